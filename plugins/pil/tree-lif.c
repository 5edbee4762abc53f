/* SPDX-License-Identifier: GPL-2.0-or-later
 * The fields of LIF volume headers and directory entries. */
#include "plugins/common/fields.h"
#include "plugins/pil/lif.h"

#define DATE_LENGTH 6

static int proto_lif = -1;

enum {
    HF_MAGIC,
    HF_LABEL,
    HF_DIRECTORY,
    HF_DIRECTORY_LENGTH,
    HF_VERSION,
    HF_TRACKS,
    HF_SURFACES,
    HF_SECTORS,
    HF_DATE,
    HF_ENTRY,
    HF_NAME,
    HF_TYPE,
    HF_START,
    HF_RECORDS,
    HF_VOLUME,
    HF_DETAIL,
    HF_SIZE,
    HF_END,
    FIELD_COUNT
};

static const LtField fields[FIELD_COUNT] = {
    [HF_MAGIC] = {"lif.magic", "Identifier", FT_UINT16, BASE_HEX},
    [HF_LABEL] = {"lif.label", "Label", FT_STRING},
    [HF_DIRECTORY] = {"lif.directory", "Directory's first record", FT_UINT32},
    [HF_DIRECTORY_LENGTH] = {"lif.directory.records", "Directory's records", FT_UINT32},
    [HF_VERSION] = {"lif.version", "Version", FT_UINT16},
    [HF_TRACKS] = {"lif.tracks", "Tracks", FT_UINT32},
    [HF_SURFACES] = {"lif.surfaces", "Surfaces", FT_UINT32},
    [HF_SECTORS] = {"lif.sectors", "Sectors per track", FT_UINT32},
    [HF_DATE] = {"lif.date", "Created", FT_STRING, .blurb = "YY-MM-DD hh:mm:ss"},
    [HF_ENTRY] = {"lif.entry", "Entry", FT_NONE},
    [HF_NAME] = {"lif.name", "Name", FT_STRING},
    [HF_TYPE] = {"lif.type", "Type", FT_UINT16, BASE_HEX | BASE_RANGE_STRING, RVALS(lt_lif_type_names)},
    [HF_START] = {"lif.start", "First record", FT_UINT32},
    [HF_RECORDS] = {"lif.records", "Records", FT_UINT32},
    [HF_VOLUME] = {"lif.volume", "Volume", FT_UINT16, BASE_HEX},
    [HF_DETAIL] = {"lif.detail", "Type's own bytes", FT_BYTES},
    [HF_SIZE] = {"lif.size", "Size in bytes", FT_UINT64},
    [HF_END] = {"lif.end", "End of the directory", FT_NONE},
};

static int hf[FIELD_COUNT];
static int ett_lif = -1, ett_entry = -1;

static void add_name(proto_tree *tree, int field, tvbuff_t *tvb, int offset, int length, LtText *name) {
    lt_lif_name(name, tvb_get_ptr(tvb, offset, length), (size_t)length);
    proto_tree_add_string(tree, field, tvb, offset, length, name->text);
}

/* The digits are BCD, and the century is not recorded. */
static void add_date(proto_tree *tree, tvbuff_t *tvb, int offset) {
    const uint8_t *bcd = tvb_get_ptr(tvb, offset, DATE_LENGTH);
    char date[sizeof "YY-MM-DD hh:mm:ss"];
    g_snprintf(date, sizeof date, "%02x-%02x-%02x %02x:%02x:%02x", bcd[0], bcd[1], bcd[2], bcd[3], bcd[4], bcd[5]);
    if (bcd[1])
        proto_tree_add_string(tree, hf[HF_DATE], tvb, offset, DATE_LENGTH, date);
}

void lt_lif_add_header(tvbuff_t *tvb, proto_tree *tree) {
    static const struct {
        const int *field;
        int offset, length;
    } numbers[] = {
        {&hf[HF_DIRECTORY], LIF_AT_DIRECTORY, 4}, {&hf[HF_DIRECTORY_LENGTH], LIF_AT_DIRECTORY_LENGTH, 4},
        {&hf[HF_VERSION], LIF_AT_VERSION, 2},     {&hf[HF_TRACKS], LIF_AT_TRACKS, 4},
        {&hf[HF_SURFACES], LIF_AT_SURFACES, 4},   {&hf[HF_SECTORS], LIF_AT_SECTORS, 4},
    };
    proto_item *item = proto_tree_add_item(tree, proto_lif, tvb, 0, -1, ENC_NA);
    proto_item_append_text(item, ", volume header");
    tree = proto_item_add_subtree(item, ett_lif);
    proto_tree_add_item(tree, hf[HF_MAGIC], tvb, 0, 2, ENC_BIG_ENDIAN);
    LtText label;
    add_name(tree, hf[HF_LABEL], tvb, LIF_AT_LABEL, LIF_LABEL_LENGTH, &label);
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++)
        if (tvb_bytes_exist(tvb, numbers[i].offset, numbers[i].length))
            proto_tree_add_item(tree, *numbers[i].field, tvb, numbers[i].offset, numbers[i].length, ENC_BIG_ENDIAN);
    if (tvb_bytes_exist(tvb, LIF_AT_FORMATTED, DATE_LENGTH))
        add_date(tree, tvb, LIF_AT_FORMATTED);
}

static void add_entry(tvbuff_t *tvb, int offset, proto_tree *tree) {
    const uint8_t *entry = tvb_get_ptr(tvb, offset, LIF_ENTRY);
    proto_item *item = proto_tree_add_item(tree, hf[HF_ENTRY], tvb, offset, LIF_ENTRY, ENC_NA);
    tree = proto_item_add_subtree(item, ett_entry);
    LtText name;
    add_name(tree, hf[HF_NAME], tvb, offset, LIF_NAME_LENGTH, &name);
    proto_tree_add_item(tree, hf[HF_TYPE], tvb, offset + LIF_AT_TYPE, 2, ENC_BIG_ENDIAN);
    proto_tree_add_item(tree, hf[HF_START], tvb, offset + LIF_AT_START, 4, ENC_BIG_ENDIAN);
    proto_tree_add_item(tree, hf[HF_RECORDS], tvb, offset + LIF_AT_RECORDS, 4, ENC_BIG_ENDIAN);
    add_date(tree, tvb, offset + LIF_AT_CREATED);
    proto_tree_add_item(tree, hf[HF_VOLUME], tvb, offset + LIF_AT_VOLUME, 2, ENC_BIG_ENDIAN);
    proto_tree_add_item(tree, hf[HF_DETAIL], tvb, offset + LIF_AT_DETAIL, 4, ENC_NA);
    proto_item_set_generated(
        proto_tree_add_uint64(tree, hf[HF_SIZE], tvb, offset + LIF_AT_DETAIL, 4, lt_lif_size(entry)));
    proto_item_append_text(item, ": %s, %s", name.text,
                           rval_to_str_const(lt_lif_type(entry), lt_lif_type_names, "unknown type"));
}

void lt_lif_add_entries(tvbuff_t *tvb, proto_tree *tree) {
    proto_item *item = proto_tree_add_item(tree, proto_lif, tvb, 0, -1, ENC_NA);
    proto_item_append_text(item, ", directory");
    tree = proto_item_add_subtree(item, ett_lif);
    for (int offset = 0; tvb_bytes_exist(tvb, offset, LIF_ENTRY); offset += LIF_ENTRY) {
        if (tvb_get_ntohs(tvb, offset + LIF_AT_TYPE) == LIF_END)
            proto_tree_add_item(tree, hf[HF_END], tvb, offset, LIF_ENTRY, ENC_NA);
        else
            add_entry(tvb, offset, tree);
    }
}

int lt_lif_register(void) {
    static int *subtrees[] = {&ett_lif, &ett_entry};
    proto_lif = proto_register_protocol("Logical Interchange Format", "LIF", "lif");
    lt_register_fields(proto_lif, fields, hf, FIELD_COUNT);
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    return proto_lif;
}
