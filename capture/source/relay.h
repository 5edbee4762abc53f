/* SPDX-License-Identifier: GPL-2.0-or-later
 * record --relay: passes bytes between two sources, and follows the line settings of the program on one. */
#pragma once

#include "capture/source/source.h"

typedef struct {
    LtSource *ends[LT_LINE_COUNT];
    LtSerial asked; /* as the program last set it, whether or not the port could follow */
} LtRelay;

/* Whether to leave a line unread for now, since the other end has yet to take what came before. */
bool lt_relay_holds_back(const LtRelay *relay, LtLine line);
void lt_relay_pass(LtRelay *relay, LtLine from, const LtChunk *chunk);
/* Sets the port as the program has set its pseudo-terminal. True if the settings have changed. */
bool lt_relay_follow(LtRelay *relay);
