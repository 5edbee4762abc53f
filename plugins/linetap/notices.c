/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows what the recorder had to say. */
#include "capture/printable.h"
#include "plugins/common/health.h"
#include "plugins/linetap/linetap.h"

static int hf_notice = -1;
static expert_field ei_notices[LT_NOTICE_COUNT];

void linetap_show_notices(const LtStored *packet, const uint8_t *base, tvbuff_t *tvb, packet_info *pinfo,
                          proto_tree *tree) {
    for (const LtStoredNotice *notice = packet->notices; notice < packet->notices + packet->notice_count; notice++) {
        char *printable = lt_printable((const char *)notice->text, (gssize)notice->length);
        const char *text = wmem_strdup(pinfo->pool, *printable ? printable : lt_notice_kinds[notice->code].summary);
        g_free(printable);
        proto_item *item =
            proto_tree_add_string(tree, hf_notice, tvb, (int)(notice->text - base), (int)notice->length, text);
        const char *line = packet->line == LT_LINE_A ? "Line A" : "Line B";
        bool own_line = lt_notice_kinds[notice->code].warning && lt_notice_kinds[notice->code].interrupts;
        lt_flag_format(pinfo, item, &ei_notices[notice->code], own_line ? line : NULL, "%s", text);
        if (packet->length && lt_notice_kinds[notice->code].warning)
            col_prepend_fstr(pinfo->cinfo, COL_INFO, "[%s] ", text);
        else if (packet->length)
            col_append_fstr(pinfo->cinfo, COL_INFO, " [%s]", text);
        else
            col_append_sep_fstr(pinfo->cinfo, COL_INFO, " ", "%s%s", notice->code == LT_NOTICE_MARKER ? "Marker: " : "",
                                text);
    }
}

void linetap_register_notices(int proto) {
    static hf_register_info fields[] = {
        {&hf_notice,
         {"Notice", "linetap.notice", FT_STRING, BASE_NONE, NULL, 0, "What the recorder had to say", HFILL}},
    };
    static ei_register_info experts[LT_NOTICE_COUNT];
    for (size_t i = 0; i < LT_NOTICE_COUNT; i++) {
        const LtNoticeKind *kind = &lt_notice_kinds[i];
        ei_notices[i] = (expert_field)EI_INIT;
        experts[i] = (ei_register_info){&ei_notices[i],
                                        {kind->field, kind->interrupts ? PI_SEQUENCE : PI_PROTOCOL,
                                         kind->warning ? PI_WARN : PI_NOTE, kind->summary, EXPFILL}};
    }
    proto_register_field_array(proto, fields, G_N_ELEMENTS(fields));
    lt_register_experts(proto, experts, LT_NOTICE_COUNT);
}
