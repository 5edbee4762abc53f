/* SPDX-License-Identifier: GPL-2.0-or-later
 * The expert items of the line: marked bytes, a damaged file, and each of the recorder's notices. */
#include "plugins/common/fields.h"
#include "plugins/common/health.h"
#include "plugins/common/info.h"
#include "plugins/linetap/linetap.h"

enum { LINE_ERROR, DAMAGED, LATER_PROTOCOL, NO_DISSECTOR, FAULT_COUNT };

static const LtFault faults[FAULT_COUNT] = {
    [LINE_ERROR] = {"linetap.expert.line_error", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING,
                    "A byte came with a parity or framing error"},
    [DAMAGED] = {"linetap.expert.damaged", LT_GROUP_PROTOCOL, LT_SEVERITY_ERROR, "The capture file is damaged"},
    [LATER_PROTOCOL] = {"linetap.expert.later_protocol", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE,
                        "The protocol needs a later linetap, so its bytes are not judged"},
    [NO_DISSECTOR] = {"linetap.expert.no_dissector", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE,
                      "The preference linetap.payload names no dissector"},
};

static const LtField words[] = {
    {LT_FIELD_FAULT, "Fault", FT_STRING, .blurb = "A word for the kind of a Warning or an Error, in any protocol"},
    {LT_FIELD_DEVICE, "Device at fault", FT_STRING, .blurb = "As the health table names it"},
    {LT_FIELD_CAUSE, "Cause", FT_STRING, .blurb = "A word for why, once the traffic has shown it"},
};

static int hf_words[G_N_ELEMENTS(words)];
static expert_field ei[FAULT_COUNT], ei_notices[LT_NOTICE_COUNT];

void lt_linetap_faults_register(int proto) {
    LtFault notices[LT_NOTICE_COUNT];
    for (size_t i = 0; i < LT_NOTICE_COUNT; i++) {
        const LtNoticeKind *kind = &lt_notice_kinds[i];
        notices[i] =
            (LtFault){kind->field, kind->interrupts ? LT_GROUP_SEQUENCE : LT_GROUP_PROTOCOL,
                      kind->warning ? LT_SEVERITY_WARNING : LT_SEVERITY_NOTE, kind->summary, .word = kind->word};
    }
    lt_register_fields(proto, words, hf_words, G_N_ELEMENTS(words));
    lt_register_faults(proto, faults, ei, FAULT_COUNT);
    lt_register_faults(proto, notices, ei_notices, LT_NOTICE_COUNT);
}

void lt_linetap_flag_damage(packet_info *pinfo, proto_item *item, const char *cause) {
    const char *text = wmem_strdup_printf(pinfo->pool, "This packet cannot be read: %s", cause);
    col_add_str(pinfo->cinfo, COL_INFO, text);
    lt_flag_format(pinfo, item, &ei[DAMAGED], NULL, "%s", text);
}

void lt_linetap_flag_later_protocol(const LtStored *packet, packet_info *pinfo, proto_item *item) {
    lt_flag_format(pinfo, item, &ei[LATER_PROTOCOL], NULL,
                   "Protocol number %u needs a later linetap, so it is shown as raw bytes", packet->later_protocol);
}

void lt_linetap_flag_no_dissector(packet_info *pinfo, proto_item *item, const char *name) {
    lt_flag_format(pinfo, item, &ei[NO_DISSECTOR], NULL,
                   "No dissector is named \"%s\": correct the preference linetap.payload", name);
}

/* A wrong set-up marks most bytes, and has one notice for them all. */
void lt_linetap_flag_line_error(const LtStored *packet, packet_info *pinfo, proto_item *item) {
    if (packet->unreadable)
        return;
    lt_flag(pinfo, item, &ei[LINE_ERROR], lt_linetap_line_title(packet->line));
    lt_info_lead(pinfo, "line error");
}

void lt_linetap_flag_notice(const LtStored *packet, LtNoticeCode code, const char *text, packet_info *pinfo,
                            proto_item *item) {
    bool own_line = lt_notice_kinds[code].warning && lt_notice_kinds[code].interrupts;
    lt_flag_format(pinfo, item, &ei_notices[code], own_line ? lt_linetap_line_title(packet->line) : NULL, "%s", text);
}
