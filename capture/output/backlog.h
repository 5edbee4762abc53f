/* SPDX-License-Identifier: GPL-2.0-or-later
 * Packets that would be left out, and wait in case a later Warning rests on them. */
#pragma once

#include "capture/core/packet.h"

/* The memory for packets that nothing but a later Warning could need. */
#define LT_BACKLOG_SIZE ((size_t)8 << 20)

/* All zeros is an empty one. */
typedef struct {
    GQueue packets;
    size_t size;
} LtBacklog;

void lt_backlog_add(LtBacklog *backlog, const LtPacket *packet);
/* NULL if it is empty. */
static inline const LtPacket *lt_backlog_oldest(const LtBacklog *backlog) {
    return backlog->packets.head ? backlog->packets.head->data : NULL;
}
/* Takes out the oldest. Free it with g_free. */
LtPacket *lt_backlog_take(LtBacklog *backlog);
/* Sets `needed` on the packets from the time `from` on, and on those within the reach of `next`, which comes after
 * them all. It goes on back to where an exchange began. */
void lt_backlog_mark_needed(LtBacklog *backlog, const LtPacket *next, LtTime from);
