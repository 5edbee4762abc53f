/* SPDX-License-Identifier: GPL-2.0-or-later
 * How each protocol's traffic is recognised, including two that linetap does not decode but is often given. */
#pragma once

#include "capture/core/stretch.h"

/* The bits in an unbroken run that even hours of noise hardly give. */
#define LT_BEYOND_CHANCE 30

/* An element that a protocol could have sent. */
typedef struct {
    size_t length;               /* 0 if there is none */
    unsigned bits;               /* of evidence: noise would give such an element about once in 2 to this power */
    bool sent_by[LT_LINE_COUNT]; /* where only the controller, or only the device, sends it */
    bool needs_other_side;       /* it calls for an answer, or is one */
    bool shows_both_ends;        /* it is a request with its answer */
    bool allows_anything;        /* on either line after it */
    bool cut_off; /* there is none, but the stretch may end inside one. That counts if all before it is sound */
} LtMatch;

typedef struct {
    LtProtocolId protocol; /* LT_PROTOCOL_RAW for one that is not decoded, which has the next two */
    const char *title;
    LtSerial serial;
    LtMatch (*match)(const LtStretchLine *line, size_t at);
    unsigned proof;  /* the bits in an unbroken run that show the line to be read rightly */
    unsigned enough; /* exchanges with no other side before that side counts as silent */
    unsigned votes;  /* elements on the wrong line before the lines count as swapped */
    bool bare_data;  /* much of its traffic carries no evidence */
    /* Typical traffic on each line, for working out what other line settings would make of it. Bursts are parted by
     * commas, and hold K for a BREAK, bytes, and ranges of bytes. */
    const char *typical[LT_LINE_COUNT];
} LtSignature;

extern const LtSignature lt_signatures[];
extern const size_t lt_signature_count;

/* NULL for raw and auto. */
const LtSignature *lt_signature_of(LtProtocolId protocol);
const char *lt_signature_title(const LtSignature *signature);
LtSerial lt_signature_serial(const LtSignature *signature);

/* How well a protocol explains one line. */
typedef struct {
    size_t length, explained, checked; /* the last: explained by elements that are evidence in themselves */
    unsigned bits, best_run;
    unsigned sent_by[LT_LINE_COUNT], needs_other_side, shows_both_ends; /* counts of elements */
    bool allows_anything;
    bool strays[LT_STRETCH_SIZE]; /* the bytes that are not explained */
} LtFit;

LtFit lt_signature_fit(const LtSignature *signature, const LtStretchLine *line);
