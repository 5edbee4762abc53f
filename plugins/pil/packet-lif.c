/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows LIF volume headers and directory entries. */
#include "plugins/pil/lif.h"

#define DATE_LENGTH 6

static int proto_lif = -1;
static int hf_magic = -1, hf_label = -1, hf_directory = -1, hf_directory_length = -1, hf_version = -1, hf_tracks = -1,
           hf_surfaces = -1, hf_sectors = -1, hf_date = -1, hf_entry = -1, hf_name = -1, hf_type = -1, hf_start = -1,
           hf_records = -1, hf_volume = -1, hf_detail = -1, hf_size = -1, hf_end = -1;
static int ett_lif = -1, ett_entry = -1;

static void add_name(proto_tree *tree, int field, tvbuff_t *tvb, int offset, int length, LtText *name) {
    const uint8_t *bytes = tvb_get_ptr(tvb, offset, length);
    lt_text_clear(name);
    lt_text_wire(name, bytes, lif_unpadded(bytes, (size_t)length));
    proto_tree_add_string(tree, field, tvb, offset, length, name->text);
}

/* The digits are BCD, and the century is not recorded. */
static void add_date(proto_tree *tree, tvbuff_t *tvb, int offset) {
    const uint8_t *bcd = tvb_get_ptr(tvb, offset, DATE_LENGTH);
    char date[sizeof "YY-MM-DD hh:mm:ss"];
    g_snprintf(date, sizeof date, "%02x-%02x-%02x %02x:%02x:%02x", bcd[0], bcd[1], bcd[2], bcd[3], bcd[4], bcd[5]);
    if (bcd[1])
        proto_tree_add_string(tree, hf_date, tvb, offset, DATE_LENGTH, date);
}

void lif_show_header(tvbuff_t *tvb, proto_tree *tree, LtText *info) {
    static const struct {
        const int *field;
        int offset, length;
    } numbers[] = {
        {&hf_directory, LIF_AT_DIRECTORY, 4}, {&hf_directory_length, LIF_AT_DIRECTORY_LENGTH, 4},
        {&hf_version, LIF_AT_VERSION, 2},     {&hf_tracks, LIF_AT_TRACKS, 4},
        {&hf_surfaces, LIF_AT_SURFACES, 4},   {&hf_sectors, LIF_AT_SECTORS, 4},
    };
    proto_item *item = proto_tree_add_item(tree, proto_lif, tvb, 0, -1, ENC_NA);
    proto_item_append_text(item, ", volume header");
    tree = proto_item_add_subtree(item, ett_lif);
    proto_tree_add_item(tree, hf_magic, tvb, 0, 2, ENC_BIG_ENDIAN);
    LtText label;
    add_name(tree, hf_label, tvb, LIF_AT_LABEL, LIF_LABEL_LENGTH, &label);
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++)
        if (tvb_bytes_exist(tvb, numbers[i].offset, numbers[i].length))
            proto_tree_add_item(tree, *numbers[i].field, tvb, numbers[i].offset, numbers[i].length, ENC_BIG_ENDIAN);
    if (tvb_bytes_exist(tvb, LIF_AT_FORMATTED, DATE_LENGTH))
        add_date(tree, tvb, LIF_AT_FORMATTED);
    lt_text_format(info, label.length ? "LIF volume \"%s\"" : "LIF volume with no label%s", label.text);
}

static void show_entry(tvbuff_t *tvb, int offset, proto_tree *tree, LtText *info) {
    const uint8_t *entry = tvb_get_ptr(tvb, offset, LIF_ENTRY);
    proto_item *item = proto_tree_add_item(tree, hf_entry, tvb, offset, LIF_ENTRY, ENC_NA);
    tree = proto_item_add_subtree(item, ett_entry);
    LtText name;
    add_name(tree, hf_name, tvb, offset, LIF_NAME_LENGTH, &name);
    proto_tree_add_item(tree, hf_type, tvb, offset + LIF_AT_TYPE, 2, ENC_BIG_ENDIAN);
    proto_tree_add_item(tree, hf_start, tvb, offset + LIF_AT_START, 4, ENC_BIG_ENDIAN);
    proto_tree_add_item(tree, hf_records, tvb, offset + LIF_AT_RECORDS, 4, ENC_BIG_ENDIAN);
    add_date(tree, tvb, offset + LIF_AT_CREATED);
    proto_tree_add_item(tree, hf_volume, tvb, offset + LIF_AT_VOLUME, 2, ENC_BIG_ENDIAN);
    proto_tree_add_item(tree, hf_detail, tvb, offset + LIF_AT_DETAIL, 4, ENC_NA);
    proto_item_set_generated(proto_tree_add_uint64(tree, hf_size, tvb, offset + LIF_AT_DETAIL, 4, lif_size(entry)));
    proto_item_append_text(item, ": %s, %s", name.text,
                           rval_to_str_const(lif_type(entry), lif_type_names, "unknown type"));
    lt_text_format(info, lif_type(entry) == LIF_PURGED ? " %s (purged)" : " %s", name.text);
}

void lif_show_entries(tvbuff_t *tvb, proto_tree *tree, LtText *info) {
    proto_item *item = proto_tree_add_item(tree, proto_lif, tvb, 0, -1, ENC_NA);
    proto_item_append_text(item, ", directory");
    tree = proto_item_add_subtree(item, ett_lif);
    lt_text_add(info, "LIF directory:");
    for (int offset = 0; tvb_bytes_exist(tvb, offset, LIF_ENTRY); offset += LIF_ENTRY) {
        if (tvb_get_ntohs(tvb, offset + LIF_AT_TYPE) == LIF_END) {
            proto_tree_add_item(tree, hf_end, tvb, offset, LIF_ENTRY, ENC_NA);
            lt_text_add(info, " (end)");
        } else {
            show_entry(tvb, offset, tree, info);
        }
    }
}

void lif_register(void) {
    static hf_register_info fields[] = {
        {&hf_magic, {"Identifier", "lif.magic", FT_UINT16, BASE_HEX, NULL, 0, NULL, HFILL}},
        {&hf_label, {"Label", "lif.label", FT_STRING, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_directory, {"Directory's first record", "lif.directory", FT_UINT32, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_directory_length,
         {"Directory's records", "lif.directory.records", FT_UINT32, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_version, {"Version", "lif.version", FT_UINT16, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_tracks, {"Tracks", "lif.tracks", FT_UINT32, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_surfaces, {"Surfaces", "lif.surfaces", FT_UINT32, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_sectors, {"Sectors per track", "lif.sectors", FT_UINT32, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_date, {"Created", "lif.date", FT_STRING, BASE_NONE, NULL, 0, "YY-MM-DD hh:mm:ss", HFILL}},
        {&hf_entry, {"Entry", "lif.entry", FT_NONE, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_name, {"Name", "lif.name", FT_STRING, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_type,
         {"Type", "lif.type", FT_UINT16, BASE_HEX | BASE_RANGE_STRING, RVALS(lif_type_names), 0, NULL, HFILL}},
        {&hf_start, {"First record", "lif.start", FT_UINT32, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_records, {"Records", "lif.records", FT_UINT32, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_volume, {"Volume", "lif.volume", FT_UINT16, BASE_HEX, NULL, 0, NULL, HFILL}},
        {&hf_detail, {"Type's own bytes", "lif.detail", FT_BYTES, BASE_NONE, NULL, 0, NULL, HFILL}},
        {&hf_size, {"Size in bytes", "lif.size", FT_UINT64, BASE_DEC, NULL, 0, NULL, HFILL}},
        {&hf_end, {"End of the directory", "lif.end", FT_NONE, BASE_NONE, NULL, 0, NULL, HFILL}},
    };
    static int *subtrees[] = {&ett_lif, &ett_entry};
    proto_lif = proto_register_protocol("Logical Interchange Format", "LIF", "lif");
    proto_register_field_array(proto_lif, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}
