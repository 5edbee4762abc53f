/* SPDX-License-Identifier: GPL-2.0-or-later
 * Which TCP connections are PIL's. Any two bytes below 0800 are a frame, and the default ports are among those that
 * clients are given, so neither a port nor one frame is proof. */
#include "plugins/pil/tcp.h"

#define FIRST_USER_PORT 1024
#define HANDSHAKES_TO_CONVINCE 2

static bool may_be_frames(const uint8_t *bytes, size_t length, size_t first_high) {
    for (size_t i = first_high; i < length; i += 2)
        if (bytes[i] > LT_PIL_FRAME_MASK >> 8)
            return false;
    return true;
}

/* A capture may start at the second byte of a frame. */
static LtPilClaim claim_hop(const uint8_t *bytes, size_t length) {
    if (may_be_frames(bytes, length, 0) || (length > 2 && may_be_frames(bytes, length, 1)))
        return PIL_CLAIMED;
    return length > 2 ? PIL_FOREIGN : PIL_UNDECIDED;
}

/* Text has the same bytes as the 7-bit form, in which a segment must therefore be as short as one frame. */
static LtPilClaim claim_box(const uint8_t *bytes, size_t length) {
    bool eight_bit = false;
    for (size_t i = 0; i < length; i++) {
        bool two_highs = i && lt_pilbox_is_high(bytes[i - 1]) && lt_pilbox_is_high(bytes[i]);
        if (two_highs || (bytes[i] < 0x20 && bytes[i] != LT_PILBOX_ACK))
            return PIL_FOREIGN;
        eight_bit |= bytes[i] >= 0x80;
    }
    return lt_pilbox_is_high(bytes[0]) && (length <= 2 || eight_bit) ? PIL_CLAIMED : PIL_UNDECIDED;
}

/* Without the handshake: a hop carries frames to its server, and no client has a well-known port. */
static bool is_clients_port(const packet_info *pinfo, range_t *ours, uint32_t server_port, bool box) {
    if (server_port)
        return !value_is_in_range(ours, server_port);
    return MIN(pinfo->srcport, pinfo->destport) < FIRST_USER_PORT ||
           (!box && !value_is_in_range(ours, pinfo->destport));
}

LtPilClaim lt_pil_claim_by_port(tvbuff_t *tvb, const packet_info *pinfo, uint32_t server_port, bool box) {
    range_t *defaults = NULL;
    range_convert_str(pinfo->pool, &defaults, lt_protocol(box ? LT_PROTOCOL_PILBOX : LT_PROTOCOL_PIL)->tcp_ports,
                      UINT16_MAX);
    bool by_default = value_is_in_range(defaults, pinfo->match_uint);
    if (by_default && is_clients_port(pinfo, defaults, server_port, box))
        return PIL_FOREIGN;
    size_t length = tvb_captured_length(tvb);
    LtPilClaim claim = (box ? claim_box : claim_hop)(tvb_get_ptr(tvb, 0, (int)length), length);
    return claim == PIL_FOREIGN && !by_default ? PIL_UNDECIDED : claim;
}

static bool is_start_up(uint16_t before, uint16_t frame) {
    return (before == LT_PIL_IFC && (frame == LT_PIL_RFC || frame == LT_PIL_IFC || frame == LT_PIL_AAU)) ||
           (before == LT_PIL_AAU && (frame == LT_PIL_RFC || frame == LT_PIL_AAD + 1));
}

bool lt_pil_probe(LtPilProbe *probe, const struct tcpinfo *tcp, uint16_t frame, bool expected) {
    uint16_t before = probe->frame;
    bool follows = !probe->count || (tcp->seq == probe->next && tcp->lastackseq == probe->acknowledged);
    bool assigned = frame <= LT_PIL_FRAME_MASK && lt_pil_message(frame)->code != LT_PIL_UNASSIGNED;
    bool sound = follows && assigned;
    bool handshake = sound && lt_pil_is_command(before) && frame == LT_PIL_RFC;
    probe->count++;
    probe->next = tcp->seq + 2;
    probe->acknowledged = tcp->lastackseq;
    if (sound && lt_pil_is_identify(frame))
        return false;
    probe->frame = assigned ? frame : 0;
    if (sound && !probe->doubted && (is_start_up(before, frame) || (handshake && expected)))
        return true;
    if (!sound || (lt_pil_is_command(before) && !handshake)) {
        probe->doubted = true;
        probe->handshakes = 0;
    }
    return handshake && ++probe->handshakes == HANDSHAKES_TO_CONVINCE;
}
