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
    LtTime time;    /* the latest that the pipeline has been given */
    LtLine line;    /* for notices about the whole recording */
    bool simulated; /* the reads bring their own times, which no hold-up changes */
    /* In even time, as are all the times that the functions below take. */
    LtTime awake_at;            /* when the recorder last showed that it was running, or 0 */
    LtTime woke_at, late_until; /* after a hold-up, until it has caught up; or 0 */
} LtFeed;

static inline LtTime lt_feed_now(const LtFeed *feed) {
    return lt_clock_now(&feed->clock);
}

/* An even time, as packets would give it. */
static inline LtTime lt_feed_packet_time(const LtFeed *feed, LtTime time) {
    return time + feed->clock.lead;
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
