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
