/* SPDX-License-Identifier: GPL-2.0-or-later
 * How a protocol's traffic is recognised. */
#pragma once

#include "capture/core/grammar.h"
#include "capture/core/stretch.h"

/* The bits in an unbroken run that even hours of noise hardly give. */
#define LT_BEYOND_CHANCE 30
/* The evidence of a start byte and a checksum. */
#define LT_CHECKED_BITS 16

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
    /* The element that starts at `at`. If this is NULL, each sound message of the grammar is one. */
    LtMatch (*match)(const LtStretchLine *line, size_t at);
    unsigned proof;       /* the bits in an unbroken run that show the line to be read rightly */
    unsigned enough;      /* exchanges with no other side before that side counts as silent */
    unsigned votes;       /* elements on the wrong line before the lines count as swapped */
    bool bare_data;       /* much of its traffic carries no evidence */
    bool merged_by_pairs; /* only a request with its answer shows that one line carries both directions */
    /* Typical traffic on each line, for working out what other line settings would make of it. Bursts are parted by
     * commas, and hold K for a BREAK, bytes, and ranges of bytes. */
    const char *typical[LT_LINE_COUNT];
} LtSignature;

#define LT_NO_MATCH ((LtMatch){0})

static inline LtMatch lt_match_sent_by(LtLine sender, size_t length, unsigned bits, bool needs_other_side) {
    LtMatch match = {.length = length, .bits = bits, .needs_other_side = needs_other_side};
    match.sent_by[sender] = true;
    return match;
}

static inline bool lt_within(int byte, int lowest, int highest) {
    return byte >= lowest && byte <= highest;
}

/* The grammar's element that starts at `at`. Its length is 0 if another lies inside it. */
static inline LtCut lt_stretch_cut(const LtGrammar *grammar, const LtStretchLine *line, size_t at) {
    LtCut cut =
        lt_grammar_cut(grammar, (LtSpan){line->values + at, line->length - at, line->line, true, line->marks + at});
    return cut.offset ? (LtCut){0} : cut;
}
