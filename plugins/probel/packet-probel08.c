/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Pro-Bel SW-P-08. */
#include "capture/framing/probel/probel08.h"
#include "plugins/probel/acks.h"

enum { DLE = LT_PROBEL08_DLE, TRAILER = LT_PROBEL08_TRAILER, PAIR = 2 };

/* A damaged frame, which may prove to be the first part of one that an undoubled DLE broke in two. */
typedef struct {
    Ref ref;
    bool closed;
    uint8_t sum;
    size_t length;
} Piece;

typedef struct {
    Exchange exchange;
    Acks acks;
    Piece pieces[LT_LINE_COUNT];
    bool joining[LT_LINE_COUNT]; /* only ACKs and NAKs have been heard since the capture began in mid-traffic */
} Link;

typedef struct {
    LtProbelKind kind;
    LtLine heard_on; /* the line before any merging is undone */
    bool sound;
    bool has_message;
    LtProbelMessage message;
    LtProbel08Content content;
} Frame;

static Probel probel = {
    .dialect = SWP08, .title = "SW-P-08", .commands = lt_probel08_commands, .command = lt_probel08_command};

/* The bytes decide, since a stored kind may not fit them. */
static void read_frame(Frame *frame, const LtUnit *unit) {
    const uint8_t *bytes = unit->bytes;
    const LtProbel08Content *content = &frame->content;
    frame->heard_on = unit->line;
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

static bool is_answer(const Frame *frame) {
    return frame->kind == LT_PROBEL_ACK || frame->kind == LT_PROBEL_NAK;
}

static LtLine likely_sender(const Frame *frame, const Link *link) {
    if (is_answer(frame))
        return probel_acks_sender(&link->acks);
    if (frame->has_message)
        return lt_probel_usual_line(frame->message.command);
    const LtProbel08Content *content = &frame->content;
    if (content->opened && content->length > 0)
        return lt_probel_usual_line(&lt_probel08_commands[content->bytes[0]]);
    return LT_LINE_A;
}

/* Whether the two are one sound frame if the delimiter between them is read as data. */
static bool completes(const Piece *piece, const LtProbel08Content *rest) {
    if (!piece->ref || !rest->closed || rest->opened == piece->closed)
        return false;
    uint8_t second = piece->closed ? LT_PROBEL08_ETX : LT_PROBEL08_STX;
    uint8_t count = rest->length >= TRAILER ? rest->bytes[rest->length - TRAILER] : rest->length ? second : DLE;
    return (uint8_t)(piece->sum + DLE + second + rest->sum) == 0 && count == (uint8_t)(piece->length + rest->length);
}

static void follow_pieces(const Element *element, Link *link, const Frame *frame) {
    Note *note = element->note;
    const LtProbel08Content *content = &frame->content;
    Piece *piece = &link->pieces[frame->heard_on];
    if (!frame->sound && !element->unit->after_gap && completes(piece, content)) {
        note->flags |= NOTE_REST;
        note->related = piece->ref;
        note->line = probel_note(element, piece->ref)->line;
        lt_unit_sent_by(element->unit, note->line);
    }
    piece->ref = 0;
    if (!frame->sound && content->opened)
        *piece = (Piece){probel_ref(element), content->closed, content->sum, content->length};
}

static void follow_frame(const Element *element, Link *link, const Frame *frame) {
    Note *note = element->note;
    follow_pieces(element, link, frame);
    if (!frame->content.opened)
        return;
    if (!frame->sound)
        note->flags |= NOTE_DAMAGED;
    else if (!frame->has_message)
        note->flags |= NOTE_EMPTY;
    else
        probel_remember(element, &frame->message);
    probel_acks_frame(element, &link->acks, &link->exchange);
    if (frame->sound && frame->has_message)
        probel_follow(element, &link->exchange, &frame->message);
}

static void follow(const Element *element, const Frame *frame) {
    LtUnit *unit = element->unit;
    Link *link = unit->link->state;
    probel_acks_begin(element, &link->acks);
    if (unit->link->tap == LT_TAP_MERGED)
        lt_unit_sent_by(unit, likely_sender(frame, link));
    else if (unit->link->tap == LT_TAP_ONE_SIDE)
        lt_unit_sent_by(unit, probel_pair_sender(element, &link->exchange,
                                                 frame->sound && frame->has_message ? &frame->message : NULL));
    probel_begin(element, &link->exchange);
    bool *joining = &link->joining[frame->heard_on];
    element->note->flags |= *joining ? NOTE_TAIL : 0;
    *joining = (*joining || unit->opening) && is_answer(frame);

    if (is_answer(frame))
        probel_acks_answer(element, &link->acks, &link->exchange, frame->kind == LT_PROBEL_NAK);
    else
        follow_frame(element, link, frame);
    probel_acks_expire(element, &link->acks);
    probel_expire(element, &link->exchange);
}

/* Whether the frame's DLE ETX could be two bytes that its command still needs. */
static bool ends_early(const LtProbel08Content *content) {
    if (content->length == 0)
        return false;
    LtProbelMessage message;
    lt_probel08_read(&message, content->bytes, content->length);
    return message.length <= message.expected && (message.layout || message.length < message.expected);
}

/* Whether count and checksum are both short of just what the receiver drops when it meets an undoubled DLE. */
static bool lost_a_dle(const LtProbel08Content *content) {
    if (content->length < TRAILER)
        return false;
    size_t data = content->length - TRAILER;
    uint8_t missing = (uint8_t)(content->bytes[data] - data);
    uint8_t lacking = (uint8_t)-content->sum;
    return (missing == 1 && lacking == DLE) ||
           (missing == PAIR && (lacking == DLE + LT_PROBEL08_ACK || lacking == DLE + LT_PROBEL08_NAK));
}

static const char *sign_of_undoubled_dle(const LtProbel08Content *content) {
    bool counted = lt_probel08_counted(content);
    if (content->lone_dle && counted && content->sum == 0)
        return "Undoubled DLE: the sender must send each 10 in a frame twice";
    if (lost_a_dle(content))
        return "Frame lacks a 10: probably an undoubled DLE";
    return !counted && ends_early(content) ? "Frame ends early: probably an undoubled DLE" : NULL;
}

static void flag_damage(const Element *element, const LtProbel08Content *content, uint8_t found, uint8_t expected) {
    LtLine line = element->unit->line;
    const char *undoubled = sign_of_undoubled_dle(content);
    if (undoubled) {
        probel_flag(element, FAULT_UNDOUBLED, line, "%s", undoubled);
        return;
    }
    if (content->length < TRAILER)
        probel_flag(element, FAULT_EMPTY, line, "Empty message, with no count or checksum");
    else if (!lt_probel08_counted(content))
        probel_flag(element, FAULT_COUNT, line, "Wrong byte count: %u, but the frame has %zu",
                    content->bytes[content->length - TRAILER], content->length - TRAILER);
    if (found != expected)
        probel_flag_bad_checksum(element, found, expected);
}

static bool is_padding(const uint8_t *bytes, size_t length) {
    for (size_t i = 0; i < length; i++)
        if (bytes[i] != '\0' && bytes[i] != ' ')
            return false;
    return true;
}

static void judge_length(const Element *element, const LtProbelMessage *message) {
    if (message->length == message->expected)
        return;
    if (message->length > message->expected && message->layout->list != LT_PROBEL_NO_LIST &&
        is_padding(message->body + message->expected, message->length - message->expected))
        return;
    const LtProbelCommand *command = message->command;
    bool lacks_matrix = command->traits & LT_PROBEL_REQUEST && lt_probel_about_names(command->topic) &&
                        message->length + 1 == message->expected;
    probel_flag(element, FAULT_LENGTH, element->unit->line, "Wrong length: %zu byte%s after the command, not %zu%s",
                message->length, plurality(message->length, "", "s"), message->expected,
                lacks_matrix ? ". The matrix byte is probably left out" : "");
}

static void show_frame(const Element *element, const Frame *frame) {
    LtUnit *unit = element->unit;
    const LtProbel08Content *content = &frame->content;
    bool doubled = content->length + PAIR + PAIR != unit->length;
    View view = doubled ? probel_view_of(element, content->bytes, content->length) : (View){unit->tvb, PAIR};
    if (frame->has_message)
        probel_show(element, &frame->message, view);
    else
        lt_text_add(unit->info, "Frame with no command");

    uint8_t found = 0;
    uint8_t expected = 0;
    if (content->length >= TRAILER) {
        size_t data = content->length - TRAILER;
        found = content->bytes[data + 1];
        expected = (uint8_t)(found - content->sum);
        if (unit->tree)
            probel_add(element, unit->tree, FIELD_COUNT, probel_further(view, data), 1, content->bytes[data]);
        probel_add_checksum(element, probel_further(view, data + 1), found, expected);
    }
    if (!frame->sound) {
        flag_damage(element, content, found, expected);
    } else if (!frame->has_message) {
        probel_flag(element, FAULT_EMPTY, unit->line, "Empty message: some devices NAK it or drop the link");
    } else {
        judge_length(element, &frame->message);
        probel_judge(element, &frame->message);
    }
}

/* A checksum of 10 that is not doubled pairs up with the DLE of the end, and then the frame has no end. */
static bool swallowed_its_end(const LtProbel08Content *content) {
    size_t length = content->length;
    return length > TRAILER && content->bytes[length - 1] == LT_PROBEL08_ETX && content->bytes[length - 2] == DLE &&
           content->sum == LT_PROBEL08_ETX;
}

static void show_cut_short(const Element *element, const LtProbel08Content *content) {
    if (!swallowed_its_end(content)) {
        probel_show_cut_short(element, ": bytes are lost, or a DLE was not doubled");
        return;
    }
    probel_show_bytes(element, "Frame with no end");
    probel_flag(element, FAULT_UNDOUBLED, element->unit->line, "Undoubled DLE: the checksum is 10, and is sent once");
}

static void show_rest(const Element *element, const Frame *frame) {
    probel_show_bytes(element, "Rest of a frame that an undoubled DLE broke");
    probel_flag(element, frame->content.opened ? FAULT_UNDOUBLED : FAULT_FRAGMENT, element->unit->line,
                "Undoubled DLE: joined to packet %u, this makes a frame with a good checksum",
                probel_note(element, element->note->related)->frame);
}

static void dissect(LtUnit *unit) {
    const Element element = {&probel, unit, unit->note};
    Frame frame;
    read_frame(&frame, unit);
    if (unit->first_pass)
        follow(&element, &frame);
    else
        lt_unit_sent_by(unit, element.note->line);

    if (is_answer(&frame))
        probel_show_answer(&element, frame.kind == LT_PROBEL_NAK);
    else if (element.note->flags & NOTE_REST)
        show_rest(&element, &frame);
    else if (frame.kind == LT_PROBEL_MESSAGE)
        show_frame(&element, &frame);
    else if (frame.kind == LT_PROBEL_CUT_SHORT)
        show_cut_short(&element, &frame.content);
    else
        probel_show_stray(&element);
    probel_judge_acks(&element);
    probel_judge_waits(&element);
}

static bool from_server(const LtElement *element) {
    return element->length > PAIR && lt_probel_usual_line(&lt_probel08_commands[element->bytes[PAIR]]) == LT_LINE_B;
}

void probel08_register(void) {
    static const LtStreamType type = {
        .name = "probel08",
        .column = "SW-P-08",
        .grammar = &lt_probel08_grammar,
        .serial = LT_PROTOCOL_PROBEL08,
        .ports = "2007,2008,8910",
        .heuristic = true,
        .link_size = sizeof(Link),
        .note_size = sizeof(Note),
        .dissect = dissect,
        .from_server = from_server,
    };
    probel_register(&probel, &type, "Pro-Bel SW-P-08");
    lt_pair_register(&probel.ack, probel.proto, LT_PAIR_ACK);
}

void probel08_handoff(void) {
    lt_stream_handoff(probel.stream);
}
