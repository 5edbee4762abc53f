/* SPDX-License-Identifier: GPL-2.0-or-later
 * A router protocol's statistics: tshark -z NAME,times and NAME,errors and NAME,crosspoints. */
#pragma once

#include "plugins/common/stream.h"

typedef struct LtRouterStats LtRouterStats;

/* Call from lt_plugin_register: ("gvnative", "Native Protocol"). */
LtRouterStats *lt_router_stats_register(const char *name, const char *title);
/* Whether a table is open. The calls below do nothing otherwise, so ask only to save formatting their text.
 * Make them on every pass. Their strings must last as long as pinfo->pool. */
bool lt_router_stats_wanted(const LtRouterStats *stats);

/* Response times. `command` names the request in all three, such as "TI Take by index". */
void lt_router_count_request(const LtRouterStats *stats, const LtUnit *unit, const char *command);
/* For a request's first reply only. `time` is ignored on an untimed link. */
void lt_router_count_reply(const LtRouterStats *stats, const LtUnit *unit, const char *command, LtTime time);
void lt_router_count_unanswered(const LtRouterStats *stats, const LtUnit *unit, const char *command);

/* Errors and retries: one row for each `device` and `what`, such as "NAK 75: checksum error" or "Retry". */
void lt_router_count_error(const LtRouterStats *stats, const LtUnit *unit, const char *device, const char *what);

#define LT_NO_NUMBER (-1)

typedef struct {
    int32_t number;   /* as on the wire, or LT_NO_NUMBER */
    const char *name; /* or NULL */
} LtNamed;

typedef enum {
    LT_CROSSPOINT_REPORTED, /* the router says that it is so */
    LT_CROSSPOINT_ASKED,    /* a take that the router need not confirm */
    LT_CROSSPOINT_REFUSED,  /* undoes what was asked */
} LtCrosspointNews;

typedef struct {
    LtCrosspointNews news;
    int32_t matrix; /* or LT_NO_NUMBER */
    LtNamed level;  /* neither number nor name: all levels, or the protocol has none */
    LtNamed dest;
    LtNamed source; /* neither number nor name: nothing is connected */
    const char *by; /* the controller whose take this is or confirms, or NULL */
} LtCrosspoint;

void lt_router_count_crosspoint(const LtRouterStats *stats, const LtUnit *unit, const LtCrosspoint *crosspoint);
