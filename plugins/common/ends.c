/* SPDX-License-Identifier: GPL-2.0-or-later
 * The two ends of a serial packet. */
#include "plugins/common/ends.h"

#include <epan/address_types.h>
#include <string.h>

#define LABELLED_TYPE "AT_LINETAP_END"

/* By key, as of the packet last dissected. A window may still draw an end after its capture is closed. */
static GHashTable *labels;

bool lt_ends_wanted(const packet_info *pinfo, proto_tree *root) {
    static int tap, proto;
    if (!proto) {
        tap = find_tap_id(LT_ENDS_TAP);
        proto = proto_get_id_by_filter_name("linetap");
    }
    return pinfo->cinfo || have_tap_listener(tap) || (root && proto_field_is_referenced(root, proto));
}

static int labelled_type(void) {
    static int type;
    if (!type)
        type = address_type_get_by_name(LABELLED_TYPE);
    return type;
}

const char *lt_end_key(const address *end) {
    return end->type == AT_STRINGZ || end->type == labelled_type() ? end->data : NULL;
}

static const char *label_of(const address *end) {
    const char *label = g_hash_table_lookup(labels, end->data);
    return label ? label : end->data;
}

static int label_size(const address *end) {
    return (int)strlen(label_of(end)) + 1;
}

static int write_label(const address *end, char *text, int size) {
    g_strlcpy(text, label_of(end), (size_t)size);
    return (int)strlen(text) + 1;
}

static void forget_labels(void) {
    g_hash_table_remove_all(labels);
}

void lt_labelled_ends_register(void) {
    labels = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    address_type_dissector_register(LABELLED_TYPE, "Device on a serial link", write_label, label_size, NULL, NULL, NULL,
                                    NULL, NULL);
    register_init_routine(forget_labels);
}

void lt_label_end(address *end, const char *label) {
    if (strcmp(label_of(end), label) != 0)
        g_hash_table_insert(labels, g_strdup(end->data), g_strdup(label));
    end->type = labelled_type();
}
