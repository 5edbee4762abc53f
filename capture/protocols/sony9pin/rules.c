/* SPDX-License-Identifier: GPL-2.0-or-later
 * The controller asks, and each command gets one reply within 9 ms. */
#include "capture/core/exchange-fold.h"
#include "capture/protocols/sony9pin/sony9pin.h"

#define REPLY_DUE (9 * LT_MILLISECOND)
/* The recorder marks a longer hold-up of its own. */
#define LONGEST_STALL (250 * LT_MILLISECOND)

enum { NOT_BCD = LT_FAULT_OWN, NO_SUCH_TIME, LOCAL, LATE, PERHAPS_LATE, SHORT_STATUS, ODD_DATA, FAULT_COUNT };
enum { STATUS_ASKED = 1 }; /* in LtRequest.flags: its operand says for which bytes */
enum { IN_LOCAL = 0x01 };  /* in status byte 0 */

static const LtFault faults[FAULT_COUNT] = {
    [LT_FAULT_NO_REPLY] = {"sony9pin.no_reply", LT_NO_REPLY_ROW},
    [LT_FAULT_REFUSED] = {"sony9pin.refused", LT_REFUSED_ROW},
    [LT_FAULT_BAD_CHECKSUM] = {"sony9pin.bad_checksum", LT_BAD_CHECKSUM_ROW},
    [LT_FAULT_NOISE] = {"sony9pin.noise", LT_NOISE_ROW},
    [LT_FAULT_CUT_SHORT] = {"sony9pin.cut_short", LT_CUT_SHORT_ROW},
    [LT_FAULT_FRAGMENT] = {"sony9pin.fragment", LT_FRAGMENT_ROW},
    [NOT_BCD] = {"sony9pin.not_bcd", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Time code is not BCD"},
    [NO_SUCH_TIME] = {"sony9pin.no_such_time", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Time code is out of range"},
    [LOCAL] = {"sony9pin.local", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_WARNING, "Deck is in Local"},
    [LATE] = {"sony9pin.late", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Reply later than 9 ms"},
    [PERHAPS_LATE] = {"sony9pin.perhaps_late", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                      "Reply later than 9 ms, unless the computer was slow to read it"},
    [SHORT_STATUS] = {"sony9pin.short_status", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                      "Fewer status bytes than asked for"},
    [ODD_DATA] = {"sony9pin.odd_data", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE, "Data of an unexpected length"},
};

static const char *const nak_reasons[] = {
    [0] = "unknown command", [2] = "checksum error", [4] = "parity error (the line must be 8O1)",
    [5] = "overrun",         [6] = "framing error",  [7] = "time-out"};

/* With one adapter, a message's number shows who sent it. Damage comes from whoever's turn it is. */
static LtLine sender_of(const LtExchange *exchange, const LtSonyMessage *read) {
    const LtMessage *message = exchange->message;
    if (message->tap == LT_TAP_TWO_LINES)
        return message->line;
    if (read->has_number && (read->command || message->sound))
        return lt_sony_usual_line(read->number);
    if (message->tap == LT_TAP_ONE_SIDE)
        return message->line;
    return exchange->senders[LT_LINE_A].waiting.count ? LT_LINE_B : LT_LINE_A;
}

static void check_content(LtExchange *exchange, const LtSonyMessage *read, bool sound) {
    LtLine line = exchange->message->line;
    const uint8_t *time = lt_parts_bad_time(read->parts);
    const uint8_t *given = line == LT_LINE_A ? lt_parts_find(read->parts, LT_PART_TIME).bytes : NULL;
    if (!sound)
        lt_exchange_flag(exchange, LT_FAULT_BAD_CHECKSUM, line, "Bad checksum: %02x where %02x is due", *read->checksum,
                         read->expected);
    else if (time)
        lt_exchange_flag(exchange, NOT_BCD, line, "Time %02x %02x %02x %02x is not BCD with the frames first", time[0],
                         time[1], time[2], time[3]);
    else if (given && !lt_timecode_is_time_of_day(given))
        lt_exchange_flag(exchange, NO_SUCH_TIME, line,
                         "No such time: it may have its hours first, where frames are due");
    else if (read->command && !read->fits)
        lt_exchange_flag(exchange, ODD_DATA, line, "Data of an unexpected length for this command");
}

static void take_command(LtExchange *exchange, const LtSonyMessage *read, bool sound) {
    LtPart wanted = sound ? lt_parts_find(read->parts, LT_SONY_STATUS_WANTED) : (LtPart){0};
    lt_exchange_request(
        exchange, (LtRequest){.command = read->number,
                              .subject = read->command ? (uint32_t)(read->command - lt_sony_find(read->number)) : 0,
                              .operand = lt_part_number(&wanted),
                              .flags = wanted.bytes ? STATUS_ASKED : 0,
                              .owed = read->kind == LT_SONY_MESSAGE && read->number != LT_SONY_CLOSE});
}

/* A computer that stalls makes one reply seem late, but not three in a row. */
static void check_delay(LtExchange *exchange, const LtRequest *asked) {
    const LtMessage *message = exchange->message;
    LtSonyState *state = exchange->state;
    bool late = !message->tcp && lt_request_overdue(asked, message, REPLY_DUE);
    if (late) {
        bool plain = !message->latency || lt_request_overdue(asked, message, LONGEST_STALL);
        LtReport report = lt_exchange_draft(exchange, plain || state->late[0] ? LATE : PERHAPS_LATE, LT_LINE_B,
                                            "Reply to " LT_ITS_TEXT " is later than the 9 ms allowed");
        report.about = asked;
        report.since = plain ? 0 : state->late[0];
        lt_exchange_report(exchange, &report);
    }
    state->late[0] = late ? state->late[1] : 0;
    state->late[1] = late ? asked->frame : 0;
}

static void read_status(LtExchange *exchange, const LtPart *status, const LtRequest *asked, bool sound) {
    LtSonyState *state = exchange->state;
    unsigned start = asked->operand >> 4, count = asked->operand & 0x0f;
    exchange->outcome->marks |= LT_SONY_STATUS_KNOWN;
    exchange->outcome->detail = start;
    if (!sound)
        return;
    if (status->length < count)
        lt_exchange_flag(exchange, SHORT_STATUS, LT_LINE_B, "%zu status bytes, where %u were asked for", status->length,
                         count);
    if (start || !status->length)
        return;
    bool local = status->bytes[0] & IN_LOCAL;
    if (local && !state->local)
        lt_exchange_flag_about(exchange, LOCAL, LT_LINE_B, asked,
                               "The deck is in Local, so it ignores transport commands: switch it to Remote");
    state->local = local;
}

static void flag_refusal(LtExchange *exchange, const LtPart *reasons, const LtRequest *asked) {
    LtText text;
    lt_text_clear(&text);
    lt_text_add(&text, asked ? "The deck refuses " LT_ITS_TEXT : "The deck refuses a command");
    lt_text_add(&text, lt_part_number(reasons) ? ": " : "");
    lt_text_bits(&text, lt_part_number(reasons), nak_reasons, G_N_ELEMENTS(nak_reasons));
    lt_exchange_flag_about(exchange, LT_FAULT_REFUSED, LT_LINE_B, asked, "%s", text.text);
}

static void take_reply(LtExchange *exchange, const LtSonyMessage *read, bool sound) {
    LtSonyState *state = exchange->state;
    LtRequest asked;
    bool paired = lt_exchange_reply(exchange, NULL, NULL, &asked);
    bool first = paired && exchange->outcome->first_reply;
    LtPart status = lt_parts_find(read->parts, LT_SONY_STATUS_BYTES);
    LtPart reasons = lt_parts_find(read->parts, LT_SONY_NAK_BITS);
    state->replies_summed |= read->is_text && read->checksum;
    if (status.bytes && first && asked.flags & STATUS_ASKED)
        read_status(exchange, &status, &asked, sound);
    if (sound && (read->number == LT_SONY_NAK || read->number == LT_SONY_OPEN_REFUSED))
        flag_refusal(exchange, &reasons, paired ? &asked : NULL);
    else if (first && sound)
        check_delay(exchange, &asked);
}

static void take_fragment(LtExchange *exchange, const LtSonyMessage *read, bool begins) {
    const LtMessage *message = exchange->message;
    if (begins && !message->cut_off)
        lt_exchange_flag(exchange, LT_FAULT_CUT_SHORT, message->line, "The message ends early");
    else
        lt_exchange_flag_fragment(exchange, begins);
    if (message->line == LT_LINE_B) {
        lt_exchange_excuse(exchange);
    } else if (begins && read->has_number) {
        take_command(exchange, read, false);
    } else if (exchange->senders[LT_LINE_A].waiting.count) {
        /* The next reply may be to whatever this was. */
        lt_queue_newest(&exchange->senders[LT_LINE_A].waiting)->flags = 0;
    }
}

static void step(LtExchange *exchange) {
    LtMessage *message = exchange->message;
    LtSonyState *state = exchange->state;
    LtSonyMessage *read = exchange->parsed;
    if (message->after_gap)
        *state = (LtSonyState){.replies_summed = state->replies_summed};
    lt_sony_read(read, message->bytes, message->length,
                 message->tap == LT_TAP_TWO_LINES ? message->line : LT_LINE_COUNT, message->tcp);
    message->line = sender_of(exchange, read);
    bool sound = read->kind == LT_SONY_MESSAGE && (!read->checksum || *read->checksum == read->expected);
    bool tail = message->opening && !sound && !read->command;
    if (tail)
        exchange->outcome->marks |= LT_SONY_NO_MESSAGE;
    if (tail || read->kind != LT_SONY_MESSAGE) {
        take_fragment(exchange, read, read->kind == LT_SONY_CUT_SHORT && !tail);
        return;
    }
    check_content(exchange, read, sound);
    if (message->line == LT_LINE_A)
        take_command(exchange, read, sound);
    else
        take_reply(exchange, read, sound);
}

/* The subject is the row, among those with the command's number. */
static void describe(LtText *text, const LtRequest *request, LtLabels labels G_GNUC_UNUSED) {
    const LtSonyCommand *first = lt_sony_find(request->command);
    if (first)
        lt_text_add(text, first[request->subject].name);
    else
        lt_sony_name_command(text, request->command);
}

static uint32_t recalls(const LtExchange *exchange) {
    const LtSonyState *state = exchange->state;
    return lt_earlier_packet(state->late[0], state->late[1]);
}

/* A late reply stays whole, since the verdict on the next rests on it. */
static LtRoutine routine(const LtExchange *exchange, const LtMessage *message) {
    const LtSonyMessage *read = exchange->parsed;
    const LtSonyState *state = exchange->state;
    bool is_routine = message->line == LT_LINE_A ? lt_sony_is_poll(read->number) : !state->late[1];
    return is_routine ? lt_routine_of(read->number, read->parts) : (LtRoutine){0};
}

LtFolding *lt_sony_folding_new(LtSink next) {
    return lt_exchange_folding_new(next, routine);
}

const LtRules lt_sony_rules = {.step = step,
                               .pairing = LT_PAIR_LATEST,
                               .defaults = {.timeout_ms = 1000},
                               .faults = faults,
                               .fault_count = FAULT_COUNT,
                               .name_command = lt_sony_name_command,
                               .describe = describe,
                               .recalls = recalls,
                               .state_size = sizeof(LtSonyState),
                               .parsed_size = sizeof(LtSonyMessage)};
