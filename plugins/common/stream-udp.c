/* SPDX-License-Identifier: GPL-2.0-or-later
 * A grammar's elements in UDP datagrams. Each datagram holds whole elements, and owes nothing to the one before. */
#include "plugins/common/health.h"
#include "plugins/common/stream-network.h"
#include "plugins/common/tcp-watch.h"

typedef struct {
    LtStreamLink link;
    int server_flow;
    bool heard[2];
    bool gap; /* the capture cut the last datagram short */
} Pair;

static bool is_all_sound(const LtGrammar *grammar, tvbuff_t *tvb) {
    size_t length = tvb_captured_length(tvb);
    const uint8_t *bytes = tvb_get_ptr(tvb, 0, (int)length);
    for (size_t at = 0; at < length;) {
        LtCut cut = lt_grammar_cut(grammar, (LtSpan){bytes + at, length - at, .final = true});
        if (!cut.sound || cut.offset)
            return false;
        at += cut.length;
    }
    return true;
}

/* A client of any other protocol may happen to use a default port, and then it is that client which sends first. */
static bool is_ours(const LtStream *stream, tvbuff_t *tvb, const packet_info *pinfo) {
    const LtPorts *ports = &stream->network->udp;
    bool to_server = value_is_in_range(ports->chosen, pinfo->destport);
    if (lt_ports_meet_a_service(ports, pinfo))
        return false;
    return is_all_sound(stream->protocol->grammar, tvb) || (to_server && !lt_stream_is_foreign(tvb));
}

static bool sent_by_server(const LtStream *stream, const packet_info *pinfo) {
    return !(stream->protocol->traits & LT_ONE_WAY) && pinfo->match_uint != pinfo->destport;
}

/* A pair that was declined has no state in its link, and is asked again only about a datagram that is all sound. */
static Pair *follow(LtStream *stream, conversation_t *conversation, tvbuff_t *tvb, packet_info *pinfo) {
    Pair *pair = conversation_get_proto_data(conversation, stream->proto);
    bool declined = pair && !pair->link.state;
    if (pair && !declined)
        return pair;
    if (!pair) {
        pair = wmem_new0(wmem_file_scope(), Pair);
        conversation_add_proto_data(conversation, stream->proto, pair);
    }
    if (lt_ports_claim(stream->network, pinfo) == LT_CLAIM_DEFAULT &&
        (!is_ours(stream, tvb, pinfo) || (declined && !is_all_sound(stream->protocol->grammar, tvb))))
        return NULL;
    bool from_server = sent_by_server(stream, pinfo);
    pair->server_flow = from_server ? lt_flow_of(pinfo) : !lt_flow_of(pinfo);
    lt_network_open_link(stream, &pair->link, pinfo, from_server);
    return pair;
}

static uint16_t visit_flags(Pair *pair, int flow, bool snapped) {
    uint16_t flags = (flow == pair->server_flow ? LT_VISIT_LINE_B : 0) | (pair->gap ? LT_VISIT_AFTER_GAP : 0) |
                     (pair->heard[!flow] ? 0 : LT_VISIT_ONE_SIDED) | (snapped ? LT_VISIT_ALONE : LT_VISIT_CLOSING);
    pair->heard[flow] = true;
    pair->gap = snapped;
    return flags;
}

bool lt_stream_take_datagram(LtStream *stream, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree) {
    if (pinfo->flags.in_error_pkt || tvb_captured_length(tvb) == 0)
        return false;
    conversation_t *conversation = find_or_create_conversation(pinfo);
    bool first_pass = !PINFO_FD_VISITED(pinfo);
    Pair *pair = first_pass ? follow(stream, conversation, tvb, pinfo)
                            : conversation_get_proto_data(conversation, stream->proto);
    LtVisit *visit = pair && pair->link.state ? lt_stream_visit(stream, pinfo, (uint16_t)tvb_raw_offset(tvb)) : NULL;
    if (!visit)
        return false;
    if (first_pass)
        visit->flags = visit_flags(pair, lt_flow_of(pinfo), tvb_captured_length(tvb) < tvb_reported_length(tvb));

    col_set_str(pinfo->cinfo, COL_PROTOCOL, stream->type->column);
    col_clear(pinfo->cinfo, COL_INFO);
    LtPdu pdu = lt_stream_pdu(&pair->link, visit, pinfo);
    lt_stream_cut_segment(stream, &pdu, visit, &(LtCarry){0}, tvb, tree);
    lt_health_heard(pinfo, lt_pdu_sender(&pdu));
    return true;
}
