/* SPDX-License-Identifier: GPL-2.0-or-later
 * A line of text for the Info column or a finding. It is built for every packet, so without printf or allocation. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define LT_TEXT_SIZE 240
#define LT_ELLIPSIS "\xe2\x80\xa6"
#define LT_TEXT_ROOM (LT_TEXT_SIZE - sizeof LT_ELLIPSIS)
#define LT_ARROW " \xe2\x86\x92 "

/* Always valid UTF-8 and terminated. What does not fit is replaced by an ellipsis. */
typedef struct {
    size_t length;
    bool full;
    char text[LT_TEXT_SIZE];
} LtText;

void lt_text_clear(LtText *text);
/* The length without the spaces and NULs at the end. */
size_t lt_unpadded_length(const uint8_t *bytes, size_t length);
/* Whether a character from the wire can be shown without changing how the text around it is shown. */
bool lt_shows_as_itself(gunichar character);

/* What lt_text_part does when the text is about to be full, or is. */
void lt_text_overflow(LtText *text, const char *utf8, size_t length);

/* Each of these does nothing if `text` is NULL. The first adds `length` bytes that end on a whole character. */
static inline void lt_text_part(LtText *text, const char *utf8, size_t length) {
    if (!text)
        return;
    if (text->full || length > LT_TEXT_ROOM - text->length) {
        lt_text_overflow(text, utf8, length);
        return;
    }
    memcpy(text->text + text->length, utf8, length);
    text->length += length;
    text->text[text->length] = '\0';
}

static inline void lt_text_add(LtText *text, const char *utf8) {
    if (text)
        lt_text_part(text, utf8, strlen(utf8));
}

void lt_text_number(LtText *text, uint32_t number);
/* Bytes from the wire: all but printable ASCII is written as \xNN. */
void lt_text_wire(LtText *text, const uint8_t *bytes, size_t length);
/* A name or label from the wire. It loses the spaces and NULs at its end, and is read as UTF-8 or else as Latin-1.
 * Control characters are written as \xNN. */
void lt_text_name(LtText *text, const uint8_t *bytes, size_t length);
/* Slower: for what is rare. */
void lt_text_format(LtText *text, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* A table of these ends with a NULL name. It is laid out as Wireshark's value_string, so a field can use it too. */
typedef struct {
    uint32_t value;
    const char *name;
} LtValueName;

/* NULL if the table lacks the value. */
const char *lt_value_name(uint32_t value, const LtValueName *table);
