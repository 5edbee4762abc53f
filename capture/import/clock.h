/* SPDX-License-Identifier: GPL-2.0-or-later
 * Makes the times of a log or a capture go forward only. */
#pragma once

#include "capture/core/link.h"

/* Early in the year 2106. No input's time may be later, or as far before 1970. */
#define LT_LATEST_TIME (INT64_C(0xFFFFFFFF) * LT_SECOND)

#define LT_DAY (86400 * LT_SECOND)

#define LT_CLOCK_STEP_TEXT                                                                                             \
    "The clock of the imported file steps back here. Later times are moved forward to keep the order."

typedef struct {
    LtTime last, offset;
} LtForwardClock;

typedef enum {
    LT_CLOCK_STEADY,
    LT_CLOCK_JITTER,  /* a little before the last time, which it takes */
    LT_CLOCK_STEPPED, /* far before it: this and all later times are moved forward */
} LtClockChange;

static inline LtClockChange lt_clock_follow(LtForwardClock *clock, LtTime *time) {
    LtTime moved = MIN(*time + clock->offset, LT_LATEST_TIME), back = clock->last - moved;
    *time = clock->last = MAX(moved, clock->last);
    if (back <= LT_SECOND)
        return back > 0 ? LT_CLOCK_JITTER : LT_CLOCK_STEADY;
    clock->offset = MIN(clock->offset + back, LT_LATEST_TIME);
    return LT_CLOCK_STEPPED;
}
