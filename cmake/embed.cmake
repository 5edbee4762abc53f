# SPDX-License-Identifier: GPL-2.0-or-later
# Builds the text files that match a pattern into a table of LtEmbedded, and sets the variable TABLE to its C file.
function(embed table pattern)
  file(GLOB files CONFIGURE_DEPENDS ${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(rows "")
  foreach(file IN LISTS files)
    get_filename_component(name ${file} NAME_WE)
    file(READ ${file} hex HEX)
    string(REGEX REPLACE "(..)" "\\\\x\\1" text "${hex}")
    string(APPEND rows "    {\"${name}\", \"${text}\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${table}.c @ONLY CONTENT [[
#include "capture/core/embedded.h"

const LtEmbedded @table@[] = {
@rows@    {NULL, NULL},
};
]])
  set(${table} ${PROJECT_BINARY_DIR}/${table}.c PARENT_SCOPE)
endfunction()
