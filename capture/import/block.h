/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the logs of programs share: a header with a time and a line, and under it rows of hex. */
#pragma once

#include "capture/import/calendar.h"

/* It starts as zeros. */
typedef struct {
    LtCalendar calendar;
    LtLine line;
    LtTime time;
    bool counted[LT_LINE_COUNT];
    int64_t offset[LT_LINE_COUNT]; /* of the next byte, as the log counts them */
} LtBlocks;

/* Starts a block. `stamp` may be NULL. */
bool lt_blocks_begin(LtBlocks *blocks, LtLog *log, LtLine line, const LtStamp *stamp, GError **error);
/* The log says that the block's next byte is at `offset`. If bytes are missing before it, that is marked. */
void lt_blocks_expect(LtBlocks *blocks, LtLog *log, int64_t offset);
/* Adds the first `count` bytes of a row of hex. */
void lt_blocks_add(LtBlocks *blocks, LtLog *log, const char *row, size_t count);

/* The number of bytes in a row of hex digits and spaces, which may end in the same bytes as text. 0 for other rows. */
size_t lt_hex_row_count(const char *row);
/* The same, but 0 if there is no text. */
size_t lt_hex_row_shown(const char *row);
/* The same for a row whose first bytes were left out of the copy, while its text is whole. */
size_t lt_hex_row_remainder(const char *row);
void lt_hex_row_add(LtLog *log, const char *row, size_t count);
