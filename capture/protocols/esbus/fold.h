/* SPDX-License-Identifier: GPL-2.0-or-later
 * Folds the unchanged poll cycles of an idle ESbus into summary packets. */
#pragma once

#include "capture/core/packet.h"

typedef struct LtFold LtFold;

LtFold *lt_fold_new(LtSink next);
/* Packets of other protocols pass straight through. */
LtSink lt_fold_sink(LtFold *fold);
/* Puts out what has waited too long. */
void lt_fold_advance(LtFold *fold, LtTime now);
/* The times of the first and last packets that have yet to be put out. False if there are none. */
bool lt_fold_holds(const LtFold *fold, LtTime *first, LtTime *last);
/* Gives `sink` what finishing would put out, and still holds it. */
void lt_fold_peek(const LtFold *fold, const LtSink *sink);
/* Puts out all that is held, and frees it. */
void lt_fold_finish(LtFold *fold);
