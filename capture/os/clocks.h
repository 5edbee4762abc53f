/* SPDX-License-Identifier: GPL-2.0-or-later
 * The computer's clocks. */
#pragma once

#include "capture/core/link.h"

typedef enum {
    LT_CLOCK_AWAKE,      /* the finest monotonic clock. It stands still while the computer sleeps */
    LT_CLOCK_WITH_SLEEP, /* the same, but it runs on */
    LT_CLOCK_WALL,       /* since 1970 */
} LtClockKind;

LtTime lt_clocks_read(LtClockKind kind);
