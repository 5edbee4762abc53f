/* SPDX-License-Identifier: GPL-2.0-or-later
 * Links replies to requests. Messages carry no tag, so a reply goes to the oldest request that it fits best. */
#include "plugins/probel/follow.h"

/* How long past the time-out a late reply, or the next part of a list, is still linked. */
#define LINGER (10 * LT_SECOND)

/* In LtRequest.flags, beside the command's traits. */
enum { LISTING = 1 << 8 /* `detail` is the number that is due next */, BROKEN = 1 << 9, UNREAD = 1 << 10 };

typedef enum {
    FIT_NONE,
    FIT_LOOSE, /* another source, level or matrix, or a request that could not be read */
    FIT_SETTLED,
    FIT_NEXT_PART_AFTER_GAP,
    FIT_OTHER_RANGE, /* of a list */
    FIT_NEXT_PART,
    FIT_EXACT,
} Fit;

typedef struct {
    LtPending *queue;
    uint32_t position;
    Fit fit;
} Match;

static uint64_t place_of(const LtProbelNote *note, unsigned topic) {
    if (topic == LT_PROBEL_SALVO_TALLY)
        return 0; /* only the reply says where the crosspoint is */
    return (uint64_t)note->matrix << 8 | (lt_probel_ignores_level(topic) ? 0U : note->level);
}

static Fit fit_of_part(const LtRequest *request, const LtProbelNote *reply, bool same_place) {
    if (!same_place)
        return request->command == LT_PROBEL_SOURCE_NAMES && reply->subject == 0 && request->key >> 8 == reply->matrix
                   ? FIT_LOOSE
                   : FIT_NONE;
    if (reply->subject < request->detail)
        return FIT_NONE;
    return reply->subject == request->detail ? FIT_NEXT_PART : FIT_NEXT_PART_AFTER_GAP;
}

/* Whether the reply was on its way before the request was complete. */
static bool crossed(const LtRequest *request, const LtUnit *unit) {
    return unit->link->timed && unit->start + unit->uncertainty + request->uncertainty < request->end;
}

static Fit fit_of(const LtProbelElement *element, const LtRequest *request, unsigned topic) {
    const LtProbelNote *reply = element->note;
    if (topic == LT_PROBEL_REFUSAL) {
        const LtProbelNote *asked = lt_probel_request_note(element, request);
        return (asked->code == reply->subject || reply->length == 0) && !asked->reply.in ? FIT_EXACT : FIT_NONE;
    }
    if (request->command != topic)
        return FIT_NONE;
    if (request->flags & UNREAD || !(reply->flags & NOTE_READ))
        return FIT_LOOSE;
    bool same_place = request->key == place_of(reply, topic);
    if (request->flags & LISTING)
        return fit_of_part(request, reply, same_place);

    const LtProbelNote *asked = lt_probel_request_note(element, request);
    bool same_subject = asked->subject == reply->subject;
    if (!same_subject && !(request->flags & LT_PROBEL_ALL))
        return FIT_NONE;
    if (!same_place)
        return lt_probel_about_names(topic) ? FIT_LOOSE : FIT_NONE;
    if (topic == LT_PROBEL_TAKE && asked->operand != reply->operand)
        return crossed(request, element->unit) ? FIT_NONE : FIT_LOOSE;
    bool more_than_asked = lt_probel_about_names(topic) && !(request->flags & LT_PROBEL_ALL) && reply->operand > 1;
    return same_subject && !more_than_asked ? FIT_EXACT : FIT_OTHER_RANGE;
}

static void search(const LtProbelElement *element, LtProbelRequests *requests, LtPending *queue, unsigned topic,
                   Match *best) {
    bool settled = queue == &requests->settled;
    for (uint32_t position = 0; position < queue->count && best->fit < FIT_EXACT; position++) {
        const LtRequest *request = lt_pending_at(queue, position);
        Fit fit = fit_of(element, request, topic);
        if (settled && !(request->flags & LISTING))
            fit = fit > FIT_LOOSE ? FIT_SETTLED : FIT_NONE;
        if (fit <= best->fit || (fit == FIT_LOOSE && requests->overflowed))
            continue;
        LtTime limit = lt_probel_timeout(element) + (fit == FIT_LOOSE && topic == LT_PROBEL_TAKE ? 0 : LINGER);
        bool queued = !settled && topic != LT_PROBEL_TAKE;
        if (queued || !lt_request_overdue(request, element->unit, limit))
            *best = (Match){queue, position, fit};
    }
}

static Match find_request(const LtProbelElement *element, LtProbelRequests *requests, unsigned topic) {
    Match best = {0};
    search(element, requests, &requests->waiting, topic, &best);
    search(element, requests, &requests->settled, topic, &best);
    return best;
}

/* A new list takes the place of the last one of its kind. */
static void close_list(LtProbelRequests *requests, const LtRequest *request) {
    for (uint32_t position = requests->settled.count; position-- > 0;) {
        const LtRequest *old = lt_pending_at(&requests->settled, position);
        if (old->flags & LISTING && old->command == request->command && old->key == request->key)
            lt_pending_remove(&requests->settled, position);
    }
}

static bool for_other_place(const LtProbelElement *element, const LtRequest *request, unsigned topic) {
    const LtProbelNote *asked = lt_probel_request_note(element, request);
    const LtProbelNote *reply = element->note;
    /* Some controllers put the matrix where the level goes, in requests that have no use for a level. */
    bool shifted = lt_probel_ignores_level(topic) && asked->matrix == 0 && asked->level == reply->matrix;
    return asked->flags & reply->flags & NOTE_READ && !shifted && place_of(asked, topic) != place_of(reply, topic);
}

static void follow_list(const LtProbelElement *element, LtProbelRequests *requests, LtRequest request,
                        const LtProbelMessage *message) {
    LtProbelNote *note = element->note;
    unsigned topic = message->command->topic;
    bool goes_on = request.flags & LISTING && request.key == place_of(note, topic);
    if (!goes_on && for_other_place(element, &request, topic))
        note->flags |= NOTE_OTHER_PLACE;
    if (!(request.flags & LT_PROBEL_ALL))
        return;
    if (lt_probel_has(&message->head, LT_PROBEL_FIRST)) {
        note->due = goes_on ? (uint32_t)request.detail : lt_probel_note(element, note->related)->subject;
        note->flags |= note->subject > note->due ? NOTE_GAP : 0;
        request.flags |= note->flags & NOTE_GAP ? BROKEN : 0;
        note->flags |= request.flags & BROKEN ? 0 : NOTE_UNBROKEN;
        request.detail = note->subject + message->entries;
    }
    request.flags = (request.flags & ~(uint32_t)UNREAD) | LISTING;
    request.key = place_of(note, topic);
    close_list(requests, &request);
    lt_pending_put(&requests->settled, request);
}

static bool is_late(const LtProbelElement *element, const LtProbelRequests *requests, const LtRequest *request) {
    /* The clock stands still while the router works through what was asked before. */
    bool queued = request->index >= requests->progress.index &&
                  !lt_request_overdue(&requests->progress, element->unit, lt_probel_timeout(element));
    return lt_request_overdue(request, element->unit, lt_probel_timeout(element)) && !queued;
}

/* Some routers confirm a take with a tally alone. */
static void confirm_take(const LtProbelElement *element, LtProbelRequests *requests) {
    Match match = {0};
    search(element, requests, &requests->waiting, LT_PROBEL_TAKE, &match);
    if (match.fit != FIT_EXACT)
        return;
    LtRequest request = lt_pending_take(match.queue, match.position);
    element->note->related = request.index + 1;
    lt_pending_put(&requests->settled, request);
}

static void give_up(const LtProbelElement *element, LtProbelRequests *requests, uint32_t position) {
    LtRequest request = lt_pending_take(&requests->waiting, position);
    lt_pending_put(&requests->settled, request);
    if (!element->unit->other_side_heard)
        return;
    lt_probel_request_note(element, &request)->flags |= NOTE_MISSED;
    LtProbelRef *last = &element->note->missed;
    while (*last)
        last = &lt_probel_note(element, *last)->next_missed;
    *last = request.index + 1;
}

/* Judges the first `count` waiting requests, which `served` has overtaken. A take may wait for the next field while a
 * query is answered at once, and two takes may swap places. But once a later take on its level is done, and a request
 * that was sent after that has had its reply too, it is lost. A take's `detail` is the reply to that later take. */
static void pass_over_takes(const LtProbelElement *element, LtProbelRequests *requests, const LtRequest *served,
                            uint32_t count) {
    bool timed = element->unit->link->timed;
    for (uint32_t position = 0; position < count;) {
        LtRequest *take = lt_pending_at(&requests->waiting, position);
        const LtProbelNote *asked = lt_probel_request_note(element, take);
        bool is_take = take->command == LT_PROBEL_TAKE, same_level = is_take && take->key == served->key;
        bool disproved = same_level && served->command == LT_PROBEL_TALLY && asked->subject == element->note->subject;
        if (is_take && ((take->detail && served->index >= take->detail) || (disproved && !timed))) {
            give_up(element, requests, position);
            count--;
            continue;
        }
        if (same_level && served->command == LT_PROBEL_TAKE && !take->detail)
            take->detail = lt_probel_ref(element);
        position++;
    }
}

void lt_probel_take_reply(const LtProbelElement *element, LtProbelRequests *requests, const LtProbelMessage *message) {
    LtProbelNote *note = element->note;
    const LtUnit *unit = element->unit;
    unsigned topic = message->command->topic;
    if (topic == LT_PROBEL_TALLY)
        confirm_take(element, requests);
    Match match = find_request(element, requests, topic);
    if (match.fit == FIT_NONE)
        return;
    LtRequest request = lt_pending_take(match.queue, match.position);
    if (match.queue == &requests->waiting && match.fit == FIT_EXACT)
        pass_over_takes(element, requests, &request, match.position);
    note->related = request.index + 1;
    if (!request.pair->in) {
        bool late = lt_probel_note(element, note->related)->flags & NOTE_MISSED ||
                    (match.queue == &requests->waiting && is_late(element, requests, &request));
        note->flags |= NOTE_FIRST_REPLY | (late ? NOTE_LATE : 0);
    }
    lt_request_answer(&request, unit, &note->reply);
    requests->newest_served = MAX(requests->newest_served, note->related);
    requests->progress = (LtRequest){.index = request.index, .end = unit->end, .uncertainty = unit->uncertainty};

    if (lt_probel_lists(message->command)) {
        /* Each part's time is that since the part before. */
        request.end = unit->end;
        request.uncertainty = unit->uncertainty;
        follow_list(element, requests, request, message);
    } else if (topic == LT_PROBEL_TAKE && match.fit == FIT_LOOSE && !(request.flags & UNREAD)) {
        lt_pending_put(&requests->settled, request);
    }
}

static bool oldest_is_overtaken(const LtProbelRequests *requests) {
    return requests->waiting.count > 0 && lt_pending_at(&requests->waiting, 0)->index + 1 < requests->newest_served;
}

void lt_probel_add_request(const LtProbelElement *element, LtProbelRequests *requests, const LtProbelCommand *command) {
    LtProbelNote *note = element->note;
    /* With no times, a request is lost if a later one has been answered and its sender has moved on. */
    while (!element->unit->link->timed && oldest_is_overtaken(requests))
        give_up(element, requests, 0);
    if (command->topic == LT_PROBEL_COMMAND_LIST && requests->waiting.count > 0 &&
        lt_pending_at(&requests->waiting, 0)->command == LT_PROBEL_COMMAND_LIST)
        give_up(element, requests, 0);
    bool full = requests->waiting.count == LT_PENDING_LIMIT;
    bool awaited = command->topic != LT_PROBEL_NO_TOPIC;
    if (awaited && full && !requests->overflowed && element->unit->other_side_heard)
        note->flags |= NOTE_TOO_MANY;
    requests->overflowed = (awaited && full) || (requests->overflowed && requests->waiting.count > 0);

    LtRequest *request =
        lt_pending_add(awaited && !full ? &requests->waiting : &requests->settled, element->unit, &note->reply);
    request->command = command->topic;
    request->flags = command->traits | (note->flags & NOTE_READ ? 0U : UNREAD);
    request->key = place_of(note, command->topic);
}

LtDebt lt_probel_debt(const LtStreamLink *link) {
    const LtProbelExchange *exchange = link->state;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        const LtPending *waiting = &exchange->requests[line].waiting;
        for (uint32_t position = 0; position < waiting->count; position++)
            if (!(lt_pending_at(waiting, position)->flags & LT_PROBEL_OPTIONAL))
                return (LtDebt){lt_pending_at(waiting, position)->frame, lt_other_line(line)};
    }
    return (LtDebt){0};
}

static bool oldest_is_lost(const LtProbelElement *element, const LtProbelRequests *requests) {
    const LtRequest *oldest = lt_pending_at(&requests->waiting, 0);
    /* A router needs no time to list its commands, so here it is enough that a later request has been answered. */
    return is_late(element, requests, oldest) ||
           (oldest->command == LT_PROBEL_COMMAND_LIST && oldest_is_overtaken(requests));
}

void lt_probel_expire(const LtProbelElement *element, LtProbelExchange *exchange) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtProbelRequests *requests = &exchange->requests[line];
        while (requests->waiting.count > 0 && oldest_is_lost(element, requests))
            give_up(element, requests, 0);
        while (requests->settled.count > 0 && lt_request_overdue(lt_pending_at(&requests->settled, 0), element->unit,
                                                                 lt_probel_timeout(element) + LINGER))
            lt_pending_remove(&requests->settled, 0);
    }
}
