/* SPDX-License-Identifier: GPL-2.0-or-later
 * The rows of a text file, however it was saved: UTF-8, UTF-16 or UTF-32, with LF, CR LF or CR. */
#pragma once

#include "capture/import/input.h"

/* In bytes of UTF-8. A longer row comes in pieces. */
#define LT_TEXT_MAX_ROW (1 << 20)

typedef struct {
    char *text;      /* terminated and trimmed, with typographic spaces and signs made plain. It may be changed */
    uint64_t number; /* from 1 */
    bool cut;        /* the row is too long, and goes on in the next piece */
    bool indented;   /* it started with white space */
    bool binary;     /* it held a NUL */
} LtRow;

typedef struct LtTextFile LtTextFile;

/* Reads `input` from its start, whoever else reads it. */
LtTextFile *lt_text_file_new(LtInput *input);
/* False at the end, or with `error` set. `row` holds until the next call. */
bool lt_text_file_next(LtTextFile *text, LtRow *row, GError **error);
/* Whether the next row has been read already, so that it needs no wait for a pipe. */
bool lt_text_file_has_row(const LtTextFile *text);
void lt_text_file_free(LtTextFile *text);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(LtTextFile, lt_text_file_free)
