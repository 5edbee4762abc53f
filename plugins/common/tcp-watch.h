/* SPDX-License-Identifier: GPL-2.0-or-later
 * What TCP does not tell a dissector: the handshake, the bare ACKs, and the segments that were resent or reordered. */
#pragma once

#include "plugins/common/compat.h"

#include <epan/dissectors/packet-tcp.h>

typedef struct {
    uint16_t port;
    uint8_t size, host[16];
} LtTcpEnd;

/* One for each TCP connection, shared by all the plugins. Its arrays are indexed by lt_flow_of. */
typedef struct {
    conversation_t *conversation;
    uint16_t server_port; /* as the handshake gave it, or 0 */
    bool heard[2];        /* in any earlier frame, with or without data */
    /* If set, it is called for each segment with data that TCP has handed to no dissector, as TCP would call it. */
    dissector_handle_t reader;
    /* If this is set too, the first pass calls it once, for the first FIN or RST, with the flow that carries that. */
    void (*closed)(void *self, int flow, const packet_info *pinfo);
    void *self;
    /* With a reader, the first pass notes how far each flow has been acknowledged, in TCP's numbers. */
    bool is_acked[2];
    uint32_t acked[2];

    /* The watcher's own: */
    bool offered, aligned;
    uint32_t origin[2]; /* what TCP takes off the sequence numbers */
    uint32_t offered_sequence, offered_ack;
    LtTcpEnd senders[2];
    const uint32_t *openings; /* the postdissector's count of the frames that may have opened a connection */
    uint32_t openings_when_found;
} LtTcpWatch;

/* 0 for one direction of a conversation, and 1 for the other. */
static inline int lt_flow_of(const packet_info *pinfo) {
    return pinfo->srcport == pinfo->destport ? cmp_address(&pinfo->net_src, &pinfo->net_dst) > 0
                                             : pinfo->srcport > pinfo->destport;
}

/* Call it on every pass for each segment that TCP hands over, so that `reader` is not given the same again. */
LtTcpWatch *lt_tcp_offered(packet_info *pinfo, const struct tcpinfo *tcp);

/* Call it on the first pass for a segment with data that has FIN or RST. */
void lt_tcp_close(LtTcpWatch *watch, int flow, const packet_info *pinfo);

/* For the postdissector alone, which watches on behalf of all. */
void lt_tcp_watch_frame(packet_info *pinfo, proto_tree *tree);
