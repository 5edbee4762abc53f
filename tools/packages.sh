# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# The Debian packages that linetap needs, and how the scripts beside this one install them.

# shellcheck disable=SC2034
{
    build_packages=(gcc libc6-dev make cmake pkg-config tshark libwireshark-dev libglib2.0-dev libpcap-dev
        libzip-dev libdeflate-dev)
    test_packages=(python3 ninja-build ser2net socat jpnevulator sigrok-cli util-linux xxd)
    lint_packages=(clang clang-format clang-tidy libclang-rt-dev shellcheck flake8)
    windows_packages=(gcc g{cc,++}-mingw-w64-x86-64-posix libz-mingw-w64-dev cmake ninja-build meson pkg-config dpkg-dev
        flex bison)
    wine_packages=(wine wine64 lib{gcrypt,gpg-error}-mingw-w64-dev python3 clang-tidy ser2net)
    rig_packages=(qemu-system-x86 busybox-static)
}

fail() {
    echo "$(basename "$0"): $*" >&2
    exit 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        fail "\"$*\" needs root, and there is no sudo: run this as root"
    fi
}

install_packages() {
    local package missing=()
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian or Ubuntu, so see for yourself that you have the like of: $*" >&2
        return
    fi
    for package in "$@"; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
    done
    [ ${#missing[@]} != 0 ] || return 0
    echo "Installing ${missing[*]}"
    as_root apt-get -qq update || echo "The package lists could not all be updated. Trying with those there are." >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null
}
