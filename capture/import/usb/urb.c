/* SPDX-License-Identifier: GPL-2.0-or-later
 * The headers of usbmon (Linux's Documentation/usb/usbmon.rst) and USBPcap (its "Capture format" page). */
#include "capture/import/usb/urb.h"

#include <string.h>

enum { USBMON = 189, USBMON_PADDED = 220, USBPCAP = 249 };

static void take_data(LtUrb *urb, const LtPcapPacket *packet, size_t from, size_t whole) {
    urb->data = packet->bytes + from;
    urb->length = MIN(packet->length - from, whole);
    urb->missing = whole - urb->length;
}

static bool parse_usbmon(const LtPcapPacket *packet, LtUrb *urb) {
    enum { AT_EVENT = 8, AT_TRANSFER, AT_ENDPOINT, AT_ADDRESS, AT_BUS, AT_NO_SETUP = 14, AT_STATUS = 28 };
    enum { AT_LENGTH = 32, AT_SETUP = 40, SHORT_HEADER = 48, PADDED_HEADER = 64 };
    enum { NO_DEVICE = -19, SHUT_DOWN = -108, SHORT_READ = -121 }; /* Linux's error numbers */
    const uint8_t *bytes = packet->bytes;
    size_t header = packet->linktype == USBMON ? SHORT_HEADER : PADDED_HEADER;
    if (packet->length < header)
        return false;
    int32_t status = (int32_t)lt_number_at(bytes + AT_STATUS, 4, packet->big_endian);
    bool complete = bytes[AT_EVENT] != 'S';
    *urb = (LtUrb){.id = lt_number_at(bytes, 8, false),
                   .time = packet->time,
                   .bus = (uint16_t)lt_number_at(bytes + AT_BUS, 2, packet->big_endian),
                   .address = bytes[AT_ADDRESS],
                   .endpoint = bytes[AT_ENDPOINT],
                   .transfer = bytes[AT_TRANSFER],
                   .complete = complete,
                   .failed = complete && status && status != SHORT_READ,
                   .gone = complete && (status == NO_DEVICE || status == SHUT_DOWN)};
    if (!complete && urb->transfer == LT_USB_CONTROL && !bytes[AT_NO_SETUP])
        urb->setup = bytes + AT_SETUP;
    if (bytes[AT_EVENT] == (urb->endpoint & LT_USB_IN ? 'C' : 'S'))
        take_data(urb, packet, header, (size_t)lt_number_at(bytes + AT_LENGTH, 4, packet->big_endian));
    return true;
}

/* Before version 1.5, a control transfer's data and its status each had a packet of their own. */
static bool parse_usbpcap(const LtPcapPacket *packet, LtUrb *urb) {
    enum { AT_ID = 2, AT_STATUS = 10, AT_INFO = 16, AT_BUS, AT_ADDRESS = 19, AT_ENDPOINT = 21, AT_TRANSFER, AT_LENGTH };
    enum { AT_STAGE = 27, SETUP_STAGE = 0, DATA_STAGE };
    const uint32_t device_gone = 0xC0007000, error_bit = 0x80000000;
    const uint8_t *bytes = packet->bytes;
    size_t header = packet->length < AT_STAGE ? 0 : lt_usb_number(bytes, 2);
    if (header < AT_STAGE || header > packet->length)
        return false;
    uint32_t status = lt_usb_number(bytes + AT_STATUS, 4);
    *urb = (LtUrb){.id = lt_number_at(bytes + AT_ID, 8, false),
                   .time = packet->time,
                   .bus = (uint16_t)lt_usb_number(bytes + AT_BUS, 2),
                   .address = (uint16_t)lt_usb_number(bytes + AT_ADDRESS, 2),
                   .endpoint = bytes[AT_ENDPOINT],
                   .transfer = bytes[AT_TRANSFER],
                   .complete = bytes[AT_INFO] & 1};
    urb->failed = urb->complete && status & error_bit;
    urb->gone = urb->complete && status == device_gone;
    size_t whole = lt_usb_number(bytes + AT_LENGTH, 4);
    if (urb->transfer == LT_USB_CONTROL && header > AT_STAGE) {
        if (bytes[AT_STAGE] == SETUP_STAGE && !urb->complete) {
            if (MIN(whole, packet->length - header) < LT_USB_SETUP_SIZE)
                return false;
            urb->setup = bytes + header;
            header += LT_USB_SETUP_SIZE;
            whole -= LT_USB_SETUP_SIZE;
        }
        take_data(urb, packet, header, whole);
    } else if (urb->complete == !!(urb->endpoint & LT_USB_IN)) {
        take_data(urb, packet, header, whole);
    }
    return true;
}

bool lt_urb_takes(int linktype) {
    return linktype == USBMON || linktype == USBMON_PADDED || linktype == USBPCAP;
}

bool lt_urb_parse(const LtPcapPacket *packet, LtUrb *urb) {
    return lt_urb_takes(packet->linktype) && (packet->linktype == USBPCAP ? parse_usbpcap : parse_usbmon)(packet, urb);
}

void lt_usb_control_flush(LtUsbControl *control, LtUsbRequestFunc *done, void *user) {
    if (!control->open || control->request.type & LT_USB_IN)
        return;
    control->open = false;
    control->request.data = control->sent;
    done(user, &control->request);
}

void lt_usb_control_follow(LtUsbControl *control, const LtUrb *urb, LtUsbRequestFunc *done, void *user) {
    LtUsbRequest *request = &control->request;
    if (urb->setup || (urb->transfer != LT_USB_CONTROL && urb->length))
        lt_usb_control_flush(control, done, user);
    if (urb->setup)
        *control = (LtUsbControl){.open = true,
                                  .id = urb->id,
                                  .request = {.time = urb->time,
                                              .type = urb->setup[0],
                                              .code = urb->setup[1],
                                              .value = (uint16_t)lt_usb_number(urb->setup + 2, 2),
                                              .index = (uint16_t)lt_usb_number(urb->setup + 4, 2)}};
    if (urb->transfer != LT_USB_CONTROL || !control->open)
        return;
    control->open = !urb->failed || urb->id != control->id;
    if (!(request->type & LT_USB_IN)) {
        if (urb->length && !request->length) {
            request->length = MIN(urb->length, sizeof control->sent);
            memcpy(control->sent, urb->data, request->length);
        }
        if (urb->complete)
            lt_usb_control_flush(control, done, user);
    } else if (control->open && urb->complete && urb->length) {
        control->open = false;
        request->data = urb->data;
        request->length = urb->length;
        done(user, request);
    }
}
