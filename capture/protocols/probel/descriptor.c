/* SPDX-License-Identifier: GPL-2.0-or-later
 * The descriptors of SW-P-02 and SW-P-08, and how their traffic is recognised. */
#include "capture/protocols/probel/rules.h"
#include "capture/protocols/registry.h"

static LtMatch probel_message(const LtProbelCommand *command, size_t length, unsigned bits, bool needs_other_side) {
    if (!command->name || command->traits & LT_PROBEL_EITHER_WAY)
        return (LtMatch){.length = length, .bits = bits};
    return lt_match_sent_by(lt_probel_usual_line(command), length, bits + 4, needs_other_side);
}

static LtMatch match_probel02(const LtStretchLine *line, size_t at) {
    if (line->values[at] < LT_PROBEL02_START_EXTENDED)
        return LT_NO_MATCH;
    LtCut cut = lt_stretch_cut(&lt_probel02_grammar, line, at);
    if (cut.length < 3)
        return LT_NO_MATCH;
    if (!cut.sound) {
        bool whole = cut.kind == LT_PROBEL_MESSAGE && lt_within(line->values[at + 1], 1, 13) && cut.length > 3 &&
                     !lt_probel02_has_high_bit(line->values + at, cut.length);
        return whole ? (LtMatch){.length = cut.length, .bits = 6} : LT_NO_MATCH;
    }
    /* A wrong baud rate makes many bytes of FE, FF and 00, and those add up. */
    if (cut.kind == LT_PROBEL_EXTENDED || line->values[at + 1] == 0)
        return (LtMatch){.length = cut.length, .bits = line->values[at + 1] ? 14 : 4};
    const LtProbelCommand *command = &lt_probel02_commands[line->values[at + 1]];
    /* A router tells a listening controller of every take, so those replies need no request. */
    bool prompted = command->traits & LT_PROBEL_REQUEST || command->topic == LT_PROBEL_TALLY;
    return probel_message(command, cut.length, 14, prompted);
}

static LtMatch match_probel08(const LtStretchLine *line, size_t at) {
    int second = lt_stretch_byte(line, at + 1);
    if (line->values[at] != LT_PROBEL08_DLE)
        return LT_NO_MATCH;
    if (second == LT_PROBEL08_ACK || second == LT_PROBEL08_NAK)
        return (LtMatch){.length = 2, .bits = 10, .needs_other_side = true};
    LtCut cut = second == LT_PROBEL08_STX ? lt_stretch_cut(&lt_probel08_grammar, line, at) : (LtCut){0};
    if (cut.kind != LT_PROBEL_MESSAGE)
        return LT_NO_MATCH;
    if (!cut.sound)
        return (LtMatch){.length = cut.length, .bits = 16};
    return probel_message(&lt_probel08_commands[line->values[at + 2]], cut.length, 40, true);
}

#define PROBEL02_TRAFFIC "ff 01-04 00 00-1f 00-1f 40-7f,ff 01-0d 00-1f 00-7f 00-7f 00-7f,ff 01 00 00-1f 60-7f"
#define PROBEL08_TRAFFIC                                                                                               \
    "10 06,10 02 01-04 00 00 00-1f 00-1f 05 c0-ff 10 03,10 06,10 02 01-7f 00-0f 00-7f 04 00-ff 10 03"

static const LtSignature signature02 = {
    .match = match_probel02, .proof = 18, .enough = 10, .votes = 4, .typical = {PROBEL02_TRAFFIC, PROBEL02_TRAFFIC}};

static const LtSignature signature08 = {
    .match = match_probel08, .proof = 30, .enough = 10, .votes = 4, .typical = {PROBEL08_TRAFFIC, PROBEL08_TRAFFIC}};

const LtProtocol lt_protocol_probel02 = {
    .id = LT_PROTOCOL_PROBEL02,
    .name = "probel02",
    .title = "Pro-Bel SW-P-02",
    .serial = {38400, 8, 'N', 1},
    .ends = {"Controller", "Router"},
    .tcp_ports = "2000,2002,2006",
    .grammar = &lt_probel02_grammar,
    .rules = &lt_probel02_rules,
    .new_judge = lt_exchange_judge_new,
    .signature = &signature02,
    .filters = {.message = "probel02.command",
                .answer = "probel02.response_to",
                .take = "probel02.command == 2 || probel02.command == 66",
                .no_answer = "probel02.no_response",
                .response_time = "probel02.time",
                .never_answered = "probel02.no_response"},
};

const LtProtocol lt_protocol_probel08 = {
    .id = LT_PROTOCOL_PROBEL08,
    .name = "probel08",
    .title = "Pro-Bel SW-P-08",
    .serial = {38400, 8, 'N', 1},
    .ends = {"Controller", "Router"},
    .tcp_ports = "2007,2008,8910",
    .grammar = &lt_probel08_grammar,
    .rules = &lt_probel08_rules,
    .new_judge = lt_exchange_judge_new,
    .signature = &signature08,
    .filters = {.message = "probel08.command",
                .answer = "probel08.response_to",
                .take = "probel08.command == 2 || probel08.command == 130",
                .no_answer = "probel08.no_response",
                .response_time = "probel08.time",
                .never_answered = "probel08.no_response",
                .routine = "probel08.ack"},
};
