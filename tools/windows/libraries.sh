# shellcheck shell=bash
# Cross-builds what linetap needs from Debian's packages, and a tshark.exe to test it in.
# Each step runs once, in the folder $top, and leaves its log and its results there.

top=$(realpath -m "${LINETAP_WINDOWS_DIR:-build/windows}")
host=x86_64-w64-mingw32 static=$top/static shared=$top/shared
source_suite=bookworm
# shellcheck disable=SC2034
releases=(4.0 4.4 4.6)
declare -A suites=([4.0]=bookworm [4.4]=trixie [4.6]=forky)

once() {
    [ ! -e "$top/done/$*" ] || return 0
    echo "Making $*"
    mkdir -p "$top/done"
    # In the background, since bash ignores set -e in a command whose status is tested.
    (cd "$top" && PKG_CONFIG_LIBDIR=$static/lib/pkgconfig "make_$1" "${@:2}") >"$top/$*.log" 2>&1 &
    wait $! || fail "$* failed: see $top/$*.log"
    touch "$top/done/$*"
}

# apt_in TYPE SUITE TOOL ARGUMENT...: runs an apt tool on one suite of this machine's mirror, with lists of its own.
apt_in() {
    local folder=$top/apt/$1-$2 mirror
    local options=(-o Dir::Etc::SourceList="$folder/sources.list" -o Dir::Etc::SourceParts=-
        -o Dir::State::Lists="$folder/lists" -o Dir::State::Status=/dev/null -o Dir::Cache="$folder"
        -o Acquire::Languages=none -o APT::Architecture=amd64)
    if [ ! -e "$folder/updated" ]; then
        # shellcheck disable=SC2016
        mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Identifier: Packages' | sed -n 1p)
        [ -n "$mirror" ] || fail "apt knows no Debian mirror: run this on Debian 12, after apt-get update"
        mkdir -p "$folder/lists/partial"
        echo "$1 [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $2 main" >"$folder/sources.list"
        apt-get -qq "${options[@]}" --error-on=any update >&2
        touch "$folder/updated"
    fi
    "$3" "${options[@]}" "${@:4}"
}

unpack_source() {
    mkdir -p src
    (cd src && apt_in deb-src $source_suite apt-get -qq source "$1")
}

# The official Wireshark uses the C runtime UCRT, and a plugin must use the same.
make_toolchain() {
    mkdir -p include "$static/lib/pkgconfig"
    $host-gcc-posix -dumpspecs | sed 's/-lmsvcrt/-lucrt/' >ucrt.specs
    for pair in gcc:cc g++:c++; do
        printf '#!/bin/sh\nexec %s "-specs=%s" -D_UCRT -D__MSVCRT_VERSION__=0xE00 -idirafter "%s" "$@"\n' \
            "$host-${pair%:*}-posix" "$top/ucrt.specs" "$top/include" >"${pair#*:}"
        chmod +x "${pair#*:}"
    done
    for header in Windows.h Ws2tcpip.h VersionHelpers.h; do
        echo "#include <${header,,}>" >"include/$header"
    done
    cat >toolchain.cmake <<END
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
set(CMAKE_C_COMPILER $top/cc)
set(CMAKE_CXX_COMPILER $top/c++)
set(CMAKE_RC_COMPILER $host-windres)
set(CMAKE_AR /usr/bin/$host-ar)
set(CMAKE_RANLIB /usr/bin/$host-ranlib)
list(APPEND CMAKE_FIND_ROOT_PATH /usr/$host)
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_PACKAGE ONLY)
END
    cat >meson.cross <<END
[binaries]
c = '$top/cc'
cpp = '$top/c++'
ar = '$host-ar'
strip = '$host-strip'
windres = '$host-windres'
pkgconfig = 'pkg-config'
[properties]
pkg_config_libdir = '$static/lib/pkgconfig'
needs_exe_wrapper = true
[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'
END
}

# configure PACKAGE OPTION...
configure() {
    cmake -S src/"$1"-*/ -B "build/$1" -G Ninja --toolchain "$top/toolchain.cmake" -DCMAKE_INSTALL_PREFIX="$static" \
        -DCMAKE_BUILD_TYPE=Release "${@:2}"
}

make_pcre2() {
    unpack_source pcre2
    configure pcre2 -DPCRE2_BUILD_TESTS=OFF -DPCRE2_BUILD_PCRE2GREP=OFF
    ninja -C build/pcre2 install
    sed -i 's/^Cflags:.*/& -DPCRE2_STATIC/' "$static/lib/pkgconfig/libpcre2-8.pc"
}

# GLib's build asks for libffi, which only GObject uses, and for gettext, which would only translate.
satisfy_glib() {
    local intl=$1/subprojects/proxy-libintl
    printf 'Name: libffi\nDescription: not needed without GObject\nVersion: 3.4\n' >"$static/lib/pkgconfig/libffi.pc"
    mkdir -p "$intl"
    cat >"$intl/libintl.h" <<END
#pragma once
#define LC_MESSAGES 1729
#define gettext(text) ((char *)(text))
#define dgettext(domain, text) ((char *)(text))
#define dcgettext(domain, text, category) ((char *)(text))
#define ngettext(one, many, count) ((char *)((count) == 1 ? (one) : (many)))
#define dngettext(domain, one, many, count) ngettext(one, many, count)
#define textdomain(domain) ((char *)"messages")
#define bindtextdomain(domain, folder) ((char *)(folder))
#define bind_textdomain_codeset(domain, codeset) ((char *)(codeset))
END
    cat >"$intl/meson.build" <<END
project('intl', 'c')
intl_dep = declare_dependency(include_directories: '.')
meson.override_dependency('intl', intl_dep)
END
}

# The static GLib goes into linetap.exe. The DLLs have the names of those in the official Wireshark.
make_glib() {
    unpack_source glib2.0
    local tree=(src/glib2.0-*/) kind
    satisfy_glib "${tree[0]}"
    for kind in static shared; do
        local build=build/glib-$kind headers=$kind/include/glib-2.0
        rm -rf $build
        meson setup $build "${tree[0]}" --cross-file meson.cross --default-library $kind --optimization 2 \
            -Ddebug=false -Dtests=false -Dnls=disabled --wrap-mode nodownload
        mkdir -p $kind/{bin,lib} $headers/glib/deprecated
        cp "${tree[0]}"/{glib/glib.h,gmodule/gmodule.h} $build/glib/glibconfig.h $headers
        cp "${tree[0]}"/glib/*.h $headers/glib
        cp "${tree[0]}"/glib/deprecated/*.h $headers/glib/deprecated
    done
    ninja -C build/glib-static glib/libglib-2.0.a
    cp build/glib-static/glib/libglib-2.0.a static/lib
    sed -i -E 's/lib(glib|gmodule|gthread)-2\.0-0\.dll/\1-2.0-0.dll/g' build/glib-shared/build.ninja
    ninja -C build/glib-shared glib/glib-2.0-0.dll gmodule/gmodule-2.0-0.dll gthread/gthread-2.0-0.dll
    cp build/glib-shared/g*/*.dll shared/bin
    cp build/glib-shared/g*/*.dll.a shared/lib
}

# With no way to capture, so that it needs no Npcap.
make_libpcap() {
    unpack_source libpcap
    configure libpcap -DPCAP_TYPE=null -DENABLE_REMOTE=OFF
    ninja -C build/libpcap pcap_static
    mkdir -p static/include/pcap
    cp build/libpcap/libpcap.a static/lib
    cp src/libpcap-*/pcap.h static/include
    cp src/libpcap-*/pcap/*.h static/include/pcap
}

make_libzip() {
    unpack_source libzip
    configure libzip -DZLIB_LIBRARY=/usr/$host/lib/libz.a -DCMAKE_BUILD_TYPE=MinSizeRel \
        -DBUILD_{SHARED_LIBS,TOOLS,REGRESS,EXAMPLES,DOC}=OFF \
        -DENABLE_{COMMONCRYPTO,GNUTLS,MBEDTLS,OPENSSL,WINDOWS_CRYPTO,BZIP2,LZMA,ZSTD}=OFF
    ninja -C build/libzip install
}

# make_headers RELEASE: Debian's headers of that Wireshark, and import libraries for the names that its libraries export.
make_headers() {
    local libraries name
    mkdir -p "releases/$1"
    cd "releases/$1" || return
    mapfile -t libraries < <(apt_in deb "${suites[$1]}" apt-cache depends libwireshark-dev libwsutil-dev |
        grep -oE 'lib(wireshark|wsutil)[0-9]\S*' | sort -u)
    apt_in deb "${suites[$1]}" apt-get -qq download lib{wireshark,wiretap,wsutil}-dev "${libraries[@]}"
    [ "$(dpkg-deb -f libwireshark-dev_*.deb Version | cut -d. -f1,2)" = "$1" ] ||
        fail "Debian ${suites[$1]} does not have Wireshark $1"
    for name in *.deb; do
        dpkg-deb -x "$name" root
    done
    for name in libwireshark libwsutil; do
        nm -D --defined-only --without-symbol-versions root/usr/lib/*/$name.so |
            awk 'BEGIN { print "EXPORTS" } { print $3, ($2 ~ /[BDR]/ ? "DATA" : "") }' >$name.def
        $host-dlltool -d $name.def -D $name.dll -l $name.dll.a
    done
    rm -rf include
    mv root/usr/include/wireshark include
    rm -rf root ./*.deb
}

make_cares() {
    unpack_source c-ares
    configure c-ares -DCMAKE_C_FLAGS=-DINADDRSZ=4 -DCARES_BUILD_TOOLS=OFF -DCMAKE_INSTALL_PREFIX="$shared" \
        -DCMAKE_BUILD_TYPE=None
    ninja -C build/c-ares install
}

# Unoptimised, and with nothing optional but dumpcap, since this step takes longer than all the others.
make_wireshark() {
    unpack_source wireshark
    local tree=(src/wireshark-*/)
    gcc -O1 -w -o lemon "${tree[0]}/tools/lemon/lemon.c"
    sed -i "s|\$<TARGET_FILE:lemon>|$top/lemon|; s|COMMAND lemon|COMMAND $top/lemon|; /^\s*lemon$/d" \
        "${tree[0]}/cmake/modules/UseLemon.cmake"
    export MSYSTEM=MINGW64
    configure wireshark -DHAVE_C99_VSNPRINTF=1 -DGLIB2_INTERNAL_INCLUDE_DIR="$shared/include/glib-2.0" \
        -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS="-O0 -w -DPCRE2_STATIC" "-DCMAKE_FIND_ROOT_PATH=$shared;$static" \
        -DCMAKE_PREFIX_PATH=/ -DCMAKE_INSTALL_PREFIX="$top/wireshark" \
        -DBUILD_{wireshark,logray,tfshark,rawshark,text2pcap,mergecap,reordercap,editcap,capinfos,captype}=OFF \
        -DBUILD_{randpkt,dftest,corbaidl2wrs,dcerpcidl2wrs,xxx2deb,androiddump,sshdump,ciscodump,dpauxmon}=OFF \
        -DBUILD_{randpktdump,wifidump,etwdump,sdjournal,udpdump,sharkd,mmdbresolve,fuzzshark}=OFF \
        -DENABLE_{WERROR,LTO,MINIZIP,LZ4,BROTLI,SNAPPY,ZSTD,NGHTTP2,LUA,SMI,GNUTLS,CAP,NETLINK,KERBEROS}=OFF \
        -DENABLE_{SBC,SPANDSP,BCG729,ILBC,LIBXML2,OPUS,SINSP,WINSPARKLE,AIRPCAP}=OFF
    ninja -C build/wireshark tshark dumpcap
}
