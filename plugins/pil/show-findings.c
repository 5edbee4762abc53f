/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows what a frame completes: a transfer, an identity, a status, a record or a file. */
#include "plugins/common/health.h"
#include "plugins/pil/drive.h"
#include "plugins/pil/lif.h"
#include "plugins/pil/show.h"

#include <wsutil/str_util.h>

#define HEX_BYTES_IN_INFO 12

static const char *device_key(const PilView *view, const PilFinding *finding) {
    return pil_device_key(view->pinfo, view->sighting->roles->loop, finding->device);
}

static tvbuff_t *new_source(const PilView *view, const uint8_t *bytes, uint32_t length, const char *name) {
    tvbuff_t *tvb = tvb_new_child_real_data(view->tvb, bytes, length, (int)length);
    add_new_data_source(view->pinfo, tvb, name);
    return tvb;
}

/* Returns whether the transfer is numbers that belong to a drive command. */
static bool show_operands(const PilView *view, const PilTransfer *transfer, tvbuff_t *tvb, proto_tree *tree) {
    static const struct {
        uint16_t command;
        int offset, length;
        const int *field;
        const char *words;
    } operands[] = {
        {PIL_DDL_SEEK, 0, 2, &hf_pil.drive_record, "seek to record "},
        {PIL_DDL_SET_BYTE_POINTER, 0, 1, &hf_pil.drive_byte, "byte pointer "},
        {PIL_DDT_SEND_POSITION, 0, 2, &hf_pil.drive_next_record, "at record "},
        {PIL_DDT_SEND_POSITION, 2, 1, &hf_pil.drive_byte, " byte "},
        {PIL_DDT_SEND_GEOMETRY, 0, 4, &hf_pil.drive_tracks, "tracks "},
        {PIL_DDT_SEND_GEOMETRY, 4, 4, &hf_pil.drive_surfaces, ", surfaces "},
        {PIL_DDT_SEND_GEOMETRY, 8, 4, &hf_pil.drive_sectors, ", sectors "},
        {PIL_DDT_SEND_LAST_RECORD, 0, 2, &hf_pil.drive_last_record, "last record "},
    };
    bool any = false;
    for (size_t i = 0; i < G_N_ELEMENTS(operands); i++) {
        int offset = operands[i].offset, length = operands[i].length;
        if (operands[i].command != transfer->drive_command || (uint32_t)(offset + length) > transfer->length)
            continue;
        if (tree)
            proto_tree_add_item(tree, *operands[i].field, tvb, offset, length, ENC_BIG_ENDIAN);
        lt_text_add(view->info, operands[i].words);
        lt_text_number(view->info, lif_number(transfer->bytes + offset, (size_t)length));
        any = true;
    }
    return any;
}

static void say_bytes(LtText *info, const PilTransfer *transfer, const char *text) {
    lt_text_format(info, "%u byte%s", transfer->length, plurality(transfer->length, "", "s"));
    if (transfer->place.record != PIL_UNKNOWN) {
        lt_text_format(info, " %s record %d", lt_pil_family(transfer->drive_command) == LT_PIL_DDL ? "to" : "from",
                       transfer->place.record);
    } else if (text) {
        lt_text_format(info, " \"%s\"", text);
    } else {
        for (size_t i = 0; i < MIN(transfer->length, HEX_BYTES_IN_INFO); i++)
            lt_text_format(info, " %02X", transfer->bytes[i]);
        lt_text_add(info, transfer->length > HEX_BYTES_IN_INFO ? "\xe2\x80\xa6" : "");
    }
}

static void show_device_id(const PilView *view, const PilTransfer *transfer, tvbuff_t *tvb) {
    LtText id;
    lt_text_clear(&id);
    pil_say_device_id(&id, transfer);
    if (view->tree)
        proto_tree_add_string(view->tree, hf_pil.device_id, tvb, 0, -1, id.text);
    lt_text_format(view->info, "device ID \"%s\"", id.text);
    if (transfer->roles->talker != PIL_NOBODY && lt_health_wanted())
        lt_health_label(view->pinfo, pil_device_key(view->pinfo, transfer->roles->loop, transfer->roles->talker),
                        wmem_strdup(view->pinfo->pool, id.text));
}

static proto_tree *add_transfer(const PilView *view, const PilTransfer *transfer, tvbuff_t *tvb, const char *text) {
    proto_item *item = proto_tree_add_item(view->tree, hf_pil.transfer, tvb, 0, -1, ENC_NA);
    PilView inside = *view;
    inside.tree = proto_item_add_subtree(item, ett_pil_detail);
    pil_add_number(view, inside.tree, hf_pil.transfer_length, transfer->length);
    pil_add_number(view, inside.tree, hf_pil.transfer_start, transfer->first_packet);
    if (text)
        proto_tree_add_string(inside.tree, hf_pil.transfer_text, tvb, 0, -1, text);
    if (transfer->damaged)
        proto_item_set_generated(proto_tree_add_item(inside.tree, hf_pil.transfer_damaged, tvb, 0, 0, ENC_NA));
    pil_show_place(&inside, transfer->place);
    return inside.tree;
}

static void show_transfer(const PilView *view, const PilFinding *finding) {
    const PilTransfer *transfer = pil_finding_data(finding);
    if (!view->tree && !view->info && transfer->content != PIL_DEVICE_ID)
        return;
    bool coded = transfer->content == PIL_ACCESSORY_ID || transfer->content == PIL_STATUS;
    const char *text = coded && transfer->length == 1
                           ? NULL
                           : pil_as_text(view->pinfo->pool, transfer->bytes + coded, transfer->length - coded);
    tvbuff_t *tvb = view->tree ? new_source(view, transfer->bytes, transfer->length, "PIL transfer") : NULL;
    proto_tree *tree = view->tree ? add_transfer(view, transfer, tvb, text) : NULL;
    if (coded && transfer->length == 1)
        return;
    lt_text_add(view->info, "; ");
    pil_say_sender(view->info, transfer->roles, transfer->content);
    lt_text_add(view->info, LT_ARROW);
    pil_say_receivers(view->info, transfer->roles, transfer->content);
    lt_text_add(view->info, ": ");
    if (transfer->content == PIL_DEVICE_ID)
        show_device_id(view, transfer, tvb);
    else if (!show_operands(view, transfer, tvb, tree))
        say_bytes(view->info, transfer, text);
    lt_text_add(view->info, transfer->damaged ? " (may be damaged)" : "");
}

/* Adds the byte with its meaning, and returns the tree for its parts. */
static proto_tree *add_coded(const PilView *view, int field, unsigned byte, const LtText *meaning) {
    proto_item *item = proto_tree_add_uint_format_value(view->tree, field, view->tvb, view->offset, view->length, byte,
                                                        "0x%02x (%s)", byte, meaning->text);
    return proto_item_add_subtree(item, ett_pil_detail);
}

static void show_accessory_id(const PilView *view, const PilFinding *finding) {
    if (!view->tree && !view->info)
        return;
    LtText meaning;
    lt_text_clear(&meaning);
    pil_say_accessory(&meaning, finding->number);
    proto_tree_add_uint(add_coded(view, hf_pil.accessory_id, finding->number, &meaning), hf_pil.accessory_class,
                        view->tvb, view->offset, view->length, finding->number);
    lt_text_format(view->info, "  Accessory ID: %s", meaning.text);
}

static void show_status(const PilView *view, const PilFinding *finding) {
    bool drive = finding->kind == PIL_FOUND_DRIVE_STATUS;
    unsigned status = finding->number;
    bool error = drive && pil_drive_status_is_error(status);
    if (!view->tree && !view->info && !error)
        return;
    LtText meaning;
    lt_text_clear(&meaning);
    pil_say_status(&meaning, status, drive);
    proto_tree *tree = add_coded(view, hf_pil.status, status, &meaning);
    proto_tree_add_boolean(tree, hf_pil.status_srq, view->tvb, view->offset, view->length, status);
    if (status & PIL_STATUS_SYSTEM)
        proto_tree_add_uint(tree, hf_pil.status_system, view->tvb, view->offset, view->length, status);
    if (drive)
        add_coded(view, hf_pil.drive_status, status, &meaning);
    lt_text_format(view->info, "  %s: %s", drive ? "Drive status" : "Status", meaning.text);
    if (error)
        lt_flag_format(view->pinfo, view->item, &ei_pil.drive_error, device_key(view, finding), "The drive reports: %s",
                       meaning.text);
}

static void show_devices(const PilView *view, const PilFinding *finding) {
    pil_add_number(view, view->tree, hf_pil.devices, finding->number);
    lt_text_format(view->info, "; %u device%s found", finding->number, plurality(finding->number, "", "s"));
    lt_text_add(view->info, view->sighting->roles->loop->many_points ? "" : " before this point");
}

static void show_functions(const PilView *view, const PilFinding *finding) {
    pil_add_number(view, view->tree, hf_pil.functions, finding->number);
    lt_text_format(view->info, "; Device %u has %u function%s", finding->device, finding->number,
                   plurality(finding->number, "", "s"));
}

static void show_too_many(const PilView *view, const PilFinding *finding _U_) {
    lt_text_add(view->info, " [too many devices]");
    lt_flag(view->pinfo, view->item, &ei_pil.too_many, NULL);
}

static void say_of_device(const PilView *view, const PilFinding *finding, const char *words) {
    lt_text_add(view->info, "; ");
    pil_say_device(view->info, finding->device);
    lt_text_add(view->info, words);
}

static void show_polled(const PilView *view, const PilFinding *finding) {
    proto_item_append_text(pil_add_number(view, view->tree, hf_pil.poll_device, pil_primary(finding->device)),
                           " (bit %u)", finding->number);
    say_of_device(view, finding, " needs service");
}

static void show_control(const PilView *view, const PilFinding *finding) {
    say_of_device(view, finding,
                  finding->kind == PIL_FOUND_CONTROLLER ? " has taken control" : " did not take control");
}

static void show_no_reply(const PilView *view, const PilFinding *finding _U_) {
    lt_text_add(view->info, " [no reply to the command before]");
    lt_flag_format(view->pinfo, view->item, &ei_pil.no_reply, "PIL-Box",
                   "The box did not reply to the command before; its jumpers may be set for another baud rate");
}

static void show_extract(const PilView *view, const PilFinding *finding) {
    const PilExtract *extract = pil_finding_data(finding);
    if (!view->root && !view->info)
        return;
    bool header = finding->kind == PIL_FOUND_HEADER;
    tvbuff_t *tvb = new_source(view, extract->bytes, extract->length, header ? "LIF header" : "LIF directory");
    lt_text_add(view->info, "; ");
    (header ? lif_show_header : lif_show_entries)(tvb, view->root, view->info);
}

static void show_file(const PilView *view, const PilFinding *finding) {
    const PilFile *file = pil_finding_file(finding);
    LtText name;
    lt_text_clear(&name);
    lt_text_wire(&name, file->entry, lif_unpadded(file->entry, LIF_NAME_LENGTH));
    proto_item_set_generated(proto_tree_add_string(view->tree, hf_pil.file, view->tvb, view->offset, 0, name.text));
    lt_text_format(view->info, "; file %s %s, %u bytes", name.text, file->written ? "written" : "read", file->length);
    if (have_tap_listener(pil_export_tap))
        tap_queue_packet(pil_export_tap, view->pinfo, finding);
}

void pil_show_findings(const PilView *view) {
    static void (*const show[])(const PilView *, const PilFinding *) = {
        [PIL_FOUND_TRANSFER] = show_transfer,  [PIL_FOUND_ACCESSORY_ID] = show_accessory_id,
        [PIL_FOUND_STATUS] = show_status,      [PIL_FOUND_DRIVE_STATUS] = show_status,
        [PIL_FOUND_DEVICES] = show_devices,    [PIL_FOUND_FUNCTIONS] = show_functions,
        [PIL_FOUND_TOO_MANY] = show_too_many,  [PIL_FOUND_POLLED] = show_polled,
        [PIL_FOUND_CONTROLLER] = show_control, [PIL_FOUND_DECLINED] = show_control,
        [PIL_FOUND_NO_REPLY] = show_no_reply,  [PIL_FOUND_HEADER] = show_extract,
        [PIL_FOUND_ENTRIES] = show_extract,    [PIL_FOUND_FILE] = show_file,
    };
    for (const PilFinding *finding = view->sighting->findings; finding; finding = finding->next)
        show[finding->kind](view, finding);
}
