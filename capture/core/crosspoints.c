/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows a router's crosspoints through takes, tallies, refusals and protects. */
#include "capture/core/crosspoints.h"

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

static unsigned hash_key(const void *key) {
    return (unsigned)(*(const uint64_t *)key * UINT64_C(0x9E3779B97F4A7C15) >> 32);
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

static bool make_room(LtCrosspoints *crosspoints) {
    bool room = crosspoints->unlimited || crosspoints->size < LT_CROSSPOINT_LIMIT;
    crosspoints->size += room;
    return room;
}

static LtDestination *destination_of(LtCrosspoints *crosspoints, int16_t matrix, LtId dest) {
    LtDestination *destination = lt_crosspoints_find(crosspoints, matrix, dest);
    if (!destination && make_room(crosspoints)) {
        if (!crosspoints->destinations)
            crosspoints->destinations = g_hash_table_new_full(hash_key, g_int64_equal, free_destination, NULL);
        destination = g_new(LtDestination, 1);
        *destination = (LtDestination){.key = key_of(matrix, dest), .matrix = matrix, .dest = dest};
        g_hash_table_add(crosspoints->destinations, destination);
    }
    return crosspoints->latest = destination;
}

static LtId resolve(const Update *update, unsigned kind, LtId id) {
    if (!(id & LT_NAMED))
        return id;
    return lt_label_resolve(update->origin->labels, lt_name_space(kind, update->event->matrix, LT_NO_ID), id);
}

static bool has_source(const Update *update, const LtConnection *connection, LtId source) {
    return connection->state != LT_CONNECTION_UNKNOWN &&
           resolve(update, LT_NAMES_OF_SOURCES, connection->source) == source;
}

static void connect_source(Update *update, LtCrosspoint *crosspoint, LtId source) {
    LtConnection *now = &crosspoint->now;
    LtRouteKind kind = update->event->kind;
    bool reported = kind != LT_ROUTE_ASSUMED_TAKE, same = has_source(update, now, source);
    uint32_t *latest = reported ? &crosspoint->reported_in : &crosspoint->asked_in;
    uint32_t overtaken_at = update->origin->overtaken_at;
    if (overtaken_at && *latest >= overtaken_at)
        return;
    *latest = overtaken_at ? overtaken_at - 1 : update->origin->frame;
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

static uint64_t level_bits(const LtRouteEvent *event) {
    enum { LAST_BIT = 63 };
    if (event->level_map)
        return event->level_map;
    return event->level == LT_NO_ID ? UINT64_MAX : UINT64_C(1) << MIN(event->level, LAST_BIT);
}

bool lt_crosspoints_apply(LtCrosspoints *crosspoints, const LtRouteEvent *event, const LtRouteOrigin *origin) {
    if (event->kind == LT_ROUTE_RESTART)
        crosspoints->restarted = *origin;
    if (event->kind == LT_ROUTE_RESTART || event->dest == LT_NO_ID)
        return false;
    Update update = {crosspoints, event, origin};
    LtDestination *destination =
        destination_of(crosspoints, event->matrix, resolve(&update, LT_NAMES_OF_DESTS, event->dest));
    if (!destination)
        return true;
    update.destination = destination;
    if (event->kind == LT_ROUTE_TAKE || event->kind == LT_ROUTE_ASSUMED_TAKE) {
        destination->take = *event;
        destination->taken = *origin;
    }
    if (event->kind == LT_ROUTE_PROTECTED)
        destination->protected_levels |= level_bits(event);
    else if (event->kind == LT_ROUTE_UNPROTECTED)
        destination->protected_levels &= ~level_bits(event);
    else if (event->kind != LT_ROUTE_TAKE)
        update_levels(&update);
    return update.changed;
}
