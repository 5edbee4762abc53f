/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a capture shows of one USB device: its descriptors, or failing those its requests and the shape of its data. */
#pragma once

#include "capture/import/usb/descriptors.h"

#define LT_USB_ENDPOINTS 16

typedef struct {
    bool bulk;
    uint64_t bytes;
    uint64_t ftdi_status; /* how many of those would be an FTDI chip's status */
    bool after_escape, escapes, false_escapes;
} LtUsbEndpoint;

/* All zeros but for the bus and the address, at first. */
typedef struct {
    uint16_t bus, address;
    LtUsbDescription description;
    LtUsbControl control;
    unsigned asked; /* a bit for each of lt_usb_chips whose own requests were made */
    LtUsbEndpoint in[LT_USB_ENDPOINTS], out[LT_USB_ENDPOINTS];
    uint8_t events; /* an interrupt endpoint */
    bool storage, busy;
    /* Transfers from the device; those that cannot start with an FTDI chip's status; those that would tell of no error;
     * and those that would tell of an idle transmitter, with data and without. */
    uint64_t transfers, misfits, sound, calm, idle;
} LtUsbDevice;

typedef enum {
    LT_USB_DESCRIBED,
    LT_USB_INFERRED, /* from requests or data */
    LT_USB_PLAIN,    /* it is not known, but would make no difference to the bytes */
    LT_USB_UNKNOWN,
} LtUsbEvidence;

typedef struct {
    LtUsbPort port;
    LtUsbEvidence evidence;
    uint64_t bytes;
} LtUsbFinding;

void lt_usb_device_see(LtUsbDevice *device, const LtUrb *urb);
/* Returns how many it found. `chip` is the user's word, or NULL. */
size_t lt_usb_device_ports(LtUsbDevice *device, const LtUsbChip *chip, LtUsbFinding found[LT_USB_MOST_PORTS]);
