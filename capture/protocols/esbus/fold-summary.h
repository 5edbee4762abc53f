/* SPDX-License-Identifier: GPL-2.0-or-later
 * The figures of a stretch of ESbus traffic. Folding and the statistics both count with this, so they agree. */
#pragma once

#include "capture/protocols/esbus/esbus.h"

#define LT_NO_TIME INT64_C(-1)
#define LT_ESBUS_STATUS_COUNT (LT_ESBUS_SVC - LT_ESBUS_ACK + 1)

/* A packet, and its times in relation to earlier ones. */
typedef struct {
    LtEsbusKind kind;
    uint8_t head[2]; /* its first bytes */
    size_t length;
    LtEsbusHint hint;
    LtTime time;
    LtTime poll_interval;        /* since the last poll of this tributary, or LT_NO_TIME */
    LtTime response_time;        /* since the end of the request, or LT_NO_TIME */
    LtTime response_uncertainty; /* the request's and the answer's together */
} LtEsbusElement;

static inline bool lt_element_is_poll(const LtEsbusElement *element) {
    return element->kind == LT_ESBUS_ADDRESS && element->length == 2 && lt_esbus_is_poll(element->head[1]);
}

/* The supervisory character, if that is the whole element, or 0. */
static inline uint8_t lt_element_character(const LtEsbusElement *element) {
    return element->kind == LT_ESBUS_CHARACTER && element->length == 1 ? element->head[0] : 0;
}

/* Whether the element is a tributary's status. With no poll heard, an ACK or a NAK may answer a block instead. */
bool lt_element_is_status(const LtEsbusElement *element);
/* Whether the element ends a wait for a tributary, as opposed to one for the controller. */
bool lt_element_ends_miss(const LtEsbusElement *element);
/* Whole microseconds between two polls, so that the intervals of a summary add up to its length. */
LtTime lt_poll_interval(LtTime earlier, LtTime later);

/* Times in microseconds. */
typedef struct {
    uint64_t count, sum, min, max;
} LtSpread;

void lt_spread_merge(LtSpread *into, const LtSpread *from);

/* One tributary's figures. Address 0 stands for tributaries whose addresses were not heard. */
typedef struct {
    uint64_t address;
    uint64_t polls, statuses[LT_ESBUS_STATUS_COUNT];
    uint64_t misses, doubtful_misses, doubtful_answers;
    LtSpread response, interval;
    uint64_t response_uncertainty; /* the sum, in microseconds */
    uint64_t last_poll;            /* in microseconds after the summary's time */
} LtTally;

uint64_t lt_tally_answers(const LtTally *tally);
void lt_tally_merge(LtTally *into, const LtTally *from);

#define LT_SUMMARY_MAX_TALLIES 256
#define LT_ELEMENT_MAX_TALLIES 2 /* its own tributary, and one that it shows to have missed */

typedef struct {
    LtTime time;       /* of the first element. It is the packet's time, and no part of the hint */
    uint64_t duration; /* in nanoseconds, to the end of the last element */
    uint64_t cycles, packets, breaks;
    uint64_t controller_words, tributary_words; /* time on the wire: a BREAK takes two words */
    LtTally *tallies;                           /* the caller's storage */
    size_t tally_count;
} LtSummary;

/* `summary->tallies` must have room for LT_ELEMENT_MAX_TALLIES more. */
void lt_summary_add(LtSummary *summary, const LtEsbusElement *element);

/* Appends the hint of an LT_ESBUS_SUMMARY packet. */
void lt_summary_encode(const LtSummary *summary, GByteArray *hint);
/* The room for tallies that decoding a hint of this length may need. */
size_t lt_summary_tally_limit(size_t length);
/* Fills in all but `time` and `tallies`, which the caller sets. False if the bytes are not a summary. */
bool lt_summary_decode(LtSummary *summary, const uint8_t *hint, size_t length);
