/* SPDX-License-Identifier: GPL-2.0-or-later
 * The newest items of some kind, in file scope. Each item starts with the LtEsmsgMoment of its block. */
#pragma once

#include "plugins/esbus/esmsg/follow-journal.h"

/* All zeros is an empty ring. */
typedef struct {
    void *items;
    size_t item_size;
    unsigned count, room, newest;
} LtEsmsgRing;

/* Room for a new item, which takes the oldest one's place when there are `limit`, a power of two. */
static inline void *lt_esmsg_ring_push(LtEsmsgRing *ring, size_t item_size, unsigned limit) {
    if (ring->count == ring->room && ring->room < limit) {
        ring->item_size = item_size;
        ring->room = MAX(1, 2 * ring->room);
        ring->items = wmem_realloc(wmem_file_scope(), ring->items, ring->room * item_size);
    }
    ring->newest = ring->count < limit ? ring->count++ : (ring->newest + 1) & (limit - 1);
    return (char *)ring->items + ring->newest * item_size;
}

/* Age 0 is the newest, and `count` - 1 the oldest. */
static inline void *lt_esmsg_ring_at(const LtEsmsgRing *ring, unsigned age) {
    return (char *)ring->items + ((ring->newest - age) & (ring->room - 1)) * ring->item_size;
}

/* Dates the items of `frame` from its second sending. Frame 0 is no sending: the items are void. */
static inline void lt_esmsg_ring_redate(const LtEsmsgRing *ring, uint32_t frame, LtEsmsgMoment again) {
    for (unsigned age = 0; age < ring->count; age++) {
        LtEsmsgMoment *sent = lt_esmsg_ring_at(ring, age);
        if (sent->frame == frame)
            *sent = again;
    }
}
