/* SPDX-License-Identifier: GPL-2.0-or-later
 * The descriptor of Sony 9-pin, and how its traffic is recognised. */
#include "capture/protocols/registry.h"
#include "capture/protocols/sony9pin/sony9pin.h"

/* A known command with data of its length, and the sum. */
static LtMatch match(const LtStretchLine *line, size_t at) {
    const uint8_t *bytes = line->values + at;
    size_t rest = line->length - at, forms[LT_SONY_MOST_FORMS], count = lt_sony_forms(bytes, rest, forms);
    for (size_t i = 0; i < count; i++) {
        if (forms[i] >= rest || !bytes[forms[i]] || lt_sony_sum(bytes, forms[i]) != bytes[forms[i]])
            continue;
        LtSonyMessage message;
        lt_sony_read(&message, bytes, forms[i] + 1, LT_LINE_COUNT, false);
        if (!message.fits)
            return (LtMatch){.length = forms[i] + 1, .bits = 4};
        return lt_match_sent_by(lt_sony_usual_line(message.number), forms[i] + 1, 14, true);
    }
    return (LtMatch){.cut_off = forms[0] >= rest && rest > 1 && lt_sony_find(lt_sony_number(bytes))};
}

static const LtSignature signature = {
    .match = match,
    .proof = 28,
    .enough = 10,
    .votes = 4,
    .typical = {"61 0c 03 70,61 20 00-0f 81-90,20 00-20 20-40",
                "74 04 00-29 00-59 00-59 00-23 00-ff,10 01 11,74 20 00 00-ff 80 00 00-ff"}};

#define POLLING "sony9pin.command >= 0x6000 && sony9pin.command < 0x8000"

const LtProtocol lt_protocol_sony9pin = {
    .id = LT_PROTOCOL_SONY9PIN,
    .name = "sony9pin",
    .title = "Sony 9-pin",
    .serial = {38400, 8, 'O', 1},
    .traits = LT_TAKES_TURNS,
    .ends = {"Controller", "Deck"},
    .tcp_ports = "3811",
    .grammar = &lt_sony_grammar,
    .rules = &lt_sony_rules,
    .new_judge = lt_exchange_judge_new,
    .new_folding = lt_sony_folding_new,
    .signature = &signature,
    .filters = {.message = "sony9pin.command && !(" POLLING ") && sony9pin.command != 0x1001",
                .routine = "sony9pin.folded || (" POLLING ") || sony9pin.command == 0x1001",
                .answer = "sony9pin.response_to",
                .take = "sony9pin.command >= 0x2000 && sony9pin.command < 0x3000",
                .no_answer = "sony9pin.no_response",
                .response_time = "sony9pin.time"},
};
