/* SPDX-License-Identifier: GPL-2.0-or-later
 * One message of SW-P-02: who sent it, whether it is whole, and whether it came too soon. */
#include "capture/protocols/probel/rules.h"

enum { NO_SUCH_DEST = 1023, PACING_CHARACTERS = 2 };

typedef struct {
    LtProbelLink link;
    LtRequest last_sent;            /* the controller's last message, if `frame` is set */
    bool open_ended[LT_LINE_COUNT]; /* the last message has no known length, and was cut at a good checksum */
} Link;

/* A message of unknown length may have been ended by the capture's end. */
static LtProbelKind kind_of(const LtElement *element, bool cut_off) {
    uint8_t start = element->bytes[0];
    if (start < LT_PROBEL02_START_EXTENDED || element->length > LT_PROBEL_LONGEST)
        return LT_PROBEL_STRAY;
    LtProbelKind whole = start == LT_PROBEL02_START ? LT_PROBEL_MESSAGE : LT_PROBEL_EXTENDED;
    return element->kind == whole && element->length >= LT_PROBEL02_OVERHEAD && !cut_off ? whole : LT_PROBEL_CUT_SHORT;
}

void lt_probel02_read_frame(LtProbelFrame *frame, const LtElement *element, bool cut_off) {
    const uint8_t *bytes = element->bytes;
    size_t length = element->length;
    frame->kind = kind_of(element, cut_off);
    frame->has_message = frame->kind == LT_PROBEL_MESSAGE;
    frame->sound = false;
    if (frame->has_message) {
        lt_probel02_read(&frame->message, bytes + 1, length - 2);
        frame->checksum = lt_probel02_checksum(bytes + 1, length - 2);
    } else if (frame->kind == LT_PROBEL_EXTENDED) {
        frame->content.length = lt_probel02_unescape(bytes + 2, length - LT_PROBEL02_OVERHEAD, frame->content.bytes);
        frame->checksum = lt_probel02_checksum(frame->content.bytes, frame->content.length);
    } else {
        return;
    }
    frame->sound = bytes[length - 1] == frame->checksum && !lt_probel02_has_high_bit(bytes, length);
}

bool lt_probel02_denies_dest(const LtProbelMessage *message) {
    /* In the extended tally, which has a status byte, 1023 is a source like any other. */
    return message->command->topic == LT_PROBEL_TALLY && !lt_probel_has(&message->head, LT_PROBEL_UPDATE_OFF) &&
           lt_probel_value(&message->head, LT_PROBEL_SOURCE) == NO_SUCH_DEST;
}

static LtLine likely_sender(const LtExchange *exchange, const LtProbelFrame *frame) {
    const LtMessage *message = exchange->message;
    if (message->tap == LT_TAP_ONE_SIDE)
        return lt_probel_pair_sender(exchange, frame->sound && frame->has_message ? &frame->message : NULL);
    bool has_command = message->length > 1 && message->bytes[0] == LT_PROBEL02_START;
    return has_command ? lt_probel_usual_line(&lt_probel02_commands[message->bytes[1]]) : message->line;
}

/* Whether it is surely a message of the controller's. With one adapter, that takes one of its own commands. */
static bool is_paced(const LtMessage *message, const LtProbelFrame *frame) {
    if (message->line != LT_LINE_A || !message->timed)
        return false;
    if (message->tap == LT_TAP_TWO_LINES)
        return frame->has_message || frame->kind == LT_PROBEL_EXTENDED;
    return frame->has_message &&
           (frame->message.command->traits & (LT_PROBEL_REQUEST | LT_PROBEL_EITHER_WAY)) == LT_PROBEL_REQUEST;
}

/* The manual's "two character times" are 500 microseconds at 38,400 bit/s, where two bytes take 521. */
static void check_pacing(const LtProbelStep *step, const LtProbelFrame *frame, LtRequest *last) {
    enum { PERCENT = 96 };
    const LtMessage *message = step->exchange->message;
    LtTime least = message->word_time * MIN(step->exchange->observer->settings->option, UINT16_MAX) * PERCENT / 100;
    if (message->after_gap)
        last->frame = 0;
    if (least <= 0 || !is_paced(message, frame))
        return;
    LtTime longest_pause = message->start - last->end + message->uncertainty + last->uncertainty;
    if (last->frame && longest_pause < least && longest_pause >= -message->word_time)
        lt_exchange_flag_about(step->exchange, LT_PROBEL_FAULT_PACING, LT_LINE_A, last,
                               "Pacing: at most %u \xc2\xb5s after the message before, where %u \xc2\xb5s are needed",
                               (unsigned)(MAX(longest_pause, 0) / LT_MICROSECOND), (unsigned)(least / LT_MICROSECOND));
    *last = step->self;
}

/* Series 7000 manual, tables 3-1, 3-2, 3-5 and 3-6: the bits of a command's first byte that must be 0. */
static void check_undefined_bits(LtExchange *exchange, const LtProbelMessage *message) {
    static const uint8_t undefined[] = {[1] = 0x0F, [2] = 0x08, [5] = 0x08, [6] = 0x7E};
    unsigned set =
        message->code < sizeof undefined && message->length ? message->body[0] & undefined[message->code] : 0;
    if (set)
        lt_exchange_flag(
            exchange, LT_PROBEL_FAULT_UNDEFINED, exchange->message->line,
            "The byte after the command has bits 0x%02x set, which must be 0. A router may ignore or misread it", set);
}

static void check_frame(LtExchange *exchange, const LtProbelFrame *frame) {
    const LtMessage *message = exchange->message;
    uint8_t found = message->bytes[message->length - 1];
    if (frame->kind == LT_PROBEL_STRAY)
        lt_probel_flag_stray(exchange);
    else if (frame->kind == LT_PROBEL_CUT_SHORT)
        lt_probel_flag_cut_short(exchange, ": the receiver discards it");
    else if (found != frame->checksum)
        lt_probel_flag_checksum(exchange, found, frame->checksum);
    else if (!frame->sound)
        lt_exchange_flag(exchange, LT_PROBEL_FAULT_HIGH_BIT, message->line,
                         "Damaged: a byte has bit 7 set, which the checksum misses");
    if (frame->kind == LT_PROBEL_EXTENDED && frame->content.length > LT_PROBEL02_EXTENDED_LIMIT)
        lt_exchange_flag(exchange, LT_PROBEL_FAULT_OVERLONG, message->line, "Over the limit of %d bytes",
                         LT_PROBEL02_EXTENDED_LIMIT);
}

static void take_step(LtExchange *exchange) {
    LtMessage *message = exchange->message;
    LtProbelFrame *frame = exchange->parsed;
    Link *link = exchange->state;
    bool *open_ended = &link->open_ended[message->line];
    lt_probel02_read_frame(frame, &(LtElement){message->bytes, message->length, message->kind}, message->cut_off);
    if (message->tap != LT_TAP_TWO_LINES)
        message->line = likely_sender(exchange, frame);
    LtProbelStep step;
    lt_probel_begin(&step, exchange, frame->sound && frame->has_message ? &frame->message : NULL, LT_PROBEL_OF_02);
    exchange->outcome->marks = *open_ended ? LT_PROBEL_TAIL : 0;
    *open_ended = false;
    if (step.message) {
        const LtProbelCommand *command = step.message->command;
        *open_ended = command->traits & LT_PROBEL_OPEN || (message->tcp && !command->layout);
        lt_probel_check_contents(&step);
        check_undefined_bits(exchange, step.message);
        lt_probel_take_message(&step);
    } else {
        check_frame(exchange, frame);
    }
    check_pacing(&step, frame, &link->last_sent);
    lt_probel_expire(&step);
}

const LtRules lt_probel02_rules = {
    .step = take_step,
    .pairing = LT_PAIR_OWN,
    .defaults = {LT_PROBEL_TIMEOUT_MS, PACING_CHARACTERS},
    .faults = lt_probel02_faults,
    .fault_count = LT_PROBEL_FAULT_COUNT,
    .name_command = lt_probel_name_command,
    .describe = lt_probel_describe_request,
    .state_size = sizeof(Link),
    .clear_state = lt_probel_forget_salvos,
    .parsed_size = sizeof(LtProbelFrame),
    .routes = true,
};
