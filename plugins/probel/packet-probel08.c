/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Pro-Bel SW-P-08. */
#include "plugins/probel/follow.h"

enum { DLE = LT_PROBEL08_DLE, TRAILER = LT_PROBEL08_TRAILER, PAIR = 2 };

static LtProbel probel = {
    .dialect = SWP08, .title = "SW-P-08", .commands = lt_probel08_commands, .command = lt_probel08_command};

/* The bytes decide, since a stored kind may not fit them. */
static void read_frame(LtProbelFrame *frame, const LtUnit *unit) {
    const uint8_t *bytes = unit->bytes;
    const LtProbel08Content *content = &frame->content;
    frame->sound = frame->has_message = false;
    if (unit->length == PAIR && bytes[0] == DLE && (bytes[1] == LT_PROBEL08_ACK || bytes[1] == LT_PROBEL08_NAK)) {
        frame->kind = bytes[1] == LT_PROBEL08_ACK ? LT_PROBEL_ACK : LT_PROBEL_NAK;
        return;
    }
    lt_probel08_unwrap(&frame->content, bytes, unit->length);
    if (content->opened)
        frame->kind = content->closed ? LT_PROBEL_MESSAGE : LT_PROBEL_CUT_SHORT;
    else
        frame->kind = unit->length == 1 && bytes[0] == DLE && unit->cut_off ? LT_PROBEL_CUT_SHORT : LT_PROBEL_STRAY;
    frame->sound = lt_probel08_sound(content);
    frame->has_message = frame->kind == LT_PROBEL_MESSAGE && content->length > TRAILER;
    if (frame->has_message)
        lt_probel08_read(&frame->message, content->bytes, content->length - TRAILER);
}

static void show_frame(const LtProbelElement *element, const LtProbelFrame *frame) {
    LtUnit *unit = element->unit;
    const LtProbel08Content *content = &frame->content;
    bool doubled = content->length + PAIR + PAIR != unit->length;
    LtProbelView view =
        doubled ? lt_probel_view_of(element, content->bytes, content->length) : (LtProbelView){unit->tvb, PAIR};
    if (frame->has_message)
        lt_probel_show(element, &frame->message, view);
    else
        lt_text_add(unit->info, "Frame with no command");

    if (content->length >= TRAILER && unit->tree) {
        size_t data = content->length - TRAILER;
        lt_probel_add(element, unit->tree, FIELD_BYTE_COUNT, lt_probel_further(view, data), 1, content->bytes[data]);
        lt_probel_add_checksum(element, lt_probel_further(view, data + 1), content->bytes[data + 1],
                               lt_probel08_checksum(content));
    }
    if (frame->sound && frame->has_message) {
        lt_probel_judge_length(element, &frame->message);
        lt_probel_judge(element, &frame->message);
    } else {
        lt_probel_judge_frame(element, frame);
    }
}

static void show_answer(const LtProbelElement *element, bool nak) {
    const LtUnit *unit = element->unit;
    lt_text_add(unit->info, nak ? "NAK" : "ACK");
    if (unit->tree)
        lt_probel_add(element, unit->tree, nak ? FIELD_NAK : FIELD_ACK, (LtProbelView){unit->tvb, 0}, unit->length,
                      true);
}

static void dissect(LtUnit *unit) {
    const LtProbelElement element = {&probel, unit, unit->note};
    LtProbelFrame frame;
    read_frame(&frame, unit);
    if (unit->first_pass)
        lt_probel_follow08(&element, &frame);
    else
        lt_unit_sent_by(unit, element.note->line);

    if (lt_probel_is_answer(&frame))
        show_answer(&element, frame.kind == LT_PROBEL_NAK);
    else if (element.note->flags & NOTE_REST)
        lt_probel_show_rest(&element, &frame);
    else if (frame.kind == LT_PROBEL_MESSAGE)
        show_frame(&element, &frame);
    else if (frame.kind == LT_PROBEL_CUT_SHORT)
        lt_probel_show_unended(&element, &frame.content);
    else
        lt_probel_show_stray(&element);
    lt_probel_judge_acks(&element, &frame);
    lt_probel_judge_waits(&element);
}

static bool from_server(const LtElement *element) {
    return element->length > PAIR && lt_probel_usual_line(&lt_probel08_commands[element->bytes[PAIR]]) == LT_LINE_B;
}

void lt_probel08_register(void) {
    static const LtStreamType type = {
        .name = "probel08",
        .column = "SW-P-08",
        .grammar = &lt_probel08_grammar,
        .serial = LT_PROTOCOL_PROBEL08,
        .heuristic = true,
        .link_size = sizeof(LtProbelLink08),
        .note_size = sizeof(LtProbelNote),
        .dissect = dissect,
        .debt = lt_probel_debt,
        .timeout_ms = &probel.timeout_ms,
        .from_server = from_server,
    };
    lt_probel_register(&probel, &type, "Pro-Bel SW-P-08");
    lt_pair_register(&probel.ack, probel.proto, LT_PAIR_ACK);
}

void lt_probel08_handoff(void) {
    lt_stream_handoff(probel.stream);
}
