/* SPDX-License-Identifier: GPL-2.0-or-later
 * The table of devices: tshark -z pil,devices. */
#include "plugins/common/table.h"
#include "plugins/pil/pil.h"

#define PIL_TAP "pil"

static int tap = -1;

typedef struct {
    const char *name;
    unsigned loop;
    LtPilAddress address;
    const LtPilTransfer *device_id;
    bool has_accessory_id, has_status, drive;
    uint8_t accessory_id, status;
    uint64_t commands, transfers, sent, received, files;
} Row;

static const LtColumn columns[] = {
    {"Device", false},   {"Accessory ID", false}, {"Device ID", false},     {"Last status", false}, {"Commands", true},
    {"Transfers", true}, {"Bytes sent", true},    {"Bytes received", true}, {"Files", true},
};

static Row *row_of(LtTable *table, packet_info *pinfo, const LtPilLoopNames *loop, LtPilAddress device) {
    const char *key = lt_pil_device_key(pinfo, loop, device);
    Row *row = lt_table_row(table, key);
    if (!row->name)
        *row = (Row){.name = wmem_strdup(lt_table_scope(table), key), .loop = loop->number, .address = device};
    return row;
}

/* Counts a byte or a transfer at both ends. A talker that is not known has no row. */
static void count_data(LtTable *table, packet_info *pinfo, const LtPilRoles *roles, LtPilContent content, bool byte) {
    if (content == LT_PIL_FROM_CONTROLLER || roles->talker != LT_PIL_NOBODY) {
        Row *row =
            row_of(table, pinfo, roles->loop, content == LT_PIL_FROM_CONTROLLER ? roles->controller : roles->talker);
        ++*(byte ? &row->sent : &row->transfers);
    }
    size_t count = roles->listener_count;
    for (size_t i = 0; i < MAX(count, (size_t)(content >= LT_PIL_UNASKED)); i++) {
        Row *row = row_of(table, pinfo, roles->loop, count ? roles->listeners[i] : roles->controller);
        ++*(byte ? &row->received : &row->transfers);
    }
}

static void count_result(LtTable *table, packet_info *pinfo, const LtPilLoopNames *loop, const LtPilResult *result) {
    const LtPilTransfer *transfer = result->kind == PIL_FOUND_TRANSFER ? lt_pil_result_data(result) : NULL;
    if (transfer)
        count_data(table, pinfo, transfer->roles, transfer->content, false);
    if (result->device == LT_PIL_NOBODY)
        return;
    if (result->kind == PIL_FOUND_DEVICES) {
        for (unsigned i = 0; i < result->number; i++)
            row_of(table, pinfo, loop, (LtPilAddress)(result->device + i));
        return;
    }
    Row *row = row_of(table, pinfo, loop, result->device);
    if (transfer && transfer->content == LT_PIL_DEVICE_ID) {
        row->device_id = wmem_memdup(lt_table_scope(table), transfer, lt_pil_transfer_size(transfer->length));
    } else if (result->kind == PIL_FOUND_ACCESSORY_ID) {
        if (row->has_accessory_id && row->accessory_id != result->number)
            row->device_id = NULL;
        row->has_accessory_id = true;
        row->accessory_id = (uint8_t)result->number;
    } else if (result->kind == PIL_FOUND_STATUS || result->kind == PIL_FOUND_DRIVE_STATUS) {
        row->has_status = true;
        row->drive = result->kind == PIL_FOUND_DRIVE_STATUS;
        row->status = (uint8_t)result->number;
    }
    row->files += result->kind == PIL_FOUND_FILE;
}

static void count_pdu(LtTable *table, packet_info *pinfo, const LtPilPdu *pdu) {
    const LtPilRoles *roles = pdu->roles;
    if (pdu->counts && lt_pil_is_command(pdu->frame))
        row_of(table, pinfo, roles->loop, roles->controller)->commands++;
    if (pdu->counts && lt_pil_is_data(pdu->frame))
        count_data(table, pinfo, roles, pdu->content, true);
    for (const LtPilResult *result = pdu->results; result; result = result->next)
        count_result(table, pinfo, roles->loop, result);
}

static void count(LtTable *table, packet_info *pinfo, const void *data _U_) {
    uint32_t first, pdus = lt_pil_pdus_of(pinfo, &first);
    for (uint32_t i = 0; i < pdus; i++)
        count_pdu(table, pinfo, lt_pil_pdu(first + i));
}

static void describe(const void *data, GString **cells) {
    const Row *row = data;
    LtText texts[3];
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        lt_text_clear(&texts[i]);
    if (row->has_accessory_id) {
        lt_text_format(&texts[0], "%02X ", row->accessory_id);
        lt_pil_say_accessory(&texts[0], row->accessory_id);
    }
    if (row->device_id)
        lt_pil_say_device_id(&texts[1], row->device_id);
    if (row->has_status) {
        lt_text_format(&texts[2], "%02X ", row->status);
        lt_pil_say_status(&texts[2], row->status, row->drive);
    }
    g_string_append(*cells++, row->name);
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        g_string_append(*cells++, texts[i].text);
    const uint64_t figures[] = {row->commands, row->transfers, row->sent, row->received, row->files};
    for (size_t i = 0; i < G_N_ELEMENTS(figures); i++)
        g_string_append_printf(*cells++, "%" G_GUINT64_FORMAT, figures[i]);
}

/* The controller, and then by primary and secondary address. */
static int rank(const Row *row) {
    return row->address == LT_PIL_NOBODY ? -1
                                         : (int)lt_pil_primary(row->address) * 64 + lt_pil_secondary(row->address) + 1;
}

static int compare(const void *a, const void *b) {
    const Row *first = a, *second = b;
    return first->loop != second->loop ? LT_COMPARE(first->loop, second->loop) : LT_COMPARE(rank(first), rank(second));
}

void lt_pil_stats_register(void) {
    static const LtTableType type = {
        .title = "PIL Devices",
        .command = "pil,devices",
        .tap = PIL_TAP,
        .columns = columns,
        .column_count = G_N_ELEMENTS(columns),
        .row_size = sizeof(Row),
        .count = count,
        .describe = describe,
        .compare = compare,
        .if_empty = "No PIL device was heard.",
    };
    tap = register_tap(PIL_TAP);
    lt_table_register(&type);
}

/* The tap carries nothing, since a packet leads to its PDUs. */
void lt_pil_tap_packet(packet_info *pinfo) {
    tap_queue_packet(tap, pinfo, NULL);
}
