/* SPDX-License-Identifier: GPL-2.0-or-later
 * Serial links in Wireshark's Conversations, Endpoints, Conversation Filter and Follow. */
#include "plugins/common/ends.h"
#include "plugins/common/fields.h"
#include "plugins/linetap/linetap.h"

#include <epan/conversation_filter.h>
#include <epan/conversation_table.h>
#include <epan/follow.h>

#define FOLLOW_TAP "linetap_follow"

enum { STREAM, SOURCE, DESTINATION, EITHER, FIELD_COUNT };

static const LtField fields[FIELD_COUNT] = {
    [STREAM] = {"linetap.stream", "Stream index", FT_UINT32, .blurb = "Tells the links of a merged capture apart"},
    [SOURCE] = {"linetap.src", "Source", FT_STRING},
    [DESTINATION] = {"linetap.dst", "Destination", FT_STRING},
    [EITHER] = {"linetap.addr", "Source or destination", FT_STRING},
};

typedef struct {
    address source, destination;
    LtLine line;
    const uint8_t *bytes;
    unsigned length;
} Passage;

static int hf[FIELD_COUNT];
static int ends_tap, follow_tap;

static address text_address(const char *text) {
    return (address)ADDRESS_INIT(AT_STRINGZ, (int)strlen(text) + 1, text);
}

/* `line` stands for an end that no protocol has named. */
static address end_of(packet_info *pinfo, const address *end, const LtCarrier *carrier, LtLine line) {
    const char *key = lt_end_key(end);
    uint32_t link = lt_link_number(carrier->link_id);
    if (!key || !*key)
        key = lt_linetap_line_title(line);
    return text_address(link == 1 ? key : wmem_strdup_printf(pinfo->pool, "%s on link %u", key, link));
}

static void add_end(proto_tree *tree, int field, tvbuff_t *tvb, const address *end) {
    lt_add_string(tree, hf[field], tvb, end->data);
    proto_item_set_hidden(lt_add_string(tree, hf[EITHER], tvb, end->data));
}

void lt_linetap_converse(const LtCarrier *carrier, tvbuff_t *wire, packet_info *pinfo, proto_tree *tree) {
    const LtStored *packet = carrier->packet;
    if (tree)
        lt_add_number(tree, hf[STREAM], wire, lt_link_number(carrier->link_id) - 1);
    if (!packet->length || !(tree || have_tap_listener(ends_tap) || have_tap_listener(follow_tap)))
        return;
    Passage *passage = wmem_new(pinfo->pool, Passage);
    *passage = (Passage){end_of(pinfo, &pinfo->src, carrier, packet->line),
                         end_of(pinfo, &pinfo->dst, carrier, lt_other_line(packet->line)), packet->line,
                         tvb_get_ptr(wire, 0, (int)packet->length), (unsigned)packet->length};
    add_end(tree, SOURCE, wire, &passage->source);
    add_end(tree, DESTINATION, wire, &passage->destination);
    tap_queue_packet(ends_tap, pinfo, passage);
    tap_queue_packet(follow_tap, pinfo, passage);
}

static const char *conversation_field(conv_item_t *item _U_, conv_filter_type_e kind) {
    return kind == CONV_FT_SRC_ADDRESS   ? fields[SOURCE].name
           : kind == CONV_FT_DST_ADDRESS ? fields[DESTINATION].name
           : kind == CONV_FT_ANY_ADDRESS ? fields[EITHER].name
                                         : CONV_FILTER_INVALID;
}

static const char *endpoint_field(endpoint_item_t *item _U_, conv_filter_type_e kind) {
    return conversation_field(NULL, kind);
}

static tap_packet_status count_conversation(void *table, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data,
                                            tap_flags_t flags) {
    static ct_dissector_info_t filters = {conversation_field};
    const Passage *passage = data;
    ((conv_hash_t *)table)->flags = flags;
    add_conversation_table_data(table, &passage->source, &passage->destination, 0, 0, 1, (int)passage->length,
                                &pinfo->rel_ts, &pinfo->abs_ts, &filters, CONVERSATION_NONE);
    return TAP_PACKET_REDRAW;
}

static tap_packet_status count_endpoints(void *table, packet_info *pinfo _U_, epan_dissect_t *edt _U_, const void *data,
                                         tap_flags_t flags) {
    static et_dissector_info_t filters = {endpoint_field};
    const Passage *passage = data;
    ((conv_hash_t *)table)->flags = flags;
    add_endpoint_table_data(table, &passage->source, 0, true, 1, (int)passage->length, &filters, ENDPOINT_NONE);
    add_endpoint_table_data(table, &passage->destination, 0, false, 1, (int)passage->length, &filters, ENDPOINT_NONE);
    return TAP_PACKET_REDRAW;
}

static char *filter_by_index(unsigned stream, unsigned sub_stream _U_) {
    return g_strdup_printf("%s eq %u", fields[STREAM].name, stream);
}

static char *filter_by_addresses(address *source _U_, address *destination _U_, int from _U_, int to _U_) {
    return NULL;
}

static LtBool is_serial(LT_FILTER_PARAMETERS) {
    return proto_is_frame_protocol(pinfo->layers, "linetap");
}

static char *filter_by_link(LT_FILTER_PARAMETERS) {
    return filter_by_index(lt_linetap_stream_of(pinfo), 0);
}

static char *filter_by_packet(epan_dissect_t *edt _U_, packet_info *pinfo, unsigned *stream, unsigned *sub_stream _U_) {
    if (!proto_is_frame_protocol(pinfo->layers, "linetap"))
        return NULL;
    *stream = lt_linetap_stream_of(pinfo);
    return filter_by_index(*stream, 0);
}

static char *show_port(wmem_allocator_t *scope, unsigned port _U_) {
    return wmem_strdup(scope, "serial");
}

/* Line A is the client, whichever line speaks first. */
static tap_packet_status follow_passage(void *stream, packet_info *pinfo, epan_dissect_t *edt _U_, const void *data,
                                        tap_flags_t flags _U_) {
    follow_info_t *follow = stream;
    const Passage *passage = data;
    if (follow->client_ip.type == AT_NONE) {
        const address client = text_address(lt_linetap_line_title(LT_LINE_A));
        const address server = text_address(lt_linetap_line_title(LT_LINE_B));
        copy_address(&follow->client_ip, &client);
        copy_address(&follow->server_ip, &server);
    }
    follow_record_t *record = g_new(follow_record_t, 1);
    *record = (follow_record_t){.is_server = passage->line == LT_LINE_B,
                                .packet_num = pinfo->num,
                                .abs_ts = pinfo->abs_ts,
                                .data = g_byte_array_append(g_byte_array_new(), passage->bytes, passage->length)};
    follow->bytes_written[record->is_server] += passage->length;
    follow->payload = g_list_prepend(follow->payload, record);
    return TAP_PACKET_DONT_REDRAW;
}

void lt_linetap_conversations_register(int proto) {
    lt_register_fields(proto, fields, hf, FIELD_COUNT);
    ends_tap = register_tap(LT_ENDS_TAP);
    follow_tap = register_tap(FOLLOW_TAP);
    register_conversation_table(proto, true, count_conversation, count_endpoints);
    lt_register_conversation_filter("linetap", "Serial link", is_serial, filter_by_link);
    lt_register_follow(lt_linetap_stream_count, proto, FOLLOW_TAP, filter_by_packet, filter_by_index,
                       filter_by_addresses, show_port, follow_passage);
}
