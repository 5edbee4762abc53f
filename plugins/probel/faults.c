/* SPDX-License-Identifier: GPL-2.0-or-later
 * The expert items of both protocols, and the damage that looks the same in each. */
#include "plugins/common/health.h"
#include "plugins/probel/probel.h"

#include <string.h>

static const struct {
    Dialect dialects;
    int group, severity;
    const char *name, *summary;
} faults[FAULT_TOTAL] = {
    [FAULT_CHECKSUM] = {BOTH, PI_CHECKSUM, PI_WARN, "bad_checksum", "Bad checksum"},
    [FAULT_STRAY] = {BOTH, PI_PROTOCOL, PI_WARN, "noise", "Bytes outside any message"},
    [FAULT_CUT_SHORT] = {BOTH, PI_PROTOCOL, PI_WARN, "cut_short", "Message cut short"},
    [FAULT_FRAGMENT] = {BOTH, PI_PROTOCOL, PI_NOTE, "fragment", "Only part of a message"},
    [FAULT_HIGH_BIT] = {SWP02, PI_PROTOCOL, PI_WARN, "high_bit", "Bit 7 set inside a message"},
    [FAULT_OVERLONG] = {SWP02, PI_PROTOCOL, PI_WARN, "overlong", "02x message over 120 bytes"},
    [FAULT_PACING] = {SWP02, PI_PROTOCOL, PI_WARN, "pacing", "Messages too close together"},
    [FAULT_UNDOUBLED] = {SWP08, PI_PROTOCOL, PI_WARN, "undoubled_dle", "Undoubled DLE"},
    [FAULT_COUNT] = {SWP08, PI_PROTOCOL, PI_WARN, "bad_count", "Wrong byte count"},
    [FAULT_EMPTY] = {SWP08, PI_PROTOCOL, PI_WARN, "empty", "Empty message"},
    [FAULT_NAK] = {SWP08, PI_SEQUENCE, PI_WARN, "rejected", "Frame rejected with NAK"},
    [FAULT_NO_ACK] = {SWP08, PI_SEQUENCE, PI_WARN, "no_ack", "Frame not acknowledged"},
    [FAULT_NEVER_ACKS] = {SWP08, PI_SEQUENCE, PI_NOTE, "never_acks", "Device sends no ACKs"},
    [FAULT_SPARE_ACK] = {SWP08, PI_SEQUENCE, PI_NOTE, "spare_ack", "ACK with no frame to answer"},
    [FAULT_RETRY] = {SWP08, PI_SEQUENCE, PI_NOTE, "retry", "Retry"},
    [FAULT_SUPERSEDED] = {SWP08, PI_SEQUENCE, PI_WARN, "superseded", "Repeat of a superseded take"},
    [FAULT_LENGTH] = {SWP08, PI_PROTOCOL, PI_WARN, "wrong_length", "Wrong length for the command"},
    [FAULT_UNKNOWN] = {BOTH, PI_UNDECODED, PI_NOTE, "unknown_command", "Unknown command"},
    [FAULT_DIRECTION] = {BOTH, PI_PROTOCOL, PI_NOTE, "direction", "Command meant for the other direction"},
    [FAULT_REFUSED] = {BOTH, PI_SEQUENCE, PI_WARN, "refusal", "Request refused"},
    [FAULT_UNANSWERED] = {BOTH, PI_SEQUENCE, PI_WARN, "no_reply", "Request unanswered"},
    [FAULT_IGNORED] = {BOTH, PI_SEQUENCE, PI_NOTE, "ignored", "Optional request unanswered"},
    [FAULT_LATE] = {BOTH, PI_SEQUENCE, PI_NOTE, "late", "Late reply"},
    [FAULT_TOO_MANY] = {BOTH, PI_SEQUENCE, PI_NOTE, "too_many", "Too many requests to follow"},
    [FAULT_OTHER_SOURCE] = {BOTH, PI_SEQUENCE, PI_WARN, "other_source", "Take answered with another source"},
    [FAULT_OTHER_LEVEL] = {SWP08, PI_SEQUENCE, PI_WARN, "other_level", "Reply for another level or matrix"},
    [FAULT_PROTECT] = {BOTH, PI_SEQUENCE, PI_WARN, "protect_failed", "Protection not changed as asked"},
    [FAULT_GAP] = {SWP08, PI_SEQUENCE, PI_WARN, "gap", "Gap in a list"},
    [FAULT_LATE_START] = {SWP08, PI_SEQUENCE, PI_NOTE, "late_start", "List does not start at the beginning"},
    [FAULT_HARDWARE] = {SWP02, PI_RESPONSE_CODE, PI_WARN, "hardware", "Router reports a hardware fault"},
    [FAULT_CONDITION] = {BOTH, PI_RESPONSE_CODE, PI_NOTE, "condition", "Router reports an unusual state"},
};

void probel_register_faults(Probel *probel) {
    const char *prefix = proto_get_protocol_filter_name(probel->proto);
    ei_register_info *infos = wmem_alloc_array(wmem_epan_scope(), ei_register_info, FAULT_TOTAL);
    size_t count = 0;
    for (size_t fault = 0; fault < FAULT_TOTAL; fault++) {
        probel->experts[fault] = (expert_field)EI_INIT;
        if (!(faults[fault].dialects & probel->dialect))
            continue;
        const char *name = wmem_strdup_printf(wmem_epan_scope(), "%s.%s", prefix, faults[fault].name);
        const ei_register_info info = {
            &probel->experts[fault],
            {name, faults[fault].group, faults[fault].severity, faults[fault].summary, EXPFILL}};
        memcpy(&infos[count++], &info, sizeof info);
    }
    lt_register_experts(probel->proto, infos, count);
}

void probel_flag(const Element *element, Fault fault, LtLine culprit, const char *format, ...) {
    Probel *probel = element->probel;
    LtUnit *unit = element->unit;
    va_list arguments;
    va_start(arguments, format);
    const char *text = wmem_strdup_vprintf(unit->pinfo->pool, format, arguments);
    va_end(arguments);

    const char *device = unit->link->names[culprit];
    lt_flag_format(unit->pinfo, unit->item, &probel->experts[fault], device, "%s", text);
    bool warning = faults[fault].severity >= PI_WARN;
    if (warning)
        lt_text_format(unit->info, " [%s]", text);
    if (warning || fault == FAULT_RETRY)
        lt_router_count_error(probel->stats, unit, device, faults[fault].summary);
}

void probel_flag_bad_checksum(const Element *element, uint8_t found, uint8_t expected) {
    probel_flag(element, FAULT_CHECKSUM, element->unit->line, "Bad checksum: 0x%02x, should be 0x%02x", found,
                expected);
}

void probel_show_bytes(const Element *element, const char *what) {
    LtUnit *unit = element->unit;
    probel_add_bytes(element, FIELD_STRAY, (View){unit->tvb, 0}, unit->length);
    lt_text_format(unit->info, "%s, %zu byte%s", what, unit->length, plurality(unit->length, "", "s"));
}

void probel_show_stray(const Element *element) {
    LtUnit *unit = element->unit;
    if (unit->opening || element->note->flags & NOTE_TAIL) {
        probel_show_bytes(element, "End of a message");
        probel_flag(element, FAULT_FRAGMENT, unit->line, "Probably the end of a message %s",
                    unit->opening ? "that began before the capture did" : "whose start is in the packet before");
    } else {
        probel_show_bytes(element, "Noise");
        probel_flag(element, FAULT_STRAY, unit->line, "Bytes outside any message");
    }
}

void probel_show_cut_short(const Element *element, const char *cause) {
    LtUnit *unit = element->unit;
    probel_show_bytes(element, "Start of a message");
    if (unit->cut_off)
        probel_flag(element, FAULT_FRAGMENT, unit->line, "The capture lacks the rest of this message");
    else
        probel_flag(element, FAULT_CUT_SHORT, unit->line, "Cut short%s", cause);
}
