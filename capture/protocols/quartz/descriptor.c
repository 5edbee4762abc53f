/* SPDX-License-Identifier: GPL-2.0-or-later
 * Quartz's descriptor, with its grammar and how its traffic is recognised. */
#include "capture/protocols/quartz/quartz.h"

/* Telnet's WILL, WONT, DO and DONT, which a router on port 23 may send or be sent. */
enum { TELNET_IAC = 0xff, TELNET_WILL = 0xfb, TELNET_OPTION_SIZE = 3 };

static LtCut cut_message(const LtSpan *span) {
    /* A dot may be part of a name. Anywhere else it starts the next message. */
    bool has_text = strchr(lt_quartz_command(span->bytes, span->length)->pattern, 't');
    for (size_t at = 1; at < span->length; at++) {
        uint8_t byte = span->bytes[at];
        if (byte == '\n' || (byte == '.' && (at == 1 || !has_text)))
            return (LtCut){.length = at + (byte == '\n'), .kind = LT_QUARTZ_CUT_SHORT, .faulty = true};
        if (byte == '\r') {
            LtQuartzMessage message;
            lt_quartz_parse(&message, span->bytes, at + 1);
            bool sound = message.well_formed && *message.command->letters;
            return (LtCut){at + 1, LT_QUARTZ_MESSAGE, sound,
                           .faulty = !message.well_formed || message.topic == LT_QUARTZ_ERROR};
        }
    }
    return (LtCut){span->final ? span->length : 0, LT_QUARTZ_CUT_SHORT, .faulty = true, .unfinished = true};
}

static LtCut cut(const LtSpan *span) {
    const uint8_t *bytes = span->bytes;
    if (bytes[0] == '.')
        return cut_message(span);
    if (bytes[0] == '\r' || bytes[0] == '\n')
        return (LtCut){.length = 1, .kind = LT_QUARTZ_SPARE};
    if (bytes[0] == TELNET_IAC && span->length >= TELNET_OPTION_SIZE &&
        lt_within(bytes[1], TELNET_WILL, TELNET_IAC - 1))
        return (LtCut){.length = TELNET_OPTION_SIZE, .kind = LT_QUARTZ_SPARE};
    size_t at = 1;
    while (at < span->length && bytes[at] != '.' && bytes[at - 1] != '\r')
        at++;
    bool ended = at < span->length || bytes[at - 1] == '\r' || span->final;
    return (LtCut){.length = ended ? at : 0, .kind = LT_QUARTZ_NOISE, .faulty = true};
}

typedef struct {
    LtQuartzTopic topic;
    bool from_router;
    LtId dest;
} Gist;

static void digest(const LtElement *element, void *gist) {
    LtQuartzMessage message;
    lt_quartz_parse(&message, element->bytes, element->length);
    const LtQuartzItem *dest = lt_quartz_item(&message, LT_QUARTZ_DEST);
    if (message.command)
        *(Gist *)gist = (Gist){message.topic, message.command->from_router, dest ? dest->value : LT_NO_ID};
}

static bool answers(const void *cause_gist, const void *effect_gist) {
    const Gist *cause = cause_gist, *effect = effect_gist;
    bool by_dest = cause->topic == LT_QUARTZ_ROUTE || cause->topic == LT_QUARTZ_LOCK;
    return cause->topic && !cause->from_router && effect->from_router &&
           (effect->topic == LT_QUARTZ_ERROR ||
            (effect->topic == cause->topic && (!by_dest || effect->dest == cause->dest)));
}

static const LtGrammar grammar = {cut, digest, answers, sizeof(Gist), LT_QUARTZ_LONGEST};

static LtMatch match(const LtStretchLine *line, size_t at) {
    LtCut found = lt_within(line->values[at], '\n', '.') ? lt_stretch_cut(&grammar, line, at) : (LtCut){0};
    if (!found.sound)
        return (LtMatch){.length = found.kind == LT_QUARTZ_SPARE ? found.length : 0, .cut_off = found.unfinished};
    const LtQuartzCommand *command = lt_quartz_command(line->values + at, found.length);
    /* Any text fits some patterns, so those say no more than the dot, the letters and the CR do. */
    unsigned bits = found.length > strlen(".A\r") && !strchr(command->pattern, 't')
                        ? 24
                        : 4 * (unsigned)strlen(command->letters) + 6;
    return lt_match_sent_by(command->from_router ? LT_LINE_B : LT_LINE_A, found.length, bits,
                            !command->from_router || command->topic != LT_QUARTZ_ROUTE);
}

static const LtSignature signature = {
    match, .proof = 30, .enough = 10, .votes = 4,
    .typical = {"2e 53 56 31-39 2c 31-39 30-39 0d,2e 49 56 31-39 30-39 0d,2e 53 56 41 42 31-39 30-39 2c 31-39 0d,2e 52 "
                "44 31-39 0d",
                "2e 55 56 30 30-32 30-39 2c 30 30-39 30-39 0d,2e 41 56 30 30 30-39 2c 30 30-39 30-39 0d,2e 52 41 44 30 "
                "30 31-39 2c 41-5a 41-5a 41-5a 20 30-39 0d"}};

const LtProtocol lt_protocol_quartz = {
    .id = LT_PROTOCOL_QUARTZ,
    .name = "quartz",
    .title = "Evertz Quartz",
    .serial = {38400, 8, 'N', 1},
    .ends = {"Controller", "Router"},
    .tcp_ports = "4000",
    .grammar = &grammar,
    .rules = &lt_quartz_rules,
    .new_judge = lt_exchange_judge_new,
    .signature = &signature,
    .filters = {.message = "quartz.command",
                .answer = "quartz.response_to",
                .take = "quartz.command == \"S\" || quartz.command == \"M\"",
                .no_answer = "quartz.no_reply",
                .response_time = "quartz.time"},
};
