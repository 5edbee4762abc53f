/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissectors of Pro-Bel SW-P-02, with 02x, and SW-P-08. */
#include "plugins/common/plugin.h"
#include "plugins/probel/probel.h"

enum { TRAILER = LT_PROBEL08_TRAILER, PAIR = 2 };

static LtProbel probel02, probel08;

/* What the rules found out about a sound message. */
static void show_outcome(const LtProbelElement *element, const LtProbelCommand *command) {
    const LtPdu *pdu = element->pdu;
    const LtOutcome *outcome = pdu->outcome;
    if (outcome->marks & LT_PROBEL_UNBROKEN)
        lt_probel_add_generated(element, FIELD_UNBROKEN, outcome->detail);
    else if (outcome->detail)
        lt_text_format(pdu->info, " (%u staged)", outcome->detail);
    bool awaited = command->traits & LT_PROBEL_REQUEST && command->topic != LT_PROBEL_NO_TOPIC;
    if (!pdu->first_pass && awaited && !outcome->response_in && !outcome->unheard)
        lt_probel_add_generated(element, FIELD_NO_RESPONSE, true);
}

static void show_fragment(const LtProbelElement *element, LtProbelKind kind) {
    bool tail = element->pdu->opening || element->pdu->outcome->marks & LT_PROBEL_TAIL;
    lt_probel_show_bytes(element, kind == LT_PROBEL_CUT_SHORT ? "Start of a message"
                                  : tail                      ? "End of a message"
                                                              : "Noise");
}

static void show_extended(const LtProbelElement *element, const LtProbel08Content *body) {
    const LtPdu *pdu = element->pdu;
    bool escaped = body->length != pdu->length - LT_PROBEL02_OVERHEAD;
    lt_text_format(pdu->info, "02x message, %zu byte%s", body->length, plurality(body->length, "", "s"));
    lt_probel_add(element, pdu->tree, FIELD_BYTE_COUNT, (LtProbelView){pdu->tvb, 1}, 1, pdu->bytes[1]);
    lt_probel_add_bytes(element, FIELD_EXTENDED_DATA,
                        escaped ? lt_probel_view_of(element, body->bytes, body->length) : (LtProbelView){pdu->tvb, 2},
                        body->length);
}

static void dissect02(LtPdu *pdu) {
    const LtProbelElement element = {&probel02, pdu};
    LtProbelFrame own;
    const LtProbelFrame *frame = pdu->parsed ? pdu->parsed : &own;
    if (!pdu->parsed)
        lt_probel02_read_frame(&own, &(LtElement){pdu->bytes, pdu->length, pdu->kind}, pdu->cut_off);
    if (frame->has_message) {
        lt_probel_show(&element, &frame->message, (LtProbelView){pdu->tvb, 1});
    } else if (frame->kind == LT_PROBEL_EXTENDED) {
        show_extended(&element, &frame->content);
    } else {
        show_fragment(&element, frame->kind);
        return;
    }
    lt_probel_add_checksum(&element, (LtProbelView){pdu->tvb, (int)pdu->length - 1}, pdu->bytes[pdu->length - 1],
                           frame->checksum);
    if (!frame->sound || !frame->has_message)
        return;
    show_outcome(&element, frame->message.command);
    if (frame->message.command->traits & LT_PROBEL_REPLY && lt_probel02_denies_dest(&frame->message))
        lt_text_add(pdu->info, ": no such destination");
}

static void show_frame(const LtProbelElement *element, const LtProbelFrame *frame) {
    const LtPdu *pdu = element->pdu;
    const LtProbel08Content *content = &frame->content;
    bool doubled = content->length + PAIR + PAIR != pdu->length;
    LtProbelView view =
        doubled ? lt_probel_view_of(element, content->bytes, content->length) : (LtProbelView){pdu->tvb, PAIR};
    if (frame->has_message)
        lt_probel_show(element, &frame->message, view);
    else
        lt_text_add(pdu->info, "Frame with no command");

    if (content->length >= TRAILER && pdu->tree) {
        size_t data = content->length - TRAILER;
        lt_probel_add(element, pdu->tree, FIELD_BYTE_COUNT, lt_probel_further(view, data), 1, content->bytes[data]);
        lt_probel_add_checksum(element, lt_probel_further(view, data + 1), content->bytes[data + 1],
                               lt_probel08_checksum(content));
    }
    if (frame->sound && frame->has_message)
        show_outcome(element, frame->message.command);
}

static void show_answer(const LtProbelElement *element, bool nak) {
    const LtPdu *pdu = element->pdu;
    lt_text_add(pdu->info, nak ? "NAK" : "ACK");
    if (pdu->tree)
        lt_probel_add(element, pdu->tree, nak ? FIELD_NAK : FIELD_ACK, (LtProbelView){pdu->tvb, 0}, pdu->length, true);
}

static void dissect08(LtPdu *pdu) {
    const LtProbelElement element = {&probel08, pdu};
    LtProbelFrame own;
    const LtProbelFrame *frame = pdu->parsed ? pdu->parsed : &own;
    if (!pdu->parsed)
        lt_probel08_read_frame(&own, &(LtElement){pdu->bytes, pdu->length}, pdu->cut_off);
    if (frame->kind == LT_PROBEL_ACK || frame->kind == LT_PROBEL_NAK)
        show_answer(&element, frame->kind == LT_PROBEL_NAK);
    else if (pdu->outcome->marks & LT_PROBEL_REST_OF)
        lt_probel_show_bytes(&element, "Rest of a frame that an undoubled DLE broke");
    else if (frame->kind == LT_PROBEL_MESSAGE)
        show_frame(&element, frame);
    else
        show_fragment(&element, frame->kind);
    if (pdu->outcome->retry_of) {
        lt_text_add(pdu->info, " (retry)");
        lt_probel_add_generated(&element, FIELD_RETRANSMISSION, pdu->outcome->retry_of);
    }
}

static bool from_server02(const LtElement *element) {
    return element->kind == LT_PROBEL_MESSAGE &&
           lt_probel_usual_line(&lt_probel02_commands[element->bytes[1]]) == LT_LINE_B;
}

static bool from_server08(const LtElement *element) {
    return element->length > PAIR && lt_probel_usual_line(&lt_probel08_commands[element->bytes[PAIR]]) == LT_LINE_B;
}

static const LtStreamType type02 = {
    .protocol = &lt_protocol_probel02,
    .column = "SW-P-02",
    .dissect = dissect02,
    .unanswered = &(const LtField){"probel02.unanswered", "Still no reply to", FT_FRAMENUM},
    .heuristic = true,
    .from_server = from_server02,
};

static const LtStreamType type08 = {
    .protocol = &lt_protocol_probel08,
    .column = "SW-P-08",
    .dissect = dissect08,
    .unanswered = &(const LtField){"probel08.unanswered", "Still no reply to", FT_FRAMENUM},
    .link_acks = true,
    .heuristic = true,
    .from_server = from_server08,
};

void lt_plugin_register(void) {
    const LtStream *stream02 = lt_stream_register(&type02);
    lt_probel_register_fields(&probel02, stream02, true);
    prefs_register_uint_preference(lt_stream_preferences(stream02), "pacing", "Pacing (characters)",
                                   "The pause that the router needs between messages on a serial line, or 0 for none",
                                   10, &lt_stream_settings(stream02)->option);
    lt_probel_register_fields(&probel08, lt_stream_register(&type08), false);
}

void lt_plugin_handoff(void) {
    lt_streams_handoff();
}
