/* SPDX-License-Identifier: GPL-2.0-or-later
 * WCH's CH340 and CH341, whose registers are known from Linux's ch341.c. They report no BREAK and no error. */
#include "capture/import/usb/chip.h"

enum { READ_VERSION = 0x5F, READ_REGISTERS = 0x95, WRITE_REGISTERS = 0x9A, START = 0xA1, SET_MODEM = 0xA4 };
enum { BREAK_REGISTER = 0x05, RATE_REGISTERS = 0x1312, FORMAT_REGISTER = 0x18 };
enum { TWO_STOP_BITS = 0x04, PARITY = 0x08, ENABLED = 0xC0 };

static bool recognise(const LtUsbRequest *request) {
    uint8_t code = request->code;
    if (request->type == LT_USB_VENDOR_TO_DEVICE)
        return !request->length && (code == WRITE_REGISTERS || code == START || code == SET_MODEM);
    return request->type == (LT_USB_VENDOR_TO_DEVICE | LT_USB_IN) && (code == READ_VERSION || code == READ_REGISTERS);
}

static void set_rate(LtUsbAdapter *adapter, unsigned registers) {
    unsigned prescaler = registers & 3, doubled = registers >> 2 & 1;
    lt_usb_set_divided_baud(adapter, 48000000, (0x100 - (registers >> 8)) << (12 - 3 * prescaler - doubled));
}

static void set_format(LtUsbAdapter *adapter, unsigned format) {
    lt_usb_set_framing(adapter, 5 + (format & 3), format & PARITY ? 1 + (format >> 4 & 3) : 0,
                       format & TWO_STOP_BITS ? 2 : 0);
}

/* A write names two registers in its value, and has their contents in its index. */
static void control(LtUsbAdapter *adapter, const LtUsbRequest *request) {
    unsigned value = request->value;
    if (request->type != LT_USB_VENDOR_TO_DEVICE)
        return;
    if (request->code == START && (value >> 8 & ENABLED) == ENABLED) {
        set_format(adapter, value >> 8);
        set_rate(adapter, request->index);
    } else if (request->code == WRITE_REGISTERS && value == RATE_REGISTERS) {
        set_rate(adapter, request->index);
    } else if (request->code == WRITE_REGISTERS && (value & 0xFF) == FORMAT_REGISTER) {
        set_format(adapter, request->index & 0xFF);
    } else if (request->code == WRITE_REGISTERS && (value & 0xFF) == BREAK_REGISTER) {
        lt_usb_send_break(adapter, !(request->index & 1));
    }
}

const LtUsbChip lt_usb_ch341 = {"ch341", "CH341", "ch341", 0x1A86, recognise, control, lt_usb_receive_plain, NULL};
