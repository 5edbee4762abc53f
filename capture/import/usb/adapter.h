/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows one port of a USB serial adapter, and makes reads of its transfers. Line A is what the computer sends. It
 * does no I/O, so it serves a capture file and a live recording alike. */
#pragma once

#include "capture/core/read.h"
#include "capture/import/usb/urb.h"

#define LT_USB_READ_SIZE 4096
/* The default of FTDI's timer, which is assumed of the other chips too. */
#define LT_USB_LATENCY (16 * LT_MILLISECOND)

typedef struct LtUsbAdapter LtUsbAdapter;

typedef struct {
    const char *name;   /* as --chip takes it */
    const char *title;  /* as people say it */
    const char *driver; /* how the name of Linux's starts */
    uint16_t vendor;
    /* Whether only this chip's drivers make the request. */
    bool (*recognise)(const LtUsbRequest *request);
    void (*control)(LtUsbAdapter *adapter, const LtUsbRequest *request);
    /* What came from the bulk endpoint, and from the interrupt endpoint. `event` may be NULL. */
    void (*receive)(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length);
    void (*event)(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length);
} LtUsbChip;

enum { LT_USB_ANY_INTERFACE = -1, LT_USB_UNKNOWN_INTERFACE = -2 };

typedef struct {
    const LtUsbChip *chip; /* NULL if it is not known */
    uint16_t bus, address;
    uint16_t usb_version, release; /* from the device's descriptor, or 0 */
    unsigned number;               /* among the chip's ports, from 1 */
    bool one_of_several;
    int interface;           /* that requests name */
    uint8_t in, out, events; /* endpoints, or 0 */
    uint16_t packet_size;    /* of `in`, or 0 if it is not known */
    bool unescaped;          /* its data is known to have no CP210x events */
} LtUsbPort;

struct LtUsbAdapter {
    LtUsbPort port;
    LtSerial serial; /* with 0 for the baud rate or the framing until the program has set it */
    LtTime latency;  /* 0 until it is known */
    void (*put)(const LtUsbAdapter *adapter, const LtRead *read);
    void *user;

    /* The rest is for adapter.c and the chips, and starts as zeros. */
    LtUsbControl control;
    LtTime now;
    bool heard, gone, breaking;
    LtSerial told;
    size_t length;
    uint8_t bytes[LT_USB_READ_SIZE], marks[LT_USB_READ_SIZE];
    uint8_t status; /* that has been reported for bytes that are still to come */
    LtTime status_time;
    uint8_t partial[10]; /* an event that is not yet whole */
    size_t partial_length;
    uint8_t escape;
    bool escape_known, names_ports;
};

/* Transfers of other devices are ignored. */
void lt_usb_adapter_feed(LtUsbAdapter *adapter, const LtUrb *urb);
/* Puts out what is held back. */
void lt_usb_adapter_flush(LtUsbAdapter *adapter);
