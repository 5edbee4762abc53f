/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows the walker's nodes as fields. The grammar's table of parts is also the table of those fields. */
#include "plugins/esbus/esmsg/tree.h"

#include "plugins/esbus/esmsg/words.h"

#define FRACTIONS_OF_A_FRAME 65536.0

static int hf_parts[ESMSG_PART_COUNT];
static int hf_message = -1, hf_mnemonic = -1, hf_missing = -1;
static int hf_time_units[] = {-1, -1, -1, -1};
static int hf_field_mark = -1, hf_drop_frame = -1, hf_fraction = -1;
static int ett_message = -1, ett_part = -1, ett_time = -1;

typedef struct {
    const EsmsgBlock *block;
    tvbuff_t *tvb;
    EsmsgNames names;
    bool quiet; /* the faults are flagged elsewhere, or are the line's */
} View;

static header_field_info field_of(const EsmsgShape *shape) {
    static const struct {
        enum ftenum type;
        int base;
    } types[ESMSG_FORM_COUNT] = {
        [ESMSG_FORM_NUMBER] = {FT_UINT8, BASE_DEC},   [ESMSG_FORM_MACHINE] = {FT_UINT8, BASE_DEC},
        [ESMSG_FORM_ADDRESS] = {FT_UINT16, BASE_HEX}, [ESMSG_FORM_TIME] = {FT_STRING, BASE_NONE},
        [ESMSG_FORM_BYTES] = {FT_BYTES, BASE_NONE},   [ESMSG_FORM_TEXT] = {FT_STRING, BASE_NONE},
        [ESMSG_FORM_MESSAGE] = {FT_UINT16, BASE_HEX}, [ESMSG_FORM_FUNCTION] = {FT_UINT16, BASE_HEX},
        [ESMSG_FORM_NAME] = {FT_UINT16, BASE_HEX},
    };
    header_field_info field = {
        shape->name, shape->filter, types[shape->form].type, types[shape->form].base, shape->meanings, 0, NULL, HFILL};
    if (shape->size == 2)
        field.type = FT_UINT16;
    if (shape->form == ESMSG_FORM_MESSAGE || shape->form == ESMSG_FORM_FUNCTION || shape->form == ESMSG_FORM_NAME)
        field.strings = esmsg_standard_names(shape->form == ESMSG_FORM_NAME ? ESMSG_FIELDS : ESMSG_KEYWORDS);
    return field;
}

static void register_parts(int proto) {
    static hf_register_info fields[ESMSG_PART_COUNT];
    int count = 0;
    for (size_t part = 0; part < ESMSG_PART_COUNT; part++) {
        hf_parts[part] = -1;
        if (esmsg_shapes[part].filter)
            fields[count++] = (hf_register_info){&hf_parts[part], field_of(&esmsg_shapes[part])};
    }
    proto_register_field_array(proto, fields, count);
    for (size_t part = 0; part < ESMSG_PART_COUNT; part++)
        if (esmsg_shapes[part].like)
            hf_parts[part] = hf_parts[esmsg_shapes[part].like];
}

void esmsg_tree_register(int proto) {
    static const true_false_string field_marks = {"Second field", "First field"};
    static hf_register_info fields[] = {
        ESMSG_HF(hf_message, "Message", "esmsg.message", FT_STRING, BASE_NONE, NULL),
        ESMSG_HF(hf_mnemonic, "Mnemonic", "esmsg.mnemonic", FT_STRING, BASE_NONE, NULL),
        ESMSG_HF(hf_missing, "Missing", "esmsg.missing", FT_STRING, BASE_NONE, NULL),
        ESMSG_HF(hf_time_units[ESMSG_HOURS], "Hours", "esmsg.time.hours", FT_UINT8, BASE_DEC, NULL),
        ESMSG_HF(hf_time_units[ESMSG_MINUTES], "Minutes", "esmsg.time.minutes", FT_UINT8, BASE_DEC, NULL),
        ESMSG_HF(hf_time_units[ESMSG_SECONDS], "Seconds", "esmsg.time.seconds", FT_UINT8, BASE_DEC, NULL),
        ESMSG_HF(hf_time_units[ESMSG_FRAMES], "Frames", "esmsg.time.frames", FT_UINT8, BASE_DEC, NULL),
        ESMSG_HF(hf_fraction, "Fraction of a frame", "esmsg.time.fraction", FT_UINT16, BASE_DEC, NULL),
        {&hf_field_mark,
         {"Field mark", "esmsg.time.field_mark", FT_BOOLEAN, 8, TFS(&field_marks), ESMSG_TIME_FIELD_MARK, NULL, HFILL}},
        {&hf_drop_frame,
         {"Drop frame", "esmsg.time.drop_frame", FT_BOOLEAN, 8, NULL, ESMSG_TIME_DROP_FRAME, NULL, HFILL}},
    };
    static int *const subtrees[] = {&ett_message, &ett_part, &ett_time};
    register_parts(proto);
    proto_register_field_array(proto, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}

static void say_fault(LtText *text, const View *view, const EsmsgNode *node) {
    if (node->fault == ESMSG_FAULT_SHORT) {
        const char *lacking = esmsg_shapes[node->value].name;
        lt_text_format(text, "%s lacks its %c%s", node->term ? node->term->name : "an extension",
                       g_ascii_tolower(*lacking), lacking + 1);
        lt_text_add(text, node->term && node->term->inferred ? " (this layout is inferred)" : "");
    } else if (node->fault == ESMSG_FAULT_ERROR && node->child) {
        for (const EsmsgNode *child = node->child; child; child = child->next) {
            if (child->part != ESMSG_COUNT8) {
                lt_text_add(text, text->length ? ": " : "");
                esmsg_say(text, view->names, child);
            }
        }
    }
}

static void flag(const View *view, proto_item *item, const EsmsgNode *node) {
    if (!node->fault || view->quiet)
        return;
    LtText detail;
    lt_text_clear(&detail);
    say_fault(&detail, view, node);
    esmsg_flag(view->block->pinfo, item, node->fault, view->block->context.device, detail.text);
}

static void show_time_parts(const View *view, proto_tree *tree, const EsmsgNode *node) {
    for (EsmsgTimeUnit unit = ESMSG_HOURS; unit <= ESMSG_FRAMES; unit++) {
        unsigned digits = esmsg_time_digits(node->bytes, unit);
        if ((digits & 0x0f) <= 9)
            proto_tree_add_uint(tree, hf_time_units[unit], view->tvb, node->offset + (int)unit, 1,
                                (digits >> 4) * 10 + (digits & 0x0f));
    }
    proto_tree_add_item(tree, hf_field_mark, view->tvb, node->offset + ESMSG_SECONDS, 1, ENC_NA);
    proto_tree_add_item(tree, hf_drop_frame, view->tvb, node->offset + ESMSG_FRAMES, 1, ENC_NA);
    if (node->length == ESMSG_FINE_TIME_SIZE) {
        uint32_t fraction = 0;
        proto_item *item = proto_tree_add_item_ret_uint(tree, hf_fraction, view->tvb, node->offset + ESMSG_TIME_SIZE, 2,
                                                        ENC_BIG_ENDIAN, &fraction);
        proto_item_append_text(item, " (%.4f)", fraction / FRACTIONS_OF_A_FRAME);
    }
}

/* A keyword or a field's name. */
static proto_item *show_code(const View *view, proto_tree *tree, const EsmsgNode *node) {
    int size = node->value > UINT8_MAX ? 2 : 1;
    proto_item *item =
        proto_tree_add_uint_format(tree, hf_parts[node->part], view->tvb, node->offset, size, node->value,
                                   "%s: %s (0x%02x)", esmsg_shapes[node->part].name, node->term->name, node->value);
    if (node->term->mnemonic) {
        proto_tree *parent = node->part == ESMSG_MESSAGE ? tree : proto_item_add_subtree(item, ett_part);
        proto_item_set_generated(
            proto_tree_add_string(parent, hf_mnemonic, view->tvb, node->offset, size, node->term->mnemonic));
    }
    return item;
}

static proto_item *show_number(const View *view, proto_tree *tree, const EsmsgNode *node) {
    const EsmsgShape *shape = &esmsg_shapes[node->part];
    int field = hf_parts[node->part];
    bool plain = shape->form == ESMSG_FORM_NUMBER && !(shape->meanings && shape->like);
    if (plain)
        return proto_tree_add_uint(tree, field, view->tvb, node->offset, node->length, node->value);
    LtText words;
    lt_text_clear(&words);
    if (shape->form == ESMSG_FORM_MACHINE)
        esmsg_say_machine(&words, (uint8_t)node->value);
    else
        esmsg_say(&words, view->names, node);
    return proto_tree_add_uint_format_value(tree, field, view->tvb, node->offset, node->length, node->value, "%s",
                                            words.text);
}

static proto_item *show_string(const View *view, proto_tree *tree, const EsmsgNode *node) {
    LtText words;
    lt_text_clear(&words);
    esmsg_say(&words, view->names, node);
    bool message = node->part == ESMSG_MESSAGE;
    const char *label = message ? "" : esmsg_shapes[node->part].name;
    if (message && node->value == ESMSG_BLOCK && esmsg_find(node, NULL, ESMSG_MESSAGE))
        label = node->term->name;
    return proto_tree_add_string_format(tree, message ? hf_message : hf_parts[node->part], view->tvb, node->offset,
                                        node->length, words.text, "%s%s%s", label, *label ? ": " : "", words.text);
}

/* Where bytes are missing, the last one that came is pointed at. */
static proto_item *show_bytes(const View *view, proto_tree *tree, const EsmsgNode *node) {
    if (node->length == 0)
        return proto_tree_add_string(tree, hf_missing, view->tvb, node->offset - 1, 1, esmsg_shapes[node->value].name);
    return proto_tree_add_item(tree, hf_parts[node->part], view->tvb, node->offset, node->length, ENC_NA);
}

static proto_item *show_group(const View *view, proto_tree *tree, const EsmsgNode *node) {
    LtText words;
    lt_text_clear(&words);
    if (node->child)
        esmsg_say(&words, view->names, node);
    const char *name = esmsg_shapes[node->part].name, *colon = words.length ? ": " : "";
    if (hf_parts[node->part] != -1)
        return proto_tree_add_none_format(tree, hf_parts[node->part], view->tvb, node->offset, node->length, "%s%s%s",
                                          name, colon, words.text);
    proto_item *item = NULL;
    proto_tree_add_subtree_format(tree, view->tvb, node->offset, node->length, ett_part, &item, "%s%s%s", name, colon,
                                  words.text);
    return item;
}

static void show_children(const View *view, proto_tree *tree, const EsmsgNode *node);

static void show_node(const View *view, proto_tree *tree, const EsmsgNode *node) {
    static proto_item *(*const showers[ESMSG_FORM_COUNT])(const View *, proto_tree *, const EsmsgNode *) = {
        [ESMSG_FORM_NUMBER] = show_number,  [ESMSG_FORM_MACHINE] = show_number, [ESMSG_FORM_ADDRESS] = show_number,
        [ESMSG_FORM_TIME] = show_string,    [ESMSG_FORM_BYTES] = show_bytes,    [ESMSG_FORM_TEXT] = show_string,
        [ESMSG_FORM_SEQUENCE] = show_group, [ESMSG_FORM_END] = show_group,      [ESMSG_FORM_LIST] = show_group,
        [ESMSG_FORM_MESSAGE] = show_string, [ESMSG_FORM_FUNCTION] = show_code,  [ESMSG_FORM_NAME] = show_code,
        [ESMSG_FORM_VALUE] = show_code,
    };
    EsmsgForm form = esmsg_shapes[node->part].form;
    proto_item *item = tree && showers[form] ? showers[form](view, tree, node) : NULL;
    if (item && form == ESMSG_FORM_TIME)
        show_time_parts(view, proto_item_add_subtree(item, ett_time), node);
    if (item && form == ESMSG_FORM_MESSAGE) {
        tree = proto_item_add_subtree(item, ett_message);
        item = show_code(view, tree, node);
    } else if (item && node->child) {
        tree = proto_item_add_subtree(item, ett_part);
    }
    flag(view, item, node);
    show_children(view, tree, node);
}

static void show_children(const View *view, proto_tree *tree, const EsmsgNode *node) {
    for (const EsmsgNode *child = node->child; child; child = child->next)
        show_node(view, tree, child);
}

static void show_machines(const EsmsgBlock *block, proto_tree *tree, const EsmsgParse *parse, int shown) {
    for (const EsmsgNode *message = parse->messages; message; message = message->next_message) {
        if (message->live && esmsg_is_for_machine(message->value) && message->selection.machine != shown) {
            shown = message->selection.machine;
            esmsg_show_selection(block, tree, parse->tvb, message->selection);
        }
    }
}

void esmsg_show_messages(const EsmsgBlock *block, proto_tree *tree, const EsmsgParse *parse, const EsmsgNode *segment) {
    bool copy = block->repeat || esmsg_journal_find(block->moment.frame, ESMSG_ENTRY_PASSED_ON);
    View view = {block, parse->tvb, esmsg_names_before(block), copy || block->context.damaged};
    show_children(&view, tree, parse->root);
    if (tree)
        show_machines(block, tree, parse, segment ? segment->selection.machine : ESMSG_UNKNOWN);
}
