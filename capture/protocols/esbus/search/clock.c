/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tracks the time on the wire along one reading of the bus, and weighs how well the reads bear that reading out. */
#include "capture/protocols/esbus/search/clock.h"

#define NORMAL_RANGE 4.0
/* A window is widened to allow for the delivery of its read. These bring its edges back to where they usually are. */
#define EARLY_MARGIN (250.0 * LT_MICROSECOND)
#define LATE_MARGIN (120.0 * LT_MICROSECOND)
#define EDGE_NOISE (120.0 * LT_MICROSECOND)
/* How often a gap is nothing like the usual, as when the controller rests. */
#define SURPRISE 0.01
/* A bound that is broken by this much quarters the likelihood. */
#define GIVE (150.0 * LT_MICROSECOND)
#define UNSEEN_STALL 0.002
#define IMPOSSIBLE 1e-6

void lt_esbus_clock_model_init(LtEsbusClockModel *model) {
    for (int i = 0; i < LT_ESBUS_NORMAL_STEPS + 2; i++) {
        double x = NORMAL_RANGE * (2.0 * i / LT_ESBUS_NORMAL_STEPS - 1);
        model->density[i] = (float)(exp(-x * x / 2) / sqrt(2 * G_PI));
        model->cumulative[i] = (float)(erfc(-x / G_SQRT2) / 2);
    }
}

void lt_esbus_clock_model_tune(LtEsbusClockModel *model, LtTime latency, bool backlogged) {
    model->backlogged = backlogged;
    double edge = EDGE_NOISE + (double)latency / 100;
    model->noise = edge * edge;
}

LtEsbusClock lt_esbus_clock_unset(void) {
    return (LtEsbusClock){.bounds = {-INFINITY, -INFINITY, INFINITY}, .mean = -LT_SECOND};
}

static double breach_likelihood(double excess) {
    double root = 1 / (1 + excess * excess / (GIVE * GIVE));
    return excess > 0 ? root * root : 1;
}

static double step_bounds(LtEsbusWindow *bounds, const LtEsbusStride *stride, bool backlogged) {
    const LtEsbusWindow *window = &stride->window;
    bounds->latest = window->latest;
    bounds->floor = MAX(bounds->floor + stride->least, window->floor);
    bounds->earliest = MAX(MAX(bounds->earliest + stride->least, window->earliest), bounds->floor);
    if (bounds->earliest <= bounds->latest)
        return 1;

    double punctual = breach_likelihood(bounds->earliest - bounds->latest);
    double stalled = (backlogged ? 0.2 : UNSEEN_STALL) * breach_likelihood(bounds->floor - bounds->latest);
    bounds->floor = MAX(MIN(bounds->floor, bounds->latest), window->floor);
    bounds->earliest = stalled > punctual ? bounds->floor : MAX(bounds->latest, bounds->floor);
    return MAX(MAX(punctual, stalled), IMPOSSIBLE);
}

typedef struct {
    double x, density, cumulative;
} Edge;

static Edge edge_at(const LtEsbusClockModel *model, double x) {
    if (!(fabs(x) < NORMAL_RANGE))
        return (Edge){0, 0, x > 0};
    double place = (x / NORMAL_RANGE + 1) * LT_ESBUS_NORMAL_STEPS / 2;
    int i = (int)place;
    float part = (float)(place - i);
    return (Edge){x, model->density[i] + part * (model->density[i + 1] - model->density[i]),
                  model->cumulative[i] + part * (model->cumulative[i + 1] - model->cumulative[i])};
}

/* Cuts the estimate to the window, and mixes in the chance that the gap was a surprise. `low` and `high` count from
 * the prediction. */
static double observe(const LtEsbusClockModel *model, double low, double high, double variance, LtEsbusClock *clock) {
    double deviation = sqrt(variance + model->noise), scale = 1 / deviation;
    Edge a = edge_at(model, low * scale), b = edge_at(model, high * scale);
    double inside = MAX(b.cumulative - a.cumulative, 1e-9);
    double pull = (a.density - b.density) / inside, share = variance * scale;
    double shift = share * pull;
    double narrowed = variance - share * share * (pull * pull + (b.x * b.density - a.x * a.density) / inside);

    double end = MIN(high, clock->bounds.latest - clock->predicted);
    double start = low + high > 0 ? low : MAX(end - 2 * deviation, clock->bounds.earliest - clock->predicted);
    double width = MAX(end - start, 0), jump = end - width / 2;
    double likelihood = inside + 0.01 * (1 - inside), usual = inside / likelihood;
    clock->mean += usual * shift + (1 - usual) * jump;
    clock->variance = (float)(usual * MAX(narrowed, 0) + (1 - usual) * (width * width / 12 + model->noise) +
                              usual * (1 - usual) * (jump - shift) * (jump - shift));
    clock->gain *= (float)(low + high > 0 ? usual : 1);
    clock->reach = (float)(NORMAL_RANGE * deviation);
    return likelihood;
}

double lt_esbus_clock_step(const LtEsbusClockModel *model, LtEsbusClock *clock, const LtEsbusStride *stride,
                           double need) {
    double likelihood = step_bounds(&clock->bounds, stride, model->backlogged);
    clock->fit = 1;
    if (likelihood < need / 2)
        return likelihood;
    double variance = clock->variance + stride->spread * stride->spread;
    clock->mean = clock->predicted = clock->mean + stride->expected;
    clock->gain = (float)(clock->variance / variance);
    clock->variance = (float)variance;
    clock->reach = INFINITY;

    bool stalled = clock->bounds.earliest < stride->window.earliest;
    double latest = MAX(clock->bounds.latest - LATE_MARGIN, clock->bounds.floor) - clock->predicted;
    double high = MAX(stride->edges.high - LATE_MARGIN, clock->bounds.floor) - clock->predicted;
    double low = MIN((stalled ? clock->bounds.earliest : stride->edges.low) + EARLY_MARGIN - clock->predicted,
                     latest - EDGE_NOISE);
    double clear = 9 * (variance + model->noise);
    if (low < 0 && high > 0 && low * low > clear && high * high > clear)
        return likelihood;
    /* Neighbouring windows share an edge, and gaps are not independent, so the evidence counts half. */
    clock->fit = (float)observe(model, low, high, variance, clock);
    clock->mean = MAX(clock->mean, clock->bounds.earliest);
    if (model->backlogged)
        clock->fit = 1;
    return likelihood * lt_esbus_fit_odds(model, clock);
}
