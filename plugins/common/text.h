/* SPDX-License-Identifier: GPL-2.0-or-later
 * A line of text for the Info column, built without printf or allocation, since it is built for every packet. */
#pragma once

#include "plugins/common/compat.h"

#define LT_TEXT_SIZE 240
#define LT_ARROW " \xe2\x86\x92 "

/* Always valid UTF-8 and terminated. What does not fit is replaced by an ellipsis. */
typedef struct {
    size_t length;
    bool full;
    char text[LT_TEXT_SIZE];
} LtText;

void lt_text_clear(LtText *text);

/* Each of these does nothing if `text` is NULL. */
void lt_text_add(LtText *text, const char *utf8);
/* The first `length` bytes, which end on a whole character. */
void lt_text_part(LtText *text, const char *utf8, size_t length);
void lt_text_number(LtText *text, uint32_t number);
/* Bytes from the wire: all but printable ASCII is written as \xNN. */
void lt_text_wire(LtText *text, const uint8_t *bytes, size_t length);
/* Slower: for what is rare. */
void lt_text_format(LtText *text, const char *format, ...) G_GNUC_PRINTF(2, 3);
