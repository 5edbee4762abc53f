/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows a TCP connection: which end is the router, and how each segment joins on to those before it.
 * TCP's own reassembly is not used: it keeps far more for each segment, and does not tell of a gap. */
#include "plugins/common/health.h"
#include "plugins/common/stream-network.h"
#include "plugins/common/tcp-watch.h"

/* How far before the first segment that was heard another may still turn up. */
#define EARLIER_BYTES 65536

typedef enum {
    STANDING_OPEN,
    STANDING_OURS,
    STANDING_DOUBTED, /* on a port of ours, but it must start a segment with a sound message to be taken */
    STANDING_FOREIGN,
} Standing;

typedef struct {
    LtStreamLink link; /* its state is NULL until the connection is taken */
    LtFlow flows[2];
    int server_flow;
    LtSeat seat;
    Standing standing;
    bool gap; /* the next element comes after missing traffic */
} Connection;

typedef struct {
    LtStream *stream;
    packet_info *pinfo;
    tvbuff_t *tvb;
    const struct tcpinfo *tcp;
    int flow;
    LtTcpWatch *watch;
    LtBytes bytes; /* as far as they were captured */
    Connection *connection;
} Segment;

static LtFlow *own_flow(Segment *segment) {
    if (!segment->connection) {
        segment->connection = wmem_new0(wmem_file_scope(), Connection);
        conversation_add_proto_data(segment->watch->conversation, segment->stream->proto, segment->connection);
    }
    return &segment->connection->flows[segment->flow];
}

static void set_standing(Segment *segment, Standing standing) {
    own_flow(segment);
    segment->connection->standing = standing;
}

/* Whether the capture would hold the other end's messages. A router that has hung sends only bare ACKs. */
static bool hears_other_end(const Segment *segment) {
    return segment->connection->flows[!segment->flow].heard || segment->watch->heard[!segment->flow];
}

static bool sent_by_server(const Segment *segment, const LtElement *first) {
    const packet_info *pinfo = segment->pinfo;
    const LtStream *stream = segment->stream;
    range_t *ports = stream->network->tcp.chosen;
    uint16_t listening = pinfo->srcport != pinfo->destport ? segment->watch->server_port : 0;
    bool from_ours = value_is_in_range(ports, pinfo->srcport);
    bool one_is_ours = from_ours != (bool)value_is_in_range(ports, pinfo->destport);
    bool can_tell = first->length && stream->type->from_server;
    if (stream->protocol->traits & LT_ONE_WAY)
        return false;
    if (one_is_ours && (!listening || value_is_in_range(ports, listening) || !can_tell))
        return from_ours;
    if (listening && !one_is_ours)
        return pinfo->srcport == listening;
    if (can_tell)
        return stream->type->from_server(first);
    if (!first->length && (pinfo->match_uint == pinfo->srcport) != (pinfo->match_uint == pinfo->destport))
        return pinfo->match_uint == pinfo->srcport;
    return pinfo->srcport < pinfo->destport;
}

static void take_close(void *self, int flow, const packet_info *pinfo) {
    Connection *connection = self;
    lt_network_vacate(connection->seat);
    lt_causes_closed(connection->link.exchange, flow == connection->server_flow ? LT_LINE_B : LT_LINE_A,
                     lt_frame_time(pinfo));
}

/* `first` is the sender's first sound message, or empty. */
static void adopt(Segment *segment, const LtElement *first) {
    own_flow(segment);
    Connection *connection = segment->connection;
    if (connection->link.state)
        return;
    bool from_server = sent_by_server(segment, first);
    connection->server_flow = from_server ? segment->flow : !segment->flow;
    connection->seat = lt_network_open_link(segment->stream, &connection->link, segment->pinfo, from_server);
    segment->watch->closed = take_close;
    segment->watch->self = connection;
}

/* Guesses at a segment that is not known to be ours. The start of a first message is kept until the rest comes. */
static LtGuess recognise(Segment *segment, LtClaim claim, LtElement *first) {
    const LtGrammar *grammar = segment->stream->protocol->grammar;
    LtBytes own = segment->bytes, bytes = own;
    LtFlow *flow = segment->connection ? own_flow(segment) : NULL;
    LtGuess guess = LT_GUESS_NO;
    bool continues = flow && flow->held.length && flow->next == segment->tcp->seq;
    if (continues) {
        uint8_t *joined = wmem_alloc(segment->pinfo->pool, flow->held.length + own.length);
        memcpy(joined, flow->held.bytes, flow->held.length);
        memcpy(joined + flow->held.length, own.bytes, own.length);
        bytes = (LtBytes){joined, flow->held.length + own.length};
        guess = lt_stream_guess(grammar, claim, bytes.bytes, bytes.length, first);
    }
    if (guess == LT_GUESS_NO && !(continues && claim == LT_CLAIM_DEFAULT)) {
        if (flow && (flow->held.length || claim == LT_CLAIM_GUESS)) {
            lt_hold(&flow->held, (LtBytes){0});
            flow->heard = false;
        }
        bytes = own;
        guess = lt_stream_guess(grammar, claim, own.bytes, own.length, first);
    }
    if (guess == LT_GUESS_WAIT) {
        flow = own_flow(segment);
        lt_hold(&flow->held, bytes);
        flow->next = segment->tcp->seq + own.length;
        flow->heard = true;
    }
    return guess;
}

/* What the handshake, the other port and the first bytes say of a connection that has a port of ours. A router may
 * also open the connection itself, so a protocol that is safe to guess at is only doubted. */
static Standing weigh_port(const Segment *segment, LtClaim claim) {
    const LtPorts *ports = &segment->stream->network->tcp;
    uint16_t listening = segment->watch->server_port;
    if (lt_stream_is_foreign(segment->tvb) || (listening && !value_is_in_range(ports->chosen, listening)))
        return segment->stream->type->heuristic ? STANDING_DOUBTED : STANDING_FOREIGN;
    if (listening)
        return claim == LT_CLAIM_DEFAULT ? STANDING_OURS : STANDING_OPEN;
    return lt_ports_meet_a_service(ports, segment->pinfo) ? STANDING_DOUBTED : STANDING_OPEN;
}

/* TCP also skips a keep-alive, whose one byte means nothing. */
static bool brings_news(const Segment *segment) {
    const Connection *connection = segment->connection;
    if (!connection || !connection->link.state || connection->standing > STANDING_OURS)
        return false;
    const LtFlow *flow = &connection->flows[segment->flow];
    uint32_t start = segment->tcp->seq, length = segment->bytes.length;
    if (length == 1 && (!flow->heard || lt_ahead(start, flow->next) > 0))
        return false;
    return !flow->heard || lt_flow_lacks(flow, start, length);
}

static bool accept_segment(Segment *segment, LtClaim claim, LtElement *first) {
    if (claim == LT_CLAIM_SKIPPED)
        return brings_news(segment);
    Standing standing = segment->connection ? segment->connection->standing : STANDING_OPEN;
    if (standing != STANDING_OURS && claim == LT_CLAIM_PORT)
        claim = lt_ports_claim(segment->stream->network, segment->pinfo);
    if (standing == STANDING_OPEN && claim != LT_CLAIM_GUESS) {
        standing = claim == LT_CLAIM_OURS ? STANDING_OURS : weigh_port(segment, claim);
        set_standing(segment, standing);
    }
    if (standing == STANDING_OURS || standing == STANDING_FOREIGN)
        return standing == STANDING_OURS;
    LtGuess guess = recognise(segment, standing == STANDING_DOUBTED ? LT_CLAIM_GUESS : claim, first);
    if (guess == LT_GUESS_NO && claim == LT_CLAIM_DEFAULT && standing == STANDING_OPEN) {
        set_standing(segment, STANDING_DOUBTED);
        guess = recognise(segment, LT_CLAIM_GUESS, first);
    }
    if (guess == LT_GUESS_SURE) {
        set_standing(segment, STANDING_OURS);
        conversation_set_dissector_from_frame_number(segment->watch->conversation, segment->pinfo->num,
                                                     segment->stream->network->handle);
    }
    return guess == LT_GUESS_LIKELY || guess == LT_GUESS_SURE;
}

/* An acknowledgment of bytes that the capture lacks is the first sign of a lost reply. */
static void check_acknowledgment(const Segment *segment) {
    LtFlow *other = &segment->connection->flows[!segment->flow];
    uint32_t ack = segment->tcp->lastackseq;
    if (!(segment->tcp->flags & TH_ACK) || (other->ack_seen && lt_ahead(ack, other->acked) <= 0))
        return;
    if (other->heard ? lt_ahead(ack, other->next) > 0 : other->ack_seen)
        segment->connection->gap = true;
    other->acked = ack;
    other->ack_seen = true;
}

/* Moves the flow past the segment, and returns the flags that say how it joins on. */
static uint16_t join_on(const Segment *segment, LtFlow *flow, LtCarry *carry) {
    LtBytes bytes = segment->bytes;
    uint32_t start = segment->tcp->seq, end = start + tvb_reported_length(segment->tvb);
    uint16_t flags = segment->tcp->flags & (TH_FIN | TH_RST) ? LT_VISIT_CLOSING : 0;
    if (end - start > bytes.length)
        flags |= LT_VISIT_ALONE;
    carry->held = flow->held;
    if (!flow->heard) {
        flow->next = start - EARLIER_BYTES;
        if (!flow->gaps)
            lt_flow_open_gap(flow, start, segment->pinfo->num, false);
        flow->next = start;
        flow->heard = true;
    }
    if (lt_ahead(start, flow->next) > 0) {
        carry->missing = start - flow->next;
        lt_flow_open_gap(flow, start, segment->pinfo->num, true);
        flow->begun = false;
        segment->connection->gap = true;
        flags |= carry->held.length ? LT_VISIT_BROKEN_OFF : 0;
    } else {
        carry->repeated = MIN(flow->next - start, bytes.length);
    }
    if (carry->repeated < bytes.length) {
        lt_flow_follow_gaps(flow, start + carry->repeated,
                            (LtBytes){bytes.bytes + carry->repeated, bytes.length - carry->repeated});
        flow->next = end;
    }
    return flags | (flow->begun ? 0 : LT_VISIT_OPENING);
}

static void keep_carry(LtChunks *carries, LtVisit *visit, LtCarry carry) {
    if (visit->flags & LT_VISIT_PART)
        carry = (LtCarry){.missing = carry.missing, .late = carry.late};
    if (!carry.held.length && !carry.repeated && !carry.missing && !carry.late)
        return;
    LtCarry *kept = lt_chunks_add(carries);
    *kept = carry;
    kept->held = (LtBytes){0};
    lt_hold(&kept->held, carry.held);
    visit->carry = carries->count;
}

static LtLate *fill_gaps(Segment *segment, LtPdu *pdu, proto_tree *tree) {
    LtFlow *flow = own_flow(segment);
    LtLate *first = NULL;
    for (LtLate **late = &first; (*late = lt_flow_take_late(flow, segment->tcp->seq, segment->bytes));
         late = &(*late)->next) {
        LtBytes rest = lt_stream_cut_late(segment->stream, pdu, *late, segment->tvb, tree);
        lt_flow_keep_rest(flow, *late, rest, !pdu->opening);
        segment->connection->gap = true;
    }
    return first;
}

static void first_visit(Segment *segment, LtVisit *visit, proto_tree *tree) {
    Connection *connection = segment->connection;
    LtFlow *flow = own_flow(segment);
    check_acknowledgment(segment);
    visit->flags = (segment->flow == connection->server_flow ? LT_VISIT_LINE_B : 0) |
                   (hears_other_end(segment) ? 0 : LT_VISIT_ONE_SIDED);
    LtPdu pdu = lt_stream_pdu(&segment->connection->link, visit, segment->pinfo);
    LtCarry carry = {.late = fill_gaps(segment, &pdu, tree)};
    visit->flags |= join_on(segment, flow, &carry);
    visit->flags |= connection->gap ? LT_VISIT_AFTER_GAP : 0;
    bool fresh = carry.repeated < segment->bytes.length;
    LtBytes rest = fresh ? lt_stream_cut_segment(segment->stream, &pdu, visit, &carry, segment->tvb, tree) : flow->held;
    if (pdu.index == visit->first_index)
        visit->flags |= LT_VISIT_PART | (fresh || carry.late ? 0 : LT_VISIT_REPEATED);
    keep_carry(&segment->stream->network->carries, visit, carry);
    if (!fresh)
        return;
    bool alone = visit->flags & LT_VISIT_ALONE;
    connection->gap = pdu.after_gap || alone;
    flow->begun = !pdu.opening && !alone;
    lt_hold(&flow->held, rest);
}

static LtCarry carry_of(const LtStream *stream, const LtVisit *visit) {
    return visit->carry ? *(LtCarry *)lt_chunks_at(&stream->network->carries, visit->carry - 1) : (LtCarry){0};
}

static void later_visit(const Segment *segment, LtVisit *visit, proto_tree *tree) {
    LtCarry carry = carry_of(segment->stream, visit);
    LtPdu pdu = lt_stream_pdu(&segment->connection->link, visit, segment->pinfo);
    for (LtLate *late = carry.late; late; late = late->next)
        lt_stream_cut_late(segment->stream, &pdu, late, segment->tvb, tree);
    if (carry.repeated < segment->bytes.length)
        lt_stream_cut_segment(segment->stream, &pdu, visit, &carry, segment->tvb, tree);
}

/* The verdict must not pass for whole if the capture lacks bytes. */
static void report_missing(const Segment *segment, const LtVisit *visit, const char *sender, proto_tree *tree) {
    if (!visit->carry && !(visit->flags & LT_VISIT_ALONE))
        return;
    LtStream *stream = segment->stream;
    LtCarry carry = carry_of(stream, visit);
    int64_t missing = carry.missing;
    if (visit->flags & LT_VISIT_ALONE && !(visit->flags & LT_VISIT_REPEATED))
        missing += tvb_reported_length(segment->tvb) - segment->bytes.length;
    for (const LtLate *late = carry.late; late; late = late->next)
        missing -= late->was_missed ? late->own_to - late->own_from : 0;
    lt_health_missing(segment->pinfo, missing);
    if (!carry.missing)
        return;
    proto_item *item = proto_tree_add_item(tree, stream->proto, segment->tvb, 0, 0, ENC_NA);
    proto_item_append_text(item, ": a segment is missing");
    lt_flag_format(segment->pinfo, item, &stream->network->missing, sender,
                   "The capture lacks the %u byte%s before this segment, or has them later", carry.missing,
                   plurality(carry.missing, "", "s"));
}

bool lt_stream_take_segment(LtStream *stream, LtClaim claim, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree,
                            const void *data) {
    uint32_t length = tvb_captured_length(tvb);
    if (!data || pinfo->ptype != PT_TCP || pinfo->flags.in_error_pkt || length == 0)
        return false;
    Segment segment = {stream, pinfo, tvb, data, lt_flow_of(pinfo), lt_tcp_offered(pinfo, data)};
    segment.bytes = (LtBytes){tvb_get_ptr(tvb, 0, (int)length), length};
    segment.connection = conversation_get_proto_data(segment.watch->conversation, stream->proto);
    bool first_pass = !PINFO_FD_VISITED(pinfo);
    if (first_pass) {
        LtElement first = {0};
        if (!accept_segment(&segment, claim, &first))
            return false;
        adopt(&segment, &first);
        if (claim != LT_CLAIM_SHARED || segment.connection->standing == STANDING_OURS)
            segment.watch->reader = stream->network->skipped_handle;
    }
    LtVisit *visit = lt_stream_visit(stream, pinfo, (uint16_t)segment.tcp->seq);
    if (!visit || !segment.connection || !segment.connection->link.state)
        return false;

    col_set_str(pinfo->cinfo, COL_PROTOCOL, stream->type->column);
    col_clear(pinfo->cinfo, COL_INFO);
    if (first_pass)
        first_visit(&segment, visit, tree);
    else if (!(visit->flags & LT_VISIT_PART))
        later_visit(&segment, visit, tree);
    if (first_pass && visit->flags & LT_VISIT_CLOSING)
        lt_tcp_close(segment.watch, segment.flow, pinfo);
    if (visit->flags & LT_VISIT_PART)
        lt_stream_show_part(stream, pinfo, tvb, tree, visit->flags & LT_VISIT_REPEATED);
    col_set_fence(pinfo->cinfo, COL_INFO);
    const char *sender = segment.connection->link.names[visit->flags & LT_VISIT_LINE_B ? LT_LINE_B : LT_LINE_A];
    report_missing(&segment, visit, sender, tree);
    lt_health_heard(pinfo, sender);
    return true;
}
