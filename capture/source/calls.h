/* SPDX-License-Identifier: GPL-2.0-or-later
 * Who may be connected, and when. A listener serves one program at a time, and a relay passes the end of a connection
 * on, so that neither side talks into a connection that leads nowhere or hears what was meant for an earlier one. */
#pragma once

#include "capture/source/feed.h"

typedef struct {
    LtTime draining_until; /* what it has sent was for an end that has gone, and is still being read; or 0 */
    bool doomed;           /* it is hung up on after that */
    bool dismissed;        /* its last connection ended because the other end's did */
    bool shut;             /* it has been sent the other end's half-close */
    bool closed;           /* it was the first to close, or to half-close */
    bool unheard;          /* this connection has said something to nobody */
    bool hurried;          /* the other end was tried for the caller that waits here */
    LtTime called_at;      /* since when callers have been waiting, or 0 */
    LtTime quiet_until;    /* no refusal is told before then */
} LtCall;

typedef struct {
    LtSource **sources; /* one for each line, or NULL */
    LtFeed *feed;
    bool relayed;
    LtCall of[LT_LINE_COUNT];
} LtCalls;

bool lt_calls_may_connect(const LtCalls *calls, LtLine line);
/* For bytes that were read from a relay's line: whether there is anybody to pass them to. */
bool lt_calls_put_through(LtCalls *calls, LtLine from);
/* Whether a source that has finished sending is kept, to be sent the rest. */
bool lt_calls_allow_half_close(const LtCalls *calls, LtLine line);
/* For a source that has gone, or has half-closed. False if that only follows from the other end's doing so. */
bool lt_calls_note_end(LtCalls *calls, LtLine line);
/* After each round of reads. True if a source is due to be connected. */
bool lt_calls_tend(LtCalls *calls);
