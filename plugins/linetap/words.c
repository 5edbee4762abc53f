/* SPDX-License-Identifier: GPL-2.0-or-later
 * The columns of a packet, where no protocol has better ones, and what the recorder had to say. */
#include "capture/core/printable.h"
#include "plugins/common/info.h"
#include "plugins/linetap/linetap.h"

#define BYTES_IN_INFO 24

const char *lt_linetap_line_title(LtLine line) {
    return line == LT_LINE_A ? "Line A" : "Line B";
}

void lt_linetap_name_ends(const LtStored *packet, packet_info *pinfo) {
    static const char *const ends[LT_LINE_COUNT] = {"Controller", "Device"};
    if (packet->length && packet->link.tap != LT_TAP_MERGED && !lt_linetap_is_raw(packet))
        lt_set_ends(pinfo, ends[packet->line], ends[lt_other_line(packet->line)]);
    else
        lt_set_ends(pinfo, lt_linetap_line_title(packet->line), "");
}

void lt_linetap_say_bytes(const LtStored *packet, packet_info *pinfo) {
    if (lt_linetap_is_raw_break(packet)) {
        col_set_str(pinfo->cinfo, COL_INFO, "BREAK");
        return;
    }
    size_t shown = MIN(packet->length, BYTES_IN_INFO);
    char text[BYTES_IN_INFO + 1] = "";
    for (size_t i = 0; i < shown; i++) {
        col_append_fstr(pinfo->cinfo, COL_INFO, "%02x ", packet->data[i]);
        text[i] = g_ascii_isprint(packet->data[i]) ? (char)packet->data[i] : '.';
    }
    col_append_fstr(pinfo->cinfo, COL_INFO, "%s |%s|", shown < packet->length ? "..." : "", text);
}

const char *lt_linetap_say_notice(const LtStored *packet, const LtStoredNotice *notice, packet_info *pinfo) {
    const LtNoticeKind *kind = &lt_notice_kinds[notice->code];
    g_autofree char *printable = lt_printable((const char *)notice->text, (gssize)notice->length);
    const char *text = wmem_strdup(pinfo->pool, *printable ? printable : kind->summary);
    if (!packet->length)
        col_append_sep_fstr(pinfo->cinfo, COL_INFO, " ", "%s%s", notice->code == LT_NOTICE_MARKER ? "Marker: " : "",
                            text);
    else
        lt_info_remark(pinfo, kind->warning, text);
    return text;
}
