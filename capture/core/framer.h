/* SPDX-License-Identifier: GPL-2.0-or-later
 * A framer cuts reads into packets and puts them in wire order. It has no I/O, no clock and no globals. */
#pragma once

#include "capture/core/packet.h"

/* No byte waits in a framer for longer, so that its packet is written within 250 ms. */
#define LT_FRAMER_MAX_HOLD (180 * LT_MILLISECOND)

typedef enum {
    LT_FLUSH_INTERRUPTION, /* traffic may have passed unheard */
    LT_FLUSH_END,          /* everything was heard up to the last advance, so what is still due has not come */
} LtFlushReason;

/* Every byte that is fed comes out in exactly one packet, and memory does not grow with the input.
 * Implementations embed this first. */
typedef struct LtFramer LtFramer;
struct LtFramer {
    /* One read, of at least one byte. Read times never go back. */
    void (*feed)(LtFramer *self, const LtByte *bytes, size_t length);
    /* Every read before `now` has been fed. On a timed link this comes before each feed, with the read's time, and
     * a live recording adds calls between reads. The packets must not depend on those. */
    void (*advance)(LtFramer *self, LtTime now);
    /* Put out all that is held. More reads may follow, joined mid-traffic. */
    void (*flush)(LtFramer *self, LtFlushReason reason);
    void (*free)(LtFramer *self);
};

/* `link` outlives the framer. Its line settings change when a relayed program changes them. */
typedef LtFramer *LtFramerNew(const LtLink *link, LtSink sink);

/* Cuts at idle gaps and BREAKs. */
LtFramerNew lt_raw_framer_new;
enum { LT_RAW_BYTES, LT_RAW_BREAK };
