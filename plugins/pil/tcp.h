/* SPDX-License-Identifier: GPL-2.0-or-later
 * PIL over TCP. */
#pragma once

#include "plugins/common/tcp-watch.h"
#include "plugins/pil/conversation.h"

/* tcp.c */
void lt_pil_tcp_register(int proto);
/* Takes a segment on any pass, and returns whether its connection is PIL's. `reader` is the caller's own handle. */
bool lt_pil_take_tcp(tvbuff_t *tvb, packet_info *pinfo, const struct tcpinfo *tcp, bool box, dissector_handle_t reader);
/* For the first pass of a segment of two bytes on any other port: whether its connection has proved to be a hop. */
bool lt_pil_guess_tcp(tvbuff_t *tvb, packet_info *pinfo, const struct tcpinfo *tcp);

/* tcp-claim.c */
typedef enum { PIL_UNDECIDED, PIL_CLAIMED, PIL_FOREIGN } LtPilClaim;

/* `server_port` is from the handshake, or 0. */
LtPilClaim lt_pil_claim_by_port(tvbuff_t *tvb, const packet_info *pinfo, uint32_t server_port, bool box);

/* What the heuristic has seen of a connection. Start from zeros. */
typedef struct {
    uint32_t count;              /* of segments of two bytes */
    uint32_t next, acknowledged; /* TCP's numbers, if nothing else crosses before the next of them */
    uint16_t frame;              /* the last but for IDY */
    uint8_t handshakes;          /* commands that RFC followed, since the last doubt */
    bool doubted;                /* it has carried something that a healthy hop does not */
} LtPilProbe;

/* Takes a segment of two bytes, and returns whether the connection has proved to be a hop. `expected` is whether a
 * known loop is passing this frame. */
bool lt_pil_probe(LtPilProbe *probe, const struct tcpinfo *tcp, uint16_t frame, bool expected);
