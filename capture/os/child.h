/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs another program. Use this and not g_spawn, which on Windows needs a second program beside ours. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct {
    GPid pid;
    FILE *input, *output, *errors; /* binary pipes, which the caller closes */
} LtChild;

/* argv[0] is the program's path. */
bool lt_child_start(LtChild *child, const char *const *argv, GError **error);
/* Returns the exit status, or -1 if the program has crashed. `error` then holds the system's word for the crash. */
int lt_child_wait(const LtChild *child, GError **error);

/* Runs a program to its end, and returns its exit status: -1 with `error` set if it cannot be run or has crashed.
 * `output` and `complaints` get what it printed, with plain line feeds, to be freed. */
int lt_child_run(const char *const *argv, char **output, char **complaints, GError **error);
