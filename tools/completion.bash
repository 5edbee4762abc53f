# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Bash completion for linetap. The options come from the program's own --help.

_linetap_sources() {
    local protocol
    compgen -G '/dev/serial/by-id/*'
    compgen -G '/dev/tty[AU][CS][MB]*'
    for protocol in esbus gvnative probel02 probel08 pil pilbox; do
        echo "demo:$protocol demo:$protocol-faulty"
    done
    echo tcp:// rfc2217:// listen:// pty:
}

_linetap() {
    # Bash cuts words at colons and equals signs, so they are taken from the line itself.
    local line=${COMP_LINE:0:COMP_POINT} words choices=
    read -ra words <<<"$line"
    [[ $line != *' ' ]] || words+=("")
    local command=${words[1]} word=${words[-1]} option=${words[-2]}
    [[ $word != --*=* ]] || option=${word%%=*} word=${word#*=}

    if [ ${#words[@]} = 2 ]; then
        choices="record convert export ports doctor --help --version"
    else
        case $command:$option in
        *:--protocol | *:-p) choices="esbus gvnative probel02 probel08 pil pilbox raw auto" ;;
        *:--baud) choices="9600 19200 38400 57600 115200 230400" ;;
        *:--framing) choices="8N1 8E1 8O1" ;;
        *:--ring-buffer) choices="filesize: duration: interval: packets: files:" ;;
        *:--radix) choices="hex dec bin ascii" ;;
        *:--date-order) choices="dmy mdy" ;;
        record:-[ab] | record:--line-[ab]) choices=$(_linetap_sources) ;;
        *) [[ $word != -* ]] || choices=$("${words[0]}" "$command" --help 2>/dev/null | grep -oE -- '--[a-z][a-z-]+') ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
    [[ ${COMPREPLY[0]:-} != *[:/] ]] || compopt -o nospace 2>/dev/null
    [[ $word != *:* ]] || COMPREPLY=("${COMPREPLY[@]#"${word%:*}":}")
}

complete -o default -F _linetap linetap
