/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs a link's reads through its framer, in the way that the link is understood, and keeps notices in their place. */
#pragma once

#include "capture/core/packet.h"
#include "capture/recorder/diagnosis/reading.h"

typedef struct LtStage LtStage;

LtStage *lt_stage_new(const LtLink *link, LtSink sink);
const LtLink *lt_stage_link(const LtStage *stage);
void lt_stage_read_as(LtStage *stage, const LtReading *reading);
void lt_stage_retune(LtStage *stage, const LtSerial *serial, LtTime latency);
/* The notice rides on the packet of the next byte that is fed. */
void lt_stage_remark(LtStage *stage, const LtNotice *notice);
void lt_stage_feed(LtStage *stage, const LtRead *read);
void lt_stage_advance(LtStage *stage, LtTime now);
/* Whether the reads are those that waited while the recorder was held up. */
bool lt_stage_has_backlog(const LtStage *stage);
bool lt_stage_holds_bytes(const LtStage *stage);
void lt_stage_finish(LtStage *stage);
