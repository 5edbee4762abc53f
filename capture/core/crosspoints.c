/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows a router's crosspoints through takes, tallies, refusals and protects. */
#include "capture/core/crosspoints.h"

#include "capture/core/hash.h"

typedef struct {
    LtCrosspoints *crosspoints;
    const LtRouteEvent *event;
    const LtRouteOrigin *origin;
    LtDestination *destination;
    bool changed;
} Update;

static uint64_t key_of(int matrix, LtId dest) {
    return (uint64_t)(uint16_t)matrix << 32 | dest;
}

static void free_destination(void *data) {
    LtDestination *destination = data;
    while (destination->levels) {
        LtCrosspoint *level = destination->levels;
        destination->levels = level->next;
        g_free(level);
    }
    g_free(destination->all_levels);
    g_free(destination);
}

void lt_crosspoints_clear(LtCrosspoints *crosspoints) {
    g_clear_pointer(&crosspoints->destinations, g_hash_table_unref);
    crosspoints->latest = NULL;
    crosspoints->size = 0;
}

LtDestination *lt_crosspoints_find(const LtCrosspoints *crosspoints, int matrix, LtId dest) {
    uint64_t key = key_of(matrix, dest);
    if (crosspoints->latest && crosspoints->latest->key == key)
        return crosspoints->latest;
    return crosspoints->destinations ? g_hash_table_lookup(crosspoints->destinations, &key) : NULL;
}

static bool shows(const LtCrosspoint *crosspoint, LtId source) {
    return crosspoint && crosspoint->now.state == LT_CONNECTION_REPORTED && crosspoint->now.source == source;
}

bool lt_crosspoints_show(const LtCrosspoints *crosspoints, LtId dest, LtId source) {
    const LtDestination *destination = lt_crosspoints_find(crosspoints, LT_NO_MATRIX, dest);
    const LtCrosspoint *level = destination ? destination->levels : NULL;
    while (level && !shows(level, source))
        level = level->next;
    return level || (destination && shows(destination->all_levels, source));
}

static bool make_room(LtCrosspoints *crosspoints) {
    bool room = crosspoints->unlimited || crosspoints->size < LT_CROSSPOINT_LIMIT;
    crosspoints->size += room;
    return room;
}

static LtDestination *destination_of(LtCrosspoints *crosspoints, int16_t matrix, LtId dest) {
    LtDestination *destination = lt_crosspoints_find(crosspoints, matrix, dest);
    if (!destination && make_room(crosspoints)) {
        if (!crosspoints->destinations)
            crosspoints->destinations = g_hash_table_new_full(lt_hash_packed, g_int64_equal, free_destination, NULL);
        destination = g_new(LtDestination, 1);
        *destination = (LtDestination){.key = key_of(matrix, dest), .matrix = matrix, .dest = dest};
        g_hash_table_add(crosspoints->destinations, destination);
    }
    return crosspoints->latest = destination;
}

static LtId resolve(const Update *update, unsigned kind, LtId id) {
    return lt_route_resolve(update->event, update->origin->labels, kind, id);
}

/* Whether a message in a late segment is older than the one in packet `latest`. If not, it becomes the latest. */
static bool is_stale(const LtRouteOrigin *origin, uint32_t *latest) {
    if (origin->overtaken_at && *latest >= origin->overtaken_at)
        return true;
    *latest = origin->overtaken_at ? origin->overtaken_at - 1 : origin->frame;
    return false;
}

static bool has_source(const Update *update, const LtConnection *connection, LtId source) {
    return connection->state != LT_CONNECTION_UNKNOWN &&
           resolve(update, LT_NAMES_OF_SOURCES, connection->source) == source;
}

static void connect_source(Update *update, LtCrosspoint *crosspoint, LtId source) {
    LtConnection *now = &crosspoint->now;
    LtRouteKind kind = update->event->kind;
    bool reported = kind != LT_ROUTE_ASSUMED_TAKE, same = has_source(update, now, source);
    if (is_stale(update->origin, reported ? &crosspoint->reported_in : &crosspoint->asked_in))
        return;
    update->changed |= !same || (reported && now->state != LT_CONNECTION_REPORTED);
    if (!same && reported && now->state == LT_CONNECTION_ASKED && has_source(update, &crosspoint->before, source)) {
        *now = crosspoint->before; /* The router has kept the source that it had, so the take changed nothing. */
    } else if (!same) {
        const char *by = kind == LT_ROUTE_TALLY ? NULL : update->origin->controller;
        uint32_t changes = now->changes + (now->state != LT_CONNECTION_UNKNOWN || by);
        crosspoint->before = *now;
        *now = (LtConnection){LT_CONNECTION_ASKED, source, by, update->origin->frame, changes};
    }
    now->source = source;
    if (reported)
        now->state = LT_CONNECTION_REPORTED;
}

static void tell(const Update *update, const LtCrosspoint *crosspoint) {
    if (crosspoint && update->crosspoints->touched)
        update->crosspoints->touched(update->crosspoints->self, update->destination, crosspoint);
}

static void update_crosspoint(Update *update, LtCrosspoint *crosspoint) {
    LtId source = resolve(update, LT_NAMES_OF_SOURCES, update->event->source);
    if (update->event->kind != LT_ROUTE_REFUSAL) {
        connect_source(update, crosspoint, source);
    } else if (crosspoint->now.state == LT_CONNECTION_ASKED &&
               (source == LT_NO_ID || has_source(update, &crosspoint->now, source))) {
        crosspoint->now = crosspoint->before;
        update->changed = true;
    }
    tell(update, crosspoint);
}

/* A level starts from what was known of all levels. */
static void update_level(Update *update, LtId level) {
    LtDestination *destination = update->destination;
    LtCrosspoint **place = level == LT_NO_ID ? &destination->all_levels : &destination->levels;
    while (*place && (*place)->level != level)
        place = &(*place)->next;
    if (!*place) {
        update->changed = true;
        if (update->event->kind == LT_ROUTE_REFUSAL || !make_room(update->crosspoints))
            return;
        LtCrosspoint *crosspoint = g_new(LtCrosspoint, 1);
        *crosspoint = destination->all_levels ? *destination->all_levels : (LtCrosspoint){0};
        crosspoint->level = level;
        *place = crosspoint;
        tell(update, destination->all_levels);
    }
    update_crosspoint(update, *place);
}

static void update_levels(Update *update) {
    const LtRouteEvent *event = update->event;
    const LtDestination *destination = update->destination;
    if (event->level_map) {
        for (uint32_t rest = event->level_map; rest; rest &= rest - 1)
            update_level(update, (LtId)__builtin_ctz(rest));
    } else if (event->level != LT_NO_ID) {
        update_level(update, resolve(update, LT_NAMES_OF_LEVELS, event->level));
    } else {
        for (LtCrosspoint *level = destination->levels; level; level = level->next)
            update_crosspoint(update, level);
        if (destination->all_levels || !destination->levels)
            update_level(update, LT_NO_ID);
    }
}

static uint64_t level_bit(LtId level) {
    enum { NUMBERED = 32 };
    return UINT64_C(1) << (level < NUMBERED ? level : NUMBERED + level % NUMBERED);
}

uint64_t lt_route_levels(const LtRouteEvent *event, LtLabels labels) {
    if (event->level_map)
        return event->level_map;
    return event->level == LT_NO_ID ? UINT64_MAX
                                    : level_bit(lt_route_resolve(event, labels, LT_NAMES_OF_LEVELS, event->level));
}

const LtCrosspoint *lt_destination_next(const LtDestination *destination, const LtCrosspoint *previous,
                                        uint64_t levels) {
    if (previous && previous == destination->all_levels)
        return NULL;
    for (const LtCrosspoint *level = previous ? previous->next : destination->levels; level; level = level->next)
        if (level_bit(level->level) & levels)
            return level;
    return previous ? NULL : destination->all_levels;
}

LtDestination *lt_crosspoints_reach(LtCrosspoints *crosspoints, const LtRouteEvent *event, LtLabels labels) {
    if (event->kind >= LT_ROUTE_RESTART || event->dest == LT_NO_ID)
        return NULL;
    return destination_of(crosspoints, event->matrix, lt_route_resolve(event, labels, LT_NAMES_OF_DESTS, event->dest));
}

static void update_protection(Update *update) {
    LtDestination *destination = update->destination;
    const LtRouteOrigin *origin = update->origin;
    uint64_t levels = lt_route_levels(update->event, origin->labels), before = destination->protected_levels;
    if (is_stale(origin, &destination->protection_in))
        return;
    destination->protected_levels = update->event->kind == LT_ROUTE_PROTECTED ? before | levels : before & ~levels;
    update->changed = destination->protected_levels != before;
    if (update->changed)
        destination->protected_in = origin->frame;
}

bool lt_crosspoints_apply(LtCrosspoints *crosspoints, const LtRouteEvent *event, const LtRouteOrigin *origin) {
    Update update = {crosspoints, event, origin, lt_crosspoints_reach(crosspoints, event, origin->labels)};
    if (!update.destination)
        return event->kind < LT_ROUTE_RESTART && event->dest != LT_NO_ID;
    if (event->kind == LT_ROUTE_PROTECTED || event->kind == LT_ROUTE_UNPROTECTED)
        update_protection(&update);
    else if (event->kind != LT_ROUTE_TAKE)
        update_levels(&update);
    return update.changed;
}
