/* SPDX-License-Identifier: GPL-2.0-or-later
 * GVG-100's descriptor, with its grammar and how its traffic is recognised. */
#include "capture/protocols/gvg100/gvg100.h"

#define LONGEST 256
#define E_MEM_TRANSFER 0x5e
/* No document gives the longest pause in a block. A short one ends it only where the next block plainly starts. */
#define SHORT_PAUSE (4 * LT_MILLISECOND)
#define LONG_PAUSE (60 * LT_MILLISECOND)

typedef enum { NO, YES, TOO_SOON } Answer;

static bool is_address(int byte) {
    return byte == LT_GVG100_SELECT || byte == LT_GVG100_POLL;
}

static bool is_lone(int byte) {
    return byte == LT_GVG100_ACK_BYTE || byte == LT_GVG100_NAK_BYTE;
}

static bool is_status(int byte) {
    return byte == LT_GVG100_ACCEPTED || byte == LT_GVG100_REFUSED;
}

static bool is_usual_header(int count, int effects, int command) {
    return lt_within(count, 2, 0x20) && lt_within(effects, 0, 0x0f) && command >= 0x40;
}

static Answer not_yet(const LtSpan *span) {
    return span->final ? NO : TOO_SOON;
}

static Answer starts_element(const LtSpan *span, size_t at) {
    const uint8_t *bytes = span->bytes + at;
    size_t left = span->length - at;
    if (span->line == LT_LINE_B && is_lone(bytes[0]))
        return YES;
    if (left < 2 || (bytes[0] > 1 && left < LT_GVG100_AT_DATA))
        return not_yet(span);
    if (lt_span_pause(span, at + 1) > SHORT_PAUSE)
        return NO;
    return bytes[0] == 0   ? is_address(bytes[1])
           : bytes[0] == 1 ? is_status(bytes[1])
                           : is_usual_header(bytes[0], bytes[1], bytes[2]);
}

/* A driver may mark a block's own 00 as a BREAK, so one counts only with an address after it. */
static Answer breaks_block(const LtSpan *span, size_t at) {
    LtTime pause = lt_span_pause(span, at);
    if (pause > LONG_PAUSE)
        return YES;
    return pause > SHORT_PAUSE || lt_span_is_break(span, at) ? starts_element(span, at) : NO;
}

static LtCut cut_block(const LtSpan *span) {
    size_t length = 1U + span->bytes[0];
    for (size_t at = 1; at < MIN(length, span->length); at++) {
        Answer broken = breaks_block(span, at);
        if (broken != NO)
            return (LtCut){broken == YES ? at : 0, LT_GVG100_CUT_SHORT, .faulty = true};
    }
    if (span->length < length)
        return (LtCut){span->final ? span->length : 0, LT_GVG100_CUT_SHORT, .faulty = true, .unfinished = true};
    return (LtCut){length, LT_GVG100_BLOCK, .sound = true,
                   .faulty = length == 2 && span->bytes[1] == LT_GVG100_REFUSED};
}

/* 84 and 85 are also counts, but only an E-MEM transfer is known to be that long. */
static LtCut cut_lone(const LtSpan *span) {
    bool has_command = span->length > LT_GVG100_AT_COMMAND, nak = span->bytes[0] == LT_GVG100_NAK_BYTE;
    if (has_command && (span->bytes[LT_GVG100_AT_COMMAND] & ~LT_GVG100_WRITE) == E_MEM_TRANSFER)
        return cut_block(span);
    return (LtCut){has_command || span->final, nak ? LT_GVG100_NAK : LT_GVG100_ACK, .faulty = nak};
}

static LtCut cut(const LtSpan *span) {
    bool from_editor = span->line == LT_LINE_A && span->link && span->link->tap == LT_TAP_TWO_LINES;
    if (span->bytes[0] == 0) /* No block is empty, so this is a BREAK even if the driver does not say so. */
        return (LtCut){1, LT_GVG100_BREAK};
    if (span->previous_kind == LT_GVG100_BREAK && span->line == LT_LINE_A)
        return (LtCut){1, LT_GVG100_ADDRESS};
    return is_lone(span->bytes[0]) && !from_editor ? cut_lone(span) : cut_block(span);
}

typedef struct {
    uint8_t kind, first, second;
    bool from_editor;
} Gist;

static void digest(const LtElement *element, void *gist) {
    const uint8_t *bytes = element->bytes;
    *(Gist *)gist =
        (Gist){element->kind, bytes[0], element->length > 1 ? bytes[MIN(element->length - 1, LT_GVG100_AT_COMMAND)] : 0,
               element->line == LT_LINE_A};
}

static bool answers(const void *cause_gist, const void *effect_gist) {
    const Gist *cause = cause_gist, *effect = effect_gist;
    if (!cause->from_editor || cause->kind == LT_GVG100_BREAK)
        return false;
    if (effect->kind != LT_GVG100_BLOCK || cause->kind == LT_GVG100_ADDRESS)
        return effect->kind == (cause->kind == LT_GVG100_ADDRESS ? LT_GVG100_ACK : LT_GVG100_NAK);
    if (effect->first == 1)
        return cause->second & LT_GVG100_WRITE || effect->second == LT_GVG100_REFUSED;
    return effect->second == (cause->second ^ LT_GVG100_WRITE);
}

static const LtGrammar grammar = {
    cut, digest, answers, sizeof(Gist), LONGEST + LT_GVG100_AT_DATA, .patience = LONG_PAUSE, .has_breaks = true};

static LtMatch match(const LtStretchLine *line, size_t at) {
    int first = line->values[at], second = lt_stretch_byte(line, at + 1), third = lt_stretch_byte(line, at + 2);
    if (first == 0)
        return is_address(second)
                   ? lt_match_sent_by(LT_LINE_A, 2, 10, true)
                   : (LtMatch){.length = lt_stretch_is_break(line, at) && second > 0 && second < 0x80 ? 2 : 0};
    if (is_lone(first))
        return lt_match_sent_by(LT_LINE_B, 1, first == LT_GVG100_ACK_BYTE ? 3 : 0, true);
    if (first == 1)
        return is_status(second) ? lt_match_sent_by(LT_LINE_B, 2, 9, true)
                                 : (LtMatch){.cut_off = second == LT_PAST_THE_END};
    if (at + (size_t)first >= line->length || !is_usual_header(first, second, third))
        return (LtMatch){.cut_off = at > 0 && first <= 0x20 && at + (size_t)first >= line->length};
    unsigned bits = lt_gvg100_command((uint8_t)third)->title && first <= 5 ? 10 : 0;
    if (!(third & LT_GVG100_WRITE))
        return lt_match_sent_by(LT_LINE_A, (size_t)first + 1, bits, true);
    return (LtMatch){(size_t)first + 1, bits, .needs_other_side = true};
}

static const LtSignature signature = {
    match, .proof = 36, .enough = 10, .votes = 4,
    .typical = {"K 30,03 00-01 c1-c4 00-14,03 00-01 c1-fb 00-4a,02 00-01 41-44,03 00-01 c1-c2 00-14",
                "84,01 80,01 80,03 00-01 c1-c4 00-14,01 80"}};

const LtProtocol lt_protocol_gvg100 = {
    .id = LT_PROTOCOL_GVG100,
    .name = "gvg100",
    .title = "GVG-100 editor protocol",
    .serial = {38400, 8, 'O', 1},
    .traits = LT_USES_BREAK,
    .ends = {"Editor", "Switcher"},
    .grammar = &grammar,
    .rules = &lt_gvg100_rules,
    .new_judge = lt_exchange_judge_new,
    .signature = &signature,
    .break_kind = LT_GVG100_BREAK,
    .address_kind = LT_GVG100_ADDRESS,
    .filters = {.message = "gvg100.command",
                .routine = "gvg100.break || gvg100.address || gvg100.ack || gvg100.status == 0x80",
                .answer = "(gvg100.command && gvg100.response_to)",
                .take = "(gvg100.crosspoint && !gvg100.response_to)",
                .no_answer = "gvg100.no_response || gvg100.no_reply",
                .response_time = "gvg100.time"},
};
