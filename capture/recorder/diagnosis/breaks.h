/* SPDX-License-Identifier: GPL-2.0-or-later
 * Notices, from the BREAKs that a framer finds, an adapter that gives them as plain NULs. */
#pragma once

#include "capture/core/packet.h"

/* All zeros at first. */
typedef struct {
    bool done, after_plain_break;
    unsigned plain, plain_at_end_of_read;
} LtBreakWatch;

/* The notice for this packet, or NULL. There is at most one. */
const LtNotice *lt_break_watch_packet(LtBreakWatch *watch, const LtPacket *packet);
void lt_break_watch_notice(LtBreakWatch *watch, LtNoticeCode code);
