/* SPDX-License-Identifier: GPL-2.0-or-later
 * A run of files that a rotating recorder left, which are read as one capture. */
#pragma once

#include "capture/import/input.h"

/* Whether there are more than two paths with a capture among them, or two that belong to one run and are not a line
 * each. A pipe is left unread.
 */
bool lt_run_is_meant(char *const *paths);
/* The files in order of time. `output` is where the result will go, which must not be one of them. */
LtInput *lt_run_open(char *const *paths, const char *output, GError **error);
