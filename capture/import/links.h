/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds out whether a capture is one link, perhaps recorded in several runs, or several that mergecap has mixed. */
#pragma once

#include "capture/core/stored.h"

/* All zeros before the first packet. */
typedef struct {
    uint8_t seen[(UINT16_MAX + 1) / 8]; /* a bit for each recording */
    uint16_t recording, next_sequence;
    uint16_t namesake_sequence; /* the next of an earlier recording with the same number, or 0 */
    LtProtocolId protocol;
    bool one_side;
} LtLinkWatch;

/* NULL, or how this packet shows that there are several links. With `any_protocol`, the user frames them all alike. */
const char *lt_link_watch_packet(LtLinkWatch *watch, const LtStored *packet, bool any_protocol);
