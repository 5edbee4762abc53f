/* SPDX-License-Identifier: GPL-2.0-or-later
 * A router's crosspoints, as all connections to it have shown them. Every router protocol reports in this form. */
#pragma once

#include "capture/core/link.h"
#include "capture/core/names.h"

typedef enum {
    LT_ROUTE_TAKE,         /* a controller asks for it, and the router is to confirm it */
    LT_ROUTE_ASSUMED_TAKE, /* the same, where success may be silent. It counts as made until it is refused */
    LT_ROUTE_TALLY,        /* the router says that it is so */
    LT_ROUTE_CONFIRMATION, /* the same, as its answer to this controller's take */
    LT_ROUTE_REFUSAL,      /* a take was refused, or did not arrive */
    LT_ROUTE_PROTECTED,    /* the router shows the destination as protected or locked */
    LT_ROUTE_UNPROTECTED,
    LT_ROUTE_RESTART, /* the router says that it has restarted. It names no destination */
} LtRouteKind;

#define LT_NO_MATRIX (-1)

typedef struct {
    uint8_t kind;       /* an LtRouteKind */
    uint8_t controller; /* the line of the one that asked. The engine sets it */
    int16_t matrix;
    LtId dest;
    LtId source;        /* LT_NO_ID: nothing is connected */
    LtId level;         /* LT_NO_ID: all levels, or the protocol has none */
    uint32_t level_map; /* if not 0, a bit for each level, in place of `level` */
} LtRouteEvent;

/* An event on all levels of a router without matrices. */
static inline LtRouteEvent lt_route_event(LtRouteKind kind, LtId dest, LtId source) {
    return (LtRouteEvent){.kind = kind, .matrix = LT_NO_MATRIX, .dest = dest, .source = source, .level = LT_NO_ID};
}

/* Where and when an event was heard. */
typedef struct {
    LtLabels labels;
    const char *controller; /* the name of the connection's controller. It must last as long as the crosspoints */
    uint32_t frame;
    LtTime time;
    uint32_t overtaken_at; /* as in LtMessage */
} LtRouteOrigin;

typedef enum { LT_CONNECTION_UNKNOWN, LT_CONNECTION_ASKED, LT_CONNECTION_REPORTED } LtConnectionState;

typedef struct {
    LtConnectionState state;
    LtId source;
    const char *by; /* the controller whose take made it, or NULL */
    uint32_t frame, changes;
} LtConnection;

/* One level of a destination, or all that have none of their own. */
typedef struct LtCrosspoint LtCrosspoint;
struct LtCrosspoint {
    LtCrosspoint *next;
    LtId level;
    LtConnection now, before;       /* `before` is what a refusal goes back to */
    uint32_t asked_in, reported_in; /* the latest packets that did so */
};

typedef struct {
    uint64_t key;
    int16_t matrix;
    LtId dest;
    LtCrosspoint *all_levels, *levels;
    uint64_t protected_levels; /* the last bit stands for level 63 and above, and for named levels */
    LtRouteEvent take;         /* the latest, if `taken.frame` is set */
    LtRouteOrigin taken;
} LtDestination;

/* All zeros is an empty one. */
typedef struct {
    GHashTable *destinations;
    LtDestination *latest;
    size_t size;             /* of destinations and crosspoints together */
    bool unlimited;          /* otherwise those past LT_CROSSPOINT_LIMIT are not followed */
    LtRouteOrigin restarted; /* the latest restart, if its frame is set */
    /* Told of each crosspoint that an event bears on. May be NULL. */
    void (*touched)(void *self, const LtDestination *destination, const LtCrosspoint *crosspoint);
    void *self;
} LtCrosspoints;

#define LT_CROSSPOINT_LIMIT (1 << 17)

/* Returns false if it is sure that the event has changed no crosspoint. */
bool lt_crosspoints_apply(LtCrosspoints *crosspoints, const LtRouteEvent *event, const LtRouteOrigin *origin);
/* NULL if no event has named it. */
LtDestination *lt_crosspoints_find(const LtCrosspoints *crosspoints, int matrix, LtId dest);
void lt_crosspoints_clear(LtCrosspoints *crosspoints);
