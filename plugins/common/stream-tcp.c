/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows a TCP connection: which end is the router, and how each segment joins on to those before it.
 * TCP's own reassembly is not used: it keeps far more for each segment, and does not tell of a gap. */
#include "plugins/common/health.h"
#include "plugins/common/stream-network.h"

#include <epan/dissectors/packet-tcp.h>
#include <epan/to_str.h>
#include <string.h>

/* What one end sends. */
typedef struct {
    uint8_t *held; /* the start of an element */
    uint32_t held_length;
    uint32_t next;                     /* the sequence number that is due */
    uint32_t acked;                    /* the highest that the other end has acknowledged */
    uint32_t missing_from, missing_to; /* the last gap */
    bool heard, ack_seen;
    bool begun; /* it has reached the start of an element. A serial device server may open a connection inside one */
} Flow;

typedef struct {
    LtStreamLink link; /* its state is NULL until the connection is taken */
    Flow flows[2];
    int server_flow;
    bool gap; /* the next element comes after missing traffic */
} Connection;

typedef struct {
    LtStream *stream;
    packet_info *pinfo;
    tvbuff_t *tvb;
    const struct tcpinfo *tcp;
    conversation_t *conversation;
    Connection *connection;
    int flow;
} Segment;

static int32_t ahead(uint32_t sequence, uint32_t of) {
    return (int32_t)(sequence - of);
}

static void hold(Flow *flow, const uint8_t *bytes, size_t length) {
    if (!length && !flow->held_length)
        return;
    uint8_t *held = length ? wmem_memdup(wmem_file_scope(), bytes, length) : NULL;
    wmem_free(wmem_file_scope(), flow->held);
    flow->held = held;
    flow->held_length = (uint32_t)length;
}

static Flow *own_flow(Segment *segment) {
    if (!segment->connection) {
        segment->connection = wmem_new0(wmem_file_scope(), Connection);
        conversation_add_proto_data(segment->conversation, segment->stream->proto, segment->connection);
    }
    return &segment->connection->flows[segment->flow];
}

static const struct tcp_analysis *analysis_of(const Segment *segment) {
    static int tcp;
    if (!tcp)
        tcp = proto_get_id_by_filter_name("tcp");
    return conversation_get_proto_data(segment->conversation, tcp);
}

/* The port that the handshake gave the server, or 0. */
static uint32_t handshake_port(const Segment *segment) {
    const struct tcp_analysis *analysis = analysis_of(segment);
    return analysis ? analysis->server_port : 0;
}

/* Whether the capture would hold the other end's messages. A router that has hung sends only bare ACKs, which reach no
 * dissector, but TCP notes the window that each gives. */
static bool hears_other_end(const Segment *segment) {
    if (segment->connection->flows[!segment->flow].heard)
        return true;
    const struct tcp_analysis *analysis = analysis_of(segment);
    return analysis &&
           (analysis->server_port || (analysis->flow1.window != UINT32_MAX && analysis->flow2.window != UINT32_MAX));
}

static bool sent_by_server(const Segment *segment, const LtElement *first) {
    const packet_info *pinfo = segment->pinfo;
    const LtStream *stream = segment->stream;
    bool from_ours = value_is_in_range(stream->network->ports, pinfo->srcport);
    if (from_ours != (bool)value_is_in_range(stream->network->ports, pinfo->destport))
        return from_ours;
    if (pinfo->srcport != pinfo->destport && handshake_port(segment))
        return pinfo->srcport == handshake_port(segment);
    if (first->length && stream->type->from_server)
        return stream->type->from_server(first);
    if (!first->length && (pinfo->match_uint == pinfo->srcport) != (pinfo->match_uint == pinfo->destport))
        return pinfo->match_uint == pinfo->srcport;
    return pinfo->srcport < pinfo->destport;
}

/* `first` is the sender's first sound message, or empty. */
static void adopt(Segment *segment, const LtElement *first) {
    packet_info *pinfo = segment->pinfo;
    LtStream *stream = segment->stream;
    own_flow(segment);
    Connection *connection = segment->connection;
    if (connection->link.state)
        return;
    bool from_server = sent_by_server(segment, first);
    connection->server_flow = from_server ? segment->flow : !segment->flow;

    const address *server = from_server ? &pinfo->src : &pinfo->dst, *client = from_server ? &pinfo->dst : &pinfo->src;
    char *router =
        wmem_strdup_printf(wmem_file_scope(), server->type == AT_IPv6 ? "Router [%s]:%u" : "Router %s:%u",
                           address_to_str(pinfo->pool, server), from_server ? pinfo->srcport : pinfo->destport);
    if (!wmem_map_contains(stream->network->servers, router))
        wmem_map_insert(stream->network->servers, router, GUINT_TO_POINTER(++stream->server_count));
    connection->link = (LtStreamLink){
        .tcp = true,
        .timed = true,
        .server_id = GPOINTER_TO_UINT(wmem_map_lookup(stream->network->servers, router)),
        .names = {wmem_strdup_printf(wmem_file_scope(), "Controller %s", address_to_str(pinfo->pool, client)), router},
    };
    lt_stream_init_link(stream, &connection->link);
}

/* Decides on a segment that is not known to be ours. The start of a first message is kept until the rest comes. */
static bool recognise(Segment *segment, LtClaim claim, LtElement *first) {
    const LtGrammar *grammar = segment->stream->type->grammar;
    size_t fresh = tvb_captured_length(segment->tvb), length = fresh;
    const uint8_t *own = tvb_get_ptr(segment->tvb, 0, (int)fresh), *bytes = own;
    Flow *flow = segment->connection ? own_flow(segment) : NULL;
    LtGuess guess = LT_GUESS_NO;
    if (flow && flow->held_length && flow->next == segment->tcp->seq) {
        length += flow->held_length;
        uint8_t *joined = wmem_alloc(segment->pinfo->pool, length);
        memcpy(joined, flow->held, flow->held_length);
        memcpy(joined + flow->held_length, own, fresh);
        guess = lt_stream_guess(grammar, claim, bytes = joined, length, first);
    }
    if (guess == LT_GUESS_NO) {
        if (flow && (flow->held_length || claim == LT_CLAIM_GUESS)) {
            hold(flow, NULL, 0);
            flow->heard = false;
        }
        guess = lt_stream_guess(grammar, claim, bytes = own, length = fresh, first);
    }
    if (guess == LT_GUESS_WAIT) {
        flow = own_flow(segment);
        hold(flow, bytes, length);
        flow->next = segment->tcp->seq + (uint32_t)fresh;
        flow->heard = true;
    } else if (guess == LT_GUESS_SURE) {
        conversation_set_dissector_from_frame_number(segment->conversation, segment->pinfo->num,
                                                     segment->stream->network->tcp_handle);
    }
    return guess == LT_GUESS_LIKELY || guess == LT_GUESS_SURE;
}

/* An acknowledgment of bytes that the capture lacks is the first sign of a lost reply. */
static void check_acknowledgment(const Segment *segment) {
    Flow *other = &segment->connection->flows[!segment->flow];
    uint32_t ack = segment->tcp->lastackseq;
    if (!(segment->tcp->flags & TH_ACK) || (other->ack_seen && ahead(ack, other->acked) <= 0))
        return;
    if (other->heard ? ahead(ack, other->next) > 0 : other->ack_seen)
        segment->connection->gap = true;
    other->acked = ack;
    other->ack_seen = true;
}

static bool fills_gap(const Flow *flow, uint32_t start, uint32_t end) {
    return flow->missing_from != flow->missing_to && ahead(start, flow->missing_from) >= 0 &&
           ahead(end, flow->missing_to) <= 0;
}

/* Moves the flow past the segment, and returns the flags that say how it joins on. */
static uint16_t join_on(const Segment *segment, Flow *flow, LtCarry *carry) {
    uint32_t captured = tvb_captured_length(segment->tvb);
    uint32_t start = segment->tcp->seq, end = start + tvb_reported_length(segment->tvb);
    uint16_t flags = segment->tcp->flags & (TH_FIN | TH_RST) ? LT_VISIT_CLOSING : 0;
    if (end - start > captured)
        flags |= LT_VISIT_ALONE;
    *carry = (LtCarry){flow->held, flow->held_length, 0};
    if (!flow->heard) {
        flow->next = start;
        flow->heard = true;
    }
    if (ahead(start, flow->next) > 0) {
        flow->missing_from = flow->next;
        flow->missing_to = start;
        flow->begun = false;
        segment->connection->gap = true;
        flags |= carry->length ? LT_VISIT_BROKEN_OFF : 0;
    } else if (start != flow->next) {
        carry->repeated = MIN(flow->next - start, captured);
    }
    if (carry->repeated < captured)
        flow->next = end;
    return flags | (flow->begun ? 0 : LT_VISIT_OPENING);
}

static LtUnit first_unit(const Segment *segment, const LtVisit *visit) {
    packet_info *pinfo = segment->pinfo;
    LtUnit unit = lt_stream_unit(&segment->connection->link, visit, pinfo);
    unit.start = unit.end = lt_frame_time(pinfo);
    return unit;
}

static void keep_carry(LtStream *stream, LtVisit *visit, const LtCarry *carry) {
    if (!carry->length && !carry->repeated)
        return;
    LtCarry *kept = lt_chunks_add(&stream->network->carries);
    *kept = *carry;
    kept->bytes = carry->length ? wmem_memdup(wmem_file_scope(), carry->bytes, carry->length) : NULL;
    visit->carry = stream->network->carries.count;
}

static void first_visit(Segment *segment, LtVisit *visit, proto_tree *tree) {
    Connection *connection = segment->connection;
    Flow *flow = own_flow(segment);
    uint32_t start = segment->tcp->seq, end = start + tvb_reported_length(segment->tvb);
    bool late = fills_gap(flow, start, end);
    LtCarry carry = {0};
    check_acknowledgment(segment);
    if (late) {
        flow->missing_from = end;
        connection->gap = true;
    }
    visit->flags = late ? LT_VISIT_OPENING | LT_VISIT_ALONE : join_on(segment, flow, &carry);
    visit->flags |= (segment->flow == connection->server_flow ? LT_VISIT_LINE_B : 0) |
                    (connection->gap ? LT_VISIT_AFTER_GAP : 0) | (hears_other_end(segment) ? 0 : LT_VISIT_ONE_SIDED);
    if (carry.repeated == tvb_captured_length(segment->tvb)) {
        visit->flags |= LT_VISIT_PART | LT_VISIT_REPEATED;
        return;
    }

    LtUnit unit = first_unit(segment, visit);
    LtCarry rest = lt_stream_cut_segment(segment->stream, &unit, visit, &carry, segment->tvb, tree);
    if (unit.index == visit->first_index)
        visit->flags |= LT_VISIT_PART;
    else
        keep_carry(segment->stream, visit, &carry);
    bool alone = visit->flags & LT_VISIT_ALONE;
    connection->gap = unit.after_gap || alone;
    if (!late) {
        flow->begun = !unit.opening && !alone;
        hold(flow, rest.bytes, rest.length);
    }
}

static void later_visit(const Segment *segment, const LtVisit *visit, proto_tree *tree) {
    LtCarry carry =
        visit->carry ? *(LtCarry *)lt_chunks_at(&segment->stream->network->carries, visit->carry - 1) : (LtCarry){0};
    LtUnit unit = first_unit(segment, visit);
    if (!(visit->flags & LT_VISIT_PART) && carry.repeated < tvb_captured_length(segment->tvb))
        lt_stream_cut_segment(segment->stream, &unit, visit, &carry, segment->tvb, tree);
}

bool lt_stream_take_segment(LtStream *stream, LtClaim claim, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                            const void *data) {
    if (!data || pinfo->ptype != PT_TCP || pinfo->flags.in_error_pkt || tvb_captured_length(tvb) == 0)
        return false;
    Segment segment = {stream, pinfo, tvb, data, find_or_create_conversation(pinfo), NULL, 0};
    segment.connection = conversation_get_proto_data(segment.conversation, stream->proto);
    segment.flow = pinfo->srcport == pinfo->destport ? cmp_address(&pinfo->src, &pinfo->dst) > 0
                                                     : pinfo->srcport > pinfo->destport;
    bool first_pass = !PINFO_FD_VISITED(pinfo);
    if (first_pass) {
        LtElement first = {0};
        if (claim != LT_CLAIM_OURS && !recognise(&segment, claim, &first))
            return false;
        adopt(&segment, &first);
    }
    LtVisit *visit = lt_stream_visit(stream, pinfo, (uint16_t)segment.tcp->seq);
    if (!visit || !segment.connection || !segment.connection->link.state)
        return false;

    col_set_str(pinfo->cinfo, COL_PROTOCOL, stream->type->column);
    col_clear(pinfo->cinfo, COL_INFO);
    if (first_pass)
        first_visit(&segment, visit, tree);
    else
        later_visit(&segment, visit, tree);
    if (visit->flags & LT_VISIT_PART)
        lt_stream_show_part(stream, pinfo, tvb, tree, visit->flags & LT_VISIT_REPEATED);
    col_set_fence(pinfo->cinfo, COL_INFO);
    lt_health_heard(pinfo, segment.connection->link.names[visit->flags & LT_VISIT_LINE_B ? LT_LINE_B : LT_LINE_A]);
    return true;
}
