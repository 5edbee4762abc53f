/* SPDX-License-Identifier: GPL-2.0-or-later
 * The bytes of one read, once the escapes of a tty or of telnet are undone. */
#pragma once

#include "capture/core/read.h"

/* The most that is asked of the kernel at once. */
#define LT_CHUNK_READ_SIZE 4096

typedef struct {
    size_t length;
    bool marked; /* some byte is */
    /* One more than was read, since an escape left open by the last read may turn out to be data. */
    uint8_t bytes[LT_CHUNK_READ_SIZE + 1], marks[LT_CHUNK_READ_SIZE + 1];
} LtChunk;

static inline void lt_chunk_clear(LtChunk *chunk) {
    chunk->length = 0;
    chunk->marked = false;
}

static inline void lt_chunk_add(LtChunk *chunk, uint8_t byte, LtMark mark) {
    chunk->bytes[chunk->length] = byte;
    chunk->marks[chunk->length++] = (uint8_t)mark;
    chunk->marked |= mark != LT_MARK_NONE;
}
