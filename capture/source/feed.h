/* SPDX-License-Identifier: GPL-2.0-or-later
 * Hands what live sources read to the pipeline, with the time and the sources' notices. */
#pragma once

#include "capture/recorder/pipeline.h"
#include "capture/source/clock.h"
#include "capture/source/source.h"

typedef struct {
    LtClock clock;
    LtPipeline *pipeline; /* NULL until the recording starts */
    uint8_t *batch;       /* reads wait for the next advance, since framing many at once costs far less */
    size_t batch_size, batch_room;
    LtTime time; /* the latest that the pipeline has been given */
} LtFeed;

static inline LtTime lt_feed_now(const LtFeed *feed) {
    return lt_clock_now(&feed->clock);
}

void lt_feed_read(LtFeed *feed, const LtRead *read);
/* Bytes from `source`. The most urgent of its notices rides on them. */
void lt_feed_bytes(LtFeed *feed, LtSource *source, LtRead read);
/* A packet of its own, at this moment. */
void lt_feed_event(LtFeed *feed, LtLine line, LtNoticeCode code, const char *format, ...) G_GNUC_PRINTF(4, 5);
void lt_feed_advance(LtFeed *feed, LtTime now);
void lt_feed_retune(LtFeed *feed, const LtLink *link);
/* Throws away what was read before the recording started. */
void lt_feed_forget(LtFeed *feed);
void lt_feed_finish(LtFeed *feed);
