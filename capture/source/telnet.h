/* SPDX-License-Identifier: GPL-2.0-or-later
 * The client's side of telnet with the COM port option (RFC 854, RFC 2217). It does no I/O. */
#pragma once

#include "capture/source/chunk.h"

typedef struct {
    bool agreed;        /* the server takes COM port commands */
    bool reports_break; /* it has said that it will, or has done so */
    bool overrun;       /* it has reported one; the caller clears this */
    LtSerial wanted;
    LtSerial confirmed; /* as wanted, but for what the server has said otherwise */
    /* The rest is private. */
    GByteArray *out;
    uint8_t state, verb;
    uint8_t parameters[8];
    size_t parameter_count;
    unsigned awaited; /* replies to settings */
    uint8_t mark;     /* for the next byte */
    bool after_data;
} LtTelnet;

/* Starts a connection. All that is to go to the server is appended to `out`, now and in the other calls. */
void lt_telnet_start(LtTelnet *telnet, const LtSerial *serial, GByteArray *out);
void lt_telnet_set(LtTelnet *telnet, const LtSerial *serial);
/* Whether each setting that was sent has had its reply. */
bool lt_telnet_is_settled(const LtTelnet *telnet);
/* Appends to `chunk`, never more than `length` bytes. */
void lt_telnet_decode(LtTelnet *telnet, const uint8_t *raw, size_t length, LtChunk *chunk);
void lt_telnet_encode(LtTelnet *telnet, const uint8_t *bytes, size_t length);
