/* SPDX-License-Identifier: GPL-2.0-or-later
 * What becomes of an action after its echo: the MCPU may still refuse it, and a status shows a take's result. */
#include "plugins/gvnative/follow.h"

/* Without times, an action is remembered for this many elements. */
enum { UNTIMED_MEMORY = 32 };

/* An action's `command` is its role, `key` its destination, `detail` its source and `flags` its levels in doubt. */
static LtGvnativeRoute route_of(const LtRequest *action) {
    return (LtGvnativeRoute){(LtGvnativeId)action->key, (LtGvnativeId)action->detail, action->flags};
}

static void forget_old(const LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    LtPending *actions = &element->link->actions;
    for (const LtRequest *oldest; (oldest = lt_pending_at(actions, 0)); lt_pending_remove(actions, 0))
        if (unit->link->timed ? !lt_request_overdue(oldest, unit, lt_gvnative_response_timeout())
                              : unit->index - oldest->index <= UNTIMED_MEMORY)
            return;
}

void lt_gvnative_action_sent(const LtGvnativeElement *element) {
    const LtGvnativeMessage *message = &element->message;
    LtPending *actions = &element->link->actions;
    LtGvnativeRole role = message->command->role;
    forget_old(element);
    for (uint32_t position = 0; role == GV_SWEEPING_TAKE && position < actions->count; position++)
        lt_pending_at(actions, position)->flags = 0;
    for (size_t entry = 0; entry < lt_gvnative_route_count(message); entry++) {
        LtGvnativeRoute route = lt_gvnative_route(message, entry);
        LtRequest *action = lt_pending_add(actions, element->unit, &element->note->reply);
        action->command = role;
        action->key = route.dest;
        action->detail = route.source;
        action->flags = role == GV_TAKE && route.dest != GV_NO_ID && route.source != GV_NO_ID ? route.levels : 0;
    }
    if (role == GV_PROTECT || role == GV_UNPROTECT)
        lt_gvnative_protects_change(element);
}

void lt_gvnative_action_withdraw(const LtGvnativeElement *element, uint32_t index) {
    LtPending *actions = &element->link->actions;
    lt_pending_withdraw(&element->link->protects, index);
    for (uint32_t position = actions->count; position-- > 0 && lt_pending_at(actions, position)->index >= index;) {
        const LtRequest *action = lt_pending_at(actions, position);
        if (action->index != index)
            continue;
        if (action->flags)
            lt_gvnative_add_finding(
                element,
                (LtGvnativeFinding){.kind = GV_FOUND_WITHDRAWN, .frame = action->frame, .route = route_of(action)});
        lt_pending_remove(actions, position);
    }
}

typedef enum { DIFFERENT, CANNOT_TELL, SAME } Likeness;

static Likeness compare(const LtUnit *unit, LtGvnativeNameSpace space, LtGvnativeId a, LtGvnativeId b) {
    if (a == GV_NO_ID || b == GV_NO_ID)
        return CANNOT_TELL;
    if ((a ^ b) & GV_NAMED && a != GV_NO_SOURCE && b != GV_NO_SOURCE) {
        a = lt_gvnative_resolve(unit, space, a);
        b = lt_gvnative_resolve(unit, space, b);
        if ((a ^ b) & GV_NAMED)
            return CANNOT_TELL;
    }
    return a == b ? SAME : DIFFERENT;
}

/* The MCPU does not say which command it speaks of: take the latest that fits best. Protects are reported in turn. */
static int find_reported(const LtGvnativeElement *element) {
    const LtPending *actions = &element->link->actions;
    bool of_protect = element->message.command->role != GV_MCPU_REFUSED;
    LtGvnativeRoute named = lt_gvnative_route(&element->message, 0);
    int found = -1, best = 0;
    for (uint32_t position = 0; position < actions->count; position++) {
        const LtRequest *action = lt_pending_at(actions, position);
        bool protects = action->command == GV_PROTECT || action->command == GV_UNPROTECT;
        Likeness dest = compare(element->unit, GV_DEST_NAMES, named.dest, (LtGvnativeId)action->key);
        Likeness source = compare(element->unit, GV_SOURCE_NAMES, named.source, (LtGvnativeId)action->detail);
        int fit = protects == of_protect ? (int)(dest * source) : 0;
        if (fit > best || (fit && fit == best && !of_protect)) {
            found = (int)position;
            best = fit;
        }
    }
    return found;
}

void lt_gvnative_action_reported(const LtGvnativeElement *element) {
    forget_old(element);
    int position = find_reported(element);
    if (position < 0) {
        lt_gvnative_requests_excuse(element->link);
        return;
    }
    const LtRequest *action = lt_pending_at(&element->link->actions, (uint32_t)position);
    lt_gvnative_request_link(element, action);
    lt_pending_withdraw(&element->link->requests, action->index);
    if (element->message.command->role == GV_PROTECT_STATUS)
        lt_pending_remove(&element->link->actions, (uint32_t)position);
    else
        lt_gvnative_action_withdraw(element, action->index);
}

static bool bears_on(const LtGvnativeElement *element, const LtRequest *take, const LtGvnativeRoute *status) {
    return take->flags & status->levels &&
           compare(element->unit, GV_DEST_NAMES, (LtGvnativeId)take->key, status->dest) == SAME;
}

/* Clears the doubt about the first take that the status agrees with, and about those that it overtook. */
static bool confirm(const LtGvnativeElement *element, const LtGvnativeRoute *status, uint32_t before) {
    LtPending *actions = &element->link->actions;
    for (uint32_t position = 0; position < actions->count; position++) {
        LtRequest *take = lt_pending_at(actions, position);
        if (take->index >= before || !bears_on(element, take, status))
            continue;
        Likeness source = compare(element->unit, GV_SOURCE_NAMES, (LtGvnativeId)take->detail, status->source);
        if (source == DIFFERENT)
            continue;
        if (source == SAME) {
            element->note->confirms = take->frame;
            lt_gvnative_note(take->index)->flags |= GV_NOTE_CONFIRMED;
        }
        /* A take on all levels leaves alone those that its source lacks. */
        for (uint32_t earlier = 0; earlier <= position; earlier++) {
            LtRequest *overtaken = lt_pending_at(actions, earlier);
            if (bears_on(element, overtaken, status))
                overtaken->flags = overtaken->flags == GV_ALL_LEVELS ? 0 : overtaken->flags & ~status->levels;
        }
        return true;
    }
    return false;
}

static void contradict(const LtGvnativeElement *element, const LtGvnativeRoute *status, uint32_t before) {
    const LtPending *actions = &element->link->actions;
    for (uint32_t position = 0; position < actions->count; position++) {
        LtRequest *take = lt_pending_at(actions, position);
        if (take->index < before && bears_on(element, take, status)) {
            LtGvnativeRoute asked = route_of(take);
            asked.levels &= status->levels;
            lt_gvnative_add_finding(element, (LtGvnativeFinding){.kind = GV_FOUND_OTHER_SOURCE,
                                                                 .frame = take->frame,
                                                                 .detail = status->source,
                                                                 .route = asked});
            take->flags = 0;
            return;
        }
    }
}

void lt_gvnative_action_check_status(const LtGvnativeElement *element, uint32_t before) {
    const LtGvnativeMessage *message = &element->message;
    LtPending *actions = &element->link->actions;
    forget_old(element);
    if (actions->count == 0 || message->missing)
        return;
    size_t count = lt_gvnative_route_count(message), unexplained = 0;
    LtGvnativeRoute *others = wmem_alloc_array(element->unit->pinfo->pool, LtGvnativeRoute, count + 1);
    for (size_t entry = 0; entry < count; entry++) {
        others[unexplained] = lt_gvnative_route(message, entry);
        unexplained += !confirm(element, &others[unexplained], before);
    }
    for (size_t i = 0; i < unexplained; i++)
        contradict(element, &others[i], before);
    for (const LtRequest *oldest; (oldest = lt_pending_at(actions, 0)) && oldest->command == GV_TAKE && !oldest->flags;)
        lt_pending_remove(actions, 0);
}
