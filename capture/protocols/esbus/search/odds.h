/* SPDX-License-Identifier: GPL-2.0-or-later
 * How likely each step of an ESbus is by the protocol and by the habits of this bus, and how those are learned. */
#pragma once

#include "capture/protocols/esbus/search/aligner.h"

/* The stretch of the bus between two elements of the controller. */
typedef struct {
    const LtEsbusElement *last; /* on joining, one that leaves the state unknown */
    const LtEsbusElement *next; /* NULL while line A is silent */
    LtEsbusMember *member;      /* the tributary in force */
    uint64_t bit;               /* its bit in a record */
    bool expects;               /* silence would be a miss */
    double sound, suspect;      /* the chance of a miss, by the tributary's record */
    double sequel;              /* how much more likely `next` is after a miss than after an answer */
    float *gap;                 /* the usual gap before `next` */
} LtEsbusColumn;

LtEsbusHabits lt_esbus_first_habits(void);
LtEsbusColumn lt_esbus_column(const LtEsbusAligner *aligner, size_t index, bool has_next);
/* Fills in the odds and the gap. */
void lt_esbus_weigh_column(LtEsbusAligner *aligner, LtEsbusColumn *column);

double lt_esbus_miss_chance(const LtEsbusColumn *column, const LtEsbusRecord *record);
LtEsbusRecord lt_esbus_record_after(const LtEsbusColumn *column, LtEsbusRecord record, bool missed);
/* The odds of silence where an answer is expected, but for the chance of the miss itself. */
double lt_esbus_silence_odds(const LtEsbusColumn *column);
/* The odds of this answer to the column's request, given that there is one. */
double lt_esbus_answer_odds(const LtEsbusColumn *column, LtEsbusKind kind, uint8_t value);
/* The standard deviation of a gap that usually lasts so long. */
double lt_esbus_spread(const LtEsbusHabits *habits, double gap);

/* From line A alone, so before the column is searched. */
void lt_esbus_learn_sequel(LtEsbusHabits *habits, const LtEsbusColumn *column);
void lt_esbus_learn_scatter(LtEsbusHabits *habits, float fit, bool starts_read);
void lt_esbus_learn_outcome(LtEsbusHabits *habits, const LtEsbusColumn *column, const LtEsbusRecord *record,
                            bool certain_miss);
/* A gap seemed longer by `excess` than was `usual` when it was searched. */
void lt_esbus_learn_gap(LtEsbusHabits *habits, float *gap, double usual, double excess);
