# SPDX-License-Identifier: GPL-2.0-or-later
# Puts a tshark and a wireshark in bin/ that load this build in place of an installed one.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/extcap ${PROJECT_BINARY_DIR}/bin)
file(CREATE_LINK ../bin/linetap ${PROJECT_BINARY_DIR}/extcap/linetap SYMBOLIC)

if(LINETAP_SANITIZE)
  set(runtime_GNU libasan.so)
  set(runtime_Clang libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so)
  execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=${runtime_${CMAKE_C_COMPILER_ID}}
                  OUTPUT_VARIABLE preload OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()

foreach(program tshark wireshark)
  configure_file(cmake/uninstalled.sh.in bin/${program} @ONLY)
endforeach()
