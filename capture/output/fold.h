/* SPDX-License-Identifier: GPL-2.0-or-later
 * Folds routine traffic in the way of each packet's protocol. The packets of one that has no way pass straight through.
 */
#pragma once

#include "capture/core/packet.h"

typedef struct LtFold LtFold;

LtFold *lt_fold_new(LtSink next);
LtSink lt_fold_sink(LtFold *fold);
/* These do what LtFolding's do. */
void lt_fold_advance(LtFold *fold, LtTime now);
bool lt_fold_holds(const LtFold *fold, LtTime *first, LtTime *last);
void lt_fold_peek(const LtFold *fold, const LtSink *sink);
void lt_fold_finish(LtFold *fold);
