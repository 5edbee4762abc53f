/* SPDX-License-Identifier: GPL-2.0-or-later
 * The figures of routine exchanges that were folded, as the hint of a packet with no bytes. docs/format.md gives the
 * layout. */
#pragma once

#include "capture/core/link.h"

enum { LT_KIND_FOLDED = 0xff, LT_FOLDED_MOST_COMMANDS = 16 };

typedef struct {
    uint16_t command;
    uint32_t requests, replies;
    LtTime least, most, total; /* of the times to those replies */
} LtFoldedCommand;

typedef struct {
    LtTime duration;                  /* to the end of the last message */
    uint32_t messages[LT_LINE_COUNT]; /* from the controller, and to it */
    size_t command_count;
    LtFoldedCommand commands[LT_FOLDED_MOST_COMMANDS];
} LtFolded;

size_t lt_folded_size(const LtFolded *folded);
void lt_folded_encode(const LtFolded *folded, GByteArray *hint);
/* False if the bytes are no summary. */
bool lt_folded_decode(LtFolded *folded, const uint8_t *hint, size_t length);
