/* SPDX-License-Identifier: GPL-2.0-or-later
 * Which program this process runs, on Linux. */
#include "capture/os/process.h"

#include <errno.h>

bool lt_process_is(const char *name) {
    return g_str_equal(program_invocation_short_name, name);
}

char *lt_process_path(void) {
    char *path = g_file_read_link("/proc/self/exe", NULL);
    return path ? path : g_strdup(program_invocation_name);
}
