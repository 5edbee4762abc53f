/* SPDX-License-Identifier: GPL-2.0-or-later
 * Undoes a tty's PARMRK escapes, and weighs them against the driver's counters. */
#include "capture/source/marks.h"

static LtEscape decode_byte(LtEscape escape, uint8_t byte, LtChunk *chunk) {
    if (escape == LT_ESCAPE_FF_00) {
        lt_chunk_add(chunk, byte, byte ? LT_MARK_ERROR : LT_MARK_BREAK);
    } else if (escape == LT_ESCAPE_FF) {
        if (byte == 0)
            return LT_ESCAPE_FF_00;
        lt_chunk_add(chunk, 0xff, LT_MARK_NONE);
        if (byte != 0xff) /* the FF came in before PARMRK was set */
            lt_chunk_add(chunk, byte, LT_MARK_NONE);
    } else if (byte == 0xff) {
        return LT_ESCAPE_FF;
    } else {
        lt_chunk_add(chunk, byte, LT_MARK_NONE);
    }
    return LT_ESCAPE_NONE;
}

void lt_marks_decode(LtEscape *escape, const uint8_t *raw, size_t length, LtChunk *chunk) {
    for (size_t i = 0; i < length; i++)
        *escape = decode_byte(*escape, raw[i], chunk);
}

void lt_marks_weigh(LtChunk *chunk, const LtLineCounts *counted) {
    if (counted->breaks || !(counted->parity || counted->framing))
        return;
    /* ftdi_sio counts a BREAK that is not last in its USB packet as a framing error. */
    size_t first = counted->framing && chunk->length ? chunk->length - 1 : 0;
    for (size_t i = first; i < chunk->length; i++)
        if (chunk->marks[i] == LT_MARK_BREAK)
            chunk->marks[i] = LT_MARK_ERROR;
}
