/* SPDX-License-Identifier: GPL-2.0-or-later
 * Undoes a tty's PARMRK escapes, and weighs them against the driver's counters. */
#pragma once

#include "capture/os/tty.h"
#include "capture/source/chunk.h"

/* How much of an escape the last read ended in. Starts at zero. */
typedef enum { LT_ESCAPE_NONE, LT_ESCAPE_FF, LT_ESCAPE_FF_00 } LtEscape;

/* Appends to `chunk`. FF FF is the byte FF, FF 00 00 is a BREAK, and FF 00 X is X with an error. */
void lt_marks_decode(LtEscape *escape, const uint8_t *raw, size_t length, LtChunk *chunk);
/* A tty gives a damaged NUL as it gives a BREAK. Changes the marks that `counted`, the rise in the counters over this
 * read, shows to be errors. */
void lt_marks_weigh(LtChunk *chunk, const LtLineCounts *counted);
