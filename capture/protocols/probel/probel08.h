/* SPDX-License-Identifier: GPL-2.0-or-later
 * Pro-Bel SW-P-08. A frame is DLE STX, data, a count, a checksum and DLE ETX, with every DLE between them doubled. */
#pragma once

#include "capture/protocols/probel/probel.h"

enum {
    LT_PROBEL08_DLE = 0x10,
    LT_PROBEL08_STX = 0x02,
    LT_PROBEL08_ETX = 0x03,
    LT_PROBEL08_ACK = 0x06,
    LT_PROBEL08_NAK = 0x15,
    LT_PROBEL08_TRAILER = 2, /* the count and the checksum */
};

/* What lies between the delimiters, with the doubling undone. */
typedef struct {
    bool opened, closed; /* it has DLE STX, and DLE ETX */
    bool lone_dle;       /* a DLE was not doubled, and is taken as data */
    bool bare_checksum;  /* that DLE is the checksum */
    uint8_t sum;         /* 0 under a good checksum */
    size_t length;
    uint8_t bytes[LT_PROBEL_LONGEST];
} LtProbel08Content;

extern const LtGrammar lt_probel08_grammar;
extern const LtProbelCommand lt_probel08_commands[256];

/* Takes a frame, or any part of one. Bytes past LT_PROBEL_LONGEST are ignored. */
void lt_probel08_unwrap(LtProbel08Content *content, const uint8_t *bytes, size_t length);
/* Whether the count and the checksum are there, and the count is right. */
bool lt_probel08_counted(const LtProbel08Content *content);
/* What the checksum should be, if there is one. */
uint8_t lt_probel08_checksum(const LtProbel08Content *content);
bool lt_probel08_sound(const LtProbel08Content *content);
const LtProbelCommand *lt_probel08_command(uint8_t code, size_t body_length);
/* Reads a command byte and its body. */
void lt_probel08_read(LtProbelMessage *message, const uint8_t *data, size_t length);
