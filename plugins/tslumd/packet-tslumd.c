/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of TSL UMD. */
#include "plugins/common/health.h"
#include "plugins/common/plugin.h"
#include "plugins/tslumd/displays.h"

/* A longer packet lists only the displays that are lit or have changed, and leaves room in Info for a Warning. */
enum { FEW_DISPLAYS = 3, INFO_FOR_DISPLAYS = 110 };

enum {
    VERSION,
    WRAPPED,
    COUNT,
    MINOR,
    UTF16,
    SCREEN_CONTROL,
    SCREEN,
    DISPLAY,
    ADDRESS,
    TALLY,
    BRIGHTNESS,
    TEXT,
    CHECKSUM,
    CHECKSUM_STATUS,
    LEFT,
    TEXT_TALLY,
    RIGHT,
    CHANGED,
    BYTES,
    FIELD_COUNT
};

static const value_string checksum_states[] = {{0, "Bad"}, {1, "Good"}, {0, NULL}};

static const LtField fields[FIELD_COUNT] = {
    [VERSION] = {"tslumd.version", "Version", FT_STRING},
    [WRAPPED] = {"tslumd.wrapped", "Wrapped", FT_BOOLEAN, .blurb = "It starts with FE 02, and each FE is doubled"},
    [COUNT] = {"tslumd.count", "Byte count", FT_UINT16},
    [MINOR] = {"tslumd.minor_version", "Minor version", FT_UINT8},
    [UTF16] = {"tslumd.utf16", "Text in UTF-16", FT_BOOLEAN, 8, .mask = LT_TSL_UTF16},
    [SCREEN_CONTROL] = {"tslumd.screen_control", "Screen control", FT_BOOLEAN, 8, .mask = LT_TSL_SCREEN_CONTROL},
    [SCREEN] = {"tslumd.screen", "Screen", FT_UINT16, .blurb = "65535 is every screen"},
    [DISPLAY] = {"tslumd.display", "Display", FT_NONE},
    [ADDRESS] = {"tslumd.address", "Address", FT_UINT16, .blurb = "From 0. 65535 is every display"},
    [TALLY] = {"tslumd.tally", "Tallies", FT_UINT8, .blurb = "Tallies 1 to 4 count 1, 2, 4 and 8"},
    [BRIGHTNESS] = {"tslumd.brightness", "Brightness", FT_UINT8, .blurb = "From 0 to 3, which is full"},
    [TEXT] = {"tslumd.text", "Text", FT_STRING},
    [CHECKSUM] = {"tslumd.checksum", "Checksum", FT_UINT8, BASE_HEX},
    [CHECKSUM_STATUS] = {"tslumd.checksum.status", "Checksum status", FT_UINT8, BASE_NONE, checksum_states},
    [LEFT] = {"tslumd.lh", "Left lamp", FT_UINT8, BASE_DEC, lt_tsl_colours},
    [TEXT_TALLY] = {"tslumd.text_tally", "Text colour", FT_UINT8, BASE_DEC, lt_tsl_colours},
    [RIGHT] = {"tslumd.rh", "Right lamp", FT_UINT8, BASE_DEC, lt_tsl_colours},
    [CHANGED] = {"tslumd.changed", "Changes display", FT_UINT16,
                 .blurb = "The address of a display whose text, lamps or brightness this changes"},
    [BYTES] = {"tslumd.bytes", "Bytes", FT_BYTES},
};

/* The rules cannot tell UDP from TCP, so the Notes that depend on the carrier are raised here. */
static const LtFault carrier_fault = {"tslumd.unusual_carrier", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE,
                                      "Sent in a way that some receivers do not take"};

static int hf[FIELD_COUNT], ett_display = -1;
static expert_field unusual_carrier;

static const char *version_of(const LtTslMessage *message) {
    return message->form == LT_TSL_V3 ? "3.1" : message->form == LT_TSL_V4 ? "4.0" : "5.0";
}

static void say_display(LtText *text, const LtTslMessage *message, const LtTslDisplay *display) {
    if (display->address == LT_TSL_ALL)
        lt_text_add(text, "all");
    else
        lt_text_number(text, display->address);
    if (!display->has_text) {
        lt_text_add(text, " control data");
        return;
    }
    lt_text_add(text, " \"");
    lt_tsl_say_label(text, message, display);
    lt_text_add(text, "\" ");
    lt_tsl_say_lamps(text, display);
}

static void say_message(const LtPdu *pdu, const LtTslMessage *message) {
    LtText *info = pdu->info;
    lt_text_add(info, version_of(message));
    if (lt_tsl_is_v5(message))
        lt_text_add(info, message->form == LT_TSL_WRAPPED ? " wrapped" : " bare");
    if (lt_tsl_is_v5(message) && message->length >= LT_TSL_DISPLAYS_AT) {
        unsigned screen = lt_tsl_word(message->bytes + LT_TSL_SCREEN_AT);
        lt_text_add(info, screen == LT_TSL_ALL ? ", all screens" : ", screen ");
        if (screen != LT_TSL_ALL)
            lt_text_number(info, screen);
        lt_text_add(info, message->bytes[LT_TSL_FLAGS_AT] & LT_TSL_SCREEN_CONTROL ? ": screen control" : "");
    }
    bool many = message->displays > FEW_DISPLAYS;
    if (many)
        lt_text_format(info, ", %zu displays", message->displays);
    const char *separator = ": Display ";
    for (LtTslDisplay display = {0}; lt_tsl_next_display(message, &display);) {
        bool changed = lt_tsl_changed(pdu, &display);
        if (many && !changed && !display.colours[0])
            continue;
        if (info->length > INFO_FOR_DISPLAYS) {
            lt_text_add(info, "; " LT_ELLIPSIS);
            return;
        }
        lt_text_add(info, separator);
        say_display(info, message, &display);
        lt_text_add(info, changed ? " (changed)" : "");
        separator = "; ";
    }
}

static void add_uint(proto_tree *tree, int field, tvbuff_t *tvb, size_t at, int size, unsigned value) {
    proto_tree_add_uint(tree, hf[field], tvb, (int)at, size, value);
}

static void add_display(const LtPdu *pdu, tvbuff_t *tvb, const LtTslMessage *message, const LtTslDisplay *display) {
    bool v5 = lt_tsl_is_v5(message);
    int width = v5 ? 2 : 1;
    size_t control_at = display->start + (size_t)width;
    LtText text;
    lt_text_clear(&text);
    say_display(&text, message, display);
    proto_item *item =
        proto_tree_add_item(pdu->tree, hf[DISPLAY], tvb, (int)display->start, (int)(display->end - display->start), 0);
    proto_item_append_text(item, " %s", text.text);
    proto_tree *tree = proto_item_add_subtree(item, ett_display);
    add_uint(tree, ADDRESS, tvb, display->start, width, display->address);
    if (!v5)
        add_uint(tree, TALLY, tvb, control_at, 1, display->tally);
    add_uint(tree, BRIGHTNESS, tvb, control_at, 1, display->brightness);
    for (size_t side = 0; side < display->colour_count; side++)
        for (int field = LEFT; field <= RIGHT; field++)
            add_uint(tree, field, tvb, v5 ? control_at : LT_TSL_COLOURS_AT + side, 1,
                     display->colours[side] >> 2 * (RIGHT - field) & 3);
    if (display->has_text) {
        lt_text_clear(&text);
        lt_tsl_say_label(&text, message, display);
        proto_tree_add_string(tree, hf[TEXT], tvb, (int)display->text_at, (int)display->text_length, text.text);
    } else if (display->text_length) {
        proto_tree_add_item(tree, hf[BYTES], tvb, (int)display->text_at, (int)display->text_length, ENC_NA);
    }
    if (lt_tsl_changed(pdu, display))
        lt_add_number(tree, hf[CHANGED], tvb, display->address);
}

static tvbuff_t *unwrapped_tvb(const LtPdu *pdu, const LtTslMessage *message) {
    if (message->size == LT_TSL_WRAPPER_SIZE + message->length)
        return tvb_new_subset_length(pdu->tvb, LT_TSL_WRAPPER_SIZE, (int)message->length);
    const uint8_t *bytes = wmem_memdup(pdu->pinfo->pool, message->bytes, message->length);
    tvbuff_t *tvb = tvb_new_child_real_data(pdu->tvb, bytes, (unsigned)message->length, (int)message->length);
    add_new_data_source(pdu->pinfo, tvb, "Unwrapped packet");
    return tvb;
}

static void add_fields(const LtPdu *pdu, const LtTslMessage *message) {
    proto_tree *tree = pdu->tree;
    tvbuff_t *tvb = message->form == LT_TSL_WRAPPED ? unwrapped_tvb(pdu, message) : pdu->tvb;
    LtTslDisplay display = {0};
    lt_add_string(tree, hf[VERSION], tvb, version_of(message));
    if (lt_tsl_is_v5(message)) {
        lt_add_boolean(tree, hf[WRAPPED], tvb, message->form == LT_TSL_WRAPPED);
        proto_tree_add_item(tree, hf[COUNT], tvb, 0, 2, ENC_LITTLE_ENDIAN);
        proto_tree_add_item(tree, hf[MINOR], tvb, LT_TSL_MINOR_AT, 1, ENC_NA);
        proto_tree_add_item(tree, hf[UTF16], tvb, LT_TSL_FLAGS_AT, 1, ENC_NA);
        proto_tree_add_item(tree, hf[SCREEN_CONTROL], tvb, LT_TSL_FLAGS_AT, 1, ENC_NA);
        if (message->length >= LT_TSL_DISPLAYS_AT)
            proto_tree_add_item(tree, hf[SCREEN], tvb, LT_TSL_SCREEN_AT, 2, ENC_LITTLE_ENDIAN);
        display.end = LT_TSL_DISPLAYS_AT;
    }
    while (lt_tsl_next_display(message, &display))
        add_display(pdu, tvb, message, &display);
    if (display.end < message->length)
        proto_tree_add_item(tree, hf[BYTES], tvb, (int)display.end, (int)(message->length - display.end), ENC_NA);
    if (message->form == LT_TSL_V4) {
        proto_tree_add_item(tree, hf[CHECKSUM], tvb, LT_TSL_V3_SIZE, 1, ENC_NA);
        lt_add_number(tree, hf[CHECKSUM_STATUS], tvb, message->flaw != LT_TSL_BAD_CHECKSUM);
    }
}

static void note_carrier(const LtPdu *pdu, LtTslForm form) {
    unsigned marks = pdu->outcome->marks;
    bool udp = pdu->link->datagram, tcp = pdu->link->tcp && !udp, first = marks & LT_TSL_FIRST_OF_FORM;
    const struct {
        bool applies;
        const char *text;
    } notes[] = {
        {first && udp && form == LT_TSL_WRAPPED, "Wrapped on UDP: a receiver that expects bare packets shows nothing"},
        {first && !udp && form == LT_TSL_BARE, "Bare on a stream: a receiver that expects the wrapper shows nothing"},
        {first && tcp && form <= LT_TSL_V4, "3.1 or 4.0 on TCP, which the protocol defines only for 5.0"},
        {udp && marks & LT_TSL_SHARES_PACKET, "Several messages in a datagram: a receiver may read only the first"},
        {tcp && marks & LT_TSL_MANY_CONNECTIONS,
         "Many connections to one receiver: some senders open one for each packet"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(notes); i++)
        if (notes[i].applies)
            lt_flag_format(pdu->pinfo, pdu->item, &unusual_carrier, lt_pdu_sender(pdu), "%s", notes[i].text);
}

static void dissect(LtPdu *pdu) {
    LtTslMessage own;
    const LtTslMessage *message = pdu->parsed ? pdu->parsed : &own;
    if (!pdu->parsed)
        lt_tsl_parse(&own, pdu->bytes, pdu->length);
    if (message->form > LT_TSL_V4 && !lt_tsl_is_v5(message)) {
        proto_tree_add_item(pdu->tree, hf[BYTES], pdu->tvb, 0, (int)pdu->length, ENC_NA);
        lt_text_wire(pdu->info, pdu->bytes, MIN(pdu->length, LT_TSL_V4_SIZE));
        lt_text_add(pdu->info, pdu->length > LT_TSL_V4_SIZE ? LT_ELLIPSIS : "");
        return;
    }
    lt_tsl_follow(pdu, message);
    if (pdu->tree)
        add_fields(pdu, message);
    if (pdu->info)
        say_message(pdu, message);
    if (pdu->outcome->marks)
        note_carrier(pdu, message->form);
}

/* 18 bytes may also be the start of 4.0, or of a longer packet of 5.0. */
static bool ends_with_segment(const LtStreamLink *link, const LtElement *element) {
    if (element->kind != LT_TSL_V3)
        return true;
    LtTslMessage unfinished;
    lt_tsl_read(&unfinished, element->bytes, element->length, false);
    return unfinished.form == LT_TSL_V3 && !lt_tsl_has_shown_v4(link->state);
}

static const LtStreamType type = {
    .protocol = &lt_protocol_tslumd,
    .column = "TSL UMD",
    .dissect = dissect,
    .fields = fields,
    .field_ids = hf,
    .field_count = FIELD_COUNT,
    .ends_with_segment = ends_with_segment,
};

void lt_plugin_register(void) {
    int *trees[] = {&ett_display};
    lt_register_faults(lt_stream_proto(lt_stream_register(&type)), &carrier_fault, &unusual_carrier, 1);
    proto_register_subtree_array(trees, G_N_ELEMENTS(trees));
    lt_tsl_displays_register();
}

void lt_plugin_handoff(void) {
    lt_streams_handoff();
}
