/* SPDX-License-Identifier: GPL-2.0-or-later
 * Silicon Labs' CP210x, from its note AN571. */
#include "capture/import/usb/chip.h"

enum { ENABLE, SET_DIVISOR, SET_FORMAT = 3, GET_FORMAT, SET_BREAK, SET_MODEM = 7, GET_MODEM, GET_STATUS = 0x10 };
enum { SET_FLOW = 0x13, GET_FLOW, EMBED_EVENTS, GET_BAUD = 0x1D, SET_BAUD };
enum { ESCAPE_ITSELF, STATUS_AND_BYTE, LINE_STATUS, MODEM_STATUS };

static bool is_vendors(const LtUsbRequest *request) {
    return (request->type & ~LT_USB_IN) == LT_USB_VENDOR_TO_INTERFACE;
}

static bool recognise(const LtUsbRequest *request) {
    const uint32_t common = 1U << SET_FORMAT | 1U << SET_BREAK | 1U << SET_MODEM | 1U << GET_MODEM | 1U << GET_STATUS |
                            1U << SET_FLOW | 1U << GET_FLOW | 1U << EMBED_EVENTS | 1U << SET_BAUD;
    return is_vendors(request) && request->code <= SET_BAUD && common >> request->code & 1;
}

static void control(LtUsbAdapter *adapter, const LtUsbRequest *request) {
    uint8_t code = request->code;
    if (!is_vendors(request) || !lt_usb_is_for_port(adapter, request))
        return;
    if (code == ENABLE || code == EMBED_EVENTS) {
        adapter->escape = code == ENABLE ? 0 : (uint8_t)request->value;
        adapter->escape_known = true;
        adapter->partial_length = 0;
    } else if (code == SET_DIVISOR) {
        lt_usb_set_divided_baud(adapter, 3686400, request->value);
    } else if ((code == SET_BAUD || code == GET_BAUD) && request->length >= 4) {
        lt_usb_set_baud(adapter, lt_usb_number(request->data, 4));
    } else if (code == SET_FORMAT || (code == GET_FORMAT && request->length >= 2)) {
        unsigned format = code == SET_FORMAT ? request->value : lt_usb_number(request->data, 2);
        lt_usb_set_framing(adapter, format >> 8, format >> 4 & 15, format & 15);
    } else if (code == SET_BREAK) {
        lt_usb_send_break(adapter, request->value);
    }
}

/* An event is the escape, a code, and up to two more bytes. */
static void take_event_byte(LtUsbAdapter *adapter, uint8_t byte) {
    static const uint8_t sizes[] = {[ESCAPE_ITSELF] = 2, [STATUS_AND_BYTE] = 4, [LINE_STATUS] = 3, [MODEM_STATUS] = 3};
    uint8_t *event = adapter->partial;
    event[adapter->partial_length++] = byte;
    if (adapter->partial_length < 2 || (event[1] <= LT_CP210X_LAST_EVENT && adapter->partial_length < sizes[event[1]]))
        return;
    adapter->partial_length = 0;
    if (event[1] > LT_CP210X_LAST_EVENT) {
        lt_usb_receive_plain(adapter, event, 2);
        adapter->escape = adapter->escape_known ? adapter->escape : 0;
    } else if (!adapter->escape_known) {
        lt_usb_notice(adapter, LT_LINE_B, LT_NOTICE_COMMENT,
                      "The port was opened before the capture began, and its data looks like a CP210x's events, so "
                      "each byte EC is taken to start one. To be sure, capture while the program opens the port.");
    }
    adapter->escape_known = true;
    if (event[1] == ESCAPE_ITSELF)
        lt_usb_receive_plain(adapter, event, 1);
    else if (event[1] == STATUS_AND_BYTE)
        lt_usb_receive_packet(adapter, &byte, 1, event[2]);
    else if (event[1] == LINE_STATUS)
        lt_usb_report(adapter, event[2]);
}

/* If the opening of the port was not seen, the first byte that could be an escape settles whether there are events. */
static void receive(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length) {
    if (!adapter->escape_known && !adapter->port.unescaped)
        adapter->escape = LT_CP210X_ESCAPE;
    for (size_t i = 0; i < length; i++) {
        if (adapter->partial_length || (adapter->escape && bytes[i] == adapter->escape))
            take_event_byte(adapter, bytes[i]);
        else
            lt_usb_receive_byte(adapter, bytes[i], LT_MARK_NONE);
    }
}

const LtUsbChip lt_usb_cp210x = {"cp210x", "CP210x", "cp210x", 0x10C4, recognise, control, receive, NULL};
