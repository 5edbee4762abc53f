/* SPDX-License-Identifier: GPL-2.0-or-later
 * Some traffic to judge the set-up by. */
#include "capture/core/stretch.h"

void lt_stretch_clear(LtStretch *stretch) {
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        stretch->lines[line].length = stretch->lines[line].reads = 0;
    stretch->length = 0;
}

void lt_stretch_add(LtStretch *stretch, const LtRead *read) {
    LtStretchLine *line = &stretch->lines[read->line];
    const LtStretchLine *other = &stretch->lines[lt_other_line(read->line)];
    if (!stretch->length)
        stretch->first_time = read->time;
    stretch->last_time = read->time;
    line->line = read->line;
    line->reads += read->length > 0;
    for (size_t i = 0; i < read->length && stretch->length < LT_STRETCH_SIZE; i++, line->length++, stretch->length++) {
        line->values[line->length] = read->bytes[i];
        line->marks[line->length] = read->marks ? read->marks[i] : LT_MARK_NONE;
        line->starts_read[line->length] = i == 0;
        line->echoes[line->length] =
            other->length && stretch->last_line != read->line && other->values[other->length - 1] == read->bytes[i];
        stretch->last_line = read->line;
    }
}

size_t lt_stretch_read_start(const LtStretchLine *line, size_t at) {
    while (!line->starts_read[at])
        at--;
    return at;
}

size_t lt_stretch_read_end(const LtStretchLine *line, size_t at) {
    const bool *next = memchr(line->starts_read + at + 1, true, line->length - at - 1);
    return next ? (size_t)(next - line->starts_read) : line->length;
}
