/* SPDX-License-Identifier: GPL-2.0-or-later
 * What record shows on standard error: notices and, on a terminal, the status line. */
#pragma once

#include "extcap/recording.h"

typedef struct {
    LtWatcher watcher;
    bool shown; /* the status line is on the terminal, with no line end */
} LtStatus;

LtStatus lt_status_new(void);
/* Ends the status line, and leaves it on the terminal. */
void lt_status_finish(LtStatus *status);
