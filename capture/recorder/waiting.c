/* SPDX-License-Identifier: GPL-2.0-or-later
 * Holds what goes around the framer, such as notices, and puts it back in its place among the framer's packets. */
#include "capture/recorder/waiting.h"

/* Past this many, the oldest goes out early. */
#define MOST_WAITING 256

typedef struct {
    LtPacket *packet;
    uint64_t serial;
    uint64_t bytes_before; /* that have not gone out */
} Held;

static void free_held(void *self) {
    Held *held = self;
    g_free(held->packet);
    g_free(held);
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
    g_autoptr(GPtrArray) taken = g_ptr_array_new_with_free_func(free_held);
    LtPacket ridden = *packet;
    ridden.notices = notices;
    for (size_t i = 0; i < packet->notice_count; i++)
        notices[i] = packet->notices[i];

    GList *next = NULL;
    for (GList *node = waiting->riders.head; node && ridden.notice_count < LT_PACKET_MAX_NOTICES; node = next) {
        Held *held = node->data;
        next = node->next;
        if (holds_byte(packet, held->serial)) {
            notices[ridden.notice_count++] = held->packet->notices[0];
            g_ptr_array_add(taken, held);
            g_queue_delete_link(&waiting->riders, node);
        }
    }
    lt_sink_put(&waiting->next, &ridden);
}

static void put(LtWaiting *waiting, const LtPacket *packet) {
    if (waiting->riders.head && packet->length)
        put_with_riders(waiting, packet);
    else
        lt_sink_put(&waiting->next, packet);

    waiting->bytes_out += packet->length;
    for (GList *node = waiting->packets.head; node; node = node->next) {
        Held *held = node->data;
        for (size_t i = 0; i < packet->length; i++)
            held->bytes_before -= packet->bytes[i].serial < held->serial;
    }
}

static void put_first(LtWaiting *waiting, GQueue *queue) {
    Held *held = g_queue_pop_head(queue);
    put(waiting, held->packet);
    free_held(held);
}

static void put_due(LtWaiting *waiting) {
    while (waiting->packets.head && !((Held *)waiting->packets.head->data)->bytes_before)
        put_first(waiting, &waiting->packets);
}

static void hold(LtWaiting *waiting, GQueue *queue, const LtPacket *packet, uint64_t serial) {
    if (queue->length == MOST_WAITING)
        put_first(waiting, queue);
    Held *held = g_new(Held, 1);
    *held = (Held){lt_packet_copy(packet), serial, serial - waiting->bytes_out};
    g_queue_push_tail(queue, held);
}

void lt_waiting_add_rider(LtWaiting *waiting, const LtPacket *event, uint64_t serial) {
    hold(waiting, &waiting->riders, event, serial);
}

void lt_waiting_add_packet(LtWaiting *waiting, const LtPacket *packet) {
    hold(waiting, &waiting->packets, packet, packet->length ? packet->bytes[0].serial : waiting->bytes_in);
    put_due(waiting);
}

void lt_waiting_put(LtWaiting *waiting, const LtPacket *packet) {
    put(waiting, packet);
    put_due(waiting);
}

void lt_waiting_finish(LtWaiting *waiting) {
    while (waiting->packets.head)
        put_first(waiting, &waiting->packets);
    while (waiting->riders.head)
        put_first(waiting, &waiting->riders);
}
