/* SPDX-License-Identifier: GPL-2.0-or-later
 * Which TCP connections are a protocol's: its ports, Decode As, and the heuristics. */
#include "plugins/common/fields.h"
#include "plugins/common/stream-network.h"

#define PORT_TABLE "tcp.port"

/* A 7-bit checksum over a few bytes holds by chance too often, so a shorter message must also be followed by sense. */
#define CONVINCING_LENGTH 8

static LtGuess guess_strictly(const LtGrammar *grammar, const uint8_t *bytes, size_t length, LtElement *first) {
    for (size_t at = 0; at < length;) {
        if (!lt_grammar_begins(grammar, LT_LINE_A, bytes[at]))
            return LT_GUESS_NO;
        LtCut cut = lt_grammar_cut(grammar, (LtSpan){bytes + at, length - at, .final = false});
        if (cut.length == 0)
            return length < grammar->longest ? LT_GUESS_WAIT : LT_GUESS_NO;
        if (cut.offset || (cut.faulty && !cut.sound))
            return LT_GUESS_NO;
        *first = (LtElement){bytes + at, cut.length, cut.kind};
        at += cut.length;
        if (cut.sound) {
            bool sure =
                cut.length >= CONVINCING_LENGTH || at == length || lt_grammar_begins(grammar, LT_LINE_A, bytes[at]);
            return sure ? LT_GUESS_SURE : LT_GUESS_NO;
        }
    }
    return LT_GUESS_NO;
}

/* The port is ours too, so damage and a start in mid-message are allowed, but not bytes that are mostly noise. */
static LtGuess guess_leniently(const LtGrammar *grammar, const uint8_t *bytes, size_t length, LtElement *first) {
    enum { NOISE_ALLOWED = 16, NOISE_FOR_EACH_SOUND_BYTE = 4, SURE_BYTES = 5 };
    size_t sound = 0, noise = 0;
    for (size_t at = 0; at < length;) {
        LtCut cut = lt_grammar_cut(grammar, (LtSpan){bytes + at, length - at, .final = true});
        if (cut.sound && !sound)
            *first = (LtElement){bytes + at, cut.length, cut.kind};
        sound += cut.sound ? cut.length : 0;
        noise += lt_grammar_begins(grammar, LT_LINE_A, bytes[at]) ? 0 : cut.length;
        at += cut.offset + cut.length;
    }
    if (noise > NOISE_ALLOWED + NOISE_FOR_EACH_SOUND_BYTE * sound)
        return LT_GUESS_NO;
    return sound >= SURE_BYTES && sound >= noise ? LT_GUESS_SURE : LT_GUESS_LIKELY;
}

LtGuess lt_stream_guess(const LtGrammar *grammar, LtClaim claim, const uint8_t *bytes, size_t length,
                        LtElement *first) {
    return (claim == LT_CLAIM_SHARED ? guess_leniently : guess_strictly)(grammar, bytes, length, first);
}

static int dissect_ours(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    bool taken = lt_stream_take_segment(lt_stream_called(pinfo), LT_CLAIM_OURS, tvb, pinfo, tree, data);
    return taken ? (int)tvb_captured_length(tvb) : 0;
}

static bool on_our_port(const LtStream *stream, const packet_info *pinfo) {
    return value_is_in_range(stream->network->ports, pinfo->srcport) ||
           value_is_in_range(stream->network->ports, pinfo->destport);
}

static LtBool dissect_shared(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    LtStream *stream = lt_stream_called(pinfo);
    return on_our_port(stream, pinfo) && lt_stream_take_segment(stream, LT_CLAIM_SHARED, tvb, pinfo, tree, data);
}

static LtBool dissect_guessed(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    LtStream *stream = lt_stream_called(pinfo);
    return !on_our_port(stream, pinfo) && lt_stream_take_segment(stream, LT_CLAIM_GUESS, tvb, pinfo, tree, data);
}

static void add_port(const LtStream *stream, dissector_table_t table, uint32_t port, bool by_default) {
    if (!dissector_get_default_uint_handle(PORT_TABLE, port) && !dissector_get_uint_handle(table, port))
        dissector_add_uint(PORT_TABLE, port, stream->network->tcp_handle);
    else if (!by_default)
        dissector_change_uint(PORT_TABLE, port, stream->network->tcp_handle);
}

static void remove_port(const LtStream *stream, dissector_table_t table, uint32_t port) {
    if (dissector_get_uint_handle(table, port) != stream->network->tcp_handle)
        return;
    if (dissector_get_default_uint_handle(PORT_TABLE, port) == stream->network->tcp_handle)
        dissector_delete_uint(PORT_TABLE, port, stream->network->tcp_handle);
    else
        dissector_reset_uint(PORT_TABLE, port);
}

void lt_network_apply_ports(LtStream *stream) {
    dissector_table_t table = find_dissector_table(PORT_TABLE);
    range_t *old = stream->network->added_ports, *now = stream->network->ports;
    for (unsigned i = 0; i < old->nranges; i++)
        for (uint32_t port = old->ranges[i].low; port <= old->ranges[i].high; port++)
            if (!value_is_in_range(now, port))
                remove_port(stream, table, port);
    for (unsigned i = 0; i < now->nranges; i++)
        for (uint32_t port = now->ranges[i].low; port <= now->ranges[i].high; port++)
            if (!value_is_in_range(old, port))
                add_port(stream, table, port, value_is_in_range(stream->network->default_ports, port));
    stream->network->added_ports = range_copy(wmem_epan_scope(), now);
    wmem_free(wmem_epan_scope(), old);
}

void lt_network_start_capture(LtStream *stream) {
    stream->network->carries = (LtChunks){.item_size = sizeof(LtCarry)};
    stream->network->servers = wmem_map_new(wmem_file_scope(), wmem_str_hash, g_str_equal);
}

void lt_network_register(LtStream *stream, void (*apply)(void)) {
    stream->network = wmem_new0(wmem_epan_scope(), LtNetwork);
    const LtField part = {".part", "Part of a message", FT_BYTES, .blurb = "A TCP segment that completes no message"};
    lt_register_fields(stream->proto, &part, &stream->network->hf_part, 1);
    range_convert_str(wmem_epan_scope(), &stream->network->default_ports,
                      stream->protocol->tcp_ports ? stream->protocol->tcp_ports : "", UINT16_MAX);
    stream->network->ports = range_copy(wmem_epan_scope(), stream->network->default_ports);
    stream->network->added_ports = range_empty(wmem_epan_scope());
    stream->network->tcp_handle = register_dissector(stream->type->name, dissect_ours, stream->proto);
    stream->preferences = prefs_register_protocol(stream->proto, apply);
    prefs_register_range_preference(stream->preferences, PORT_TABLE, "TCP ports", "The ports that routers listen on",
                                    &stream->network->ports, UINT16_MAX);
}

static void add_heuristic(const LtStream *stream, heur_dissector_t dissect, const char *title, const char *name) {
    heur_dissector_add("tcp", dissect,
                       wmem_strdup_printf(wmem_epan_scope(), "%s %s",
                                          proto_get_protocol_short_name(find_protocol_by_id(stream->proto)), title),
                       wmem_strdup_printf(wmem_epan_scope(), "%s_%s", stream->type->name, name), stream->proto,
                       HEURISTIC_ENABLE);
}

void lt_network_handoff(LtStream *stream) {
    dissector_add_for_decode_as(PORT_TABLE, stream->network->tcp_handle);
    lt_network_apply_ports(stream);
    if (stream->type->heuristic)
        add_heuristic(stream, dissect_guessed, "over TCP", "tcp");
    /* The port's first owner keeps it, and we are offered what that declines. */
    add_heuristic(stream, dissect_shared, "on a TCP port that it shares", "shared_port");
}
