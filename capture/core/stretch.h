/* SPDX-License-Identifier: GPL-2.0-or-later
 * Some traffic to judge the set-up by. */
#pragma once

#include "capture/core/read.h"

#define LT_STRETCH_SIZE 2048

typedef struct {
    uint8_t values[LT_STRETCH_SIZE], marks[LT_STRETCH_SIZE];
    bool echoes[LT_STRETCH_SIZE]; /* the byte before it was on the other line, and the same */
    bool starts_read[LT_STRETCH_SIZE];
    size_t length, reads;
    LtLine line;
} LtStretchLine;

typedef struct {
    LtStretchLine lines[LT_LINE_COUNT];
    size_t length; /* of both lines, at most LT_STRETCH_SIZE */
    LtLine last_line;
    LtTime first_time, last_time;
} LtStretch;

#define LT_PAST_THE_END (-1)

static inline int lt_stretch_byte(const LtStretchLine *line, size_t at) {
    return at < line->length ? line->values[at] : LT_PAST_THE_END;
}

static inline bool lt_stretch_is_break(const LtStretchLine *line, size_t at) {
    return at < line->length && line->marks[at] == LT_MARK_BREAK;
}

void lt_stretch_clear(LtStretch *stretch);
/* Bytes that it has no room for are left out. */
void lt_stretch_add(LtStretch *stretch, const LtRead *read);
/* The place of the first byte of the read that holds the byte at `at`, and the place after its last. */
size_t lt_stretch_read_start(const LtStretchLine *line, size_t at);
size_t lt_stretch_read_end(const LtStretchLine *line, size_t at);
