/* SPDX-License-Identifier: GPL-2.0-or-later
 * Works back from the time of a read to bounds on when each of its bytes ended. */
#pragma once

#include "capture/core/packet.h"

/* What one line's earlier reads say. All zeros before the first. */
typedef struct {
    bool heard;
    LtTime read_time;
    LtTime earliest_end; /* of its last byte */
} LtTiming;

/* Sets the bounds of the bytes of one read, which have their read_time. */
void lt_timing_bound(LtTiming *timing, const LtLink *link, LtByte *bytes, size_t length);

/* The times of the first and last reads that held a packet's bytes. */
typedef struct {
    LtTime first, last;
    uint16_t following; /* how many bytes came after the packet in its last read */
} LtReads;

/* Of a packet of at least one byte. */
LtReads lt_timing_reads(const LtPacket *packet);

/* When a packet that began at `start` ended, by the times of its first and last reads. It is the end of bytes that are
 * sent with no pause, unless the last read is too late for that. */
LtTime lt_timing_end(const LtLink *link, LtTime start, size_t length, LtReads reads);
