/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tells the router's crosspoints of takes, status, protects and resets. */
#include "capture/protocols/gvnative/rules.h"

static LtRouteEvent event_of(LtRouteKind kind, const LtGvnativeRoute *route) {
    bool connected = route->source & LT_NAMED || route->source < GV_NO_SOURCE;
    LtRouteEvent event = lt_route_event(kind, route->dest, connected ? route->source : LT_NO_ID);
    event.level_map = route->levels == GV_ALL_LEVELS ? 0 : route->levels;
    return event;
}

void lt_gvnative_tell_route(const LtGvnativeStep *step, LtRouteKind kind, const LtGvnativeRoute *route) {
    if (route->dest != LT_NO_ID && route->levels)
        lt_exchange_route(step->exchange, event_of(kind, route));
}

bool lt_gvnative_route_is_anothers(const LtGvnativeStep *step, const LtGvnativeRoute *route) {
    const LtRouteEvent event = event_of(LT_ROUTE_TALLY, route);
    return lt_causes_is_anothers(step->exchange, &event);
}

static void tell_status(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    for (size_t entry = 0; entry < lt_gvnative_route_count(message); entry++) {
        LtGvnativeRoute route = lt_gvnative_route_at(step, entry);
        const LtGvnativeValue *protect = lt_gvnative_slot(message, entry, GV_SLOT_PROTECT);
        if (protect && protect->type == GV_PROTECTED)
            lt_gvnative_tell_route(step, protect->number ? LT_ROUTE_PROTECTED : LT_ROUTE_UNPROTECTED, &route);
        if (route.source != LT_NO_ID)
            lt_gvnative_tell_route(step, LT_ROUTE_TALLY, &route);
    }
}

static uint32_t number_of(const LtGvnativeMessage *message, LtGvnativeParameter type) {
    const LtGvnativeValue *value = lt_gvnative_value(lt_gvnative_head(message), type);
    return value ? value->number : 0;
}

bool lt_gvnative_says_protected(const LtGvnativeMessage *message) {
    return message->command->role == GV_MCPU_REFUSED && number_of(message, GV_MCPU_ERROR) == GV_MCPU_PROTECTED;
}

/* The flag stays set until BK f clears it (table 2-12), so a controller that starts up may find an old one. */
static void tell_reset(const LtGvnativeStep *step, bool flag) {
    LtGvnativeLink *link = step->link;
    if (flag && !link->reset_flag)
        link->reset_since = link->flag_in ? link->flag_in : link->taken_in;
    if (flag && (link->reset_since || lt_causes_just_back(step->exchange)))
        lt_exchange_route(step->exchange, lt_route_event(LT_ROUTE_RESTART, LT_NO_ID, LT_NO_ID));
    link->flag_in = step->wire->frame;
    link->reset_flag = flag;
}

void lt_gvnative_tell_routes(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    LtGvnativeRole role = message->command->role;
    bool status = role == GV_STATUS || role == GV_STATUS_NOTIFICATION;
    if (message->missing)
        return;
    if (role == GV_TAKE)
        step->link->taken_in = step->wire->frame;
    if (role == GV_QUIET && number_of(message, GV_CHANGES) & GV_CHANGE_RESET)
        tell_reset(step, false);
    if ((status || role == GV_TAKE) && lt_gvnative_route_count(message) == 0) {
        LtGvnativeRoute nothing = {lt_gvnative_route_at(step, 0).dest, GV_NO_SOURCE, GV_ALL_LEVELS};
        if (!(step->exchange->outcome->marks & GV_IN_SEQUENCE))
            lt_gvnative_tell_route(step, status ? LT_ROUTE_TALLY : LT_ROUTE_ASSUMED_TAKE, &nothing);
    } else if (status) {
        tell_status(step);
    } else if (lt_gvnative_says_protected(message)) {
        LtGvnativeRoute route = lt_gvnative_route_at(step, 0);
        lt_gvnative_tell_route(step, LT_ROUTE_PROTECTED, &route);
    } else if (role == GV_SWEEPING_TAKE) {
        lt_exchange_route(step->exchange, lt_route_event(LT_ROUTE_SALVO, LT_NO_ID, LT_NO_ID));
    } else if (role == GV_UNPROTECT) {
        LtGvnativeRoute route = lt_gvnative_route_at(step, 0);
        lt_gvnative_tell_route(step, LT_ROUTE_UNPROTECTED, &route);
    } else if (role == GV_DATA && lt_gvnative_value(lt_gvnative_head(message), GV_CHANGES)) {
        tell_reset(step, number_of(message, GV_CHANGES) & GV_CHANGE_RESET);
    }
}
