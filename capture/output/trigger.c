/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps only the packets around a fault, a warning or a marker. */
#include "capture/output/trigger.h"

#include <inttypes.h>

/* With more than this in memory, the oldest packets go early. */
#define MOST_HELD ((size_t)256 << 20)

struct LtTrigger {
    LtTime before, after;
    LtSink next;
    GQueue held;
    size_t held_size;
    LtTime keep_until;
    uint64_t skipped;
};

LtTrigger *lt_trigger_new(LtTime before, LtTime after, LtSink next) {
    LtTrigger *trigger = g_new(LtTrigger, 1);
    *trigger = (LtTrigger){.before = before, .after = after, .next = next, .keep_until = INT64_MIN};
    return trigger;
}

static bool fires(const LtPacket *packet) {
    for (size_t i = 0; i < packet->notice_count; i++) {
        if (packet->notices[i].code == LT_NOTICE_MARKER || lt_notice_kinds[packet->notices[i].code].warning)
            return true;
    }
    return packet->faulty;
}

static size_t memory_of(const LtPacket *packet) {
    return sizeof(GList) + sizeof *packet + sizeof *packet->link + packet->length * sizeof(LtByte) +
           packet->hint_length;
}

static LtPacket *take_oldest(LtTrigger *trigger) {
    LtPacket *packet = g_queue_pop_head(&trigger->held);
    trigger->held_size -= memory_of(packet);
    return packet;
}

static void skip_oldest(LtTrigger *trigger) {
    g_autofree LtPacket *packet = take_oldest(trigger);
    trigger->skipped += !lt_packet_is_event(packet);
    lt_sink_put_notices(&trigger->next, packet);
}

static void keep(LtTrigger *trigger, const LtPacket *packet) {
    if (!trigger->skipped || packet->notice_count == LT_PACKET_MAX_NOTICES) {
        lt_sink_put(&trigger->next, packet);
        return;
    }
    g_autofree char *text = g_strdup_printf(
        "The trigger left out %" PRIu64 " packets before this one, which held no fault.", trigger->skipped);
    LtNotice notices[LT_PACKET_MAX_NOTICES] = {{LT_NOTICE_SKIPPED, text}};
    LtPacket first = *packet;
    for (size_t i = 0; i < packet->notice_count; i++)
        notices[i + 1] = packet->notices[i];
    first.notices = notices;
    first.notice_count++;
    trigger->skipped = 0;
    lt_sink_put(&trigger->next, &first);
}

static void put(void *self, const LtPacket *packet) {
    LtTrigger *trigger = self;
    while (trigger->held.head && (((LtPacket *)trigger->held.head->data)->time < packet->time - trigger->before ||
                                  trigger->held_size > MOST_HELD))
        skip_oldest(trigger);

    if (fires(packet)) {
        trigger->keep_until = MAX(trigger->keep_until, packet->time + trigger->after);
        while (trigger->held.head) {
            g_autofree LtPacket *earlier = take_oldest(trigger);
            keep(trigger, earlier);
        }
    }
    if (packet->time <= trigger->keep_until && !trigger->held.head) {
        keep(trigger, packet);
    } else {
        g_queue_push_tail(&trigger->held, lt_packet_copy(packet));
        trigger->held_size += memory_of(packet);
    }
}

LtSink lt_trigger_sink(LtTrigger *trigger) {
    return (LtSink){put, trigger};
}

void lt_trigger_finish(LtTrigger *trigger) {
    while (trigger->held.head)
        skip_oldest(trigger);
    g_free(trigger);
}
