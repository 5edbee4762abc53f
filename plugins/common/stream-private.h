/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the parts of a stream share: its records, and the step that hands one element to the protocol. */
#pragma once

#include "capture/core/protocol.h"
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
    LT_VISIT_ONE_SIDED = 8, /* stream-network.h has the higher bits */
};

/* What the first pass found at one serial packet or TCP segment, so that later passes find the same. */
typedef struct {
    uint32_t frame;
    uint32_t first_index; /* of its elements */
    uint32_t carry;       /* 0, or one more than its place in `carries` */
    uint16_t key;         /* tells the segments of one frame apart */
    uint16_t flags;
} LtVisit;

/* What finds the requests that are left waiting on a link that has fallen silent. */
typedef struct {
    bool watched;
    GQueue links;        /* of LtSilence, the longest silent first */
    wmem_map_t *waiting; /* from a frame's number to a list of what it shows */
    int hf_request;
    expert_field expert;
} LtSilences;

typedef struct LtExchanges LtExchanges;

struct LtStream {
    const LtStreamType *type;
    const LtProtocol *protocol;
    int proto, ett;
    module_t *preferences;
    struct LtNetwork *network;
    LtExchanges *exchanges;
    const char *tap_name;
    int tap;
    LtChunks visits, outcomes;
    wmem_map_t *serial_links;
    uint32_t server_count;
    LtSilences silences;
    int *summary_fields; /* or NULL, if the protocol does not fold */
};

void *lt_chunks_add(LtChunks *chunks);
void *lt_chunks_at(const LtChunks *chunks, uint32_t index);

/* A new visit on the first pass. Later, the one that was made then, or NULL. */
LtVisit *lt_stream_visit(LtStream *stream, const packet_info *pinfo, uint16_t key);
void lt_stream_init_link(LtStream *stream, LtStreamLink *link);
/* A PDU with all that the visit's elements have in common, ready for the first of them. */
LtPdu lt_stream_pdu(const LtStreamLink *link, const LtVisit *visit, packet_info *pinfo);
/* Hands `pdu`, with its tvb and kind set, to the protocol, and readies it for the next element. */
void lt_stream_deliver(LtStream *stream, LtPdu *pdu, proto_tree *tree);

/* The stream whose dissector Wireshark has just called. */
LtStream *lt_stream_called(const packet_info *pinfo);

/* stream-exchange.c. Register after the preferences have their module. */
void lt_exchanges_register(LtStream *stream);
void lt_exchanges_start_capture(LtStream *stream);
void lt_exchanges_add_link(LtStream *stream, LtStreamLink *link);
/* Gives the PDU its outcome and labels. On the first pass, that runs the rules. */
void lt_exchanges_step(LtStream *stream, LtPdu *pdu);
void lt_exchanges_show(const LtStream *stream, const LtPdu *pdu);

void lt_summaries_register(LtStream *stream);
/* `pdu` has only its pinfo, its empty tvb and its link. */
void lt_summaries_show(const LtStream *stream, LtPdu *pdu, const LtStored *packet, proto_tree *tree);

void lt_silences_register(LtStream *stream);
void lt_silences_start_capture(LtStream *stream);
LtSilence *lt_silence_new(const LtStreamLink *link);
/* On the first pass, for each element. */
void lt_silence_break(LtStream *stream, const LtPdu *pdu);

/* The TCP and UDP carriers. `apply` is called when a preference changes, and must call lt_network_apply_ports. */
void lt_network_register(LtStream *stream, void (*apply)(void));
void lt_network_handoff(LtStream *stream);
void lt_network_apply_ports(LtStream *stream);
void lt_network_start_capture(LtStream *stream);
