/* SPDX-License-Identifier: GPL-2.0-or-later
 * Scores the ESbus framer against the truth of a simulated bus. */
#pragma once

#include "capture/protocols/esbus/simulation/traffic.h"

#include <stdio.h>

#define LT_SCORE_BIN (10 * LT_MICROSECOND)
#define LT_SCORE_BINS 4000

typedef struct {
    size_t bins[LT_SCORE_BINS];
} LtTimeCounts;

/* Sums over any number of runs, from all zeroes. */
typedef struct {
    bool undiagnosed; /* set it to leave out the diagnosis of the set-up, and score the framer alone */
    size_t elements;  /* that lie wholly inside the capture */
    size_t right;     /* those that are one packet, of the right kind, sender and tributary */
    size_t doubted;   /* packets that say the reads cannot decide */
    size_t faults;    /* packets that show a fault of any kind */
    size_t misses;
    size_t pinned;   /* misses that name the right tributary, on the packet that ends the wait */
    size_t warned;   /* those of them that are certain */
    size_t named;    /* misses that are pinned, or whose tributary is named by a doubtful miss within a poll cycle */
    size_t slanders; /* faults that are laid at the door of a sound tributary */
    size_t lates, found_late;           /* late answers, and those that are shown as such */
    size_t upsets;                      /* stretches of wrong packets that last longer than a poll cycle */
    size_t long_upsets;                 /* those that last a latency more than that */
    size_t unmarked_upsets;             /* those in which no packet is marked as doubtful */
    size_t within;                      /* right packets whose true time is within their uncertainty */
    LtTimeCounts errors, uncertainties; /* of the right packets' times */
} LtScore;

/* Adds one run. Each packet is described on `trace`, unless it is NULL. */
void lt_score_run(LtScore *score, const LtEsbusScenario *scenario, FILE *trace);
double lt_score_percent(size_t part, size_t whole);
/* In milliseconds, rounded up. */
double lt_score_median(const LtTimeCounts *counts);
