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
    LT_ROUTE_SALVO,   /* a controller asks for routes that the message does not list. It names no destination */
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

/* The number of one of the event's names, which is of this `kind`, if the capture has given it. Otherwise `id`. */
static inline LtId lt_route_resolve(const LtRouteEvent *event, LtLabels labels, unsigned kind, LtId id) {
    return id & LT_NAMED ? lt_label_resolve(labels, lt_name_space(kind, event->matrix, LT_NO_ID), id) : id;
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
    uint64_t protected_levels; /* as lt_route_levels gives them */
    uint32_t protected_in;     /* the latest packet that changed those */
    uint32_t protection_in;    /* the latest that told of them */
    uint32_t last_take;        /* its number in the router's LtCauses, or 0 */
} LtDestination;

/* All zeros is an empty one. */
typedef struct {
    GHashTable *destinations;
    LtDestination *latest;
    size_t size;    /* of destinations and crosspoints together */
    bool unlimited; /* otherwise those past LT_CROSSPOINT_LIMIT are not followed */
    /* Told of each crosspoint that an event bears on. May be NULL. */
    void (*touched)(void *self, const LtDestination *destination, const LtCrosspoint *crosspoint);
    void *self;
} LtCrosspoints;

#define LT_CROSSPOINT_LIMIT (1 << 17)

/* Returns false if it is sure that the event has changed no crosspoint and no protect. */
bool lt_crosspoints_apply(LtCrosspoints *crosspoints, const LtRouteEvent *event, const LtRouteOrigin *origin);
/* NULL if no event has named it. */
LtDestination *lt_crosspoints_find(const LtCrosspoints *crosspoints, int matrix, LtId dest);
/* The event's destination, which is added if it is new. NULL if it names none, or past the limit. */
LtDestination *lt_crosspoints_reach(LtCrosspoints *crosspoints, const LtRouteEvent *event, LtLabels labels);
/* A bit for each level of the event. Levels above 31, and those known only by name, share the bits above these. */
#define LT_NUMBERED_LEVELS UINT64_C(0xFFFFFFFF)
uint64_t lt_route_levels(const LtRouteEvent *event, LtLabels labels);
/* The crosspoint after `previous`, or the first if that is NULL, that tells of any of `levels`. NULL after the last. */
const LtCrosspoint *lt_destination_next(const LtDestination *destination, const LtCrosspoint *previous,
                                        uint64_t levels);
/* Whether a router without matrices has reported this source on any level of the destination. */
bool lt_crosspoints_show(const LtCrosspoints *crosspoints, LtId dest, LtId source);
void lt_crosspoints_clear(LtCrosspoints *crosspoints);
