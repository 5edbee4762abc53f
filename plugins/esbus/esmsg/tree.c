/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows the walker's nodes as fields. The grammar's table of parts is also the table of those fields. */
#include "plugins/esbus/esmsg/tree.h"

#include "plugins/common/fields.h"
#include "plugins/esbus/esmsg/words.h"

#define FRACTIONS_OF_A_FRAME 65536.0

static const true_false_string field_marks = {"Second field", "First field"};

enum {
    HF_MESSAGE,
    HF_MNEMONIC,
    HF_MISSING,
    HF_HOURS,
    HF_MINUTES,
    HF_SECONDS,
    HF_FRAMES,
    HF_FRACTION,
    HF_FIELD_MARK,
    HF_DROP_FRAME,
    FIELD_COUNT
};

static const LtField fields[FIELD_COUNT] = {
    [HF_MESSAGE] = {"esmsg.message", "Message", FT_STRING},
    [HF_MNEMONIC] = {"esmsg.mnemonic", "Mnemonic", FT_STRING},
    [HF_MISSING] = {"esmsg.missing", "Missing", FT_STRING},
    [HF_HOURS] = {"esmsg.time.hours", "Hours", FT_UINT8},
    [HF_MINUTES] = {"esmsg.time.minutes", "Minutes", FT_UINT8},
    [HF_SECONDS] = {"esmsg.time.seconds", "Seconds", FT_UINT8},
    [HF_FRAMES] = {"esmsg.time.frames", "Frames", FT_UINT8},
    [HF_FRACTION] = {"esmsg.time.fraction", "Fraction of a frame", FT_UINT16},
    [HF_FIELD_MARK] = {"esmsg.time.field_mark", "Field mark", FT_BOOLEAN, 8, TFS(&field_marks), ESMSG_TIME_FIELD_MARK},
    [HF_DROP_FRAME] = {"esmsg.time.drop_frame", "Drop frame", FT_BOOLEAN, 8, NULL, ESMSG_TIME_DROP_FRAME},
};

static int hf[FIELD_COUNT], hf_parts[ESMSG_PART_COUNT];
static int ett_message = -1, ett_part = -1, ett_time = -1;

typedef struct {
    const LtEsmsgBlock *block;
    tvbuff_t *tvb;
    LtEsmsgNames names;
    bool quiet; /* the faults are flagged elsewhere, or are the line's */
} View;

static LtField field_of(const LtEsmsgShape *shape) {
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
    LtField field = {shape->filter, shape->name, types[shape->form].type, types[shape->form].base, shape->meanings};
    if (shape->size == 2)
        field.type = FT_UINT16;
    if (shape->form == ESMSG_FORM_MESSAGE || shape->form == ESMSG_FORM_FUNCTION || shape->form == ESMSG_FORM_NAME)
        field.strings = lt_esmsg_standard_names(shape->form == ESMSG_FORM_NAME ? ESMSG_FIELDS : ESMSG_KEYWORDS);
    return field;
}

static void register_parts(int proto) {
    LtField parts[ESMSG_PART_COUNT] = {0};
    for (size_t part = 0; part < ESMSG_PART_COUNT; part++)
        if (lt_esmsg_shapes[part].filter)
            parts[part] = field_of(&lt_esmsg_shapes[part]);
    lt_register_fields(proto, parts, hf_parts, ESMSG_PART_COUNT);
    for (size_t part = 0; part < ESMSG_PART_COUNT; part++)
        if (lt_esmsg_shapes[part].like)
            hf_parts[part] = hf_parts[lt_esmsg_shapes[part].like];
}

void lt_esmsg_tree_register(int proto) {
    static int *const subtrees[] = {&ett_message, &ett_part, &ett_time};
    register_parts(proto);
    lt_register_fields(proto, fields, hf, FIELD_COUNT);
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}

static void show_time_parts(const View *view, proto_tree *tree, const LtEsmsgNode *node) {
    for (LtEsmsgTimeUnit unit = ESMSG_HOURS; unit <= ESMSG_FRAMES; unit++) {
        unsigned digits = lt_esmsg_time_digits(node->bytes, unit);
        if ((digits & 0x0f) <= 9)
            proto_tree_add_uint(tree, hf[HF_HOURS + unit], view->tvb, node->offset + (int)unit, 1,
                                (digits >> 4) * 10 + (digits & 0x0f));
    }
    proto_tree_add_item(tree, hf[HF_FIELD_MARK], view->tvb, node->offset + ESMSG_SECONDS, 1, ENC_NA);
    proto_tree_add_item(tree, hf[HF_DROP_FRAME], view->tvb, node->offset + ESMSG_FRAMES, 1, ENC_NA);
    if (node->length == ESMSG_FINE_TIME_SIZE) {
        uint32_t fraction = 0;
        proto_item *item = proto_tree_add_item_ret_uint(tree, hf[HF_FRACTION], view->tvb,
                                                        node->offset + ESMSG_TIME_SIZE, 2, ENC_BIG_ENDIAN, &fraction);
        proto_item_append_text(item, " (%.4f)", fraction / FRACTIONS_OF_A_FRAME);
    }
}

/* A keyword or a field's name. */
static proto_item *show_code(const View *view, proto_tree *tree, const LtEsmsgNode *node) {
    int size = node->value > UINT8_MAX ? 2 : 1;
    proto_item *item =
        proto_tree_add_uint_format(tree, hf_parts[node->part], view->tvb, node->offset, size, node->value,
                                   "%s: %s (0x%02x)", lt_esmsg_shapes[node->part].name, node->term->name, node->value);
    if (node->term->mnemonic) {
        proto_tree *parent = node->part == ESMSG_MESSAGE ? tree : proto_item_add_subtree(item, ett_part);
        proto_item_set_generated(
            proto_tree_add_string(parent, hf[HF_MNEMONIC], view->tvb, node->offset, size, node->term->mnemonic));
    }
    return item;
}

static proto_item *show_number(const View *view, proto_tree *tree, const LtEsmsgNode *node) {
    const LtEsmsgShape *shape = &lt_esmsg_shapes[node->part];
    int field = hf_parts[node->part];
    bool plain = shape->form == ESMSG_FORM_NUMBER && !(shape->meanings && shape->like);
    if (plain)
        return proto_tree_add_uint(tree, field, view->tvb, node->offset, node->length, node->value);
    LtText words;
    lt_text_clear(&words);
    if (shape->form == ESMSG_FORM_MACHINE)
        lt_esmsg_say_machine(&words, (uint8_t)node->value);
    else
        lt_esmsg_say(&words, view->names, node);
    return proto_tree_add_uint_format_value(tree, field, view->tvb, node->offset, node->length, node->value, "%s",
                                            words.text);
}

static proto_item *show_string(const View *view, proto_tree *tree, const LtEsmsgNode *node) {
    LtText words;
    lt_text_clear(&words);
    lt_esmsg_say(&words, view->names, node);
    bool message = node->part == ESMSG_MESSAGE;
    const char *label = message ? "" : lt_esmsg_shapes[node->part].name;
    if (message && node->value == ESMSG_BLOCK && lt_esmsg_find(node, NULL, ESMSG_MESSAGE))
        label = node->term->name;
    return proto_tree_add_string_format(tree, message ? hf[HF_MESSAGE] : hf_parts[node->part], view->tvb, node->offset,
                                        node->length, words.text, "%s%s%s", label, *label ? ": " : "", words.text);
}

/* Where bytes are missing, the last one that came is pointed at. */
static proto_item *show_bytes(const View *view, proto_tree *tree, const LtEsmsgNode *node) {
    if (node->length == 0)
        return proto_tree_add_string(tree, hf[HF_MISSING], view->tvb, node->offset - 1, 1,
                                     lt_esmsg_shapes[node->value].name);
    return proto_tree_add_item(tree, hf_parts[node->part], view->tvb, node->offset, node->length, ENC_NA);
}

static proto_item *show_group(const View *view, proto_tree *tree, const LtEsmsgNode *node) {
    LtText words;
    lt_text_clear(&words);
    if (node->child)
        lt_esmsg_say(&words, view->names, node);
    const char *name = lt_esmsg_shapes[node->part].name, *colon = words.length ? ": " : "";
    if (hf_parts[node->part] != -1)
        return proto_tree_add_none_format(tree, hf_parts[node->part], view->tvb, node->offset, node->length, "%s%s%s",
                                          name, colon, words.text);
    proto_item *item = NULL;
    proto_tree_add_subtree_format(tree, view->tvb, node->offset, node->length, ett_part, &item, "%s%s%s", name, colon,
                                  words.text);
    return item;
}

static void show_children(const View *view, proto_tree *tree, const LtEsmsgNode *node);

static void show_node(const View *view, proto_tree *tree, const LtEsmsgNode *node) {
    static proto_item *(*const showers[ESMSG_FORM_COUNT])(const View *, proto_tree *, const LtEsmsgNode *) = {
        [ESMSG_FORM_NUMBER] = show_number,  [ESMSG_FORM_MACHINE] = show_number, [ESMSG_FORM_ADDRESS] = show_number,
        [ESMSG_FORM_TIME] = show_string,    [ESMSG_FORM_BYTES] = show_bytes,    [ESMSG_FORM_TEXT] = show_string,
        [ESMSG_FORM_SEQUENCE] = show_group, [ESMSG_FORM_END] = show_group,      [ESMSG_FORM_LIST] = show_group,
        [ESMSG_FORM_MESSAGE] = show_string, [ESMSG_FORM_FUNCTION] = show_code,  [ESMSG_FORM_NAME] = show_code,
        [ESMSG_FORM_VALUE] = show_code,
    };
    LtEsmsgForm form = lt_esmsg_shapes[node->part].form;
    proto_item *item = tree && showers[form] ? showers[form](view, tree, node) : NULL;
    if (item && form == ESMSG_FORM_TIME)
        show_time_parts(view, proto_item_add_subtree(item, ett_time), node);
    if (item && form == ESMSG_FORM_MESSAGE) {
        tree = proto_item_add_subtree(item, ett_message);
        item = show_code(view, tree, node);
    } else if (item && node->child) {
        tree = proto_item_add_subtree(item, ett_part);
    }
    if (node->fault && !view->quiet)
        lt_esmsg_flag_node(view->block, item, node);
    show_children(view, tree, node);
}

static void show_children(const View *view, proto_tree *tree, const LtEsmsgNode *node) {
    for (const LtEsmsgNode *child = node->child; child; child = child->next)
        show_node(view, tree, child);
}

void lt_esmsg_show_messages(const LtEsmsgBlock *block, proto_tree *tree, const LtEsmsgParse *parse,
                            const LtEsmsgNode *segment) {
    bool copy = block->repeat || lt_esmsg_journal_find(block->moment.frame, ESMSG_ENTRY_PASSED_ON);
    View view = {block, parse->tvb, lt_esmsg_names_before(block), copy || block->context.damaged};
    show_children(&view, tree, parse->root);
    if (tree)
        lt_esmsg_show_machines(block, tree, parse, segment ? segment->selection.machine : ESMSG_UNKNOWN);
}
