/* SPDX-License-Identifier: GPL-2.0-or-later
 * record --relay: passes bytes between two sources, and follows the line settings of the program on one. */
#pragma once

#include "capture/source/source.h"

typedef struct {
    LtSource *ends[LT_LINE_COUNT];
    LtSerial asked; /* as the program last set it, whether or not the port could follow */
    char parity;    /* what a pseudo-terminal's "even or none" is taken for */
    bool guessed;   /* and that may be wrong */
    bool untold;    /* the settings are to be told even if the program leaves them alone */
} LtRelay;

/* Before the sources are opened: mends the line settings that they start with. */
void lt_relay_prepare(LtRelay *relay, const char *const names[LT_LINE_COUNT], LtLink *link, bool framing_chosen);
/* Whether to leave a line unread for now, since the other end has yet to take what came before. */
bool lt_relay_holds_back(const LtRelay *relay, LtLine line);
void lt_relay_pass(LtRelay *relay, LtLine from, const LtChunk *chunk);
/* Sets the port as the program has set its pseudo-terminal. True if the settings have changed. */
bool lt_relay_follow(LtRelay *relay);
