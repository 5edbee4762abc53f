/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dates and times of day in logs. */
#pragma once

#include "capture/import/format.h"

/* As it is written. */
typedef struct {
    int64_t date[3];
    char separator; /* of the date, or 0 if there is none */
    bool year_first, zoned;
    LtTime clock;    /* whole seconds since midnight */
    LtTime fraction; /* of a second */
    size_t decimals;
    LtTime zone; /* ahead of UTC */
} LtStamp;

/* What one stamp leaves for the next. It starts as zeros. */
typedef struct {
    LtStamp last;
    bool started, remarked;
    LtTime hour; /* the instant at which the last stamp's hour began */
} LtCalendar;

/* An optional date, and a time of day. Returns the text after it, or NULL. */
const char *lt_calendar_scan(const char *text, LtStamp *stamp);
/* The instant, in local time unless the stamp has a zone. It uses the lowest two bits of the log's findings. */
bool lt_calendar_resolve(LtCalendar *calendar, LtLog *log, const LtStamp *stamp, LtTime *time, GError **error);

/* The lowest bit of the findings that is a format's own. */
#define LT_FIRST_FINDING 4U
