/* SPDX-License-Identifier: GPL-2.0-or-later
 * The GVG-100 editor protocol of video switchers: BREAK and an address, and then counted blocks with no checksum. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/protocols/registry.h"

enum { LT_GVG100_BLOCK, LT_GVG100_BREAK, LT_GVG100_ADDRESS, LT_GVG100_ACK, LT_GVG100_NAK, LT_GVG100_CUT_SHORT };

enum {
    LT_GVG100_SELECT = 0x30,
    LT_GVG100_POLL = 0x31,
    LT_GVG100_ACK_BYTE = 0x84,
    LT_GVG100_NAK_BYTE = 0x85,
    LT_GVG100_ACCEPTED = 0x80,
    LT_GVG100_REFUSED = 0x40,
    LT_GVG100_WRITE = 0x80, /* the bit of a command */
};

/* Places in a block. */
enum { LT_GVG100_AT_STATUS = 1, LT_GVG100_AT_EFFECTS = 1, LT_GVG100_AT_COMMAND, LT_GVG100_AT_DATA };

/* In the marks of a BREAK's outcome: the address in its detail got no answer. */
#define LT_GVG100_UNANSWERED 1

typedef enum {
    LT_GVG100_BYTES,
    LT_GVG100_SOURCE,
    LT_GVG100_BUTTON,
    LT_GVG100_ANALOGUE,
    LT_GVG100_RATE,
    LT_GVG100_NUMBER
} LtGvg100Data;

typedef struct {
    const char *title; /* NULL if the command is not known */
    LtGvg100Data data;
} LtGvg100Command;

/* A read and a write share a row. */
const LtGvg100Command *lt_gvg100_command(uint8_t code);
/* The kind that a capture gives, if the bytes fit it. */
uint8_t lt_gvg100_kind(uint8_t kind, const uint8_t *bytes, size_t length);
/* Appends a command's name, for a code of 0x100 or more that of an address. */
void lt_gvg100_name_command(LtText *text, uint16_t code);

extern const LtRules lt_gvg100_rules;
