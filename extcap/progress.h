/* SPDX-License-Identifier: GPL-2.0-or-later
 * What convert, export and report say on standard error while they work: remarks, and how far they have come. */
#pragma once

#include "capture/core/read.h"
#include "capture/import/input.h"

typedef struct {
    LtInput *inputs[LT_LINE_COUNT]; /* the second may be NULL */
    uint64_t done, total;           /* bytes, for work that has no such inputs */
    gint64 due;                     /* on the monotonic clock; 0 before the first call */
    size_t work;                    /* since the clock was last read */
    bool shown;                     /* an unfinished line is on the terminal */
} LtProgress;

/* Says nothing in the first second. Then it keeps a line up to date on a terminal, and elsewhere adds one now and then.
 */
void lt_progress_show(LtProgress *progress, const char *activity);
/* The same, cheap enough to call for every read. */
void lt_progress_count(LtProgress *progress, const LtRead *read, const char *activity);
void lt_progress_remark(LtProgress *progress, const char *text);
/* Takes the line off the terminal, and frees the inputs. */
void lt_progress_clear(LtProgress *progress);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(LtProgress, lt_progress_clear)
