/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps only the packets around a fault, a warning or a marker. */
#include "capture/output/trigger.h"

#include "capture/output/backlog.h"

#include <inttypes.h>

/* With more than this in memory, the oldest packets go early. */
#define MOST_HELD ((size_t)256 << 20)
/* How far past `after` an exchange is followed, so that no request seems to have lost its reply. */
#define LONGEST_OVERRUN (2 * LT_SECOND)

struct LtTrigger {
    LtTime before, after;
    LtSink next;
    LtBacklog held;
    LtTime keep_until;
    uint64_t skipped;
    bool fired;
};

LtTrigger *lt_trigger_new(LtTime before, LtTime after, LtSink next) {
    LtTrigger *trigger = g_new(LtTrigger, 1);
    *trigger = (LtTrigger){.before = before, .after = after, .next = next, .keep_until = INT64_MIN};
    return trigger;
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

static void let_oldest_go(LtTrigger *trigger) {
    g_autofree LtPacket *packet = lt_backlog_take(&trigger->held);
    if (packet->needed) {
        keep(trigger, packet);
    } else {
        trigger->skipped += !lt_packet_is_event(packet);
        lt_sink_put_notices(&trigger->next, packet);
    }
}

static bool is_oldest_spent(const LtTrigger *trigger, const LtPacket *newest) {
    bool old = lt_backlog_oldest(&trigger->held)->time < newest->time - trigger->before;
    return trigger->held.size > (old ? LT_BACKLOG_SIZE : MOST_HELD);
}

static void put(void *self, const LtPacket *packet) {
    LtTrigger *trigger = self;
    if (lt_packet_is_noteworthy(packet)) {
        trigger->fired = true;
        /* A damaged reply and the request that it leaves unanswered are one fault. */
        if (!packet->from_damage || packet->time > trigger->keep_until)
            trigger->keep_until = MAX(trigger->keep_until, packet->time + trigger->after);
        lt_backlog_mark_needed(&trigger->held, packet, packet->time - trigger->before);
        while (trigger->held.size)
            let_oldest_go(trigger);
    } else if (packet->needed && packet->reach) {
        lt_backlog_mark_needed(&trigger->held, packet, INT64_MAX);
    }
    if (!trigger->held.size && packet->time <= trigger->keep_until + (packet->in_exchange ? LONGEST_OVERRUN : 0)) {
        keep(trigger, packet);
        return;
    }
    while (trigger->held.size && is_oldest_spent(trigger, packet))
        let_oldest_go(trigger);
    lt_backlog_add(&trigger->held, packet);
}

LtSink lt_trigger_sink(LtTrigger *trigger) {
    return (LtSink){put, trigger};
}

bool lt_trigger_has_fired(const LtTrigger *trigger) {
    return trigger->fired;
}

void lt_trigger_finish(LtTrigger *trigger) {
    while (trigger->held.size) {
        g_autofree LtPacket *packet = lt_backlog_take(&trigger->held);
        lt_sink_put_notices(&trigger->next, packet);
    }
    g_free(trigger);
}
