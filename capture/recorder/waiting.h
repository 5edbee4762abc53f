/* SPDX-License-Identifier: GPL-2.0-or-later
 * Holds what goes around the framer, such as notices, and puts it back in its place among the framer's packets. */
#pragma once

#include "capture/core/packet.h"

typedef struct {
    LtSink next;
    GQueue riders, packets;
    /* The caller counts the bytes that are read, so this is also the next byte's serial. */
    uint64_t bytes_in;
    uint64_t bytes_out;
} LtWaiting;

/* The event's notice rides on the packet that holds the byte with this serial. */
void lt_waiting_add_rider(LtWaiting *waiting, const LtPacket *event, uint64_t serial);
/* An event, or a packet of the bytes that were counted last. It goes out once the bytes before it have. */
void lt_waiting_add_packet(LtWaiting *waiting, const LtPacket *packet);
/* Takes the framer's packets. */
void lt_waiting_put(LtWaiting *waiting, const LtPacket *packet);
/* Puts out what still waits. */
void lt_waiting_finish(LtWaiting *waiting);
