/* SPDX-License-Identifier: GPL-2.0-or-later
 * A live link: opens its sources, waits on them and feeds the pipeline. The process must ignore SIGPIPE. */
#pragma once

#include "capture/core/packet.h"

typedef enum {
    LT_LIVE_TAP,   /* never transmits */
    LT_LIVE_RELAY, /* passes each line's bytes to the other */
    LT_LIVE_JOIN,  /* line B is a box on a loop, and line A is what linetap sends to it */
} LtLiveMode;

typedef struct {
    const char *sources[LT_LINE_COUNT]; /* or NULL. A demo on either line plays both */
    LtLiveMode mode;
    LtLink link;
    /* What the user chose of `link`. A demo brings its own line settings and latency. */
    bool protocol_chosen, latency_chosen, baud_chosen, framing_chosen;
} LtLiveOptions;

typedef struct LtLive LtLive;

LtLive *lt_live_open(const LtLiveOptions *options, GError **error);
/* As it is now understood. */
const LtLink *lt_live_link(const LtLive *live);
LtTime lt_live_now(const LtLive *live);
/* A time from lt_live_now, as packets would give it. */
LtTime lt_live_packet_time(const LtLive *live, LtTime time);
/* What a line is read from, or NULL if it is not heard. */
const char *lt_live_source(const LtLive *live, LtLine line);
/* Whether a line's source has gone, and is waited for. */
bool lt_live_is_away(const LtLive *live, LtLine line);

/* From now on packets go to `sink`. */
void lt_live_start(LtLive *live, LtSink sink);
/* Records until the time `until`, at most 50 ms away, and brings the pipeline up to it. */
void lt_live_run(LtLive *live, LtTime until);
/* Whether any byte has been read, and not yet put out in a packet. */
bool lt_live_holds_bytes(const LtLive *live);
/* Drops the user's marker into the capture. */
void lt_live_mark(LtLive *live, const char *text);
/* Puts out all that is held, and closes the sources. */
void lt_live_close(LtLive *live);
