/* SPDX-License-Identifier: GPL-2.0-or-later
 * Sequences: messages that say more follows, joined to the one that ends them. */
#pragma once

#include "plugins/gvnative/element.h"

typedef struct GvPart GvPart;
struct GvPart {
    GvPart *next;
    uint32_t frame;
    uint16_t length;
    uint8_t command;
    uint8_t bytes[];
};

typedef struct {
    uint32_t first_frame, last_frame; /* the second is 0 until it ends */
    uint32_t parts, entries;
    GvPart *first_kept, *last_kept; /* the first so many parts */
    uint8_t command;
    bool damaged; /* a part may be missing */
} GvSequence;

void gv_sequences_register(void);
/* On the first pass, for each sound message and for each damaged one. */
void gv_sequence_add(const GvElement *element);
void gv_sequence_damaged(const GvElement *element);
/* The sequence that the element is part of, or NULL. */
const GvSequence *gv_sequence_of(const GvElement *element);
