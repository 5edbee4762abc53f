/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds where the host that wrote a log was held up, if the log has no notice of that, and adds the notices. */
#pragma once

#include "capture/core/read.h"

/* All zeros at first, but for `put` and `self`. */
typedef struct {
    void (*put)(void *self, const LtRead *read);
    void *self;
    GQueue held;     /* of LtRead: those that came together after a silence */
    LtTime last_put; /* the time of the read before them */
    LtLine last_line;
    LtTime last_long; /* the time of the latest of them that is longer than the latency allows, or of the first */
    bool after_bytes; /* the last read that was put had bytes, and no notice */
    bool told;        /* the log has said that its host is held up */
    uint64_t reads, long_reads, turns, overlaps;
} LtStallWatch;

void lt_stall_watch_feed(LtStallWatch *watch, const LtLink *link, const LtRead *read);
/* Puts all that is held. */
void lt_stall_watch_flush(LtStallWatch *watch, const LtLink *link);
