/* SPDX-License-Identifier: GPL-2.0-or-later
 * How well each protocol's signature explains a line. */
#pragma once

#include "capture/core/protocol.h"

typedef struct {
    size_t length, explained, checked; /* the last: explained by elements that are evidence in themselves */
    unsigned bits, best_run;
    unsigned sent_by[LT_LINE_COUNT], needs_other_side, shows_both_ends; /* counts of elements */
    bool allows_anything;
    bool strays[LT_STRETCH_SIZE]; /* the bytes that are not explained */
} LtFit;

/* The protocols that can be recognised, from index 0 until NULL. One whose id is LT_PROTOCOL_RAW is not decoded. */
const LtProtocol *lt_recognisable(size_t index);
/* NULL for raw and auto. */
const LtProtocol *lt_named_protocol(const LtLink *link);
const LtSignature *lt_signature_of(const LtProtocol *protocol);
LtFit lt_signature_fit(const LtProtocol *protocol, const LtStretchLine *line);
