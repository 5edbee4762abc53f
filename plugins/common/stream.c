/* SPDX-License-Identifier: GPL-2.0-or-later
 * A grammar's elements: what is kept of them, how each is handed to its protocol, and those of a serial capture. */
#include "plugins/common/carrier.h"
#include "plugins/common/health.h"
#include "plugins/common/stream-private.h"

#include <string.h>

enum { CHUNK_ITEMS = 1024 };

typedef struct {
    LtStreamLink link;
    bool begun[LT_LINE_COUNT];
} SerialLink;

static wmem_list_t *streams;

void *lt_chunks_at(const LtChunks *chunks, uint32_t index) {
    return chunks->chunks[index / CHUNK_ITEMS] + index % CHUNK_ITEMS * chunks->item_size;
}

void *lt_chunks_add(LtChunks *chunks) {
    size_t full = chunks->count / CHUNK_ITEMS;
    if (chunks->count % CHUNK_ITEMS == 0) {
        if ((full & (full - 1)) == 0)
            chunks->chunks = wmem_realloc(wmem_file_scope(), chunks->chunks, MAX(2 * full, 1) * sizeof(uint8_t *));
        chunks->chunks[full] = wmem_alloc0(wmem_file_scope(), CHUNK_ITEMS * chunks->item_size);
    }
    return lt_chunks_at(chunks, chunks->count++);
}

/* Takes the last that fits, since a frame that a read filter drops leaves its number to the next. */
static LtVisit *find_visit(const LtChunks *visits, uint32_t frame, uint16_t key) {
    uint32_t low = 0, high = visits->count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (((LtVisit *)lt_chunks_at(visits, middle))->frame <= frame)
            low = middle + 1;
        else
            high = middle;
    }
    while (low-- > 0) {
        LtVisit *visit = lt_chunks_at(visits, low);
        if (visit->frame != frame)
            break;
        if (visit->key == key)
            return visit;
    }
    return NULL;
}

LtVisit *lt_stream_visit(LtStream *stream, const packet_info *pinfo, uint16_t key) {
    if (PINFO_FD_VISITED(pinfo))
        return find_visit(&stream->visits, pinfo->num, key);
    LtVisit *visit = lt_chunks_add(&stream->visits);
    *visit = (LtVisit){.frame = pinfo->num, .first_index = stream->outcomes.count, .key = key};
    return visit;
}

void lt_stream_init_link(LtStream *stream, LtStreamLink *link) {
    link->silence = lt_silence_new(link);
    lt_exchanges_add_link(stream, link);
}

LtPdu lt_stream_pdu(const LtStreamLink *link, const LtVisit *visit, packet_info *pinfo) {
    LtTime now = lt_frame_time(pinfo);
    return (LtPdu){
        .start = now,
        .end = now,
        .pinfo = pinfo,
        .link = link,
        .line = visit->flags & LT_VISIT_LINE_B ? LT_LINE_B : LT_LINE_A,
        .other_side_heard = !(visit->flags & LT_VISIT_ONE_SIDED),
        .after_gap = visit->flags & LT_VISIT_AFTER_GAP,
        .opening = visit->flags & LT_VISIT_OPENING,
        .first_pass = !PINFO_FD_VISITED(pinfo),
        .index = visit->first_index,
    };
}

/* Appending copies the text twice, so the first element of a frame only points the column at its own. */
static void show_info(const LtPdu *pdu, const LtText *info) {
    packet_info *pinfo = pdu->pinfo;
    const char *shown = col_get_text(pinfo->cinfo, COL_INFO);
    if (shown && *shown)
        col_append_sep_str(pinfo->cinfo, COL_INFO, "; ", info->text);
    else
        col_set_str(pinfo->cinfo, COL_INFO, wmem_memdup(pinfo->pool, info->text, info->length + 1));
    if (pdu->tree)
        proto_item_append_text(pdu->item, ": %s", info->text);
}

void lt_stream_deliver(LtStream *stream, LtPdu *pdu, proto_tree *tree) {
    packet_info *pinfo = pdu->pinfo;
    if (!pdu->first_pass && pdu->index >= stream->outcomes.count)
        return;
    lt_exchanges_step(stream, pdu);
    if (!pdu->link->tcp) {
        pdu->line = pdu->link->tap == LT_TAP_TWO_LINES ? pdu->line : pdu->outcome->line;
        lt_set_ends(pinfo, lt_pdu_sender(pdu), pdu->link->names[lt_other_line(pdu->line)]);
    }
    pdu->item = lt_add_protocol(tree, stream->proto, stream->ett, pdu->tvb, 0, (int)pdu->length, &pdu->tree);
    LtText info;
    lt_text_clear(&info);
    pdu->info = pdu->tree || pinfo->cinfo ? &info : NULL;

    stream->type->dissect(pdu);
    lt_exchanges_show(stream, pdu);

    if (pdu->first_pass && pdu->link->timed)
        lt_silence_break(stream, pdu);
    if (info.length)
        show_info(pdu, &info);
    pdu->info = NULL;
    pdu->after_gap = false;
    pdu->index++;
}

LtStream *lt_stream_called(const packet_info *pinfo) {
    int proto = GPOINTER_TO_INT(wmem_list_frame_data(wmem_list_tail(pinfo->layers)));
    for (wmem_list_frame_t *at = wmem_list_head(streams);; at = wmem_list_frame_next(at)) {
        LtStream *stream = wmem_list_frame_data(at);
        if (!wmem_list_frame_next(at) || stream->proto == proto)
            return stream;
    }
}

static SerialLink *serial_link(LtStream *stream, const LtCarrier *carrier) {
    void *key = GUINT_TO_POINTER(carrier->link_id);
    SerialLink *serial = wmem_map_lookup(stream->serial_links, key);
    if (!serial) {
        serial = wmem_new0(wmem_file_scope(), SerialLink);
        serial->link = (LtStreamLink){
            .timed = carrier->packet->link.timed,
            .server_id = ++stream->server_count,
            .names = {stream->protocol->ends[LT_LINE_A], stream->protocol->ends[LT_LINE_B]},
        };
        lt_stream_init_link(stream, &serial->link);
        wmem_map_insert(stream->serial_links, key, serial);
    }
    serial->link.tap = carrier->packet->link.tap;
    return serial;
}

static tvbuff_t *joined_tvb(const LtMessage *message, tvbuff_t *tvb, packet_info *pinfo) {
    const uint8_t *bytes = wmem_memdup(pinfo->pool, message->bytes, message->length);
    tvbuff_t *joined = tvb_new_child_real_data(tvb, bytes, (unsigned)message->length, (int)message->length);
    add_new_data_source(pinfo, joined, "Joined message");
    return joined;
}

static int dissect_serial(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) {
    const LtCarrier *carrier = data;
    if (!carrier || !proto_is_frame_protocol(pinfo->layers, "linetap"))
        return 0;
    LtStream *stream = lt_stream_called(pinfo);
    SerialLink *serial = serial_link(stream, carrier);
    if (tvb_captured_length(tvb) == 0) {
        lt_summaries_show(stream, &(LtPdu){pinfo, tvb, .link = &serial->link}, carrier->packet, tree);
        return 0;
    }
    LtVisit *visit = lt_stream_visit(stream, pinfo, 0);
    if (!visit)
        return 0;
    uint8_t joined[LT_PACKET_MAX_BYTES];
    const LtMessage message = lt_message_of(stream->protocol->grammar, carrier, joined);
    if (!PINFO_FD_VISITED(pinfo))
        visit->flags = (message.line == LT_LINE_B ? LT_VISIT_LINE_B : 0) |
                       (message.after_gap ? LT_VISIT_AFTER_GAP : 0) |
                       (lt_message_opens(serial->begun, carrier) ? LT_VISIT_OPENING : 0) |
                       (message.other_side_heard ? 0 : LT_VISIT_ONE_SIDED);

    LtPdu pdu = lt_stream_pdu(&serial->link, visit, pinfo);
    pdu.tvb = message.bytes == joined ? joined_tvb(&message, tvb, pinfo) : tvb;
    pdu.length = tvb_captured_length(pdu.tvb);
    pdu.bytes = tvb_get_ptr(pdu.tvb, 0, (int)pdu.length);
    pdu.kind = message.kind;
    pdu.sound = message.sound;
    pdu.start = message.start;
    pdu.end = message.end;
    pdu.uncertainty = message.uncertainty;
    pdu.word_time = message.word_time;
    pdu.latency = message.latency;
    pdu.cut_off = message.cut_off;
    col_set_str(pinfo->cinfo, COL_PROTOCOL, stream->type->column);
    lt_stream_deliver(stream, &pdu, tree);
    lt_health_heard(pinfo, lt_pdu_sender(&pdu));
    return (int)tvb_captured_length(tvb);
}

static void start_captures(void) {
    for (wmem_list_frame_t *at = wmem_list_head(streams); at; at = wmem_list_frame_next(at)) {
        LtStream *stream = wmem_list_frame_data(at);
        stream->visits = (LtChunks){.item_size = sizeof(LtVisit)};
        stream->outcomes = (LtChunks){.item_size = sizeof(LtOutcome)};
        lt_exchanges_start_capture(stream);
        stream->serial_links = wmem_map_new(wmem_file_scope(), g_direct_hash, g_direct_equal);
        lt_network_start_capture(stream);
        stream->server_count = 0;
        lt_silences_start_capture(stream);
    }
}

static void apply_preferences(void) {
    for (wmem_list_frame_t *at = wmem_list_head(streams); at; at = wmem_list_frame_next(at))
        lt_network_apply_ports(wmem_list_frame_data(at));
}

LtStream *lt_stream_register(const LtStreamType *type) {
    int proto = proto_register_protocol(type->protocol->title, type->column, type->protocol->name);
    if (!streams) {
        streams = wmem_list_new(wmem_epan_scope());
        register_init_routine(start_captures);
    }
    LtStream *stream = wmem_new(wmem_epan_scope(), LtStream);
    *stream = (LtStream){.type = type, .protocol = type->protocol, .proto = proto, .ett = -1};
    wmem_list_append(streams, stream);

    int *trees[] = {&stream->ett};
    proto_register_subtree_array(trees, G_N_ELEMENTS(trees));
    lt_register_fields(proto, type->fields, type->field_ids, type->field_count);
    lt_silences_register(stream);
    lt_summaries_register(stream);
    lt_network_register(stream, apply_preferences);
    lt_exchanges_register(stream);
    return stream;
}

int lt_stream_proto(const LtStream *stream) {
    return stream->proto;
}

module_t *lt_stream_preferences(const LtStream *stream) {
    return stream->preferences;
}

static void hand_off(LtStream *stream) {
    if (find_dissector_table(LT_PROTOCOL_TABLE))
        dissector_add_uint(LT_PROTOCOL_TABLE, stream->protocol->id,
                           create_dissector_handle(dissect_serial, stream->proto));
    lt_network_handoff(stream);
}

void lt_streams_handoff(void) {
    for (wmem_list_frame_t *at = wmem_list_head(streams); at; at = wmem_list_frame_next(at))
        hand_off(wmem_list_frame_data(at));
}
