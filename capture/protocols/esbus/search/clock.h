/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tracks the time on the wire along one reading of the bus, and weighs how well the reads bear that reading out. */
#pragma once

#include "capture/protocols/esbus/search/line.h"

/* When the last element ended, in nanoseconds. The bounds assume nothing about the devices. The estimate assumes
 * that their gaps stay near what has been learned, and is a Kalman filter whose observations are windows. */
typedef struct {
    LtEsbusWindow bounds;
    double mean, predicted;
    float variance;
    float fit;         /* how well the window bore the prediction out, from 0 to 1 */
    float gain, reach; /* how much of a later correction to `predicted` passes back, and up to what size */
} LtEsbusClock;

/* One element, and the gap before it. */
typedef struct {
    LtEsbusWindow window;
    LtEsbusEdges edges;
    double least;    /* the shortest that the gap and the element can take */
    double expected; /* what they usually take */
    double spread;   /* the standard deviation of that */
} LtEsbusStride;

#define LT_ESBUS_NORMAL_STEPS 128

typedef struct {
    double noise;    /* the variance of a window's edges */
    bool strict;     /* the fit counts for more, as it must where the bytes cannot be relied on */
    bool backlogged; /* the edges of reads say nothing of the gaps */
    float density[LT_ESBUS_NORMAL_STEPS + 2], cumulative[LT_ESBUS_NORMAL_STEPS + 2];
} LtEsbusClockModel;

void lt_esbus_clock_model_init(LtEsbusClockModel *model);
void lt_esbus_clock_model_tune(LtEsbusClockModel *model, LtTime latency, bool backlogged);
/* A clock that knows nothing. */
LtEsbusClock lt_esbus_clock_unset(void);
/* Returns the likelihood of the stride's window, from 0 to 1. If that is below `need`, the clock may be left unusable.
 */
double lt_esbus_clock_step(const LtEsbusClockModel *model, LtEsbusClock *clock, const LtEsbusStride *stride,
                           double need);
/* What the fit of the last step adds to a reading's odds. A gap is not quite normal, so it counts for less than in
 * full. */
static inline double lt_esbus_fit_odds(const LtEsbusClockModel *model, const LtEsbusClock *clock) {
    float root = sqrtf(clock->fit);
    return model->strict ? root * sqrtf(root) : root;
}
/* The estimate for `clock` in hindsight, given that for the clock that was stepped from it. */
static inline double lt_esbus_clock_smooth(const LtEsbusClock *clock, const LtEsbusClock *next, double next_end) {
    return clock->mean + next->gain * CLAMP(next_end - next->predicted, -next->reach, next->reach);
}
