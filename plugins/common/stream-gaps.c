/* SPDX-License-Identifier: GPL-2.0-or-later
 * The bytes that one end of a TCP connection has sent and the capture lacks, in case they come later.
 * What follows a gap is not held back for it, since a segment that only the capture dropped never comes. */
#include "plugins/common/stream-network.h"

enum { MOST_GAPS = 64, MOST_BYTES_AFTER = 1024 };

typedef struct LtGap LtGap;
struct LtGap {
    LtGap *next;
    uint32_t from, to;
    uint32_t overtaken_at;
    LtBytes before; /* the start of an element that runs into it */
    LtBytes after;
    bool begun, missed;
};

void lt_hold(LtBytes *held, LtBytes bytes) {
    if (!bytes.length && !held->length)
        return;
    uint8_t *copy = bytes.length ? wmem_memdup(wmem_file_scope(), bytes.bytes, bytes.length) : NULL;
    wmem_free(wmem_file_scope(), (void *)held->bytes);
    *held = (LtBytes){copy, bytes.length};
}

static void append(LtBytes *to, LtBytes more) {
    if (!more.length)
        return;
    uint8_t *bytes = wmem_realloc(wmem_file_scope(), (void *)to->bytes, to->length + more.length);
    memcpy(bytes + to->length, more.bytes, more.length);
    *to = (LtBytes){bytes, to->length + more.length};
}

static void drop(LtGap **place) {
    LtGap *gap = *place;
    *place = gap->next;
    lt_hold(&gap->before, (LtBytes){0});
    lt_hold(&gap->after, (LtBytes){0});
    wmem_free(wmem_file_scope(), gap);
}

static void forget_oldest(LtFlow *flow) {
    unsigned count = 0;
    for (const LtGap *gap = flow->gaps; gap; gap = gap->next)
        count++;
    if (count > MOST_GAPS)
        drop(&flow->gaps);
}

void lt_flow_open_gap(LtFlow *flow, uint32_t to, uint32_t frame, bool missed) {
    LtGap **last = &flow->gaps;
    while (*last)
        last = &(*last)->next;
    *last = wmem_new(wmem_file_scope(), LtGap);
    **last = (LtGap){.from = flow->next, .to = to, .overtaken_at = frame, .begun = flow->begun, .missed = missed};
    lt_hold(&(*last)->before, flow->held);
    forget_oldest(flow);
}

void lt_flow_follow_gaps(LtFlow *flow, uint32_t start, LtBytes bytes) {
    for (LtGap *gap = flow->gaps; gap; gap = gap->next) {
        if (gap->to + gap->after.length == start)
            append(&gap->after, (LtBytes){bytes.bytes, MIN(bytes.length, MOST_BYTES_AFTER - gap->after.length)});
    }
}

static bool overlaps(const LtGap *gap, uint32_t start, uint32_t length) {
    return lt_ahead(start, gap->to) < 0 && lt_ahead(start + length, gap->from) > 0;
}

bool lt_flow_lacks(const LtFlow *flow, uint32_t start, uint32_t length) {
    const LtGap *gap = flow->gaps;
    while (gap && !overlaps(gap, start, length))
        gap = gap->next;
    return gap || lt_ahead(start + length, flow->next) > 0;
}

/* Makes the part of the gap before `at` a gap of its own, and returns the place of the rest. */
static LtGap **split(LtGap **place, uint32_t at) {
    LtGap *rest = *place, *first = wmem_memdup(wmem_file_scope(), rest, sizeof *rest);
    first->next = rest;
    first->to = rest->from = at;
    first->after = rest->before = (LtBytes){0};
    rest->begun = false;
    *place = first;
    return &first->next;
}

LtLate *lt_flow_take_late(LtFlow *flow, uint32_t start, LtBytes segment) {
    if (lt_ahead(start, flow->next) >= 0)
        return NULL;
    LtGap **place = &flow->gaps;
    while (*place && !overlaps(*place, start, segment.length))
        place = &(*place)->next;
    if (!*place)
        return NULL;
    if (lt_ahead(start, (*place)->from) > 0)
        place = split(place, start);
    LtGap *gap = *place;
    uint32_t from = gap->from, offset = from - start, length = MIN(gap->to - from, segment.length - offset);
    LtLate *late = wmem_new(wmem_file_scope(), LtLate);
    *late = (LtLate){.joined = gap->before,
                     .own_from = gap->before.length,
                     .own_to = gap->before.length + length,
                     .offset = offset,
                     .overtaken_at = gap->overtaken_at,
                     .opening = !gap->begun,
                     .was_missed = gap->missed};
    gap->before = (LtBytes){0};
    gap->from += length;
    append(&late->joined, (LtBytes){segment.bytes + offset, length});
    if (gap->from == gap->to) {
        append(&late->joined, gap->after);
        drop(place);
    }
    late->end = from + late->joined.length - late->own_from;
    lt_flow_follow_gaps(flow, from, (LtBytes){late->joined.bytes + late->own_from, late->end - from});
    forget_oldest(flow);
    return late;
}

void lt_flow_keep_rest(LtFlow *flow, const LtLate *late, LtBytes rest, bool begun) {
    if (!rest.length && late->own_to < late->joined.length)
        return;
    for (LtGap *gap = flow->gaps; gap; gap = gap->next) {
        if (gap->from == late->end) {
            lt_hold(&gap->before, rest);
            gap->begun = begun;
        }
    }
    if (flow->next == late->end) {
        lt_hold(&flow->held, rest);
        flow->begun = begun;
    }
}
