/* SPDX-License-Identifier: GPL-2.0-or-later
 * Fields declared as a table, and the items that every protocol adds in the same way. */
#include "plugins/common/fields.h"

#include "capture/core/text.h"

const char *lt_filter_name(int proto, const char *name) {
    return *name == '.' ? wmem_strconcat(wmem_epan_scope(), proto_get_protocol_filter_name(proto), name, NULL) : name;
}

static int display_of(const LtField *field) {
    bool number = field->type == FT_UINT8 || field->type == FT_UINT16 || field->type == FT_UINT24 ||
                  field->type == FT_UINT32 || field->type == FT_UINT64;
    return number && field->display == BASE_NONE && !field->strings ? BASE_DEC : field->display;
}

void lt_register_fields(int proto, const LtField *fields, int *ids, size_t count) {
    hf_register_info *infos = wmem_alloc_array(wmem_epan_scope(), hf_register_info, count);
    int named = 0;
    for (size_t i = 0; i < count; i++) {
        const LtField *field = &fields[i];
        ids[i] = -1;
        if (field->name)
            infos[named++] = (hf_register_info){&ids[i],
                                                {field->title, lt_filter_name(proto, field->name), field->type,
                                                 display_of(field), field->strings, field->mask, field->blurb, HFILL}};
    }
    proto_register_field_array(proto, infos, named);
}

proto_item *lt_add_name(proto_tree *tree, int field, tvbuff_t *tvb, size_t offset, size_t length) {
    LtText name;
    lt_text_clear(&name);
    if (length)
        lt_text_name(&name, tvb_get_ptr(tvb, (int)offset, (int)length), length);
    return proto_tree_add_string(tree, field, tvb, (int)offset, (int)length, name.text);
}

static proto_item *generated(proto_item *item) {
    proto_item_set_generated(item);
    return item;
}

proto_item *lt_add_number(proto_tree *tree, int field, tvbuff_t *tvb, uint32_t number) {
    return generated(proto_tree_add_uint(tree, field, tvb, 0, 0, number));
}

proto_item *lt_add_boolean(proto_tree *tree, int field, tvbuff_t *tvb, bool truth) {
    return generated(proto_tree_add_boolean(tree, field, tvb, 0, 0, truth));
}

proto_item *lt_add_string(proto_tree *tree, int field, tvbuff_t *tvb, const char *text) {
    return generated(proto_tree_add_string(tree, field, tvb, 0, 0, text));
}

proto_item *lt_add_time(proto_tree *tree, int field, tvbuff_t *tvb, LtTime time) {
    nstime_t value = lt_nstime(time);
    return generated(proto_tree_add_time(tree, field, tvb, 0, 0, &value));
}

proto_item *lt_add_mark(proto_tree *tree, int field, tvbuff_t *tvb) {
    return generated(proto_tree_add_item(tree, field, tvb, 0, 0, ENC_NA));
}
