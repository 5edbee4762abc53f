# SPDX-License-Identifier: GPL-2.0-or-later
# Installs the program, and puts the plugins, the extcap and the profile where the stock Wireshark looks.
if(LINETAP_PERSONAL AND CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
  set(CMAKE_INSTALL_PREFIX $ENV{HOME}/.local CACHE PATH "" FORCE)
endif()
include(GNUInstallDirs)

# The folders move between releases and distributions, so tshark is asked. It does not list them all before 4.4.
execute_process(COMMAND ${CMAKE_COMMAND} -E env --unset=WIRESHARK_PLUGIN_DIR --unset=WIRESHARK_EXTCAP_DIR
                        ${WIRESHARK_PREFIX}/bin/tshark -G folders
                OUTPUT_VARIABLE folders ERROR_QUIET)

function(wireshark_folder variable label fallback)
  if("\n${folders}" MATCHES "\n(${label}):[ \t]*([^\n]+)")
    set(${variable} ${CMAKE_MATCH_2} PARENT_SCOPE)
  else()
    set(${variable} ${fallback} PARENT_SCOPE)
  endif()
endfunction()

if(LINETAP_PERSONAL)
  wireshark_folder(configuration "Personal configuration" $ENV{HOME}/.config/wireshark)
  wireshark_folder(plugin_folder "Personal Plugins" $ENV{HOME}/.local/lib/wireshark/plugins/${WIRESHARK_RELEASE})
  wireshark_folder(extcap_folder "Personal Extcap path" ${configuration}/extcap)
else()
  pkg_get_variable(packaged_plugins wireshark plugindir)
  wireshark_folder(configuration "Global configuration" ${WIRESHARK_PREFIX}/share/wireshark)
  wireshark_folder(plugin_folder "Global Plugins" ${packaged_plugins})
  wireshark_folder(extcap_folder "Global Extcap path|Extcap path" ${WIRESHARK_LIBDIR}/wireshark/extcap)
endif()

add_custom_command(TARGET linetap POST_BUILD COMMAND linetap profile ${PROJECT_BINARY_DIR}/profiles/linetap)

install(TARGETS linetap)
install(TARGETS linetap DESTINATION ${extcap_folder})
install(TARGETS ${plugins_for_${WIRESHARK_RELEASE}} DESTINATION ${plugin_folder}/epan)
install(DIRECTORY ${PROJECT_BINARY_DIR}/profiles/linetap DESTINATION ${configuration}/profiles)
install(FILES docs/linetap.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES tools/completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME linetap)
install(FILES README.md COPYING TYPE DOC)
install(DIRECTORY docs samples TYPE DOC PATTERN linetap.1 EXCLUDE)

# "linetap uninstall" reads this list. A package has none, since its manager removes it.
install(CODE [[
  set(list "${CMAKE_INSTALL_PREFIX}/share/linetap/installed.txt")
  if(NOT "$ENV{DESTDIR}${list}" MATCHES /_CPack_Packages/)
    list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${list}")
    list(JOIN CMAKE_INSTALL_MANIFEST_FILES "\n" lines)
    file(WRITE "$ENV{DESTDIR}${list}" "${lines}\n")
  endif()
]])

add_custom_target(uninstall ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)

# A plugin loads in one release of Wireshark only.
string(REGEX REPLACE "\\..*" "" wireshark_major ${WIRESHARK_RELEASE})
string(REGEX REPLACE ".*\\." "" wireshark_minor ${WIRESHARK_RELEASE})
math(EXPR next_minor "${wireshark_minor} + 1")
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The linetap developers")
set(CPACK_PACKAGE_DESCRIPTION "A recorder, and dissectors for the control protocols of broadcast equipment and instruments.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libc6, libglib2.0-0 (>= 2.68), libpcap0.8, libzip4 | libzip4t64 | libzip5, \
libdeflate0, tshark, \
wireshark-common (>= ${WIRESHARK_RELEASE}), wireshark-common (<< ${wireshark_major}.${next_minor})")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS wireshark)
include(CPack)
