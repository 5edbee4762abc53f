/* SPDX-License-Identifier: GPL-2.0-or-later
 * Links responses to requests. Messages carry no tag, but a router answers in the order that it was asked. */
#include "capture/protocols/gvnative/rules.h"

#include <string.h>

/* A request's `topic` is its two letters, and its `key` what it asks about. A take's `detail` is set once a status
 * has confirmed it. These are its flags. */
enum {
    OWED = 1,       /* silence is a fault */
    OPEN_ENDED = 2, /* any number of responses may come */
    MID_SEQUENCE = 4,
    OWED_IF_ECHOING = 8, /* a take that was sent before the capture showed whether the echo is on */
};

#define ANY_KEY UINT64_MAX

typedef struct {
    int position; /* or -1 */
    bool certain; /* so the router has passed over all that was asked before */
} Match;

static uint32_t pack(const uint8_t *code) {
    return (uint32_t)code[0] << 8 | code[1];
}

static const LtGvnativeCommand *command_of(const LtRequest *request) {
    return lt_gvnative_command((uint8_t)request->command);
}

static bool returns(const LtRequest *request, const uint8_t *response_code) {
    const uint8_t code[] = {(uint8_t)(request->topic >> 8), (uint8_t)request->topic};
    return lt_gvnative_returns(code, response_code);
}

/* The same for a request and its response. */
static uint64_t key_of(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    const LtGvnativeCommand *command = message->command;
    if (command->selector)
        return (uint8_t)command->selector[strlen(command->selector) - 1];
    const LtGvnativeValue *first = message->head_count ? message->values : NULL;
    if (!first || !first->valid || first->type == GV_OTHER || first->type == GV_DATE)
        return ANY_KEY;
    const LtGvnativeValue *level =
        lt_gvnative_is_action(command) ? NULL : lt_gvnative_value(lt_gvnative_head(message), GV_LEVEL);
    return (uint64_t)(level ? level->number : 0) << 32 | lt_gvnative_id(step->exchange->labels.names, message, first);
}

static uint32_t flags_of(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    LtGvnativeRole role = message->command->role;
    if (!step->sound || role == GV_ASK || (role == GV_POLL && message->bare))
        return OPEN_ENDED;
    bool echoed = lt_gvnative_is_action(message->command) && !(step->exchange->outcome->marks & GV_IN_SEQUENCE);
    if (role == GV_QUERY || role == GV_POLL || (echoed && step->link->echo == GV_ECHO_ON))
        return OWED;
    return echoed && role == GV_TAKE && step->link->echo == GV_ECHO_UNKNOWN ? OWED_IF_ECHOING : 0;
}

/* What a poll returns cannot be told from what the one before it might have, so only the latest is kept. */
static void drop_earlier_poll(LtQueue *requests, uint32_t command, uint64_t key) {
    for (uint32_t position = requests->count; position-- > 0;) {
        const LtRequest *request = lt_queue_at(requests, position);
        if (request->topic == command && request->key == key && request->flags == OPEN_ENDED) {
            lt_queue_remove(requests, position);
            return;
        }
    }
}

static void set_flags(LtRequest *request, uint32_t flags) {
    request->flags = flags;
    request->owed = flags & OWED && !request->detail;
}

void lt_gvnative_request_sent(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    LtQueue *requests = lt_gvnative_requests(step);
    if (message->command->role == GV_UNHEARD)
        return;
    LtRequest request = {lt_gvnative_command_id(message->command), LT_NO_ID, LT_NO_ID,
                         .topic = pack(lt_gvnative_code(message)), .key = ANY_KEY};
    if (step->sound) {
        request.key = key_of(step);
        request.subject = message->head_count && message->values[0].slot == GV_SLOT_DEST ? (LtId)request.key : LT_NO_ID;
        request.operand =
            lt_gvnative_id(step->exchange->labels.names, message, lt_gvnative_slot(message, 0, GV_SLOT_SOURCE));
    }
    set_flags(&request, flags_of(step));
    if (request.owed && lt_gvnative_is_action(message->command))
        request.since = step->link->echo_since;
    if (request.flags & OPEN_ENDED)
        drop_earlier_poll(requests, request.topic, request.key);
    if (requests->count == LT_QUEUE_LIMIT && lt_queue_at(requests, 0)->flags & OWED)
        step->link->forgotten += step->wire->timed;
    lt_exchange_enqueue(step->exchange, requests, request);
}

void lt_gvnative_describe_request(LtText *text, const LtRequest *request, LtLabels labels) {
    if (!request->command) {
        lt_text_add(text, "a damaged message");
    } else if (command_of(request)->role == GV_TAKE && request->subject != LT_NO_ID && request->operand != LT_NO_ID) {
        lt_text_add(text, "Take ");
        lt_gvnative_describe_route(text, labels, &(LtGvnativeRoute){request->subject, request->operand, GV_ALL_LEVELS});
    } else {
        lt_gvnative_name_command(text, request->command);
        if (request->subject != LT_NO_ID) {
            lt_text_add(text, ", ");
            lt_gvnative_describe_id(text, labels, LT_NAMES_OF_DESTS, request->subject);
        }
    }
}

void lt_gvnative_request_confirmed(const LtGvnativeStep *step, uint32_t index) {
    LtRequest *take = lt_queue_find(lt_gvnative_requests(step), index);
    take = take ? take : lt_queue_find(&step->link->unechoed, index);
    if (take) {
        take->detail = true;
        take->owed = false;
    }
}

static void give_up(const LtGvnativeStep *step, LtRequest *request) {
    if (!request->owed)
        return;
    LtText text;
    lt_text_clear(&text);
    lt_text_add(&text, "No response to packet " LT_ITS_PACKET ", ");
    lt_gvnative_name_command(&text, request->command);
    lt_exchange_miss(step->exchange, LT_LINE_A, request, LT_FAULT_NO_REPLY, text.text);
}

void lt_gvnative_requests_expire(const LtGvnativeStep *step) {
    LtSender *controller = &step->exchange->senders[LT_LINE_A];
    for (LtRequest *request; (request = lt_queue_oldest(&controller->waiting));) {
        if (!lt_exchange_is_late(step->exchange, controller, request))
            return;
        give_up(step, request);
        if (request->flags & (OWED | OWED_IF_ECHOING) && step->wire->other_side_heard)
            lt_queue_put(request->flags & OWED ? &controller->settled : &step->link->unechoed, request);
        lt_queue_remove(&controller->waiting, 0);
        step->link->forgotten = 0;
    }
}

static void clear_flags(const LtQueue *requests, uint32_t flags) {
    for (uint32_t position = 0; position < requests->count; position++)
        set_flags(lt_queue_at(requests, position), lt_queue_at(requests, position)->flags & ~flags);
}

void lt_gvnative_requests_excuse(const LtGvnativeStep *step) {
    clear_flags(lt_gvnative_requests(step), OWED | OWED_IF_ECHOING);
}

void lt_gvnative_requests_echo_set(const LtGvnativeStep *step) {
    clear_flags(lt_gvnative_requests(step), OWED_IF_ECHOING);
    lt_queue_clear(&step->link->unechoed);
}

/* The echo of a take shows that the takes which timed out before it were owed one, as are those that still wait. */
static void learn_echo(const LtGvnativeStep *step, const LtRequest *echoed) {
    LtGvnativeLink *link = step->link;
    bool was_unknown = link->echo == GV_ECHO_UNKNOWN;
    link->echo_since = echoed->frame;
    link->echo = was_unknown ? GV_ECHO_ON : link->echo;
    if (!was_unknown || command_of(echoed)->role != GV_TAKE)
        return;
    for (uint32_t position = 0; position < link->unechoed.count; position++) {
        LtRequest *take = lt_queue_at(&link->unechoed, position);
        set_flags(take, OWED);
        give_up(step, take);
    }
    lt_queue_clear(&link->unechoed);
    for (uint32_t position = 0; position < lt_gvnative_requests(step)->count; position++) {
        LtRequest *take = lt_queue_at(lt_gvnative_requests(step), position);
        if (take->flags == OWED_IF_ECHOING) {
            set_flags(take, OWED);
            take->since = MIN(take->since, echoed->frame);
        }
    }
}

bool lt_gvnative_request_awaits(const LtGvnativeStep *step, const uint8_t *response_code) {
    for (uint32_t position = 0; position < lt_gvnative_requests(step)->count; position++)
        if (returns(lt_queue_at(lt_gvnative_requests(step), position), response_code))
            return true;
    return false;
}

static bool asks_for_indexed_dests(const LtRequest *request) {
    return g_strcmp0(command_of(request)->selector, "ID") == 0;
}

/* By the manual, QN ID is answered with NQ S. */
static bool may_list_dests(const LtGvnativeMessage *message) {
    return message->command->entry[1] == GV_SOURCE && message->command->role == GV_NAMES &&
           (message->entry_count == 0 || lt_gvnative_value(lt_gvnative_entry(message, 0), GV_SOURCE));
}

static bool asked_for(const LtRequest *request, const LtGvnativeMessage *message, uint64_t key) {
    if (!returns(request, lt_gvnative_code(message)))
        return false;
    if (request->key == key || key == ANY_KEY)
        return true;
    if (request->key == ANY_KEY)
        return request->flags & (OPEN_ENDED | OWED);
    return may_list_dests(message) && asks_for_indexed_dests(request);
}

static Match match_data(const LtQueue *requests, const LtGvnativeMessage *message, uint64_t key) {
    int open_ended = -1;
    for (uint32_t position = 0; position < requests->count; position++) {
        const LtRequest *request = lt_queue_at(requests, position);
        if (!asked_for(request, message, key))
            continue;
        if (!(request->flags & OPEN_ENDED))
            return (Match){(int)position, open_ended < 0};
        if (request->flags & MID_SEQUENCE)
            return (Match){(int)position, false};
        open_ended = (int)position;
    }
    return (Match){open_ended, false};
}

/* The two letters that an ER names, or 0. */
static uint32_t named_command(const LtGvnativeMessage *message) {
    const LtGvnativeValue *letters = lt_gvnative_blamed_command(message);
    return letters && letters->length == 2 ? pack(lt_gvnative_text(message, letters)) : 0;
}

typedef enum { FIT_NONE, FIT_POSSIBLE, FIT_LIKELY, FIT_BEST } Fit;

/* How well an echo that names no command suits a request. */
static Fit echo_fit(const LtGvnativeLink *link, const LtRequest *request) {
    const LtGvnativeCommand *command = command_of(request);
    if (command->role == GV_SUBSCRIBE || (lt_gvnative_is_action(command) && link->echo == GV_ECHO_ON))
        return FIT_BEST;
    if (lt_gvnative_is_action(command))
        return link->echo == GV_ECHO_UNKNOWN ? FIT_LIKELY : FIT_NONE;
    return request->flags & OPEN_ENDED || command->role == GV_QUIET ? FIT_POSSIBLE : FIT_NONE;
}

static Match match_echo(const LtGvnativeLink *link, const LtQueue *requests, const LtGvnativeMessage *message) {
    uint32_t named = named_command(message);
    Match match = {-1, true};
    Fit best = FIT_NONE;
    for (uint32_t position = 0; position < requests->count && best < FIT_BEST; position++) {
        const LtRequest *request = lt_queue_at(requests, position);
        Fit fit = named ? FIT_NONE : echo_fit(link, request);
        /* A query with a parameter gets its data and no echo, while another with the same letters may get one. */
        if (request->topic == named)
            fit = echo_fit(link, request) || lt_gvnative_is_action(command_of(request)) ? FIT_BEST : FIT_POSSIBLE;
        if (fit > best) {
            match = (Match){(int)position, best == FIT_NONE && (named || fit > FIT_POSSIBLE)};
            best = fit;
        }
    }
    return match;
}

/* Whether an error's own parameter is the request's destination or source. */
static bool blames(const LtGvnativeStep *step, const LtRequest *request) {
    const LtGvnativeMessage *message = step->message;
    const LtGvnativeValue *value = lt_gvnative_value(lt_gvnative_head(message), GV_OTHER);
    if (!value)
        return false;
    uint32_t index = 0;
    if (lt_gvnative_read_hex(lt_gvnative_text(message, value), value->length, &index) &&
        ((uint32_t)request->key == index || request->operand == index))
        return true;
    LtId name = lt_gvnative_name_id(step->exchange->labels.names, message, value);
    return name != LT_NO_ID && ((uint32_t)request->key == name || request->operand == name);
}

/* Where success is silent, the requests before the one that is refused are still here, so the latest is likeliest. */
static Match match_error(const LtGvnativeStep *step, const LtQueue *requests) {
    uint32_t named = named_command(step->message);
    int first_owed = -1, latest = -1;
    for (uint32_t position = 0; position < requests->count; position++) {
        const LtRequest *request = lt_queue_at(requests, position);
        if (named && request->topic != named)
            continue;
        if (blames(step, request))
            return (Match){(int)position, first_owed < 0 && named};
        if (first_owed < 0 && request->flags & OWED)
            first_owed = (int)position;
        latest = (int)position;
    }
    return (Match){first_owed >= 0 ? first_owed : latest, first_owed >= 0 && named};
}

static Match match(const LtGvnativeStep *step, const LtQueue *requests) {
    const LtGvnativeMessage *message = step->message;
    if (message->command->role == GV_ACCEPTED)
        return match_echo(step->link, requests, message);
    return message->command->role == GV_REFUSED ? match_error(step, requests)
                                                : match_data(requests, message, key_of(step));
}

static void take_in(LtGvnativeStep *step, LtRequest *request, bool certain) {
    LtGvnativeMessage *message = step->message;
    LtGvnativeRole role = message->command->role;
    lt_exchange_answer(step->exchange, request);
    step->since = request->frame;
    if (role == GV_ACCEPTED && certain && !command_of(request)->unsure)
        learn_echo(step, request);
    else if (role == GV_REFUSED)
        lt_gvnative_action_withdraw(step, request->index);
    else if (role == GV_STATUS && (certain || request->flags & OPEN_ENDED))
        step->status_before = request->index;
    else if (may_list_dests(message) && asks_for_indexed_dests(request))
        lt_gvnative_message_read(message, message->bytes, message->length,
                                 lt_gvnative_command_find(lt_gvnative_code(message), (const uint8_t *)"D", 1, true),
                                 &((LtGvnativeParsed *)step->exchange->parsed)->room);
}

static bool answer_from(LtGvnativeStep *step, LtQueue *requests) {
    Match found = match(step, requests);
    if (found.position < 0)
        return false;
    uint32_t position = (uint32_t)found.position;
    for (; found.certain && position > 0; position--) {
        if (requests == lt_gvnative_requests(step))
            give_up(step, lt_queue_at(requests, 0));
        lt_queue_remove(requests, 0);
    }
    LtRequest *request = lt_queue_at(requests, position);
    take_in(step, request, found.certain);

    LtGvnativeRole role = step->message->command->role;
    bool more = lt_gvnative_more_follows(step->message);
    set_flags(request, (request->flags & OPEN_ENDED) | (more ? MID_SEQUENCE : 0));
    if (role == GV_ACCEPTED || role == GV_REFUSED || !request->flags)
        lt_queue_remove(requests, position);
    return true;
}

void lt_gvnative_request_answered(LtGvnativeStep *step) {
    LtGvnativeLink *link = step->link;
    const LtMessage *wire = step->wire;
    switch (step->message->command->role) {
    case GV_NOTIFICATION:
        return;
    case GV_STATUS_NOTIFICATION:
        step->status_before = wire->index;
        return;
    case GV_MCPU_REFUSED:
    case GV_PROTECT_REFUSED:
    case GV_PROTECT_STATUS:
        lt_gvnative_action_reported(step);
        return;
    default:
        break;
    }
    if (link->forgotten)
        link->forgotten -= !lt_gvnative_more_follows(step->message);
    else if (!answer_from(step, lt_gvnative_requests(step)) &&
             !answer_from(step, &step->exchange->senders[LT_LINE_A].settled))
        return;
    /* A router that is still answering any request is late with none. */
    lt_exchange_progress(step->exchange, 0);
}
