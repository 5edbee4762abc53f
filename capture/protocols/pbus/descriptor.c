/* SPDX-License-Identifier: GPL-2.0-or-later
 * P-Bus's descriptor, with its grammar and how its traffic is recognised. */
#include "capture/protocols/pbus/pbus.h"

#define LONGEST 256

/* These are no hex digits, so one inside a command starts the next. */
static bool is_plain_letter(uint8_t byte) {
    return byte && strchr("LRTQSW", byte);
}

static LtCut cut(const LtSpan *span) {
    const uint8_t *bytes = span->bytes;
    if (bytes[0] == '\r' || bytes[0] == '\n' || bytes[0] == ' ')
        return (LtCut){1, LT_PBUS_SPARE};
    bool two_lines = span->link && span->link->tap == LT_TAP_TWO_LINES;
    bool reply = lt_pbus_is_reply(bytes, span->length, span->line, two_lines), has_text = reply || bytes[0] == 'W';
    size_t at = 1;
    while (at < span->length && bytes[at - 1] != '\r' && (has_text || !is_plain_letter(bytes[at])))
        at++;
    bool ended = at < span->length || bytes[at - 1] == '\r';
    LtPbusMessage message = lt_pbus_parse(bytes, at, reply);
    bool sound = message.form && message.flaw == LT_PBUS_SOUND;
    return (LtCut){ended || span->final ? at : 0, message.form ? LT_PBUS_MESSAGE : LT_PBUS_NOISE, sound,
                   .faulty = !sound, .unfinished = message.form && !ended};
}

static void digest(const LtElement *element, void *gist) {
    *(uint8_t *)gist =
        element->line == LT_LINE_A ? element->bytes[0] : (uint8_t)g_ascii_tolower((char)element->bytes[0]);
}

static bool answers(const void *cause_gist, const void *effect_gist) {
    uint8_t cause = *(const uint8_t *)cause_gist, effect = *(const uint8_t *)effect_gist;
    return effect == 'q' ? cause == 'Q' : effect == 'w' && (cause == 'S' || cause == 'R');
}

static const LtGrammar grammar = {cut, digest, answers, 1, LONGEST};

static LtMatch match(const LtStretchLine *line, size_t at) {
    LtCut found = line->values[at] <= 'W' ? lt_stretch_cut(&grammar, line, at) : (LtCut){0};
    if (!found.sound)
        return (LtMatch){.length = found.kind == LT_PBUS_SPARE, .cut_off = found.unfinished && at > 0};
    const uint8_t *bytes = line->values + at;
    LtPbusMessage message =
        lt_pbus_parse(bytes, found.length, lt_pbus_is_reply(bytes, found.length, line->line, false));
    if (!message.form || message.form->has_text)
        return (LtMatch){found.length};
    return lt_match_sent_by(LT_LINE_A, found.length, 6 + 2 * (unsigned)message.digits, false);
}

#define BITMAP " 30 30 30 30 30-33 30-38"
static const LtSignature signature = {match, .proof = 40, .enough = 10, .votes = 4,
                                      .typical = {"52" BITMAP " 30 30-39 30-46 0d,54" BITMAP " 30-39 0d,54" BITMAP
                                                  " 30-33 0d,4c" BITMAP " 30 30-39 30-46 0d",
                                                  "51 41-5a 41-5a 41-5a 41-5a 0d"}};

const LtProtocol lt_protocol_pbus = {
    .id = LT_PROTOCOL_PBUS,
    .name = "pbus",
    .title = "Peripheral Bus II",
    .serial = {38400, 8, 'O', 1},
    .traits = LT_ONE_WAY, /* Few switchers ask anything. */
    .ends = {"Switcher", "Devices"},
    .grammar = &grammar,
    .rules = &lt_pbus_rules,
    .new_judge = lt_exchange_judge_new,
    .signature = &signature,
    .filters = {.message = "pbus.command",
                .answer = "pbus.response_to",
                .no_answer = "pbus.no_reply",
                .response_time = "pbus.time"},
};
