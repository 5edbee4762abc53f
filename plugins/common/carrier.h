/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the linetap dissector hands to a protocol's dissector. */
#pragma once

#include "capture/stored.h"
#include "plugins/common/compat.h"

/* The dissector table, keyed by LtProtocolId. The tvb holds the packet's bytes as they came off the line, and is
 * empty for a summary. Events and unreadable packets are not handed on. Source and Destination arrive set to the
 * line's ends, and Info empty. */
#define LT_PROTOCOL_TABLE "linetap.protocol"

/* The dissector's `data`. */
typedef struct {
    const LtStored *packet;
    LtTime start, end; /* of the packet on the wire, each good to packet->uncertainty */
    /* Numbers the links of a capture, which may be merged from several recordings. Key all state on it. */
    uint32_t link_id;
    /* Traffic is missing just before this packet: forget what was pending, and accuse nobody of it. */
    bool after_gap;
} LtCarrier;
