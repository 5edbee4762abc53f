/* SPDX-License-Identifier: GPL-2.0-or-later
 * Messages that wait for a reply or an ACK. */
#pragma once

#include "capture/core/message.h"

#define LT_QUEUE_LIMIT 256

typedef struct {
    /* All that LtRules.describe and a later pass know of it: */
    uint16_t command;
    uint32_t subject, operand; /* such as a destination and a source */

    bool owed; /* silence is a fault */
    /* The protocol's own, for matching: */
    uint32_t topic, flags;
    uint64_t key, detail;

    /* The engine's: */
    uint32_t frame, index;
    uint32_t since; /* the first packet that a verdict on it rests on. Rules may lower it */
    LtTime end, uncertainty;
    bool answered;
    bool missed;        /* the wait for its reply has run out */
    bool announced;     /* lt_exchange_advance has reported it */
    LtOutcome *outcome; /* NULL in the recorder, so no verdict may rest on it */
    LtOutcome *doubted; /* likewise: that of the message with a doubtful finding about it, or NULL */
} LtRequest;

/* Oldest first. All zeros is an empty one. A pointer to a request holds until the queue is next changed. */
typedef struct {
    LtRequest *ring;
    uint32_t capacity, first, count;
} LtQueue;

/* At LT_QUEUE_LIMIT the oldest is forgotten. */
LtRequest *lt_queue_put(LtQueue *queue, const LtRequest *request);

/* `position` counts from 0, the oldest, and must be below the count. */
static inline LtRequest *lt_queue_at(const LtQueue *queue, uint32_t position) {
    return &queue->ring[(queue->first + position) & (queue->capacity - 1)];
}

/* Each is NULL if the queue is empty. */
static inline LtRequest *lt_queue_oldest(const LtQueue *queue) {
    return queue->count ? lt_queue_at(queue, 0) : NULL;
}

static inline LtRequest *lt_queue_newest(const LtQueue *queue) {
    return queue->count ? lt_queue_at(queue, queue->count - 1) : NULL;
}

void lt_queue_remove(LtQueue *queue, uint32_t position);
/* Removes a request and returns it. */
LtRequest lt_queue_take(LtQueue *queue, uint32_t position);
/* For a queue in the order of the capture: finds, or removes, what the message with this index added. */
LtRequest *lt_queue_find(const LtQueue *queue, uint32_t index);
void lt_queue_withdraw(LtQueue *queue, uint32_t index);
void lt_queue_free(LtQueue *queue);

static inline void lt_queue_clear(LtQueue *queue) {
    queue->count = 0;
}

/* Whether `message` began more than `limit` after the request ended, over the whole uncertainty. Never if untimed. */
static inline bool lt_request_overdue(const LtRequest *request, const LtMessage *message, LtTime limit) {
    return message->timed && message->start - request->end > limit + message->uncertainty + request->uncertainty;
}
