/* SPDX-License-Identifier: GPL-2.0-or-later
 * How to read a link, as the diagnosis has found. */
#pragma once

#include "capture/core/link.h"

/* How to read a link whose set-up is not as it was given. All zeros but the protocol is as given. */
typedef struct {
    LtProtocolId protocol;
    bool swapped, merged, half_heard;
    bool unreadable[LT_LINE_COUNT];
    char parity; /* the line's real parity, which explains every mark, or 0 */
} LtReading;
