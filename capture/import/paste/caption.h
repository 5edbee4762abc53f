/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a program's log says beside the bytes: when, and which way. */
#pragma once

#include "capture/import/calendar.h"

typedef struct {
    const char *start, *end; /* in the row, or NULL if it has no time */
    bool of_day;             /* `stamp` holds it, and not `seconds` */
    LtStamp stamp;
    LtTime seconds;
} LtRowTime;

/* The row's first time. */
LtRowTime lt_caption_time(const char *row);
/* The instant. `label` has a time. */
LtTime lt_caption_resolve(const LtRowTime *label, LtCalendar *calendar, LtLog *log);
/* Sets `line` if the text from `start` to `end` names a direction. What the program sent is line A. */
bool lt_caption_direction(const char *start, const char *end, LtLine *line);
/* Whether the text has a word, other than a number in hex. */
bool lt_caption_has_words(const char *start, const char *end);
/* Appends the text with each number as #, so that all the rows that one statement of a program printed look alike.
 * With `either_way`, so do those of the two directions. */
void lt_caption_append_pattern(GString *pattern, const char *start, const char *end, bool either_way);
