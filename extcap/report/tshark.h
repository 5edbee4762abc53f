/* SPDX-License-Identifier: GPL-2.0-or-later
 * One run of tshark, which is given packets and gives back their digest. */
#pragma once

#include "capture/core/digest.h"
#include "extcap/report/files.h"

typedef struct LtTshark LtTshark;

/* A row of the digest. Cells that it lacks are empty. */
typedef struct {
    LtDigestRow letter;
    const char *cells[LT_DIGEST_MOST_CELLS];
} LtRow;

/* Gives the next packet, or NULL after the last. It is called in a thread of its own until lt_tshark_finish. */
typedef LtFrame *LtFrameSource(void *self);

/* `options` are tshark's. Returns NULL if it cannot be run. */
LtTshark *lt_tshark_start(const char *const *options, LtFrameSource *source, void *self);
/* False at the end. The row holds until the next call. */
bool lt_tshark_read(LtTshark *tshark, LtRow *row);
/* Takes the oldest packet that the source has given, or NULL. */
LtFrame *lt_tshark_take(LtTshark *tshark);
/* Reads to the end, and frees it. Returns NULL, or what went wrong, to be freed. `file` is then that of the first
 * packet that was not taken, or NULL. */
char *lt_tshark_finish(LtTshark *tshark, LtReportFile **file);
