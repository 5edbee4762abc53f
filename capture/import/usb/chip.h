/* SPDX-License-Identifier: GPL-2.0-or-later
 * The chips, and what adapter.c does for them. A new chip is a file and a row in adapter.c. */
#pragma once

#include "capture/import/usb/adapter.h"

/* The bits of a 16550's line status register, which FTDI and CP210x chips report as they are. */
enum { LT_USB_OVERRUN = 0x02, LT_USB_PARITY_ERROR = 0x04, LT_USB_FRAMING_ERROR = 0x08, LT_USB_BREAK = 0x10 };
#define LT_USB_ERRORS (LT_USB_PARITY_ERROR | LT_USB_FRAMING_ERROR)

/* Request types (USB 2.0, 9.3.1), to which LT_USB_IN may be added. */
enum { LT_USB_CLASS_TO_INTERFACE = 0x21, LT_USB_VENDOR_TO_DEVICE = 0x40, LT_USB_VENDOR_TO_INTERFACE = 0x41 };

/* What Linux's driver asks a CP210x to escape its events with. */
#define LT_CP210X_ESCAPE 0xEC
#define LT_CP210X_LAST_EVENT 3

extern const LtUsbChip lt_usb_ftdi, lt_usb_acm, lt_usb_pl2303, lt_usb_cp210x, lt_usb_ch341;
/* It ends with NULL. */
extern const LtUsbChip *const lt_usb_chips[];

/* The chip that a driver of Linux's is for, or NULL. */
const LtUsbChip *lt_usb_chip_of_driver(const char *driver);

/* Adds a byte to line B. */
void lt_usb_receive_byte(LtUsbAdapter *adapter, uint8_t byte, LtMark mark);
/* Adds bytes to line B that have one line status between them. */
void lt_usb_receive_packet(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length, uint8_t status);
void lt_usb_receive_plain(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length);
/* A line status that is about no byte. */
void lt_usb_report(LtUsbAdapter *adapter, uint8_t status);
void lt_usb_notice(LtUsbAdapter *adapter, LtLine line, LtNoticeCode code, const char *text);
/* The program starts or ends a BREAK. */
void lt_usb_send_break(LtUsbAdapter *adapter, bool on);

/* A rate that a divisor gives, which stands for a standard rate that is within 1% of it. */
void lt_usb_set_divided_baud(LtUsbAdapter *adapter, uint32_t clock, uint32_t divisor);
void lt_usb_set_baud(LtUsbAdapter *adapter, uint32_t baud);
/* With the codes of USB CDC PSTN 1.2, 6.3.11, which FTDI and CP210x share. 1.5 stop bits count as 2. */
void lt_usb_set_framing(LtUsbAdapter *adapter, unsigned data_bits, unsigned parity, unsigned stop_bits);

static inline bool lt_usb_is_for_port(const LtUsbAdapter *adapter, const LtUsbRequest *request) {
    return adapter->port.interface == LT_USB_ANY_INTERFACE || adapter->port.interface == (request->index & 0xFF);
}

/* For a port with no descriptor, an FTDI chip's first status byte tells the speed of the bus. */
static inline size_t lt_ftdi_packet_size(uint8_t modem_status) {
    return (modem_status & 0x0F) == 2 ? 512 : 64;
}
