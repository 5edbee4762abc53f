/* SPDX-License-Identifier: GPL-2.0-or-later
 * What is wrong with an element: its expert items, their words in the Info column, and the table of errors. */
#include "plugins/common/health.h"
#include "plugins/gvnative/gvnative.h"

typedef enum {
    BAD_CHECKSUM,
    CUT_SHORT,
    NOISE,
    NOT_NATIVE,
    BAD_PARAMETER,
    BAD_COUNT,
    WRONG_DIRECTION,
    NAK,
    ACK_ON_TCP,
    NO_ACK,
    TOO_SOON,
    REFUSED,
    NO_RESPONSE,
    OTHER_SOURCE,
    LAPSE,
    BROKEN_SEQUENCE,
    RETRY,
    OVERLAP,
    STRAY_ACK,
    NEAR_LAPSE,
    PARTIAL,
    TOO_LONG,
    UNKNOWN,
    DEPARTURE,
    SWAPPED,
    FAULT_COUNT
} Fault;

static const LtFault faults[FAULT_COUNT] = {
    [BAD_CHECKSUM] = {"gvnative.checksum.bad", LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING, "Bad checksum"},
    [CUT_SHORT] = {"gvnative.cut_short", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Message cut short"},
    [NOISE] = {"gvnative.noise", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Bytes outside any message"},
    [NOT_NATIVE] = {"gvnative.not_native", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Protocol letter is not N"},
    [BAD_PARAMETER] = {"gvnative.bad_parameter", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Missing or bad parameter"},
    [BAD_COUNT] = {"gvnative.bad_count", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Wrong count of entries"},
    [WRONG_DIRECTION] = {"gvnative.wrong_direction", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                         "Message sent by the wrong end"},
    [NAK] = {"gvnative.rejected", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Message rejected with NAK"},
    [ACK_ON_TCP] = {"gvnative.ack_on_tcp", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "ACK or NAK on TCP"},
    [NO_ACK] = {"gvnative.no_ack", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Retry after no ACK"},
    [TOO_SOON] = {"gvnative.too_soon", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                  "Message not acknowledged before the next"},
    [REFUSED] = {"gvnative.refused", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_WARNING, "Command refused"},
    [NO_RESPONSE] = {"gvnative.no_response", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Request not answered"},
    [OTHER_SOURCE] = {"gvnative.other_source", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                      "Take answered with another source"},
    [LAPSE] = {"gvnative.protect_lapse", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
               "Refresh interval missed, so protects lapse"},
    [BROKEN_SEQUENCE] = {"gvnative.broken_sequence", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Sequence never ended"},
    [RETRY] = {"gvnative.retry", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Retry after NAK"},
    [OVERLAP] = {"gvnative.overlap", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                 "Seems to begin before the ACK of the last message"},
    [STRAY_ACK] = {"gvnative.stray_ack", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "ACK with no message waiting for one"},
    [NEAR_LAPSE] = {"gvnative.late_refresh", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE,
                    "Protects refreshed only just in time"},
    [PARTIAL] = {"gvnative.partial", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "The capture has only part of this message"},
    [TOO_LONG] = {"gvnative.too_long", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Message over 116 bytes"},
    [UNKNOWN] = {"gvnative.unknown", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE, "Unknown command"},
    [DEPARTURE] = {"gvnative.departure", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Harmless departure from the manual"},
    [SWAPPED] = {"gvnative.swapped", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                 "The router is on line A, or is the TCP client"},
};

static expert_field experts[FAULT_COUNT];

void lt_gvnative_faults_register(int proto) {
    lt_register_faults(proto, faults, experts, FAULT_COUNT);
}

static const char *summary(Fault fault) {
    return faults[fault].summary;
}

/* `row` names it in the table of errors, or is NULL to keep it out of that. */
static void raise_fault(const LtGvnativeElement *element, Fault fault, LtGvnativeEnd end, const char *row,
                        const char *words) {
    const LtUnit *unit = element->unit;
    lt_flag_format(unit->pinfo, unit->item, &experts[fault], lt_gvnative_device(element, end), "%s", words);
    if (row)
        lt_router_count_error(lt_gvnative_stats, unit, lt_gvnative_device(element, end), row);
}

/* Warnings and retries also show in the Info column and the table of errors. */
G_GNUC_PRINTF(4, 5)
static void flag(const LtGvnativeElement *element, Fault fault, LtGvnativeEnd end, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const char *words = wmem_strdup_vprintf(element->unit->pinfo->pool, format, arguments);
    va_end(arguments);
    bool prominent = faults[fault].severity == LT_SEVERITY_WARNING || fault == RETRY;
    raise_fault(element, fault, end, prominent ? summary(fault) : NULL, words);
    if (prominent)
        lt_text_format(element->unit->info, " [%s]", words);
}

static LtText *new_text(const LtGvnativeElement *element) {
    LtText *text = wmem_new(element->unit->pinfo->pool, LtText);
    lt_text_clear(text);
    return text;
}

static const char *wire_text(const LtGvnativeElement *element, const uint8_t *bytes, size_t length) {
    enum { MOST_QUOTED = 32 };
    LtText *text = new_text(element);
    lt_text_wire(text, bytes, MIN(length, MOST_QUOTED));
    return text->text;
}

static void report_value(const LtGvnativeElement *element, const LtGvnativeValue *value) {
    enum { INDEX_DIGITS = 4 };
    const LtGvnativeMessage *message = &element->message;
    const LtGvnativeParameterType *type = &lt_gvnative_parameters[value->type];
    LtGvnativeEnd sender = lt_gvnative_sender(element);
    if (!value->valid)
        flag(element, message->command->unsure || type->syntax == GV_AS_FLAG ? DEPARTURE : BAD_PARAMETER, sender,
             "%s \"%s\" cannot be read", type->title,
             wire_text(element, lt_gvnative_text(message, value), value->length));
    else if ((value->type == GV_DEST || value->type == GV_SOURCE) && value->length < INDEX_DIGITS)
        flag(element, DEPARTURE, sender, "%s index has fewer than 4 digits, which some routers refuse", type->title);
    else if (value->type == GV_INTERVAL && value->number > UINT8_MAX)
        flag(element, DEPARTURE, sender, "Refresh interval is above the 255 s that a Series 7000 takes");
    else if (value->type == GV_OTHER && !message->command->unsure && message->command->head[0] != GV_OTHER)
        flag(element, DEPARTURE, sender, "More parameters than the manual gives");
}

static void report_count(const LtGvnativeElement *element) {
    const LtGvnativeMessage *message = &element->message;
    const LtGvnativeValue *count =
        message->command->entry_text ? lt_gvnative_value(lt_gvnative_head(message), GV_COUNT) : NULL;
    if (!count || count->number == message->entry_count)
        return;
    const char *digits = wire_text(element, lt_gvnative_text(message, count), count->length);
    if (g_ascii_string_to_unsigned(digits, 10, message->entry_count, message->entry_count, NULL, NULL))
        flag(element, DEPARTURE, lt_gvnative_sender(element),
             "The count of entries is in decimal, and the manual has hex");
    else
        flag(element, message->command->unsure ? DEPARTURE : BAD_COUNT, lt_gvnative_sender(element),
             "The count says %u, but the message has %zu", count->number, message->entry_count);
}

static void report_parameters(const LtGvnativeElement *element) {
    const LtGvnativeMessage *message = &element->message;
    const uint8_t *checksum = message->bytes + message->length - LT_GV_TRAILER_SIZE;
    LtGvnativeEnd sender = lt_gvnative_sender(element);
    Fault bad = message->command->unsure ? DEPARTURE : BAD_PARAMETER;
    if (message->command->unknown)
        flag(element, UNKNOWN, sender, "%s %s", message->command->title,
             wire_text(element, lt_gvnative_code(message), 2));
    if (message->no_separator)
        flag(element, bad, sender, "No HT after the command's letters");
    if (message->missing)
        flag(element, bad, sender, "%s is missing", lt_gvnative_parameters[message->missing].title);
    for (size_t at = 0; at < message->value_count; at++)
        if (message->values[at].length)
            report_value(element, &message->values[at]);
    report_count(element);
    if (g_ascii_islower(checksum[0]) || g_ascii_islower(checksum[1]))
        flag(element, DEPARTURE, sender, "The checksum is in lower case, which some controllers reject");
}

static void report_refusal(const LtGvnativeElement *element) {
    const LtGvnativeMessage *message = &element->message;
    LtText *words = new_text(element), *row = new_text(element);
    lt_gvnative_describe_message(words, element->unit, message, lt_gvnative_answered(element));
    const LtGvnativeValue *code = lt_gvnative_value(lt_gvnative_head(message), GV_MCPU_ERROR);
    code = code ? code : lt_gvnative_value(lt_gvnative_head(message), GV_ERROR);
    lt_text_add(row, code ? "Refused: " : "Refused");
    if (code)
        lt_gvnative_describe_value(row, element->unit, message, code);
    raise_fault(element, REFUSED, GV_ROUTER, row->text, words->text);
}

static void report_message(const LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    const uint8_t *given = unit->bytes + unit->length - LT_GV_TRAILER_SIZE;
    LtGvnativeRole role = element->message.command->role;
    LtGvnativeEnd sender = lt_gvnative_sender(element);
    if (unit->length > LT_GV_BUFFER_SIZE)
        flag(element, TOO_LONG, sender, "%zu bytes, over the 116 that a Series 7000 takes", unit->length);
    if (!element->sound) {
        uint8_t expected = lt_gvnative_checksum(unit->bytes, unit->length);
        if (lt_gvnative_hex_pair(given) == expected)
            flag(element, NOT_NATIVE, sender, "%s", summary(NOT_NATIVE));
        else
            flag(element, BAD_CHECKSUM, sender, "Bad checksum %s, should be %02X", wire_text(element, given, 2),
                 expected);
        return;
    }
    report_parameters(element);
    if (element->note->flags & GV_NOTE_WRONG_DIRECTION)
        flag(element, WRONG_DIRECTION, sender, "Only a %s sends this", sender == GV_ROUTER ? "controller" : "router");
    else if (role == GV_REFUSED || role == GV_MCPU_REFUSED || role == GV_PROTECT_REFUSED)
        report_refusal(element);
}

static void report_acknowledgment(const LtGvnativeElement *element) {
    LtGvnativeEnd sender = lt_gvnative_sender(element);
    if (element->unit->link->tcp) {
        flag(element, ACK_ON_TCP, sender, "ACK and NAK are for serial links, and must not be sent on TCP");
    } else if (element->kind == LT_GVNATIVE_NAK) {
        int code = lt_gvnative_nak_code(element->unit);
        LtText *words = new_text(element);
        lt_gvnative_describe_nak(words, code);
        bool own_fault = code == GV_NAK_NO_BUFFER || code == GV_NAK_ON_HOLD;
        raise_fault(element, NAK, own_fault ? sender : lt_gvnative_other_end(sender), words->text, words->text);
    } else if (element->note->flags & GV_NOTE_STRAY) {
        flag(element, STRAY_ACK, sender, "%s", summary(STRAY_ACK));
    }
}

static void report_damage(const LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    LtGvnativeEnd sender = lt_gvnative_sender(element);
    bool noise = element->kind == LT_GVNATIVE_NOISE, ends = unit->bytes[unit->length - 1] == LT_GV_EOT;
    if (noise && !lt_grammar_cut(&lt_gvnative_grammar, (LtSpan){unit->bytes, unit->length, unit->line, true}).faulty)
        flag(element, DEPARTURE, sender, "Line ends between messages");
    else if (unit->cut_off || (noise && unit->opening))
        flag(element, PARTIAL, sender, "%s", summary(PARTIAL));
    else if (noise)
        flag(element, NOISE, sender, "%s", ends ? "No SOH" : summary(NOISE));
    else
        flag(element, CUT_SHORT, sender, "%s", ends ? "Too short to be a message" : "No EOT");
}

static void report_delivery(const LtGvnativeElement *element) {
    const LtGvnativeNote *note = element->note;
    LtGvnativeEnd sender = lt_gvnative_sender(element);
    if (note->retries && note->flags & GV_NOTE_AFTER_NAK)
        flag(element, RETRY, sender, "Retry %u after NAK", note->retries);
    else if (note->retries)
        flag(element, NO_ACK, lt_gvnative_other_end(sender), "Retry %u after no ACK", note->retries);
    else if (note->flags & GV_NOTE_WAITED)
        flag(element, TOO_SOON, lt_gvnative_other_end(sender), "Packet %u got no ACK, and its sender moves on",
             note->earlier);
    else if (note->flags & GV_NOTE_TOO_SOON)
        flag(element, TOO_SOON, sender, "Sent before packet %u was acknowledged", note->earlier);
    else if (note->flags & GV_NOTE_OVERLAPS)
        flag(element, OVERLAP, sender, "Seems to begin before the ACK of packet %u", note->earlier);
    if (note->flags & GV_NOTE_FIRST_SWAPPED)
        flag(element, SWAPPED, sender, "%s", summary(SWAPPED));
}

static void report_finding(const LtGvnativeElement *element, const LtGvnativeFinding *finding) {
    const LtUnit *unit = element->unit;
    LtText *words = new_text(element);
    if (finding->kind == GV_FOUND_OTHER_SOURCE) {
        lt_gvnative_describe_route(words, unit, &finding->route);
        lt_text_add(words, ", but the router has ");
        lt_gvnative_describe_id(words, unit, GV_SOURCE_NAMES, finding->detail);
        flag(element, OTHER_SOURCE, GV_ROUTER, "Packet %u asked for %s", finding->frame, words->text);
    } else if (finding->kind == GV_FOUND_BROKEN_SEQUENCE) {
        flag(element, BROKEN_SEQUENCE, lt_gvnative_sender(element), "The sequence from packet %u never ended",
             finding->frame);
    } else if (finding->kind != GV_FOUND_WITHDRAWN) {
        bool lapsed = finding->kind == GV_FOUND_LAPSE;
        lt_gvnative_describe_id(words, unit, GV_DEST_NAMES, finding->route.dest);
        flag(element, lapsed ? LAPSE : NEAR_LAPSE, GV_CONTROLLER,
             "The protect of %s in packet %u %s: no command for %s %u s", words->text, finding->frame,
             lapsed ? "lapses" : "almost lapsed", lapsed ? "over" : "nearly", finding->detail);
    }
}

void lt_gvnative_judge(const LtGvnativeElement *element) {
    if (element->readable)
        report_message(element);
    else if (lt_gvnative_is_acknowledgment(element))
        report_acknowledgment(element);
    else
        report_damage(element);
    report_delivery(element);
    for (const LtGvnativeFinding *finding = element->note->findings; finding; finding = finding->next)
        report_finding(element, finding);
    for (uint32_t next = element->note->first_unanswered; next;) {
        const LtGvnativeNote *request = lt_gvnative_note(next - 1);
        const char *label = lt_gvnative_command_label(lt_gvnative_command(request->command));
        flag(element, NO_RESPONSE, GV_ROUTER, "No response to packet %u, %s", request->frame, label);
        lt_router_count_unanswered(lt_gvnative_stats, element->unit, label);
        next = request->next_unanswered;
    }
}
