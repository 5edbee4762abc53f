# SPDX-License-Identifier: GPL-2.0-or-later
cmake_minimum_required(VERSION 3.18)
project(linetap VERSION 1.0.0 LANGUAGES C DESCRIPTION "Wireshark toolkit for serial control links")

option(LINETAP_PERSONAL "Install for this user alone, under ~/.local" OFF)
option(LINETAP_STRICT "Treat compiler warnings as errors" OFF)
option(LINETAP_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()

# A C file for one kind of system says so at the end of its name.
if(WIN32)
  set(OTHER_SYSTEMS_FILES "-(linux|posix)\\.c$")
else()
  set(OTHER_SYSTEMS_FILES "-windows\\.c$")
endif()

include(cmake/dependencies.cmake)
include(cmake/compiler.cmake)
include(cmake/embed.cmake)

embed(lt_samples samples/*.log)
embed(lt_profile_templates plugins/profile/*)

file(GLOB_RECURSE capture_sources CONFIGURE_DEPENDS capture/*.c)
list(FILTER capture_sources EXCLUDE REGEX ${OTHER_SYSTEMS_FILES})
add_library(capture STATIC ${capture_sources} ${lt_samples})
target_link_libraries(capture PUBLIC PkgConfig::GLIB PkgConfig::PCAP PkgConfig::ZIP m)

file(GLOB program_sources CONFIGURE_DEPENDS extcap/*.c)
add_executable(linetap ${program_sources} ${lt_profile_templates})
target_link_libraries(linetap PRIVATE capture)
add_custom_command(TARGET linetap POST_BUILD COMMAND linetap profile ${PROJECT_BINARY_DIR}/profiles/linetap)

file(GLOB common_sources CONFIGURE_DEPENDS plugins/common/*.c)
add_library(common OBJECT ${common_sources})
target_link_libraries(common PUBLIC PkgConfig::WIRESHARK)

# Each folder of C files under plugins/ is one plugin.
file(GLOB plugin_folders CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/plugins plugins/*)
list(REMOVE_ITEM plugin_folders common)
foreach(name IN LISTS plugin_folders)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS plugins/${name}/*.c)
  if(sources)
    string(REPLACE linetap-linetap linetap file_name linetap-${name})
    add_library(plugin-${name} MODULE ${sources})
    target_link_libraries(plugin-${name} PRIVATE common capture)
    set_target_properties(plugin-${name} PROPERTIES PREFIX "" OUTPUT_NAME ${file_name}
                          LIBRARY_OUTPUT_DIRECTORY plugins/${WIRESHARK_RELEASE}/epan)
    if(NOT LINETAP_SANITIZE)
      target_link_options(plugin-${name} PRIVATE LINKER:--no-undefined)
    endif()
    list(APPEND plugins plugin-${name})
    list(APPEND plugin_files ${file_name}.so)
  endif()
endforeach()

list(JOIN plugin_files , plugin_files)
set_property(SOURCE extcap/doctor-wireshark.c PROPERTY COMPILE_DEFINITIONS LINETAP_PLUGINS="${plugin_files}")

include(cmake/uninstalled.cmake)
include(cmake/install.cmake)
add_subdirectory(test EXCLUDE_FROM_ALL)
