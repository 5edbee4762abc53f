/* SPDX-License-Identifier: GPL-2.0-or-later
 * A segment waits for the bytes before it, and for those of the other line that it acknowledges. Bytes that were
 * acknowledged will not be sent again, so they get only a moment to turn up. */
#include "capture/import/tcp/order.h"

#include <string.h>

#define PATIENCE LT_SECOND
#define MOST_HELD_SEGMENTS 4096
#define MOST_HELD_BYTES (16 << 20)

static const LtTcpSegment *first_held(const LtTcpDirection *direction) {
    return direction->held.head ? direction->held.head->data : NULL;
}

static bool is_ready(const LtTcpOrder *order, LtLine line, const LtTcpSegment *segment) {
    const LtTcpDirection *other = &order->directions[lt_other_line(line)];
    bool answers_unseen = segment->flags & LT_TCP_ACK && other->overtaken && lt_tcp_past(segment->ack, other->next) > 0;
    return lt_tcp_past(segment->sequence, order->directions[line].next) <= 0 && !answers_unseen;
}

static void advance(LtTcpDirection *direction, uint32_t next) {
    direction->next = next;
    direction->overtaken &= !direction->closed && lt_tcp_past(direction->acknowledged, next) > 0;
}

static void put_gap(LtTcpOrder *order, LtLine line, uint32_t until) {
    LtTcpDirection *direction = &order->directions[line];
    order->put(order->user, line, order->time, NULL, until - direction->next);
    advance(direction, until);
}

/* A segment that has waited takes the time of the one that it waited for. */
static void put_segment(LtTcpOrder *order, LtLine line, const LtTcpSegment *segment) {
    LtTcpDirection *direction = &order->directions[line];
    size_t seen = direction->next - segment->sequence;
    if (seen > segment->length + segment->missing || direction->closed)
        return;
    order->time = MAX(order->time, segment->time);
    if (seen < segment->length) {
        order->put(order->user, line, order->time, segment->data + seen, segment->length - seen);
        advance(direction, segment->sequence + (uint32_t)segment->length);
    }
    uint32_t end = segment->sequence + (uint32_t)(segment->length + segment->missing);
    if (end != direction->next)
        put_gap(order, line, end);
    direction->closed = segment->flags & LT_TCP_FIN;
    advance(direction, end);
}

static void put_first_held(LtTcpOrder *order, LtLine line) {
    g_autofree LtTcpSegment *segment = g_queue_pop_head(&order->directions[line].held);
    order->held_bytes -= segment->length;
    put_segment(order, line, segment);
}

/* Of the lines whose first segment is ready, or of all that hold one, that with the earliest. */
static LtLine earliest(const LtTcpOrder *order, bool ready) {
    LtLine best = LT_LINE_COUNT;
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        const LtTcpSegment *segment = first_held(&order->directions[line]);
        if (segment && (!ready || is_ready(order, line, segment)) &&
            (best == LT_LINE_COUNT || segment->time < first_held(&order->directions[best])->time))
            best = line;
    }
    return best;
}

static void put_ready(LtTcpOrder *order) {
    for (LtLine line; (line = earliest(order, true)) != LT_LINE_COUNT;)
        put_first_held(order, line);
}

/* Where the acknowledged bytes that are missing at the front of a line end; its `next` if there are none. */
static uint32_t end_of_gap(const LtTcpOrder *order, LtLine line) {
    const LtTcpDirection *direction = &order->directions[line];
    const LtTcpSegment *first = first_held(direction);
    if (!direction->overtaken || (first && lt_tcp_past(first->sequence, direction->next) <= 0))
        return direction->next;
    return first && lt_tcp_past(first->sequence, direction->acknowledged) < 0 ? first->sequence
                                                                              : direction->acknowledged;
}

static bool give_up_acknowledged(LtTcpOrder *order, LtTime now) {
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        const LtTcpDirection *direction = &order->directions[line];
        uint32_t end = end_of_gap(order, line);
        if (end != direction->next && now - PATIENCE >= direction->overtaken_at) {
            order->time = order->time ? order->time : direction->overtaken_at;
            put_gap(order, line, end);
            put_ready(order);
            return true;
        }
    }
    return false;
}

static bool give_up_earliest(LtTcpOrder *order) {
    LtLine line = earliest(order, false);
    if (line == LT_LINE_COUNT)
        return false;
    const LtTcpSegment *first = first_held(&order->directions[line]);
    order->time = order->time ? order->time : first->time;
    if (lt_tcp_past(first->sequence, order->directions[line].next) > 0)
        put_gap(order, line, first->sequence);
    else
        put_first_held(order, line);
    put_ready(order);
    return true;
}

static void hold(LtTcpOrder *order, LtLine line, const LtTcpSegment *segment) {
    GQueue *held = &order->directions[line].held;
    LtTcpSegment *copy = g_malloc(sizeof *copy + segment->length);
    *copy = *segment;
    copy->data = memcpy(copy + 1, segment->data, segment->length);
    GList *before = held->tail;
    while (before && lt_tcp_past(((LtTcpSegment *)before->data)->sequence, segment->sequence) > 0)
        before = before->prev;
    g_queue_insert_after(held, before, copy);
    order->held_bytes += segment->length;
}

static void acknowledge(LtTcpDirection *direction, const LtTcpSegment *segment) {
    uint32_t known = direction->overtaken ? direction->acknowledged : direction->next;
    if (!(segment->flags & LT_TCP_ACK) || !direction->heard || direction->closed ||
        lt_tcp_past(segment->ack, known) <= 0)
        return;
    direction->overtaken_at = direction->overtaken ? direction->overtaken_at : segment->time;
    direction->overtaken = true;
    direction->acknowledged = segment->ack;
}

void lt_tcp_order_feed(LtTcpOrder *order, LtLine line, const LtTcpSegment *segment) {
    LtTcpDirection *own = &order->directions[line], *other = &order->directions[lt_other_line(line)];
    if (segment->flags & LT_TCP_RST)
        return;
    while (give_up_acknowledged(order, segment->time))
        continue;
    acknowledge(other, segment);
    if (own->closed || !(segment->length || segment->missing || segment->flags & LT_TCP_FIN))
        return;
    if (!own->held.length && !other->held.length && is_ready(order, line, segment)) {
        /* A step back of the capture's clock is for the caller to see. */
        order->time = segment->time;
        put_segment(order, line, segment);
        return;
    }
    hold(order, line, segment);
    put_ready(order);
    while (own->held.length + other->held.length > MOST_HELD_SEGMENTS || order->held_bytes > MOST_HELD_BYTES)
        if (!give_up_acknowledged(order, INT64_MAX))
            give_up_earliest(order);
}

void lt_tcp_order_finish(LtTcpOrder *order) {
    /* A FIN counts as a byte, and one that was not captured loses nothing. */
    for (LtTcpDirection *direction = order->directions; direction < order->directions + LT_LINE_COUNT; direction++)
        direction->overtaken &= direction->held.length || direction->acknowledged - direction->next > 1;
    put_ready(order);
    while (give_up_acknowledged(order, INT64_MAX) || give_up_earliest(order))
        continue;
}

void lt_tcp_order_clear(LtTcpOrder *order) {
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        g_queue_clear_full(&order->directions[line].held, g_free);
}
