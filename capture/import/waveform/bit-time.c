/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds the time of a bit from the widths of the pulses, which are small whole numbers of it.
 *
 * Each trial is scored by how much likelier it makes the widths than chance does, as a logarithm. */
#include "capture/import/waveform/measure.h"

#include <math.h>
#include <stdlib.h>

#define STEP 1.025
#define SHORTEST_BIT 10.0 /* nanoseconds, for the highest baud rate that convert takes */
#define LONGEST_BIT 1e9
#define LEAST_SAMPLES_A_BIT 1.9
#define JITTER 0.04       /* of a pulse's width */
#define CHANCE_RANGE 10.0 /* by chance, the logarithm of a width is anywhere in a range of this size */
#define UNEXPLAINED 0.15  /* the share of pulses that are pauses or damage */
#define OTHER_WIDTH 1.12
#define GLITCH_COST 1.5
#define STANDARD_BONUS 2.0
#define CLOCK_TOLERANCE 0.055

static const uint32_t standard_rates[] = {
    50,    75,    110,   150,   300,    600,    1200,   2400,   4800,   7200,   9600,    14400,   19200,   28800,
    31250, 38400, 57600, 76800, 115200, 230400, 250000, 460800, 500000, 921600, 1000000, 1500000, 2000000, 3000000};

/* How often a run of that many equal bits comes in serial traffic. */
static const double run_shares[] = {0, 0.40, 0.20, 0.11, 0.07, 0.05, 0.04, 0.03, 0.03, 0.04, 0.03};

static double error_from(double bit, uint32_t baud) {
    return fabs(bit * baud / LT_SECOND - 1);
}

static uint32_t nearest_standard(double bit) {
    uint32_t best = standard_rates[0];
    for (size_t i = 1; i < G_N_ELEMENTS(standard_rates); i++)
        if (error_from(bit, standard_rates[i]) < error_from(bit, best))
            best = standard_rates[i];
    return best;
}

uint32_t lt_nominal_baud(double bit) {
    if (error_from(bit, nearest_standard(bit)) < CLOCK_TOLERANCE)
        return nearest_standard(bit);
    double rate = LT_SECOND / bit, unit = MAX(pow(10, floor(log10(rate)) - 2), 1);
    return (uint32_t)MAX(round(rate / unit) * unit, 1);
}

static double score_pulse(double width, double bit, double period) {
    const size_t longest = G_N_ELEMENTS(run_shares) - 1;
    if (width > ((double)longest + 0.5) * bit)
        return log(UNEXPLAINED);
    size_t bits = (size_t)MAX(width / bit + 0.5, 1);
    double spread = period / 2 + JITTER * width, miss = (width - (double)bits * bit) / spread;
    double density = exp(-miss * miss / 2) / (spread * sqrt(2 * G_PI));
    return log(UNEXPLAINED + run_shares[MIN(bits, longest)] * density * width * CHANCE_RANGE);
}

static double score_trace(const LtTrace *trace, double bit, double period) {
    LtDebounce filter = {.width = 1 + (LtTime)(bit / 3), .now = trace->changes[0].time};
    LtTime edge, last = 0;
    size_t edges = 0;
    double score = 0;
    for (size_t i = 1; i <= trace->count; i++) {
        if (lt_debounce_advance(&filter, i < trace->count ? trace->changes[i].time : trace->until + filter.width,
                                &edge)) {
            score += edges++ ? score_pulse((double)(edge - last), bit, period) : 0;
            last = edge;
        }
        filter.input = !filter.input;
    }
    return score - GLITCH_COST * (double)(trace->count - 1 - edges) / 2;
}

static double score_traces(const LtTrace *traces, size_t count, double bit, double period) {
    double score = 0;
    for (size_t i = 0; i < count; i++)
        score += traces[i].count ? score_trace(&traces[i], bit, period) : 0;
    return score;
}

static int compare_times(const void *a, const void *b) {
    return (*(const LtTime *)a > *(const LtTime *)b) - (*(const LtTime *)a < *(const LtTime *)b);
}

/* Narrows the range to what the pulses allow. Returns the weight of each pulse, or 0 if there are none: pulses of one
 * width say little more than two of them do. */
static double narrow(const LtTrace *traces, size_t count, double *least, double *most) {
    g_autofree LtTime *widths = g_new(LtTime, count * LT_TRACE_EDGES);
    size_t total = 0;
    for (const LtTrace *trace = traces; trace < traces + count; trace++)
        for (size_t i = 2; i < trace->count; i++) {
            widths[total] = trace->changes[i].time - trace->changes[i - 1].time;
            total += (double)widths[total] >= *least / 2;
        }
    if (!total)
        return 0;
    qsort(widths, total, sizeof *widths, compare_times);
    LtTime narrow_pulse = widths[total / 10], wide_pulse = widths[total * 4 / 5];
    *least = MAX(*least, (double)narrow_pulse / 9.5);
    *most = MIN(*most, (double)wide_pulse * 1.5);
    size_t kinds = 1;
    for (size_t i = 1, first = 0; i < total; i++) {
        if ((double)widths[i] > OTHER_WIDTH * (double)widths[first]) {
            first = i;
            kinds++;
        }
    }
    return MIN(2 * (double)kinds / (double)total, 1);
}

double lt_measure_bit_time(const LtTrace *traces, size_t count, const LtExpected *expected, double least, double most) {
    least = MAX(least, MAX(SHORTEST_BIT, LEAST_SAMPLES_A_BIT * expected->period));
    most = MIN(most, LONGEST_BIT);
    double weight = narrow(traces, count, &least, &most);
    if (!weight)
        return 0;
    double best = 0, best_score = -INFINITY;
    for (int step = 0; least * pow(STEP, step) <= most; step++) {
        double bit = least * pow(STEP, step), score = score_traces(traces, count, bit, expected->period);
        /* A list of changes may come from an analyser with few samples to a bit. */
        if (!expected->period)
            score = MAX(score, score_traces(traces, count, bit, bit / 3));
        score *= weight;
        score += error_from(bit, nearest_standard(bit)) < STEP - 1 ? STANDARD_BONUS : 0;
        score += expected->named && error_from(bit, expected->usual.baud) < STEP - 1 ? 2 * STANDARD_BONUS : 0;
        if (score > best_score) {
            best_score = score;
            best = bit;
        }
    }
    return best;
}
