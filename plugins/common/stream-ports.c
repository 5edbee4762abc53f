/* SPDX-License-Identifier: GPL-2.0-or-later
 * Which TCP and UDP traffic is offered to a protocol: its ports, Decode As, and the heuristics. */
#include "plugins/common/stream-network.h"

enum { FIRST_USER_PORT = 1024, FIRST_EPHEMERAL_PORT = 32768 };

bool lt_ports_meet_a_service(const LtPorts *ports, const packet_info *pinfo) {
    uint32_t other = value_is_in_range(ports->chosen, pinfo->srcport) ? pinfo->destport : pinfo->srcport;
    return !value_is_in_range(ports->chosen, other) && other < FIRST_EPHEMERAL_PORT &&
           (other < FIRST_USER_PORT || dissector_get_uint_handle(find_dissector_table(ports->table), other));
}

LtClaim lt_ports_claim(const LtNetwork *network, const packet_info *pinfo) {
    const LtPorts *ports = pinfo->ptype == PT_UDP ? &network->udp : &network->tcp;
    uint32_t port = pinfo->match_uint;
    bool by_default = value_is_in_range(ports->defaults, port) &&
                      dissector_get_default_uint_handle(ports->table, port) == network->handle;
    return by_default ? LT_CLAIM_DEFAULT : LT_CLAIM_OURS;
}

static int dissect_by_port(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    LtStream *stream = lt_stream_called(pinfo);
    bool taken = pinfo->ptype == PT_UDP ? lt_stream_take_datagram(stream, tvb, pinfo, tree)
                                        : lt_stream_take_segment(stream, LT_CLAIM_PORT, tvb, pinfo, tree, data);
    return taken ? (int)tvb_captured_length(tvb) : 0;
}

static int dissect_skipped(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    bool taken = lt_stream_take_segment(lt_stream_called(pinfo), LT_CLAIM_SKIPPED, tvb, pinfo, tree, data);
    return taken ? (int)tvb_captured_length(tvb) : 0;
}

static bool on_our_port(const LtStream *stream, const packet_info *pinfo) {
    range_t *ports = stream->network->tcp.chosen;
    return value_is_in_range(ports, pinfo->srcport) || value_is_in_range(ports, pinfo->destport);
}

static LtBool dissect_shared(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    LtStream *stream = lt_stream_called(pinfo);
    return on_our_port(stream, pinfo) && lt_stream_take_segment(stream, LT_CLAIM_SHARED, tvb, pinfo, tree, data);
}

static LtBool dissect_guessed(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    LtStream *stream = lt_stream_called(pinfo);
    return !on_our_port(stream, pinfo) && lt_stream_take_segment(stream, LT_CLAIM_GUESS, tvb, pinfo, tree, data);
}

static void add_port(const LtPorts *ports, dissector_handle_t handle, uint32_t port) {
    if (!dissector_get_default_uint_handle(ports->table, port) &&
        !dissector_get_uint_handle(find_dissector_table(ports->table), port))
        dissector_add_uint(ports->table, port, handle);
    else if (!value_is_in_range(ports->defaults, port))
        dissector_change_uint(ports->table, port, handle);
}

static void remove_port(const LtPorts *ports, dissector_handle_t handle, uint32_t port) {
    if (dissector_get_uint_handle(find_dissector_table(ports->table), port) != handle)
        return;
    if (dissector_get_default_uint_handle(ports->table, port) == handle)
        dissector_delete_uint(ports->table, port, handle);
    else
        dissector_reset_uint(ports->table, port);
}

static void apply(LtPorts *ports, dissector_handle_t handle) {
    range_t *old = ports->added, *now = ports->chosen;
    for (unsigned i = 0; i < old->nranges; i++)
        for (uint32_t port = old->ranges[i].low; port <= old->ranges[i].high; port++)
            if (!value_is_in_range(now, port))
                remove_port(ports, handle, port);
    for (unsigned i = 0; i < now->nranges; i++)
        for (uint32_t port = now->ranges[i].low; port <= now->ranges[i].high; port++)
            if (!value_is_in_range(old, port))
                add_port(ports, handle, port);
    ports->added = range_copy(wmem_epan_scope(), now);
    wmem_free(wmem_epan_scope(), old);
}

void lt_network_apply_ports(LtStream *stream) {
    apply(&stream->network->tcp, stream->network->handle);
    apply(&stream->network->udp, stream->network->handle);
}

static void register_ports(LtStream *stream, LtPorts *ports, const char *table, const char *title,
                           const char *defaults) {
    ports->table = table;
    range_convert_str(wmem_epan_scope(), &ports->defaults, defaults ? defaults : "", UINT16_MAX);
    ports->chosen = range_copy(wmem_epan_scope(), ports->defaults);
    ports->added = range_empty(wmem_epan_scope());
    prefs_register_range_preference(stream->preferences, table, title, "The ports that devices listen on",
                                    &ports->chosen, UINT16_MAX);
}

void lt_ports_register(LtStream *stream) {
    LtNetwork *network = stream->network;
    network->handle = register_dissector(stream->protocol->name, dissect_by_port, stream->proto);
    network->skipped_handle = create_dissector_handle(dissect_skipped, stream->proto);
    register_ports(stream, &network->tcp, "tcp.port", "TCP ports", stream->protocol->tcp_ports);
    register_ports(stream, &network->udp, "udp.port", "UDP ports", stream->protocol->udp_ports);
}

static void add_heuristic(const LtStream *stream, heur_dissector_t dissect, const char *title, const char *name) {
    const char *protocol = proto_get_protocol_short_name(find_protocol_by_id(stream->proto));
    heur_dissector_add("tcp", dissect, wmem_strdup_printf(wmem_epan_scope(), "%s %s", protocol, title),
                       wmem_strdup_printf(wmem_epan_scope(), "%s_%s", stream->protocol->name, name), stream->proto,
                       HEURISTIC_ENABLE);
}

static bool shares_a_port(const LtNetwork *network) {
    const range_t *ports = network->tcp.defaults;
    for (unsigned i = 0; i < ports->nranges; i++)
        for (uint32_t port = ports->ranges[i].low; port <= ports->ranges[i].high; port++)
            if (dissector_get_default_uint_handle(network->tcp.table, port) != network->handle)
                return true;
    return false;
}

void lt_network_handoff(LtStream *stream) {
    dissector_add_for_decode_as(stream->network->tcp.table, stream->network->handle);
    dissector_add_for_decode_as(stream->network->udp.table, stream->network->handle);
    lt_network_apply_ports(stream);
    if (stream->type->heuristic)
        add_heuristic(stream, dissect_guessed, "over TCP", "tcp");
    /* The port's first owner keeps it, and we are offered what that declines. A heuristic costs time in each segment
     * that nobody claims, so a protocol with no use for one has none. */
    if (stream->type->heuristic || shares_a_port(stream->network))
        add_heuristic(stream, dissect_shared, "on a TCP port that it shares", "shared_port");
}
