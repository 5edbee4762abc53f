/* SPDX-License-Identifier: GPL-2.0-or-later
 * Cutting for a grammar whose messages have a count and a sum, but no delimiter that data cannot hold. After damage,
 * only a pause or a good sum shows where the next message begins. */
#pragma once

#include "capture/core/grammar.h"

/* The start of a message that ends early must go out before the NAK for it does. */
#define LT_RESYNC_PATIENCE (LT_FRAMER_MAX_HOLD - 10 * LT_MILLISECOND)

typedef enum { LT_NO, LT_YES, LT_NOT_YET } LtAnswer;

/* The bytes of a span that can belong to its first message. */
typedef struct {
    const uint8_t *bytes;
    size_t length;
    bool ended; /* so no answer about it is LT_NOT_YET */
} LtBurst;

typedef struct {
    LtTime longest_pause; /* between the bytes of one message */
    /* Whether a sound message is at the start, and its length. */
    LtAnswer (*find_sound)(const LtBurst *burst, size_t *length);
    /* Whether there is good evidence that a message starts here. */
    LtAnswer (*starts_message)(const LtBurst *burst, size_t at);
    /* The length that the first bytes promise. Returns whether they are likely to be the start of a message. */
    bool (*promises)(const LtBurst *burst, size_t *length);
} LtResync;

/* The first element's length, and whether it is sound. The caller fills in the rest. */
LtCut lt_resync_cut(const LtResync *resync, const LtSpan *span);
