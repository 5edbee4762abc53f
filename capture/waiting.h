/* SPDX-License-Identifier: GPL-2.0-or-later
 * Holds notices while the framer holds the bytes around them, and puts them back in their place among its packets. */
#pragma once

#include "capture/packet.h"

typedef struct {
    const LtLink *link;
    LtSink next;
    GQueue riders, events;
    uint64_t bytes_in, bytes_out;
} LtWaiting;

/* `bytes_in` must count the bytes that have gone to the framer, so it is also the next byte's serial. */
void lt_waiting_init(LtWaiting *waiting, const LtLink *link, LtSink next);
/* The notice rides on the packet that holds the byte with this serial. `line` and `time` serve if there is none. */
void lt_waiting_add_rider(LtWaiting *waiting, const LtNotice *notice, LtLine line, uint64_t serial, LtTime time);
/* The notice goes out alone, once the bytes before it have. */
void lt_waiting_add_event(LtWaiting *waiting, const LtNotice *notice, LtLine line, LtTime time);
void lt_waiting_put(LtWaiting *waiting, const LtPacket *packet);
/* Puts out what still waits, as events. */
void lt_waiting_finish(LtWaiting *waiting);
