/* SPDX-License-Identifier: GPL-2.0-or-later
 * Pairs LRC's replies and notices with their requests, finds its faults, and tells the engine of routes and names. */
#include "capture/protocols/lrc/lrc.h"

#include "capture/core/hash.h"

/* Past this many, the requests that are remembered for pairing are forgotten. */
#define MOST_REMEMBERED 65536

enum { MALFORMED = LT_FAULT_OWN, SEPARATOR, DIRECTION, EVERY_DEST, UNKNOWN, NO_USER, FAULT_COUNT };

static const LtFault faults[FAULT_COUNT] = {
    [LT_FAULT_NO_REPLY] = {"lrc.no_reply", LT_NO_REPLY_ROW},
    [LT_FAULT_REFUSED] = {"lrc.refused", LT_REFUSED_ROW},
    [LT_FAULT_NOISE] = {"lrc.noise", LT_NOISE_ROW},
    [LT_FAULT_CUT_SHORT] = {"lrc.cut_short", LT_CUT_SHORT_ROW},
    [LT_FAULT_FRAGMENT] = {"lrc.fragment", LT_FRAGMENT_ROW},
    [MALFORMED] = {"lrc.bad_syntax", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Message of the wrong form"},
    [SEPARATOR] = {"lrc.no_separator", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Separator missing"},
    [DIRECTION] = {"lrc.direction", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Message in the wrong direction"},
    [EVERY_DEST] = {"lrc.every_dest", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Take with no destination"},
    [UNKNOWN] = {"lrc.unknown_type", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE, "Unknown type"},
    [NO_USER] = {"lrc.no_user", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Salvo with no user ID"},
};

/* The latest request of one type and operator for one destination, or for all if that is LT_NO_ID. */
typedef struct {
    uint64_t key;
    uint32_t index;
    LtId source;
    bool answered;
} Latest;

typedef struct {
    GHashTable *latest;
    uint32_t noticed; /* the packet of the last XPOINT! or 0. Nothing promises that a router sends them */
} State;

static void clear_state(void *state) {
    g_clear_pointer(&((State *)state)->latest, g_hash_table_unref);
}

static uint16_t command_of(LtLrcType type, LtLrcOperator operation) {
    return (uint16_t)(type * 2 + operation % 2);
}

/* Unknown types differ by their word. */
static uint64_t key_of(const LtLrcMessage *message, LtLrcType type, LtId dest) {
    uint16_t word = 0;
    for (size_t i = 0; type == LT_LRC_UNKNOWN && i < message->word.length; i++)
        word = (uint16_t)(word * 31 + message->bytes[message->word.offset + i]);
    return (uint64_t)word << 48 | (uint64_t)command_of(type, message->operation) << 32 | dest;
}

static Latest *find(const State *state, uint64_t key) {
    return state->latest ? g_hash_table_lookup(state->latest, &key) : NULL;
}

static void remember(LtExchange *exchange, uint64_t key, LtId source) {
    State *state = exchange->state;
    if (!state->latest)
        state->latest = g_hash_table_new_full(lt_hash_packed, g_int64_equal, g_free, NULL);
    Latest latest = {key, exchange->message->index, source}, *known = find(state, key);
    if (!known && g_hash_table_size(state->latest) == MOST_REMEMBERED)
        g_hash_table_remove_all(state->latest);
    /* An answer goes to the latest, so the one that this replaces can get none. */
    LtRequest *replaced = known ? lt_queue_find(&exchange->senders[LT_LINE_A].waiting, known->index) : NULL;
    if (replaced)
        replaced->owed = false;
    if (known)
        *known = latest;
    else
        g_hash_table_add(state->latest, g_memdup2(&latest, sizeof latest));
}

static LtId id_of_name(const LtExchange *exchange, const LtLrcMessage *message, LtLrcRange range, unsigned kind) {
    const uint8_t *name = message->bytes + range.offset;
    size_t length = lt_unpadded_length(name, range.length);
    return length ? lt_label_resolve(exchange->labels, kind, lt_names_id(exchange->labels.names, name, length))
                  : LT_NO_ID;
}

static LtId id_of(const LtExchange *exchange, const LtLrcMessage *message, const LtLrcValue *value, unsigned kind) {
    return value->is_name ? id_of_name(exchange, message, value->head, kind) : value->number;
}

typedef struct {
    LtLrcCursor dests, sources;
    LtRouteEvent event;
} Routes;

#define FIRST_ROUTE ((Routes){.event = lt_route_event(LT_ROUTE_TALLY, LT_NO_ID, LT_NO_ID)})

/* Each destination in turn, with the source at the same place in its list, or else the last one. */
static bool next_route(const LtExchange *exchange, const LtLrcMessage *message, Routes *routes) {
    LtLrcValue dest, source;
    if (!lt_lrc_next(message, "D", &routes->dests, &dest))
        return false;
    routes->event.dest = id_of(exchange, message, &dest, LT_NAMES_OF_DESTS);
    routes->event.level =
        dest.level != LT_NO_ID ? dest.level : id_of_name(exchange, message, dest.tail, LT_NAMES_OF_LEVELS);
    if (lt_lrc_next(message, "S", &routes->sources, &source))
        routes->event.source = id_of(exchange, message, &source, LT_NAMES_OF_SOURCES);
    return true;
}

static void tell(LtExchange *exchange, LtRouteEvent event, LtRouteKind kind) {
    event.kind = kind;
    lt_exchange_route(exchange, event);
}

static void take_request(LtExchange *exchange, const LtLrcMessage *message) {
    const State *state = exchange->state;
    bool take = message->type == LT_LRC_XPOINT && message->operation == LT_LRC_CHANGE;
    LtRequest request = {command_of(message->type, message->operation), LT_NO_ID, LT_NO_ID};
    bool changes = false, by_name = false;
    for (Routes routes = FIRST_ROUTE; next_route(exchange, message, &routes);) {
        const LtRouteEvent *route = &routes.event;
        if (request.subject == LT_NO_ID) {
            request.subject = route->dest;
            request.operand = route->source;
        }
        /* The router may answer by number, and nothing then ties its answer to a name that it has not listed. */
        by_name |= route->dest & LT_NAMED;
        changes |= take && !lt_crosspoints_show(&exchange->router->crosspoints, route->dest, route->source);
        remember(exchange, key_of(message, message->type, route->dest), route->source);
    }
    if (!lt_lrc_argument(message, "D"))
        remember(exchange, key_of(message, message->type, LT_NO_ID), LT_NO_ID);
    /* A query for a list may rightly get nothing, if the list is empty. */
    bool certain = message->type == LT_LRC_XPOINT || message->type == LT_LRC_PROTOCOL || message->type == LT_LRC_SRC ||
                   message->type == LT_LRC_DEST;
    request.owed = exchange->message->sound && message->well_formed && !message->lacks_separator && !by_name &&
                   (take ? changes && state->noticed : message->operation == LT_LRC_QUERY && certain);
    request.since = take ? state->noticed : 0;
    lt_exchange_request(exchange, request);
    for (Routes routes = FIRST_ROUTE; take && next_route(exchange, message, &routes);)
        tell(exchange, routes.event, LT_ROUTE_TAKE);
    bool sweeps =
        message->type == LT_LRC_XSALVO || message->type == LT_LRC_XBUFFER || message->type == LT_LRC_XDISCONNECT;
    if (sweeps && message->operation == LT_LRC_CHANGE)
        tell(exchange, FIRST_ROUTE.event, LT_ROUTE_SALVO);

    if (take && message->well_formed && !lt_lrc_argument(message, "D"))
        lt_exchange_flag(exchange, EVERY_DEST, LT_LINE_A, "The take names no destination, so it applies to all");
    if (message->type == LT_LRC_XSALVO && message->operation == LT_LRC_CHANGE && !lt_lrc_argument(message, "U"))
        lt_exchange_flag(exchange, NO_USER, LT_LINE_A, "No user ID, without which some routers ignore a salvo");
}

static const Latest *later_of(const Latest *one, const Latest *other) {
    return !one || (other && other->index > one->index) ? other : one;
}

static int fit(const LtRequest *request, const void *latest) {
    return request->index == ((const Latest *)latest)->index ? LT_EXACT_FIT : 0;
}

static bool is_on(const LtLrcMessage *message) {
    const LtLrcArgument *value = lt_lrc_argument(message, "V");
    return !value || !lt_lrc_is(message, value->value, "OFF");
}

/* The take of this destination that has had no answer, if a lock's notice may still be one. */
static Latest *open_take(const LtExchange *exchange, const LtLrcMessage *message, LtId dest) {
    if (message->type != LT_LRC_LOCK || message->operation != LT_LRC_NOTICE || !is_on(message))
        return NULL;
    Latest *take = find(exchange->state, key_of(message, LT_LRC_XPOINT, dest));
    const LtSender *sender = &exchange->senders[LT_LINE_A];
    const LtRequest *waiting = take && !take->answered ? lt_queue_find(&sender->waiting, take->index) : NULL;
    return waiting && !lt_request_overdue(waiting, exchange->message, lt_exchange_timeout(exchange)) ? take : NULL;
}

static void flag_locked(LtExchange *exchange, const LtLrcMessage *message, const LtRequest *take) {
    const LtLrcArgument *user = lt_lrc_argument(message, "U");
    LtText by;
    lt_text_clear(&by);
    if (user) {
        lt_text_add(&by, " by user ");
        lt_text_name(&by, message->bytes + user->value.offset, user->value.length);
    }
    lt_exchange_flag_about(exchange, LT_FAULT_REFUSED, LT_LINE_B, take,
                           "The destination is locked%s, so this failed: " LT_ITS_TEXT, by.text);
    lt_exchange_route(exchange, lt_route_event(LT_ROUTE_REFUSAL, take->subject, take->operand));
}

static void tell_route(LtExchange *exchange, const LtLrcMessage *message, LtRouteEvent route) {
    Latest *asked = find(exchange->state, key_of(message, message->type, route.dest));
    bool confirms = message->operation == LT_LRC_NOTICE && asked && !asked->answered && asked->source == route.source;
    if (asked)
        asked->answered = true;
    if (message->type == LT_LRC_XPOINT || message->type == LT_LRC_XDISCONNECT)
        tell(exchange, route, confirms ? LT_ROUTE_CONFIRMATION : LT_ROUTE_TALLY);
    else if (message->type == LT_LRC_LOCK || message->type == LT_LRC_PROTECT)
        tell(exchange, route, is_on(message) ? LT_ROUTE_PROTECTED : LT_ROUTE_UNPROTECTED);
}

/* With one number, the name is whole, commas and all. */
static void learn_names(LtExchange *exchange, const LtLrcMessage *message, unsigned kind) {
    const LtLrcArgument *numbers = lt_lrc_argument(message, "I"), *names = lt_lrc_argument(message, "NAME");
    LtLrcValue number, name;
    for (size_t at = 0, named = 0; numbers && names && lt_lrc_next_of(message, numbers, &at, &number) &&
                                   lt_lrc_next_of(message, names, &named, &name);) {
        LtLrcRange range = number.whole.length == numbers->value.length ? names->value : name.whole;
        const uint8_t *text = message->bytes + range.offset;
        if (number.number != LT_NO_ID && !number.tail.length)
            lt_exchange_learn(exchange, kind, number.number, 0, text, lt_unpadded_length(text, range.length));
    }
}

static void take_answer(LtExchange *exchange, const LtLrcMessage *message) {
    static const unsigned named[LT_LRC_UNKNOWN + 1] = {
        [LT_LRC_SRC] = LT_NAMES_OF_SOURCES, [LT_LRC_DEST] = LT_NAMES_OF_DESTS, [LT_LRC_CHANNELS] = LT_NAMES_OF_LEVELS};
    State *state = exchange->state;
    const Latest *latest = find(state, key_of(message, message->type, LT_NO_ID));
    for (Routes routes = FIRST_ROUTE; next_route(exchange, message, &routes);) {
        latest = later_of(latest, find(state, key_of(message, message->type, routes.event.dest)));
        latest = later_of(latest, open_take(exchange, message, routes.event.dest));
    }
    LtRequest asked;
    bool answers = latest && lt_exchange_reply(exchange, fit, latest, &asked);
    for (Routes routes = FIRST_ROUTE; next_route(exchange, message, &routes);)
        tell_route(exchange, message, routes.event);
    if (answers && asked.command / 2 != message->type)
        flag_locked(exchange, message, &asked);
    if (named[message->type])
        learn_names(exchange, message, named[message->type]);
    if (message->type == LT_LRC_XPOINT && message->operation == LT_LRC_NOTICE)
        state->noticed = exchange->message->frame;
}

static void step(LtExchange *exchange) {
    const LtMessage *bytes = exchange->message;
    LtLrcMessage *message = exchange->parsed;
    lt_lrc_parse(message, bytes->bytes, bytes->length);
    if (bytes->kind == LT_LRC_SPARE)
        return;
    if (bytes->kind != LT_LRC_MESSAGE)
        lt_exchange_flag_fragment(exchange, bytes->kind == LT_LRC_CUT_SHORT);
    else if (!message->well_formed)
        lt_exchange_flag(exchange, MALFORMED, bytes->line,
                         message->bytes ? "An argument is not a name, a kind and a value in braces"
                                        : "The message has no type or no operator");
    else if (message->lacks_separator)
        lt_exchange_flag(exchange, SEPARATOR, bytes->line, "No ; between two arguments");
    if (!message->well_formed && bytes->line == LT_LINE_B)
        lt_exchange_excuse(exchange);
    if (!message->bytes)
        return;
    if (message->type == LT_LRC_UNKNOWN)
        lt_exchange_flag(exchange, UNKNOWN, bytes->line, "Unknown type");

    bool from_router = message->operation >= LT_LRC_NOTICE;
    if (from_router && bytes->line == LT_LINE_A)
        lt_exchange_flag(exchange, DIRECTION, LT_LINE_A,
                         "Wrong direction: a controller changes with : and asks with ?");
    else if (from_router)
        take_answer(exchange, message);
    else if (bytes->line == LT_LINE_A)
        take_request(exchange, message);
}

static void name_command(LtText *text, uint16_t command) {
    const LtLrcTypeRow *type = &lt_lrc_types[command / 2];
    lt_text_format(text, "%s%c %s", type->word, ":?"[command % 2], type -> titles[command % 2]);
}

static void describe(LtText *text, const LtRequest *request, LtLabels labels) {
    lt_text_add(text, lt_lrc_types[request->command / 2].titles[request->command % 2]);
    if (request->operand != LT_NO_ID) {
        lt_text_add(text, " ");
        lt_text_id(text, labels, LT_NAMES_OF_SOURCES, "source", request->operand);
    }
    if (request->subject != LT_NO_ID) {
        lt_text_add(text, request->operand != LT_NO_ID ? LT_ARROW : " ");
        lt_text_id(text, labels, LT_NAMES_OF_DESTS, "dest", request->subject);
    }
}

const LtRules lt_lrc_rules = {
    .step = step,
    .pairing = LT_PAIR_NEWEST,
    .defaults = {.timeout_ms = 2000}, /* The protocol sets none. */
    .faults = faults,
    .fault_count = FAULT_COUNT,
    .name_command = name_command,
    .describe = describe,
    .state_size = sizeof(State),
    .clear_state = clear_state,
    .parsed_size = sizeof(LtLrcMessage),
    .routes = true,
    .numbers_from_one = true,
};
