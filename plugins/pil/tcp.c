/* SPDX-License-Identifier: GPL-2.0-or-later
 * PIL over TCP: a virtual loop, where each hop is a point, and the PIL-Box's encoding on one connection.
 * A frame is two bytes at most, so a decoder's state takes the place of TCP's reassembly. */
#include "plugins/pil/conversation.h"

#include <epan/to_str.h>
#include <string.h>

/* A new hop is compared with this many of the latest loops. */
#define LOOPS_TO_TRY 8

/* A virtual loop. Its hops are numbered as its points are. */
typedef struct Ring Ring;
struct Ring {
    LtPilConversation *conversation;
    uint8_t hop_count;
    address hosts[LT_PIL_MAX_POINTS][2];
    Ring *older;
};

/* Where frames arrive. A program that starts again connects to the same place. */
typedef struct {
    Ring *ring;
    uint8_t point;
} Hop;

typedef struct {
    LtPilConversation *conversation; /* NULL until it has sent a frame */
    uint8_t point;
    bool heard;
    uint32_t next; /* the sequence number that is due */
} Flow;

typedef struct {
    LtPilDecoder decoder;
    Flow flows[LT_LINE_COUNT];
    address server;
    uint32_t server_port;
} Connection;

static int proto_pil = -1;
static wmem_map_t *hops;
static Ring *newest_ring;

static bool is_loopback(const address *host) {
    static const uint8_t ipv6[16] = {[15] = 1};
    return (host->type == AT_IPv4 && *(const uint8_t *)host->data == 127) ||
           (host->type == AT_IPv6 && memcmp(host->data, ipv6, sizeof ipv6) == 0);
}

/* Neighbouring hops of a loop share a host, which may go by its loopback address on one of them. */
static bool is_neighbour(const Ring *ring, const packet_info *pinfo) {
    for (size_t hop = 0; hop < ring->hop_count; hop++)
        for (size_t end = 0; end < 2; end++) {
            const address *host = &ring->hosts[hop][end];
            if (is_loopback(host) || addresses_equal(host, &pinfo->net_src) || addresses_equal(host, &pinfo->net_dst))
                return true;
        }
    return is_loopback(&pinfo->net_dst);
}

static Ring *find_ring(const packet_info *pinfo, uint16_t frame, bool by_host) {
    Ring *ring = newest_ring;
    for (int tries = 0; ring && tries < LOOPS_TO_TRY; ring = ring->older, tries++)
        if (ring->hop_count < LT_PIL_MAX_POINTS &&
            (by_host ? is_neighbour(ring, pinfo) : lt_pil_laps_expects(&ring->conversation->loop.laps, frame)))
            return ring;
    return NULL;
}

static Ring *ring_for(const packet_info *pinfo, uint16_t frame) {
    Ring *ring = find_ring(pinfo, frame, true);
    if (!ring)
        ring = find_ring(pinfo, frame, false);
    if (!ring) {
        ring = wmem_new0(wmem_file_scope(), Ring);
        ring->conversation = lt_pil_conversation_new(false, LT_TAP_ONE_SIDE);
        ring->conversation->loop.names.tcp = true;
        ring->older = newest_ring;
        newest_ring = ring;
    }
    return ring;
}

static Hop *add_hop(const packet_info *pinfo, const char *place, uint16_t frame) {
    Ring *ring = ring_for(pinfo, frame);
    Hop *hop = wmem_new(wmem_file_scope(), Hop);
    *hop = (Hop){ring, ring->hop_count++};
    copy_address_wmem(wmem_file_scope(), &ring->hosts[hop->point][0], &pinfo->net_src);
    copy_address_wmem(wmem_file_scope(), &ring->hosts[hop->point][1], &pinfo->net_dst);
    char *name = wmem_strdup(wmem_file_scope(), place);
    ring->conversation->loop.names.points[hop->point] =
        (LtPilPoint){name, wmem_strconcat(wmem_file_scope(), "Program at ", name, NULL)};
    ring->conversation->loop.names.many_points = ring->hop_count > 1;
    wmem_map_insert(hops, name, hop);
    return hop;
}

static void join_ring(Flow *flow, packet_info *pinfo, uint16_t frame) {
    const char *place = wmem_strdup_printf(pinfo->pool, pinfo->net_dst.type == AT_IPv6 ? "[%s]:%u" : "%s:%u",
                                           address_to_str(pinfo->pool, &pinfo->net_dst), pinfo->destport);
    const Hop *hop = wmem_map_lookup(hops, place);
    if (!hop)
        hop = add_hop(pinfo, place, frame);
    flow->conversation = hop->ring->conversation;
    flow->point = hop->point;
    lt_pil_laps_rewired(&flow->conversation->loop.laps);
}

/* The default ports are among those that clients are given, so a connection must also look right. */
static bool looks_right(tvbuff_t *tvb, bool box) {
    size_t length = tvb_captured_length(tvb), strays[2] = {0};
    const uint8_t *bytes = tvb_get_ptr(tvb, 0, (int)length);
    for (size_t i = 0; i < length; i++) {
        bool after_high = i && lt_pilbox_is_high(bytes[i - 1]);
        if (box)
            strays[0] += bytes[i] < 0x20 ? bytes[i] != LT_PILBOX_ACK : after_high && lt_pilbox_is_high(bytes[i]);
        else
            strays[i % 2] += bytes[i] > LT_PIL_FRAME_MASK >> 8;
    }
    if (box)
        return !strays[0] && (length <= 3 || lt_pilbox_is_high(bytes[0]));
    return !strays[0] || (length > 2 && !strays[1]);
}

static Connection *new_connection(const packet_info *pinfo, bool box) {
    Connection *connection = wmem_new0(wmem_file_scope(), Connection);
    connection->decoder.box = box;
    bool from_server = box && pinfo->match_uint == pinfo->srcport && pinfo->srcport != pinfo->destport;
    copy_address_wmem(wmem_file_scope(), &connection->server, from_server ? &pinfo->net_src : &pinfo->net_dst);
    connection->server_port = from_server ? pinfo->srcport : pinfo->destport;
    if (box) {
        LtPilConversation *conversation = lt_pil_conversation_new(true, LT_TAP_TWO_LINES);
        conversation->loop.names.tcp = true;
        conversation->loop.names.points[LT_LINE_A] = (LtPilPoint){"the way to the server", "Server"};
        conversation->loop.names.points[LT_LINE_B] = (LtPilPoint){"the way to the client", "Client"};
        connection->flows[LT_LINE_A] = (Flow){.conversation = conversation, .point = LT_LINE_A};
        connection->flows[LT_LINE_B] = (Flow){.conversation = conversation, .point = LT_LINE_B};
    }
    return connection;
}

/* Returns how many of the segment's bytes have been seen before. */
static uint32_t check_sequence(Connection *connection, Flow *flow, tvbuff_t *tvb, uint32_t sequence) {
    int32_t ahead = flow->heard ? (int32_t)(sequence - flow->next) : 0;
    uint32_t captured = tvb_captured_length(tvb), resent = ahead < 0 ? MIN(flow->next - sequence, captured) : 0;
    if (ahead > 0) {
        lt_pil_decoder_reset(&connection->decoder);
        if (flow->conversation)
            lt_pil_loop_gap(&flow->conversation->loop);
    }
    if (resent < captured)
        flow->next = sequence + captured;
    flow->heard = true;
    return resent;
}

static void add_pdu(Flow *flow, packet_info *pinfo, LtPilElement element, uint32_t end, bool *opened) {
    static const LtPilLoopNames no_loop = {.tcp = true};
    static const LtPilRoles no_roles = {.loop = &no_loop, .controller = LT_PIL_NOBODY, .talker = LT_PIL_NOBODY};
    LtPilPdu *last = *opened ? lt_pil_pdu(lt_pil_pdu_count() - 1) : NULL;
    if (last && last->kind == LT_PIL_KIND_STRAY && element.kind == LT_PIL_KIND_STRAY) {
        last->end = end;
        return;
    }
    if (!flow->conversation && element.kind == LT_PIL_KIND_FRAME)
        join_ring(flow, pinfo, element.frame);
    LtPilPdu *pdu = lt_pil_pdu_add(pinfo, !*opened);
    *opened = true;
    pdu->end = end;
    if (flow->conversation) {
        lt_pil_loop_take(&flow->conversation->loop, flow->point, element, lt_pil_pdu_count() - 1);
        lt_pil_conversation_take(flow->conversation, pdu);
        return;
    }
    pdu->kind = (uint8_t)element.kind;
    pdu->roles = &no_roles;
    if (element.kind == LT_PIL_KIND_STRAY || element.kind == LT_PIL_KIND_UNDECODABLE)
        lt_pil_found_fault(
            pdu, (LtPilFinding){.fault = element.kind == LT_PIL_KIND_STRAY ? PIL_FAULT_STRAY : PIL_FAULT_UNDECODABLE,
                                .device = LT_PIL_NOBODY});
}

static void take_segment(Connection *connection, tvbuff_t *tvb, packet_info *pinfo, uint32_t sequence) {
    bool to_server =
        pinfo->destport == connection->server_port && addresses_equal(&pinfo->net_dst, &connection->server);
    LtLine line = to_server ? LT_LINE_A : LT_LINE_B;
    Flow *flow = &connection->flows[line];
    uint32_t length = tvb_captured_length(tvb), at = check_sequence(connection, flow, tvb, sequence);
    const uint8_t *bytes = tvb_get_ptr(tvb, 0, (int)length);
    bool opened = false, after_high = false;
    if (at)
        add_pdu(flow, pinfo, (LtPilElement){PIL_KIND_RESENT, 0}, at, &opened);
    for (; at < length; at++) {
        LtPilElement element = lt_pil_decode(&connection->decoder, line, bytes[at]);
        bool high = element.kind == LT_PIL_KIND_HIGH;
        if (high && after_high)
            add_pdu(flow, pinfo, (LtPilElement){LT_PIL_KIND_STRAY, 0}, at, &opened);
        if (!high || at + 1 == length)
            add_pdu(flow, pinfo, element, at + 1, &opened);
        after_high = high;
    }
}

bool lt_pil_take_tcp(tvbuff_t *tvb, packet_info *pinfo, uint32_t sequence, bool box) {
    conversation_t *conversation = find_or_create_conversation(pinfo);
    Connection *connection = conversation_get_proto_data(conversation, proto_pil);
    if (!connection && looks_right(tvb, box)) {
        connection = new_connection(pinfo, box);
        conversation_add_proto_data(conversation, proto_pil, connection);
    }
    if (connection)
        take_segment(connection, tvb, pinfo, sequence);
    return connection != NULL;
}

bool lt_pil_suggests_hop(const packet_info *pinfo, uint16_t frame) {
    return frame == LT_PIL_IFC || frame == LT_PIL_AAU ||
           (frame >= LT_PIL_NUL && frame <= LT_PIL_FRAME_MASK && find_ring(pinfo, frame, false));
}

static void forget_hops(void) {
    hops = wmem_map_new(wmem_file_scope(), g_str_hash, g_str_equal);
    newest_ring = NULL;
}

void lt_pil_tcp_register(int proto) {
    proto_pil = proto;
    register_init_routine(forget_hops);
}
