/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/protocols/esbus/search/noise.h"

#define UNASKED 2e-6
#define LEAST_LOSS 3e-6
#define MOST_LOSS 0.003
/* One surplus answer may be a misreading, which must not make the next more likely. */
#define SURPLUS_HABIT 0.012
/* Even such a pair answers soundly now and then. */
#define MOST_NOISE 0.95
/* How much less often the noisy tributary spoils a request that is no poll. */
#define NO_POLL 0.3
/* The share of the other tributaries' answers that are garbled. */
#define POOR_LINE 0.03
/* A rate is taken as if so many sound requests had come before the capture. */
#define PRIOR_REQUESTS 300

bool lt_esbus_is_noisy_bus(const LtEsbusHabits *habits) {
    return habits->noisy.garbled > 1 || habits->losses > 0.5;
}

bool lt_esbus_is_poor_line(const LtEsbusHabits *habits) {
    return habits->quiet.garbled > 1 + POOR_LINE * habits->quiet.requests;
}

bool lt_esbus_troubled(const LtEsbusHabits *habits) {
    return habits->mishaps > 3e-4 * habits->requests || habits->surplus > 1e-3 || lt_esbus_is_noisy_bus(habits);
}

bool lt_esbus_surplus_is_habit(const LtEsbusHabits *habits) {
    return habits->surplus > SURPLUS_HABIT + 2 * habits->misses / habits->requests;
}

static bool asks_noisy(const LtEsbusColumn *column, const LtEsbusRecord *record) {
    return record->noisy && record->noisy == column->member->number;
}

static bool polls_noisy(const LtEsbusColumn *column, const LtEsbusRecord *record) {
    return asks_noisy(column, record) && column->last->request == LT_ESBUS_REQUEST_POLL;
}

static double noisy_garbles(const LtEsbusHabits *habits) {
    return MIN((habits->noisy.garbled + 0.3) / (habits->noisy.requests + 1), MOST_NOISE);
}

/* A reading that is out of step makes a miss for each second answer, and must not learn to expect them. */
static double noisy_doubles(const LtEsbusHabits *habits) {
    bool outnumber_misses = habits->surplus > 2 * habits->misses / habits->requests;
    return MIN((habits->noisy.doubled + 0.1) / (habits->noisy.requests + 1), outnumber_misses ? MOST_NOISE : 0.1);
}

double lt_esbus_unasked_odds(const LtEsbusHabits *habits, const LtEsbusColumn *column, const LtEsbusRecord *record,
                             bool after_miss) {
    if (after_miss)
        return 500 * UNASKED + habits->late_rate;
    if (asks_noisy(column, record))
        return noisy_doubles(habits) * (polls_noisy(column, record) ? 1 : NO_POLL);
    if (!lt_esbus_surplus_is_habit(habits))
        return UNASKED;
    return MAX(habits->surplus / 1000, 0.5 * habits->quiet.doubled / (habits->quiet.requests + PRIOR_REQUESTS));
}

double lt_esbus_single_odds(const LtEsbusHabits *habits, const LtEsbusColumn *column, const LtEsbusRecord *record) {
    return polls_noisy(column, record) ? 1 - noisy_doubles(habits) : 1;
}

double lt_esbus_garble_odds(const LtEsbusHabits *habits, const LtEsbusColumn *column, const LtEsbusRecord *record,
                            bool garbled) {
    if (!garbled)
        return polls_noisy(column, record) ? 1 - noisy_garbles(habits) : 1;
    if (asks_noisy(column, record))
        return polls_noisy(column, record) ? 1 : NO_POLL;
    double elsewhere = (habits->quiet.garbled + 0.5) / (habits->quiet.requests + 10);
    return record->noisy ? CLAMP(elsewhere / noisy_garbles(habits), 1e-3, 1) : 0.1;
}

double lt_esbus_loss_odds(const LtEsbusHabits *habits, const LtEsbusColumn *column) {
    if (column->last->enabled)
        return 0;
    return CLAMP(0.5 * habits->losses / (habits->requests + PRIOR_REQUESTS), LEAST_LOSS, MOST_LOSS);
}

void lt_esbus_learn_noise(LtEsbusHabits *habits, const LtEsbusColumn *column, const LtEsbusRecord *record,
                          const LtEsbusOutcome *outcome) {
    habits->losses += outcome->losses - (column->expects ? habits->losses / 2000 : 0);
    if (!column->expects)
        return;
    bool noisy = polls_noisy(column, record);
    LtEsbusNoise *noise = noisy ? &habits->noisy : &habits->quiet;
    float memory = noisy ? 40 : 500;
    noise->requests += 1 - noise->requests / memory;
    noise->garbled += (float)outcome->garbled - noise->garbled / memory;
    noise->doubled += (float)outcome->surplus - noise->doubled / memory;
    habits->surplus += ((float)outcome->surplus - habits->surplus) / 200;
}
