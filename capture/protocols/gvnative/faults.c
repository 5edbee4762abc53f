/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol's faults, and what is wrong with a message by itself. */
#include "capture/protocols/gvnative/rules.h"

const LtFault lt_gvnative_faults[GV_FAULT_COUNT] = {
    [LT_FAULT_BAD_CHECKSUM] = {"gvnative.checksum.bad", LT_BAD_CHECKSUM_ROW},
    [LT_FAULT_CUT_SHORT] = {"gvnative.cut_short", LT_CUT_SHORT_ROW},
    [LT_FAULT_NOISE] = {"gvnative.noise", LT_NOISE_ROW},
    [GV_FAULT_NOT_NATIVE] = {"gvnative.not_native", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Protocol letter is not N"},
    [GV_FAULT_BAD_PARAMETER] = {"gvnative.bad_parameter", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                                "Missing or bad parameter"},
    [GV_FAULT_BAD_COUNT] = {"gvnative.bad_count", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Wrong count of entries"},
    [GV_FAULT_WRONG_DIRECTION] = {"gvnative.wrong_direction", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                                  "Message sent by the wrong end"},
    [GV_FAULT_NAK] = {"gvnative.rejected", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Message rejected with NAK",
                      .word = "refused"},
    [GV_FAULT_ACK_ON_TCP] = {"gvnative.ack_on_tcp", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "ACK or NAK on TCP"},
    [GV_FAULT_NO_ACK] = {"gvnative.no_ack", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Retry after no ACK",
                         .word = "no_reply"},
    [GV_FAULT_TOO_SOON] = {"gvnative.too_soon", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                           "Message not acknowledged before the next"},
    [LT_FAULT_REFUSED] = {"gvnative.refused", LT_REFUSED_ROW},
    [LT_FAULT_NO_REPLY] = {"gvnative.no_response", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Request not answered",
                           .word = "no_reply"},
    [GV_FAULT_OTHER_SOURCE] = {"gvnative.other_source", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                               "Take answered with another source", .word = "mismatch"},
    [GV_FAULT_LAPSE] = {"gvnative.protect_lapse", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                        "Refresh interval missed, so protects lapse"},
    [GV_FAULT_BROKEN_SEQUENCE] = {"gvnative.broken_sequence", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                                  "Sequence never ended"},
    [GV_FAULT_RETRY] = {"gvnative.retry", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Retry after NAK"},
    [GV_FAULT_OVERLAP] = {"gvnative.overlap", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                          "Seems to begin before the ACK of the last message"},
    [GV_FAULT_STRAY_ACK] = {"gvnative.stray_ack", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                            "ACK with no message waiting for one"},
    [GV_FAULT_NEAR_LAPSE] = {"gvnative.late_refresh", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                             "Protects refreshed only just in time"},
    [LT_FAULT_FRAGMENT] = {"gvnative.partial", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                           "The capture has only part of this message"},
    [GV_FAULT_TOO_LONG] = {"gvnative.too_long", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Message over 116 bytes"},
    [GV_FAULT_UNKNOWN] = {"gvnative.unknown", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE, "Unknown command"},
    [GV_FAULT_DEPARTURE] = {"gvnative.departure", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                            "Harmless departure from the manual"},
    [GV_FAULT_SWAPPED] = {"gvnative.swapped", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                          "The router is on line A, or is the TCP client"},
    [GV_FAULT_TIMED_OUT] = {"gvnative.timed_out", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                            "Message took too long from SOH to EOT"},
    [GV_FAULT_NO_ACKS] = {"gvnative.never_acks", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "No ACK so far"},
    [GV_FAULT_CROSSED] = {"gvnative.crossed", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                          "Another panel's take crossed this one"},
};

/* `text` is empty, and holds the result. */
static const char *quote(LtText *text, const uint8_t *bytes, size_t length) {
    enum { MOST_QUOTED = 32 };
    lt_text_wire(text, bytes, MIN(length, MOST_QUOTED));
    return text->text;
}

/* What a Series 7000 does not take, though the value can be read. Later routers may. Or NULL. */
static const char *out_of_range(const LtGvnativeMessage *message, const LtGvnativeValue *value) {
    const uint8_t *text = lt_gvnative_text(message, value);
    if (value->type == GV_LEVEL && value->number >= GV_LEVEL_COUNT)
        return "The level is above 1F, the last that a Series 7000 has";
    /* Table 2-17. */
    if (value->type == GV_DATE && (memcmp(text, "1993", 4) < 0 || text[0] > '2'))
        return "The year is outside the 1993 to 2999 that a Series 7000 takes";
    /* Naming Conventions. */
    bool name = value->type == GV_DEST_NAME || value->type == GV_SOURCE_NAME || value->type == GV_SALVO;
    for (size_t at = 0; name && !lt_gvnative_from_router(message->command) && at < value->length; at++)
        if (text[at] == '?' || text[at] == '*' || g_ascii_iscntrl(text[at]))
            return "A name has ?, * or a control character, which a Series 7000 refuses";
    return NULL;
}

static void check_value(const LtGvnativeStep *step, const LtGvnativeValue *value) {
    enum { INDEX_DIGITS = 4 };
    const LtGvnativeMessage *message = step->message;
    const LtGvnativeParameterType *type = &lt_gvnative_parameters[value->type];
    LtLine sender = step->wire->line;
    const char *excess = value->valid ? out_of_range(message, value) : NULL;
    if (excess)
        lt_exchange_flag(step->exchange, GV_FAULT_DEPARTURE, sender, "%s", excess);
    else if (!value->valid)
        lt_exchange_flag(step->exchange,
                         message->command->unsure || type->syntax == GV_AS_FLAG ? GV_FAULT_DEPARTURE
                                                                                : GV_FAULT_BAD_PARAMETER,
                         sender, "%s \"%s\" cannot be read", type->title,
                         quote(&(LtText){0}, lt_gvnative_text(message, value), value->length));
    else if ((value->type == GV_DEST || value->type == GV_SOURCE) && value->length < INDEX_DIGITS)
        lt_exchange_flag(step->exchange, GV_FAULT_DEPARTURE, sender,
                         "%s index has fewer than 4 digits, which some routers refuse", type->title);
    else if (value->type == GV_INTERVAL && value->number > UINT8_MAX)
        lt_exchange_flag(step->exchange, GV_FAULT_DEPARTURE, sender,
                         "Refresh interval is above the 255 s that a Series 7000 takes");
    else if (value->type == GV_OTHER && !message->command->unsure && message->command->head[0] != GV_OTHER)
        lt_exchange_flag(step->exchange, GV_FAULT_DEPARTURE, sender, "More parameters than the manual gives");
}

static void check_count(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    const LtGvnativeValue *count =
        message->command->entry_text ? lt_gvnative_value(lt_gvnative_head(message), GV_COUNT) : NULL;
    if (!count || count->number == message->entry_count)
        return;
    LtText text = {0};
    const char *digits = quote(&text, lt_gvnative_text(message, count), count->length);
    if (g_ascii_string_to_unsigned(digits, 10, message->entry_count, message->entry_count, NULL, NULL))
        lt_exchange_flag(step->exchange, GV_FAULT_DEPARTURE, step->wire->line,
                         "The count of entries is in decimal, and the manual has hex");
    else
        lt_exchange_flag(step->exchange, message->command->unsure ? GV_FAULT_DEPARTURE : GV_FAULT_BAD_COUNT,
                         step->wire->line, "The count says %u, but the message has %zu", count->number,
                         message->entry_count);
}

/* Tables 2-10 and 2-16. The last row of BK and of QN takes whatever the others do not. */
static void check_selector(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    const char *code = message->command->code;
    if (message->command->selector || !message->value_count || !message->values[0].length ||
        (strcmp(code, "BK") != 0 && strcmp(code, "QN") != 0))
        return;
    lt_exchange_flag(step->exchange, GV_FAULT_UNKNOWN, step->wire->line,
                     "%s has no parameter \"%s\", so the router may ignore it", code,
                     quote(&(LtText){0}, lt_gvnative_text(message, message->values), message->values[0].length));
}

static void check_parameters(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    const uint8_t *checksum = message->bytes + message->length - LT_GV_TRAILER_SIZE;
    LtLine sender = step->wire->line;
    unsigned bad = message->command->unsure ? GV_FAULT_DEPARTURE : GV_FAULT_BAD_PARAMETER;
    if (message->command->unknown)
        lt_exchange_flag(step->exchange, GV_FAULT_UNKNOWN, sender, "%s %s", message->command->title,
                         quote(&(LtText){0}, lt_gvnative_code(message), 2));
    if (message->no_separator)
        lt_exchange_flag(step->exchange, bad, sender, "No HT after the command's letters");
    if (message->missing)
        lt_exchange_flag(step->exchange, bad, sender, "%s is missing", lt_gvnative_parameters[message->missing].title);
    for (size_t at = 0; at < message->value_count; at++)
        if (message->values[at].length)
            check_value(step, &message->values[at]);
    check_count(step);
    check_selector(step);
    if (g_ascii_islower(checksum[0]) || g_ascii_islower(checksum[1]))
        lt_exchange_flag(step->exchange, GV_FAULT_DEPARTURE, sender,
                         "The checksum is in lower case, which some controllers reject");
}

/* The receiver's clock runs from the end of SOH (table 2-7, code 76). */
static void check_duration(const LtGvnativeStep *step) {
    const LtMessage *wire = step->wire;
    LtTime limit = MAX(LT_GV_TIME_LIMIT, LT_GV_TIME_LIMIT_WORDS * wire->word_time);
    LtTime duration = wire->end - wire->start - wire->word_time;
    if (wire->timed && !wire->tcp && duration - 2 * wire->uncertainty - wire->latency > limit &&
        wire->length < LT_GV_TIME_LIMIT_WORDS)
        lt_exchange_flag(step->exchange, GV_FAULT_TIMED_OUT, wire->line,
                         "%u ms from SOH to EOT, and a Series 7000 drops a message after %u ms",
                         (unsigned)(duration / LT_MILLISECOND), (unsigned)(limit / LT_MILLISECOND));
}

static void check_message(const LtGvnativeStep *step) {
    check_duration(step);
    LtExchange *exchange = step->exchange;
    const LtMessage *wire = step->wire;
    if (wire->length > LT_GV_BUFFER_SIZE)
        lt_exchange_flag(exchange, GV_FAULT_TOO_LONG, wire->line, "%zu bytes, over the 116 that a Series 7000 takes",
                         wire->length);
    if (step->sound) {
        check_parameters(step);
        if (step->wrong_direction)
            lt_exchange_flag(exchange, GV_FAULT_WRONG_DIRECTION, wire->line, "Only a %s sends this",
                             wire->line == LT_LINE_B ? "controller" : "router");
        return;
    }
    const uint8_t *given = wire->bytes + wire->length - LT_GV_TRAILER_SIZE;
    uint8_t expected = lt_gvnative_checksum(wire->bytes, wire->length);
    if (lt_gvnative_hex_pair(given) == expected)
        lt_exchange_flag(exchange, GV_FAULT_NOT_NATIVE, wire->line, "Protocol letter is not N");
    else
        lt_exchange_flag(exchange, LT_FAULT_BAD_CHECKSUM, wire->line, "Bad checksum %s, should be %02X",
                         quote(&(LtText){0}, given, 2), expected);
}

static void flag_damage(const LtGvnativeStep *step) {
    LtExchange *exchange = step->exchange;
    const LtMessage *wire = step->wire;
    bool noise = step->kind == LT_GVNATIVE_NOISE, ends = wire->bytes[wire->length - 1] == LT_GV_EOT;
    if (noise && !lt_grammar_cut(&lt_gvnative_grammar, (LtSpan){wire->bytes, wire->length, wire->line, true}).faulty)
        lt_exchange_flag(exchange, GV_FAULT_DEPARTURE, wire->line, "Line ends between messages");
    else if (wire->cut_off || (noise && wire->opening))
        lt_exchange_flag(exchange, LT_FAULT_FRAGMENT, wire->line, "The capture has only part of this message");
    else if (noise)
        lt_exchange_flag(exchange, LT_FAULT_NOISE, wire->line, "%s", ends ? "No SOH" : "Bytes outside any message");
    else
        lt_exchange_flag(exchange, LT_FAULT_CUT_SHORT, wire->line, "%s", ends ? "Too short to be a message" : "No EOT");
}

void lt_gvnative_check_contents(const LtGvnativeStep *step) {
    if (step->message)
        check_message(step);
    else if (!lt_gvnative_is_acknowledgment(step))
        flag_damage(step);
    else if (step->wire->tcp)
        lt_exchange_flag(step->exchange, GV_FAULT_ACK_ON_TCP, step->wire->line,
                         "ACK and NAK are for serial links, and must not be sent on TCP");
}

/* The Info column has the message's own words, which say as much. */
static void flag_refusal(const LtGvnativeStep *step, unsigned fault, LtLine culprit, const char *text, const char *row,
                         uint32_t since) {
    const LtReport report = {fault, culprit, text, .since = since, .row = row};
    lt_exchange_report(step->exchange, &report);
}

void lt_gvnative_check_refusal(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    LtGvnativeRole role = message->command->role;
    if (role != GV_REFUSED && role != GV_MCPU_REFUSED && role != GV_PROTECT_REFUSED)
        return;
    uint8_t request = (uint8_t)step->exchange->outcome->request_command;
    LtText text = {0}, row = {0};
    lt_gvnative_describe_message(&text, step->exchange->labels, message, request ? lt_gvnative_command(request) : NULL);
    const LtGvnativeValue *code = lt_gvnative_value(lt_gvnative_head(message), GV_MCPU_ERROR);
    code = code ? code : lt_gvnative_value(lt_gvnative_head(message), GV_ERROR);
    lt_text_add(&row, code ? "Refused: " : "Refused");
    if (code)
        lt_gvnative_describe_value(&row, step->exchange->labels, message, code);
    flag_refusal(step, LT_FAULT_REFUSED, LT_LINE_B, text.text, row.text, step->since);
}

void lt_gvnative_check_acknowledgment(const LtGvnativeStep *step, const LtRequest *about) {
    const LtMessage *wire = step->wire;
    if (step->kind == LT_GVNATIVE_NAK) {
        int code = lt_gvnative_nak_code(wire->bytes, wire->length);
        LtText text = {0};
        lt_gvnative_describe_nak(&text, code);
        bool own_fault = code == GV_NAK_NO_BUFFER || code == GV_NAK_ON_HOLD;
        flag_refusal(step, GV_FAULT_NAK, own_fault ? wire->line : lt_other_line(wire->line), text.text, text.text,
                     about ? about->frame : 0);
    } else if (!about && wire->other_side_heard && !wire->opening &&
               step->link->senders[lt_other_line(wire->line)].last_bytes) {
        lt_exchange_flag(step->exchange, GV_FAULT_STRAY_ACK, wire->line, "ACK with no message waiting for one");
    }
}
