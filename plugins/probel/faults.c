/* SPDX-License-Identifier: GPL-2.0-or-later
 * The expert items of both protocols, and the damage that needs no command to see. */
#include "plugins/common/health.h"
#include "plugins/probel/probel.h"

static const struct {
    LtProbelDialect dialects;
    LtFault fault;
} faults[FAULT_COUNT] = {
    [FAULT_CHECKSUM] = {BOTH, {".bad_checksum", LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING, "Bad checksum"}},
    [FAULT_STRAY] = {BOTH, {".noise", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Bytes outside any message"}},
    [FAULT_CUT_SHORT] = {BOTH, {".cut_short", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Message cut short"}},
    [FAULT_FRAGMENT] = {BOTH, {".fragment", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Only part of a message"}},
    [FAULT_HIGH_BIT] = {SWP02, {".high_bit", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Bit 7 set inside a message"}},
    [FAULT_OVERLONG] = {SWP02, {".overlong", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "02x message over 120 bytes"}},
    [FAULT_PACING] = {SWP02, {".pacing", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Messages too close together"}},
    [FAULT_UNDOUBLED] = {SWP08, {".undoubled_dle", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Undoubled DLE"}},
    [FAULT_BYTE_COUNT] = {SWP08, {".bad_count", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Wrong byte count"}},
    [FAULT_EMPTY] = {SWP08, {".empty", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Empty message"}},
    [FAULT_NAK] = {SWP08, {".rejected", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Frame rejected with NAK"}},
    [FAULT_NO_ACK] = {SWP08, {".no_ack", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Frame not acknowledged"}},
    [FAULT_NEVER_ACKS] = {SWP08, {".never_acks", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Device sends no ACKs"}},
    [FAULT_SPARE_ACK] = {SWP08, {".spare_ack", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "ACK with no frame to answer"}},
    [FAULT_RETRY] = {SWP08, {".retry", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Retry"}},
    [FAULT_SUPERSEDED] = {SWP08,
                          {".superseded", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Repeat of a superseded take"}},
    [FAULT_LENGTH] = {SWP08, {".wrong_length", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Wrong length for the command"}},
    [FAULT_UNKNOWN] = {BOTH, {".unknown_command", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE, "Unknown command"}},
    [FAULT_DIRECTION] = {BOTH,
                         {".direction", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Command meant for the other direction"}},
    [FAULT_REFUSED] = {BOTH, {".refusal", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Request refused"}},
    [FAULT_UNANSWERED] = {BOTH, {".no_reply", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Request unanswered"}},
    [FAULT_IGNORED] = {BOTH, {".ignored", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Optional request unanswered"}},
    [FAULT_LATE] = {BOTH, {".late", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Late reply"}},
    [FAULT_TOO_MANY] = {BOTH, {".too_many", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Too many requests to follow"}},
    [FAULT_OTHER_SOURCE] = {BOTH,
                            {".other_source", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                             "Take answered with another source"}},
    [FAULT_OTHER_LEVEL] = {SWP08,
                           {".other_level", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                            "Reply for another level or matrix"}},
    [FAULT_PROTECT] = {BOTH,
                       {".protect_failed", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Protection not changed as asked"}},
    [FAULT_GAP] = {SWP08, {".gap", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Gap in a list"}},
    [FAULT_LATE_START] = {SWP08,
                          {".late_start", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "List does not start at the beginning"}},
    [FAULT_HARDWARE] = {SWP02,
                        {".hardware", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_WARNING, "Router reports a hardware fault"}},
    [FAULT_CONDITION] = {BOTH,
                         {".condition", LT_GROUP_RESPONSE_CODE, LT_SEVERITY_NOTE, "Router reports an unusual state"}},
};

void lt_probel_register_faults(LtProbel *probel) {
    LtFault rows[FAULT_COUNT] = {0};
    for (size_t fault = 0; fault < FAULT_COUNT; fault++)
        if (faults[fault].dialects & probel->dialect)
            rows[fault] = faults[fault].fault;
    lt_register_faults(probel->proto, rows, probel->experts, FAULT_COUNT);
}

void lt_probel_flag(const LtProbelElement *element, LtProbelFault fault, LtLine culprit, const char *format, ...) {
    LtProbel *probel = element->probel;
    LtUnit *unit = element->unit;
    va_list arguments;
    va_start(arguments, format);
    const char *text = wmem_strdup_vprintf(unit->pinfo->pool, format, arguments);
    va_end(arguments);

    const char *device = unit->link->names[culprit];
    lt_flag_format(unit->pinfo, unit->item, &probel->experts[fault], device, "%s", text);
    bool warning = faults[fault].fault.severity >= LT_SEVERITY_WARNING;
    if (warning)
        lt_text_format(unit->info, " [%s]", text);
    if (warning || fault == FAULT_RETRY)
        lt_router_count_error(probel->stats, unit, device, faults[fault].fault.summary);
}

void lt_probel_judge_checksum(const LtProbelElement *element, uint8_t found, uint8_t expected) {
    if (found != expected)
        lt_probel_flag(element, FAULT_CHECKSUM, element->unit->line, "Bad checksum: 0x%02x, should be 0x%02x", found,
                       expected);
}

void lt_probel_judge_damage(const LtProbelElement *element, uint8_t expected) {
    const LtUnit *unit = element->unit;
    uint8_t found = unit->bytes[unit->length - 1];
    lt_probel_judge_checksum(element, found, expected);
    if (found == expected && lt_probel02_has_high_bit(unit->bytes, unit->length))
        lt_probel_flag(element, FAULT_HIGH_BIT, unit->line, "Damaged: a byte has bit 7 set, which the checksum misses");
}

void lt_probel_judge_pacing(const LtProbelElement *element) {
    if (element->note->flags & NOTE_HASTY)
        lt_probel_flag(element, FAULT_PACING, element->unit->line,
                       "Pacing: at most %u \xc2\xb5s after the message before, where %u \xc2\xb5s are needed",
                       element->note->pause_us, (unsigned)(lt_probel_least_pause(element) / LT_MICROSECOND));
}

void lt_probel_show_stray(const LtProbelElement *element) {
    LtUnit *unit = element->unit;
    if (unit->opening || element->note->flags & NOTE_TAIL) {
        lt_probel_show_bytes(element, "End of a message");
        lt_probel_flag(element, FAULT_FRAGMENT, unit->line, "Probably the end of a message %s",
                       unit->opening ? "that began before the capture did" : "whose start is in the packet before");
    } else {
        lt_probel_show_bytes(element, "Noise");
        lt_probel_flag(element, FAULT_STRAY, unit->line, "Bytes outside any message");
    }
}

void lt_probel_show_cut_short(const LtProbelElement *element, const char *cause) {
    LtUnit *unit = element->unit;
    lt_probel_show_bytes(element, "Start of a message");
    if (unit->cut_off)
        lt_probel_flag(element, FAULT_FRAGMENT, unit->line, "The capture lacks the rest of this message");
    else
        lt_probel_flag(element, FAULT_CUT_SHORT, unit->line, "Cut short%s", cause);
}
