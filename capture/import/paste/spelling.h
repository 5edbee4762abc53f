/* SPDX-License-Identifier: GPL-2.0-or-later
 * The ways in which programs write bytes, and so the readings that a row allows. */
#pragma once

#include "capture/import/paste/caption.h"

/* Above these, each kind of escape has a number of its own. */
enum { LT_SPELT_IN_HEX, LT_SPELT_IN_DECIMAL, LT_SPELT_AS_TEXT, LT_SPELT_WITH_ESCAPES };

/* A row's later readings are not looked at. */
#define LT_MOST_READINGS 1024

/* A part of a row, as bytes. */
typedef struct {
    const char *start, *end;
    unsigned spelling;
    GByteArray *bytes;
    bool evident;    /* its look alone says that it is bytes, and which */
    bool word;       /* it could as well be one number or word */
    bool loose;      /* it allows for a person's or a web page's spacing, and counts only if it is all messages */
    bool lacks_end;  /* its last bytes are a line end that the row does not show */
    bool shows_text; /* it ends in a column that shows the bytes as text */
} LtRowReading;

/* What follows the reading, past any closing quotes and brackets. */
const char *lt_reading_rest(const LtRowReading *reading);
/* The name of a control code, such as STX, as a whole word. Returns the text after it, or NULL. */
const char *lt_scan_control_name(const char *at, uint8_t *value);

/* An array of LtRowReading that frees their bytes. */
GArray *lt_readings_new(void);
/* Takes over the bytes. */
void lt_readings_add(GArray *readings, LtRowReading reading);
/* Lists and unbroken runs of numbers. The time is no part of one. */
void lt_readings_add_numbers(GArray *readings, const char *row, const LtRowTime *time, LtRadix radix);
/* Strings, with escapes and without. */
void lt_readings_add_strings(GArray *readings, const char *row, const LtRowTime *time);
