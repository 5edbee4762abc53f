/* SPDX-License-Identifier: GPL-2.0-or-later
 * This process: its start, its end and its terminal. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* The first call of main. After it the standard streams are open and binary, and a closed pipe is an error of write. */
void lt_process_start(void);
/* From here on, Ctrl-C and its like only make lt_process_must_stop true. */
void lt_process_catch_stop(void);
bool lt_process_must_stop(void);
/* Sleeps. False if a signal has cut the sleep short. */
bool lt_process_pause(int milliseconds);

/* Whether this process runs the program `name`, such as "wireshark". */
bool lt_process_is(const char *name);
/* The file of the running program, to be freed. */
char *lt_process_path(void);

/* How many columns a status line on standard error may fill: 0 without a terminal, or in the background. */
int lt_process_status_width(void);
