/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the linetap dissector hands to a protocol's dissector. */
#pragma once

#include "capture/core/judge.h"
#include "plugins/common/compat.h"

#include <string.h>

/* The dissector table, keyed by LtProtocolId. The tvb holds the packet's bytes as they came off the line, and is
 * empty for a summary. Events and unreadable packets are not handed on. Source and Destination arrive set to the
 * line's ends, and Info empty. The dissector's `data` is an LtCarrier. */
#define LT_PROTOCOL_TABLE "linetap.protocol"

/* The packet's time, held to a range in which sums of times cannot overflow. */
static inline LtTime lt_frame_time(const packet_info *pinfo) {
    return CLAMP(pinfo->abs_ts.secs, 0, UINT32_MAX) * LT_SECOND + pinfo->abs_ts.nsecs;
}

/* What the user knows a link by: 1, unless the capture is merged from several recordings. */
static inline uint32_t lt_link_number(uint32_t link_id) {
    return link_id / LT_PROTOCOL_ID_LIMIT + 1;
}

/* Sets Source and Destination. The names must last as long as the packet. */
static inline void lt_set_ends(packet_info *pinfo, const char *source, const char *destination) {
    set_address(&pinfo->src, AT_STRINGZ, (int)strlen(source) + 1, source);
    set_address(&pinfo->dst, AT_STRINGZ, (int)strlen(destination) + 1, destination);
}
