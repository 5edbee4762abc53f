/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol's descriptor, and how its traffic is recognised. */
#include "capture/protocols/gvnative/rules.h"
#include "capture/protocols/registry.h"

#include <string.h>

static LtMatch match_gvnative(const LtStretchLine *line, size_t at) {
    const uint8_t *bytes = line->values + at;
    if (bytes[0] == LT_GV_ACK)
        return (LtMatch){.length = 1, .bits = 2, .needs_other_side = true};
    if (bytes[0] != LT_GV_NAK && (bytes[0] != LT_GV_SOH || lt_stretch_byte(line, at + 1) != LT_GV_PROTOCOL_ID))
        return LT_NO_MATCH;
    LtCut cut = lt_stretch_cut(&lt_gvnative_grammar, line, at);
    if (cut.kind == LT_GVNATIVE_NAK)
        return (LtMatch){.length = cut.length == 4 ? 4 : 0, .bits = 20};
    if (cut.kind != LT_GVNATIVE_MESSAGE)
        return LT_NO_MATCH;
    if (!cut.sound)
        return (LtMatch){.length = cut.length, .bits = 12};
    bool either_end_sends = memcmp(bytes + LT_GV_AT_CODE, "ST", 2) == 0;
    if (either_end_sends)
        return (LtMatch){.length = cut.length, .bits = 40, .needs_other_side = true};
    return lt_match_sent_by(lt_gvnative_is_response(bytes + LT_GV_AT_CODE) ? LT_LINE_B : LT_LINE_A, cut.length, 40,
                            true);
}

#define LETTER " 41-5a"
#define NATIVE_PARAMETER " 09 30 30 30-39 30-46"
#define NATIVE_START "01 4e 30" LETTER LETTER
#define NATIVE_END " 30-39 30-46 04"
#define NATIVE_TRAFFIC                                                                                                 \
    "06," NATIVE_START NATIVE_PARAMETER NATIVE_PARAMETER NATIVE_END ",06," NATIVE_START " 09" LETTER LETTER LETTER     \
    " 30-39" NATIVE_PARAMETER NATIVE_END

static const LtSignature signature = {
    .match = match_gvnative, .proof = 30, .enough = 10, .votes = 4, .typical = {NATIVE_TRAFFIC, NATIVE_TRAFFIC}};

const LtProtocol lt_protocol_gvnative = {
    .id = LT_PROTOCOL_GVNATIVE,
    .name = "gvnative",
    .title = "Grass Valley Native Protocol",
    .serial = {9600, 8, 'N', 1},
    .ends = {"Controller", "Router"},
    .tcp_ports = "12345",
    .grammar = &lt_gvnative_grammar,
    .rules = &lt_gvnative_rules,
    .new_judge = lt_exchange_judge_new,
    .signature = &signature,
    .filters = {.message = "gvnative.command",
                .answer = "gvnative.response_to",
                .take = "gvnative.command matches \"^T[ADIJMS]\"",
                .no_answer = "gvnative.no_response",
                .response_time = "gvnative.time",
                .routine = "gvnative.ack"},
};
