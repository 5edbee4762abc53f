/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs the protocol's judge on packets as its dissector will see them, and marks each with what it finds. */
#pragma once

#include "capture/output/output.h"

typedef struct LtJudging LtJudging;

/* It adds the faults that the framer did not find to `statistics`, one for each line. */
LtJudging *lt_judging_new(LtLineStatistics *statistics, LtOutputListener listener, LtSink next);
/* The packets must have their sequence numbers. */
LtSink lt_judging_sink(LtJudging *judging);
/* Every byte that was read before `now` has been put. A wait that has run out gives a `warned` event with no notice,
 * which is for the trigger and not for the file. */
void lt_judging_advance(LtJudging *self, LtTime now);
void lt_judging_finish(LtJudging *judging);
