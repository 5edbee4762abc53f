/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of the GVG-100 editor protocol. */
#include "capture/protocols/gvg100/gvg100.h"
#include "plugins/common/plugin.h"
#include "plugins/common/stream.h"

/* In a rate's first digit: run the transition too. */
#define RUN_NOW 0x80
#define RATE_DIGITS 3

enum {
    BREAK,
    ADDRESS,
    ACK,
    NAK,
    NO_RESPONSE,
    COUNT,
    STATUS,
    EFFECTS,
    COMMAND,
    CROSSPOINT,
    BUTTON,
    DATA,
    BYTES,
    FIELD_COUNT
};

static const value_string addresses[] = {{LT_GVG100_SELECT, "Select"}, {LT_GVG100_POLL, "Poll"}, {0, NULL}};
static const value_string statuses[] = {{LT_GVG100_ACCEPTED, "Accepted"}, {LT_GVG100_REFUSED, "Refused"}, {0, NULL}};
/* The numbers of the GVG-100 itself, which Ross keeps. Later Grass Valley switchers have two bytes and other numbers.
 */
static const value_string buttons[] = {{0x0b, "AUTO TRANS"}, {0x4a, "CUT"}, {0, NULL}};

static const LtField fields[FIELD_COUNT] = {
    [BREAK] = {"gvg100.break", "BREAK", FT_NONE},
    [ADDRESS] = {"gvg100.address", "Address", FT_UINT8, BASE_HEX, addresses},
    [ACK] = {"gvg100.ack", "The switcher is there", FT_NONE},
    [NAK] = {"gvg100.nak", "The switcher met a line error", FT_NONE},
    [NO_RESPONSE] = {"gvg100.no_response", "Nobody answered the address", FT_UINT8, BASE_HEX},
    [COUNT] = {"gvg100.count", "Count", FT_UINT8},
    [STATUS] = {"gvg100.status", "Status", FT_UINT8, BASE_HEX, statuses},
    [EFFECTS] = {"gvg100.effects", "Effects address", FT_UINT8},
    [COMMAND] = {"gvg100.command", "Command", FT_UINT8, BASE_HEX},
    [CROSSPOINT] = {"gvg100.crosspoint", "Source", FT_UINT8},
    [BUTTON] = {"gvg100.button", "Button", FT_UINT16, BASE_HEX},
    [DATA] = {"gvg100.data", "Data", FT_BYTES},
    [BYTES] = {"gvg100.bytes", "Bytes", FT_BYTES},
};

static int hf[FIELD_COUNT];

static proto_item *add(const LtPdu *pdu, int field, size_t offset, size_t length) {
    return pdu->tree ? proto_tree_add_item(pdu->tree, hf[field], pdu->tvb, (int)offset, (int)length, ENC_BIG_ENDIAN)
                     : NULL;
}

static void say_hex(LtText *info, const uint8_t *bytes, size_t length) {
    for (size_t at = 0; info && !info->full && at < length; at++)
        lt_text_format(info, " %02x", bytes[at]);
}

static void show_button(const LtPdu *pdu, const uint8_t *data, size_t length) {
    const char *name = length == 1 ? try_val_to_str(data[0], buttons) : NULL;
    proto_item *item = add(pdu, BUTTON, LT_GVG100_AT_DATA, length);
    if (name)
        proto_item_append_text(item, " (%s)", name);
    lt_text_add(pdu->info, name ? " " : " button");
    if (name)
        lt_text_add(pdu->info, name);
    else
        say_hex(pdu->info, data, length);
}

static bool is_rate(const uint8_t *data, size_t length) {
    return length == RATE_DIGITS && (data[0] & ~RUN_NOW) <= 9 && data[1] <= 9 && data[2] <= 9;
}

static void show_data(const LtPdu *pdu, LtGvg100Data type, const uint8_t *data, size_t length) {
    if (type == LT_GVG100_SOURCE && length == 1) {
        add(pdu, CROSSPOINT, LT_GVG100_AT_DATA, 1);
        lt_text_add(pdu->info, ": source ");
        lt_text_number(pdu->info, data[0]);
        return;
    }
    if (type == LT_GVG100_BUTTON && length <= 2) {
        show_button(pdu, data, length);
        return;
    }
    add(pdu, DATA, LT_GVG100_AT_DATA, length);
    if (type == LT_GVG100_RATE && is_rate(data, length))
        lt_text_format(pdu->info, ": %d frames%s", (data[0] & ~RUN_NOW) * 100 + data[1] * 10 + data[2],
                       data[0] & RUN_NOW ? ", and run" : "");
    else if (type == LT_GVG100_ANALOGUE && length == 3)
        lt_text_format(pdu->info, " %u: %u", data[0], data[1] | data[2] << 8);
    else if (type == LT_GVG100_NUMBER && length == 1)
        lt_text_format(pdu->info, " %u", data[0]);
    else
        say_hex(pdu->info, data, length);
}

static void show_block(const LtPdu *pdu) {
    const uint8_t *bytes = pdu->bytes;
    add(pdu, COUNT, 0, 1);
    if (bytes[0] == 1) {
        add(pdu, STATUS, LT_GVG100_AT_STATUS, 1);
        lt_text_add(pdu->info, val_to_str_const(bytes[LT_GVG100_AT_STATUS], statuses, "Unknown status"));
        return;
    }
    const LtGvg100Command *command = lt_gvg100_command(bytes[LT_GVG100_AT_COMMAND]);
    add(pdu, EFFECTS, LT_GVG100_AT_EFFECTS, 1);
    proto_item *item = add(pdu, COMMAND, LT_GVG100_AT_COMMAND, 1);
    if (item && command->title)
        proto_item_append_text(item, " (%s)", command->title);
    lt_gvg100_name_command(pdu->info, bytes[LT_GVG100_AT_COMMAND]);
    if (pdu->length > LT_GVG100_AT_DATA)
        show_data(pdu, command->data, bytes + LT_GVG100_AT_DATA, pdu->length - LT_GVG100_AT_DATA);
    lt_text_add(pdu->info, ", effects ");
    lt_text_number(pdu->info, bytes[LT_GVG100_AT_EFFECTS]);
}

static void dissect(LtPdu *pdu) {
    static const struct {
        int field;
        const char *info;
    } others[] = {
        [LT_GVG100_BLOCK] = {BYTES, ""},
        [LT_GVG100_BREAK] = {BREAK, "BREAK"},
        [LT_GVG100_ADDRESS] = {ADDRESS, "Address"},
        [LT_GVG100_ACK] = {ACK, "Ready"},
        [LT_GVG100_NAK] = {NAK, "Line error"},
        [LT_GVG100_CUT_SHORT] = {BYTES, "Part of a block:"},
    };
    uint8_t kind = lt_gvg100_kind(pdu->kind, pdu->bytes, pdu->length);
    if (kind == LT_GVG100_BLOCK) {
        show_block(pdu);
        return;
    }
    add(pdu, others[kind].field, 0, pdu->length);
    lt_text_add(pdu->info,
                kind == LT_GVG100_ADDRESS ? val_to_str_const(pdu->bytes[0], addresses, "Address") : others[kind].info);
    if (kind == LT_GVG100_ADDRESS || kind == LT_GVG100_CUT_SHORT)
        say_hex(pdu->info, pdu->bytes, pdu->length);
    if (pdu->outcome->marks & LT_GVG100_UNANSWERED)
        lt_add_number(pdu->tree, hf[NO_RESPONSE], pdu->tvb, pdu->outcome->detail);
}

static const LtStreamType type = {
    .protocol = &lt_protocol_gvg100,
    .column = "GVG-100",
    .dissect = dissect,
    .fields = fields,
    .field_ids = hf,
    .field_count = FIELD_COUNT,
    .unanswered = &(const LtField){"gvg100.unanswered", "Still no reply to", FT_FRAMENUM},
};

void lt_plugin_register(void) {
    lt_stream_register(&type);
}

void lt_plugin_handoff(void) {
    lt_streams_handoff();
}
