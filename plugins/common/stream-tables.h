/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a stream's statistics tables are fed: tshark -z NAME,times and NAME,errors and NAME,crosspoints. */
#pragma once

#include "capture/core/summary.h"
#include "plugins/common/stream-private.h"
#include "plugins/common/table.h"

typedef enum {
    LT_EVENT_REQUEST,
    LT_EVENT_REPLY,
    LT_EVENT_UNANSWERED,
    LT_EVENT_ERROR,
    LT_EVENT_ROUTE,
    LT_EVENT_FOLDED,
} LtTableEventKind;

/* A frame is tapped once, with the list of its events, since Wireshark limits the taps of one frame. */
typedef struct LtTableEvent LtTableEvent;
struct LtTableEvent {
    LtTableEventKind kind;
    uint16_t command;          /* of the request, in the first three */
    LtTime time;               /* of a reply */
    bool late;                 /* a reply to a request that was counted as unanswered */
    const char *device, *what; /* of an error */
    const LtRouteEvent *route;
    LtRouteOrigin origin;
    const LtFoldedCommand *folded;
    const LtStreamLink *link;
    LtTableEvent *next;
};

void lt_stream_register_tables(LtStream *stream);
/* Call only while the tap has a listener. What the event points to must last as long as the packet. */
void lt_stream_count(const LtStream *stream, const LtPdu *pdu, LtTableEvent event);

/* All but its title, command and tap. */
extern const LtTableType lt_crosspoint_table;
