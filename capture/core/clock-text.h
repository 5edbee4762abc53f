/* SPDX-License-Identifier: GPL-2.0-or-later
 * An instant as the local clock showed it. */
#pragma once

#include "capture/core/link.h"

#define LT_CLOCK_DATE_LENGTH 10

/* "2026-03-01 14:00:01.250". It is returned by value, so it can be an argument: lt_clock_text(time).text. */
typedef struct {
    char text[32];
} LtClockText;

LtClockText lt_clock_text(LtTime time);
