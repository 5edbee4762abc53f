/* SPDX-License-Identifier: GPL-2.0-or-later
 * One message of SW-P-08: who sent it, and what is wrong with its frame, such as an undoubled DLE. */
#include "capture/protocols/probel/rules.h"

enum { DLE = LT_PROBEL08_DLE, TRAILER = LT_PROBEL08_TRAILER, PAIR = 2 };

void lt_probel08_read_frame(LtProbelFrame *frame, const LtElement *element, bool cut_off) {
    const uint8_t *bytes = element->bytes;
    const LtProbel08Content *content = &frame->content;
    frame->sound = frame->has_message = false;
    if (element->length == PAIR && bytes[0] == DLE && (bytes[1] == LT_PROBEL08_ACK || bytes[1] == LT_PROBEL08_NAK)) {
        frame->kind = bytes[1] == LT_PROBEL08_ACK ? LT_PROBEL_ACK : LT_PROBEL_NAK;
        return;
    }
    lt_probel08_unwrap(&frame->content, bytes, element->length);
    if (content->opened)
        frame->kind = content->closed ? LT_PROBEL_MESSAGE : LT_PROBEL_CUT_SHORT;
    else
        frame->kind = element->length == 1 && bytes[0] == DLE && cut_off ? LT_PROBEL_CUT_SHORT : LT_PROBEL_STRAY;
    frame->sound = lt_probel08_sound(content);
    frame->has_message = frame->kind == LT_PROBEL_MESSAGE && content->length > TRAILER;
    if (frame->has_message)
        lt_probel08_read(&frame->message, content->bytes, content->length - TRAILER);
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
    if (content->bare_checksum)
        return "Undoubled DLE: the checksum is 10, and is sent once";
    if (content->lone_dle && counted && content->sum == 0)
        return "Undoubled DLE: the sender must send each 10 in a frame twice";
    if (lost_a_dle(content))
        return "Frame lacks a 10: probably an undoubled DLE";
    return !counted && ends_early(content) ? "Frame ends early: probably an undoubled DLE" : NULL;
}

/* A whole frame that is not sound, or has no command. */
static void flag_frame(LtExchange *exchange, const LtProbelFrame *frame) {
    const LtProbel08Content *content = &frame->content;
    LtLine line = exchange->message->line;
    const char *undoubled = frame->sound ? NULL : sign_of_undoubled_dle(content);
    if (frame->sound) {
        lt_exchange_flag(exchange, LT_PROBEL_FAULT_EMPTY, line, "Empty message: some devices NAK it or drop the link");
    } else if (undoubled) {
        lt_exchange_flag(exchange, LT_PROBEL_FAULT_UNDOUBLED, line, "%s", undoubled);
    } else if (content->length < TRAILER) {
        lt_exchange_flag(exchange, LT_PROBEL_FAULT_EMPTY, line, "Empty message, with no count or checksum");
    } else {
        size_t data = content->length - TRAILER;
        if (!lt_probel08_counted(content))
            lt_exchange_flag(exchange, LT_PROBEL_FAULT_BYTE_COUNT, line, "Wrong byte count: %u, but the frame has %zu",
                             content->bytes[data], data);
        lt_probel_flag_checksum(exchange, content->bytes[data + 1], lt_probel08_checksum(content));
    }
}

static bool is_padding(const uint8_t *bytes, size_t length) {
    for (size_t i = 0; i < length; i++)
        if (bytes[i] != '\0' && bytes[i] != ' ')
            return false;
    return true;
}

static void check_length(LtExchange *exchange, const LtProbelMessage *message) {
    if (message->length == message->expected)
        return;
    if (message->length > message->expected && message->layout->list != LT_PROBEL_NO_LIST &&
        is_padding(message->body + message->expected, message->length - message->expected))
        return;
    const LtProbelCommand *command = message->command;
    bool lacks_matrix = command->traits & LT_PROBEL_REQUEST && lt_probel_about_names(command->topic) &&
                        message->length + 1 == message->expected;
    lt_exchange_flag(exchange, LT_PROBEL_FAULT_LENGTH, exchange->message->line,
                     "Wrong length: %zu byte%s after the command, not %zu%s", message->length,
                     message->length == 1 ? "" : "s", message->expected,
                     lacks_matrix ? ". The matrix byte is probably left out" : "");
}

/* Whether the two are one sound frame if the delimiter between them is read as data. */
static bool completes(const LtProbelFragment *start, const LtProbel08Content *rest) {
    if (!start->frame || !rest->closed || rest->opened == start->closed)
        return false;
    uint8_t second = start->closed ? LT_PROBEL08_ETX : LT_PROBEL08_STX;
    uint8_t count = rest->length >= TRAILER ? rest->bytes[rest->length - TRAILER] : rest->length ? second : DLE;
    return (uint8_t)(start->sum + DLE + second + rest->sum) == 0 && count == (uint8_t)(start->length + rest->length);
}

/* Returns whether the bytes are the rest of the frame before. */
static bool join_fragments(LtExchange *exchange, LtProbelFragment *start, const LtProbelFrame *frame) {
    LtMessage *message = exchange->message;
    const LtProbel08Content *content = &frame->content;
    bool joins = !frame->sound && !message->after_gap && completes(start, content);
    if (joins) {
        exchange->outcome->marks |= LT_PROBEL_REST_OF;
        message->line = start->sender;
        LtReport report = lt_exchange_draft(
            exchange, content->opened ? LT_PROBEL_FAULT_UNDOUBLED : LT_FAULT_FRAGMENT, message->line,
            "Undoubled DLE: joined to packet " LT_ITS_PACKET ", this makes a frame with a good checksum");
        const LtRequest first_part = {.frame = start->frame, .since = start->frame};
        report.about = &first_part;
        report.sentence = "An undoubled DLE broke a frame in two";
        lt_exchange_report(exchange, &report);
    }
    start->frame = 0;
    if (!frame->sound && content->opened)
        *start = (LtProbelFragment){message->frame, message->line, content->closed, content->sum, content->length};
    return joins;
}

static void flag_damage(LtExchange *exchange, const LtProbelFrame *frame) {
    if (frame->kind == LT_PROBEL_MESSAGE)
        flag_frame(exchange, frame);
    else if (frame->kind == LT_PROBEL_STRAY)
        lt_probel_flag_stray(exchange);
    else
        lt_probel_flag_cut_short(exchange, ": bytes are lost, or a DLE was not doubled");
}

static void take_frame(LtProbelStep *step, LtProbelFragment *start, const LtProbelFrame *frame) {
    bool joined = join_fragments(step->exchange, start, frame);
    if (step->message) {
        check_length(step->exchange, step->message);
        lt_probel_check_contents(step);
        lt_probel_acks_frame(step, 0);
        lt_probel_take_message(step);
        return;
    }
    if (!joined)
        flag_damage(step->exchange, frame);
    if (frame->content.opened)
        lt_probel_acks_frame(step, frame->sound ? LT_PROBEL_EMPTY : LT_PROBEL_DAMAGED);
}

static LtLine likely_sender(const LtProbelFrame *frame) {
    const LtProbel08Content *content = &frame->content;
    if (frame->has_message)
        return lt_probel_usual_line(frame->message.command);
    if (content->opened && content->length > 0)
        return lt_probel_usual_line(&lt_probel08_commands[content->bytes[0]]);
    return LT_LINE_A;
}

static void forget(LtProbelLink08 *link) {
    lt_queue_clear(&link->takes);
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        link->sent[line].since_nak = 0;
        link->sent[line].talks = false;
    }
}

static void take_step(LtExchange *exchange) {
    LtMessage *message = exchange->message;
    LtProbelFrame *frame = exchange->parsed;
    LtProbelLink08 *link = exchange->state;
    LtLine heard_on = message->line;
    lt_probel08_read_frame(frame, &(LtElement){message->bytes, message->length}, message->cut_off);
    const LtProbelMessage *sound = frame->sound && frame->has_message ? &frame->message : NULL;
    bool answer = frame->kind == LT_PROBEL_ACK || frame->kind == LT_PROBEL_NAK;
    if (message->after_gap)
        forget(link);
    if (message->tap == LT_TAP_MERGED)
        message->line = answer ? lt_probel_acks_sender(exchange) : likely_sender(frame);
    else if (message->tap == LT_TAP_ONE_SIDE)
        message->line = lt_probel_pair_sender(exchange, sound);
    LtProbelStep step;
    lt_probel_begin(&step, exchange, sound, 0);
    bool *joining = &link->joining[heard_on];
    exchange->outcome->marks = *joining ? LT_PROBEL_TAIL : 0;
    *joining = (*joining || message->opening) && answer;

    if (answer)
        lt_probel_acks_answer(&step, frame->kind == LT_PROBEL_NAK);
    else
        take_frame(&step, &link->fragments[heard_on], frame);
    lt_probel_acks_expire(&step);
    lt_probel_expire(&step);
}

static void clear_state(void *state) {
    lt_queue_free(&((LtProbelLink08 *)state)->takes);
    lt_probel_forget_salvos(state);
}

/* The first of the last few takes that a later one has superseded, which a retry may repeat. Or 0. */
static uint32_t first_superseded(const LtQueue *takes) {
    enum { TAKES_RECALLED = 8 };
    for (uint32_t first = takes->count - MIN(takes->count, TAKES_RECALLED); first < takes->count; first++)
        for (uint32_t later = first + 1; later < takes->count; later++)
            if (lt_queue_at(takes, first)->subject == lt_queue_at(takes, later)->subject)
                return lt_queue_at(takes, first)->frame;
    return 0;
}

static uint32_t recalls(const LtExchange *exchange) {
    const LtProbelLink08 *link = exchange->state;
    uint32_t acks = lt_earlier_packet(link->sent[LT_LINE_A].answer.frame, link->sent[LT_LINE_B].answer.frame);
    return lt_earlier_packet(acks, first_superseded(&link->takes));
}

const LtRules lt_probel08_rules = {
    .step = take_step,
    .pairing = LT_PAIR_OWN,
    .defaults = {LT_PROBEL_TIMEOUT_MS},
    .faults = lt_probel08_faults,
    .fault_count = LT_PROBEL_FAULT_COUNT,
    .name_command = lt_probel_name_command,
    .describe = lt_probel_describe_request,
    .recalls = recalls,
    .state_size = sizeof(LtProbelLink08),
    .clear_state = clear_state,
    .parsed_size = sizeof(LtProbelFrame),
    .routes = true,
};
