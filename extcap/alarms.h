/* SPDX-License-Identifier: GPL-2.0-or-later
 * Chooses which faults to tell a person of, so that a flood of them stays readable. */
#pragma once

#include "capture/core/link.h"

/* All zeros is a fresh one. */
typedef struct {
    GHashTable *told; /* the texts of this minute, and when each last came */
    LtTime minute_end;
    LtTime busy_until; /* each message moves this on */
    uint64_t untold;
} LtAlarms;

/* The message for a fault, to be freed, or NULL if it is only counted. */
char *lt_alarms_word(LtAlarms *alarms, const char *text, LtTime now);
void lt_alarms_clear(LtAlarms *alarms);
