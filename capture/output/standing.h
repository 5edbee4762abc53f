/* SPDX-License-Identifier: GPL-2.0-or-later
 * The notices that still hold, which each file of a recording repeats so that it can be read alone. */
#pragma once

#include "capture/core/packet.h"

/* All zeros at first. */
typedef struct {
    char *texts[LT_LINE_COUNT][LT_NOTICE_COUNT];
    LtTime held_up_at;
} LtStandingNotices;

void lt_standing_notices_follow(LtStandingNotices *standing, const LtPacket *packet);
/* Puts an event for each notice that holds for `next`, the first packet of a file. */
void lt_standing_notices_repeat(const LtStandingNotices *standing, const LtPacket *next, const LtSink *sink);
void lt_standing_notices_clear(LtStandingNotices *standing);
