/* SPDX-License-Identifier: GPL-2.0-or-later
 * A ring of requests that grows up to its limit. */
#include "capture/core/queue.h"

static void grow(LtQueue *queue) {
    uint32_t capacity = MAX(2 * queue->capacity, 1);
    LtRequest *ring = g_new(LtRequest, capacity);
    for (uint32_t position = 0; position < queue->count; position++)
        ring[position] = *lt_queue_at(queue, position);
    g_free(queue->ring);
    *queue = (LtQueue){.ring = ring, .capacity = capacity, .count = queue->count};
}

LtRequest *lt_queue_put(LtQueue *queue, const LtRequest *request) {
    if (queue->count == LT_QUEUE_LIMIT)
        lt_queue_remove(queue, 0);
    if (queue->count == queue->capacity)
        grow(queue);
    LtRequest *kept = lt_queue_at(queue, queue->count++);
    *kept = *request;
    return kept;
}

void lt_queue_remove(LtQueue *queue, uint32_t position) {
    if (position >= queue->count)
        return;
    queue->count--;
    if (position <= queue->count / 2) {
        for (; position > 0; position--)
            *lt_queue_at(queue, position) = *lt_queue_at(queue, position - 1);
        queue->first++;
    } else {
        for (; position < queue->count; position++)
            *lt_queue_at(queue, position) = *lt_queue_at(queue, position + 1);
    }
}

LtRequest lt_queue_take(LtQueue *queue, uint32_t position) {
    LtRequest request = *lt_queue_at(queue, position);
    lt_queue_remove(queue, position);
    return request;
}

LtRequest *lt_queue_find(const LtQueue *queue, uint32_t index) {
    uint32_t low = 0, high = queue->count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        LtRequest *request = lt_queue_at(queue, middle);
        if (request->index == index)
            return request;
        if (request->index < index)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

void lt_queue_withdraw(LtQueue *queue, uint32_t index) {
    for (uint32_t position = queue->count; position-- > 0 && lt_queue_at(queue, position)->index >= index;)
        if (lt_queue_at(queue, position)->index == index)
            lt_queue_remove(queue, position);
}

void lt_queue_free(LtQueue *queue) {
    g_free(queue->ring);
    *queue = (LtQueue){0};
}
