/* SPDX-License-Identifier: GPL-2.0-or-later
 * The parts of a message's data, as a command's row describes them: "NTT" is a name and two time codes.
 *
 * T is a time code, of four BCD bytes with the frames first. Any other capital is a name. A small letter is the
 * protocol's own, and has its size after it: a digit, or * for all that is left. A + repeats the last part to the end,
 * and a | parts layouts of which the first that fits is taken. */
#pragma once

#include "capture/core/text.h"

enum { LT_PART_TIME = 'T', LT_TIMECODE_SIZE = 4, LT_PADDED_NAME_SIZE = 8 };

typedef struct {
    char kind;
    const uint8_t *bytes; /* for a name, those after its count */
    size_t length;
} LtPart;

/* Reading uses it up, so read from a copy. */
typedef struct {
    const char *layout;
    const uint8_t *data;
    size_t length;
    uint8_t count_size; /* of the count before each name, high byte first. With 0, names are padded to 8 bytes */
} LtParts;

/* Moves on to the first layout that takes all the data. If none does, the data is one part of kind x. */
bool lt_parts_choose(LtParts *parts);
bool lt_parts_next(LtParts *parts, LtPart *part);
/* The first part of this kind. Its `bytes` are NULL if there is none. */
LtPart lt_parts_find(LtParts parts, char kind);
/* The first time code that is not BCD, or NULL. */
const uint8_t *lt_parts_bad_time(LtParts parts);
/* Its last four bytes at most, with the first high. */
uint32_t lt_part_number(const LtPart *part);

bool lt_timecode_is_bcd(const uint8_t *time);
/* Whether a BCD one has its hours, minutes and seconds within those of a day. */
bool lt_timecode_is_time_of_day(const uint8_t *time);
/* Whole seconds from midnight. */
unsigned lt_timecode_seconds(const uint8_t *time);
/* HH:MM:SS:FF, with a semicolon before the frames for drop frame. It must be BCD. */
void lt_text_timecode(LtText *text, const uint8_t *time);
/* The names of the set bits, from bit 0 up, with commas between. A bit with no name is given by its number. */
void lt_text_bits(LtText *text, uint32_t bits, const char *const *names, size_t count);
