/* SPDX-License-Identifier: GPL-2.0-or-later
 * The start of the Info column, where a packet's faults stand. */
#include "plugins/common/info.h"

#include <string.h>

enum { LEAD_KEY = 0x4C454144, LONGEST_LEAD = 1024 };

/* Each plugin has its own copy of this file, so the length is kept with the packet. */
static int owner(void) {
    static int proto;
    if (!proto)
        proto = proto_get_id_by_filter_name("frame");
    return proto;
}

static size_t lead_length(packet_info *pinfo) {
    return GPOINTER_TO_SIZE(p_get_proto_data(pinfo->pool, pinfo, owner(), LEAD_KEY));
}

void lt_info_lead(packet_info *pinfo, const char *text) {
    const char *shown = col_get_writable(pinfo->cinfo, COL_INFO) ? col_get_text(pinfo->cinfo, COL_INFO) : NULL;
    size_t lead = shown ? MIN(lead_length(pinfo), strlen(shown)) : 0;
    if (!shown || lead > LONGEST_LEAD)
        return;
    g_autofree char *whole = g_strdup_printf("%.*s[%s] %s", (int)lead, shown, text, shown + lead);
    col_clear_fence(pinfo->cinfo, COL_INFO);
    col_add_str(pinfo->cinfo, COL_INFO, whole);
    p_remove_proto_data(pinfo->pool, pinfo, owner(), LEAD_KEY);
    p_add_proto_data(pinfo->pool, pinfo, owner(), LEAD_KEY, GSIZE_TO_POINTER(lead + strlen(text) + strlen("[] ")));
}

void lt_info_remark(packet_info *pinfo, bool fault, const char *text) {
    if (fault)
        lt_info_lead(pinfo, text);
    else
        col_append_fstr(pinfo->cinfo, COL_INFO, " [%s]", text);
}
