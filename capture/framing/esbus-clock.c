/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tracks the time on the wire along one reading of the bus, and weighs how well the reads bear that reading out. */
#include "capture/framing/esbus-clock.h"

#define NORMAL_RANGE 4.0
/* A window is widened to allow for the delivery of its read. These bring its edges back to where they usually are. */
#define EARLY_MARGIN (250.0 * LT_MICROSECOND)
#define LATE_MARGIN (120.0 * LT_MICROSECOND)
#define EDGE_NOISE (120.0 * LT_MICROSECOND)
/* How often a gap is nothing like the usual, as when the controller rests. */
#define SURPRISE 0.01
/* A bound that is broken by this much quarters the likelihood. */
#define GIVE (150.0 * LT_MICROSECOND)
#define IMPOSSIBLE 1e-6

void lt_esbus_clock_model_init(LtEsbusClockModel *model) {
    for (int i = 0; i < LT_ESBUS_NORMAL_STEPS + 2; i++) {
        double x = NORMAL_RANGE * (2.0 * i / LT_ESBUS_NORMAL_STEPS - 1);
        model->density[i] = (float)(exp(-x * x / 2) / sqrt(2 * G_PI));
        model->cumulative[i] = (float)(erfc(-x / G_SQRT2) / 2);
    }
    model->stall_odds = 0.002;
}

void lt_esbus_clock_model_tune(LtEsbusClockModel *model, LtTime latency) {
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

static double step_bounds(const LtEsbusClockModel *model, const LtEsbusWindow *from, const LtEsbusStride *stride,
                          LtEsbusWindow *to) {
    const LtEsbusWindow *window = &stride->window;
    to->latest = window->latest;
    to->floor = MAX(from->floor + stride->least, window->floor);
    to->earliest = MAX(MAX(from->earliest + stride->least, window->earliest), to->floor);
    if (to->earliest <= to->latest)
        return 1;

    double punctual = breach_likelihood(to->earliest - to->latest);
    double stalled = model->stall_odds * breach_likelihood(to->floor - to->latest);
    to->floor = MAX(MIN(to->floor, to->latest), window->floor);
    to->earliest = stalled > punctual ? to->floor : MAX(to->latest, to->floor);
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

    double start = low + high > 0 ? low : MAX(high - 2 * deviation, clock->bounds.earliest - clock->predicted);
    double width = MAX(high - start, 0), jump = high - width / 2;
    double likelihood = inside + SURPRISE * (1 - inside), usual = inside / likelihood;
    clock->mean += usual * shift + (1 - usual) * jump;
    clock->variance = (float)(usual * MAX(narrowed, 0) + (1 - usual) * (width * width / 12 + model->noise) +
                              usual * (1 - usual) * (jump - shift) * (jump - shift));
    clock->gain *= (float)(low + high > 0 ? usual : 1);
    clock->reach = (float)(NORMAL_RANGE * deviation);
    return likelihood;
}

double lt_esbus_clock_step(const LtEsbusClockModel *model, const LtEsbusClock *from, const LtEsbusStride *stride,
                           LtEsbusClock *to) {
    double likelihood = step_bounds(model, &from->bounds, stride, &to->bounds);
    double variance = from->variance + stride->spread * stride->spread;
    to->mean = to->predicted = from->mean + stride->expected;
    to->variance = (float)variance;
    to->gain = from->variance / to->variance;
    to->reach = INFINITY;

    double high = MAX(to->bounds.latest - LATE_MARGIN, to->bounds.floor) - to->predicted;
    double low = MIN(stride->window.earliest, to->bounds.earliest) + EARLY_MARGIN - to->predicted;
    low = MIN(low, high - EDGE_NOISE);
    double clear = 9 * (variance + model->noise);
    if (low < 0 && high > 0 && low * low > clear && high * high > clear)
        return likelihood;
    double fit = observe(model, low, high, variance, to);
    to->mean = CLAMP(to->mean, to->bounds.earliest, MAX(to->bounds.latest, to->bounds.earliest));
    return likelihood * fit;
}

double lt_esbus_clock_smooth(const LtEsbusClock *clock, const LtEsbusClock *next, double next_end) {
    return clock->mean + next->gain * CLAMP(next_end - next->predicted, -next->reach, next->reach);
}
