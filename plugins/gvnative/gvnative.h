/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the parts of the Native Protocol dissector share. */
#pragma once

#include "capture/protocols/gvnative/rules.h"
#include "plugins/common/stream.h"

typedef struct LtGvnativePart LtGvnativePart;
struct LtGvnativePart {
    LtGvnativePart *next;
    uint32_t frame;
    uint16_t length;
    uint8_t command;
    uint8_t bytes[];
};

typedef struct {
    uint32_t first_frame, last_frame; /* the second is 0 until it ends */
    uint32_t parts, entries;
    LtGvnativePart *first_kept, *last_kept; /* the first so many parts */
} LtGvnativeSequence;

/* The message in hand. */
typedef struct {
    const LtPdu *pdu;
    LtGvnativeKind kind;
    const LtGvnativeMessage *message;   /* NULL unless it has a header and a trailer */
    const LtGvnativeSequence *sequence; /* that it is part of, or NULL */
    uint32_t part;                      /* of that, from 1 */
} LtGvnativeElement;

/* sequences.c */
void lt_gvnative_sequences_register(void);
/* For a message that the rules have marked as in a sequence: sets its `sequence` and `part`. */
void lt_gvnative_join_sequence(LtGvnativeElement *element);

/* tree.c */
void lt_gvnative_tree_register(int proto);
/* Call only if there is a tree. */
void lt_gvnative_tree_add(const LtGvnativeElement *element);
