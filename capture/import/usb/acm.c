/* SPDX-License-Identifier: GPL-2.0-or-later
 * CDC-ACM (USB CDC PSTN 1.2), and Prolific's PL2303, which takes the same requests and sends the same events. */
#include "capture/import/usb/chip.h"

#include <string.h>

enum { SET_LINE_CODING = 0x20, GET_LINE_CODING, SET_CONTROL_LINES, SEND_BREAK };
enum { CODING_SIZE = 7, UNTIL_ENDED = 0xFFFF };

static bool recognise_acm(const LtUsbRequest *request) {
    return (request->type & ~LT_USB_IN) == LT_USB_CLASS_TO_INTERFACE && request->code >= SET_LINE_CODING &&
           request->code <= SEND_BREAK;
}

static bool recognise_pl2303(const LtUsbRequest *request) {
    enum { READ = 0x01, WRITE_G_SERIES = 0x80, READ_G_SERIES };
    if (request->type == LT_USB_VENDOR_TO_DEVICE)
        return request->code == WRITE_G_SERIES && !request->length;
    return request->type == (LT_USB_VENDOR_TO_DEVICE | LT_USB_IN) && request->length == 1 &&
           (request->code == READ || request->code == READ_G_SERIES);
}

/* With the top bit set, the rate is a mantissa and an exponent, which the TA and TB chips pack in their own way. */
static void set_pl2303_divisor(LtUsbAdapter *adapter, const uint8_t *coding) {
    const LtUsbPort *port = &adapter->port;
    bool other_way =
        port->release == 0x500 || (port->release == 0x300 && port->usb_version == 0x200) || coding[2] || coding[1] >> 4;
    uint32_t mantissa = lt_usb_number(coding, 2) & (other_way ? 0x7FF : 0x1FF);
    unsigned shift = other_way ? (coding[1] >> 4 & 0x0EU) | (coding[2] & 1U) : coding[1] & 0x0EU;
    lt_usb_set_divided_baud(adapter, 32 * 12000000, mantissa << shift);
}

/* 6.3.10 to 6.3.13. */
static void control(LtUsbAdapter *adapter, const LtUsbRequest *request) {
    const uint8_t *coding = request->data;
    if (!recognise_acm(request) || !lt_usb_is_for_port(adapter, request))
        return;
    if (request->code == SEND_BREAK) {
        lt_usb_send_break(adapter, request->value);
        adapter->breaking = request->value == UNTIL_ENDED;
    } else if (request->code != SET_CONTROL_LINES && request->length >= CODING_SIZE) {
        if (coding[3] == 0x80)
            set_pl2303_divisor(adapter, coding);
        else
            lt_usb_set_baud(adapter, lt_usb_number(coding, 4));
        lt_usb_set_framing(adapter, coding[6], coding[5], coding[4]);
    }
}

/* The line status in a SERIAL_STATE event (6.5.4), or 0. An endpoint of 8 bytes sends the event in two parts. */
static uint8_t take_state(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length) {
    enum { SERIAL_STATE = 0x20, AT_STATE = 8, BREAK = 0x04, FRAMING = 0x10, PARITY = 0x20, OVERRUN = 0x40 };
    bool continues = adapter->partial_length;
    bool starts = length >= AT_STATE && bytes[0] == (LT_USB_CLASS_TO_INTERFACE | LT_USB_IN) && bytes[1] == SERIAL_STATE;
    adapter->partial_length = starts && length == AT_STATE ? AT_STATE : 0;
    uint8_t state = starts ? (length > AT_STATE ? bytes[AT_STATE] : 0) : (continues ? bytes[0] : 0);
    return (uint8_t)((state & BREAK ? LT_USB_BREAK : 0) | (state & FRAMING ? LT_USB_FRAMING_ERROR : 0) |
                     (state & PARITY ? LT_USB_PARITY_ERROR : 0) | (state & OVERRUN ? LT_USB_OVERRUN : 0));
}

static void take_acm_event(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length) {
    lt_usb_report(adapter, take_state(adapter, bytes, length));
}

/* A PL2303's event is about the packet that follows it. */
static void take_pl2303_event(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length) {
    uint8_t status = take_state(adapter, bytes, length);
    adapter->status |= status;
    adapter->status_time = status ? adapter->now : adapter->status_time;
}

static void receive_pl2303(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length) {
    uint8_t status = adapter->status;
    adapter->status = 0;
    if (status & LT_USB_BREAK && !memchr(bytes, 0, length)) {
        lt_usb_report(adapter, status);
        status = 0;
    }
    lt_usb_receive_packet(adapter, bytes, length, status);
}

const LtUsbChip lt_usb_acm = {"cdc-acm",     "CDC-ACM", "cdc_acm", 0, recognise_acm, control, lt_usb_receive_plain,
                              take_acm_event};
const LtUsbChip lt_usb_pl2303 = {"pl2303",         "PL2303", "pl2303",       0x067B,
                                 recognise_pl2303, control,  receive_pl2303, take_pl2303_event};
