/* SPDX-License-Identifier: GPL-2.0-or-later
 * Packets that would be left out, and wait in case a later Warning rests on them. */
#include "capture/output/backlog.h"

static size_t memory_of(const LtPacket *packet) {
    return sizeof(GList) + sizeof *packet + sizeof *packet->link + packet->length * sizeof(LtByte) +
           packet->hint_length;
}

void lt_backlog_add(LtBacklog *backlog, const LtPacket *packet) {
    g_queue_push_tail(&backlog->packets, lt_packet_copy(packet));
    backlog->size += memory_of(packet);
}

LtPacket *lt_backlog_take(LtBacklog *backlog) {
    LtPacket *packet = g_queue_pop_head(&backlog->packets);
    backlog->size -= memory_of(packet);
    return packet;
}

void lt_backlog_mark_needed(LtBacklog *backlog, const LtPacket *next, LtTime from) {
    uint32_t reach = next->reach;
    for (GList *link = backlog->packets.tail; link; link = link->prev) {
        LtPacket *packet = link->data;
        if (!reach && packet->time < from && !next->in_exchange)
            return;
        packet->needed = true;
        reach -= reach > 0;
        next = packet;
    }
}
