/* SPDX-License-Identifier: GPL-2.0-or-later
 * Pro-Bel SW-P-02, and Grass Valley's 02x, which shares its line. */
#pragma once

#include "capture/protocols/probel/probel.h"

enum {
    LT_PROBEL02_START = 0xFF,          /* then the command, its body and a checksum */
    LT_PROBEL02_START_EXTENDED = 0xFE, /* then a count, that many bytes and a checksum */
    LT_PROBEL02_ESCAPE = 0xF1,         /* in 02x, sets bit 7 of the byte before it */
    LT_PROBEL02_OVERHEAD = 3,          /* start byte, command or count, and checksum */
    LT_PROBEL02_EXTENDED_LIMIT = 120,
};

extern const LtGrammar lt_probel02_grammar;
extern const LtProbelCommand lt_probel02_commands[256];

/* Reads a command byte and its body. */
void lt_probel02_read(LtProbelMessage *message, const uint8_t *data, size_t length);
uint8_t lt_probel02_checksum(const uint8_t *data, size_t length);
/* Undoes the escapes of an 02x body into `out`, which has room for `length`. Returns the length of the result. */
size_t lt_probel02_unescape(const uint8_t *body, size_t length, uint8_t *out);
/* Whether a message has a byte with bit 7 set where none may be. The checksum does not cover that bit. */
bool lt_probel02_has_high_bit(const uint8_t *bytes, size_t length);
