/* SPDX-License-Identifier: GPL-2.0-or-later
 * A serial link, and how it is tapped. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* Nanoseconds: a span, or an instant counted from the Unix epoch. */
typedef int64_t LtTime;
#define LT_MICROSECOND INT64_C(1000)
#define LT_MILLISECOND INT64_C(1000000)
#define LT_SECOND INT64_C(1000000000)

/* Captures store the numbers of lines, protocols and taps: add to them, never renumber. */
typedef enum { LT_LINE_A, LT_LINE_B, LT_LINE_COUNT } LtLine;

/* A protocol's number is in its row of capture/protocols/list.h. These two stand for no protocol. */
typedef uint8_t LtProtocolId;
enum { LT_PROTOCOL_RAW = 0, LT_PROTOCOL_AUTO = 7, LT_PROTOCOL_ID_LIMIT = 256 };

typedef enum {
    LT_TAP_TWO_LINES,
    LT_TAP_ONE_SIDE, /* one pair is heard, so silence on the other means nothing */
    LT_TAP_MERGED,   /* line A carries both directions */
} LtTap;

typedef struct {
    uint32_t baud; /* 0 where bytes take no known time, as on TCP */
    uint8_t data_bits;
    char parity; /* N, E, O, M or S */
    uint8_t stop_bits;
} LtSerial;

typedef struct {
    LtProtocolId protocol;
    LtSerial serial;
    LtTap tap;
    LtTime latency;     /* the longest that the adapter holds a byte */
    bool timed;         /* false for a log without times: every time is 0 and there are no timing verdicts */
    bool relayed;       /* linetap passed the bytes on itself, so the reads are in causal order whatever the latency */
    bool serial_chosen; /* a user or a port gave the line settings, even if they are the protocol's defaults */
    /* What the pipeline has found, for the packets that it puts out. It ignores them in the link that it is given. */
    bool swapped;    /* the controller is on line B */
    bool half_heard; /* one line of two is unplugged, silent or unreadable */
} LtLink;

#define LT_HIGHEST_BAUD 100000000

/* Enough for "4294967295 8E1". */
#define LT_SERIAL_TEXT_SIZE 20

/* The time that one byte takes, with its start, parity and stop bits. */
LtTime lt_serial_word_time(const LtSerial *serial);
/* Reads a framing such as "8E1" into everything but the baud rate. */
bool lt_serial_parse_framing(LtSerial *serial, const char *text, GError **error);
/* Gives `serial` the baud rate and the framing of `known`, each unless it is 0, and says whether that changed it. */
bool lt_serial_overlay(LtSerial *serial, const LtSerial *known);
/* Writes "38400 8E1" and returns `text`. */
const char *lt_serial_describe(const LtSerial *serial, char text[LT_SERIAL_TEXT_SIZE]);

static inline bool lt_serial_equal(const LtSerial *a, const LtSerial *b) {
    return a->baud == b->baud && a->data_bits == b->data_bits && a->parity == b->parity && a->stop_bits == b->stop_bits;
}

const char *lt_line_name(LtLine line);

static inline LtLine lt_other_line(LtLine line) {
    return line == LT_LINE_A ? LT_LINE_B : LT_LINE_A;
}

/* The link as framers and dissectors must take it. */
static inline LtLink lt_link_as_heard(const LtLink *link) {
    LtLink heard = *link;
    heard.tap = link->half_heard ? LT_TAP_ONE_SIDE : link->tap;
    return heard;
}

/* Whether the reads come in the order of the wire, and need no aligning. */
static inline bool lt_link_in_order(const LtLink *link) {
    return link->tap != LT_TAP_TWO_LINES || link->latency == 0 || link->relayed || !link->timed;
}
