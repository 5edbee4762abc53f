/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the chips share: which transfer goes where, reads, BREAKs and settings. */
#include "capture/import/usb/chip.h"

/* Bytes that come later than this after a status are not what it was about. */
#define STATUS_LIFE (50 * LT_MILLISECOND)

/* A PL2303 takes CDC-ACM's requests too, so it comes first. */
const LtUsbChip *const lt_usb_chips[] = {&lt_usb_ftdi,   &lt_usb_cp210x, &lt_usb_ch341,
                                         &lt_usb_pl2303, &lt_usb_acm,    NULL};

const LtUsbChip *lt_usb_chip_of_driver(const char *driver) {
    for (size_t i = 0; lt_usb_chips[i]; i++)
        if (g_str_has_prefix(driver, lt_usb_chips[i]->driver))
            return lt_usb_chips[i];
    return NULL;
}

/* Settings that came and went with no byte between them, as when a port is opened, are not mentioned. */
static const LtNotice *tell_settings(LtUsbAdapter *self, LtNotice *notice, char *text, size_t size) {
    bool changed = self->heard && !lt_serial_equal(&self->told, &self->serial);
    self->heard = true;
    self->told = self->serial;
    if (!changed)
        return NULL;
    char settings[LT_SERIAL_TEXT_SIZE];
    if (self->serial.baud && self->serial.data_bits)
        g_snprintf(text, size, "The program set the port to %s.", lt_serial_describe(&self->serial, settings));
    else
        g_snprintf(text, size, "The program set the port's %s.", self->serial.baud ? "baud rate" : "framing");
    *notice = (LtNotice){LT_NOTICE_SETTINGS, text};
    return notice;
}

static void end_read(LtUsbAdapter *self, LtLine line) {
    if (!self->length)
        return;
    char text[64];
    LtNotice notice;
    LtRead read = {line, self->now, self->bytes, self->marks, .length = self->length};
    read.notice = tell_settings(self, &notice, text, sizeof text);
    self->length = 0;
    self->put(self, &read);
}

static void add_byte(LtUsbAdapter *self, LtLine line, uint8_t byte, LtMark mark) {
    if (self->length == LT_USB_READ_SIZE)
        end_read(self, line);
    self->bytes[self->length] = byte;
    self->marks[self->length++] = (uint8_t)mark;
}

void lt_usb_receive_byte(LtUsbAdapter *adapter, uint8_t byte, LtMark mark) {
    add_byte(adapter, LT_LINE_B, byte, mark);
}

void lt_usb_notice(LtUsbAdapter *adapter, LtLine line, LtNoticeCode code, const char *text) {
    end_read(adapter, LT_LINE_B);
    adapter->put(adapter, &(LtRead){.line = line, .time = adapter->now, .notice = &(LtNotice){code, text}});
}

void lt_usb_report(LtUsbAdapter *adapter, uint8_t status) {
    if (status & LT_USB_OVERRUN)
        lt_usb_notice(adapter, LT_LINE_B, LT_NOTICE_OVERRUN, "The adapter's receiver overflowed, so bytes were lost.");
    if (status & LT_USB_BREAK)
        lt_usb_receive_byte(adapter, 0, LT_MARK_BREAK);
    else if (status & LT_USB_ERRORS)
        lt_usb_notice(adapter, LT_LINE_B, LT_NOTICE_COUNTED_ERRORS,
                      status & LT_USB_PARITY_ERROR ? "The adapter reported a parity error, but not in which byte."
                                                   : "The adapter reported a framing error, but not in which byte.");
}

/* A BREAK is a NUL with a framing error, which explains the status, so the bytes beside it are not marked. */
void lt_usb_receive_packet(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length, uint8_t status) {
    lt_usb_report(adapter, status & LT_USB_OVERRUN);
    size_t broken = length;
    for (size_t i = 0; status & LT_USB_BREAK && i < length; i++)
        broken = bytes[i] == 0 && (broken == length || i + 1 == length) ? i : broken;
    LtMark others = broken == length && status & LT_USB_ERRORS ? LT_MARK_ERROR : LT_MARK_NONE;
    for (size_t i = 0; i < length; i++)
        lt_usb_receive_byte(adapter, bytes[i], i == broken ? LT_MARK_BREAK : others);
}

void lt_usb_receive_plain(LtUsbAdapter *adapter, const uint8_t *bytes, size_t length) {
    lt_usb_receive_packet(adapter, bytes, length, 0);
}

void lt_usb_send_break(LtUsbAdapter *adapter, bool on) {
    if (on && !adapter->breaking) {
        add_byte(adapter, LT_LINE_A, 0, LT_MARK_BREAK);
        end_read(adapter, LT_LINE_A);
    }
    adapter->breaking = on;
}

void lt_usb_set_baud(LtUsbAdapter *adapter, uint32_t baud) {
    if (baud && baud <= LT_HIGHEST_BAUD)
        adapter->serial.baud = baud;
}

void lt_usb_set_divided_baud(LtUsbAdapter *adapter, uint32_t clock, uint32_t divisor) {
    static const uint32_t standard[] = {50,    75,    110,    134,    150,    200,    300,    600,   1200,
                                        1800,  2400,  4800,   7200,   9600,   14400,  19200,  28800, 38400,
                                        57600, 76800, 115200, 128000, 230400, 256000, 460800, 921600};
    uint32_t baud = divisor ? (clock + divisor / 2) / divisor : 0;
    for (size_t i = 0; i < G_N_ELEMENTS(standard); i++)
        if (MAX(baud, standard[i]) - MIN(baud, standard[i]) <= standard[i] / 100)
            baud = standard[i];
    lt_usb_set_baud(adapter, baud);
}

void lt_usb_set_framing(LtUsbAdapter *adapter, unsigned data_bits, unsigned parity, unsigned stop_bits) {
    static const char parities[] = "NOEMS";
    if (data_bits >= 5 && data_bits <= 8 && parity < sizeof parities - 1 && stop_bits <= 2)
        adapter->serial = (LtSerial){adapter->serial.baud, (uint8_t)data_bits, parities[parity], stop_bits ? 2 : 1};
}

static void release_status(LtUsbAdapter *self) {
    lt_usb_report(self, self->status);
    self->status = 0;
    end_read(self, LT_LINE_B);
}

static void take_request(void *user, const LtUsbRequest *request) {
    LtUsbAdapter *self = user;
    self->now = MAX(self->now, request->time);
    self->port.chip->control(self, request);
}

static void take_data(LtUsbAdapter *self, LtLine line, const LtUrb *urb) {
    if (line == LT_LINE_B && urb->length)
        self->port.chip->receive(self, urb->data, urb->length);
    for (size_t i = 0; line == LT_LINE_A && i < urb->length; i++)
        add_byte(self, line, urb->data[i], LT_MARK_NONE);
    end_read(self, line);
    if (urb->missing)
        lt_usb_notice(self, line, LT_NOTICE_LOST, "Bytes are missing here: the USB capture cut a transfer short.");
    if (line == LT_LINE_A && urb->failed && !urb->gone)
        lt_usb_notice(self, line, LT_NOTICE_COMMENT,
                      "A write failed or was cancelled, so the last bytes above may not have been sent.");
}

void lt_usb_adapter_feed(LtUsbAdapter *adapter, const LtUrb *urb) {
    const LtUsbPort *port = &adapter->port;
    if (urb->bus != port->bus || urb->address != port->address)
        return;
    if (adapter->status && urb->time - adapter->status_time > STATUS_LIFE)
        release_status(adapter);
    lt_usb_control_follow(&adapter->control, urb, take_request, adapter);
    adapter->now = urb->time;
    bool own = urb->endpoint && (urb->endpoint == port->in || urb->endpoint == port->out);
    if (own && urb->transfer == LT_USB_BULK) {
        if (adapter->gone && urb->complete && !urb->failed) {
            adapter->gone = false;
            lt_usb_notice(adapter, LT_LINE_A, LT_NOTICE_RECONNECTED, "The adapter is back.");
        }
        take_data(adapter, urb->endpoint & LT_USB_IN ? LT_LINE_B : LT_LINE_A, urb);
    } else if (urb->transfer == LT_USB_INTERRUPT && urb->endpoint == port->events && port->chip->event && urb->length) {
        port->chip->event(adapter, urb->data, urb->length);
        end_read(adapter, LT_LINE_B);
    }
    if (urb->gone && !adapter->gone) {
        adapter->gone = true;
        lt_usb_notice(adapter, LT_LINE_A, LT_NOTICE_UNPLUGGED, "The adapter was unplugged.");
    }
}

void lt_usb_adapter_flush(LtUsbAdapter *adapter) {
    release_status(adapter);
    lt_usb_control_flush(&adapter->control, take_request, adapter);
    /* What only looked like the start of an event. */
    if (adapter->escape && !adapter->escape_known && adapter->partial_length == 1)
        lt_usb_receive_byte(adapter, adapter->escape, LT_MARK_NONE);
    adapter->partial_length = 0;
    end_read(adapter, LT_LINE_B);
}
