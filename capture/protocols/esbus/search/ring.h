/* SPDX-License-Identifier: GPL-2.0-or-later
 * A queue whose items keep their numbers while older ones are dropped. */
#pragma once

#include <glib.h>
#include <string.h>

typedef struct {
    char *items;
    size_t item_size, capacity; /* the capacity is 0 or a power of two */
    size_t first, end;          /* raise `first` to drop items */
} LtEsbusRing;

static inline void *lt_esbus_ring_at(const LtEsbusRing *ring, size_t index) {
    return ring->items + (index & (ring->capacity - 1)) * ring->item_size;
}

/* Adds an item for the caller to fill. Pointers to the others no longer hold. */
static inline void *lt_esbus_ring_push(LtEsbusRing *ring) {
    if (ring->end - ring->first == ring->capacity) {
        LtEsbusRing old = *ring;
        ring->capacity = MAX(64, 2 * old.capacity);
        ring->items = g_malloc_n(ring->capacity, ring->item_size);
        for (size_t i = old.first; i < old.end; i++)
            memcpy(lt_esbus_ring_at(ring, i), lt_esbus_ring_at(&old, i), ring->item_size);
        g_free(old.items);
    }
    return lt_esbus_ring_at(ring, ring->end++);
}
