# SPDX-License-Identifier: GPL-2.0-or-later
# Run in a build folder: removes what its last install put in place, and linetap's own folders once they are empty.
if(NOT EXISTS ${CMAKE_BINARY_DIR}/install_manifest.txt)
  message(FATAL_ERROR "Nothing was installed from this build folder. Install from it first, and then uninstall.")
endif()

file(STRINGS ${CMAKE_BINARY_DIR}/install_manifest.txt files ENCODING UTF-8)
foreach(file IN LISTS files)
  set(path "$ENV{DESTDIR}${file}")
  file(REMOVE "${path}")
  if(EXISTS "${path}")
    message(FATAL_ERROR "Cannot remove ${path}. Uninstall as the user who installed it.")
  endif()
  get_filename_component(path "${path}" DIRECTORY)
  while(path MATCHES "/(doc|profiles|share)/linetap(/|$)")
    execute_process(COMMAND rmdir "${path}" ERROR_QUIET)
    get_filename_component(path "${path}" DIRECTORY)
  endwhile()
endforeach()
