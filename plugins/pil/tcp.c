/* SPDX-License-Identifier: GPL-2.0-or-later
 * PIL over TCP: a virtual loop, where each hop is a point, and the PIL-Box's encoding on one connection.
 * A frame is two bytes at most, so a decoder's state takes the place of TCP's reassembly. */
#include "plugins/pil/tcp.h"

#include "plugins/common/carrier.h"

#include <epan/to_str.h>
#include <string.h>

/* A new hop is compared with this many of the latest loops. */
#define LOOPS_TO_TRY 8
/* Of a hop that the heuristic has yet to recognise, this many frames are kept for a later pass. */
#define MOST_EARLY_FRAMES 64
/* A segment that the capture lacks can explain a fault among this many PDUs after it. */
#define MOST_EXCUSED 1024
/* A connection on a default port is given up if one of its first segments is not PIL. */
#define SEGMENTS_ON_TRIAL 3

typedef struct Flow Flow;

/* A virtual loop, or the two directions of a box. Its hops are numbered as its points are. */
typedef struct Ring Ring;
struct Ring {
    LtPilConversation *conversation;
    uint8_t hop_count;
    address hosts[LT_PIL_MAX_POINTS][2];
    Flow *flows[LT_PIL_MAX_POINTS]; /* the latest to each hop */
    Ring *older;
};

/* Where frames arrive. A program that starts again connects to the same place. */
typedef struct {
    Ring *ring;
    uint8_t point;
} Hop;

struct Flow {
    Ring *ring; /* NULL until it has sent a frame */
    uint8_t point;
    bool heard;
    uint32_t next;         /* the sequence number that is due */
    uint32_t acknowledged; /* one beyond `next` that has shown a gap */
    uint32_t next_pdu;     /* the index after that of its last PDU */
    const LtTcpWatch *watch;
    int side; /* in the watch */
};

typedef struct {
    LtPilClaim claim;
    LtPilProbe probe;
    unsigned segments;
    LtPilDecoder decoder;
    Flow flows[LT_LINE_COUNT];
    address server;
    uint32_t server_port;
} Connection;

static const LtPilLoopNames no_loop = {.tcp = true, .points = {{"a hop not yet recognised", ""}}};
static const LtPilRoles no_roles = {.loop = &no_loop, .controller = LT_PIL_NOBODY, .talker = LT_PIL_NOBODY};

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
    flow->ring = hop->ring;
    flow->point = hop->point;
    flow->ring->flows[flow->point] = flow;
    lt_pil_laps_rewired(&flow->ring->conversation->loop.laps);
}

static void open_connection(Connection *connection, const packet_info *pinfo, bool box) {
    connection->claim = PIL_CLAIMED;
    connection->decoder.box = box;
    bool from_server = box && pinfo->match_uint == pinfo->srcport && pinfo->srcport != pinfo->destport;
    copy_address_wmem(wmem_file_scope(), &connection->server, from_server ? &pinfo->net_src : &pinfo->net_dst);
    connection->server_port = from_server ? pinfo->srcport : pinfo->destport;
    if (!box)
        return;
    static const LtPilPoint points[] = {{"the way to the server", "Server"}, {"the way to the client", "Client"}};
    Ring *ring = wmem_new0(wmem_file_scope(), Ring);
    ring->conversation = lt_pil_conversation_new(true, LT_TAP_TWO_LINES);
    ring->conversation->loop.names.tcp = true;
    for (size_t line = 0; line < LT_LINE_COUNT; line++) {
        ring->conversation->loop.names.points[line] = points[line];
        connection->flows[line] = (Flow){.ring = ring, .point = (uint8_t)line};
        ring->flows[ring->hop_count++] = &connection->flows[line];
    }
}

/* Whether any hop has acknowledged a frame that the capture lacks. One byte more than a hop has sent may be its FIN. */
static bool check_acknowledgements(const Ring *ring) {
    bool missing = false;
    for (size_t hop = 0; hop < ring->hop_count; hop++) {
        Flow *flow = ring->flows[hop];
        if (!flow->watch || !flow->watch->is_acked[flow->side])
            continue;
        uint32_t acknowledged = flow->watch->acked[flow->side];
        if (acknowledged == flow->acknowledged ||
            (int32_t)(acknowledged - flow->next) < (ring->conversation->loop.names.box ? 1 : 2))
            continue;
        flow->acknowledged = acknowledged;
        missing = true;
    }
    return missing;
}

/* Only now does it show that the flow's last frames were not captured, so a later pass drops the Warnings since. */
static void withdraw_warnings(const Flow *flow) {
    for (uint32_t i = flow->next_pdu; i < lt_pil_pdu_count() && i - flow->next_pdu < MOST_EXCUSED; i++) {
        LtPilPdu *pdu = lt_pil_pdu(i);
        if (pdu->roles->loop != &flow->ring->conversation->loop.names || pdu->kind != LT_PIL_KIND_FRAME)
            continue;
        pdu->fault = LT_PIL_SOUND;
        for (LtPilResult *result = pdu->results; result; result = result->next) {
            LtPilFinding *finding = (LtPilFinding *)(result + 1);
            if (result->kind == PIL_FOUND_FAULT && finding->fault != PIL_FAULT_ETE)
                finding->fault = PIL_FAULT_NOT_CAPTURED;
        }
    }
}

/* Moves the flow past the segment. Returns whether the capture lacks frames of its loop before it. */
static bool check_sequence(Connection *connection, Flow *flow, uint32_t sequence, uint32_t length, uint32_t *resent) {
    int32_t ahead = flow->heard ? (int32_t)(sequence - flow->next) : 0;
    bool missing = ahead > 0 && sequence != flow->acknowledged && flow->ring;
    *resent = ahead < 0 ? MIN(flow->next - sequence, length) : 0;
    if (ahead > 0)
        lt_pil_decoder_reset(&connection->decoder);
    if (missing)
        withdraw_warnings(flow);
    if (*resent < length)
        flow->next = sequence + length;
    flow->heard = true;
    if (!flow->ring || !(check_acknowledgements(flow->ring) || missing))
        return false;
    LtPilLoop *loop = &flow->ring->conversation->loop;
    lt_pil_loop_gap(loop);
    /* A frame that seemed to skip a hop has taught the wrong order. A box's two directions share the high byte. */
    if (loop->names.box)
        lt_pil_decoder_reset(&connection->decoder);
    else
        lt_pil_laps_rewired(&loop->laps);
    return true;
}

static void add_fault(LtPilPdu *pdu, LtPilFaultKind fault) {
    lt_pil_found_fault(pdu, (LtPilFinding){.fault = (uint8_t)fault, .device = LT_PIL_NOBODY});
}

static void fill_without_loop(LtPilPdu *pdu, LtPilElement element) {
    pdu->kind = (uint8_t)element.kind;
    pdu->frame = element.frame;
    pdu->roles = &no_roles;
    if (element.kind == LT_PIL_KIND_STRAY || element.kind == LT_PIL_KIND_UNDECODABLE)
        add_fault(pdu, element.kind == LT_PIL_KIND_STRAY ? PIL_FAULT_STRAY : PIL_FAULT_UNDECODABLE);
}

/* `first` is the index of the packet's first PDU. */
static void add_pdu(Flow *flow, packet_info *pinfo, LtPilElement element, uint32_t end, uint32_t first) {
    uint32_t index = lt_pil_pdu_count();
    LtPilPdu *last = index > first ? lt_pil_pdu(index - 1) : NULL;
    if (last && last->kind == LT_PIL_KIND_STRAY && element.kind == LT_PIL_KIND_STRAY) {
        last->end = end;
        return;
    }
    if (!flow->ring && element.kind == LT_PIL_KIND_FRAME)
        join_ring(flow, pinfo, element.frame);
    LtPilPdu *pdu = lt_pil_pdu_add(pinfo, !last);
    pdu->end = end;
    if (!flow->ring) {
        fill_without_loop(pdu, element);
        return;
    }
    LtPilConversation *conversation = flow->ring->conversation;
    conversation->loop.laps.now = lt_frame_time(pinfo);
    lt_pil_loop_take(&conversation->loop, flow->point, element, index);
    lt_pil_conversation_take(conversation, pdu);
}

static void take_segment(Connection *connection, tvbuff_t *tvb, packet_info *pinfo, uint32_t sequence,
                         const LtTcpWatch *watch) {
    bool to_server =
        pinfo->destport == connection->server_port && addresses_equal(&pinfo->net_dst, &connection->server);
    LtLine line = to_server ? LT_LINE_A : LT_LINE_B;
    Flow *flow = &connection->flows[line];
    flow->watch = watch;
    flow->side = lt_flow_of(pinfo);
    uint32_t length = tvb_captured_length(tvb), first = lt_pil_pdu_count(), at;
    bool missing = check_sequence(connection, flow, sequence, length, &at), after_high = false;
    const uint8_t *bytes = tvb_get_ptr(tvb, 0, (int)length);
    if (at)
        add_pdu(flow, pinfo, (LtPilElement){PIL_KIND_RESENT, 0}, at, first);
    for (; at < length; at++) {
        LtPilElement element = lt_pil_decode(&connection->decoder, line, bytes[at]);
        bool high = element.kind == LT_PIL_KIND_HIGH;
        if (high && after_high)
            add_pdu(flow, pinfo, (LtPilElement){LT_PIL_KIND_STRAY, 0}, at, first);
        if (!high || at + 1 == length)
            add_pdu(flow, pinfo, element, at + 1, first);
        after_high = high;
    }
    if (missing)
        add_fault(lt_pil_pdu(first), PIL_FAULT_NOT_CAPTURED);
    flow->next_pdu = lt_pil_pdu_count();
}

static Connection *connection_of(conversation_t *conversation) {
    Connection *connection = conversation_get_proto_data(conversation, proto_pil);
    if (!connection) {
        connection = wmem_new0(wmem_file_scope(), Connection);
        conversation_add_proto_data(conversation, proto_pil, connection);
    }
    return connection;
}

bool lt_pil_take_tcp(tvbuff_t *tvb, packet_info *pinfo, const struct tcpinfo *tcp, bool box,
                     dissector_handle_t reader) {
    LtTcpWatch *watch = lt_tcp_offered(pinfo, tcp);
    Connection *connection = connection_of(watch->conversation);
    if (PINFO_FD_VISITED(pinfo))
        return connection->claim == PIL_CLAIMED;
    /* A length that is sent ahead of its message looks like a frame. */
    bool on_trial = connection->claim == PIL_CLAIMED && !box && connection->segments < SEGMENTS_ON_TRIAL;
    if (connection->claim == PIL_UNDECIDED || on_trial) {
        uint32_t server_port = on_trial ? pinfo->match_uint : watch->server_port;
        LtPilClaim claim = lt_pil_claim_by_port(tvb, pinfo, server_port, box);
        if (claim == PIL_FOREIGN)
            connection->claim = claim;
        else if (claim == PIL_CLAIMED && !on_trial)
            open_connection(connection, pinfo, box);
    }
    if (connection->claim != PIL_CLAIMED)
        return false;
    connection->segments += connection->segments < SEGMENTS_ON_TRIAL;
    watch->reader = reader;
    /* The watcher sees this segment's own acknowledgement only afterwards. */
    if (tcp->flags & TH_ACK)
        watch->acked[!lt_flow_of(pinfo)] = tcp->lastackseq;
    take_segment(connection, tvb, pinfo, tcp->seq, watch);
    return true;
}

bool lt_pil_guess_tcp(tvbuff_t *tvb, packet_info *pinfo, const struct tcpinfo *tcp) {
    Connection *connection = connection_of(find_or_create_conversation(pinfo));
    uint16_t frame = tvb_get_ntohs(tvb, 0);
    if (lt_pil_probe(&connection->probe, tcp, frame, frame == LT_PIL_RFC && find_ring(pinfo, frame, false))) {
        open_connection(connection, pinfo, false);
        connection->segments = SEGMENTS_ON_TRIAL;
        return true;
    }
    if (!connection->probe.doubted && connection->probe.count <= MOST_EARLY_FRAMES) {
        LtPilPdu *pdu = lt_pil_pdu_add(pinfo, true);
        pdu->end = 2;
        fill_without_loop(pdu, (LtPilElement){LT_PIL_KIND_FRAME, frame});
    }
    return false;
}

static void start_capture(void) {
    hops = wmem_map_new(wmem_file_scope(), g_str_hash, g_str_equal);
    newest_ring = NULL;
}

void lt_pil_tcp_register(int proto) {
    proto_pil = proto;
    register_init_routine(start_capture);
}
