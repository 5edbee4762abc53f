/* SPDX-License-Identifier: GPL-2.0-or-later
 * USB transfers as usbmon and USBPcap capture them: each once when it is submitted, and once when it is complete. */
#pragma once

#include "capture/import/pcap.h"

#define LT_USB_IN 0x80
#define LT_USB_SETUP_SIZE 8

/* As both capture formats number them. */
typedef enum { LT_USB_ISOCHRONOUS, LT_USB_INTERRUPT, LT_USB_CONTROL, LT_USB_BULK } LtUsbTransfer;

typedef struct {
    uint64_t id;
    LtTime time;
    uint16_t bus, address;
    uint8_t endpoint; /* with LT_USB_IN */
    uint8_t transfer; /* an LtUsbTransfer */
    bool complete;
    bool failed, gone;    /* it did not succeed; that is because the device was unplugged */
    const uint8_t *setup; /* of a control transfer that is submitted, or NULL */
    const uint8_t *data;  /* only where it travels: to the device when submitted, and from it when complete */
    size_t length;
    size_t missing; /* of the data, which was not captured */
} LtUrb;

/* A control request (USB 2.0, 9.3), with the data that went with it or came back. */
typedef struct {
    LtTime time;
    uint8_t type, code;
    uint16_t value, index;
    const uint8_t *data;
    size_t length;
} LtUsbRequest;

/* A device's request that is under way. All zeros at first. */
typedef struct {
    bool open;
    uint64_t id;
    LtUsbRequest request;
    uint8_t sent[8]; /* the start of its data, which is all that a setting needs */
} LtUsbControl;

typedef void LtUsbRequestFunc(void *user, const LtUsbRequest *request);

bool lt_urb_takes(int linktype);
/* False if the packet is not a transfer. */
bool lt_urb_parse(const LtPcapPacket *packet, LtUrb *urb);

/* Is given each of a device's transfers, and calls `done` for each request that has not failed. A request to the device
 * counts as done once other traffic follows it, so that a BREAK keeps its place. */
void lt_usb_control_follow(LtUsbControl *control, const LtUrb *urb, LtUsbRequestFunc *done, void *user);
/* The capture has ended. */
void lt_usb_control_flush(LtUsbControl *control, LtUsbRequestFunc *done, void *user);

static inline uint32_t lt_usb_number(const uint8_t *bytes, size_t size) {
    return (uint32_t)lt_number_at(bytes, size, false);
}
