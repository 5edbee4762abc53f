/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Grass Valley Native Protocol, on serial links and TCP. */
#include "plugins/common/plugin.h"
#include "plugins/gvnative/gvnative.h"

static void add_message(const LtGvnativeElement *element, const LtGvnativeCommand *request) {
    LtText *info = element->pdu->info;
    const LtGvnativeSequence *sequence = element->sequence;
    lt_gvnative_describe_message(info, element->pdu->labels, element->message, request);
    if (sequence && lt_gvnative_more_follows(element->message))
        lt_text_add(info, " (more follows)");
    else if (sequence)
        lt_text_format(info, " (last of %u messages, %u entries in all)", sequence->parts, sequence->entries);
}

static void add_bytes(const LtGvnativeElement *element) {
    enum { MOST_QUOTED = 40 };
    const LtPdu *pdu = element->pdu;
    if (element->kind != LT_GVNATIVE_NOISE)
        lt_text_add(pdu->info, "Start of a message \"");
    else
        lt_text_add(pdu->info, pdu->opening ? "End of a message \"" : "Bytes \"");
    lt_text_wire(pdu->info, pdu->bytes, MIN(pdu->length, MOST_QUOTED));
    lt_text_add(pdu->info, pdu->length > MOST_QUOTED ? "\"..." : "\"");
}

static void describe(const LtGvnativeElement *element) {
    const LtPdu *pdu = element->pdu;
    const LtGvnativeCommand *request =
        pdu->outcome->request_command ? lt_gvnative_command((uint8_t)pdu->outcome->request_command) : NULL;
    if (element->message) {
        add_message(element, request);
    } else if (element->kind == LT_GVNATIVE_ACK) {
        lt_text_add(pdu->info, request && !request->unknown ? "ACK of " : "ACK");
        lt_text_add(pdu->info, request ? request->code : "");
    } else if (element->kind == LT_GVNATIVE_NAK) {
        lt_gvnative_describe_nak(pdu->info, lt_gvnative_nak_code(pdu->bytes, pdu->length));
    } else {
        add_bytes(element);
    }
}

static void dissect(LtPdu *pdu) {
    LtGvnativeElement element = {pdu, lt_gvnative_kind(pdu->bytes, pdu->length)};
    LtGvnativeParsed own;
    if (pdu->outcome->command && lt_gvnative_is_readable(pdu->bytes, pdu->length)) {
        if (!pdu->parsed)
            lt_gvnative_message_read(&own.message, pdu->bytes, pdu->length,
                                     lt_gvnative_command((uint8_t)pdu->outcome->command), &own.room);
        element.message = pdu->parsed ? &((const LtGvnativeParsed *)pdu->parsed)->message : &own.message;
        if (pdu->outcome->marks & GV_IN_SEQUENCE)
            lt_gvnative_join_sequence(&element);
    }
    if (pdu->info)
        describe(&element);
    if (pdu->tree)
        lt_gvnative_tree_add(&element);
}

static bool from_router(const LtElement *message) {
    return lt_gvnative_is_response(message->bytes + LT_GV_AT_CODE);
}

static const LtStreamType stream_type = {
    .protocol = &lt_protocol_gvnative,
    .column = "GV Native",
    .dissect = dissect,
    .link_acks = true,
    .heuristic = true,
    .timeout_preference = "response_timeout",
    .table_title = "Native Protocol",
    .from_server = from_router,
};

void lt_plugin_register(void) {
    const LtStream *stream = lt_stream_register(&stream_type);
    lt_gvnative_sequences_register();
    lt_gvnative_tree_register(lt_stream_proto(stream));
    prefs_register_uint_preference(
        lt_stream_preferences(stream), "port_refresh_interval", "Refresh interval of the port (s)",
        "As set in the router, for captures that do not show it. 0 is off", 10, &lt_stream_settings(stream)->option);
}

void lt_plugin_handoff(void) {
    lt_streams_handoff();
}
