/* SPDX-License-Identifier: GPL-2.0-or-later
 * The controller asks, and each command gets one reply. An ACK hides failure, which shows in the next port status. */
#include "capture/core/exchange-fold.h"
#include "capture/protocols/vdcp/vdcp.h"

#define REPLY_DUE (6 * LT_MILLISECOND)
/* A controller gives up after 100 ms, by its own clock. */
#define GIVEN_UP (90 * LT_MILLISECOND)

enum { NOT_BCD = LT_FAULT_OWN, FAILED, DENIED, OTHER_PROTOCOL, LATE, ODD_DATA, FAULT_COUNT };
enum { MOST_NAMED = 4 };
enum { DAMAGED = 1 }; /* in LtRequest.flags */

static const LtFault faults[FAULT_COUNT] = {
    [LT_FAULT_NO_REPLY] = {"vdcp.no_reply", LT_NO_REPLY_ROW},
    [LT_FAULT_REFUSED] = {"vdcp.refused", LT_REFUSED_ROW},
    [LT_FAULT_BAD_CHECKSUM] = {"vdcp.bad_checksum", LT_BAD_CHECKSUM_ROW},
    [LT_FAULT_NOISE] = {"vdcp.noise", LT_NOISE_ROW},
    [LT_FAULT_CUT_SHORT] = {"vdcp.cut_short", LT_CUT_SHORT_ROW},
    [LT_FAULT_FRAGMENT] = {"vdcp.fragment", LT_FRAGMENT_ROW},
    [NOT_BCD] = {"vdcp.not_bcd", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Time code is not BCD"},
    [FAILED] = {"vdcp.failed", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_WARNING, "Port status reports an error"},
    [DENIED] = {"vdcp.denied", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_WARNING, "Open denied", .word = "refused"},
    [OTHER_PROTOCOL] = {"vdcp.not_vdcp", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Not VDCP"},
    [LATE] = {"vdcp.late", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Reply later than 6 ms"},
    [ODD_DATA] = {"vdcp.odd_data", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE, "Data of an unexpected length"},
};

static const char *const nak_reasons[] = {
    "unknown command", "syntax error",  "checksum error", NULL, "parity error (the line must be 8O1)",
    "overrun",         "framing error", "time-out"};

/* With one adapter, a message's number shows who sent it. Anything else comes from whoever's turn it is. */
static LtLine sender_of(const LtExchange *exchange, const LtVdcpMessage *read) {
    const LtMessage *message = exchange->message;
    if (message->tap == LT_TAP_TWO_LINES)
        return message->line;
    if (read->kind == LT_VDCP_MESSAGE)
        return read->number & LT_VDCP_REPLY ? LT_LINE_B : LT_LINE_A;
    bool asked = exchange->senders[LT_LINE_A].waiting.count;
    if (read->sound)
        return !asked && exchange->senders[LT_LINE_B].waiting.count ? LT_LINE_A : LT_LINE_B;
    return message->tap == LT_TAP_ONE_SIDE ? message->line : asked ? LT_LINE_B : LT_LINE_A;
}

static bool is_poll(const LtVdcpMessage *read) {
    return lt_vdcp_type(read->number) == LT_VDCP_SENSE && lt_vdcp_code(read->number) != LT_VDCP_OPEN &&
           !lt_parts_find(read->parts, LT_VDCP_ID).bytes;
}

static void drop_suspect(LtVdcpState *state, size_t at) {
    memmove(state->suspects + at, state->suspects + at + 1, (--state->suspect_count - at) * sizeof *state->suspects);
}

static void add_suspect(LtVdcpState *state, uint16_t number, uint32_t frame, uint32_t index, const LtPart *id) {
    if (state->suspect_count == LT_VDCP_MOST_SUSPECTS)
        drop_suspect(state, 0);
    LtVdcpSuspect *suspect = &state->suspects[state->suspect_count++];
    *suspect = (LtVdcpSuspect){frame, index, number, state->port, (uint8_t)MIN(id->length, sizeof suspect->id)};
    if (id->bytes)
        memcpy(suspect->id, id->bytes, suspect->id_length);
}

static void take_command(LtExchange *exchange, const LtVdcpMessage *read) {
    LtVdcpState *state = exchange->state;
    const LtMessage *message = exchange->message;
    LtPart port = lt_parts_find(read->parts, LT_VDCP_PORT), id = lt_parts_find(read->parts, LT_VDCP_ID);
    if (read->sound && lt_vdcp_code(read->number) == LT_VDCP_SELECT)
        state->port = (uint8_t)lt_part_number(&port);
    if (read->sound && !is_poll(read))
        add_suspect(state, read->number, message->frame, message->index, &id);
    lt_exchange_request(exchange, (LtRequest){.command = read->number,
                                              .subject = state->port,
                                              .operand = is_poll(read),
                                              .flags = read->sound ? 0 : DAMAGED,
                                              .owed = true});
}

/* A sense request that the server lacks is ACKed too, and a damaged one may have been any. On a serial line, a command
 * that the controller has given up gives way to a later one. */
static int fit(const LtRequest *request, const void *reply) {
    const LtExchange *exchange = reply;
    const LtVdcpMessage *read = exchange->parsed;
    bool usual = lt_vdcp_answers(request->command, read->kind, read->number);
    if (!usual && read->kind != LT_VDCP_ACK && read->sound && !(request->flags & DAMAGED))
        return 0;
    bool timely = exchange->message->tcp || !lt_request_overdue(request, exchange->message, GIVEN_UP);
    return 1 + usual + 2 * timely;
}

/* Adds to `text` the latest of the commands that a status is the first word on, and forgets them all. */
static size_t settle_suspects(LtVdcpState *state, uint8_t port, uint32_t before, LtText *text) {
    LtVdcpSuspect settled[LT_VDCP_MOST_SUSPECTS];
    size_t count = 0;
    for (size_t at = 0; at < state->suspect_count;) {
        const LtVdcpSuspect *suspect = &state->suspects[at];
        if (suspect->index < before && (!port || !suspect->port || suspect->port == port)) {
            state->blamed[count] = suspect->frame;
            settled[count++] = *suspect;
            drop_suspect(state, at);
        } else {
            at++;
        }
    }
    size_t first = count > MOST_NAMED ? count - MOST_NAMED : 0;
    for (size_t i = first; i < count && text; i++) {
        lt_text_add(text, i > first ? ", " : first ? ", after " LT_ELLIPSIS : ", after ");
        lt_vdcp_name_command(text, settled[i].number);
        lt_text_add(text, settled[i].id_length ? " \"" : "");
        lt_text_name(text, settled[i].id, settled[i].id_length);
        lt_text_add(text, settled[i].id_length ? "\"" : "");
    }
    return count;
}

/* An error shows once, in the first status of its port that holds group 3. */
static void read_errors(LtExchange *exchange, const LtPart *errors, const LtRequest *asked) {
    LtVdcpState *state = exchange->state;
    uint32_t bits = errors->bytes[0] | (uint32_t)errors->bytes[1] << 8 | (uint32_t)errors->bytes[2] << 16;
    LtText text;
    lt_text_clear(&text);
    lt_text_add(&text, "The server reports: ");
    lt_text_bits(&text, bits, lt_vdcp_errors, LT_VDCP_ERROR_BITS);
    size_t count = settle_suspects(state, asked ? (uint8_t)asked->subject : 0,
                                   asked ? asked->index : exchange->message->index, bits ? &text : NULL);
    if (!bits)
        return;
    exchange->outcome->detail = (uint32_t)count;
    LtReport report = lt_exchange_draft(exchange, FAILED, LT_LINE_B, text.text);
    report.since = count ? state->blamed[0] : 0;
    lt_exchange_report(exchange, &report);
}

static void take_nak(LtExchange *exchange, const LtRequest *asked) {
    LtVdcpState *state = exchange->state;
    const LtMessage *message = exchange->message;
    for (size_t at = 0; asked && at < state->suspect_count; at++)
        if (state->suspects[at].index == asked->index)
            drop_suspect(state, at);
    LtText text;
    lt_text_clear(&text);
    lt_text_add(&text, message->line == LT_LINE_B ? "The server refuses " : "The controller refuses ");
    lt_text_add(&text, asked ? LT_ITS_TEXT : "a message");
    lt_text_add(&text, message->bytes[1] ? ": " : "");
    lt_text_bits(&text, message->bytes[1], nak_reasons, G_N_ELEMENTS(nak_reasons));
    lt_exchange_flag_about(exchange, LT_FAULT_REFUSED, message->line, asked, "%s", text.text);
}

static void take_reply(LtExchange *exchange, const LtVdcpMessage *read) {
    const LtMessage *message = exchange->message;
    LtRequest request;
    const LtRequest *asked = lt_exchange_reply(exchange, fit, exchange, &request) ? &request : NULL;
    if (!read->sound)
        return;
    LtPart errors = lt_parts_find(read->parts, LT_VDCP_ERRORS), granted = lt_parts_find(read->parts, LT_VDCP_GRANTED);
    if (read->kind == LT_VDCP_NAK)
        take_nak(exchange, asked);
    else if (errors.bytes)
        read_errors(exchange, &errors, asked);
    else if (granted.bytes && !*granted.bytes)
        lt_exchange_flag_about(exchange, DENIED, LT_LINE_B, asked, "Open denied: another controller may hold the port");
    if (!asked || message->line == LT_LINE_A)
        return;
    if (read->kind == LT_VDCP_ACK && asked->operand)
        add_suspect(exchange->state, asked->command, asked->frame, asked->index, &(LtPart){0});
    /* The end of a macro, in place of a port status, is ACKed by the controller. */
    if (lt_vdcp_code(asked->command) == LT_VDCP_PORT_STATUS && lt_vdcp_type(read->number) > LT_VDCP_SENSE) {
        lt_exchange_forget(exchange, LT_LINE_B);
        lt_exchange_request(exchange, (LtRequest){.command = read->number});
    }
    if (!message->tcp && lt_request_overdue(asked, message, REPLY_DUE))
        lt_exchange_flag(exchange, LATE, LT_LINE_B, "Reply later than the 6 ms allowed");
}

static void take_fragment(LtExchange *exchange, const LtVdcpMessage *read) {
    const LtMessage *message = exchange->message;
    if (read->kind == LT_VDCP_NOISE && lt_vdcp_stray_9pin(message->bytes, message->length) == message->length)
        lt_exchange_flag(exchange, OTHER_PROTOCOL, message->line, "Not VDCP: this looks like Sony 9-pin");
    else
        lt_exchange_flag_fragment(exchange, read->kind == LT_VDCP_CUT_SHORT);
    /* It was probably the reply to the oldest command, which would otherwise take the next one's. */
    LtQueue *waiting = &exchange->senders[LT_LINE_A].waiting;
    if (message->line == LT_LINE_B && waiting->count == 1) {
        LtRequest request = lt_queue_take(waiting, 0);
        lt_queue_put(&exchange->senders[LT_LINE_A].settled, &request);
    } else if (message->line == LT_LINE_B) {
        lt_exchange_excuse(exchange);
    }
}

static void check_content(LtExchange *exchange, const LtVdcpMessage *read) {
    const LtMessage *message = exchange->message;
    const uint8_t *time = lt_parts_bad_time(read->parts);
    if (!read->sound)
        lt_exchange_flag(exchange, LT_FAULT_BAD_CHECKSUM, message->line, "Bad checksum: %02x where %02x is due",
                         message->bytes[message->length - 1], read->expected);
    else if (time)
        lt_exchange_flag(exchange, NOT_BCD, message->line, "Time %02x %02x %02x %02x is not BCD", time[0], time[1],
                         time[2], time[3]);
    else if (!read->fits)
        lt_exchange_flag(exchange, ODD_DATA, message->line, "Data of an unexpected length for this command");
}

static void step(LtExchange *exchange) {
    LtMessage *message = exchange->message;
    LtVdcpState *state = exchange->state;
    LtVdcpMessage *read = exchange->parsed;
    if (message->after_gap)
        state->suspect_count = state->port = 0;
    lt_vdcp_read(read, message->bytes, message->length);
    message->line = sender_of(exchange, read);
    if (read->kind == LT_VDCP_NOISE || read->kind == LT_VDCP_CUT_SHORT) {
        take_fragment(exchange, read);
        return;
    }
    if (read->kind == LT_VDCP_MESSAGE)
        check_content(exchange, read);
    if (read->kind == LT_VDCP_MESSAGE && message->line == LT_LINE_A)
        take_command(exchange, read);
    else
        take_reply(exchange, read);
}

static uint32_t recalls(const LtExchange *exchange) {
    const LtVdcpState *state = exchange->state;
    return state->suspect_count ? state->suspects[0].frame : 0;
}

/* A controller of several ports selects each in turn, and asks each the same. */
static LtRoutine routine(const LtExchange *exchange, const LtMessage *message) {
    const LtVdcpMessage *read = exchange->parsed;
    const LtVdcpState *state = exchange->state;
    bool asks = lt_vdcp_type(read->number) == LT_VDCP_SENSE || lt_vdcp_code(read->number) == LT_VDCP_SELECT;
    bool is_routine = asks || (message->line == LT_LINE_B && read->kind == LT_VDCP_ACK);
    return is_routine ? lt_routine_of((uint32_t)state->port << 16 | read->number, read->parts) : (LtRoutine){0};
}

LtFolding *lt_vdcp_folding_new(LtSink next) {
    return lt_exchange_folding_new(next, routine);
}

const LtRules lt_vdcp_rules = {.step = step,
                               .pairing = LT_PAIR_IN_ORDER,
                               .defaults = {.timeout_ms = 1000},
                               .faults = faults,
                               .fault_count = FAULT_COUNT,
                               .name_command = lt_vdcp_name_command,
                               .recalls = recalls,
                               .state_size = sizeof(LtVdcpState),
                               .parsed_size = sizeof(LtVdcpMessage)};
