/* SPDX-License-Identifier: GPL-2.0-or-later
 * Pairs Quartz's replies with their commands, finds its faults, and tells the engine of routes and names. */
#include "capture/protocols/quartz/quartz.h"

enum { MALFORMED = LT_FAULT_OWN, UNKNOWN, DIRECTION, OTHER_SOURCE, HELD, FAULT_COUNT };

static const LtFault faults[FAULT_COUNT] = {
    [LT_FAULT_NO_REPLY] = {"quartz.no_reply", LT_NO_REPLY_ROW},
    [LT_FAULT_REFUSED] = {"quartz.refused", LT_REFUSED_ROW},
    [LT_FAULT_NOISE] = {"quartz.noise", LT_NOISE_ROW},
    [LT_FAULT_CUT_SHORT] = {"quartz.cut_short", LT_CUT_SHORT_ROW},
    [LT_FAULT_FRAGMENT] = {"quartz.fragment", LT_FRAGMENT_ROW},
    [MALFORMED] = {"quartz.bad_syntax", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Message of the wrong form"},
    [UNKNOWN] = {"quartz.unknown_command", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE, "Unknown command"},
    [DIRECTION] = {"quartz.direction", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Command meant for the other direction"},
    [OTHER_SOURCE] = {"quartz.other_source", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Update with another source"},
    [HELD] = {"quartz.held", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "Take held in a salvo"},
};

typedef struct {
    bool building_salvo; /* a .Q has been sent, so a take may get .A and no .U */
    bool wrote_name;     /* the .RA of a .W has come, and its .A is next */
} State;

typedef struct {
    const LtQuartzMessage *message;
    LtQuartzRoute route;
    const State *state;
} Reply;

static const LtQuartzCommand *command_of(const LtRequest *request) {
    return &lt_quartz_commands[request->command];
}

static char last_letter(const LtQuartzCommand *command) {
    return command->letters[strlen(command->letters) - 1];
}

static int fit_of_name(const LtRequest *request, const Reply *reply) {
    const LtQuartzRoute *route = &reply->route;
    if (last_letter(command_of(request)) != last_letter(reply->message->command))
        return 1;
    bool numbered = reply->message->items[0].type != LT_QUARTZ_TEXT;
    return !numbered || (request->subject == route->dest && request->operand == route->source &&
                         request->flags == route->levels)
               ? LT_EXACT_FIT
               : 2;
}

static int fit(const LtRequest *request, const void *data) {
    const Reply *reply = data;
    LtQuartzTopic topic = reply->message->topic, asked = command_of(request)->topic;
    bool same_dest = request->subject == reply->route.dest;
    if (topic == LT_QUARTZ_ERROR)
        return request->missed ? 0 : LT_EXACT_FIT;
    if (topic == LT_QUARTZ_DONE && asked == LT_QUARTZ_ROUTE)
        return reply->state->building_salvo ? LT_EXACT_FIT : 0;
    /* A list with no route in it is a bare .A. */
    if (topic == LT_QUARTZ_DONE && asked == LT_QUARTZ_TALLY)
        return strchr(command_of(request)->pattern, '-') ? LT_EXACT_FIT : 1;
    if (topic != asked)
        return topic == LT_QUARTZ_TALLY && asked == LT_QUARTZ_DONE;
    if (topic == LT_QUARTZ_NAME)
        return fit_of_name(request, reply);
    if (topic == LT_QUARTZ_TALLY)
        return same_dest || strchr(command_of(request)->pattern, '-') ? LT_EXACT_FIT : 2;
    return same_dest || topic == LT_QUARTZ_DONE ? LT_EXACT_FIT : 0;
}

static void tell(LtExchange *exchange, LtRouteKind kind, LtQuartzRoute route) {
    LtRouteEvent event = lt_route_event(kind, route.dest, route.source);
    event.level_map = route.levels;
    lt_exchange_route(exchange, event);
}

static void learn_name(LtExchange *exchange, const LtQuartzMessage *message, const LtRequest *asked) {
    static const unsigned kinds[] = {[LT_QUARTZ_LEVEL] = LT_NAMES_OF_LEVELS,
                                     [LT_QUARTZ_DEST] = LT_NAMES_OF_DESTS,
                                     [LT_QUARTZ_SOURCE] = LT_NAMES_OF_SOURCES};
    LtQuartzItem named = message->items[0];
    const LtQuartzItem *name = &message->items[message->count - 1];
    /* Some firmware leaves the number out. */
    if (named.type == LT_QUARTZ_TEXT && asked && last_letter(command_of(asked)) == last_letter(message->command))
        named = asked->flags ? (LtQuartzItem){(uint32_t)g_bit_nth_lsf(asked->flags, -1), .type = LT_QUARTZ_LEVEL}
                : asked->subject != LT_NO_ID ? (LtQuartzItem){asked->subject, .type = LT_QUARTZ_DEST}
                                             : (LtQuartzItem){asked->operand, .type = LT_QUARTZ_SOURCE};
    const uint8_t *text = exchange->message->bytes + name->offset;
    if (named.type != LT_QUARTZ_TEXT)
        lt_exchange_learn(exchange, kinds[named.type], named.value, (unsigned)last_letter(message->command), text,
                          lt_unpadded_length(text, name->length));
}

static void take_update(LtExchange *exchange, LtQuartzRoute route, const LtRequest *asked) {
    bool confirms = asked && asked->operand == route.source;
    /* Only a Note, since another panel's take may come between a take and its own update. */
    if (asked && !confirms)
        lt_exchange_flag_about(exchange, OTHER_SOURCE, LT_LINE_B, asked,
                               "Another source than was asked for in packet " LT_ITS_PACKET ": " LT_ITS_TEXT);
    tell(exchange, confirms ? LT_ROUTE_CONFIRMATION : LT_ROUTE_TALLY, route);
}

static void take_error(LtExchange *exchange, const LtRequest *asked) {
    if (!asked) {
        lt_exchange_flag(exchange, LT_FAULT_REFUSED, LT_LINE_B, "The router refuses a command");
        return;
    }
    lt_exchange_flag_about(exchange, LT_FAULT_REFUSED, LT_LINE_B, asked,
                           "Refuses " LT_ITS_TEXT ": a number, a level or the form is wrong");
    if (command_of(asked)->topic == LT_QUARTZ_ROUTE)
        tell(exchange, LT_ROUTE_REFUSAL, (LtQuartzRoute){asked->flags, asked->subject, asked->operand});
}

static void take_reply(LtExchange *exchange, const LtQuartzMessage *message) {
    State *state = exchange->state;
    Reply reply = {message, .state = state};
    size_t at = 0;
    lt_quartz_next_route(message, &at, &reply.route);
    bool ends_write = state->wrote_name && message->topic == LT_QUARTZ_DONE;
    LtRequest request;
    const LtRequest *asked = !ends_write && lt_exchange_reply(exchange, fit, &reply, &request) ? &request : NULL;
    if (message->topic != LT_QUARTZ_ROUTE && message->topic != LT_QUARTZ_LOCK)
        state->wrote_name = asked && message->topic == LT_QUARTZ_NAME && *command_of(asked)->letters == 'W';

    switch (message->topic) {
    case LT_QUARTZ_ROUTE:
        take_update(exchange, reply.route, asked);
        break;
    case LT_QUARTZ_TALLY:
        for (at = 0; lt_quartz_next_route(message, &at, &reply.route);)
            tell(exchange, LT_ROUTE_TALLY, reply.route);
        break;
    case LT_QUARTZ_LOCK:
        tell(exchange, lt_quartz_item(message, LT_QUARTZ_NUMBER)->value ? LT_ROUTE_PROTECTED : LT_ROUTE_UNPROTECTED,
             reply.route);
        break;
    case LT_QUARTZ_NAME:
        learn_name(exchange, message, asked);
        break;
    case LT_QUARTZ_ERROR:
        take_error(exchange, asked);
        break;
    case LT_QUARTZ_RESTART:
        state->building_salvo = false;
        tell(exchange, LT_ROUTE_RESTART, reply.route);
        break;
    default:
        if (asked && command_of(asked)->topic == LT_QUARTZ_ROUTE)
            lt_exchange_flag_about(exchange, HELD, LT_LINE_B, asked, "Held in the selected salvo: " LT_ITS_TEXT);
    }
}

static void take_command(LtExchange *exchange, const LtQuartzMessage *message) {
    State *state = exchange->state;
    const LtQuartzCommand *command = message->command;
    LtQuartzRoute route;
    lt_quartz_next_route(message, &(size_t){0}, &route);
    state->building_salvo |= *command->letters == 'Q';
    bool take = command->topic == LT_QUARTZ_ROUTE && message->well_formed;
    /* The router sends an update if a route was made, so a take that changes nothing is owed none. */
    bool idle = take && lt_crosspoints_show(&exchange->router->crosspoints, route.dest, route.source);
    lt_exchange_request(exchange, (LtRequest){(uint16_t)(command - lt_quartz_commands), route.dest, route.source,
                                              .owed = message->well_formed && !command->optional_reply && !idle,
                                              .flags = route.levels});
    if (take && !state->building_salvo)
        tell(exchange, LT_ROUTE_TAKE, route);
    else if (*command->letters == 'M' || *command->letters == 'F')
        tell(exchange, LT_ROUTE_SALVO, route);
}

static void take_other_bytes(LtExchange *exchange) {
    const LtMessage *bytes = exchange->message;
    bool begins = bytes->bytes[0] == '.';
    if (bytes->kind == LT_QUARTZ_SPARE)
        return;
    if (begins && bytes->bytes[bytes->length - 1] == '\n')
        lt_exchange_flag(exchange, LT_FAULT_CUT_SHORT, bytes->line, "The message ends with LF, where CR is due");
    else
        lt_exchange_flag_fragment(exchange, begins);
    if (bytes->line == LT_LINE_B)
        lt_exchange_excuse(exchange);
}

static void step(LtExchange *exchange) {
    LtMessage *bytes = exchange->message;
    LtQuartzMessage *message = exchange->parsed;
    lt_quartz_parse(message, bytes->bytes, bytes->length);
    const LtQuartzCommand *command = message->command;
    if (!command) {
        take_other_bytes(exchange);
        return;
    }
    LtLine sender = !*command->letters ? bytes->line : command->from_router ? LT_LINE_B : LT_LINE_A;
    if (bytes->tap != LT_TAP_TWO_LINES)
        bytes->line = sender;
    if (!message->well_formed)
        lt_exchange_flag(exchange, MALFORMED, bytes->line, "The message does not have the form of %s",
                         *command->letters ? "its command" : "any command");
    else if (!*command->letters)
        lt_exchange_flag(exchange, UNKNOWN, bytes->line, "Unknown command");

    if (bytes->line != sender)
        lt_exchange_flag(exchange, DIRECTION, bytes->line, "Only the other end sends this");
    else if (sender == LT_LINE_A)
        take_command(exchange, message);
    else if (!message->well_formed)
        lt_exchange_excuse(exchange);
    else if (command->from_router)
        take_reply(exchange, message);
}

static void name_command(LtText *text, uint16_t command) {
    lt_text_format(text, ".%s %s", lt_quartz_commands[command].letters, lt_quartz_commands[command].title);
}

static void describe(LtText *text, const LtRequest *request, LtLabels labels) {
    lt_text_add(text, command_of(request)->title);
    if (request->subject != LT_NO_ID || request->operand != LT_NO_ID)
        lt_text_add(text, " ");
    lt_quartz_say_route(text, &(LtQuartzRoute){0, request->subject, request->operand}, labels);
}

const LtRules lt_quartz_rules = {
    .step = step,
    .pairing = LT_PAIR_OLDEST,
    .defaults = {.timeout_ms = 2000}, /* The protocol sets none. */
    .faults = faults,
    .fault_count = FAULT_COUNT,
    .name_command = name_command,
    .describe = describe,
    .state_size = sizeof(State),
    .parsed_size = sizeof(LtQuartzMessage),
    .routes = true,
    .numbers_from_one = true,
};
