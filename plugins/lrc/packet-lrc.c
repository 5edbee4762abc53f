/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of Harris and Imagine LRC. */
#include "capture/protocols/lrc/lrc.h"
#include "plugins/common/plugin.h"
#include "plugins/common/stream.h"

enum {
    TYPE,
    OPERATOR,
    ARGUMENT,
    DEST,
    DEST_NAME,
    DEST_LABEL,
    SOURCE,
    SOURCE_NAME,
    SOURCE_LABEL,
    LEVEL,
    BYTES,
    FIELD_COUNT
};

static const LtField fields[FIELD_COUNT] = {
    [TYPE] = {"lrc.type", "Type", FT_STRING},
    [OPERATOR] = {"lrc.op", "Operator", FT_STRING},
    [ARGUMENT] = {"lrc.argument", "Argument", FT_STRING},
    [DEST] = {"lrc.dest", "Destination", FT_UINT32},
    [DEST_NAME] = {"lrc.dest_name", "Destination name", FT_STRING},
    [DEST_LABEL] = {"lrc.dest_label", "Destination name, as given earlier", FT_STRING},
    [SOURCE] = {"lrc.source", "Source", FT_UINT32},
    [SOURCE_NAME] = {"lrc.source_name", "Source name", FT_STRING},
    [SOURCE_LABEL] = {"lrc.source_label", "Source name, as given earlier", FT_STRING},
    [LEVEL] = {"lrc.level", "Level", FT_UINT32},
    [BYTES] = {"lrc.bytes", "Bytes", FT_BYTES},
};

static int hf[FIELD_COUNT];

/* Sources come first, as they do in the Info column. */
typedef struct {
    const char *argument, *word;
    LtLrcType listed_by;
    unsigned names;
    int number, name, label; /* fields */
} End;

static const End ends[] = {
    {"S", "source", LT_LRC_SRC, LT_NAMES_OF_SOURCES, SOURCE, SOURCE_NAME, SOURCE_LABEL},
    {"D", "dest", LT_LRC_DEST, LT_NAMES_OF_DESTS, DEST, DEST_NAME, DEST_LABEL},
};

static void add_name(const LtPdu *pdu, int field, LtLrcRange range) {
    lt_add_name(pdu->tree, hf[field], pdu->tvb, range.offset, range.length);
}

static void add_number(const LtPdu *pdu, int field, LtLrcRange range, uint32_t number) {
    if (number != LT_NO_ID)
        proto_tree_add_uint(pdu->tree, hf[field], pdu->tvb, range.offset, range.length, number);
}

static void add_values(const LtPdu *pdu, const LtLrcMessage *message, const LtLrcArgument *argument, const End *end) {
    LtLrcValue value;
    for (size_t at = 0; lt_lrc_next_of(message, argument, &at, &value);) {
        if (value.is_name) {
            add_name(pdu, end->name, value.head);
            continue;
        }
        add_number(pdu, end->number, value.head, value.number);
        const char *label = value.number != LT_NO_ID ? lt_label(pdu->labels, end->names, value.number) : NULL;
        if (label)
            lt_add_string(pdu->tree, hf[end->label], pdu->tvb, label);
        add_number(pdu, LEVEL, value.tail, value.level);
    }
}

static void add_fields(const LtPdu *pdu, const LtLrcMessage *message) {
    add_name(pdu, TYPE, message->word);
    add_name(pdu, OPERATOR, (LtLrcRange){(uint16_t)(1 + message->word.length), 1});
    for (const LtLrcArgument *argument = message->arguments; argument < message->arguments + message->count;
         argument++) {
        uint16_t length = (uint16_t)(argument->value.offset + argument->value.length + 1 - argument->name.offset);
        add_name(pdu, ARGUMENT, (LtLrcRange){argument->name.offset, length});
        for (const End *end = ends; end < ends + G_N_ELEMENTS(ends); end++) {
            bool listed = message->type == end->listed_by;
            if (lt_lrc_is(message, argument->name, end->argument) ||
                (listed && argument->is_number && lt_lrc_is(message, argument->name, "I")))
                add_values(pdu, message, argument, end);
            else if (listed && lt_lrc_is(message, argument->name, "NAME"))
                add_name(pdu, end->name, argument->value);
        }
    }
}

static void say_range(const LtPdu *pdu, const char *before, LtLrcRange range) {
    lt_text_add(pdu->info, before);
    lt_text_name(pdu->info, pdu->bytes + range.offset, range.length);
}

/* Returns whether there were any. */
static bool say_end(const LtPdu *pdu, const LtLrcMessage *message, const End *end, const char *before) {
    LtLrcValue value;
    size_t count = 0;
    for (LtLrcCursor cursor = {0}; lt_lrc_next(message, end->argument, &cursor, &value); count++) {
        lt_text_add(pdu->info, count ? " and " : before);
        if (value.number == LT_NO_ID)
            say_range(pdu, "", value.head);
        else
            lt_text_id(pdu->info, pdu->labels, end->names, end->word, value.number);
        if (value.tail.length)
            say_range(pdu, " level ", value.tail);
    }
    return count;
}

static void say_message(const LtPdu *pdu, const LtLrcMessage *message) {
    static const struct {
        const char *name, *said;
    } plain[] = {{"I", " "},  {"ID", " "},      {"NAME", ": "},   {"V", ": "},
                 {"Q", ": "}, {"U", ", user "}, {"F", ", flags "}};
    lt_text_add(pdu->info, lt_lrc_types[message->type].titles[message->operation]);
    if (message->type == LT_LRC_UNKNOWN)
        say_range(pdu, " ", message->word);
    bool has_source = say_end(pdu, message, &ends[0], " ");
    if (!say_end(pdu, message, &ends[1], has_source ? LT_ARROW : " ") && g_str_has_suffix(pdu->info->text, " of"))
        lt_text_add(pdu->info, " every destination");
    for (const LtLrcArgument *argument = message->arguments; argument < message->arguments + message->count;
         argument++) {
        size_t row = 0;
        while (row < G_N_ELEMENTS(plain) && !lt_lrc_is(message, argument->name, plain[row].name))
            row++;
        if (row < G_N_ELEMENTS(plain)) {
            say_range(pdu, plain[row].said, argument->value);
        } else if (!lt_lrc_is(message, argument->name, "S") && !lt_lrc_is(message, argument->name, "D")) {
            say_range(pdu, ", ", argument->name);
            say_range(pdu, " ", argument->value);
        }
    }
}

static void dissect(LtPdu *pdu) {
    LtLrcMessage own;
    const LtLrcMessage *message = pdu->parsed ? pdu->parsed : &own;
    if (!pdu->parsed)
        lt_lrc_parse(&own, pdu->bytes, pdu->length);
    if (!message->bytes) {
        proto_tree_add_item(pdu->tree, hf[BYTES], pdu->tvb, 0, (int)pdu->length, ENC_NA);
        if (pdu->kind != LT_LRC_SPARE)
            lt_text_wire(pdu->info, pdu->bytes, pdu->length);
        return;
    }
    if (pdu->tree)
        add_fields(pdu, message);
    if (pdu->info)
        say_message(pdu, message);
}

static const LtStreamType type = {
    .protocol = &lt_protocol_lrc,
    .column = "LRC",
    .dissect = dissect,
    .fields = fields,
    .field_ids = hf,
    .field_count = FIELD_COUNT,
    .unanswered = &(const LtField){"lrc.unanswered", "Still no reply to", FT_FRAMENUM},
};

void lt_plugin_register(void) {
    lt_stream_register(&type);
}

void lt_plugin_handoff(void) {
    lt_streams_handoff();
}
