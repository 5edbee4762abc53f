# SPDX-License-Identifier: GPL-2.0-or-later
# How every C file is compiled and linked.
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include_directories(${PROJECT_SOURCE_DIR})
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 LINETAP_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wshadow -Wformat=2 -Wno-format-nonliteral -Wno-missing-field-initializers
                    -Wstrict-prototypes -Wmissing-prototypes
                    -Wwrite-strings -Wpointer-arith -Wvla -Wundef -Wimplicit-fallthrough -fstack-protector-strong
                    -ffunction-sections -fdata-sections -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
add_link_options(LINKER:--gc-sections LINKER:--as-needed)

if(LINETAP_STRICT)
  add_compile_options(-Werror)
endif()

if(LINETAP_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -fno-omit-frame-pointer)
  add_link_options(${sanitizers})
  if(CMAKE_C_COMPILER_ID STREQUAL Clang)
    add_compile_options(-fsanitize=fuzzer-no-link)
    # This model does the same work whatever the input, and tracing it would take most of the fuzzer's time.
    set_property(SOURCE capture/recorder/diagnosis/misread.c PROPERTY COMPILE_OPTIONS -fno-sanitize=fuzzer-no-link)
  endif()
endif()
