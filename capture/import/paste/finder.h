/* SPDX-License-Identifier: GPL-2.0-or-later
 * Decides which readings of a row are traffic. The rows that one statement of a program printed have one pattern, and
 * are judged together: if their bytes make messages, all are traffic, also those with a part of one or a damaged one.
 */
#pragma once

#include "capture/import/paste/evidence.h"
#include "capture/import/paste/spelling.h"

/* The rows that patterns are learnt from. A later row of a new pattern must convince by itself. */
#define LT_ROWS_TO_STUDY 5000

/* The bytes that a list needs, where nothing else says that it is bytes. */
#define LT_EVIDENT_LIST 4

typedef struct LtPasteFinder LtPasteFinder;

/* What is found in a row. It holds until the next row. */
typedef struct {
    const char *row; /* without the marks of a quotation */
    LtRowTime time;
    GPtrArray *traffic;           /* of LtRowReading, from left to right */
    bool convincing;              /* whatever the other rows hold */
    bool crowded;                 /* it has more readings than are looked at */
    bool lost;                    /* it shows bytes as text, with a replacement character for some */
    const LtRowReading *doubtful; /* if there is no traffic: what looks most like bytes, or NULL */
} LtFound;

/* Studies the first rows of the input. */
LtPasteFinder *lt_paste_finder_new(LtInput *input, const LtImportOptions *options);
void lt_paste_finder_free(LtPasteFinder *self);
/* The protocol that bears the traffic out, or NULL if it is found by its look alone. */
const LtProtocol *lt_paste_finder_protocol(const LtPasteFinder *self);
/* Takes the rows in order. */
const LtFound *lt_paste_finder_look(LtPasteFinder *self, const char *row);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(LtPasteFinder, lt_paste_finder_free)
