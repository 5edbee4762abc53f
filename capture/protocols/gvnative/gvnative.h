/* SPDX-License-Identifier: GPL-2.0-or-later
 * Grass Valley Native Protocol on the wire, after the Series 7000 Protocol Manual (071-0201-01), section 2. */
#pragma once

#include "capture/protocols/registry.h"

/* Captures store these numbers. */
typedef enum {
    LT_GVNATIVE_NOISE,
    LT_GVNATIVE_MESSAGE, /* SOH to EOT, whatever lies between */
    LT_GVNATIVE_ACK,
    LT_GVNATIVE_NAK,
    LT_GVNATIVE_CUT_SHORT, /* SOH with no EOT */
} LtGvnativeKind;

enum { LT_GV_SOH = 0x01, LT_GV_EOT = 0x04, LT_GV_ACK = 0x06, LT_GV_HT = 0x09, LT_GV_NAK = 0x15 };

/* SOH, protocol, sequence flag, two letters; then each parameter after an HT; then two checksum digits and EOT. */
enum {
    LT_GV_AT_PROTOCOL = 1,
    LT_GV_AT_SEQUENCE = 2,
    LT_GV_AT_CODE = 3,
    LT_GV_HEADER_SIZE = 5,
    LT_GV_TRAILER_SIZE = 3,
    LT_GV_SHORTEST = LT_GV_HEADER_SIZE + LT_GV_TRAILER_SIZE,
    LT_GV_BUFFER_SIZE = 116, /* the longest that a Series 7000 takes */
};

/* A message may take this long from SOH to EOT, or 2,400 bits if that is longer (table 2-7, code 76). */
#define LT_GV_TIME_LIMIT LT_SECOND
#define LT_GV_TIME_LIMIT_WORDS 240

#define LT_GV_PROTOCOL_ID 'N'
#define LT_GV_LAST_OF_SEQUENCE '0'

extern const LtGrammar lt_gvnative_grammar;

/* The kind of an element that has been cut. */
LtGvnativeKind lt_gvnative_kind(const uint8_t *bytes, size_t length);
/* Whether a receiver answers this element with ACK or NAK: a message, even one that has lost its SOH or its EOT. */
bool lt_gvnative_wants_ack(const uint8_t *bytes, size_t length);
/* Two hex digits of either case, or -1. */
int lt_gvnative_hex_pair(const uint8_t *digits);
/* The checksum that a message of at least LT_GV_SHORTEST bytes should have. */
uint8_t lt_gvnative_checksum(const uint8_t *message, size_t length);
/* Whether only a router sends these two letters. Either end sends ST. */
bool lt_gvnative_is_response(const uint8_t *code);
/* Whether `response` is the two letters of the data that `request` asks for. */
bool lt_gvnative_returns(const uint8_t *request, const uint8_t *response);
