/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a USB device's descriptors say of its serial ports (USB 2.0, 9.6). */
#pragma once

#include "capture/import/usb/adapter.h"

#define LT_USB_MOST_PORTS 15

typedef struct {
    bool identified, configured; /* the device's descriptor has been read, and a configuration's */
    uint16_t vendor, product, usb_version, release;
    /* Each has its interface and endpoints. Only a CDC-ACM port has its chip: the others are of a vendor's class. */
    LtUsbPort ports[LT_USB_MOST_PORTS];
    size_t port_count;
} LtUsbDescription;

/* Takes a device's descriptor, a whole configuration's, or the one and then the other. Others are ignored. */
void lt_usb_describe(LtUsbDescription *description, const uint8_t *bytes, size_t length);
/* Gives a port, which has its endpoints and interface, what it shares with the others of its device. */
void lt_usb_place_port(LtUsbPort *port, const LtUsbDescription *description, unsigned bus, unsigned address);
