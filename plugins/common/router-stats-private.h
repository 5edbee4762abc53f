/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a router protocol's statistics tables are fed. */
#pragma once

#include "plugins/common/router-stats.h"
#include "plugins/common/table.h"

typedef enum {
    LT_EVENT_REQUEST,
    LT_EVENT_REPLY,
    LT_EVENT_UNANSWERED,
    LT_EVENT_ERROR,
    LT_EVENT_CROSSPOINT,
} LtRouterEventKind;

/* A frame is tapped once, with the list of its events, since Wireshark limits the taps of one frame. */
typedef struct LtRouterEvent LtRouterEvent;
struct LtRouterEvent {
    LtRouterEvent *next;
    LtRouterEventKind kind;
    const LtStreamLink *link;
    const char *device, *what;
    LtTime time;
    LtCrosspoint crosspoint;
};

/* All but its title, command and tap. */
extern const LtTableType lt_crosspoint_table;
