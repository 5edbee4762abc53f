/* SPDX-License-Identifier: GPL-2.0-or-later
 * What comes off a line: reads, live or from a log. */
#pragma once

#include "capture/core/link.h"
#include "capture/core/notice.h"

/* What the driver said of a byte, which may be wrong. Captures store these numbers. */
typedef enum {
    LT_MARK_NONE,
    LT_MARK_ERROR, /* parity or framing */
    LT_MARK_BREAK, /* the byte is 00 */
} LtMark;

/* One read from one line. A PIL frame is two bytes, high first. */
typedef struct {
    LtLine line;
    LtTime time; /* when the read returned */
    const uint8_t *bytes;
    const uint8_t *marks; /* an LtMark for each byte, or NULL if none is marked */
    size_t length;
    const LtNotice *notice; /* or NULL. With no bytes it is an event, such as an unplugging */
} LtRead;

/* A copy in one allocation. Free it with g_free. */
LtRead *lt_read_copy(const LtRead *read);

/* A log, a capture or a simulation, pulled one read at a time. Implementations embed this first. */
typedef struct LtReader LtReader;
struct LtReader {
    LtLink link;
    /* False at the end, or with `error` set. `read` holds until the next call. */
    bool (*next)(LtReader *self, LtRead *read, GError **error);
    void (*free)(LtReader *self);
};
