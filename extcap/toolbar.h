/* SPDX-License-Identifier: GPL-2.0-or-later
 * Wireshark's interface toolbar: counters, a note and the button that marks it, and a log. */
#pragma once

#include "extcap/recording.h"

typedef struct LtToolbar LtToolbar;

/* The sentences that declare the controls. */
void lt_toolbar_print_controls(void);
/* Either path may be NULL, as under tshark, which has no toolbar. */
LtToolbar *lt_toolbar_open(const char *control_in, const char *control_out);
LtWatcher *lt_toolbar_watcher(LtToolbar *toolbar);
void lt_toolbar_close(LtToolbar *toolbar);
