/* SPDX-License-Identifier: GPL-2.0-or-later
 * What becomes of a take or another action after its echo: the MCPU may still refuse it, and a status shows its result.
 */
#include "plugins/gvnative/follow.h"

/* Without times, an action is remembered for this many elements. */
enum { UNTIMED_MEMORY = 32 };

/* An action's `command` is its role, `key` its destination, `detail` its source, and `flags` its levels still in doubt.
 */
static GvRoute route_of(const LtRequest *action) {
    return (GvRoute){(GvId)action->key, (GvId)action->detail, action->flags};
}

static void forget_old(const GvElement *element) {
    const LtUnit *unit = element->unit;
    LtPending *actions = &element->link->actions;
    for (const LtRequest *oldest; (oldest = lt_pending_at(actions, 0)); lt_pending_remove(actions, 0))
        if (unit->link->timed ? !lt_request_overdue(oldest, unit, gv_response_timeout())
                              : unit->index - oldest->index <= UNTIMED_MEMORY)
            return;
}

void gv_action_sent(const GvElement *element) {
    const GvMessage *message = &element->message;
    LtPending *actions = &element->link->actions;
    GvRole role = message->command->role;
    forget_old(element);
    for (uint32_t position = 0; role == GV_SWEEPING_TAKE && position < actions->count; position++)
        lt_pending_at(actions, position)->flags = 0;
    for (size_t entry = 0; entry < gv_route_count(message); entry++) {
        GvRoute route = gv_route(message, entry);
        LtRequest *action = lt_pending_add(actions, element->unit, &element->note->reply);
        action->command = role;
        action->key = route.dest;
        action->detail = route.source;
        action->flags = role == GV_TAKE && route.dest != GV_NO_ID && route.source != GV_NO_ID ? route.levels : 0;
    }
    if (role == GV_PROTECT || role == GV_UNPROTECT)
        gv_protects_change(element);
}

void gv_action_withdraw(const GvElement *element, uint32_t index) {
    LtPending *actions = &element->link->actions;
    gv_protects_withdraw(element->link, index);
    for (uint32_t position = actions->count; position-- > 0 && lt_pending_at(actions, position)->index >= index;) {
        const LtRequest *action = lt_pending_at(actions, position);
        if (action->index != index)
            continue;
        if (action->flags)
            gv_add_finding(element,
                           (GvFinding){.kind = GV_FOUND_WITHDRAWN, .frame = action->frame, .route = route_of(action)});
        lt_pending_remove(actions, position);
    }
}

typedef enum { DIFFERENT, CANNOT_TELL, SAME } Likeness;

static Likeness compare(const LtUnit *unit, GvNameSpace space, GvId a, GvId b) {
    if (a == GV_NO_ID || b == GV_NO_ID)
        return CANNOT_TELL;
    if ((a ^ b) & GV_NAMED && a != GV_NO_SOURCE && b != GV_NO_SOURCE) {
        a = gv_resolve(unit, space, a);
        b = gv_resolve(unit, space, b);
        if ((a ^ b) & GV_NAMED)
            return CANNOT_TELL;
    }
    return a == b ? SAME : DIFFERENT;
}

/* The MCPU does not say which command it speaks of: take the latest that fits best. Protects are reported in turn. */
static int find_reported(const GvElement *element) {
    const LtPending *actions = &element->link->actions;
    bool of_protect = element->message.command->role != GV_MCPU_REFUSED;
    GvRoute named = gv_route(&element->message, 0);
    int found = -1, best = 0;
    for (uint32_t position = 0; position < actions->count; position++) {
        const LtRequest *action = lt_pending_at(actions, position);
        bool protects = action->command == GV_PROTECT || action->command == GV_UNPROTECT;
        Likeness dest = compare(element->unit, GV_DEST_NAMES, named.dest, (GvId)action->key);
        Likeness source = compare(element->unit, GV_SOURCE_NAMES, named.source, (GvId)action->detail);
        int fit = protects == of_protect ? (int)(dest * source) : 0;
        if (fit > best || (fit && fit == best && !of_protect)) {
            found = (int)position;
            best = fit;
        }
    }
    return found;
}

void gv_action_reported(const GvElement *element) {
    forget_old(element);
    int position = find_reported(element);
    if (position < 0) {
        gv_requests_excuse(element->link);
        return;
    }
    const LtRequest *action = lt_pending_at(&element->link->actions, (uint32_t)position);
    gv_request_link(element, action);
    gv_request_drop(element->link, action->index);
    if (element->message.command->role == GV_PROTECT_STATUS)
        lt_pending_remove(&element->link->actions, (uint32_t)position);
    else
        gv_action_withdraw(element, action->index);
}

static bool bears_on(const GvElement *element, const LtRequest *take, const GvRoute *status) {
    return take->flags & status->levels && compare(element->unit, GV_DEST_NAMES, (GvId)take->key, status->dest) == SAME;
}

/* Clears the doubt about the first take that the status agrees with, and about those that it overtook. */
static bool confirm(const GvElement *element, const GvRoute *status, uint32_t before) {
    LtPending *actions = &element->link->actions;
    for (uint32_t position = 0; position < actions->count; position++) {
        LtRequest *take = lt_pending_at(actions, position);
        if (take->index >= before || !bears_on(element, take, status))
            continue;
        Likeness source = compare(element->unit, GV_SOURCE_NAMES, (GvId)take->detail, status->source);
        if (source == DIFFERENT)
            continue;
        if (source == SAME) {
            element->note->confirms = take->frame;
            ((GvNote *)lt_stream_note(gv_stream, take->index))->flags |= GV_NOTE_CONFIRMED;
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

static void contradict(const GvElement *element, const GvRoute *status, uint32_t before) {
    const LtPending *actions = &element->link->actions;
    for (uint32_t position = 0; position < actions->count; position++) {
        LtRequest *take = lt_pending_at(actions, position);
        if (take->index < before && bears_on(element, take, status)) {
            GvRoute asked = route_of(take);
            asked.levels &= status->levels;
            gv_add_finding(element, (GvFinding){.kind = GV_FOUND_OTHER_SOURCE,
                                                .frame = take->frame,
                                                .detail = status->source,
                                                .route = asked});
            take->flags = 0;
            return;
        }
    }
}

void gv_action_check_status(const GvElement *element, uint32_t before) {
    const GvMessage *message = &element->message;
    LtPending *actions = &element->link->actions;
    forget_old(element);
    if (actions->count == 0 || message->missing)
        return;
    size_t count = gv_route_count(message), unexplained = 0;
    GvRoute *others = wmem_alloc_array(element->unit->pinfo->pool, GvRoute, count + 1);
    for (size_t entry = 0; entry < count; entry++) {
        others[unexplained] = gv_route(message, entry);
        unexplained += !confirm(element, &others[unexplained], before);
    }
    for (size_t i = 0; i < unexplained; i++)
        contradict(element, &others[i], before);
    for (const LtRequest *oldest; (oldest = lt_pending_at(actions, 0)) && oldest->command == GV_TAKE && !oldest->flags;)
        lt_pending_remove(actions, 0);
}
