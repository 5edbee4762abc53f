/* SPDX-License-Identifier: GPL-2.0-or-later
 * The fields of what a frame completes: a transfer, an identity, a status, a record or a file. */
#include "plugins/common/fields.h"
#include "plugins/pil/drive.h"
#include "plugins/pil/pil.h"

enum {
    HF_POLL_DEVICE,
    HF_DEVICES,
    HF_FUNCTIONS,
    HF_TRANSFER,
    HF_TRANSFER_LENGTH,
    HF_TRANSFER_TEXT,
    HF_TRANSFER_START,
    HF_TRANSFER_DAMAGED,
    HF_UNFINISHED,
    HF_UNFINISHED_LENGTH,
    HF_UNFINISHED_TEXT,
    HF_UNFINISHED_START,
    HF_ACCESSORY_ID,
    HF_ACCESSORY_CLASS,
    HF_DEVICE_ID,
    HF_STATUS,
    HF_STATUS_SRQ,
    HF_STATUS_SYSTEM,
    HF_DRIVE_STATUS,
    HF_DRIVE_RECORD,
    HF_DRIVE_BYTE,
    HF_DRIVE_BUFFER,
    HF_DRIVE_NEXT_RECORD,
    HF_DRIVE_LAST_RECORD,
    HF_DRIVE_TRACKS,
    HF_DRIVE_SURFACES,
    HF_DRIVE_SECTORS,
    HF_FILE,
    FIELD_COUNT
};

static const LtField fields[FIELD_COUNT] = {
    [HF_POLL_DEVICE] = {"pil.poll.device", "Needs service", FT_UINT8, .blurb = "By parallel poll"},
    [HF_DEVICES] = {"pil.devices", "Devices found", FT_UINT16, .blurb = "By auto addressing"},
    [HF_FUNCTIONS] = {"pil.functions", "Functions found", FT_UINT8, .blurb = "In a multiple address device"},
    [HF_TRANSFER] = {"pil.transfer", "Transfer", FT_BYTES},
    [HF_TRANSFER_LENGTH] = {"pil.transfer.length", "Length", FT_UINT32},
    [HF_TRANSFER_TEXT] = {"pil.transfer.text", "Text", FT_STRING},
    [HF_TRANSFER_START] = {"pil.transfer.start", "First byte in", FT_FRAMENUM},
    [HF_TRANSFER_DAMAGED] = {"pil.transfer.damaged", "Bytes may be wrong or missing", FT_NONE},
    [HF_UNFINISHED] = {"pil.unfinished", "Transfer so far", FT_BYTES, .blurb = "The capture ends before it does"},
    [HF_UNFINISHED_LENGTH] = {"pil.unfinished.length", "Length", FT_UINT32},
    [HF_UNFINISHED_TEXT] = {"pil.unfinished.text", "Text", FT_STRING},
    [HF_UNFINISHED_START] = {"pil.unfinished.start", "First byte in", FT_FRAMENUM},
    [HF_ACCESSORY_ID] = {"pil.accessory_id", "Accessory ID", FT_UINT8, BASE_HEX},
    [HF_ACCESSORY_CLASS] = {"pil.accessory_id.class", "Class", FT_UINT8, BASE_DEC, VALS(lt_pil_accessory_classes),
                            0xf0},
    [HF_DEVICE_ID] = {"pil.device_id", "Device ID", FT_STRING},
    [HF_STATUS] = {"pil.status", "Status", FT_UINT8, BASE_HEX, .blurb = "The first byte"},
    [HF_STATUS_SRQ] = {"pil.status.srq", "Requests service", FT_BOOLEAN, 8, TFS(&tfs_yes_no), PIL_STATUS_SRQ},
    [HF_STATUS_SYSTEM] = {"pil.status.system", "System status", FT_UINT8, BASE_DEC, VALS(lt_pil_system_statuses),
                          PIL_STATUS_CODE},
    [HF_DRIVE_STATUS] = {"pil.drive.status", "Drive status", FT_UINT8, BASE_HEX},
    [HF_DRIVE_RECORD] = {"pil.drive.record", "Record", FT_UINT16},
    [HF_DRIVE_BYTE] = {"pil.drive.byte", "Byte pointer", FT_UINT8},
    [HF_DRIVE_BUFFER] = {"pil.drive.buffer", "Buffer", FT_UINT8},
    [HF_DRIVE_NEXT_RECORD] = {"pil.drive.position", "Record pointer", FT_UINT16},
    [HF_DRIVE_LAST_RECORD] = {"pil.drive.last_record", "Last record", FT_UINT16},
    [HF_DRIVE_TRACKS] = {"pil.drive.tracks", "Tracks", FT_UINT32},
    [HF_DRIVE_SURFACES] = {"pil.drive.surfaces", "Surfaces", FT_UINT32},
    [HF_DRIVE_SECTORS] = {"pil.drive.sectors", "Sectors per track", FT_UINT32},
    [HF_FILE] = {"pil.file", "File", FT_STRING, .blurb = "It has crossed whole, and is under Export Objects"},
};

static int hf[FIELD_COUNT];
static int ett_detail = -1;

void lt_pil_results_register(int proto) {
    static int *const subtrees[] = {&ett_detail};
    lt_register_fields(proto, fields, hf, FIELD_COUNT);
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
}

void lt_pil_add_place(proto_tree *tree, tvbuff_t *tvb, LtPilPlace place) {
    if (place.record != PIL_UNKNOWN)
        lt_add_number(tree, hf[HF_DRIVE_RECORD], tvb, (uint32_t)place.record);
    if (place.byte != PIL_UNKNOWN)
        lt_add_number(tree, hf[HF_DRIVE_BYTE], tvb, (uint32_t)place.byte);
    if (place.buffer != PIL_UNKNOWN)
        lt_add_number(tree, hf[HF_DRIVE_BUFFER], tvb, (uint32_t)place.buffer);
}

static tvbuff_t *new_source(const LtPilView *view, const uint8_t *bytes, uint32_t length, const char *name) {
    tvbuff_t *tvb = tvb_new_child_real_data(view->tvb, bytes, length, (int)length);
    add_new_data_source(view->pinfo, tvb, name);
    return tvb;
}

static void add_operands(proto_tree *tree, tvbuff_t *tvb, const LtPilTransfer *transfer) {
    static const int operands[PIL_OPERAND_COUNT] = {
        [PIL_OPERAND_RECORD] = HF_DRIVE_RECORD,        [PIL_OPERAND_BYTE] = HF_DRIVE_BYTE,
        [PIL_OPERAND_POSITION] = HF_DRIVE_NEXT_RECORD, [PIL_OPERAND_POSITION_BYTE] = HF_DRIVE_BYTE,
        [PIL_OPERAND_TRACKS] = HF_DRIVE_TRACKS,        [PIL_OPERAND_SURFACES] = HF_DRIVE_SURFACES,
        [PIL_OPERAND_SECTORS] = HF_DRIVE_SECTORS,      [PIL_OPERAND_LAST_RECORD] = HF_DRIVE_LAST_RECORD,
    };
    for (LtPilOperand operand = 0; operand < PIL_OPERAND_COUNT; operand++) {
        LtPilSpan span = lt_pil_drive_operand(transfer, operand);
        if (span.end)
            proto_tree_add_item(tree, hf[operands[operand]], tvb, span.start, span.end - span.start, ENC_BIG_ENDIAN);
    }
}

/* The fields of a whole transfer, or of an unfinished one. */
typedef struct {
    int bytes, length, start, text;
} TransferFields;

static proto_tree *add_bytes(const LtPilView *view, const LtPilTransfer *transfer, tvbuff_t *tvb, TransferFields own) {
    proto_tree *tree =
        proto_item_add_subtree(proto_tree_add_item(view->tree, hf[own.bytes], tvb, 0, -1, ENC_NA), ett_detail);
    lt_add_number(tree, hf[own.length], tvb, transfer->length);
    lt_add_number(tree, hf[own.start], tvb, transfer->first_packet);
    const char *text = lt_pil_transfer_text(view->pinfo->pool, transfer);
    if (text)
        proto_tree_add_string(tree, hf[own.text], tvb, 0, -1, text);
    return tree;
}

static void add_unfinished(const LtPilView *view, const LtPilTransfer *transfer) {
    add_bytes(view, transfer, new_source(view, transfer->bytes, transfer->length, "PIL transfer so far"),
              (TransferFields){HF_UNFINISHED, HF_UNFINISHED_LENGTH, HF_UNFINISHED_START, HF_UNFINISHED_TEXT});
}

static void add_transfer(const LtPilView *view, const LtPilResult *result) {
    const LtPilTransfer *transfer = lt_pil_result_data(result);
    tvbuff_t *tvb = new_source(view, transfer->bytes, transfer->length, "PIL transfer");
    proto_tree *tree = add_bytes(
        view, transfer, tvb, (TransferFields){HF_TRANSFER, HF_TRANSFER_LENGTH, HF_TRANSFER_START, HF_TRANSFER_TEXT});
    if (transfer->damaged)
        lt_add_mark(tree, hf[HF_TRANSFER_DAMAGED], tvb);
    lt_pil_add_place(tree, tvb, transfer->place);
    if (transfer->content == LT_PIL_DEVICE_ID) {
        LtText id;
        lt_text_clear(&id);
        lt_pil_say_device_id(&id, transfer);
        proto_tree_add_string(view->tree, hf[HF_DEVICE_ID], tvb, 0, -1, id.text);
    } else {
        add_operands(tree, tvb, transfer);
    }
}

/* Adds the byte with its meaning, and returns the tree for its parts. */
static proto_tree *add_coded(const LtPilView *view, int field, unsigned byte, const LtText *meaning) {
    proto_item *item = proto_tree_add_uint_format_value(view->tree, field, view->tvb, view->offset, view->length, byte,
                                                        "0x%02x (%s)", byte, meaning->text);
    return proto_item_add_subtree(item, ett_detail);
}

static void add_accessory_id(const LtPilView *view, const LtPilResult *result) {
    LtText meaning;
    lt_text_clear(&meaning);
    lt_pil_say_accessory(&meaning, result->number);
    proto_tree_add_uint(add_coded(view, hf[HF_ACCESSORY_ID], result->number, &meaning), hf[HF_ACCESSORY_CLASS],
                        view->tvb, view->offset, view->length, result->number);
}

static void add_status(const LtPilView *view, const LtPilResult *result) {
    bool drive = result->kind == PIL_FOUND_DRIVE_STATUS;
    unsigned status = result->number;
    LtText meaning;
    lt_text_clear(&meaning);
    lt_pil_say_status(&meaning, status, drive);
    proto_tree *tree = add_coded(view, hf[HF_STATUS], status, &meaning);
    proto_tree_add_boolean(tree, hf[HF_STATUS_SRQ], view->tvb, view->offset, view->length, status);
    if (status & PIL_STATUS_SYSTEM)
        proto_tree_add_uint(tree, hf[HF_STATUS_SYSTEM], view->tvb, view->offset, view->length, status);
    if (drive)
        add_coded(view, hf[HF_DRIVE_STATUS], status, &meaning);
}

static void add_count(const LtPilView *view, const LtPilResult *result) {
    lt_add_number(view->tree, result->kind == PIL_FOUND_DEVICES ? hf[HF_DEVICES] : hf[HF_FUNCTIONS], view->tvb,
                  result->number);
}

static void add_polled(const LtPilView *view, const LtPilResult *result) {
    proto_item_append_text(lt_add_number(view->tree, hf[HF_POLL_DEVICE], view->tvb, lt_pil_primary(result->device)),
                           " (bit %u)", result->number);
}

static void add_file(const LtPilView *view, const LtPilResult *result) {
    LtText name;
    lt_lif_name(&name, lt_pil_result_file(result)->entry, LIF_NAME_LENGTH);
    lt_add_string(view->tree, hf[HF_FILE], view->tvb, name.text);
}

void lt_pil_add_results(const LtPilView *view) {
    static void (*const adders[])(const LtPilView *, const LtPilResult *) = {
        [PIL_FOUND_TRANSFER] = add_transfer, [PIL_FOUND_ACCESSORY_ID] = add_accessory_id,
        [PIL_FOUND_STATUS] = add_status,     [PIL_FOUND_DRIVE_STATUS] = add_status,
        [PIL_FOUND_DEVICES] = add_count,     [PIL_FOUND_FUNCTIONS] = add_count,
        [PIL_FOUND_POLLED] = add_polled,     [PIL_FOUND_FILE] = add_file,
    };
    for (const LtPilResult *result = view->pdu->results; result; result = result->next)
        if (result->kind < G_N_ELEMENTS(adders) && adders[result->kind])
            adders[result->kind](view, result);
    if (view->unfinished)
        add_unfinished(view, view->unfinished);
}

void lt_pil_add_lif(const LtPilView *view, proto_tree *root) {
    for (const LtPilResult *result = view->pdu->results; result; result = result->next) {
        const LtPilExtract *extract = lt_pil_result_data(result);
        if (result->kind == PIL_FOUND_HEADER)
            lt_lif_add_header(new_source(view, extract->bytes, extract->length, "LIF header"), root);
        else if (result->kind == PIL_FOUND_ENTRIES)
            lt_lif_add_entries(new_source(view, extract->bytes, extract->length, "LIF directory"), root);
    }
}
