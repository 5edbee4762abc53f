/* SPDX-License-Identifier: GPL-2.0-or-later
 * Holds notices while the framer holds the bytes around them, and puts them back in their place among its packets. */
#include "capture/waiting.h"

/* Past this many, the oldest goes out early. */
#define MOST_WAITING 256

typedef struct {
    LtNotice notice;
    LtLine line;
    LtTime time;
    uint64_t serial;
    uint64_t bytes_before; /* that the framer still holds */
    char text[];
} Held;

void lt_waiting_init(LtWaiting *waiting, const LtLink *link, LtSink next) {
    *waiting = (LtWaiting){.link = link, .next = next};
}

static void put_first_alone(LtWaiting *waiting, GQueue *queue) {
    g_autofree Held *held = g_queue_pop_head(queue);
    LtPacket event = lt_packet_event(waiting->link, held->line, held->time, &held->notice, 1);
    lt_sink_put(&waiting->next, &event);
}

static void hold(LtWaiting *waiting, GQueue *queue, const LtNotice *notice, LtLine line, uint64_t serial, LtTime time) {
    if (queue->length == MOST_WAITING)
        put_first_alone(waiting, queue);
    size_t size = strlen(notice->text) + 1;
    Held *held = g_malloc(sizeof *held + size);
    *held = (Held){{notice->code, held->text}, line, time, serial, waiting->bytes_in - waiting->bytes_out};
    memcpy(held->text, notice->text, size);
    g_queue_push_tail(queue, held);
}

static void put_due_events(LtWaiting *waiting) {
    while (waiting->events.head && !((Held *)waiting->events.head->data)->bytes_before)
        put_first_alone(waiting, &waiting->events);
}

void lt_waiting_add_rider(LtWaiting *waiting, const LtNotice *notice, LtLine line, uint64_t serial, LtTime time) {
    hold(waiting, &waiting->riders, notice, line, serial, time);
}

void lt_waiting_add_event(LtWaiting *waiting, const LtNotice *notice, LtLine line, LtTime time) {
    hold(waiting, &waiting->events, notice, line, waiting->bytes_in, time);
    put_due_events(waiting);
}

static bool holds_byte(const LtPacket *packet, uint64_t serial) {
    for (size_t i = 0; i < packet->length; i++) {
        if (packet->bytes[i].serial == serial)
            return true;
    }
    return false;
}

static void put_with_riders(LtWaiting *waiting, const LtPacket *packet) {
    LtNotice notices[LT_PACKET_MAX_NOTICES];
    g_autoptr(GPtrArray) taken = g_ptr_array_new_with_free_func(g_free);
    LtPacket ridden = *packet;
    ridden.notices = notices;
    for (size_t i = 0; i < packet->notice_count; i++)
        notices[i] = packet->notices[i];

    GList *next = NULL;
    for (GList *node = waiting->riders.head; node && ridden.notice_count < LT_PACKET_MAX_NOTICES; node = next) {
        Held *held = node->data;
        next = node->next;
        if (holds_byte(packet, held->serial)) {
            notices[ridden.notice_count++] = held->notice;
            g_ptr_array_add(taken, held);
            g_queue_delete_link(&waiting->riders, node);
        }
    }
    lt_sink_put(&waiting->next, &ridden);
}

void lt_waiting_put(LtWaiting *waiting, const LtPacket *packet) {
    if (waiting->riders.head && packet->length)
        put_with_riders(waiting, packet);
    else
        lt_sink_put(&waiting->next, packet);

    waiting->bytes_out += packet->length;
    for (GList *node = waiting->events.head; node; node = node->next) {
        Held *held = node->data;
        for (size_t i = 0; i < packet->length; i++)
            held->bytes_before -= packet->bytes[i].serial < held->serial;
    }
    put_due_events(waiting);
}

void lt_waiting_finish(LtWaiting *waiting) {
    while (waiting->riders.head)
        put_first_alone(waiting, &waiting->riders);
    while (waiting->events.head)
        put_first_alone(waiting, &waiting->events);
}
