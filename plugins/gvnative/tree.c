/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol's fields, and the tree of one message. */
#include "plugins/gvnative/gvnative.h"

enum {
    FIELD_PROTOCOL,
    FIELD_MORE,
    FIELD_COMMAND,
    FIELD_ENTRY,
    FIELD_UNREADABLE,
    FIELD_CHECKSUM,
    FIELD_CHECKSUM_EXPECTED,
    FIELD_CHECKSUM_STATUS,
    FIELD_ACK,
    FIELD_NAK,
    FIELD_DATA,
    FIELD_DEST_LABEL,
    FIELD_SOURCE_LABEL,
    FIELD_DEST_PANEL,
    FIELD_SOURCE_PANEL,
    FIELD_RETRANSMISSION,
    FIELD_RETRIES,
    FIELD_CONFIRMS,
    FIELD_UNANSWERED_REQUEST,
    FIELD_SEQUENCE,
    FIELD_POSITION,
    FIELD_FIRST_IN,
    FIELD_LAST_IN,
    FIELD_PARTS,
    FIELD_ENTRIES,
    FIELD_PART,
    FIELD_JOINED_ENTRY,
    FIELD_COUNT
};

/* Each type of parameter, and each change flag, is a field too. */
static const LtField fields[FIELD_COUNT] = {
    [FIELD_PROTOCOL] = {"gvnative.protocol_id", "Protocol", FT_STRING},
    [FIELD_MORE] = {"gvnative.more", "More follows", FT_BOOLEAN},
    [FIELD_COMMAND] = {"gvnative.command", "Command", FT_STRING},
    [FIELD_ENTRY] = {"gvnative.entry", "Entry", FT_STRING},
    [FIELD_UNREADABLE] = {"gvnative.unreadable", "Unreadable", FT_STRING},
    [FIELD_CHECKSUM] = {"gvnative.checksum", "Checksum", FT_UINT8, BASE_HEX},
    [FIELD_CHECKSUM_EXPECTED] = {"gvnative.checksum.expected", "Expected checksum", FT_UINT8, BASE_HEX},
    [FIELD_CHECKSUM_STATUS] = {"gvnative.checksum.status", "Checksum status", FT_UINT8, BASE_NONE,
                               VALS(proto_checksum_vals)},
    [FIELD_ACK] = {"gvnative.ack", "ACK", FT_NONE},
    [FIELD_NAK] = {"gvnative.nak", "NAK", FT_UINT8, BASE_HEX, lt_gvnative_nak_meanings},
    [FIELD_DATA] = {"gvnative.data", "Bytes", FT_BYTES},
    [FIELD_DEST_LABEL] = {"gvnative.dest_label", "Name given earlier", FT_STRING},
    [FIELD_SOURCE_LABEL] = {"gvnative.source_label", "Name given earlier", FT_STRING},
    [FIELD_DEST_PANEL] = {"gvnative.dest_panel", "Number on a panel", FT_UINT32},
    [FIELD_SOURCE_PANEL] = {"gvnative.source_panel", "Number on a panel", FT_UINT32},
    [FIELD_RETRANSMISSION] = {"gvnative.retransmission", "Retry of the message in", FT_FRAMENUM},
    [FIELD_RETRIES] = {"gvnative.retries", "Retries so far", FT_UINT32},
    [FIELD_CONFIRMS] = {"gvnative.confirms", "Confirms the take in", FT_FRAMENUM},
    [FIELD_UNANSWERED_REQUEST] = {"gvnative.unanswered_request", "No response came in time", FT_NONE},
    [FIELD_SEQUENCE] = {"gvnative.sequence", "Sequence", FT_NONE},
    [FIELD_POSITION] = {"gvnative.sequence.position", "This is message", FT_UINT32},
    [FIELD_FIRST_IN] = {"gvnative.sequence.first_in", "Begins in", FT_FRAMENUM},
    [FIELD_LAST_IN] = {"gvnative.sequence.last_in", "Joined in", FT_FRAMENUM},
    [FIELD_PARTS] = {"gvnative.sequence.messages", "Messages", FT_UINT32},
    [FIELD_ENTRIES] = {"gvnative.sequence.entries", "Entries", FT_UINT32},
    [FIELD_PART] = {"gvnative.sequence.part", "Message in", FT_FRAMENUM},
    [FIELD_JOINED_ENTRY] = {"gvnative.sequence.entry", "Entry", FT_STRING},
};

static int hf[FIELD_COUNT], hf_parameters[GV_PARAMETER_COUNT], hf_changes[GV_CHANGE_COUNT];
static int ett_entry = -1, ett_value = -1, ett_sequence = -1, ett_part = -1;

static proto_item *add_text(proto_tree *tree, int field, const LtPdu *pdu, int offset, int length) {
    const uint8_t *bytes = pdu->bytes + offset;
    for (int i = 0; i < length; i++)
        if (!g_ascii_isprint(bytes[i]))
            return lt_add_name(tree, field, pdu->tvb, (size_t)offset, (size_t)length);
    return proto_tree_add_item(tree, field, pdu->tvb, offset, length, ENC_ASCII);
}

static void add_index(proto_tree *tree, const LtPdu *pdu, const LtGvnativeValue *value) {
    unsigned space = lt_gvnative_parameters[value->type].names;
    proto_item *item =
        proto_tree_add_uint(tree, hf_parameters[value->type], pdu->tvb, value->offset, value->length, value->number);
    const char *name = lt_label(pdu->labels, space, value->number);
    if (space == LT_NAMES_OF_SOURCES && value->number >= GV_NO_SOURCE) {
        proto_item_append_text(item, " (no source)");
        return;
    }
    if (space != LT_NAMES_OF_LEVELS)
        proto_item_append_text(item, " (panel %u)", value->number + 1);
    if (name)
        proto_item_append_text(item, " %s", name);
    if (value->type != GV_DEST && value->type != GV_SOURCE)
        return;
    bool dest = value->type == GV_DEST;
    proto_tree *below = proto_item_add_subtree(item, ett_value);
    lt_add_number(below, dest ? hf[FIELD_DEST_PANEL] : hf[FIELD_SOURCE_PANEL], pdu->tvb, value->number + 1);
    if (name)
        lt_add_string(below, dest ? hf[FIELD_DEST_LABEL] : hf[FIELD_SOURCE_LABEL], pdu->tvb, name);
}

static void add_bits(proto_item *item, const LtPdu *pdu, const LtGvnativeValue *value) {
    proto_tree *tree = proto_item_add_subtree(item, ett_value);
    if (value->type == GV_CHANGES) {
        for (size_t i = 0; i < GV_CHANGE_COUNT; i++)
            proto_tree_add_boolean(tree, hf_changes[i], pdu->tvb, value->offset, value->length, value->number);
        return;
    }
    LtGvnativeValue level = {.offset = value->offset, .length = value->length, .type = GV_LEVEL};
    for (; level.number < GV_LEVEL_COUNT; level.number++)
        if (value->number >> level.number & 1)
            add_index(tree, pdu, &level);
}

static void add_value(proto_tree *tree, const LtGvnativeElement *element, const LtGvnativeValue *value) {
    const LtPdu *pdu = element->pdu;
    const LtGvnativeParameterType *type = &lt_gvnative_parameters[value->type];
    int field = hf_parameters[value->type], offset = value->offset, length = value->length;
    LtText text;
    lt_text_clear(&text);
    if (!value->valid) {
        if (length)
            proto_item_append_text(add_text(tree, hf[FIELD_UNREADABLE], pdu, offset, length), " (%s)", type->title);
    } else if (type->syntax == GV_AS_TEXT) {
        add_text(tree, field, pdu, offset, length);
    } else if (type->syntax == GV_AS_INDEX) {
        add_index(tree, pdu, value);
    } else if (type->syntax == GV_AS_FLAG || type->syntax == GV_AS_SWITCH) {
        proto_tree_add_boolean(tree, field, pdu->tvb, offset, length, value->number);
    } else if (type->syntax == GV_AS_DATE) {
        lt_gvnative_describe_value(&text, pdu->labels, element->message, value);
        proto_tree_add_string(tree, field, pdu->tvb, offset, length, text.text);
    } else {
        proto_item *item = proto_tree_add_uint(tree, field, pdu->tvb, offset, length, value->number);
        if (type->syntax == GV_AS_BITMAP || type->syntax == GV_AS_CHANGES) {
            lt_gvnative_describe_value(&text, pdu->labels, element->message, value);
            proto_item_append_text(item, " (%s)", text.text);
            add_bits(item, pdu, value);
        }
    }
}

static void add_values(proto_tree *tree, const LtGvnativeElement *element, LtGvnativeValues values) {
    for (const LtGvnativeValue *value = values.begin; value < values.end; value++)
        add_value(tree, element, value);
}

static void add_entry(const LtGvnativeElement *element, size_t entry) {
    const LtPdu *pdu = element->pdu;
    LtGvnativeValues values = lt_gvnative_entry(element->message, entry);
    int start = values.begin->offset, end = values.end[-1].offset + values.end[-1].length;
    LtText text;
    lt_text_clear(&text);
    lt_gvnative_describe_entry(&text, pdu->labels, element->message, entry);
    proto_item *item = proto_tree_add_string(pdu->tree, hf[FIELD_ENTRY], pdu->tvb, start, end - start, text.text);
    add_values(proto_item_add_subtree(item, ett_entry), element, values);
}

static void add_checksum(const LtPdu *pdu) {
    int at = (int)pdu->length - LT_GV_TRAILER_SIZE, given = lt_gvnative_hex_pair(pdu->bytes + at);
    uint8_t expected = lt_gvnative_checksum(pdu->bytes, pdu->length);
    proto_item *item = given < 0 ? add_text(pdu->tree, hf[FIELD_UNREADABLE], pdu, at, 2)
                                 : proto_tree_add_uint(pdu->tree, hf[FIELD_CHECKSUM], pdu->tvb, at, 2, (uint32_t)given);
    if (given == expected) {
        proto_item_append_text(item, " [correct]");
    } else {
        proto_item_append_text(item, " [incorrect, should be 0x%02x]", expected);
        lt_add_number(pdu->tree, hf[FIELD_CHECKSUM_EXPECTED], pdu->tvb, expected);
    }
    lt_add_number(pdu->tree, hf[FIELD_CHECKSUM_STATUS], pdu->tvb,
                  given == expected ? PROTO_CHECKSUM_E_GOOD : PROTO_CHECKSUM_E_BAD);
}

static void add_part(proto_tree *tree, const LtPdu *pdu, const LtGvnativePart *part) {
    LtGvnativeMessage message;
    LtGvnativeRoom room;
    lt_gvnative_message_read(&message, part->bytes, part->length, lt_gvnative_command(part->command), &room);
    proto_item *item = lt_add_number(tree, hf[FIELD_PART], pdu->tvb, part->frame);
    LtText text;
    lt_text_clear(&text);
    lt_gvnative_describe_message(&text, pdu->labels, &message, NULL);
    proto_item_append_text(item, " (%s)", text.text);
    proto_tree *below = proto_item_add_subtree(item, ett_part);
    for (size_t entry = 0; entry < MIN(message.entry_count, LT_GV_BUFFER_SIZE); entry++) {
        lt_text_clear(&text);
        lt_gvnative_describe_entry(&text, pdu->labels, &message, entry);
        lt_add_string(below, hf[FIELD_JOINED_ENTRY], pdu->tvb, text.text);
    }
}

static void add_sequence(const LtGvnativeElement *element, const LtGvnativeSequence *sequence) {
    const LtPdu *pdu = element->pdu;
    proto_item *item = lt_add_mark(pdu->tree, hf[FIELD_SEQUENCE], pdu->tvb);
    proto_tree *tree = proto_item_add_subtree(item, ett_sequence);
    lt_add_number(tree, hf[FIELD_POSITION], pdu->tvb, element->part);
    lt_add_number(tree, hf[FIELD_FIRST_IN], pdu->tvb, sequence->first_frame);
    if (lt_gvnative_more_follows(element->message)) {
        if (sequence->last_frame)
            lt_add_number(tree, hf[FIELD_LAST_IN], pdu->tvb, sequence->last_frame);
        return;
    }
    proto_item_append_text(item, " of %u messages, joined", sequence->parts);
    lt_add_number(tree, hf[FIELD_PARTS], pdu->tvb, sequence->parts);
    lt_add_number(tree, hf[FIELD_ENTRIES], pdu->tvb, sequence->entries);
    for (const LtGvnativePart *part = sequence->first_kept; part; part = part->next)
        add_part(tree, pdu, part);
}

static void add_message(const LtGvnativeElement *element) {
    const LtPdu *pdu = element->pdu;
    const LtGvnativeMessage *message = element->message;
    add_text(pdu->tree, hf[FIELD_PROTOCOL], pdu, LT_GV_AT_PROTOCOL, 1);
    proto_tree_add_boolean(pdu->tree, hf[FIELD_MORE], pdu->tvb, LT_GV_AT_SEQUENCE, 1,
                           lt_gvnative_more_follows(message));
    proto_item_append_text(add_text(pdu->tree, hf[FIELD_COMMAND], pdu, LT_GV_AT_CODE, 2), " (%s)",
                           message->command->title);
    add_values(pdu->tree, element, lt_gvnative_head(message));
    for (size_t entry = 0; entry < message->entry_count; entry++)
        add_entry(element, entry);
    add_checksum(pdu);
    if (element->sequence)
        add_sequence(element, element->sequence);
}

static void add_outcome(const LtPdu *pdu, const LtOutcome *outcome) {
    if (outcome->retries) {
        lt_add_number(pdu->tree, hf[FIELD_RETRANSMISSION], pdu->tvb, outcome->retry_of);
        lt_add_number(pdu->tree, hf[FIELD_RETRIES], pdu->tvb, outcome->retries);
    }
    if (outcome->detail)
        lt_add_number(pdu->tree, hf[FIELD_CONFIRMS], pdu->tvb, outcome->detail);
    if (outcome->unanswered)
        lt_add_mark(pdu->tree, hf[FIELD_UNANSWERED_REQUEST], pdu->tvb);
}

void lt_gvnative_tree_add(const LtGvnativeElement *element) {
    const LtPdu *pdu = element->pdu;
    if (element->message)
        add_message(element);
    else if (element->kind == LT_GVNATIVE_ACK)
        proto_tree_add_item(pdu->tree, hf[FIELD_ACK], pdu->tvb, 0, 1, ENC_NA);
    else if (element->kind == LT_GVNATIVE_NAK && lt_gvnative_nak_code(pdu->bytes, pdu->length) >= 0)
        proto_tree_add_uint(pdu->tree, hf[FIELD_NAK], pdu->tvb, 1, 2,
                            (uint32_t)lt_gvnative_nak_code(pdu->bytes, pdu->length));
    else if (element->kind == LT_GVNATIVE_NAK)
        lt_add_number(pdu->tree, hf[FIELD_NAK], pdu->tvb, 0);
    else
        proto_tree_add_item(pdu->tree, hf[FIELD_DATA], pdu->tvb, 0, (int)pdu->length, ENC_NA);
    add_outcome(pdu, pdu->outcome);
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
    LtField rows[GV_PARAMETER_COUNT];
    for (size_t i = 0; i < GV_PARAMETER_COUNT; i++) {
        const LtGvnativeParameterType *type = &lt_gvnative_parameters[i];
        rows[i] =
            (LtField){type->field, type->title, shapes[type->syntax].type, shapes[type->syntax].base, type->meanings};
    }
    lt_register_fields(proto, rows, hf_parameters, GV_PARAMETER_COUNT);
}

static void register_changes(int proto) {
    enum { BITS = 16 };
    LtField rows[GV_CHANGE_COUNT];
    for (size_t i = 0; i < GV_CHANGE_COUNT; i++)
        rows[i] = (LtField){lt_gvnative_changes[i].field, lt_gvnative_changes[i].title, FT_BOOLEAN, BITS,
                            .mask = lt_gvnative_changes[i].mask};
    lt_register_fields(proto, rows, hf_changes, GV_CHANGE_COUNT);
}

void lt_gvnative_tree_register(int proto) {
    int *trees[] = {&ett_entry, &ett_value, &ett_sequence, &ett_part};
    proto_register_subtree_array(trees, G_N_ELEMENTS(trees));
    lt_register_fields(proto, fields, hf, FIELD_COUNT);
    register_parameters(proto);
    register_changes(proto);
}
