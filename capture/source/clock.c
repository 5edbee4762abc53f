/* SPDX-License-Identifier: GPL-2.0-or-later
 * The time of a recording: the monotonic clock, tied once to the wall clock. */
#include "capture/source/clock.h"

#include <time.h>

static LtTime read_clock(clockid_t id) {
    struct timespec time;
    clock_gettime(id, &time);
    return time.tv_sec * LT_SECOND + time.tv_nsec;
}

/* Tries again if the process was held up between the clocks, which would look like a step. */
static LtTime measure_offset(void) {
    for (;;) {
        LtTime before = read_clock(CLOCK_MONOTONIC);
        LtTime wall = read_clock(CLOCK_REALTIME);
        if (read_clock(CLOCK_MONOTONIC) - before < LT_MILLISECOND)
            return wall - before;
    }
}

LtClock lt_clock_start(void) {
    LtTime offset = measure_offset();
    return (LtClock){.offset = offset, .reported = offset};
}

LtTime lt_clock_now(const LtClock *clock) {
    return read_clock(CLOCK_MONOTONIC) + clock->offset;
}

char *lt_clock_check(LtClock *clock) {
    LtTime offset = measure_offset();
    LtTime step = offset - clock->reported;
    if (ABS(step) < LT_CLOCK_LEAST_STEP)
        return NULL;
    clock->reported = offset;
    return g_strdup_printf("The computer's clock stepped %s by %.3f s. Packet times run on evenly: from here, add "
                           "%+.3f s to them to get its time.",
                           step < 0 ? "back" : "forward", (double)ABS(step) / LT_SECOND,
                           (double)(offset - clock->offset) / LT_SECOND);
}
