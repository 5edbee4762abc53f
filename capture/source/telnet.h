/* SPDX-License-Identifier: GPL-2.0-or-later
 * The client's side of telnet with the COM port option (RFC 854, RFC 2217). It does no I/O. */
#pragma once

#include "capture/source/chunk.h"

/* Their values are those of RFC 2217, section 3, and 0 is none. */
typedef enum {
    LT_TELNET_BAUD,
    LT_TELNET_DATA_BITS,
    LT_TELNET_PARITY,
    LT_TELNET_STOP_BITS,
    LT_TELNET_SETTINGS
} LtTelnetSetting;

typedef struct {
    bool agreed, refused; /* whether the server takes COM port commands, once it has said */
    bool reports_break;   /* it has said that it will, or has done so */
    bool overrun;         /* it has reported one; the caller clears this */
    bool from_client;     /* the caller sets this to overhear a client, whose requests then count as reports */
    uint32_t reported[LT_TELNET_SETTINGS];
    unsigned awaited[LT_TELNET_SETTINGS]; /* replies to requests */
    /* The rest is private. */
    GByteArray *out;
    bool com_port;
    uint8_t state, verb;
    uint8_t parameters[8];
    size_t parameter_count;
    uint8_t mark; /* for the next byte */
    bool after_data;
} LtTelnet;

typedef enum { LT_GREETING_UNSURE, LT_GREETING_NONE, LT_GREETING_TELNET } LtGreeting;
/* This many bytes are never unsure. */
#define LT_GREETING_SIZE 6

/* Whether the first bytes of a connection are a telnet server's. */
LtGreeting lt_telnet_greeting(const uint8_t *raw, size_t length);
/* Starts a connection, with or without the COM port option. All that is to go to the server is appended to `out`, now
 * and in the other calls. A client without the option may give NULL, and only listen. */
void lt_telnet_start(LtTelnet *telnet, GByteArray *out, bool com_port);
/* Sets one setting. The value 0 only asks for it, as is done for each once the server has agreed. */
void lt_telnet_request(LtTelnet *telnet, LtTelnetSetting setting, uint32_t value);
void lt_telnet_from_serial(const LtSerial *serial, uint32_t values[LT_TELNET_SETTINGS]);
/* Lays over `serial` the values that are not 0. */
LtSerial lt_telnet_to_serial(const uint32_t values[LT_TELNET_SETTINGS], LtSerial serial);
/* Appends to `chunk`, never more than `length` bytes. */
void lt_telnet_decode(LtTelnet *telnet, const uint8_t *raw, size_t length, LtChunk *chunk);
void lt_telnet_encode(GByteArray *out, const uint8_t *bytes, size_t length);
