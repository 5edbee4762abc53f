# SPDX-License-Identifier: GPL-2.0-or-later
# The test programs. The target `tests` builds them all, and `fuzzers` the fuzz targets.
add_custom_target(tests)
add_custom_target(fuzzers)
add_dependencies(tests fuzzers)
file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(support OBJECT ${support_sources})
target_link_libraries(support PUBLIC capture)

function(add_programs group pattern folder)
  file(GLOB sources CONFIGURE_DEPENDS ${pattern})
  list(FILTER sources EXCLUDE REGEX ${OTHER_SYSTEMS_FILES})
  foreach(source IN LISTS sources)
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE support capture ${ARGN})
    target_compile_definitions(${name} PRIVATE LINETAP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder})
    add_dependencies(${group} ${name})
  endforeach()
endfunction()

add_programs(tests unit/test_*.c test)
if(WIN32)
  add_programs(tests windows/test_*.c test)
  return()
endif()
add_programs(tests tools/*.c bin)

add_library(fake-clock MODULE system/fake-clock.c)
set_target_properties(fake-clock PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_dependencies(tests fake-clock)

# The rig builds this for itself. Here it gets the strict warnings and the linter.
add_library(usb-rig OBJECT usb-rig/adapters.c usb-rig/chips.c usb-rig/uart.c usb-rig/usb.c)
add_dependencies(tests usb-rig)

# With Clang's sanitizers the fuzz targets are libFuzzer programs. Otherwise they only replay files.
if(LINETAP_SANITIZE AND CMAKE_C_COMPILER_ID STREQUAL Clang)
  add_programs(fuzzers fuzz/fuzz_*.c fuzz -fsanitize=fuzzer)
else()
  add_library(replay OBJECT fuzz/replay.c)
  target_link_libraries(replay PUBLIC PkgConfig::GLIB)
  add_programs(fuzzers fuzz/fuzz_*.c fuzz replay)
endif()
