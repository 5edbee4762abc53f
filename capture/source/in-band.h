/* SPDX-License-Identifier: GPL-2.0-or-later
 * Undoes the escapes with which a Windows serial driver puts line status among the bytes. */
#pragma once

#include "capture/source/chunk.h"

/* How much of an escape the last read ended in. Starts zeroed. */
typedef struct {
    uint8_t held; /* how many of its bytes have come */
    uint8_t type, line_status;
} LtInBand;

/* Appends to `chunk`, and says whether the driver has reported an overrun. */
bool lt_in_band_decode(LtInBand *state, const uint8_t *raw, size_t length, LtChunk *chunk);
