/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs in the postdissector, and reads TCP's header for itself. Asking for TCP's fields instead would have Wireshark
 * build a tree for every frame of every capture. */
#include "plugins/common/tcp-watch.h"

#include <string.h>

enum { MOST_BYTES_BEFORE_IP = 256, IPV4_HEADER = 20, IPV6_HEADER = 40, TCP_HEADER = 20, PROTOCOL_TCP = 6 };
enum { IPV4_ADDRESS = 4, IPV6_ADDRESS = 16 };

typedef struct {
    uint32_t sequence, ack;
    uint8_t flags;
    tvbuff_t *tvb; /* NULL if no header was found */
    int data, end; /* offsets in `tvb` */
} Header;

/* Wireshark's search for a conversation costs a fifth as much as dissecting a message, and the postdissector and each
 * heuristic would repeat it. So each plugin keeps the watches that it found last, by their ports. */
static LtTcpWatch *recent[256];
static bool has_recent;

static LtTcpWatch **recent_place(const packet_info *pinfo) {
    return &recent[(pinfo->srcport ^ pinfo->destport) % G_N_ELEMENTS(recent)];
}

static LtBool forget_recent(wmem_allocator_t *scope _U_, wmem_cb_event_t event _U_, void *self _U_) {
    memset(recent, 0, sizeof recent);
    has_recent = false;
    return false;
}

static bool is_end(const LtTcpEnd *end, const address *host, uint32_t port) {
    return end->port == port && end->size == host->len &&
           (end->size == IPV4_ADDRESS ? memcmp(end->host, host->data, IPV4_ADDRESS)
                                      : memcmp(end->host, host->data, IPV6_ADDRESS)) == 0;
}

static void set_end(LtTcpEnd *end, const address *host, uint32_t port) {
    *end = (LtTcpEnd){(uint16_t)port, (uint8_t)host->len};
    memcpy(end->host, host->data, end->size);
}

/* On the first pass, addresses and ports stay with one conversation until a SYN opens another. */
static LtTcpWatch *recall(const packet_info *pinfo) {
    LtTcpWatch *watch = *recent_place(pinfo);
    if (!watch || PINFO_FD_VISITED(pinfo) || !watch->openings || *watch->openings != watch->openings_when_found)
        return NULL;
    int flow = lt_flow_of(pinfo);
    bool same = is_end(&watch->senders[flow], &pinfo->net_src, pinfo->srcport) &&
                is_end(&watch->senders[!flow], &pinfo->net_dst, pinfo->destport);
    return same ? watch : NULL;
}

static LtTcpWatch *watch_of(conversation_t *conversation, const packet_info *pinfo) {
    static int owner;
    if (!owner)
        owner = proto_get_id_by_filter_name("linetap");
    LtTcpWatch *watch = conversation_get_proto_data(conversation, owner);
    if (!watch) {
        watch = wmem_new0(wmem_file_scope(), LtTcpWatch);
        watch->conversation = conversation;
        conversation_add_proto_data(conversation, owner, watch);
    }
    if (!has_recent)
        wmem_register_callback(wmem_file_scope(), forget_recent, NULL);
    has_recent = true;
    *recent_place(pinfo) = watch;
    return watch;
}

LtTcpWatch *lt_tcp_offered(packet_info *pinfo, const struct tcpinfo *tcp) {
    LtTcpWatch *watch = tcp->flags & TH_SYN ? NULL : recall(pinfo);
    if (!watch)
        watch = watch_of(find_or_create_conversation(pinfo), pinfo);
    watch->offered = !tcp->is_reassembled || watch->aligned;
    watch->offered_sequence = tcp->seq;
    watch->offered_ack = tcp->lastackseq;
    return watch;
}

static uint16_t read16(const uint8_t *bytes) {
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static uint32_t read32(const uint8_t *bytes) {
    return (uint32_t)read16(bytes) << 16 | read16(bytes + 2);
}

static bool has_addresses(const uint8_t *bytes, size_t size, const packet_info *pinfo) {
    return memcmp(bytes, pinfo->net_src.data, size) == 0 && memcmp(bytes + size, pinfo->net_dst.data, size) == 0;
}

/* Where TCP's header would start if the frame's IP header starts at `ip`, or 0 (RFC 791, 3.1; RFC 8200, 3). */
static int after_ip_header(const uint8_t *bytes, int ip, int version, const packet_info *pinfo, int *end) {
    if (bytes[ip] >> 4 != version)
        return 0;
    if (version == 4 && bytes[ip + 9] == PROTOCOL_TCP && has_addresses(bytes + ip + 12, IPV4_ADDRESS, pinfo)) {
        /* A network card that does the segmenting leaves the length at 0. */
        int length = read16(bytes + ip + 2);
        *end = length ? ip + length : INT_MAX;
        return ip + (bytes[ip] & 0xf) * 4;
    }
    if (version == 6 && bytes[ip + 6] == PROTOCOL_TCP && has_addresses(bytes + ip + 8, IPV6_ADDRESS, pinfo)) {
        *end = ip + IPV6_HEADER + read16(bytes + ip + 4);
        return ip + IPV6_HEADER;
    }
    return 0;
}

/* It goes by the addresses and ports that Wireshark found, so any link layer or plain tunnel may come first. */
static void find_header_in(tvbuff_t *tvb, int version, const packet_info *pinfo, Header *header) {
    int length = (int)tvb_captured_length(tvb), last = MIN(length - IPV4_HEADER - TCP_HEADER, MOST_BYTES_BEFORE_IP);
    const uint8_t *bytes = last >= 0 ? tvb_get_ptr(tvb, 0, length) : NULL;
    for (int ip = 0, end; ip <= last; ip++) {
        int at = after_ip_header(bytes, ip, version, pinfo, &end);
        const uint8_t *tcp = bytes + MIN(at, length);
        if (!at || at + TCP_HEADER > length || read16(tcp) != pinfo->srcport || read16(tcp + 2) != pinfo->destport)
            continue;
        int size = (tcp[12] >> 4) * 4;
        if (size >= TCP_HEADER)
            *header = (Header){read32(tcp + 4), read32(tcp + 8), tcp[13], tvb, at + size, end};
        return;
    }
}

/* The last that has it counts, since a layer such as SLIP adds its bytes again with their escapes undone. */
static Header find_header(const packet_info *pinfo) {
    Header header = {0};
    int type = pinfo->net_src.type;
    if ((type != AT_IPv4 && type != AT_IPv6) || pinfo->net_dst.type != type)
        return header;
    for (const GSList *source = pinfo->data_src; source; source = source->next)
        find_header_in(get_data_source_tvb(source->data), type == AT_IPv4 ? 4 : 6, pinfo, &header);
    return header;
}

static void follow(LtTcpWatch *watch, int flow, const Header *header, const packet_info *pinfo) {
    if (!watch->heard[flow] && header->flags & TH_SYN && !watch->server_port)
        watch->server_port = (uint16_t)(header->flags & TH_ACK ? pinfo->srcport : pinfo->destport);
    watch->heard[flow] = true;
    if (watch->reader && watch->offered && !watch->aligned && header->flags & TH_ACK) {
        watch->origin[flow] = header->sequence - watch->offered_sequence;
        watch->origin[!flow] = header->ack - watch->offered_ack;
        watch->aligned = true;
    }
    if (watch->aligned && header->flags & TH_ACK) {
        watch->acked[!flow] = header->ack - watch->origin[!flow];
        watch->is_acked[!flow] = true;
    }
    /* The reader sees the flags of a segment that has data. */
    if (!watch->offered && header->flags & (TH_FIN | TH_RST))
        lt_tcp_close(watch, flow, pinfo);
}

void lt_tcp_close(LtTcpWatch *watch, int flow, const packet_info *pinfo) {
    if (watch->closed)
        watch->closed(watch->self, flow, pinfo);
    watch->closed = NULL;
}

static void hand_over(const LtTcpWatch *watch, int flow, const Header *header, packet_info *pinfo, proto_tree *tree) {
    int length = MIN(header->end, (int)tvb_reported_length(header->tvb)) - header->data;
    if (header->flags & (TH_SYN | TH_RST) || length <= 0 || !tvb_bytes_exist(header->tvb, header->data, 1))
        return;
    struct tcpinfo tcp = {.seq = header->sequence - watch->origin[flow],
                          .lastackseq = header->ack - watch->origin[!flow],
                          .flags = header->flags};
    call_dissector_only(watch->reader, tvb_new_subset_length(header->tvb, header->data, length), pinfo, tree, &tcp);
}

static LtTcpWatch *find_watch(const packet_info *pinfo, const Header *header) {
    static uint32_t openings;
    bool first_pass = !PINFO_FD_VISITED(pinfo);
    openings += first_pass && (!header->tvb || header->flags & TH_SYN);
    LtTcpWatch *watch = recall(pinfo);
    if (watch)
        return watch;
    /* A dissector may have put its own names in Source and Destination. */
    conversation_t *conversation = find_conversation(pinfo->num, &pinfo->net_src, &pinfo->net_dst, CONVERSATION_TCP,
                                                     pinfo->srcport, pinfo->destport, 0);
    if (!conversation)
        return NULL;
    watch = watch_of(conversation, pinfo);
    if (first_pass && header->tvb) {
        set_end(&watch->senders[lt_flow_of(pinfo)], &pinfo->net_src, pinfo->srcport);
        set_end(&watch->senders[!lt_flow_of(pinfo)], &pinfo->net_dst, pinfo->destport);
        watch->openings = &openings;
        watch->openings_when_found = openings;
    }
    return watch;
}

void lt_tcp_watch_frame(packet_info *pinfo, proto_tree *tree) {
    if (pinfo->ptype != PT_TCP)
        return;
    const Header header = find_header(pinfo);
    LtTcpWatch *watch = find_watch(pinfo, &header);
    if (!watch)
        return;
    int flow = lt_flow_of(pinfo);
    if (!PINFO_FD_VISITED(pinfo))
        follow(watch, flow, &header, pinfo);
    if (watch->aligned && !watch->offered && header.tvb)
        hand_over(watch, flow, &header, pinfo, tree);
    watch->offered = false;
}
