# shellcheck shell=bash disable=SC2154
# A Wine prefix that holds only a Wireshark and the unpacked zip, and a linetap and a tshark that run them.

# Without wpcap this is a computer with no Npcap, and tshark sees none of the network interfaces.
export WINEDLLOVERRIDES='mscoree,mshtml,wpcap,winedbg.exe,winemenubuilder.exe='
export WINEPREFIX=$top/wine WINEDEBUG=-all LC_ALL=C.UTF-8
unset DISPLAY WAYLAND_DISPLAY
wireshark="$WINEPREFIX/drive_c/Program Files/Wireshark"
unpacked="$WINEPREFIX/drive_c/Téléchargements 下载"

# COM20 and COM21 lead to links that a test points at pseudo-terminals. COM21 is described as an FTDI adapter.
make_prefix() {
    rm -rf "$WINEPREFIX"
    wineboot --init
    cat >ports.reg <<END
REGEDIT4

[HKEY_LOCAL_MACHINE\\Software\\Wine\\Ports]
"COM20"="$top/COM20"
"COM21"="$top/COM21"

[HKEY_LOCAL_MACHINE\\System\\CurrentControlSet\\Enum\\FTDIBUS\\VID_0403+PID_6001+A1B2C3D4A\\0000]
"ClassGUID"="{4D36E978-E325-11CE-BFC1-08002BE10318}"
"FriendlyName"="USB Serial Port (COM21)"
"Service"="FTSER2K"

[HKEY_LOCAL_MACHINE\\System\\CurrentControlSet\\Enum\\FTDIBUS\\VID_0403+PID_6001+A1B2C3D4A\\0000\\Device Parameters]
"PortName"="COM21"
"LatencyTimer"=dword:0000000c
END
    wine regedit /S ports.reg
    wineserver --wait
}

fill_prefix() {
    rm -rf "$wireshark" "$unpacked" "$WINEPREFIX"/drive_c/users/*/AppData/Roaming/Wireshark
    mkdir -p "$wireshark" "$unpacked" "$top/bin"
    cp "$top"/build/wireshark/run/{tshark.exe,dumpcap.exe,*.dll} "$shared"/bin/*.dll \
        "/usr/$host"/lib/{zlib1,libwinpthread-1}.dll "/usr/$host"/bin/lib{gcrypt-20,gpg-error-0}.dll "$wireshark"
    (cd "$unpacked" && cmake -E tar xf "$top"/linetap-*.zip && mv linetap-*/* . && rmdir linetap-*/)
    printf '#!/bin/sh\nexec wine "%s/linetap.exe" "$@"\n' "$unpacked" >"$top/bin/linetap"
    printf '#!/bin/bash\nset -o pipefail\nwine "%s/tshark.exe" "$@" | sed -u "s/\\r$//"\n' "$wireshark" >"$top/bin/tshark"
    chmod +x "$top"/bin/*
}

# One server stays for all the tests. Its services start here, since they would keep a test's pipes open.
start_wine() {
    wineserver --persistent >"$top/wineserver.log" 2>&1
    trap 'wineserver --kill' EXIT
    wine wineboot </dev/null >"$top/wine.log" 2>&1
}
