# SPDX-License-Identifier: GPL-2.0-or-later
# Puts a tshark and a wireshark in bin/ that load this build in place of an installed one.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/extcap ${PROJECT_BINARY_DIR}/bin)
file(CREATE_LINK ../bin/linetap ${PROJECT_BINARY_DIR}/extcap/linetap SYMBOLIC)

if(LINETAP_SANITIZE AND CMAKE_C_COMPILER_ID STREQUAL GNU)
  execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=libasan.so OUTPUT_VARIABLE preload
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()

foreach(program tshark wireshark)
  configure_file(cmake/uninstalled.sh.in bin/${program} @ONLY)
endforeach()
