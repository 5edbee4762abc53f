/* SPDX-License-Identifier: GPL-2.0-or-later
 * Links responses to the requests that they answer, and errors to the commands that they refuse. */
#include "plugins/esbus/esmsg/follow.h"

#include "capture/protocols/esbus/esbus.h"

#define KEPT_BYTES 32      /* of a command, to know it in an ERROR */
#define MAX_EQUAL 4        /* equal requests that wait together */
#define PATIENCE LT_SECOND /* asking again after this long means that the first went unanswered */
#define ALL 0              /* as the name of a procedure or an event */

typedef struct {
    uint16_t request, response;
    LtEsmsgPart asked, given; /* the parts that must agree, if any */
    bool standing;            /* the responses go on until MUTE */
} Exchange;

static const Exchange exchanges[] = {
    {ESMSG_READ, ESMSG_RESPONSE, ESMSG_NAME, ESMSG_VALUE, false},
    {ESMSG_BC_READ, ESMSG_BC_RESPONSE, ESMSG_NAME, ESMSG_VALUE, false},
    {ESMSG_SIMULTANEOUS_READ, ESMSG_SIMULTANEOUS_RESPONSE, ESMSG_NAME, ESMSG_VALUE, false},
    {ESMSG_FUNCTION_POLL, ESMSG_FUNCTION_RESPONSE, ESMSG_NO_PART, ESMSG_NO_PART, false},
    {ESMSG_FIELD_POLL, ESMSG_FIELD_RESPONSE, ESMSG_NO_PART, ESMSG_NO_PART, false},
    {ESMSG_RECALL_PROCEDURE, ESMSG_PROCEDURE_RESPONSE, ESMSG_PROCEDURES, ESMSG_PROCEDURE, false},
    {ESMSG_RECALL_EVENT, ESMSG_EVENT_RESPONSE, ESMSG_EVENTS, ESMSG_EVENT, false},
    {ESMSG_UPDATE, ESMSG_RESPONSE, ESMSG_NAME, ESMSG_VALUE, true},
    {ESMSG_CYCLE, ESMSG_RESPONSE, ESMSG_NAME, ESMSG_VALUE, true},
};

/* A message that something may come back for. */
typedef struct {
    LtEsmsgMoment moment;
    int offset;
    uint16_t address;
    LtEsmsgSelection selection;
    bool settled;
    uint32_t cancelled_in; /* by CRESET or MUTE, or 0 */
} Sent;

typedef struct {
    Sent sent;
    const Exchange *exchange;
    uint32_t subject;
    bool passed_over; /* an equal one has been answered while it waited */
} Request;

typedef struct {
    Sent sent;
    bool service;
    uint8_t length;
    uint8_t bytes[KEPT_BYTES];
} Command;

/* How well something fits a reply. */
typedef enum { FIT_NONE, FIT_POSSIBLE, FIT_EXACT } Fit;

static Sent sent_now(const LtEsmsgBlock *block, const LtEsmsgNode *message) {
    return (Sent){block->moment, message->offset, block->context.address, message->selection, false};
}

static bool is_cancelled(const LtEsmsgBlock *block, const Sent *sent) {
    const LtEsmsgFlow *asker = block->reverse;
    bool refused = block->context.other_refused && asker->last.sent.frame && asker->last.first_in == sent->cancelled_in;
    return sent->cancelled_in && !refused;
}

/* A tributary that has never sent a selection may not know that it should. */
static Fit fit_of(const LtEsmsgBlock *block, const Sent *sent, const LtEsmsgNode *reply) {
    bool forgotten = sent->moment.frame < block->station->reset_in || lt_esmsg_is_cut_off(block, sent->moment);
    bool heard = sent->address == block->context.address || lt_esmsg_in_group(&block->station->now, sent->address);
    if (sent->settled || is_cancelled(block, sent) || !sent->moment.frame || forgotten || !heard)
        return FIT_NONE;
    if (lt_esmsg_is_service(reply->value) || sent->selection.machine == reply->selection.machine)
        return FIT_EXACT;
    bool loose = !block->flow->selects || !sent->selection.known || lt_esmsg_virtual_group_bit(sent->selection.machine);
    return loose ? FIT_POSSIBLE : FIT_NONE;
}

static bool same_question(const Request *a, const Request *b) {
    return a->exchange->response == b->exchange->response && a->exchange->standing == b->exchange->standing &&
           a->subject == b->subject && a->sent.address == b->sent.address &&
           a->sent.selection.machine == b->sent.selection.machine;
}

static bool is_older(const Request *a, const Request *b) {
    return a->sent.moment.frame < b->sent.moment.frame;
}

/* The newest that is the same, or NULL. */
static Request *find_question(const LtEsmsgRing *ring, const Request *question) {
    Request *newest = NULL;
    for (unsigned age = 0; age < ring->count; age++) {
        Request *request = lt_esmsg_ring_at(ring, age);
        if (same_question(request, question) && (!newest || is_older(newest, request)))
            newest = request;
    }
    return newest;
}

static bool asks_for_all(const Request *request) {
    LtEsmsgPart asked = request->exchange->asked;
    return (asked == ESMSG_PROCEDURES || asked == ESMSG_EVENTS) && request->subject == ALL;
}

/* Equal requests are answered in turn. So that one lost response does not put every later one out of step, asking
 * again gives up those that have waited long or been passed over. */
static bool is_given_up(const LtEsmsgBlock *block, const Request *older) {
    return older->passed_over || older->sent.cancelled_in || older->exchange->standing || asks_for_all(older) ||
           lt_esbus_is_group(older->sent.address) || !older->sent.moment.frame ||
           (block->context.timed && lt_esmsg_elapsed(older->sent.moment, block->moment) > PATIENCE);
}

static void keep_request(const LtEsmsgBlock *block, LtEsmsgRing *ring, const Request *request) {
    Request *spent = NULL, *oldest = NULL;
    unsigned equal = 0;
    for (unsigned age = 0; age < ring->count; age++) {
        Request *older = lt_esmsg_ring_at(ring, age);
        if (!same_question(older, request))
            continue;
        equal++;
        older->sent.settled |= is_given_up(block, older);
        spent = older->sent.settled ? older : spent;
        oldest = !oldest || is_older(older, oldest) ? older : oldest;
    }
    Request *place = spent || equal < MAX_EQUAL ? spent : oldest;
    *(place ? place : (Request *)lt_esmsg_ring_push(ring, sizeof *request, ESMSG_MAX_REQUESTS)) = *request;
}

static void settle(const LtEsmsgRing *ring, Request *answered) {
    answered->sent.settled = !asks_for_all(answered);
    for (unsigned age = 0; age < ring->count; age++) {
        Request *request = lt_esmsg_ring_at(ring, age);
        request->passed_over |= same_question(request, answered);
    }
}

static void ask(const LtEsmsgBlock *block, const LtEsmsgNode *message, const Exchange *exchange, uint32_t subject) {
    Request request = {sent_now(block, message), exchange, .subject = subject};
    keep_request(block, &block->flow->requests, &request);
    if (lt_esbus_is_group(block->context.address) && !block->context.from_tributary && !exchange->standing)
        keep_request(block, &block->link->to_groups.requests, &request);
}

/* Of the requests that fit `answer` best: the newest question, and the oldest asking of it. */
static Request *best_request(const LtEsmsgBlock *block, const LtEsmsgRing *ring, const LtEsmsgNode *reply,
                             const Request *answer) {
    Request *best = NULL;
    Fit best_fit = FIT_NONE;
    for (unsigned age = 0; age < ring->count; age++) {
        Request *request = lt_esmsg_ring_at(ring, age);
        if (request->exchange->response != reply->value || request->exchange->standing != answer->exchange->standing ||
            (request->subject != answer->subject && !asks_for_all(request)))
            continue;
        Fit fit = fit_of(block, &request->sent, reply);
        if (fit > best_fit || (best && fit == best_fit &&
                               (same_question(best, request) ? is_older(request, best) : is_older(best, request)))) {
            best = request;
            best_fit = fit;
        }
    }
    return best;
}

/* Each member may answer a request to a group once, so it settles a copy of its own. */
static Request *request_to_group(const LtEsmsgBlock *block, const LtEsmsgNode *reply, Request *answer) {
    const Request *shared = best_request(block, &block->link->to_groups.requests, reply, answer);
    const Request *own = shared ? find_question(&block->reverse->requests, answer) : NULL;
    if (!shared || (own && own->sent.moment.frame >= shared->sent.moment.frame))
        return NULL;
    answer->sent.moment = shared->sent.moment;
    keep_request(block, &block->reverse->requests, answer);
    return find_question(&block->reverse->requests, answer);
}

static void answer(const LtEsmsgBlock *block, const LtEsmsgNode *reply, const Exchange *exchange, uint32_t subject) {
    Request given = {sent_now(block, reply), exchange, .subject = subject};
    Request *request = best_request(block, &block->reverse->requests, reply, &given);
    if (!request && block->context.from_tributary)
        request = request_to_group(block, reply, &given);
    if (!request)
        return;
    uint32_t frame = block->moment.frame, asked_in = request->sent.moment.frame;
    if (!exchange->standing) {
        lt_esmsg_journal_link(request->sent.moment, ESMSG_ENTRY_RESPONSE_IN, block->moment, ESMSG_ENTRY_RESPONSE_TO);
        settle(&block->reverse->requests, request);
    } else if (!lt_esmsg_journal_find_value(frame, ESMSG_ENTRY_UPDATE_OF, asked_in)) {
        lt_esmsg_journal_add(frame, (LtEsmsgEntry){ESMSG_ENTRY_UPDATE_OF, .value = asked_in});
    }
}

static void for_each_subject(const LtEsmsgBlock *block, const LtEsmsgNode *message, const Exchange *exchange) {
    bool asks = message->value == exchange->request;
    void (*act)(const LtEsmsgBlock *, const LtEsmsgNode *, const Exchange *, uint32_t) = asks ? ask : answer;
    LtEsmsgPart part = asks ? exchange->asked : exchange->given;
    if (part == ESMSG_NO_PART) {
        act(block, message, exchange, 0);
        return;
    }
    for (const LtEsmsgNode *node = lt_esmsg_find(message, NULL, part); node; node = lt_esmsg_find(message, node, part))
        act(block, message, exchange, node->value);
}

static void keep_command(const LtEsmsgBlock *block, LtEsmsgFlow *flow, const LtEsmsgNode *message) {
    Command *command = lt_esmsg_ring_push(&flow->commands, sizeof *command, ESMSG_MAX_COMMANDS);
    command->sent = sent_now(block, message);
    command->service = lt_esmsg_is_service(message->value);
    command->length = (uint8_t)MIN(message->length, KEPT_BYTES);
    memcpy(command->bytes, message->bytes, command->length);
}

/* The offending string may be the command, cut short or with what followed it, or only an argument. An error without
 * one refuses the last command of its own level. */
static Fit fit_of_string(const Command *command, const LtEsmsgNode *error) {
    const LtEsmsgNode *string = lt_esmsg_child(error, ESMSG_OFFENDING);
    if (!string)
        return command->service == lt_esmsg_is_service(error->value) ? FIT_EXACT : FIT_NONE;
    if (memcmp(command->bytes, string->bytes, (size_t)MIN(command->length, string->length)) == 0)
        return FIT_EXACT;
    for (int at = 1; at + string->length <= command->length; at++)
        if (memcmp(command->bytes + at, string->bytes, (size_t)string->length) == 0)
            return FIT_POSSIBLE;
    return FIT_NONE;
}

static Command *refused_command(const LtEsmsgBlock *block, const LtEsmsgNode *error) {
    const LtEsmsgRing *rings[] = {&block->reverse->commands, &block->link->to_groups.commands};
    Command *best = NULL;
    unsigned best_score = 0;
    for (size_t i = 0; i < (block->context.from_tributary ? G_N_ELEMENTS(rings) : 1); i++) {
        for (unsigned age = 0; age < rings[i]->count; age++) {
            Command *command = lt_esmsg_ring_at(rings[i], age);
            unsigned score = fit_of(block, &command->sent, error) * fit_of_string(command, error);
            if (score > best_score ||
                (best && score == best_score && command->sent.moment.frame > best->sent.moment.frame)) {
                best = command;
                best_score = score;
            }
        }
    }
    return best;
}

static void refuse(const LtEsmsgBlock *block, const LtEsmsgNode *error) {
    Command *command = refused_command(block, error);
    if (!command)
        return;
    Sent *sent = &command->sent;
    lt_esmsg_journal_link(sent->moment, ESMSG_ENTRY_REFUSED_IN, block->moment, ESMSG_ENTRY_RESPONSE_TO);
    sent->settled = sent->address == block->context.address;
    const LtEsmsgRing *requests = &block->reverse->requests;
    Request *only = NULL;
    for (unsigned age = 0; age < requests->count; age++) {
        Request *request = lt_esmsg_ring_at(requests, age);
        if (request->sent.moment.frame != sent->moment.frame || request->sent.offset != sent->offset)
            continue;
        if (only)
            return; /* the rest of a list may still be answered */
        only = request;
    }
    if (only)
        only->sent.settled = true;
}

void lt_esmsg_requests_take(const LtEsmsgBlock *block, const LtEsmsgNode *message) {
    unsigned code = message->value;
    bool reply = lt_esmsg_is_complaint(code);
    for (const Exchange *exchange = exchanges; exchange < exchanges + G_N_ELEMENTS(exchanges); exchange++) {
        reply = reply || code == exchange->response;
        if (message->live && (code == exchange->request || code == exchange->response))
            for_each_subject(block, message, exchange);
    }
    if (message->live && (code == ESMSG_ERROR || code == ESMSG_SERVICE_ERROR))
        refuse(block, message);
    if (reply)
        return;
    keep_command(block, block->flow, message);
    if (lt_esbus_is_group(block->context.address) && !block->context.from_tributary)
        keep_command(block, &block->link->to_groups, message);
}

void lt_esmsg_requests_cancel(const LtEsmsgFlow *flow, uint8_t machine, bool reset, uint32_t frame) {
    for (unsigned age = 0; age < flow->requests.count; age++) {
        Request *request = lt_esmsg_ring_at(&flow->requests, age);
        bool concerned = request->sent.selection.machine == machine && !lt_esmsg_is_service(request->exchange->request);
        if (concerned && (reset || request->exchange->standing) && !request->sent.cancelled_in)
            request->sent.cancelled_in = frame;
    }
}

void lt_esmsg_requests_restore(const LtEsmsgFlow *flow, uint32_t refused_in) {
    for (unsigned age = 0; age < flow->requests.count; age++) {
        Request *request = lt_esmsg_ring_at(&flow->requests, age);
        if (request->sent.cancelled_in == refused_in)
            request->sent.cancelled_in = 0;
    }
}
