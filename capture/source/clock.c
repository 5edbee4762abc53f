/* SPDX-License-Identifier: GPL-2.0-or-later
 * The time of a recording: the monotonic clock, and what the wall clock does against it. */
#include "capture/source/clock.h"

#include "capture/os/clocks.h"

/* Tries again if the process was held up between the clocks, which would look like a step. */
static LtTime measure_offset(LtClockKind kind) {
    for (;;) {
        LtTime before = lt_clocks_read(LT_CLOCK_AWAKE);
        LtTime other = lt_clocks_read(kind);
        if (lt_clocks_read(LT_CLOCK_AWAKE) - before < LT_MILLISECOND)
            return other - before;
    }
}

LtClock lt_clock_start(void) {
    LtTime offset = measure_offset(LT_CLOCK_WALL);
    return (LtClock){.offset = offset, .reported = offset, .slept = measure_offset(LT_CLOCK_WITH_SLEEP)};
}

LtTime lt_clock_now(const LtClock *clock) {
    return lt_clocks_read(LT_CLOCK_AWAKE) + clock->offset;
}

LtClockNews lt_clock_check(LtClock *clock) {
    LtTime offset = measure_offset(LT_CLOCK_WALL);
    if (ABS(offset - clock->reported) < LT_CLOCK_LEAST_STEP)
        return (LtClockNews){0};
    LtTime slept = measure_offset(LT_CLOCK_WITH_SLEEP);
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
