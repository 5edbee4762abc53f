/* SPDX-License-Identifier: GPL-2.0-or-later
 * Links responses to requests. Messages carry no tag, but a router answers in the order that it was asked. */
#include "plugins/gvnative/follow.h"

#include <string.h>

/* A request's `command` is its two letters, its `key` what it asks about, and its `detail` a take's source. */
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
    return lt_gvnative_command(lt_gvnative_note(request->index)->command);
}

static bool returns(const LtRequest *request, const uint8_t *response_code) {
    const uint8_t code[] = {(uint8_t)(request->command >> 8), (uint8_t)request->command};
    return lt_gvnative_returns(code, response_code);
}

/* The same for a request and its response. */
static uint64_t key_of(const LtGvnativeMessage *message) {
    const LtGvnativeCommand *command = message->command;
    if (command->selector)
        return (uint8_t)command->selector[strlen(command->selector) - 1];
    const LtGvnativeValue *first = message->head_count ? message->values : NULL;
    if (!first || !first->valid || first->type == GV_OTHER || first->type == GV_DATE)
        return ANY_KEY;
    const LtGvnativeValue *level =
        lt_gvnative_is_action(command) ? NULL : lt_gvnative_value(lt_gvnative_head(message), GV_LEVEL);
    return (uint64_t)(level ? level->number : 0) << 32 | lt_gvnative_id(message, first);
}

static uint32_t flags_of(const LtGvnativeElement *element) {
    const LtGvnativeMessage *message = &element->message;
    LtGvnativeRole role = message->command->role;
    if (!element->sound || role == GV_ASK || (role == GV_POLL && message->bare))
        return OPEN_ENDED;
    bool echoed = lt_gvnative_is_action(message->command) && !element->note->sequence;
    if (role == GV_QUERY || role == GV_POLL || (echoed && element->link->echo == GV_ECHO_ON))
        return OWED;
    return echoed && role == GV_TAKE && element->link->echo == GV_ECHO_UNKNOWN ? OWED_IF_ECHOING : 0;
}

/* What a poll returns cannot be told from what the one before it might have, so only the latest is kept. */
static void drop_earlier_poll(LtPending *requests, uint32_t command, uint64_t key) {
    for (uint32_t position = requests->count; position-- > 0;) {
        const LtRequest *request = lt_pending_at(requests, position);
        if (request->command == command && request->key == key && request->flags == OPEN_ENDED) {
            lt_pending_remove(requests, position);
            return;
        }
    }
}

void lt_gvnative_request_sent(LtGvnativeElement *element) {
    const LtGvnativeMessage *message = &element->message;
    LtGvnativeLink *link = element->link;
    if (message->command->role == GV_UNHEARD)
        return;
    uint32_t command = pack(lt_gvnative_code(message)), flags = flags_of(element);
    uint64_t key = element->sound ? key_of(message) : ANY_KEY;
    if (flags & OPEN_ENDED)
        drop_earlier_poll(&link->requests, command, key);
    if (link->requests.count == LT_PENDING_LIMIT && lt_pending_at(&link->requests, 0)->flags & OWED)
        link->owed += element->unit->link->timed;
    LtRequest *request = lt_pending_add(&link->requests, element->unit, &element->note->reply);
    request->command = command;
    request->flags = flags;
    request->key = key;
    request->detail = element->sound ? lt_gvnative_id(message, lt_gvnative_slot(message, 0, GV_SLOT_SOURCE)) : GV_NO_ID;
}

static bool is_owed(const LtRequest *request) {
    return request->flags & OWED && !(lt_gvnative_note(request->index)->flags & GV_NOTE_CONFIRMED);
}

LtDebt lt_gvnative_debt(const LtStreamLink *stream_link) {
    const LtGvnativeLink *link = stream_link->state;
    for (uint32_t position = 0; position < link->requests.count; position++) {
        const LtRequest *request = lt_pending_at(&link->requests, position);
        if (is_owed(request))
            return (LtDebt){request->frame, stream_link->tcp && link->swapped ? LT_LINE_A : LT_LINE_B};
    }
    return (LtDebt){0};
}

static void give_up(const LtGvnativeElement *element, const LtRequest *request) {
    LtGvnativeNote *note = lt_gvnative_note(request->index);
    if (is_owed(request) && element->unit->other_side_heard) {
        note->flags |= GV_NOTE_UNANSWERED;
        note->next_unanswered = element->note->first_unanswered;
        element->note->first_unanswered = request->index + 1;
    }
}

void lt_gvnative_requests_expire(const LtGvnativeElement *element) {
    LtGvnativeLink *link = element->link;
    const LtUnit *unit = element->unit;
    /* A router that is still answering an earlier request is not late with this one. */
    if (unit->start - link->last_reply <= lt_gvnative_response_timeout() + unit->uncertainty)
        return;
    for (const LtRequest *request; (request = lt_pending_at(&link->requests, 0));) {
        if (!lt_request_overdue(request, unit, lt_gvnative_response_timeout()))
            return;
        give_up(element, request);
        if (request->flags & (OWED | OWED_IF_ECHOING) && unit->other_side_heard)
            lt_pending_put(request->flags & OWED ? &link->late : &link->unechoed, *request);
        lt_pending_remove(&link->requests, 0);
        link->owed = 0;
    }
}

static void clear_flags(const LtPending *requests, uint32_t flags) {
    for (uint32_t position = 0; position < requests->count; position++)
        lt_pending_at(requests, position)->flags &= ~flags;
}

void lt_gvnative_requests_excuse(LtGvnativeLink *link) {
    clear_flags(&link->requests, OWED | OWED_IF_ECHOING);
}

void lt_gvnative_requests_echo_set(LtGvnativeLink *link) {
    clear_flags(&link->requests, OWED_IF_ECHOING);
    lt_pending_clear(&link->unechoed);
}

/* The echo of a take shows that the takes which timed out before it were owed one, as are those that still wait. */
static void learn_echo(const LtGvnativeElement *element, const LtRequest *echoed) {
    LtGvnativeLink *link = element->link;
    link->echo = GV_ECHO_ON;
    if (command_of(echoed)->role != GV_TAKE)
        return;
    for (uint32_t position = 0; position < link->unechoed.count; position++) {
        LtRequest *take = lt_pending_at(&link->unechoed, position);
        take->flags = OWED;
        give_up(element, take);
    }
    lt_pending_clear(&link->unechoed);
    for (uint32_t position = 0; position < link->requests.count; position++) {
        LtRequest *take = lt_pending_at(&link->requests, position);
        take->flags = take->flags == OWED_IF_ECHOING ? OWED : take->flags;
    }
}

bool lt_gvnative_request_awaits(const LtGvnativeLink *link, const uint8_t *response_code) {
    for (uint32_t position = 0; position < link->requests.count; position++)
        if (returns(lt_pending_at(&link->requests, position), response_code))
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

static Match match_data(const LtPending *requests, const LtGvnativeMessage *message) {
    uint64_t key = key_of(message);
    int open_ended = -1;
    for (uint32_t position = 0; position < requests->count; position++) {
        const LtRequest *request = lt_pending_at(requests, position);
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

static Match match_echo(const LtGvnativeLink *link, const LtPending *requests, const LtGvnativeMessage *message) {
    uint32_t named = named_command(message);
    Match match = {-1, true};
    Fit best = FIT_NONE;
    for (uint32_t position = 0; position < requests->count && best < FIT_BEST; position++) {
        const LtRequest *request = lt_pending_at(requests, position);
        Fit fit = named ? FIT_NONE : echo_fit(link, request);
        /* A query with a parameter gets its data and no echo, while another with the same letters may get one. */
        if (request->command == named)
            fit = echo_fit(link, request) || lt_gvnative_is_action(command_of(request)) ? FIT_BEST : FIT_POSSIBLE;
        if (fit > best) {
            match = (Match){(int)position, best == FIT_NONE && (named || fit > FIT_POSSIBLE)};
            best = fit;
        }
    }
    return match;
}

/* Whether an error's own parameter is the request's destination or source. */
static bool blames(const LtGvnativeMessage *message, const LtRequest *request) {
    const LtGvnativeValue *value = lt_gvnative_value(lt_gvnative_head(message), GV_OTHER);
    if (!value)
        return false;
    uint32_t index = 0;
    if (lt_gvnative_read_hex(lt_gvnative_text(message, value), value->length, &index) &&
        ((uint32_t)request->key == index || request->detail == index))
        return true;
    LtGvnativeId name = lt_gvnative_name_id(lt_gvnative_text(message, value), value->length);
    return (uint32_t)request->key == name || request->detail == name;
}

/* Where success is silent, the requests before the one that is refused are still here, so the latest is likeliest. */
static Match match_error(const LtPending *requests, const LtGvnativeMessage *message) {
    uint32_t named = named_command(message);
    int first_owed = -1, latest = -1;
    for (uint32_t position = 0; position < requests->count; position++) {
        const LtRequest *request = lt_pending_at(requests, position);
        if (named && request->command != named)
            continue;
        if (blames(message, request))
            return (Match){(int)position, first_owed < 0 && named};
        if (first_owed < 0 && request->flags & OWED)
            first_owed = (int)position;
        latest = (int)position;
    }
    return (Match){first_owed >= 0 ? first_owed : latest, first_owed >= 0 && named};
}

static Match match(const LtGvnativeElement *element, const LtPending *requests) {
    const LtGvnativeMessage *message = &element->message;
    if (message->command->role == GV_ACCEPTED)
        return match_echo(element->link, requests, message);
    return message->command->role == GV_REFUSED ? match_error(requests, message) : match_data(requests, message);
}

void lt_gvnative_request_link(const LtGvnativeElement *element, const LtRequest *request) {
    element->note->flags |= request->pair->in ? 0 : GV_NOTE_FIRST_REPLY;
    element->note->request = lt_gvnative_note(request->index)->command;
    lt_request_answer(request, element->unit, &element->note->reply);
}

static void take_in(LtGvnativeElement *element, const LtRequest *request, bool certain) {
    LtGvnativeMessage *message = &element->message;
    LtGvnativeRole role = message->command->role;
    lt_gvnative_request_link(element, request);
    if (role == GV_ACCEPTED && certain && !command_of(request)->unsure && element->link->echo == GV_ECHO_UNKNOWN)
        learn_echo(element, request);
    else if (role == GV_REFUSED)
        lt_gvnative_action_withdraw(element, request->index);
    else if (role == GV_STATUS && (certain || request->flags & OPEN_ENDED))
        lt_gvnative_action_check_status(element, request->index);
    else if (may_list_dests(message) && asks_for_indexed_dests(request))
        lt_gvnative_message_read(message, message->bytes, message->length,
                                 lt_gvnative_command_find(lt_gvnative_code(message), (const uint8_t *)"D", 1, true),
                                 element->unit->pinfo->pool);
}

static bool answer_from(LtGvnativeElement *element, LtPending *requests) {
    Match found = match(element, requests);
    if (found.position < 0)
        return false;
    uint32_t position = (uint32_t)found.position;
    for (; found.certain && position > 0; position--) {
        if (requests != &element->link->late)
            give_up(element, lt_pending_at(requests, 0));
        lt_pending_remove(requests, 0);
    }
    LtRequest *request = lt_pending_at(requests, position);
    take_in(element, request, found.certain);

    LtGvnativeRole role = element->message.command->role;
    bool more = lt_gvnative_more_follows(&element->message);
    request->flags = (request->flags & OPEN_ENDED) | (more ? MID_SEQUENCE : 0);
    if (role == GV_ACCEPTED || role == GV_REFUSED || !request->flags)
        lt_pending_remove(requests, position);
    return true;
}

void lt_gvnative_request_answered(LtGvnativeElement *element) {
    LtGvnativeLink *link = element->link;
    const LtUnit *unit = element->unit;
    switch (element->message.command->role) {
    case GV_NOTIFICATION:
        return;
    case GV_STATUS_NOTIFICATION:
        lt_gvnative_action_check_status(element, unit->index);
        return;
    case GV_MCPU_REFUSED:
    case GV_PROTECT_REFUSED:
    case GV_PROTECT_STATUS:
        lt_gvnative_action_reported(element);
        return;
    default:
        break;
    }
    if (link->owed)
        link->owed -= !lt_gvnative_more_follows(&element->message);
    else if (!answer_from(element, &link->requests) && !answer_from(element, &link->late))
        return;
    link->last_reply = unit->end + unit->uncertainty;
}
