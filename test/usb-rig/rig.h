/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the parts of the rig's adapters share. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { ADAPTERS = 2, MAX_READS = 32, MAX_PACKET = 62, MAX_REPLY = 256 };
enum { DATA_ENDPOINT = 1, EVENT_ENDPOINT = 3 };
/* A 16550's line status. Scripts use the same bits. */
enum { OVERRUN = 0x02, PARITY_ERROR = 0x04, FRAMING_ERROR = 0x08, BREAK_SEEN = 0x10, TRANSMITTER_EMPTY = 0x60 };

/* A row of a script. */
typedef struct {
    uint8_t status;
    size_t length;
    uint8_t bytes[MAX_PACKET];
    bool flagged[MAX_PACKET]; /* the bytes that the status is about */
} Packet;

/* A control request. `data` has what the host sent, and takes the answer. */
typedef struct {
    unsigned request, value, index;
    size_t length;
    uint8_t data[MAX_REPLY];
} Request;

typedef struct Adapter Adapter;

typedef struct {
    const char *name;
    const char *devices[ADAPTERS];
    void (*send)(Adapter *adapter, const Packet *packet);
    /* The rest is for USB chips. `control` takes class and vendor requests, and is false for one that it refuses. */
    bool (*control)(Adapter *adapter, Request *request);
    const char *maker, *product;
    bool has_serial;
    uint16_t vendor_id, product_id, usb_version, chip_version;
    const uint8_t *configuration;
} Chip;

struct Adapter {
    const Chip *chip;
    char name;
    int fd; /* -1 unless it is plugged in by USB */
    size_t pending;
    struct {
        uint32_t number, endpoint;
    } reads[MAX_READS]; /* that the host is waiting on */
    bool stubborn, closed;
    uint8_t latency_ms; /* an FT232R's timer; 0 until it is set */
    uint8_t escape;     /* what a CP210x puts before an event; 0 for no events */
};

_Noreturn void die(const char *what);

/* NULL if there is none. */
const Chip *chip_named(const char *name);

void usb_plug(Adapter *adapter);
/* Answers one request from the host, or keeps it if it is a read. */
void usb_serve(Adapter *adapter);
bool usb_is_reading(const Adapter *adapter, uint32_t endpoint);
/* The bytes are lost unless the host is reading. */
void usb_send(Adapter *adapter, uint32_t endpoint, const uint8_t *bytes, size_t length);

bool uart_is_reading(const Adapter *adapter);
void uart_send(Adapter *adapter, const Packet *packet);
