/* SPDX-License-Identifier: GPL-2.0-or-later
 * FTDI's chips. The divisors are in its note AN232B-05, and the requests in Linux's ftdi_sio.h. */
#include "capture/import/usb/chip.h"

enum { RESET, SET_BAUD = 3, SET_DATA, SET_LATENCY = 9, GET_LATENCY, READ_EEPROM = 0x90 };
enum { STATUS_SIZE = 2, SENDS_BREAK = 0x4000, FT2232C = 0x500, FT2232H = 0x700, FT232H = 0x900 };

static bool recognise(const LtUsbRequest *request) {
    if (request->type == (LT_USB_VENDOR_TO_DEVICE | LT_USB_IN))
        return (request->code == GET_LATENCY && request->length == 1) ||
               (request->code == READ_EEPROM && request->length == 2);
    unsigned bits = request->value & 0xFF;
    return request->type == LT_USB_VENDOR_TO_DEVICE && !request->length &&
           (request->code == SET_BAUD || request->code == SET_LATENCY ||
            (request->code == SET_DATA && (bits == 7 || bits == 8)));
}

/* Where the index names a port, the divisor's top two bits are in its high byte, and otherwise in its low byte. */
static void set_baud(LtUsbAdapter *adapter, const LtUsbRequest *request) {
    static const uint8_t eighths[] = {0, 4, 2, 1, 3, 5, 6, 7};
    const LtUsbPort *port = &adapter->port;
    bool names_port = request->index > 1 || adapter->names_ports || port->one_of_several || port->release == FT2232C ||
                      (port->release >= FT2232H && port->release <= FT232H);
    unsigned top = names_port ? request->index >> 8 : request->index;
    uint32_t divisor = (request->value & 0x3FFFU) * 8 + eighths[request->value >> 14 | (top & 1) << 2];
    if (divisor == 0 || divisor == 8)
        divisor = divisor ? 12 : 8;
    lt_usb_set_divided_baud(adapter, 8 * (top & 2 ? 12000000 : 3000000), divisor);
}

static void control(LtUsbAdapter *adapter, const LtUsbRequest *request) {
    unsigned named = request->index & 0xFF, value = request->value;
    if ((request->type & ~LT_USB_IN) != LT_USB_VENDOR_TO_DEVICE || MAX(named, 1) != adapter->port.number)
        return;
    if (request->code == RESET || request->code == SET_DATA)
        adapter->names_ports = named;
    if (request->code == SET_BAUD) {
        set_baud(adapter, request);
    } else if (request->code == SET_DATA) {
        lt_usb_set_framing(adapter, value & 0xFF, value >> 8 & 7, value >> 11 & 7);
        lt_usb_send_break(adapter, value & SENDS_BREAK);
    } else if (request->code == SET_LATENCY || (request->code == GET_LATENCY && request->length)) {
        adapter->latency = MAX(request->code == SET_LATENCY ? value & 0xFF : request->data[0], 1) * LT_MILLISECOND;
    }
}

/* Each USB packet of a transfer starts with two status bytes. The status of one with no data repeats an earlier one. */
static void receive(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length) {
    size_t size = adapter->port.packet_size > STATUS_SIZE ? adapter->port.packet_size : lt_ftdi_packet_size(bytes[0]);
    for (size_t at = 0; at + STATUS_SIZE < length; at += size)
        lt_usb_receive_packet(adapter, bytes + at + STATUS_SIZE, MIN(size, length - at) - STATUS_SIZE, bytes[at + 1]);
}

const LtUsbChip lt_usb_ftdi = {"ftdi", "FTDI", "ftdi_sio", 0x0403, recognise, control, receive, NULL};
