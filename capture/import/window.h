/* SPDX-License-Identifier: GPL-2.0-or-later
 * Puts the pieces of a capture's packets back in the order in which they were read, in bounded memory. */
#pragma once

#include "capture/core/read.h"

/* A piece that comes later than this is still kept, but out of its place. */
#define LT_WINDOW_PIECES 16384
#define LT_WINDOW_BYTES (4 << 20)
#define LT_PIECE_RIDERS 2

/* The bytes that one packet got from one read, or an event. Make it with lt_piece_new. */
typedef struct {
    LtTime time;
    int64_t serial;   /* of its first byte; for an event, of the byte after it */
    uint64_t arrival; /* keeps events in order */
    LtLink link;
    LtLine line;
    bool starts_read, starts_packet;
    /* It owns their texts, which may be NULL. Those that ride by themselves are kept apart from the read's own. */
    LtNotice notice, riders[LT_PIECE_RIDERS];
    LtMeasure measure; /* of its first byte */
    size_t length;
    uint8_t bytes[]; /* and after them their marks */
} LtPiece;

/* It starts as zeros. */
typedef struct {
    LtPiece **heap;
    size_t count, bytes;
    uint64_t arrivals;
} LtWindow;

/* `marks` may be NULL. */
LtPiece *lt_piece_new(const uint8_t *bytes, const uint8_t *marks, size_t length);
void lt_piece_free(LtPiece *piece);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(LtPiece, lt_piece_free)

/* Takes over the piece. It must not be full. */
void lt_window_put(LtWindow *window, LtPiece *piece);
bool lt_window_full(const LtWindow *window);
/* The earliest piece, or NULL. */
LtPiece *lt_window_take(LtWindow *window);
void lt_window_clear(LtWindow *window);
