# SPDX-License-Identifier: GPL-2.0-or-later
# Finds the libraries, and the Wireshark that the plugins are for.
find_package(PkgConfig REQUIRED)

macro(require prefix module package)
  pkg_check_modules(${prefix} IMPORTED_TARGET ${module})
  if(NOT ${prefix}_FOUND)
    message(FATAL_ERROR "${module} was not found. Install ${package}, or run tools/install, which does.")
  endif()
endmacro()

require(GLIB glib-2.0>=2.68 libglib2.0-dev)
require(PCAP libpcap libpcap-dev)
require(ZIP libzip>=1.0 libzip-dev)
require(DEFLATE libdeflate libdeflate-dev)
target_link_libraries(PkgConfig::ZIP INTERFACE PkgConfig::DEFLATE)
target_compile_definitions(PkgConfig::ZIP INTERFACE LINETAP_LIBDEFLATE)
require(WIRESHARK wireshark>=4.0 libwireshark-dev)

string(REGEX MATCH "^[0-9]+\\.[0-9]+" WIRESHARK_RELEASE ${WIRESHARK_VERSION})
set(WIRESHARK_RELEASES ${WIRESHARK_RELEASE})
add_library(Wireshark::${WIRESHARK_RELEASE} ALIAS PkgConfig::WIRESHARK)
