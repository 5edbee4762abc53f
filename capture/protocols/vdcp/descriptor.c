/* SPDX-License-Identifier: GPL-2.0-or-later
 * The descriptor of VDCP, and how its traffic is recognised. */
#include "capture/protocols/registry.h"
#include "capture/protocols/vdcp/vdcp.h"

/* An ACK is also ESbus's, and a NAK is any two bytes, so neither is evidence. */
static LtMatch match(const LtStretchLine *line, size_t at) {
    const uint8_t *bytes = line->values + at;
    size_t rest = line->length - at;
    if (bytes[0] == LT_VDCP_ACK_BYTE || (bytes[0] == LT_VDCP_NAK_BYTE && rest > 1))
        return (LtMatch){.length = bytes[0] == LT_VDCP_ACK_BYTE ? 1 : 2, .bits = 1};
    if (bytes[0] != LT_VDCP_STX)
        return LT_NO_MATCH;
    LtVdcpMessage message;
    size_t length = rest > 1 ? MIN(rest, bytes[1] + 3U) : rest;
    lt_vdcp_read(&message, bytes, length);
    if (!message.sound)
        return (LtMatch){.cut_off = message.kind == LT_VDCP_CUT_SHORT};
    if (!message.command || !message.fits)
        return (LtMatch){.length = length, .bits = 8};
    return lt_match_sent_by(message.number & LT_VDCP_REPLY ? LT_LINE_B : LT_LINE_A, length, 24, true);
}

static const LtSignature signature = {
    .match = match,
    .proof = 24,
    .enough = 10,
    .votes = 4,
    .typical = {"02 03 30 05 01-0f bc-ca,02 03 30 06 00-02 c8-ca,02 02 10 00-06 ea-f0",
                "02 0a 30 85 0f 01-84 01 00 00 00 00 10 00-ff,02 07 30 86 00-02 00-29 00-59 00-59 00-23 00-ff,04"}};

#define POLLING "vdcp.command == 0x3005 || vdcp.command == 0x3085 || vdcp.command == 0x3006 || vdcp.command == 0x3086"

const LtProtocol lt_protocol_vdcp = {
    .id = LT_PROTOCOL_VDCP,
    .name = "vdcp",
    .title = "Louth VDCP",
    .serial = {38400, 8, 'O', 1},
    .traits = LT_TAKES_TURNS,
    .ends = {"Controller", "Server"},
    .tcp_ports = "8000",
    .grammar = &lt_vdcp_grammar,
    .rules = &lt_vdcp_rules,
    .new_judge = lt_exchange_judge_new,
    .new_folding = lt_vdcp_folding_new,
    .signature = &signature,
    .filters = {.message = "vdcp.command && !(" POLLING ")",
                .routine = "vdcp.folded || vdcp.ack || " POLLING,
                .answer = "vdcp.response_to",
                .take = "vdcp.command >= 0x1000 && vdcp.command < 0x2000",
                .no_answer = "vdcp.no_response",
                .response_time = "vdcp.time"},
};
