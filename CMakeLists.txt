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
  include(cmake/windows.cmake)
else()
  set(OTHER_SYSTEMS_FILES "-windows\\.c$")
  include(cmake/dependencies.cmake)
endif()
include(cmake/compiler.cmake)
include(cmake/embed.cmake)

embed(lt_samples samples/*.log)
embed(lt_profile_templates plugins/profile/*)
embed(lt_report_styles extcap/report/*.css)

file(GLOB_RECURSE capture_sources CONFIGURE_DEPENDS capture/*.c)
list(FILTER capture_sources EXCLUDE REGEX ${OTHER_SYSTEMS_FILES})
add_library(capture STATIC ${capture_sources} ${lt_samples})
target_link_libraries(capture PUBLIC PkgConfig::GLIB PkgConfig::PCAP PkgConfig::ZIP m)

file(GLOB_RECURSE program_sources CONFIGURE_DEPENDS extcap/*.c)
add_executable(linetap ${program_sources} ${lt_profile_templates} ${lt_report_styles})
target_link_libraries(linetap PRIVATE capture)

include(cmake/plugins.cmake)
if(WIN32)
  include(cmake/windows-zip.cmake)
else()
  include(cmake/uninstalled.cmake)
  include(cmake/install.cmake)
endif()
add_subdirectory(test EXCLUDE_FROM_ALL)
