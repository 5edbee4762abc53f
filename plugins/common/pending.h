/* SPDX-License-Identifier: GPL-2.0-or-later
 * Messages that wait for a reply or an ACK, and the links between the two. */
#pragma once

#include "plugins/common/stream.h"

#define LT_PENDING_LIMIT 256

/* Keep one in the note for replies, and another for ACKs. */
typedef struct {
    uint32_t to, in; /* frame numbers, or 0: what this answers, and its first answer */
    LtTime time;     /* from the end of `to` to the start of this */
} LtPair;

typedef struct {
    LtPair *pair; /* in the request's note */
    uint32_t frame, index;
    LtTime end, uncertainty;
    /* The protocol's own, zeroed at first: */
    uint32_t command, flags;
    uint64_t key, detail;
} LtRequest;

/* A queue, oldest first. Keep it in the link's state: all zeros is an empty one. Use it on the first pass only.
 * A pointer to a request holds until the queue is next changed. */
typedef struct {
    LtRequest *ring;
    uint32_t capacity, first, count;
} LtPending;

/* The element as a request, with nothing of the protocol's own. `pair` may be NULL. */
static inline LtRequest lt_request_of(const LtUnit *unit, LtPair *pair) {
    return (LtRequest){.pair = pair,
                       .frame = unit->pinfo->num,
                       .index = unit->index,
                       .end = unit->end,
                       .uncertainty = unit->uncertainty};
}

/* At LT_PENDING_LIMIT the oldest is forgotten, so look at that first if it matters. */
LtRequest *lt_pending_put(LtPending *pending, LtRequest request);

static inline LtRequest *lt_pending_add(LtPending *pending, const LtUnit *unit, LtPair *pair) {
    return lt_pending_put(pending, lt_request_of(unit, pair));
}

/* `position` counts from 0, the oldest, and must be below the count. */
static inline LtRequest *lt_pending_slot(const LtPending *pending, uint32_t position) {
    return &pending->ring[(pending->first + position) & (pending->capacity - 1)];
}

/* The same, but NULL past the end. */
static inline LtRequest *lt_pending_at(const LtPending *pending, uint32_t position) {
    return position < pending->count ? lt_pending_slot(pending, position) : NULL;
}

void lt_pending_remove(LtPending *pending, uint32_t position);
/* Removes a request and returns it. */
LtRequest lt_pending_take(LtPending *pending, uint32_t position);
/* Removes what the element with this index added, from a queue that is in the order of the capture. */
void lt_pending_withdraw(LtPending *pending, uint32_t index);
void lt_pending_clear(LtPending *pending);

/* Links `unit`, whose pair is `pair`, to the request. That stays pending, since it may have more answers. */
void lt_request_answer(const LtRequest *request, const LtUnit *unit, LtPair *pair);
/* Whether `unit` began more than `limit` after the request ended, over the whole uncertainty. Never if untimed. */
bool lt_request_overdue(const LtRequest *request, const LtUnit *unit, LtTime limit);

enum { LT_PAIR_TO, LT_PAIR_IN, LT_PAIR_TIME, LT_PAIR_FIELD_COUNT };

typedef struct {
    int ids[LT_PAIR_FIELD_COUNT];
} LtPairFields;

typedef enum {
    LT_PAIR_RESPONSE, /* NAME.response_to, .response_in and .time */
    LT_PAIR_ACK,      /* NAME.ack_to, .ack_in and .ack_time, for NAKs too */
} LtPairKind;

void lt_pair_register(LtPairFields *fields, int proto, LtPairKind kind);
/* Adds the generated fields that the pair has. */
void lt_pair_show(const LtPairFields *fields, const LtUnit *unit, const LtPair *pair);
