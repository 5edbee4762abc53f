/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tells the links of a capture apart, and finds where their traffic is missing. */
#include "plugins/linetap/linetap.h"

typedef struct {
    uint32_t id;
    uint16_t next_sequence;
    bool interrupted;
} Link;

static int proto_linetap = -1;
static wmem_map_t *links;

void lt_linetap_follow_register(void) {
    proto_linetap = proto_get_id_by_filter_name("linetap");
    links = wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), g_direct_hash, g_direct_equal);
}

static Link *find_link(uint16_t recording) {
    Link *link = wmem_map_lookup(links, GUINT_TO_POINTER(recording));
    if (!link) {
        link = wmem_new0(wmem_file_scope(), Link);
        link->id = wmem_map_size(links);
        wmem_map_insert(links, GUINT_TO_POINTER(recording), link);
    }
    return link;
}

/* A recorder's notice says that traffic is missing. The sequence shows what a filter or an editor took out. */
static bool follows_gap(Link *link, const LtStored *packet) {
    for (size_t i = 0; i < packet->notice_count; i++)
        link->interrupted |= lt_notice_kinds[packet->notices[i].code].interrupts;
    if (!packet->length && !packet->hint_length)
        return false;
    bool gap = link->interrupted || packet->sequence != link->next_sequence;
    link->interrupted = packet->unreadable && (!packet->link.half_heard || gap);
    link->next_sequence = packet->sequence + 1;
    return gap;
}

void lt_linetap_follow(LtCarrier *carrier, packet_info *pinfo) {
    Link *link = find_link(carrier->packet->recording);
    carrier->link_id = link->id * LT_PROTOCOL_COUNT + carrier->packet->link.protocol;
    if (PINFO_FD_VISITED(pinfo)) {
        carrier->after_gap = p_get_proto_data(wmem_file_scope(), pinfo, proto_linetap, 0);
        return;
    }
    carrier->after_gap = follows_gap(link, carrier->packet);
    if (carrier->after_gap)
        p_add_proto_data(wmem_file_scope(), pinfo, proto_linetap, 0, link);
}
