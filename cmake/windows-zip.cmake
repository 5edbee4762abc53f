# SPDX-License-Identifier: GPL-2.0-or-later
# What goes into the zip for Windows. "linetap install" finds the plugins beside the program.
target_sources(linetap PRIVATE capture/os/program.rc)
install(TARGETS linetap DESTINATION .)
foreach(release IN LISTS WIRESHARK_RELEASES)
  install(TARGETS ${plugins_for_${release}} DESTINATION plugins/${release})
endforeach()
install(FILES README.md COPYING DESTINATION .)
install(DIRECTORY docs samples DESTINATION .)

# The licences of what is linked in, as Debian has collected them.
foreach(package glib2.0 libpcap libzip pcre2)
  file(GLOB copyright ${WINDOWS_DIR}/src/${package}-*/debian/copyright)
  install(FILES ${copyright} DESTINATION licences RENAME ${package}.txt)
endforeach()
foreach(package gcc-mingw-w64-base libz-mingw-w64 mingw-w64-common)
  install(FILES /usr/share/doc/${package}/copyright DESTINATION licences RENAME ${package}.txt)
endforeach()
foreach(licence GPL-3 LGPL-2.1)
  install(FILES /usr/share/common-licenses/${licence} DESTINATION licences RENAME ${licence}.txt)
endforeach()

set(CPACK_GENERATOR ZIP)
set(CPACK_STRIP_FILES ON)
set(CPACK_SYSTEM_NAME windows-x64)
include(CPack)
