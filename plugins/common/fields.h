/* SPDX-License-Identifier: GPL-2.0-or-later
 * Fields declared as a table, and the items that every protocol adds in the same way. */
#pragma once

#include "capture/core/link.h"
#include "plugins/common/compat.h"

/* A row may stop after `type`. */
typedef struct {
    const char *name; /* as in a filter; one that starts with a dot follows the protocol's own name */
    const char *title;
    enum ftenum type;
    int display; /* BASE_NONE makes a number without `strings` decimal */
    const void *strings;
    uint64_t mask;
    const char *blurb;
} LtField;

/* Registers each row as `ids[row]`, or sets that to -1 if the row has no name. The rows need not outlive the call, but
 * what they point to must. */
void lt_register_fields(int proto, const LtField *fields, int *ids, size_t count);
/* `name` with the protocol's own before it if it starts with a dot. */
const char *lt_filter_name(int proto, const char *name);

static inline nstime_t lt_nstime(LtTime time) {
    return (nstime_t){(time_t)(time / LT_SECOND), (int)(time % LT_SECOND)};
}

/* Adds a protocol's item, and sets `tree` to its subtree, or to NULL if nothing asks for its fields. The item is added
 * even then: from 4.4 on, a dissector that adds none is left out of frame.protocols. Wireshark builds every item at the
 * top of a tree, but only counts an unwanted one that is under another. */
static inline proto_item *lt_add_protocol(proto_tree *root, int proto, int ett, tvbuff_t *tvb, int offset, int length,
                                          proto_tree **tree) {
    bool wanted = proto_field_is_referenced(root, proto);
    proto_tree *parent = !wanted && root && root->last_child ? proto_item_add_subtree(root->last_child, ett) : root;
    proto_item *item = proto_tree_add_item(parent, proto, tvb, offset, length, ENC_NA);
    *tree = wanted ? proto_item_add_subtree(item, ett) : NULL;
    return item;
}

/* Adds a name or label from the wire, as lt_text_name reads it. */
proto_item *lt_add_name(proto_tree *tree, int field, tvbuff_t *tvb, size_t offset, size_t length);

/* Each adds a value that was worked out, not read from bytes, and marks it as generated. */
proto_item *lt_add_number(proto_tree *tree, int field, tvbuff_t *tvb, uint32_t number);
proto_item *lt_add_boolean(proto_tree *tree, int field, tvbuff_t *tvb, bool truth);
proto_item *lt_add_string(proto_tree *tree, int field, tvbuff_t *tvb, const char *text);
proto_item *lt_add_time(proto_tree *tree, int field, tvbuff_t *tvb, LtTime time);
proto_item *lt_add_mark(proto_tree *tree, int field, tvbuff_t *tvb); /* an FT_NONE */
