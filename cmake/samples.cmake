# SPDX-License-Identifier: GPL-2.0-or-later
# Builds the samples' wire logs into the program, so that the demos need no files.
file(GLOB sample_logs CONFIGURE_DEPENDS samples/*.log)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sample_logs})

set(sample_rows "")
foreach(log IN LISTS sample_logs)
  get_filename_component(name ${log} NAME_WE)
  file(READ ${log} hex HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" text "${hex}")
  string(APPEND sample_rows "    {\"${name}\", \"${text}\"},\n")
endforeach()

set(embedded_samples ${PROJECT_BINARY_DIR}/embedded-samples.c)
file(CONFIGURE OUTPUT ${embedded_samples} @ONLY CONTENT [[
#include "capture/source/samples.h"

const LtSample lt_samples[] = {
@sample_rows@    {NULL, NULL},
};
]])
