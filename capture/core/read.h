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

/* What only a waveform shows of a byte, or 0. Of a BREAK, it is the length in nanoseconds. Captures store it. */
typedef uint32_t LtMeasure;
#define LT_MEASURE_RATE 0x0FFFFFFFU         /* the line's real bits a second */
#define LT_MEASURE_CROWDS_BREAK 0x40000000U /* it follows a BREAK with less than two bits of mark */
#define LT_MEASURE_NINTH_BIT 0x80000000U    /* it is the low part of a word whose ninth data bit is 1 */

static inline double lt_measure_break_bits(LtMeasure length, const LtSerial *serial) {
    return (double)length * serial->baud / LT_SECOND;
}

/* One read from one line. A PIL frame is two bytes, high first. */
typedef struct {
    LtLine line;
    LtTime time; /* when the read returned */
    const uint8_t *bytes;
    const uint8_t *marks; /* an LtMark for each byte, or NULL if none is marked */
    size_t length;
    const LtNotice *notice; /* or NULL. With no bytes it is an event, such as an unplugging */
    LtMeasure measure;      /* of its first byte */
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
    /* A live reader gives empty reads, whose time it has reached. This says of one that its input has stopped. */
    bool paused;
};
