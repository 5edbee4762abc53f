/* SPDX-License-Identifier: GPL-2.0-or-later
 * The time of a recording: the monotonic clock, and what the wall clock does against it. */
#include "capture/source/clock.h"

#include <time.h>

#ifdef CLOCK_BOOTTIME
#define CLOCK_WITH_SLEEP CLOCK_BOOTTIME
#else
#define CLOCK_WITH_SLEEP CLOCK_MONOTONIC
#endif

static LtTime read_clock(clockid_t id) {
    struct timespec time;
    clock_gettime(id, &time);
    return time.tv_sec * LT_SECOND + time.tv_nsec;
}

/* Tries again if the process was held up between the clocks, which would look like a step. */
static LtTime measure_offset(clockid_t id) {
    for (;;) {
        LtTime before = read_clock(CLOCK_MONOTONIC);
        LtTime other = read_clock(id);
        if (read_clock(CLOCK_MONOTONIC) - before < LT_MILLISECOND)
            return other - before;
    }
}

LtClock lt_clock_start(void) {
    LtTime offset = measure_offset(CLOCK_REALTIME);
    return (LtClock){.offset = offset, .reported = offset, .slept = measure_offset(CLOCK_WITH_SLEEP)};
}

LtTime lt_clock_now(const LtClock *clock) {
    return read_clock(CLOCK_MONOTONIC) + clock->offset;
}

LtClockNews lt_clock_check(LtClock *clock) {
    LtTime offset = measure_offset(CLOCK_REALTIME);
    if (ABS(offset - clock->reported) < LT_CLOCK_LEAST_STEP)
        return (LtClockNews){0};
    LtTime slept = measure_offset(CLOCK_WITH_SLEEP);
    LtClockNews news = {.step = offset - clock->reported};
    if (slept - clock->slept >= LT_CLOCK_LEAST_STEP / 2)
        news.sleep = slept - clock->slept;
    LtTime behind = offset - clock->offset - clock->lead;
    news.jump = MAX(news.sleep, behind >= LT_CLOCK_LEAST_STEP / 2 ? behind : 0);
    clock->lead += news.jump;
    clock->reported = offset;
    clock->slept = slept;
    return news;
}

char *lt_clock_describe(const LtClock *clock, const LtClockNews *news) {
    LtTime rest = clock->reported - clock->offset - clock->lead;
    GString *text = g_string_new(NULL);
    g_string_printf(text, "The computer's clock stepped %s by %.3f s%s. ", news->step < 0 ? "back" : "forward",
                    (double)ABS(news->step) / LT_SECOND, news->sleep ? " across a sleep" : "");
    if (ABS(rest) >= LT_CLOCK_LEAST_STEP / 2)
        g_string_append_printf(text, "Packet times never go back: after the step, add %+.3f s to them to get its time.",
                               (double)rest / LT_SECOND);
    else
        g_string_append(text, "Packets after the step carry its time.");
    return g_string_free(text, FALSE);
}
