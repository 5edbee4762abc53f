/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs in the postdissector, and reads TCP's header for itself. Asking for TCP's fields instead would have Wireshark
 * build a tree for every frame of every capture. */
#include "plugins/common/tcp-watch.h"

enum { MOST_BYTES_BEFORE_IP = 256, IPV4_HEADER = 20, IPV6_HEADER = 40, TCP_HEADER = 20, PROTOCOL_TCP = 6 };

typedef struct {
    uint32_t sequence, ack;
    uint8_t flags;
    tvbuff_t *tvb;
    int data, end; /* offsets in `tvb` */
} Header;

static LtTcpWatch *watch_of(conversation_t *conversation) {
    static int owner;
    if (!owner)
        owner = proto_get_id_by_filter_name("linetap");
    LtTcpWatch *watch = conversation_get_proto_data(conversation, owner);
    if (!watch) {
        watch = wmem_new0(wmem_file_scope(), LtTcpWatch);
        conversation_add_proto_data(conversation, owner, watch);
    }
    return watch;
}

LtTcpWatch *lt_tcp_offered(conversation_t *conversation, const struct tcpinfo *tcp) {
    LtTcpWatch *watch = watch_of(conversation);
    watch->offered = !tcp->is_reassembled || watch->aligned;
    watch->offered_sequence = tcp->seq;
    watch->offered_ack = tcp->lastackseq;
    return watch;
}

static bool has_addresses(tvbuff_t *tvb, int at, const packet_info *pinfo) {
    const address *source = &pinfo->net_src, *destination = &pinfo->net_dst;
    return tvb_memeql(tvb, at, source->data, (size_t)source->len) == 0 &&
           tvb_memeql(tvb, at + source->len, destination->data, (size_t)destination->len) == 0;
}

/* Where TCP's header would start if the frame's IP header starts at `ip`, or 0 (RFC 791, 3.1; RFC 8200, 3). */
static int after_ip_header(tvbuff_t *tvb, int ip, const packet_info *pinfo, int *end) {
    uint8_t first = tvb_get_uint8(tvb, ip);
    if (pinfo->net_src.type == AT_IPv4 && first >> 4 == 4 && tvb_get_uint8(tvb, ip + 9) == PROTOCOL_TCP &&
        has_addresses(tvb, ip + 12, pinfo)) {
        /* A network card that does the segmenting leaves the length at 0. */
        int length = tvb_get_ntohs(tvb, ip + 2);
        *end = length ? ip + length : INT_MAX;
        return ip + (first & 0xf) * 4;
    }
    if (pinfo->net_src.type == AT_IPv6 && first >> 4 == 6 && tvb_get_uint8(tvb, ip + 6) == PROTOCOL_TCP &&
        has_addresses(tvb, ip + 8, pinfo)) {
        *end = ip + IPV6_HEADER + tvb_get_ntohs(tvb, ip + 4);
        return ip + IPV6_HEADER;
    }
    return 0;
}

/* It goes by the addresses and ports that Wireshark found, so any link layer or plain tunnel may come first. */
static bool find_header_in(tvbuff_t *tvb, const packet_info *pinfo, Header *header) {
    int last = MIN((int)tvb_captured_length(tvb) - IPV4_HEADER - TCP_HEADER, MOST_BYTES_BEFORE_IP);
    for (int ip = 0, end; ip <= last; ip++) {
        int tcp = after_ip_header(tvb, ip, pinfo, &end);
        if (!tcp || !tvb_bytes_exist(tvb, tcp, TCP_HEADER) || tvb_get_ntohs(tvb, tcp) != pinfo->srcport ||
            tvb_get_ntohs(tvb, tcp + 2) != pinfo->destport)
            continue;
        *header = (Header){tvb_get_ntohl(tvb, tcp + 4),
                           tvb_get_ntohl(tvb, tcp + 8),
                           tvb_get_uint8(tvb, tcp + 13),
                           tvb,
                           tcp + (tvb_get_uint8(tvb, tcp + 12) >> 4) * 4,
                           MIN(end, (int)tvb_reported_length(tvb))};
        return header->data >= tcp + TCP_HEADER;
    }
    return false;
}

/* The last that has it counts, since a layer such as SLIP adds its bytes again with their escapes undone. */
static bool find_header(const packet_info *pinfo, Header *header) {
    bool found = false;
    for (const GSList *source = pinfo->data_src; source; source = source->next) {
        Header candidate;
        if (find_header_in(get_data_source_tvb(source->data), pinfo, &candidate)) {
            *header = candidate;
            found = true;
        }
    }
    return found;
}

static void follow(LtTcpWatch *watch, int flow, const packet_info *pinfo) {
    Header header;
    if (!watch->heard[flow] && find_header(pinfo, &header) && header.flags & TH_SYN && !watch->server_port)
        watch->server_port = (uint16_t)(header.flags & TH_ACK ? pinfo->srcport : pinfo->destport);
    watch->heard[flow] = true;
    if (watch->reader && watch->offered && !watch->aligned && find_header(pinfo, &header) && header.flags & TH_ACK) {
        watch->origin[flow] = header.sequence - watch->offered_sequence;
        watch->origin[!flow] = header.ack - watch->offered_ack;
        watch->aligned = true;
    }
    if (watch->wants_acks && watch->aligned && find_header(pinfo, &header) && header.flags & TH_ACK) {
        watch->acked[!flow] = header.ack - watch->origin[!flow];
        watch->is_acked[!flow] = true;
    }
}

/* The reader sees the flags of a segment that has data. */
static void watch_for_close(LtTcpWatch *watch, int flow, const packet_info *pinfo) {
    Header header;
    if (watch->closed && !watch->offered && find_header(pinfo, &header) && header.flags & (TH_FIN | TH_RST))
        lt_tcp_close(watch, flow, pinfo);
}

void lt_tcp_close(LtTcpWatch *watch, int flow, const packet_info *pinfo) {
    if (watch->closed)
        watch->closed(watch->self, flow, pinfo);
    watch->closed = NULL;
}

static void hand_over(const LtTcpWatch *watch, int flow, packet_info *pinfo, proto_tree *tree) {
    Header header;
    if (!find_header(pinfo, &header) || header.flags & (TH_SYN | TH_RST) || header.data >= header.end ||
        !tvb_bytes_exist(header.tvb, header.data, 1))
        return;
    struct tcpinfo tcp = {.seq = header.sequence - watch->origin[flow],
                          .lastackseq = header.ack - watch->origin[!flow],
                          .flags = header.flags};
    call_dissector_only(watch->reader, tvb_new_subset_length(header.tvb, header.data, header.end - header.data), pinfo,
                        tree, &tcp);
}

void lt_tcp_watch_frame(packet_info *pinfo, proto_tree *tree) {
    if (pinfo->ptype != PT_TCP)
        return;
    /* A dissector may have put its own names in Source and Destination. */
    conversation_t *conversation = find_conversation(pinfo->num, &pinfo->net_src, &pinfo->net_dst, CONVERSATION_TCP,
                                                     pinfo->srcport, pinfo->destport, 0);
    if (!conversation)
        return;
    LtTcpWatch *watch = watch_of(conversation);
    int flow = lt_flow_of(pinfo);
    if (!PINFO_FD_VISITED(pinfo)) {
        follow(watch, flow, pinfo);
        watch_for_close(watch, flow, pinfo);
    }
    if (watch->aligned && !watch->offered)
        hand_over(watch, flow, pinfo, tree);
    watch->offered = false;
}
