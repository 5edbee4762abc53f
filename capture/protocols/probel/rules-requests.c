/* SPDX-License-Identifier: GPL-2.0-or-later
 * Links replies to requests. Messages carry no tag, so a reply goes to the oldest request that it fits best. */
#include "capture/protocols/probel/rules.h"

/* How long past the time-out a late reply, or the next part of a list, is still linked. */
#define LINGER (10 * LT_SECOND)

/* In LtRequest.flags, beside the command's traits. A request's `key` is its matrix and level. */
enum {
    LISTING = 1 << 8 /* `detail` is the number that is due next */,
    BROKEN = 1 << 9,
    UNREAD = 1 << 10,
    UNORDERED = 1 << 11,
    CONTRADICTED = 1 << 12 /* a take that was answered with another source */
};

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
    LtQueue *queue;
    uint32_t position;
    Fit fit;
} Match;

static uint64_t place_of(const LtRequest *message, unsigned topic) {
    if (topic == LT_PROBEL_SALVO_TALLY)
        return 0; /* only the reply says where the crosspoint is */
    return (uint64_t)lt_probel_matrix_of(message) << 8 |
           (lt_probel_ignores_level(topic) ? 0U : lt_probel_level_of(message));
}

static Fit fit_of_part(const LtRequest *request, const LtRequest *reply, bool same_place) {
    uint16_t first = lt_probel_subject_of(reply);
    if (!same_place)
        return request->topic == LT_PROBEL_SOURCE_NAMES && first == 0 && request->key >> 8 == lt_probel_matrix_of(reply)
                   ? FIT_LOOSE
                   : FIT_NONE;
    if (first < request->detail && lt_probel_about_names(request->topic))
        return FIT_NONE;
    return first == request->detail ? FIT_NEXT_PART : FIT_NEXT_PART_AFTER_GAP;
}

/* Whether the reply was on its way before the request was complete. */
static bool crossed(const LtRequest *request, const LtMessage *reply) {
    return reply->timed && reply->start + reply->uncertainty + request->uncertainty < request->end;
}

static Fit fit_of(const LtProbelStep *step, const LtRequest *request, unsigned topic) {
    const LtRequest *reply = &step->self;
    if (topic == LT_PROBEL_REFUSAL) {
        bool named = (uint8_t)request->command == lt_probel_subject_of(reply) || reply->command & LT_PROBEL_NO_BODY;
        return named && !request->answered ? FIT_EXACT : FIT_NONE;
    }
    if (request->topic != topic)
        return FIT_NONE;
    if (request->flags & UNREAD || reply->command & LT_PROBEL_UNREAD)
        return FIT_LOOSE;
    bool same_place = request->key == place_of(reply, topic);
    if (request->flags & LISTING)
        return fit_of_part(request, reply, same_place);

    bool same_subject = lt_probel_subject_of(request) == lt_probel_subject_of(reply);
    if (!same_subject && !(request->flags & LT_PROBEL_ALL))
        return FIT_NONE;
    if (!same_place)
        return lt_probel_about_names(topic) ? FIT_LOOSE : FIT_NONE;
    if (topic == LT_PROBEL_TAKE && request->operand != reply->operand)
        return crossed(request, step->exchange->message) || lt_probel_route_is_anothers(step) ? FIT_NONE : FIT_LOOSE;
    if ((topic == LT_PROBEL_STAGE || topic == LT_PROBEL_GO) && request->operand != reply->operand)
        return FIT_LOOSE;
    bool more_than_asked = lt_probel_about_names(topic) && !(request->flags & LT_PROBEL_ALL) && reply->operand > 1;
    return same_subject && !more_than_asked ? FIT_EXACT : FIT_OTHER_RANGE;
}

/* The end whose requests the reply in hand may answer. */
static LtLine asker(const LtProbelStep *step) {
    return lt_other_line(lt_probel_line(step));
}

static void search(const LtProbelStep *step, bool settled, unsigned topic, Match *best) {
    LtSender *sender = &step->exchange->senders[asker(step)];
    LtQueue *queue = settled ? &sender->settled : &sender->waiting;
    for (uint32_t position = 0; position < queue->count && best->fit < FIT_EXACT; position++) {
        const LtRequest *request = lt_queue_at(queue, position);
        Fit fit = fit_of(step, request, topic);
        if (settled && !(request->flags & LISTING))
            fit = fit > FIT_LOOSE ? FIT_SETTLED : FIT_NONE;
        if (fit <= best->fit || (fit == FIT_LOOSE && step->link->overflowed[asker(step)]))
            continue;
        LtTime limit = lt_exchange_timeout(step->exchange) + (fit == FIT_LOOSE && topic == LT_PROBEL_TAKE ? 0 : LINGER);
        bool queued = !settled && topic != LT_PROBEL_TAKE;
        if (queued || !lt_request_overdue(request, step->exchange->message, limit))
            *best = (Match){queue, position, fit};
    }
}

/* A new list takes the place of the last one of its kind. */
static void close_list(LtQueue *settled, const LtRequest *request) {
    for (uint32_t position = settled->count; position-- > 0;) {
        const LtRequest *old = lt_queue_at(settled, position);
        if (old->flags & LISTING && old->topic == request->topic && old->key == request->key)
            lt_queue_remove(settled, position);
    }
}

static void check_place(const LtProbelStep *step, const LtRequest *asked) {
    const LtRequest *reply = &step->self;
    /* Some controllers put the matrix where the level goes, in requests that have no use for a level. */
    bool shifted = lt_probel_ignores_level(reply->topic) && lt_probel_matrix_of(asked) == 0 &&
                   lt_probel_level_of(asked) == lt_probel_matrix_of(reply);
    if ((asked->command | reply->command) & LT_PROBEL_UNREAD || shifted ||
        place_of(asked, reply->topic) == place_of(reply, reply->topic))
        return;
    bool matrix = lt_probel_matrix_of(reply) != lt_probel_matrix_of(asked);
    const char *word = matrix ? "matrix" : "level";
    uint8_t (*number)(const LtRequest *) = matrix ? lt_probel_matrix_of : lt_probel_level_of;
    lt_exchange_flag_about(step->exchange, matrix ? LT_PROBEL_FAULT_OTHER_MATRIX : LT_PROBEL_FAULT_OTHER_LEVEL,
                           lt_probel_line(step), asked,
                           "The reply is for %s %u, but %s %u was asked for: the controller may drop it", word,
                           number(reply), word, number(asked));
}

static void check_range(const LtProbelStep *step, LtRequest *request, uint32_t due, bool first_reply) {
    LtExchange *exchange = step->exchange;
    const char *word = lt_probel_wordings[step->message->numbered].word;
    uint32_t first = lt_probel_subject_of(&step->self);
    if (first > due && first_reply)
        lt_exchange_flag(exchange, LT_PROBEL_FAULT_LATE_START, lt_probel_line(step),
                         "The list starts at %s %u, and not at %u", word, first, due);
    else if (first > due && !lt_probel_about_names(request->topic) && !(request->flags & UNORDERED))
        lt_exchange_flag(exchange, LT_PROBEL_FAULT_SPARSE, lt_probel_line(step),
                         "The dump skips %ss %u to %u, as some routers do where nothing is routed", word, due,
                         first - 1);
    else if (first > due && lt_probel_about_names(request->topic))
        lt_exchange_flag_about(exchange, LT_PROBEL_FAULT_GAP, lt_probel_line(step), request,
                               "Gap in the list: %ss %u to %u are missing", word, due, first - 1);
    request->flags |= first > due ? BROKEN : first < due && !first_reply ? BROKEN | UNORDERED : 0;
    request->detail = first + step->message->entries;
    if (!(request->flags & BROKEN) && step->message->entries > 0) {
        exchange->outcome->marks |= LT_PROBEL_UNBROKEN;
        exchange->outcome->detail = (uint32_t)request->detail - 1;
    }
}

static void continue_list(const LtProbelStep *step, LtRequest request, bool first_reply) {
    LtQueue *settled = &step->exchange->senders[asker(step)].settled;
    uint64_t place = place_of(&step->self, step->self.topic);
    bool goes_on = request.flags & LISTING && request.key == place;
    if (!goes_on)
        check_place(step, &request);
    if (!(request.flags & LT_PROBEL_ALL))
        return;
    if (lt_probel_has(&step->message->head, LT_PROBEL_FIRST))
        check_range(step, &request, goes_on ? (uint32_t)request.detail : lt_probel_subject_of(&request), first_reply);
    request.flags = (request.flags & ~(uint32_t)UNREAD) | LISTING;
    request.key = place;
    /* Each part's time is that since the part before. */
    request.end = step->self.end;
    request.uncertainty = step->self.uncertainty;
    close_list(settled, &request);
    lt_queue_put(settled, &request);
}

/* Some routers confirm a take with a tally alone. */
static bool confirm_take(const LtProbelStep *step) {
    Match match = {0};
    search(step, false, LT_PROBEL_TAKE, &match);
    if (match.fit != FIT_EXACT)
        return false;
    LtRequest request = lt_queue_take(match.queue, match.position);
    lt_queue_put(&step->exchange->senders[asker(step)].settled, &request);
    return true;
}

static void give_up(const LtProbelStep *step, LtLine line, uint32_t position) {
    LtSender *sender = &step->exchange->senders[line];
    LtRequest request = lt_queue_take(&sender->waiting, position);
    const char *blocks = "Packet " LT_ITS_PACKET " is unanswered: " LT_ITS_TEXT
                         ". A controller that waits for the reply (98) sends no takes";
    lt_exchange_miss(step->exchange, line, &request, request.owed ? LT_FAULT_NO_REPLY : LT_PROBEL_FAULT_IGNORED,
                     request.topic == LT_PROBEL_COMMAND_LIST ? blocks : NULL);
    if (line == LT_LINE_A)
        lt_probel_habits_miss(step, &request);
    lt_queue_put(&sender->settled, &request);
}

/* Judges the first `count` waiting requests, which `served` has overtaken. A take may wait for the next field while a
 * query is answered at once, and two takes may swap places. But once a later take on its level is done, and a request
 * that was sent after that has had its reply too, it is lost. A take's `detail` is the reply to that later take. */
static void pass_over_takes(const LtProbelStep *step, const LtRequest *served, uint32_t count) {
    bool timed = step->exchange->message->timed;
    for (uint32_t position = 0; position < count;) {
        LtRequest *take = lt_queue_at(&step->exchange->senders[asker(step)].waiting, position);
        bool is_take = take->topic == LT_PROBEL_TAKE, same_level = is_take && take->key == served->key;
        bool disproved = same_level && served->topic == LT_PROBEL_TALLY &&
                         lt_probel_subject_of(take) == lt_probel_subject_of(&step->self);
        if (is_take && ((take->detail && served->index >= take->detail) || (disproved && !timed))) {
            give_up(step, asker(step), position);
            count--;
            continue;
        }
        if (same_level && served->topic == LT_PROBEL_TAKE && !take->detail)
            take->detail = step->self.index + 1;
        position++;
    }
}

/* The clock stands still for a request behind others, but not once those are late themselves. */
static void check_lateness(const LtProbelStep *step, const LtRequest *asked) {
    LtExchange *exchange = step->exchange;
    bool *running_late = &step->link->running_late[asker(step)];
    *running_late = asked->missed || lt_exchange_is_late(exchange, &exchange->senders[asker(step)], asked) ||
                    (*running_late && lt_request_overdue(asked, exchange->message, lt_exchange_timeout(exchange)));
    if (*running_late)
        lt_exchange_flag_about(exchange, LT_PROBEL_FAULT_LATE, lt_probel_line(step), asked,
                               "Late reply to packet " LT_ITS_PACKET);
}

/* The take has been made after all, so the reply with another source was the news of another panel's. */
static void clear_take(const LtProbelStep *step, LtRequest *take) {
    if (take->doubted && take->outcome) {
        take->doubted->response_to = 0;
        take->outcome->response_in = step->self.frame;
    }
    lt_exchange_clear(take);
    lt_exchange_flag_about(step->exchange, LT_PROBEL_FAULT_CROSSED, lt_probel_line(step), take,
                           "The take of packet " LT_ITS_PACKET
                           " is made. The other source before this was another panel's take");
}

bool lt_probel_take_reply(const LtProbelStep *step, LtRequest *asked, bool *confirms) {
    LtExchange *exchange = step->exchange;
    LtSender *sender = &exchange->senders[asker(step)];
    unsigned topic = step->self.topic;
    *confirms = topic == LT_PROBEL_TALLY && confirm_take(step);
    Match match = {0};
    search(step, false, topic, &match);
    search(step, true, topic, &match);
    if (match.fit == FIT_NONE)
        return false;
    *asked = lt_queue_take(match.queue, match.position);
    *confirms |= asked->topic == LT_PROBEL_TAKE && asked->operand == step->self.operand;
    bool waiting = match.queue == &sender->waiting, first_reply = !asked->answered;
    if (waiting && match.fit == FIT_EXACT)
        pass_over_takes(step, asked, match.position);
    if (first_reply && topic != LT_PROBEL_REFUSAL && (asked->missed || waiting))
        check_lateness(step, asked);
    if (asked->flags & CONTRADICTED && !lt_request_overdue(asked, exchange->message, lt_exchange_timeout(exchange)))
        clear_take(step, asked);
    lt_exchange_answer(exchange, asked);
    lt_exchange_progress(exchange, asked->index);
    exchange->outcome->first_reply = first_reply && asked->topic != LT_PROBEL_NO_TOPIC;
    step->link->newest_served[asker(step)] = MAX(step->link->newest_served[asker(step)], asked->index + 1);

    if (lt_probel_lists(step->message->command))
        continue_list(step, *asked, first_reply);
    else if (topic == LT_PROBEL_TAKE && match.fit == FIT_LOOSE && !(asked->flags & UNREAD))
        lt_queue_put(&sender->settled, asked)->flags |= CONTRADICTED;
    return true;
}

static bool oldest_is_overtaken(const LtProbelStep *step, LtLine line) {
    const LtRequest *oldest = lt_queue_oldest(&step->exchange->senders[line].waiting);
    return oldest && oldest->index + 1 < step->link->newest_served[line];
}

void lt_probel_add_request(const LtProbelStep *step) {
    LtExchange *exchange = step->exchange;
    LtLine line = lt_probel_line(step);
    LtSender *sender = &exchange->senders[line];
    unsigned topic = step->self.topic, traits = step->message->command->traits;
    /* With no times, a request is lost if a later one has been answered and its sender has moved on. */
    while (!exchange->message->timed && oldest_is_overtaken(step, line))
        give_up(step, line, 0);
    if (topic == LT_PROBEL_COMMAND_LIST && sender->waiting.count > 0 &&
        lt_queue_at(&sender->waiting, 0)->topic == topic)
        give_up(step, line, 0);
    bool full = sender->waiting.count == LT_QUEUE_LIMIT, awaited = topic != LT_PROBEL_NO_TOPIC;
    bool *overflowed = &step->link->overflowed[line];
    if (awaited && full && !*overflowed && exchange->message->other_side_heard)
        lt_exchange_flag(exchange, LT_PROBEL_FAULT_TOO_MANY, line,
                         "Over %d requests are waiting, so some of those that follow will not be checked for a reply",
                         LT_QUEUE_LIMIT);
    *overflowed = (awaited && full) || (*overflowed && sender->waiting.count > 0);

    LtRequest *request = lt_queue_put(awaited && !full ? &sender->waiting : &sender->settled, &step->self);
    request->owed = !(traits & LT_PROBEL_OPTIONAL);
    request->flags = traits | (request->command & LT_PROBEL_UNREAD ? UNREAD : 0U);
    request->key = place_of(request, topic);
}

static bool oldest_is_lost(const LtProbelStep *step, LtLine line) {
    const LtSender *sender = &step->exchange->senders[line];
    const LtRequest *oldest = lt_queue_oldest(&sender->waiting);
    /* A router needs no time to list its commands, so here it is enough that a later request has been answered. */
    return oldest && (lt_exchange_is_late(step->exchange, sender, oldest) ||
                      (oldest->topic == LT_PROBEL_COMMAND_LIST && oldest_is_overtaken(step, line)));
}

void lt_probel_expire(const LtProbelStep *step) {
    if (!step->message)
        lt_probel_habits_expire(step);
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtQueue *settled = &step->exchange->senders[line].settled;
        while (oldest_is_lost(step, line))
            give_up(step, line, 0);
        while (settled->count > 0 && lt_request_overdue(lt_queue_at(settled, 0), step->exchange->message,
                                                        lt_exchange_timeout(step->exchange) + LINGER))
            lt_queue_remove(settled, 0);
    }
}
