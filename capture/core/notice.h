/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the recorder has to say about the link or the recording, as opposed to the traffic. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Captures store these numbers: add to them, never renumber. */
typedef enum {
    LT_NOTICE_MARKER,
    LT_NOTICE_UNPLUGGED,
    LT_NOTICE_RECONNECTED,
    LT_NOTICE_OVERRUN,
    LT_NOTICE_LOST,
    LT_NOTICE_CLOCK_STEP,
    LT_NOTICE_SKIPPED,
    LT_NOTICE_SETTINGS,
    LT_NOTICE_NO_BREAK,
    LT_NOTICE_HIGH_LATENCY,
    LT_NOTICE_WRONG_BAUD,
    LT_NOTICE_WRONG_PARITY,
    LT_NOTICE_REVERSED,
    LT_NOTICE_SWAPPED,
    LT_NOTICE_SILENT,
    LT_NOTICE_WRONG_PROTOCOL,
    LT_NOTICE_RECOGNISED,
    LT_NOTICE_UNRECOGNISED,
    LT_NOTICE_COMMENT,
    LT_NOTICE_MERGED,
    LT_NOTICE_IDLE,
    LT_NOTICE_UNRETURNED,
    LT_NOTICE_COUNTED_ERRORS,
    LT_NOTICE_REFUSED,
    LT_NOTICE_HUNG_UP,
    LT_NOTICE_SERVER,
    LT_NOTICE_HELD_UP,
    LT_NOTICE_CAUGHT_UP,
    LT_NOTICE_TIME_JUMP,
    LT_NOTICE_MEASURED,
    LT_NOTICE_BAD_PULSES,
    LT_NOTICE_COUNT
} LtNoticeCode;

/* A bit for each kind of notice. */
typedef uint64_t LtNoticeSet;
#define LT_NOTICE_BIT(code) ((LtNoticeSet)1 << (code))

_Static_assert(LT_NOTICE_COUNT <= 64, "sets of notices are kept as 64 bits");

/* Longer texts are cut to this many bytes when they are stored. */
#define LT_NOTICE_MAX_TEXT 1000

/* What the text starts with when a rotated file repeats a notice that still holds. */
#define LT_REPEATED_NOTICE "From earlier in the recording: "
/* What linetap report starts its packet comments with. They can be made again, so they are no notices. */
#define LT_REPORT_COMMENT "[linetap] "

typedef struct {
    LtNoticeCode code;
    const char *text; /* UTF-8: a whole sentence, with the remedy if there is one */
} LtNotice;

typedef struct {
    const char *field;   /* the display filter name */
    const char *summary; /* the kind of notice, as the health table lists it */
    bool warning;        /* the user should look; otherwise it is a Note */
    bool interrupts;     /* traffic is missing here, so what was pending before it may never be completed */
    bool concluded;   /* the pipeline draws it from the traffic, so framing again draws it afresh. Others are carried */
    bool ends;        /* a framer says it at the end. Read back, it tells only that a recording ended there */
    bool rides;       /* it says how the bytes after it are read, so it rides on them even if its own read has none */
    const char *word; /* the value of linetap.fault, where that is not the last part of `field` */
} LtNoticeKind;

extern const LtNoticeKind lt_notice_kinds[LT_NOTICE_COUNT];
