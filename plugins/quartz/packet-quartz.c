/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Evertz Quartz. */
#include "capture/protocols/quartz/quartz.h"
#include "plugins/common/plugin.h"
#include "plugins/common/stream.h"

/* Over a tie line, a source is this many times its level, plus its number. */
#define TIE_LINE_STEP 4096
#define ANYONES_LOCK 255

enum { COMMAND, LEVEL, DEST, SOURCE, DEST_LABEL, SOURCE_LABEL, NAME, NEW_NAME, LOCK, SALVO, DATA, BYTES, FIELD_COUNT };

static const LtField fields[FIELD_COUNT] = {
    [COMMAND] = {"quartz.command", "Command", FT_STRING},
    [LEVEL] = {"quartz.level", "Level", FT_STRING},
    [DEST] = {"quartz.dest", "Destination", FT_UINT32},
    [SOURCE] = {"quartz.source", "Source", FT_UINT32},
    [DEST_LABEL] = {"quartz.dest_label", "Destination name", FT_STRING},
    [SOURCE_LABEL] = {"quartz.source_label", "Source name", FT_STRING},
    [NAME] = {"quartz.name", "Name", FT_STRING},
    [NEW_NAME] = {"quartz.new_name", "Name to set", FT_STRING},
    [LOCK] = {"quartz.lock", "Lock", FT_UINT32, .blurb = "0 is free, 255 is anyone's, and the rest are a panel's"},
    [SALVO] = {"quartz.salvo", "Salvo", FT_UINT32},
    [DATA] = {"quartz.data", "Data", FT_STRING},
    [BYTES] = {"quartz.bytes", "Bytes", FT_BYTES},
};

static int hf[FIELD_COUNT];

static void add_id(const LtPdu *pdu, const LtQuartzItem *item) {
    bool dest = item->type == LT_QUARTZ_DEST;
    proto_item *added =
        proto_tree_add_uint(pdu->tree, hf[dest ? DEST : SOURCE], pdu->tvb, item->offset, item->length, item->value);
    if (!dest && item->value > TIE_LINE_STEP)
        proto_item_append_text(added, " (or over a tie line, source %u of level %u)", item->value % TIE_LINE_STEP,
                               item->value / TIE_LINE_STEP);
    const char *label = lt_label(pdu->labels, dest ? LT_NAMES_OF_DESTS : LT_NAMES_OF_SOURCES, item->value);
    if (label)
        lt_add_string(pdu->tree, hf[dest ? DEST_LABEL : SOURCE_LABEL], pdu->tvb, label);
}

static void add_fields(const LtPdu *pdu, const LtQuartzMessage *message) {
    proto_item *command = lt_add_name(pdu->tree, hf[COMMAND], pdu->tvb, 1, message->command_length);
    proto_item_append_text(command, " (%s)", message->command->title);
    int text = message->topic != LT_QUARTZ_NAME ? DATA : message->command->from_router ? NAME : NEW_NAME;
    for (const LtQuartzItem *item = message->items; item < message->items + message->count; item++) {
        if (item->type == LT_QUARTZ_DEST || item->type == LT_QUARTZ_SOURCE)
            add_id(pdu, item);
        else if (item->type == LT_QUARTZ_NUMBER)
            proto_tree_add_uint(pdu->tree, hf[message->topic == LT_QUARTZ_LOCK ? LOCK : SALVO], pdu->tvb, item->offset,
                                item->length, item->value);
        else if (item->length || text != DATA)
            lt_add_name(pdu->tree, hf[item->type == LT_QUARTZ_LEVEL ? LEVEL : text], pdu->tvb, item->offset,
                        item->length);
    }
}

static void say_number(LtText *info, const LtQuartzMessage *message, uint32_t number) {
    if (message->topic != LT_QUARTZ_LOCK)
        lt_text_format(info, " %u", number);
    else if (number && number != ANYONES_LOCK)
        lt_text_format(info, ": locked by panel %u", number);
    else
        lt_text_add(info, number ? ": locked" : ": free");
}

static void say_message(const LtPdu *pdu, const LtQuartzMessage *message) {
    const LtQuartzCommand *command = message->command;
    lt_text_add(pdu->info, command->from_router && message->topic == LT_QUARTZ_TALLY ? "Tally" : command->title);
    /* Lists, ranges and engineers' commands read best as they were sent. */
    if (!message->well_formed || strchr(command->pattern, 'D') ||
        (!command->from_router && g_str_equal(command->pattern, "t"))) {
        lt_text_add(pdu->info, " ");
        lt_text_wire(pdu->info, pdu->bytes, pdu->length - 1);
        return;
    }
    LtQuartzRoute route;
    const char *separator = " ";
    for (size_t at = 0; lt_quartz_next_route(message, &at, &route); separator = "; ") {
        lt_text_add(pdu->info, separator);
        lt_quartz_say_route(pdu->info, &route, pdu->labels);
    }
    const LtQuartzItem *number = lt_quartz_item(message, LT_QUARTZ_NUMBER),
                       *text = lt_quartz_item(message, LT_QUARTZ_TEXT);
    if (number)
        say_number(pdu->info, message, number->value);
    if (text && text->length) {
        lt_text_add(pdu->info, message->topic == LT_QUARTZ_NAME && message->count == 1 ? " what was asked: " : ": ");
        lt_text_name(pdu->info, pdu->bytes + text->offset, text->length);
    }
}

static void dissect(LtPdu *pdu) {
    LtQuartzMessage own;
    const LtQuartzMessage *message = pdu->parsed ? pdu->parsed : &own;
    if (!pdu->parsed)
        lt_quartz_parse(&own, pdu->bytes, pdu->length);
    if (!message->command) {
        proto_tree_add_item(pdu->tree, hf[BYTES], pdu->tvb, 0, (int)pdu->length, ENC_NA);
        if (pdu->kind == LT_QUARTZ_SPARE)
            lt_text_add(pdu->info, pdu->length == 1 ? "Spare line ending" : "Telnet option");
        else
            lt_text_wire(pdu->info, pdu->bytes, pdu->length);
        return;
    }
    if (pdu->tree)
        add_fields(pdu, message);
    if (pdu->info)
        say_message(pdu, message);
}

static bool from_server(const LtElement *element) {
    return lt_quartz_command(element->bytes, element->length)->from_router;
}

static const LtStreamType type = {
    .protocol = &lt_protocol_quartz,
    .column = "Quartz",
    .dissect = dissect,
    .fields = fields,
    .field_ids = hf,
    .field_count = FIELD_COUNT,
    .unanswered = &(const LtField){"quartz.unanswered", "Still no reply to", FT_FRAMENUM},
    .from_server = from_server,
};

void lt_plugin_register(void) {
    lt_stream_register(&type);
}

void lt_plugin_handoff(void) {
    lt_streams_handoff();
}
