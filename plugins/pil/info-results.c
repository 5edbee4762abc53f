/* SPDX-License-Identifier: GPL-2.0-or-later
 * Says what a frame completes: a transfer, an identity, a status, a record or a file. */
#include "plugins/common/info.h"
#include "plugins/pil/drive.h"
#include "plugins/pil/pil.h"

#define HEX_BYTES_IN_INFO 12

/* The bytes with C's escapes, or NULL if they are not text. */
static const char *as_text(wmem_allocator_t *scope, const uint8_t *bytes, size_t length) {
    size_t printable = 0, layout = 0;
    for (size_t i = 0; i < length; i++) {
        printable += g_ascii_isprint(bytes[i]) ? 1 : 0;
        layout += g_ascii_isspace(bytes[i]) && bytes[i] != ' ' ? 1 : 0;
    }
    /* Printers take a few escape codes among their text. */
    if (4 * (length - printable - layout) > printable)
        return NULL;
    wmem_strbuf_t *text = wmem_strbuf_new(scope, "");
    for (size_t i = 0; i < length; i++) {
        uint8_t byte = bytes[i];
        if (byte == '\r' || byte == '\n' || byte == '\\')
            wmem_strbuf_append(text, byte == '\r' ? "\\r" : byte == '\n' ? "\\n" : "\\\\");
        else if (g_ascii_isprint(byte))
            wmem_strbuf_append_c(text, (char)byte);
        else
            wmem_strbuf_append_printf(text, "\\x%02x", byte);
    }
    return wmem_strbuf_get_str(text);
}

static bool starts_with_code(const LtPilTransfer *transfer) {
    return transfer->content == LT_PIL_ACCESSORY_ID || transfer->content == LT_PIL_STATUS;
}

/* An accessory ID or a status of one byte. */
static bool is_only_code(const LtPilTransfer *transfer) {
    return starts_with_code(transfer) && transfer->length == 1;
}

const char *lt_pil_transfer_text(wmem_allocator_t *scope, const LtPilTransfer *transfer) {
    bool coded = starts_with_code(transfer);
    return is_only_code(transfer) ? NULL : as_text(scope, transfer->bytes + coded, transfer->length - coded);
}

/* Returns whether the transfer is numbers that belong to a drive command. */
static bool say_operands(LtText *info, const LtPilTransfer *transfer) {
    static const char *const texts[PIL_OPERAND_COUNT] = {
        [PIL_OPERAND_RECORD] = "seek to record ", [PIL_OPERAND_BYTE] = "byte pointer ",
        [PIL_OPERAND_POSITION] = "at record ",    [PIL_OPERAND_POSITION_BYTE] = " byte ",
        [PIL_OPERAND_TRACKS] = "tracks ",         [PIL_OPERAND_SURFACES] = ", surfaces ",
        [PIL_OPERAND_SECTORS] = ", sectors ",     [PIL_OPERAND_LAST_RECORD] = "last record ",
    };
    bool any = false;
    for (LtPilOperand operand = 0; operand < PIL_OPERAND_COUNT; operand++) {
        LtPilSpan span = lt_pil_drive_operand(transfer, operand);
        if (!span.end)
            continue;
        lt_text_add(info, texts[operand]);
        lt_text_number(info, lt_lif_number(transfer->bytes + span.start, (size_t)span.end - span.start));
        any = true;
    }
    return any;
}

static void say_bytes(LtText *info, const LtPilTransfer *transfer, const char *text) {
    lt_text_format(info, "%u byte%s", transfer->length, plurality(transfer->length, "", "s"));
    if (transfer->place.record != PIL_UNKNOWN) {
        lt_text_format(info, " %s record %d", lt_pil_family(transfer->drive_command) == LT_PIL_DDL ? "to" : "from",
                       transfer->place.record);
    } else if (text) {
        lt_text_format(info, " \"%s\"", text);
    } else {
        for (size_t i = 0; i < MIN(transfer->length, HEX_BYTES_IN_INFO); i++)
            lt_text_format(info, " %02X", transfer->bytes[i]);
        lt_text_add(info, transfer->length > HEX_BYTES_IN_INFO ? LT_ELLIPSIS : "");
    }
}

static void say_transfer(LtText *info, const LtPilView *view, const LtPilTransfer *transfer) {
    lt_text_add(info, "; ");
    lt_pil_say_sender(info, transfer->roles, transfer->content);
    lt_text_add(info, LT_ARROW);
    lt_pil_say_receivers(info, transfer->roles, transfer->content);
    lt_text_add(info, ": ");
    if (transfer->content == LT_PIL_DEVICE_ID) {
        lt_text_add(info, "device ID \"");
        lt_pil_say_device_id(info, transfer);
        lt_text_add(info, "\"");
    } else if (is_only_code(transfer)) {
        lt_text_format(info, "%s %02X", transfer->content == LT_PIL_STATUS ? "status" : "accessory ID",
                       transfer->bytes[0]);
    } else if (!say_operands(info, transfer)) {
        say_bytes(info, transfer, lt_pil_transfer_text(view->pinfo->pool, transfer));
    }
    lt_text_add(info, transfer == view->unfinished ? " so far" : "");
    lt_text_add(info, transfer->damaged ? " (may be damaged)" : "");
}

static void say_header(LtText *info, const LtPilExtract *header) {
    LtText label;
    lt_lif_name(&label, header->bytes + LIF_AT_LABEL, LIF_LABEL_LENGTH);
    if (label.length)
        lt_text_format(info, "; LIF volume \"%s\"", label.text);
    else
        lt_text_add(info, "; LIF volume with no label");
}

static void say_entries(LtText *info, const LtPilExtract *entries) {
    lt_text_add(info, "; LIF directory:");
    for (const uint8_t *entry = entries->bytes; entry < entries->bytes + entries->length; entry += LIF_ENTRY) {
        LtText name;
        lt_lif_name(&name, entry, LIF_NAME_LENGTH);
        lt_text_format(info, " %s%s", lt_lif_type(entry) == LIF_END ? "(end)" : name.text,
                       lt_lif_type(entry) == LIF_PURGED ? " (purged)" : "");
    }
}

static void say_file(LtText *info, const LtPilFile *file) {
    LtText name;
    lt_lif_name(&name, file->entry, LIF_NAME_LENGTH);
    lt_text_format(info, "; file %s %s, %u bytes", name.text, file->written ? "written" : "read", file->length);
}

static void say_tag(LtText *info, const LtPilView *view, const LtPilFinding *finding) {
    const LtFault *fault = &lt_pil_faults[finding->fault];
    if (fault->tag && fault->severity >= LT_SEVERITY_WARNING)
        lt_info_lead(view->pinfo, fault->tag);
    else if (fault->tag)
        lt_text_format(info, " [%s]", fault->tag);
}

static void say_result(LtText *info, const LtPilView *view, const LtPilResult *result) {
    static const char *const of_device[] = {
        [PIL_FOUND_POLLED] = " needs service",
        [PIL_FOUND_CONTROLLER] = " has taken control",
        [PIL_FOUND_DECLINED] = " did not take control",
    };
    unsigned number = result->number;
    switch (result->kind) {
    case PIL_FOUND_TRANSFER:
        say_transfer(info, view, lt_pil_result_data(result));
        break;
    case PIL_FOUND_ACCESSORY_ID:
        lt_text_add(info, "  Accessory ID: ");
        lt_pil_say_accessory(info, number);
        break;
    case PIL_FOUND_STATUS:
    case PIL_FOUND_DRIVE_STATUS:
        lt_text_add(info, result->kind == PIL_FOUND_STATUS ? "  Status: " : "  Drive status: ");
        lt_pil_say_status(info, number, result->kind == PIL_FOUND_DRIVE_STATUS);
        break;
    case PIL_FOUND_DEVICES:
        lt_text_format(info, "; %u device%s found%s", number, plurality(number, "", "s"),
                       view->pdu->roles->loop->many_points ? "" : " before this point");
        break;
    case PIL_FOUND_FUNCTIONS:
        lt_text_format(info, "; Device %u has %u function%s", result->device, number, plurality(number, "", "s"));
        break;
    case PIL_FOUND_FAULT:
        say_tag(info, view, lt_pil_result_data(result));
        break;
    case PIL_FOUND_POLLED:
    case PIL_FOUND_CONTROLLER:
    case PIL_FOUND_DECLINED:
        lt_text_add(info, "; ");
        lt_pil_say_device(info, result->device);
        lt_text_add(info, of_device[result->kind]);
        break;
    case PIL_FOUND_HEADER:
        say_header(info, lt_pil_result_data(result));
        break;
    case PIL_FOUND_ENTRIES:
        say_entries(info, lt_pil_result_data(result));
        break;
    case PIL_FOUND_FILE:
        say_file(info, lt_pil_result_file(result));
        break;
    default:
        break;
    }
}

void lt_pil_describe_results(LtText *info, const LtPilView *view) {
    for (const LtPilResult *result = view->pdu->results; result; result = result->next)
        say_result(info, view, result);
    if (view->unfinished && !is_only_code(view->unfinished))
        say_transfer(info, view, view->unfinished);
}
