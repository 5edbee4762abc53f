/* SPDX-License-Identifier: GPL-2.0-or-later
 * The odds of answers that are garbled, doubled or lost. Two tributaries at one address spoil their own polls and no
 * others, so each reading names one tributary as noisy, and its polls are counted apart. */
#pragma once

#include "capture/protocols/esbus/search/odds.h"

/* What the best reading made of a column. */
typedef struct {
    bool garbled;
    bool surplus; /* it held an answer that nobody asked for */
    float losses;
} LtEsbusOutcome;

/* Whether answers have lately been garbled or lost. */
bool lt_esbus_is_noisy_bus(const LtEsbusHabits *habits);
/* Whether many answers are garbled, and not those of one tributary alone. */
bool lt_esbus_is_poor_line(const LtEsbusHabits *habits);
/* Whether anything has lately gone wrong. */
bool lt_esbus_troubled(const LtEsbusHabits *habits);
bool lt_esbus_surplus_is_habit(const LtEsbusHabits *habits);

/* The odds of an answer that nobody asked for, straight after a miss or not. */
double lt_esbus_unasked_odds(const LtEsbusHabits *habits, const LtEsbusColumn *column, const LtEsbusRecord *record,
                             bool after_miss);
/* The odds that an answer is the only one. */
double lt_esbus_single_odds(const LtEsbusHabits *habits, const LtEsbusColumn *column, const LtEsbusRecord *record);
/* The odds that an answer is `garbled` or not, beside those of what it holds. */
double lt_esbus_garble_odds(const LtEsbusHabits *habits, const LtEsbusColumn *column, const LtEsbusRecord *record,
                            bool garbled);
/* The odds that the adapter lost an answer. */
double lt_esbus_loss_odds(const LtEsbusHabits *habits, const LtEsbusColumn *column);

void lt_esbus_learn_noise(LtEsbusHabits *habits, const LtEsbusColumn *column, const LtEsbusRecord *record,
                          const LtEsbusOutcome *outcome);
