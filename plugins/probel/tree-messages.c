/* SPDX-License-Identifier: GPL-2.0-or-later
 * Puts a message's fields in the tree, as its layout gives them. */
#include "plugins/probel/probel.h"

typedef struct {
    const LtProbelElement *element;
    const LtProbelMessage *message;
    proto_tree *tree;
    LtProbelView view; /* of the head or the entry */
    const LtProbelValues *values;
} Row;

static const struct {
    bool from_one; /* panels count it from 1 */
    uint8_t panel, label;
} companions[LT_PROBEL_FIELD_COUNT] = {
    [LT_PROBEL_MATRIX] = {true, 0, 0},
    [LT_PROBEL_LEVEL] = {true, 0, 0},
    [LT_PROBEL_DEST] = {true, FIELD_DEST_PANEL, FIELD_DEST_LABEL},
    [LT_PROBEL_SOURCE] = {true, FIELD_SOURCE_PANEL, FIELD_SOURCE_LABEL},
    [LT_PROBEL_DEVICE] = {false, 0, FIELD_DEVICE_LABEL},
};

static proto_item *add_number(const Row *row, LtProbelField field, LtProbelView view, size_t size) {
    const LtProbelElement *element = row->element;
    uint32_t value = lt_probel_value(row->values, field);
    proto_item *item = lt_probel_add(element, row->tree, field, view, size, value);
    if (companions[field].from_one)
        proto_item_append_text(item, " (panel %u)", value + 1);
    /* Source locks come four to a byte, and more items for each could take a frame past Wireshark's limit. */
    if (!companions[field].label || row->message->layout->list == LT_PROBEL_LOCKS)
        return item;

    proto_tree *tree = proto_item_add_subtree(item, element->probel->ett_number);
    if (companions[field].panel)
        proto_item_set_generated(lt_probel_add(element, tree, companions[field].panel, view, size, value + 1));
    const char *label =
        lt_probel_uses_labels(row->message) ? lt_probel_label(element->pdu->labels, row->values, field) : NULL;
    if (label) {
        proto_item_append_text(item, " %s", label);
        proto_item_set_generated(proto_tree_add_string(tree, element->probel->fields[companions[field].label], view.tvb,
                                                       view.offset, (int)size, label));
    }
    return item;
}

static void add_parts(const Row *row, const LtProbelPart *part) {
    for (; part->field != LT_PROBEL_NO_FIELD; part++) {
        if (!lt_probel_has(row->values, part->field))
            continue;
        size_t other = part->low_mask ? part->low_at : part->at;
        size_t first = MIN(part->at, other);
        add_number(row, part->field, lt_probel_further(row->view, first), MAX(part->at, other) - first + 1);
    }
}

static void add_name(const Row *row, const LtProbelEntry *entry) {
    size_t length = 0;
    const uint8_t *name = lt_probel_entry_name(row->message, entry, &length);
    LtText text;
    lt_text_clear(&text);
    lt_text_name(&text, name, length);
    proto_tree_add_string(row->tree, row->element->probel->fields[FIELD_NAME], row->view.tvb, row->view.offset,
                          (int)entry->size, text.text);
}

static void add_entry(const LtProbelElement *element, const LtProbelMessage *message, LtProbelView body, size_t index) {
    LtProbelEntry entry;
    lt_probel_entry(message, index, &entry);
    LtProbelValues values = lt_probel_entry_values(message, &entry);
    Row row = {element, message, element->pdu->tree, lt_probel_further(body, entry.at), &values};
    if (message->layout->list != LT_PROBEL_REST && message->layout->list != LT_PROBEL_ONE_NAME) {
        LtText text;
        lt_text_clear(&text);
        lt_probel_describe_entry(element->pdu, message, &entry, &text);
        row.tree = proto_tree_add_subtree(row.tree, body.tvb, row.view.offset, (int)entry.size,
                                          element->probel->ett_entry, NULL, text.text);
    }
    if (message->numbered != LT_PROBEL_NO_FIELD)
        proto_item_set_generated(add_number(&row, message->numbered, row.view, entry.size));
    add_parts(&row, message->layout->entry);
    if (lt_probel_has(&values, LT_PROBEL_LOCKED))
        add_number(&row, LT_PROBEL_LOCKED, row.view, entry.size);
    if (lt_probel_has_names(message))
        add_name(&row, &entry);
}

void lt_probel_show(const LtProbelElement *element, const LtProbelMessage *message, LtProbelView view) {
    proto_tree *tree = element->pdu->tree;
    if (element->pdu->info)
        lt_probel_describe(element->pdu, message);
    if (!tree)
        return;
    if (message->command->name)
        proto_tree_add_uint_format_value(tree, element->probel->fields[FIELD_COMMAND], view.tvb, view.offset, 1,
                                         message->code, "%s (%u)", message->command->name, message->code);
    else
        lt_probel_add(element, tree, FIELD_COMMAND, view, 1, message->code);
    LtProbelView body = lt_probel_further(view, 1);
    lt_probel_add_bytes(element, FIELD_DATA, body, message->length);
    if (!message->layout)
        return;
    add_parts(&(Row){element, message, tree, body, &message->head}, message->layout->head);
    for (size_t i = 0; i < message->entries; i++)
        add_entry(element, message, body, i);
}
