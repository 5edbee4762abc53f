/* SPDX-License-Identifier: GPL-2.0-or-later
 * The time of a recording. Waits and intervals use an even time: the monotonic clock, tied once to the wall clock.
 * Packets add a lead to it, which grows when the wall clock steps forward or the computer sleeps, and never shrinks. */
#pragma once

#include "capture/core/link.h"

/* Smaller steps of the wall clock add up until they reach this. */
#define LT_CLOCK_LEAST_STEP (250 * LT_MILLISECOND)

typedef struct {
    LtTime offset;   /* of the wall clock from the monotonic one, at the start */
    LtTime reported; /* the same, at the last step */
    LtTime slept;    /* since the computer started, at the last check */
    LtTime lead;
} LtClock;

typedef struct {
    LtTime step;  /* of the wall clock against the even time, with any sleep; or 0 */
    LtTime sleep; /* or 0 */
    LtTime jump;  /* by which the lead has grown */
} LtClockNews;

LtClock lt_clock_start(void);
/* The even time. */
LtTime lt_clock_now(const LtClock *clock);
/* What has happened since the last call. */
LtClockNews lt_clock_check(LtClock *clock);
/* The text of the notice for the last step, to be freed. */
char *lt_clock_describe(const LtClock *clock, const LtClockNews *news);
