# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Bash completion for linetap. The commands, options and protocols come from the program itself.

_linetap_conditions="filesize: duration: interval: packets: files:"

_linetap_ports() {
    "$1" ports 2>/dev/null | grep -o '/dev/[^ ]*'
}

_linetap_protocols() {
    "$1" protocols 2>/dev/null | awk 'NR > 1 && $3 != "-" { print $1 }'
}

_linetap_sources() {
    _linetap_ports "$1"
    "$1" --extcap-config --extcap-interface=linetap-demo 2>/dev/null | sed -n 's/.*{value=\([^}]*\)}.*/demo:\1/p'
    echo tcp:// rfc2217:// listen:// pty: usb:
}

_linetap() {
    # Bash cuts words at colons and equals signs, so they are taken from the line itself.
    local line=${COMP_LINE:0:COMP_POINT} words choices=
    read -ra words <<<"$line"
    [[ $line != *' ' ]] || words+=("")
    local command=${words[1]} word=${words[-1]} option=${words[-2]}
    [[ $word != --*=* ]] || option=${word%%=*} word=${word#*=}

    if [ ${#words[@]} = 2 ]; then
        choices="$("${words[0]}" --help | sed -n 's/^  \([a-z]*\)  *[A-Z].*/\1/p') --help --version"
    else
        case $command:$option in
        *:--protocol | *:-p) choices=$(_linetap_protocols "${words[0]}") ;;
        *:--baud) choices="9600 19200 38400 57600 115200 230400" ;;
        *:--framing) choices="8N1 8E1 8O1" ;;
        *:--ring-buffer) choices=$_linetap_conditions ;;
        report:--format) choices="text html json pcapng" ;;
        *:--format) choices="saleae sigrok socat jpnevulator docklight pilscope dump wirelog hex paste
            sr vcd digital samples samples8 samples16 samples32" ;;
        *:--polarity) choices="normal inverted" ;;
        *:--radix) choices="hex dec bin ascii" ;;
        *:--chip) choices="ftdi cdc-acm cp210x ch341 pl2303" ;;
        *:--date-order) choices="dmy mdy" ;;
        record:-b) choices="$(_linetap_sources "${words[0]}") $_linetap_conditions" ;;
        record:-a | record:--line-[ab]) choices=$(_linetap_sources "${words[0]}") ;;
        doctor:*) choices="$(_linetap_ports "${words[0]}") --help" ;;
        *) [[ $word != -* ]] || choices=$("${words[0]}" "$command" --help 2>/dev/null | grep -oE -- '--[a-z][a-z-]+') ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
    [[ ${COMPREPLY[0]:-} != *[:/] ]] || compopt -o nospace 2>/dev/null
    [[ $word != *:* ]] || COMPREPLY=("${COMPREPLY[@]#"${word%:*}":}")
}

complete -o default -F _linetap linetap
