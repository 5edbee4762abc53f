/* SPDX-License-Identifier: GPL-2.0-or-later
 * Models of the chips, each as far as its Linux driver needs. They print the settings that they are sent. */
#include "rig.h"

#include <stdio.h>
#include <string.h>

#define CONFIGURATION(length, interfaces) 9, 2, length, 0, interfaces, 1, 0, 0xa0, 45
#define INTERFACE(number, endpoints, class, subclass) 9, 4, number, 0, endpoints, class, subclass, 0, 0
#define DATA_ENDPOINTS 7, 5, 0x80 | DATA_ENDPOINT, 2, 64, 0, 0, 7, 5, 2, 2, 64, 0, 0
#define EVENTS 7, 5, 0x80 | EVENT_ENDPOINT, 3, 16, 0, 1
/* USB CDC 1.2, 5.2.3: the header, the ACM capabilities, and the union of the two interfaces. */
#define ACM_FUNCTIONS 5, 0x24, 0, 0x10, 1, 4, 0x24, 2, 6, 5, 0x24, 6, 0, 1

static const uint8_t data_only[] = {CONFIGURATION(32, 1), INTERFACE(0, 2, 255, 0), DATA_ENDPOINTS};
static const uint8_t with_events[] = {CONFIGURATION(39, 1), INTERFACE(0, 3, 255, 0), EVENTS, DATA_ENDPOINTS};
static const uint8_t modem_class[] = {CONFIGURATION(62, 2),   INTERFACE(0, 1, 2, 2), ACM_FUNCTIONS, EVENTS,
                                      INTERFACE(1, 2, 10, 0), DATA_ENDPOINTS};

static char parity_letter(unsigned code) {
    return "NOEMS???"[code & 7];
}

static unsigned long_word(const uint8_t *bytes) {
    uint32_t value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

static void tell_rts(const Adapter *adapter, bool raised) {
    printf("%c rts %d\n", adapter->name, raised);
}

static bool ft232_control(Adapter *adapter, Request *request) {
    enum { SET_MODEM = 1, SET_DIVISOR = 3, SET_FORMAT, GET_STATUS, SET_LATENCY = 9, GET_LATENCY, DEFAULT_LATENCY = 16 };
    unsigned value = request->value;
    if (request->request == SET_MODEM) {
        printf("%c modem %04x\n", adapter->name, value);
    } else if (request->request == SET_DIVISOR) {
        printf("%c divisor %04x\n", adapter->name, value);
    } else if (request->request == SET_FORMAT) {
        printf("%c format %u%c%s\n", adapter->name, value & 15, parity_letter(value >> 8),
               value & 0x4000 ? " BREAK" : "");
    } else if (request->request == GET_STATUS) {
        request->data[1] = TRANSMITTER_EMPTY; /* or close() waits 30 s */
    } else if (request->request == SET_LATENCY) {
        if (adapter->stubborn)
            return false;
        adapter->latency_ms = (uint8_t)value;
        printf("%c latency %u\n", adapter->name, value);
    } else if (request->request == GET_LATENCY) {
        request->data[0] = adapter->latency_ms ? adapter->latency_ms : DEFAULT_LATENCY;
    }
    return true;
}

static void ft232_send(Adapter *adapter, const Packet *packet) {
    uint8_t out[2 + MAX_PACKET] = {0x01, packet->status | TRANSMITTER_EMPTY};
    memcpy(out + 2, packet->bytes, packet->length);
    usb_send(adapter, DATA_ENDPOINT, out, 2 + packet->length);
}

/* USB CDC PSTN 1.2, 6.3. A PL2303 takes the same requests. */
static bool modem_control(Adapter *adapter, Request *request) {
    enum { SET_LINE_CODING = 0x20, SET_CONTROL_LINES = 0x22, SEND_BREAK, RTS = 0x02 };
    const uint8_t *coding = request->data;
    if (request->request == SET_LINE_CODING)
        printf("%c line %u %u%c\n", adapter->name, long_word(coding), coding[6], parity_letter(coding[5]));
    else if (request->request == SET_CONTROL_LINES)
        tell_rts(adapter, request->value & RTS);
    else if (request->request == SEND_BREAK && request->value)
        printf("%c BREAK\n", adapter->name);
    return true;
}

/* USB CDC PSTN 1.2, 6.5.4. */
static void send_serial_state(Adapter *adapter, uint8_t status) {
    int state = (status & BREAK_SEEN ? 0x04 : 0) | (status & FRAMING_ERROR ? 0x10 : 0) |
                (status & PARITY_ERROR ? 0x20 : 0) | (status & OVERRUN ? 0x40 : 0);
    if (state)
        usb_send(adapter, EVENT_ENDPOINT, (uint8_t[]){0xa1, 0x20, 0, 0, 0, 0, 2, 0, (uint8_t)state, 0}, 10);
}

static void send_plain(Adapter *adapter, const Packet *packet) {
    usb_send(adapter, DATA_ENDPOINT, packet->bytes, packet->length);
}

static void pl2303_send(Adapter *adapter, const Packet *packet) {
    send_serial_state(adapter, packet->status);
    send_plain(adapter, packet);
}

/* A BREAK is only an event, and has no byte in the data. */
static void acm_send(Adapter *adapter, const Packet *packet) {
    Packet data = {0};
    for (size_t i = 0; i < packet->length; i++)
        if (!(packet->flagged[i] && packet->status & BREAK_SEEN))
            data.bytes[data.length++] = packet->bytes[i];
    send_serial_state(adapter, packet->status);
    send_plain(adapter, &data);
}

static bool ch341_control(Adapter *adapter, Request *request) {
    enum { READ_VERSION = 0x5f, WRITE_REGISTERS = 0x9a, SET_MODEM = 0xa4, RTS_LOW = 0x40 };
    enum { BREAK_REGISTERS = 0x1805, RATE_REGISTERS = 0x1312, FORMAT_REGISTERS = 0x2518 };
    unsigned value = request->value, content = request->index;
    if (request->request == READ_VERSION)
        request->data[0] = 0x31;
    else if (request->request == SET_MODEM)
        tell_rts(adapter, !(value & RTS_LOW));
    else if (request->request == WRITE_REGISTERS && value == RATE_REGISTERS)
        printf("%c divisor %04x\n", adapter->name, content);
    else if (request->request == WRITE_REGISTERS && value == FORMAT_REGISTERS)
        printf("%c format %u%c\n", adapter->name, 5 + (content & 3),
               parity_letter(content & 8 ? 1 + (content >> 4 & 3) : 0));
    else if (request->request == WRITE_REGISTERS && value == BREAK_REGISTERS)
        printf("%c BREAK\n", adapter->name);
    return true;
}

/* Silicon Labs AN571. */
static bool cp210x_control(Adapter *adapter, Request *request) {
    enum { ENABLE, SET_FORMAT = 3, SET_BREAK = 5, SET_MODEM = 7, EMBED_EVENTS = 0x15, SET_BAUD = 0x1e, VENDOR = 0xff };
    enum { RTS = 0x002, SETS_RTS = 0x200, GET_PART = 0x370b, CP2102 = 2 };
    unsigned value = request->value;
    if (request->request == ENABLE || request->request == EMBED_EVENTS)
        adapter->escape = request->request == ENABLE ? 0 : (uint8_t)value;
    else if (request->request == SET_BAUD)
        printf("%c baud %u\n", adapter->name, long_word(request->data));
    else if (request->request == SET_FORMAT)
        printf("%c format %u%c\n", adapter->name, value >> 8, parity_letter(value >> 4));
    else if (request->request == SET_MODEM && value & SETS_RTS)
        tell_rts(adapter, value & RTS);
    else if (request->request == SET_BREAK && value)
        printf("%c BREAK\n", adapter->name);
    else if (request->request == VENDOR && value == GET_PART)
        request->data[0] = CP2102;
    return true;
}

static void cp210x_send(Adapter *adapter, const Packet *packet) {
    enum { ESCAPE_ITSELF, STATUS_AND_BYTE };
    uint8_t out[4 * MAX_PACKET];
    size_t length = 0;
    for (size_t i = 0; i < packet->length; i++) {
        bool event = adapter->escape && packet->flagged[i];
        if (event) {
            memcpy(out + length, (uint8_t[]){adapter->escape, STATUS_AND_BYTE, packet->status}, 3);
            length += 3;
        }
        out[length++] = packet->bytes[i];
        if (adapter->escape && !event && packet->bytes[i] == adapter->escape)
            out[length++] = ESCAPE_ITSELF;
    }
    usb_send(adapter, DATA_ENDPOINT, out, length);
}

#define USB_SERIAL                                                                                                     \
    { "/dev/ttyUSB0", "/dev/ttyUSB1" }

static const Chip chips[] = {
    {"ft232", USB_SERIAL, ft232_send, ft232_control, "FTDI", "FT232R USB UART", true, 0x0403, 0x6001, 0x200, 0x600,
     data_only},
    {"pl2303", USB_SERIAL, pl2303_send, modem_control, "Prolific", "PL2303", false, 0x067b, 0x2303, 0x110, 0x400,
     with_events},
    {"ch341", USB_SERIAL, send_plain, ch341_control, "WCH", "CH341", false, 0x1a86, 0x7523, 0x110, 0x264, with_events},
    {"cp210x", USB_SERIAL, cp210x_send, cp210x_control, "Silicon Labs", "CP2102", true, 0x10c4, 0xea60, 0x110, 0x100,
     data_only},
    {"cdc-acm",
     {"/dev/ttyACM0", "/dev/ttyACM1"},
     acm_send,
     modem_control,
     "Generic",
     "CDC-ACM",
     true,
     0x1209,
     0x0001,
     0x200,
     0x100,
     modem_class},
    {"16550", {"/dev/ttyS1", "/dev/ttyS2"}, .send = uart_send},
};

const Chip *chip_named(const char *name) {
    for (size_t i = 0; i < sizeof chips / sizeof *chips; i++)
        if (strcmp(chips[i].name, name) == 0)
            return &chips[i];
    return NULL;
}
