/* SPDX-License-Identifier: GPL-2.0-or-later
 * The time of a recording: the monotonic clock, tied once to the wall clock. */
#pragma once

#include "capture/core/link.h"

/* Smaller steps of the wall clock add up until they reach this. */
#define LT_CLOCK_LEAST_STEP (250 * LT_MILLISECOND)

typedef struct {
    LtTime offset;   /* of the wall clock from the monotonic one, at the start */
    LtTime reported; /* the same, at the last step */
} LtClock;

LtClock lt_clock_start(void);
LtTime lt_clock_now(const LtClock *clock);
/* If the wall clock has stepped since the last call, the text of a notice to be freed; otherwise NULL. */
char *lt_clock_check(LtClock *clock);
