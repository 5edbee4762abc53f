/* SPDX-License-Identifier: GPL-2.0-or-later
 * The pieces that rows are made of. A scanner returns the text after its piece, or NULL if the piece is not there. */
#pragma once

#include "capture/core/link.h"

/* One more than the value of each hex digit, and 0 for other characters. */
extern const uint8_t lt_hex_digits[256];

static inline bool lt_scan_is_digit(char letter) {
    return letter >= '0' && letter <= '9';
}

static inline bool lt_scan_is_comment(const char *text) {
    return *text == '#' || (text[0] == '/' && text[1] == '/');
}

static inline const char *lt_scan_spaces(const char *text) {
    while (*text == ' ' || *text == '\t')
        text++;
    return text;
}

/* The number of hex digits that `text` starts with. */
static inline size_t lt_scan_hex_length(const char *text) {
    size_t length = 0;
    while (lt_hex_digits[(uint8_t)text[length]])
        length++;
    return length;
}

/* The length of the 0x, \x or $ that `text` starts with, or 0. */
static inline size_t lt_scan_hex_prefix(const char *text) {
    return (text[0] == '0' || text[0] == '\\') && (text[1] == 'x' || text[1] == 'X') ? 2 : text[0] == '$';
}

/* Two hex digits. */
static inline const char *lt_scan_byte(const char *text, uint8_t *value) {
    unsigned high = lt_hex_digits[(uint8_t)text[0]], low = high ? lt_hex_digits[(uint8_t)text[1]] : 0;
    *value = (uint8_t)((high - 1) << 4 | (low - 1));
    return low ? text + 2 : NULL;
}

/* `word` in either case. NULL for `text` gives NULL, here and below. */
const char *lt_scan_word(const char *text, const char *word);
/* Up to 18 decimal digits. */
const char *lt_scan_number(const char *text, int64_t *value);
/* The digits after a decimal point or comma, as a part of a second. */
const char *lt_scan_fraction(const char *text, LtTime *time);
/* A number of seconds up to LT_LATEST_TIME, with an optional sign, decimal point or comma, and exponent. */
const char *lt_scan_seconds(const char *text, LtTime *time);

/* Whether the row is empty, or a spreadsheet's row of empty cells. */
bool lt_scan_is_blank(const char *row);
/* Whether `text` starts with what a spreadsheet shows in place of a value, such as #N/A. */
bool lt_scan_is_cell_error(const char *text);
/* Whether the row starts with a date or a capitalised word, even one that could be read as hex. */
bool lt_scan_opens_as_title(const char *row);
/* Whether the row reads as a title, and not as data with a mistake in it. */
bool lt_scan_is_prose(const char *row);
