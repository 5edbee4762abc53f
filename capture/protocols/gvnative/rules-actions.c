/* SPDX-License-Identifier: GPL-2.0-or-later
 * What becomes of an action after its echo: the MCPU may still refuse it, and a status shows a take's result. */
#include "capture/protocols/gvnative/rules.h"

/* Without times, an action is remembered for this many messages. */
enum { UNTIMED_MEMORY = 32 };

/* An action's `topic` is its role, `subject` its destination, `operand` its source and `flags` its levels in doubt. */
static LtGvnativeRoute route_of(const LtRequest *action) {
    return (LtGvnativeRoute){action->subject, action->operand, action->flags};
}

static void forget_old_of(const LtGvnativeStep *step, LtQueue *actions) {
    const LtMessage *wire = step->wire;
    for (const LtRequest *oldest; (oldest = lt_queue_oldest(actions)); lt_queue_remove(actions, 0))
        if (wire->timed ? !lt_request_overdue(oldest, wire, lt_exchange_timeout(step->exchange))
                        : wire->index - oldest->index <= UNTIMED_MEMORY)
            return;
}

static void forget_old(const LtGvnativeStep *step) {
    forget_old_of(step, &step->link->actions);
    forget_old_of(step, &step->link->contradicted);
}

void lt_gvnative_action_sent(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    LtQueue *actions = &step->link->actions;
    LtGvnativeRole role = message->command->role;
    forget_old(step);
    for (uint32_t position = 0; role == GV_SWEEPING_TAKE && position < actions->count; position++)
        lt_queue_at(actions, position)->flags = 0;
    for (size_t entry = 0; entry < lt_gvnative_route_count(message); entry++) {
        LtGvnativeRoute route = lt_gvnative_route_at(step, entry);
        bool routes = role == GV_TAKE && route.dest != LT_NO_ID && route.source != LT_NO_ID;
        lt_exchange_enqueue(step->exchange, actions,
                            (LtRequest){lt_gvnative_command_id(message->command), route.dest, route.source,
                                        .topic = role, .flags = routes ? route.levels : 0});
        if (routes)
            lt_gvnative_tell_route(step, LT_ROUTE_ASSUMED_TAKE, &route);
    }
    if (role == GV_PROTECT || role == GV_UNPROTECT)
        lt_gvnative_protects_change(step);
}

void lt_gvnative_action_withdraw(const LtGvnativeStep *step, uint32_t index) {
    LtQueue *actions = &step->link->actions;
    lt_queue_withdraw(&step->link->protects, index);
    for (uint32_t position = actions->count; position-- > 0 && lt_queue_at(actions, position)->index >= index;) {
        const LtRequest *action = lt_queue_at(actions, position);
        if (action->index != index)
            continue;
        LtGvnativeRoute route = route_of(action);
        lt_gvnative_tell_route(step, LT_ROUTE_REFUSAL, &route);
        lt_queue_remove(actions, position);
    }
}

typedef enum { DIFFERENT, CANNOT_TELL, SAME } Likeness;

static Likeness compare(const LtGvnativeStep *step, unsigned space, LtId a, LtId b) {
    if (a == LT_NO_ID || b == LT_NO_ID)
        return CANNOT_TELL;
    if ((a ^ b) & LT_NAMED && a != GV_NO_SOURCE && b != GV_NO_SOURCE) {
        a = lt_label_resolve(step->exchange->labels, space, a);
        b = lt_label_resolve(step->exchange->labels, space, b);
        if ((a ^ b) & LT_NAMED)
            return CANNOT_TELL;
    }
    return a == b ? SAME : DIFFERENT;
}

/* The MCPU does not say which command it speaks of: take the latest that fits best. Protects are reported in turn. */
static int find_reported(const LtGvnativeStep *step) {
    const LtQueue *actions = &step->link->actions;
    bool of_protect = step->message->command->role != GV_MCPU_REFUSED;
    LtGvnativeRoute named = lt_gvnative_route_at(step, 0);
    int found = -1, best = 0;
    for (uint32_t position = 0; position < actions->count; position++) {
        const LtRequest *action = lt_queue_at(actions, position);
        bool protects = action->topic == GV_PROTECT || action->topic == GV_UNPROTECT;
        Likeness dest = compare(step, LT_NAMES_OF_DESTS, named.dest, action->subject);
        Likeness source = compare(step, LT_NAMES_OF_SOURCES, named.source, action->operand);
        int fit = protects == of_protect ? (int)(dest * source) : 0;
        if (fit > best || (fit && fit == best && !of_protect)) {
            found = (int)position;
            best = fit;
        }
    }
    return found;
}

void lt_gvnative_action_reported(LtGvnativeStep *step) {
    forget_old(step);
    int position = find_reported(step);
    if (position < 0) {
        lt_gvnative_requests_excuse(step);
        return;
    }
    LtRequest *action = lt_queue_at(&step->link->actions, (uint32_t)position);
    lt_exchange_answer(step->exchange, action);
    step->since = action->frame;
    /* The refusal names the destination, and a take by index does not. */
    LtGvnativeRoute route = route_of(action);
    if (lt_gvnative_says_protected(step->message) && !(route.dest & LT_NAMED) &&
        compare(step, LT_NAMES_OF_DESTS, lt_gvnative_route_at(step, 0).dest, route.dest) != SAME)
        lt_gvnative_tell_route(step, LT_ROUTE_PROTECTED, &route);
    lt_queue_withdraw(lt_gvnative_requests(step), action->index);
    if (step->message->command->role == GV_PROTECT_STATUS)
        lt_queue_remove(&step->link->actions, (uint32_t)position);
    else
        lt_gvnative_action_withdraw(step, action->index);
}

static bool bears_on(const LtGvnativeStep *step, const LtRequest *take, const LtGvnativeRoute *status) {
    return take->flags & status->levels && compare(step, LT_NAMES_OF_DESTS, take->subject, status->dest) == SAME;
}

/* Clears the doubt about the first take that the status agrees with, and about those that it overtook. */
static bool confirm(const LtGvnativeStep *step, const LtGvnativeRoute *status, uint32_t before) {
    LtQueue *actions = &step->link->actions;
    for (uint32_t position = 0; position < actions->count; position++) {
        LtRequest *take = lt_queue_at(actions, position);
        if (take->index >= before || !bears_on(step, take, status))
            continue;
        Likeness source = compare(step, LT_NAMES_OF_SOURCES, take->operand, status->source);
        if (source == DIFFERENT)
            continue;
        if (source == SAME) {
            step->exchange->outcome->detail = take->frame;
            lt_gvnative_request_confirmed(step, take->index);
        }
        /* A take on all levels leaves alone those that its source lacks. */
        for (uint32_t earlier = 0; earlier <= position; earlier++) {
            LtRequest *overtaken = lt_queue_at(actions, earlier);
            if (bears_on(step, overtaken, status))
                overtaken->flags = overtaken->flags == GV_ALL_LEVELS ? 0 : overtaken->flags & ~status->levels;
        }
        return true;
    }
    return false;
}

static void flag_other_source(const LtGvnativeStep *step, const LtRequest *take, const LtGvnativeRoute *status) {
    LtGvnativeRoute asked = route_of(take);
    asked.levels &= status->levels;
    LtText clash = {0}, text = {0}, sentence = {0};
    lt_gvnative_describe_route(&clash, step->exchange->labels, &asked);
    lt_text_add(&clash, ", but the router has ");
    lt_gvnative_describe_id(&clash, step->exchange->labels, LT_NAMES_OF_SOURCES, status->source);
    lt_text_format(&text, "Packet " LT_ITS_PACKET " asked for %s", clash.text);
    lt_text_format(&sentence, "A take asked for %s", clash.text);
    LtReport report = lt_exchange_draft(step->exchange, GV_FAULT_OTHER_SOURCE, LT_LINE_B, text.text);
    report.sentence = sentence.text;
    lt_exchange_doubt(step->exchange, report, lt_queue_put(&step->link->contradicted, take));
}

/* A take that is made after all was only crossed by another panel's. */
static bool clear(const LtGvnativeStep *step, const LtGvnativeRoute *status) {
    LtQueue *takes = &step->link->contradicted;
    for (uint32_t position = 0; position < takes->count; position++) {
        LtRequest *take = lt_queue_at(takes, position);
        if (!bears_on(step, take, status) || compare(step, LT_NAMES_OF_SOURCES, take->operand, status->source) != SAME)
            continue;
        lt_exchange_clear(take);
        lt_exchange_flag_about(step->exchange, GV_FAULT_CROSSED, LT_LINE_B, take,
                               "The take of packet " LT_ITS_PACKET
                               " is made. The other source before this was another panel's take");
        lt_queue_remove(takes, position);
        return true;
    }
    return false;
}

static void contradict(const LtGvnativeStep *step, const LtGvnativeRoute *status, uint32_t before) {
    const LtQueue *actions = &step->link->actions;
    for (uint32_t position = 0; position < actions->count; position++) {
        LtRequest *take = lt_queue_at(actions, position);
        if (take->index < before && bears_on(step, take, status)) {
            if (lt_gvnative_route_is_anothers(step, status))
                return;
            flag_other_source(step, take, status);
            take->flags = 0;
            return;
        }
    }
}

void lt_gvnative_action_check_status(const LtGvnativeStep *step) {
    uint32_t before = step->status_before;
    const LtGvnativeMessage *message = step->message;
    LtQueue *actions = &step->link->actions;
    forget_old(step);
    if ((actions->count == 0 && step->link->contradicted.count == 0) || message->missing)
        return;
    size_t count = lt_gvnative_route_count(message), unexplained = 0;
    uint16_t others[LT_PACKET_MAX_BYTES];
    for (size_t entry = 0; entry < count; entry++) {
        LtGvnativeRoute status = lt_gvnative_route_at(step, entry);
        if (!confirm(step, &status, before) && !clear(step, &status))
            others[unexplained++] = (uint16_t)entry;
    }
    for (size_t i = 0; i < unexplained; i++) {
        LtGvnativeRoute status = lt_gvnative_route_at(step, others[i]);
        contradict(step, &status, before);
    }
    for (const LtRequest *oldest; (oldest = lt_queue_oldest(actions)) && oldest->topic == GV_TAKE && !oldest->flags;)
        lt_queue_remove(actions, 0);
}
