/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol's fields, and the tree of one element. */
#include "plugins/gvnative/tree.h"

#include "plugins/gvnative/describe.h"
#include "plugins/gvnative/sequence.h"

static int hf_protocol = -1, hf_more = -1, hf_command = -1, hf_checksum = -1, hf_checksum_status = -1;
static int hf_checksum_expected = -1, hf_ack = -1, hf_nak = -1, hf_data = -1, hf_entry = -1, hf_unreadable = -1;
static int hf_dest_label = -1, hf_source_label = -1, hf_dest_panel = -1, hf_source_panel = -1;
static int hf_retransmission = -1, hf_retries = -1, hf_confirms = -1, hf_unanswered_request = -1;
static int hf_sequence = -1, hf_position = -1, hf_first_in = -1, hf_last_in = -1, hf_parts = -1, hf_entries = -1;
static int hf_part = -1, hf_joined_entry = -1;
static int hf_parameters[GV_PARAMETER_COUNT];
static int ett_entry = -1, ett_value = -1, ett_sequence = -1, ett_part = -1;
static LtPairFields reply_fields, ack_fields;

static const struct {
    const char *field, *title;
    uint16_t mask;
} changes[] = {
    {"gvnative.changes.reset", "Reset", 0x0001},
    {"gvnative.changes.protects", "This port's protects were dropped", 0x0002},
    {"gvnative.changes.dests", "Destinations", 0x0004},
    {"gvnative.changes.tie_lines", "Tie lines", 0x0008},
    {"gvnative.changes.sources", "Sources", 0x0010},
    {"gvnative.changes.levels", "Levels", 0x0020},
    {"gvnative.changes.salvos", "Salvos", 0x0040},
    {"gvnative.changes.rooms", "Rooms", 0x0080},
    {"gvnative.changes.switchover", "Switchover to the redundant controller", 0x8000},
};
static int hf_changes[G_N_ELEMENTS(changes)];

static proto_item *generated(proto_item *item) {
    proto_item_set_generated(item);
    return item;
}

static proto_item *add_derived(proto_tree *tree, int field, const LtUnit *unit, uint32_t number) {
    return generated(proto_tree_add_uint(tree, field, unit->tvb, 0, 0, number));
}

static proto_item *add_text(proto_tree *tree, int field, const LtUnit *unit, int offset, int length) {
    const uint8_t *bytes = unit->bytes + offset;
    wmem_strbuf_t *text = wmem_strbuf_new(unit->pinfo->pool, "");
    for (int i = 0; i < length; i++) {
        if (g_ascii_isprint(bytes[i]))
            wmem_strbuf_append_c(text, (char)bytes[i]);
        else
            wmem_strbuf_append_printf(text, "\\x%02x", bytes[i]);
    }
    return proto_tree_add_string(tree, field, unit->tvb, offset, length, wmem_strbuf_get_str(text));
}

static void add_index(proto_tree *tree, const LtUnit *unit, const GvValue *value) {
    GvNameSpace space = gv_parameters[value->type].names;
    proto_item *item =
        proto_tree_add_uint(tree, hf_parameters[value->type], unit->tvb, value->offset, value->length, value->number);
    const char *name = lt_names_find(gv_names, unit, space, value->number);
    if (space == GV_SOURCE_NAMES && value->number >= GV_NO_SOURCE) {
        proto_item_append_text(item, " (no source)");
        return;
    }
    if (space != GV_LEVEL_NAMES)
        proto_item_append_text(item, " (panel %u)", value->number + 1);
    if (name)
        proto_item_append_text(item, " %s", name);
    if (value->type != GV_DEST && value->type != GV_SOURCE)
        return;
    bool dest = value->type == GV_DEST;
    proto_tree *below = proto_item_add_subtree(item, ett_value);
    add_derived(below, dest ? hf_dest_panel : hf_source_panel, unit, value->number + 1);
    if (name)
        generated(proto_tree_add_string(below, dest ? hf_dest_label : hf_source_label, unit->tvb, 0, 0, name));
}

static void add_bits(proto_item *item, const LtUnit *unit, const GvValue *value) {
    proto_tree *tree = proto_item_add_subtree(item, ett_value);
    if (value->type == GV_CHANGES) {
        for (size_t i = 0; i < G_N_ELEMENTS(changes); i++)
            proto_tree_add_boolean(tree, hf_changes[i], unit->tvb, value->offset, value->length, value->number);
        return;
    }
    GvValue level = {.offset = value->offset, .length = value->length, .type = GV_LEVEL};
    for (; level.number < 32; level.number++)
        if (value->number >> level.number & 1)
            add_index(tree, unit, &level);
}

static void add_value(proto_tree *tree, const GvElement *element, const GvValue *value) {
    const LtUnit *unit = element->unit;
    const GvParameterType *type = &gv_parameters[value->type];
    int field = hf_parameters[value->type], offset = value->offset, length = value->length;
    LtText words;
    lt_text_clear(&words);
    if (!value->valid) {
        if (length)
            proto_item_append_text(add_text(tree, hf_unreadable, unit, offset, length), " (%s)", type->title);
    } else if (type->syntax == GV_AS_TEXT) {
        add_text(tree, field, unit, offset, length);
    } else if (type->syntax == GV_AS_INDEX) {
        add_index(tree, unit, value);
    } else if (type->syntax == GV_AS_FLAG || type->syntax == GV_AS_SWITCH) {
        proto_tree_add_boolean(tree, field, unit->tvb, offset, length, value->number);
    } else if (type->syntax == GV_AS_DATE) {
        gv_describe_value(&words, unit, &element->message, value);
        proto_tree_add_string(tree, field, unit->tvb, offset, length, words.text);
    } else {
        proto_item *item = proto_tree_add_uint(tree, field, unit->tvb, offset, length, value->number);
        if (type->syntax == GV_AS_BITMAP || type->syntax == GV_AS_CHANGES) {
            gv_describe_value(&words, unit, &element->message, value);
            proto_item_append_text(item, " (%s)", words.text);
            add_bits(item, unit, value);
        }
    }
}

static void add_values(proto_tree *tree, const GvElement *element, GvValues values) {
    for (const GvValue *value = values.begin; value < values.end; value++)
        add_value(tree, element, value);
}

static void add_entry(const GvElement *element, size_t entry) {
    const LtUnit *unit = element->unit;
    GvValues values = gv_entry(&element->message, entry);
    int start = values.begin->offset, end = values.end[-1].offset + values.end[-1].length;
    LtText words;
    lt_text_clear(&words);
    gv_describe_entry(&words, unit, &element->message, entry);
    proto_item *item = proto_tree_add_string(unit->tree, hf_entry, unit->tvb, start, end - start, words.text);
    add_values(proto_item_add_subtree(item, ett_entry), element, values);
}

static void add_checksum(const LtUnit *unit) {
    int at = (int)unit->length - LT_GV_TRAILER_SIZE, given = lt_gvnative_hex_pair(unit->bytes + at);
    uint8_t expected = lt_gvnative_checksum(unit->bytes, unit->length);
    proto_item *item = given < 0 ? add_text(unit->tree, hf_unreadable, unit, at, 2)
                                 : proto_tree_add_uint(unit->tree, hf_checksum, unit->tvb, at, 2, (uint32_t)given);
    if (given == expected) {
        proto_item_append_text(item, " [correct]");
    } else {
        proto_item_append_text(item, " [incorrect, should be 0x%02x]", expected);
        add_derived(unit->tree, hf_checksum_expected, unit, expected);
    }
    add_derived(unit->tree, hf_checksum_status, unit, given == expected ? PROTO_CHECKSUM_E_GOOD : PROTO_CHECKSUM_E_BAD);
}

static void add_part(proto_tree *tree, const LtUnit *unit, const GvPart *part) {
    GvMessage message;
    gv_message_read(&message, part->bytes, part->length, gv_command(part->command), unit->pinfo->pool);
    proto_item *item = add_derived(tree, hf_part, unit, part->frame);
    LtText words;
    lt_text_clear(&words);
    gv_describe_message(&words, unit, &message, NULL);
    proto_item_append_text(item, " (%s)", words.text);
    proto_tree *below = proto_item_add_subtree(item, ett_part);
    for (size_t entry = 0; entry < MIN(message.entry_count, LT_GV_BUFFER_SIZE); entry++) {
        lt_text_clear(&words);
        gv_describe_entry(&words, unit, &message, entry);
        generated(proto_tree_add_string(below, hf_joined_entry, unit->tvb, 0, 0, words.text));
    }
}

static void add_sequence(const GvElement *element, const GvSequence *sequence) {
    const LtUnit *unit = element->unit;
    proto_item *item = generated(proto_tree_add_item(unit->tree, hf_sequence, unit->tvb, 0, 0, ENC_NA));
    proto_tree *tree = proto_item_add_subtree(item, ett_sequence);
    add_derived(tree, hf_position, unit, element->note->part);
    add_derived(tree, hf_first_in, unit, sequence->first_frame);
    if (gv_more_follows(&element->message)) {
        if (sequence->last_frame)
            add_derived(tree, hf_last_in, unit, sequence->last_frame);
        return;
    }
    proto_item_append_text(item, " of %u messages, joined", sequence->parts);
    add_derived(tree, hf_parts, unit, sequence->parts);
    add_derived(tree, hf_entries, unit, sequence->entries);
    for (const GvPart *part = sequence->first_kept; part; part = part->next)
        add_part(tree, unit, part);
}

static void add_message(const GvElement *element) {
    const LtUnit *unit = element->unit;
    const GvMessage *message = &element->message;
    add_text(unit->tree, hf_protocol, unit, LT_GV_AT_PROTOCOL, 1);
    proto_tree_add_boolean(unit->tree, hf_more, unit->tvb, LT_GV_AT_SEQUENCE, 1, gv_more_follows(message));
    proto_item_append_text(add_text(unit->tree, hf_command, unit, LT_GV_AT_CODE, 2), " (%s)", message->command->title);
    add_values(unit->tree, element, gv_head(message));
    for (size_t entry = 0; entry < message->entry_count; entry++)
        add_entry(element, entry);
    add_checksum(unit);
    if (gv_sequence_of(element))
        add_sequence(element, gv_sequence_of(element));
}

int gv_nak_code(const LtUnit *unit) {
    return unit->length >= 3 ? lt_gvnative_hex_pair(unit->bytes + 1) : -1;
}

static void add_links(const LtUnit *unit, const GvNote *note) {
    lt_pair_show(&ack_fields, unit, &note->ack);
    lt_pair_show(&reply_fields, unit, &note->reply);
    if (note->retries) {
        add_derived(unit->tree, hf_retransmission, unit, note->earlier);
        add_derived(unit->tree, hf_retries, unit, note->retries);
    }
    if (note->confirms)
        add_derived(unit->tree, hf_confirms, unit, note->confirms);
    if (note->flags & GV_NOTE_UNANSWERED)
        generated(proto_tree_add_item(unit->tree, hf_unanswered_request, unit->tvb, 0, 0, ENC_NA));
}

void gv_tree_add(const GvElement *element) {
    const LtUnit *unit = element->unit;
    if (element->readable)
        add_message(element);
    else if (element->kind == LT_GVNATIVE_ACK)
        proto_tree_add_item(unit->tree, hf_ack, unit->tvb, 0, 1, ENC_NA);
    else if (element->kind == LT_GVNATIVE_NAK && gv_nak_code(unit) >= 0)
        proto_tree_add_uint(unit->tree, hf_nak, unit->tvb, 1, 2, (uint32_t)gv_nak_code(unit));
    else if (element->kind == LT_GVNATIVE_NAK)
        add_derived(unit->tree, hf_nak, unit, 0);
    else
        proto_tree_add_item(unit->tree, hf_data, unit->tvb, 0, (int)unit->length, ENC_NA);
    add_links(unit, element->note);
}

static void register_field(int proto, const hf_register_info *field) {
    *field->p_id = -1;
    proto_register_field_array(proto, wmem_memdup(wmem_epan_scope(), field, sizeof *field), 1);
}

static void register_parameters(int proto) {
    static const struct {
        enum ftenum type;
        int base;
    } shapes[] = {
        [GV_AS_TEXT] = {FT_STRING, BASE_NONE},    [GV_AS_INDEX] = {FT_UINT32, BASE_DEC},
        [GV_AS_NUMBER] = {FT_UINT32, BASE_DEC},   [GV_AS_CODE] = {FT_UINT8, BASE_HEX},
        [GV_AS_MCPU] = {FT_UINT8, BASE_DEC},      [GV_AS_BITMAP] = {FT_UINT32, BASE_HEX},
        [GV_AS_CHANGES] = {FT_UINT16, BASE_HEX},  [GV_AS_FLAG] = {FT_BOOLEAN, BASE_NONE},
        [GV_AS_SWITCH] = {FT_BOOLEAN, BASE_NONE}, [GV_AS_DATE] = {FT_STRING, BASE_NONE},
    };
    for (int parameter = GV_DEST; parameter < GV_PARAMETER_COUNT; parameter++) {
        const GvParameterType *type = &gv_parameters[parameter];
        register_field(proto, &(hf_register_info){&hf_parameters[parameter],
                                                  {type->title, type->field, shapes[type->syntax].type,
                                                   shapes[type->syntax].base, type->words, 0, NULL, HFILL}});
    }
    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++)
        register_field(proto, &(hf_register_info){&hf_changes[i],
                                                  {changes[i].title, changes[i].field, FT_BOOLEAN, 16, NULL,
                                                   changes[i].mask, NULL, HFILL}});
}

#define FIELD(id, name, title, type, base, words)                                                                      \
    {                                                                                                                  \
        &(id), {                                                                                                       \
            title, "gvnative." name, type, base, words, 0, NULL, HFILL                                                 \
        }                                                                                                              \
    }
#define PLAIN(id, name, title, type) FIELD(id, name, title, type, BASE_NONE, NULL)
#define NUMBER(id, name, title) FIELD(id, name, title, FT_UINT32, BASE_DEC, NULL)

void gv_tree_register(int proto) {
    static hf_register_info fields[] = {
        PLAIN(hf_protocol, "protocol_id", "Protocol", FT_STRING),
        PLAIN(hf_more, "more", "More follows", FT_BOOLEAN),
        PLAIN(hf_command, "command", "Command", FT_STRING),
        PLAIN(hf_entry, "entry", "Entry", FT_STRING),
        PLAIN(hf_unreadable, "unreadable", "Unreadable", FT_STRING),
        FIELD(hf_checksum, "checksum", "Checksum", FT_UINT8, BASE_HEX, NULL),
        FIELD(hf_checksum_expected, "checksum.expected", "Expected checksum", FT_UINT8, BASE_HEX, NULL),
        FIELD(hf_checksum_status, "checksum.status", "Checksum status", FT_UINT8, BASE_NONE, VALS(proto_checksum_vals)),
        PLAIN(hf_ack, "ack", "ACK", FT_NONE),
        FIELD(hf_nak, "nak", "NAK", FT_UINT8, BASE_HEX, VALS(gv_nak_words)),
        PLAIN(hf_data, "data", "Bytes", FT_BYTES),
        PLAIN(hf_dest_label, "dest_label", "Name given earlier", FT_STRING),
        PLAIN(hf_source_label, "source_label", "Name given earlier", FT_STRING),
        NUMBER(hf_dest_panel, "dest_panel", "Number on a panel"),
        NUMBER(hf_source_panel, "source_panel", "Number on a panel"),
        PLAIN(hf_retransmission, "retransmission", "Retry of the message in", FT_FRAMENUM),
        NUMBER(hf_retries, "retries", "Retries so far"),
        PLAIN(hf_confirms, "confirms", "Confirms the take in", FT_FRAMENUM),
        PLAIN(hf_unanswered_request, "unanswered_request", "No response came in time", FT_NONE),
        PLAIN(hf_sequence, "sequence", "Sequence", FT_NONE),
        NUMBER(hf_position, "sequence.position", "This is message"),
        PLAIN(hf_first_in, "sequence.first_in", "Begins in", FT_FRAMENUM),
        PLAIN(hf_last_in, "sequence.last_in", "Joined in", FT_FRAMENUM),
        NUMBER(hf_parts, "sequence.messages", "Messages"),
        NUMBER(hf_entries, "sequence.entries", "Entries"),
        PLAIN(hf_part, "sequence.part", "Message in", FT_FRAMENUM),
        PLAIN(hf_joined_entry, "sequence.entry", "Entry", FT_STRING),
    };
    int *trees[] = {&ett_entry, &ett_value, &ett_sequence, &ett_part};
    proto_register_field_array(proto, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(trees, G_N_ELEMENTS(trees));
    register_parameters(proto);
    lt_pair_register(&reply_fields, proto, LT_PAIR_RESPONSE);
    lt_pair_register(&ack_fields, proto, LT_PAIR_ACK);
}
