/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the parts of a stream share: its records, and the step that hands one element to the protocol. */
#pragma once

#include "plugins/common/carrier.h"
#include "plugins/common/stream.h"

/* An array that grows without moving its items, and lasts as long as the capture. */
typedef struct {
    uint8_t **chunks;
    uint32_t count;
    size_t item_size;
} LtChunks;

enum {
    LT_VISIT_LINE_B = 1,
    LT_VISIT_AFTER_GAP = 2,
    LT_VISIT_OPENING = 4,
    LT_VISIT_ONE_SIDED = 8,
    /* On TCP only: */
    LT_VISIT_BROKEN_OFF = 16, /* the carried bytes are not continued by this segment */
    LT_VISIT_CLOSING = 32,    /* the sender has no more to say */
    LT_VISIT_ALONE = 64,      /* the capture lacks the bytes that follow */
    LT_VISIT_PART = 128,      /* it completes no element */
    LT_VISIT_REPEATED = 256,  /* all of it has been seen before */
};

/* What the first pass found at one serial packet or TCP segment, so that later passes find the same. */
typedef struct {
    uint32_t frame;
    uint32_t first_index; /* of its elements */
    uint32_t carry;       /* 0, or one more than its place in `carries` */
    uint16_t key;         /* tells the segments of one frame apart */
    uint16_t flags;
} LtVisit;

/* How a segment joins on to those before it, if not simply at the start of an element. */
typedef struct {
    const uint8_t *bytes; /* the start of an element, from earlier segments */
    uint32_t length;
    uint32_t repeated; /* how many of the segment's bytes have been seen before */
} LtCarry;

/* What finds the requests that are left waiting on a link that has fallen silent. */
typedef struct {
    bool watching;
    GQueue links;      /* of LtSilence, the longest silent first */
    wmem_map_t *noted; /* from a frame's number to a list of what it shows */
    int hf_request;
    expert_field expert;
} LtSilences;

struct LtStream {
    const LtStreamType *type;
    const char *short_name;
    int proto, ett, hf_part;
    module_t *preferences;
    dissector_handle_t tcp_handle;
    range_t *ports;       /* the preference */
    range_t *added_ports; /* as it was last applied */
    range_t *default_ports;
    LtChunks visits, notes, carries;
    wmem_map_t *serial_links, *servers;
    uint32_t server_count;
    LtSilences silences;
};

void *lt_chunks_add(LtChunks *chunks);
void *lt_chunks_at(const LtChunks *chunks, uint32_t index);

/* A new visit on the first pass. Later, the one that was made then, or NULL. */
LtVisit *lt_stream_visit(LtStream *stream, const packet_info *pinfo, uint16_t key);
void lt_stream_init_link(LtStream *stream, LtStreamLink *link);
/* A unit with all that the visit's elements have in common, ready for the first of them. */
LtUnit lt_stream_unit(const LtStreamLink *link, const LtVisit *visit, packet_info *pinfo);
/* Hands `unit`, with its tvb and kind set, to the protocol, and readies it for the next element. */
void lt_stream_deliver(LtStream *stream, LtUnit *unit, proto_tree *tree);

/* The stream whose dissector Wireshark has just called. */
LtStream *lt_stream_called(const packet_info *pinfo);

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

void lt_silences_register(LtStream *stream);
void lt_silences_start_capture(LtStream *stream);
LtSilence *lt_silence_new(LtStream *stream, const LtStreamLink *link);
/* On the first pass, for each element. */
void lt_silence_break(LtStream *stream, const LtUnit *unit);

void lt_stream_register_ports(LtStream *stream, void (*apply)(void));
void lt_stream_apply_ports(LtStream *stream);
void lt_stream_handoff_ports(LtStream *stream);
