/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the finders of causes share: the record of recent takes, and the way to name a cause. */
#pragma once

#include "capture/core/exchange.h"

enum {
    LT_TAKES_KEPT = 1024, /* a power of two */
    LT_TAKES_SEARCHED = 32,
};

typedef enum {
    LT_TAKE_OPEN,
    LT_TAKE_LANDED, /* the router has shown it as made */
    LT_TAKE_FAILED,
    LT_TAKE_LOST, /* it did not arrive, so it says nothing of the router */
    LT_TAKE_OVERRIDDEN,
    LT_TAKE_OFFSET,
    LT_TAKE_OTHER_LEVEL,
} LtTakeFate;

typedef struct LtTake {
    const LtDestination *destination;
    LtId source;
    uint64_t levels, landed_levels;
    uint32_t number, earlier; /* its own, and that of the take before it on its destination */
    uint32_t frame, index;
    LtTime time;
    const char *controller;
    uint32_t connection, host;
    uint32_t landed_on; /* the connection that first showed it as made */
    uint8_t fate;
    bool assumed;
    /* If it went astray: how far, and the run of takes that did the same. */
    int32_t dest_distance, source_distance;
    uint32_t run, run_first, run_since;
} LtTake;

typedef enum { LT_ROUTE_WAS_UNKNOWN, LT_ROUTE_WAS_SAME, LT_ROUTE_WAS_OTHER } LtRouteWas;

/* The event in hand, with its names turned into numbers where the capture has given them. */
typedef struct {
    LtExchange *exchange;
    LtCauses *causes;
    const LtRouteEvent *event;
    LtDestination *destination;
    LtId source;
    uint64_t levels;
    LtRouteWas was; /* of a report: what the router had last said */
} LtClue;

/* NULL if it is no longer kept, or `number` is 0. */
static inline LtTake *lt_take_numbered(const LtCauses *causes, uint32_t number) {
    return number && causes->take_count - number < LT_TAKES_KEPT ? &causes->takes[number % LT_TAKES_KEPT] : NULL;
}

/* The latest take of the clue's destination and levels, from `number` back. Or NULL. */
LtTake *lt_clue_take(const LtClue *clue, uint32_t number);
/* WAS_UNKNOWN if one is a name whose number the capture lacks, and the other a number. */
LtRouteWas lt_clue_compare(const LtClue *clue, LtId source);
/* Whether the message in hand answers some request other than `take`, which may be NULL. */
bool lt_clue_was_asked_for(const LtClue *clue, const LtTake *take);

void lt_causes_say_dest(LtText *text, const LtExchange *exchange, const LtDestination *destination);
void lt_causes_say_source(LtText *text, const LtClue *clue, LtId source);
/* Raises the cause's Warning, once for a message. */
void lt_causes_name(LtExchange *exchange, LtCause cause, LtLine culprit, uint32_t since, const LtText *text);

/* causes-rivals.c: contention and overridden. */
void lt_causes_check_contention(const LtClue *clue, const LtTake *latest);
/* No take that was heard explains the report. `take` is the destination's latest, or NULL. */
void lt_causes_check_override(const LtClue *clue, LtTake *take);

/* causes-strays.c: offset and other_level. No take of its destination explains the report. Returns whether another may.
 */
bool lt_causes_check_strays(const LtClue *clue);

/* causes-restart.c */
/* Before the crosspoints are told of a report that no take explains. */
void lt_causes_check_restart(const LtClue *clue);
void lt_causes_restarted(LtExchange *exchange);
/* For the report of a request that got no answer: gives it the cause, if the router was away. */
void lt_causes_explain_silence(LtOutage *outage, LtReport *report, bool of_take);
