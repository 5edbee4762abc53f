/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the TCP and UDP carriers of a stream share. */
#pragma once

#include "plugins/common/stream-private.h"

enum {
    LT_VISIT_BROKEN_OFF = 16, /* the carried bytes are not continued by this segment */
    LT_VISIT_CLOSING = 32,    /* the sender has no more to say */
    LT_VISIT_ALONE = 64,      /* the capture lacks the bytes that follow */
    LT_VISIT_PART = 128,      /* it completes no element */
    LT_VISIT_REPEATED = 256,  /* all of it has been seen before */
};

/* How a segment joins on to those before it, if not simply at the start of an element. */
typedef struct {
    const uint8_t *bytes; /* the start of an element, from earlier segments */
    uint32_t length;
    uint32_t repeated; /* how many of the segment's bytes have been seen before */
} LtCarry;

typedef struct LtNetwork {
    int hf_part;
    dissector_handle_t tcp_handle;
    range_t *ports, *added_ports, *default_ports;
    LtChunks carries;
    wmem_map_t *servers;
} LtNetwork;

/* How a segment comes to be offered. */
typedef enum {
    LT_CLAIM_OURS,   /* by port, by Decode As, or by an earlier segment */
    LT_CLAIM_SHARED, /* on a port of ours whose first owner has declined it */
    LT_CLAIM_GUESS,  /* on any other port */
} LtClaim;

/* Returns whether it took the segment. `data` is what TCP passed. */
bool lt_stream_take_segment(LtStream *stream, LtClaim claim, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                            const void *data);

typedef enum { LT_GUESS_NO, LT_GUESS_WAIT, LT_GUESS_LIKELY, LT_GUESS_SURE } LtGuess;

/* Whether bytes that nobody has claimed are the protocol's. If sure, `first` is their first sound message. */
LtGuess lt_stream_guess(const LtGrammar *grammar, LtClaim claim, const uint8_t *bytes, size_t length, LtElement *first);

/* Delivers the elements that a segment completes, and returns the bytes that it leaves over. */
LtCarry lt_stream_cut_segment(LtStream *stream, LtUnit *unit, const LtVisit *visit, const LtCarry *carry, tvbuff_t *tvb,
                              proto_tree *tree);
void lt_stream_show_part(const LtStream *stream, packet_info *pinfo, tvbuff_t *tvb, proto_tree *tree, bool repeated);
