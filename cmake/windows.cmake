# SPDX-License-Identifier: GPL-2.0-or-later
# The libraries for Windows, from the folder WINDOWS_DIR that tools/windows/build has filled.
enable_language(RC)
add_compile_definitions(WIN32_LEAN_AND_MEAN _WIN32_WINNT=0x0A00)
add_compile_options("$<$<COMPILE_LANGUAGE:C>:SHELL:-include ${PROJECT_SOURCE_DIR}/capture/os/libc.h>")
add_link_options(-static)
set(CMAKE_C_STANDARD_LIBRARIES "${CMAKE_C_STANDARD_LIBRARIES} -lssp -lws2_32 -lsetupapi -lwinmm")

function(provide target headers)
  add_library(${target} INTERFACE IMPORTED)
  target_include_directories(${target} INTERFACE ${headers})
  target_link_libraries(${target} INTERFACE ${ARGN})
endfunction()

# A program holds its own GLib. A plugin uses Wireshark's, since memory passes between the two.
set(static ${WINDOWS_DIR}/static)
set(in_plugin $<STREQUAL:$<TARGET_PROPERTY:TYPE>,MODULE_LIBRARY>)
provide(PkgConfig::GLIB ${static}/include/glib-2.0
        $<IF:${in_plugin},${WINDOWS_DIR}/shared/lib/libglib-2.0.dll.a,${static}/lib/libglib-2.0.a>
        ${static}/lib/libpcre2-8.a)
provide(PkgConfig::PCAP ${static}/include ${static}/lib/libpcap.a)
provide(PkgConfig::ZIP ${static}/include ${static}/lib/libzip.a z)
target_compile_definitions(PkgConfig::ZIP INTERFACE ZIP_STATIC)

foreach(release IN LISTS WIRESHARK_RELEASES)
  set(folder ${WINDOWS_DIR}/releases/${release})
  provide(Wireshark::${release} ${folder}/include ${folder}/libwireshark.dll.a ${folder}/libwsutil.dll.a PkgConfig::GLIB)
  # This exports a plugin's entry points. It also lets a table point to Wireshark's data, by mingw's auto-import.
  target_compile_definitions(Wireshark::${release} INTERFACE WS_BUILD_DLL)
endforeach()
