/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tells the router's crosspoints of takes, salvos, tallies, protects and resets. */
#include "capture/protocols/probel/rules.h"

enum {
    SALVO_SET = 0,
    UNNUMBERED_SALVO = 128,
    SALVO_LIMIT = 4096, /* the most crosspoints of one salvo that are followed: the last ones staged */
    MOST_FIRED = 64,
};

typedef struct {
    uint32_t index; /* of its Go */
    GArray *routes;
} Fired;

static LtId id_of(const LtProbelValues *values, LtProbelField field) {
    return lt_probel_has(values, field) ? values->of[field] : LT_NO_ID;
}

static LtRouteEvent event_of(LtRouteKind kind, const LtProbelValues *values) {
    LtRouteEvent event = lt_route_event(kind, id_of(values, LT_PROBEL_DEST), id_of(values, LT_PROBEL_SOURCE));
    event.level = id_of(values, LT_PROBEL_LEVEL);
    if (lt_probel_has(values, LT_PROBEL_MATRIX))
        event.matrix = (int16_t)values->of[LT_PROBEL_MATRIX];
    return event;
}

static void route(const LtProbelStep *step, LtRouteKind kind, const LtProbelValues *values) {
    if (lt_probel_has(values, LT_PROBEL_DEST))
        lt_exchange_route(step->exchange, event_of(kind, values));
}

static void free_fired(void *fired) {
    g_array_unref(((Fired *)fired)->routes);
    g_free(fired);
}

void lt_probel_forget_salvos(void *state) {
    LtProbelLink *link = state;
    for (size_t salvo = 0; link->staged && salvo <= UNNUMBERED_SALVO; salvo++)
        g_clear_pointer(&link->staged[salvo], g_array_unref);
    g_clear_pointer(&link->staged, g_free);
    g_queue_clear_full(&link->fired, free_fired);
}

static GArray **staged_of(const LtProbelStep *step) {
    const LtProbelValues *head = &step->message->head;
    if (!step->link->staged)
        step->link->staged = g_new0(GArray *, UNNUMBERED_SALVO + 1);
    return &step->link->staged[MIN(id_of(head, LT_PROBEL_SALVO), UNNUMBERED_SALVO)];
}

static void trim(GArray *routes) {
    if (routes->len > SALVO_LIMIT)
        g_array_remove_range(routes, 0, routes->len - SALVO_LIMIT);
}

static void stage(const LtProbelStep *step) {
    GArray **routes = staged_of(step);
    LtRouteEvent event = event_of(LT_ROUTE_TAKE, &step->message->head);
    if (!*routes)
        *routes = g_array_new(false, false, sizeof event);
    g_array_append_val(*routes, event);
    if ((*routes)->len == SALVO_LIMIT + SALVO_LIMIT / 4)
        trim(*routes);
}

static Fired *fired_by(const LtProbelLink *link, uint32_t index) {
    for (GList *at = link->fired.tail; at; at = at->prev)
        if (((Fired *)at->data)->index == index)
            return at->data;
    return NULL;
}

static Fired *fire(const LtProbelStep *step) {
    GArray **routes = staged_of(step);
    if (!*routes)
        return NULL;
    if (step->link->fired.length == MOST_FIRED)
        free_fired(g_queue_pop_head(&step->link->fired));
    Fired *fired = g_new(Fired, 1);
    fired->routes = g_steal_pointer(routes);
    trim(fired->routes);
    g_queue_push_tail(&step->link->fired, fired);
    return fired;
}

/* Routers need not report the crosspoints of a salvo one by one. */
static void route_salvo(const LtProbelStep *step, const Fired *fired, LtProbelField verb, LtRouteKind kind) {
    for (size_t i = 0; fired && id_of(&step->message->head, verb) == SALVO_SET && i < fired->routes->len; i++) {
        LtRouteEvent event = g_array_index(fired->routes, LtRouteEvent, i);
        event.kind = kind;
        if (event.dest != LT_NO_ID)
            lt_exchange_route(step->exchange, event);
    }
}

static void go(const LtProbelStep *step, LtRouteKind kind) {
    Fired *fired = step->repeats ? fired_by(step->link, step->original) : fire(step);
    if (!fired) {
        lt_exchange_route(step->exchange, lt_route_event(LT_ROUTE_SALVO, LT_NO_ID, LT_NO_ID));
        return;
    }
    fired->index = step->self.index;
    step->exchange->outcome->detail = fired->routes->len;
    route_salvo(step, fired, LT_PROBEL_ACTION,
                step->message->command->traits & LT_PROBEL_OPTIONAL ? LT_ROUTE_ASSUMED_TAKE : kind);
}

void lt_probel_route_request(const LtProbelStep *step) {
    LtRouteKind kind = step->exchange->message->other_side_heard ? LT_ROUTE_TAKE : LT_ROUTE_ASSUMED_TAKE;
    if (!step->message->layout)
        return;
    if (step->self.topic == LT_PROBEL_TAKE)
        route(step, kind, &step->message->head);
    else if (step->self.topic == LT_PROBEL_STAGE && !step->repeats)
        stage(step);
    else if (step->self.topic == LT_PROBEL_GO)
        go(step, kind);
}

void lt_probel_route_refusal(const LtProbelStep *step, const LtRequest *request) {
    LtProbelValues values = lt_probel_request_values(request);
    if (request->topic == LT_PROBEL_TAKE)
        route(step, LT_ROUTE_REFUSAL, &values);
}

bool lt_probel_route_is_anothers(const LtProbelStep *step) {
    const LtRouteEvent event = event_of(LT_ROUTE_TALLY, &step->message->head);
    return lt_causes_is_anothers(step->exchange, &event);
}

static void route_protection(const LtProbelStep *step, const LtProbelValues *values) {
    if (lt_probel_has(values, LT_PROBEL_PROTECTION))
        route(step, values->of[LT_PROBEL_PROTECTION] ? LT_ROUTE_PROTECTED : LT_ROUTE_UNPROTECTED, values);
}

static void route_entries(const LtProbelStep *step) {
    const LtProbelMessage *message = step->message;
    bool tallies = step->self.topic == LT_PROBEL_TALLY_DUMP;
    if (message->layout->list == LT_PROBEL_COUNTED_RESET && id_of(&message->head, LT_PROBEL_ENTRIES) == LT_PROBEL_RESET)
        lt_exchange_route(step->exchange, lt_route_event(LT_ROUTE_RESTART, LT_NO_ID, LT_NO_ID));
    for (size_t i = 0; (tallies || step->self.topic == LT_PROBEL_PROTECT_DUMP) && i < message->entries; i++) {
        LtProbelEntry entry;
        lt_probel_entry(message, i, &entry);
        LtProbelValues values = lt_probel_entry_values(message, &entry);
        if (tallies)
            route(step, LT_ROUTE_TALLY, &values);
        else
            route_protection(step, &values);
    }
}

void lt_probel_route_reply(const LtProbelStep *step, const LtRequest *asked, bool confirms) {
    const LtProbelMessage *message = step->message;
    unsigned topic = step->self.topic;
    if (!message->layout || (step->self.command & LT_PROBEL_OF_02 && lt_probel02_denies_dest(message)))
        return;
    if (topic == LT_PROBEL_TALLY || topic == LT_PROBEL_TAKE)
        route(step, confirms ? LT_ROUTE_CONFIRMATION : LT_ROUTE_TALLY, &message->head);
    else if (topic == LT_PROBEL_GO && asked)
        route_salvo(step, fired_by(step->link, asked->index), LT_PROBEL_RESULT, LT_ROUTE_CONFIRMATION);
    else if (message->layout->list != LT_PROBEL_NO_LIST)
        route_entries(step);
    else
        route_protection(step, &message->head);
}
