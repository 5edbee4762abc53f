/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the TCP and UDP carriers of a stream share. */
#pragma once

#include "plugins/common/stream-private.h"

enum {
    LT_VISIT_BROKEN_OFF = 16,  /* the carried bytes are not continued by this segment */
    LT_VISIT_CLOSING = 32,     /* the sender has no more to say */
    LT_VISIT_ALONE = 64,       /* the capture lacks the bytes that follow */
    LT_VISIT_PART = 128,       /* it completes no element */
    LT_VISIT_REPEATED = 256,   /* all of it has been seen before */
    LT_VISIT_ENDS_WHOLE = 512, /* its end was taken for the end of a message */
};

typedef struct {
    const char *table; /* "tcp.port" or "udp.port" */
    range_t *defaults;
    range_t *chosen; /* the preference */
    range_t *added;  /* as it was last applied */
} LtPorts;

typedef struct LtNetwork {
    int hf_part;
    expert_field missing;
    dissector_handle_t handle, skipped_handle;
    LtPorts tcp, udp;
    LtChunks carries;
    wmem_map_t *servers, *hosts;
} LtNetwork;

typedef struct {
    const uint8_t *bytes;
    uint32_t length;
} LtBytes;

/* The part of a segment that fills a gap, between the bytes that the capture has on each side of it. */
typedef struct LtLate LtLate;
struct LtLate {
    LtLate *next; /* in the same segment */
    LtBytes joined;
    uint32_t own_from, own_to; /* the segment's part of `joined` */
    uint32_t offset;           /* of that part in the segment */
    uint32_t end;              /* the sequence number after `joined` */
    uint32_t overtaken_at;
    bool opening;
    bool was_missed; /* the gap had been counted as missing */
    bool ends_whole;
};

/* How a segment joins on to those before it, if not simply at the start of an element. */
typedef struct {
    LtBytes held;      /* the start of an element, from earlier segments */
    uint32_t repeated; /* how many of the segment's bytes come before the one that was due */
    uint32_t missing;  /* how many bytes the capture lacks just before it */
    LtLate *late;
} LtCarry;

/* What one end of a TCP connection sends. */
typedef struct {
    LtBytes held;       /* the start of an element */
    struct LtGap *gaps; /* the oldest first */
    uint32_t next;      /* the sequence number that is due */
    uint32_t acked;     /* the highest that the other end has acknowledged */
    bool heard, ack_seen;
    bool begun; /* it has reached the start of an element. A serial device server may open a connection inside one */
} LtFlow;

static inline int32_t lt_ahead(uint32_t sequence, uint32_t of) {
    return (int32_t)(sequence - of);
}

/* How a segment or a datagram comes to be offered. */
typedef enum {
    LT_CLAIM_OURS,    /* the user chose the port, or an earlier segment has settled it */
    LT_CLAIM_DEFAULT, /* on a default port, which other traffic may use too */
    LT_CLAIM_PORT,    /* one of those two. lt_ports_claim tells which, while that matters */
    LT_CLAIM_SHARED,  /* on a port of ours whose first owner has declined it */
    LT_CLAIM_GUESS,   /* on any other port */
    LT_CLAIM_SKIPPED, /* TCP found it resent or reordered, and offered it to nobody */
} LtClaim;

/* stream-network.c */
/* The place of a TCP connection among those that one address has open to one server. It numbers the client's name, so
 * two programs on a host are two devices, and one that reconnects stays the same. */
typedef struct {
    struct LtHost *host;
    uint64_t bit;
} LtSeat;

void lt_network_vacate(LtSeat seat);
/* Names the ends, of which the sender of this packet is line B if `from_server`. */
LtSeat lt_network_open_link(LtStream *stream, LtStreamLink *link, packet_info *pinfo, bool from_server);

/* stream-ports.c */
void lt_ports_register(LtStream *stream);
LtClaim lt_ports_claim(const LtNetwork *network, const packet_info *pinfo);
/* Whether the packet's other port, which is not one of `ports`, is one that some other server listens on. */
bool lt_ports_meet_a_service(const LtPorts *ports, const packet_info *pinfo);

/* stream-tcp.c and stream-udp.c. Each returns whether it took the bytes. `data` is what TCP passed. */
bool lt_stream_take_segment(LtStream *stream, LtClaim claim, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                            const void *data);
bool lt_stream_take_datagram(LtStream *stream, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);

/* stream-guess.c */
typedef enum { LT_GUESS_NO, LT_GUESS_WAIT, LT_GUESS_LIKELY, LT_GUESS_SURE } LtGuess;

/* Whether bytes that nobody has claimed are the protocol's. If sure, `first` is their first sound message. */
LtGuess lt_stream_guess(const LtGrammar *grammar, LtClaim claim, const uint8_t *bytes, size_t length, LtElement *first);
/* Whether the bytes start as HTTP, RTSP, SSH or TLS does. */
bool lt_stream_is_foreign(tvbuff_t *tvb);

/* stream-gaps.c */
/* Replaces what `held` has with a copy of `bytes` that lasts as long as the capture. */
void lt_hold(LtBytes *held, LtBytes bytes);
/* The bytes from flow->next up to `to` are not in the capture so far. With `missed`, they are known to have been sent.
 */
void lt_flow_open_gap(LtFlow *flow, uint32_t to, uint32_t frame, bool missed);
/* Shows the gaps some bytes, at their sequence number, that may be the rest of an element. */
void lt_flow_follow_gaps(LtFlow *flow, uint32_t start, LtBytes bytes);
bool lt_flow_lacks(const LtFlow *flow, uint32_t start, uint32_t length);
/* The first part of the segment that fills a gap, or NULL. The gap loses that part. */
LtLate *lt_flow_take_late(LtFlow *flow, uint32_t start, LtBytes segment);
/* Keeps what cutting `late` left over for the bytes that follow it. */
void lt_flow_keep_rest(LtFlow *flow, const LtLate *late, LtBytes rest, bool begun);

/* stream-segment.c. Each delivers the elements that its bytes complete, and returns the bytes that it leaves over. */
LtBytes lt_stream_cut_segment(LtStream *stream, LtPdu *pdu, LtVisit *visit, const LtCarry *carry, tvbuff_t *tvb,
                              proto_tree *tree);
LtBytes lt_stream_cut_late(LtStream *stream, LtPdu *pdu, LtLate *late, tvbuff_t *tvb, proto_tree *tree);
void lt_stream_show_part(const LtStream *stream, packet_info *pinfo, tvbuff_t *tvb, proto_tree *tree, bool repeated);
