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

static hf_register_info info_of(int proto, const LtField *field, int *id) {
    return (hf_register_info){id,
                              {field->title, lt_filter_name(proto, field->name), field->type, display_of(field),
                               field->strings, field->mask, field->blurb, HFILL}};
}

static wmem_map_t *in_milliseconds; /* from the id of NAME.time to that of NAME.time_ms */

/* A column shows a time with nine decimals, so each response time has a hidden twin for the profile's column. */
static void register_milliseconds(int proto, const char *name, int field) {
    if (!in_milliseconds)
        in_milliseconds = wmem_map_new(wmem_epan_scope(), g_direct_hash, g_direct_equal);
    const LtField twin = {wmem_strconcat(wmem_epan_scope(), name, "_ms", NULL), "Response time in ms", FT_DOUBLE};
    hf_register_info *info = wmem_new(wmem_epan_scope(), hf_register_info);
    *info = info_of(proto, &twin, wmem_new(wmem_epan_scope(), int));
    *info->p_id = -1;
    proto_register_field_array(proto, info, 1);
    wmem_map_insert(in_milliseconds, GINT_TO_POINTER(field), info->p_id);
}

void lt_register_fields(int proto, const LtField *fields, int *ids, size_t count) {
    hf_register_info *infos = wmem_alloc_array(wmem_epan_scope(), hf_register_info, count);
    int named = 0;
    for (size_t i = 0; i < count; i++) {
        const LtField *field = &fields[i];
        ids[i] = -1;
        if (field->name)
            infos[named++] = info_of(proto, field, &ids[i]);
    }
    proto_register_field_array(proto, infos, named);
    for (size_t i = 0; i < count; i++)
        if (fields[i].name && fields[i].type == FT_RELATIVE_TIME && g_str_has_suffix(fields[i].name, ".time"))
            register_milliseconds(proto, fields[i].name, ids[i]);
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
    const int *twin = tree && in_milliseconds ? wmem_map_lookup(in_milliseconds, GINT_TO_POINTER(field)) : NULL;
    LtTime microseconds = time / LT_MICROSECOND;
    if (twin)
        proto_item_set_hidden(generated(proto_tree_add_double(tree, *twin, tvb, 0, 0, (double)microseconds / 1000)));
    nstime_t value = lt_nstime(time);
    return generated(proto_tree_add_time(tree, field, tvb, 0, 0, &value));
}

proto_item *lt_add_mark(proto_tree *tree, int field, tvbuff_t *tvb) {
    return generated(proto_tree_add_item(tree, field, tvb, 0, 0, ENC_NA));
}
