/* SPDX-License-Identifier: GPL-2.0-or-later
 * One message of Native Protocol: who sent it, and which parts of the link's state it bears on. */
#include "capture/protocols/gvnative/rules.h"

enum { FIRM_CONVICTION = 3, TIMEOUT_MS = 2000 };

static bool router_by_content(const LtGvnativeStep *step) {
    const LtMessage *wire = step->wire;
    if (lt_gvnative_is_acknowledgment(step))
        return lt_gvnative_link_next_to_acknowledge(step) == LT_LINE_B;
    if (wire->bytes[0] != LT_GV_SOH || wire->length < LT_GV_HEADER_SIZE)
        return false;
    const uint8_t *code = wire->bytes + LT_GV_AT_CODE;
    return lt_gvnative_is_response(code) || (code[0] == 'S' && lt_gvnative_request_awaits(step, code));
}

/* The messages say which end is which, since lines get swapped. A few that go the wrong way do not undo that. */
static void weigh_direction(LtGvnativeStep *step, bool agrees) {
    LtGvnativeLink *link = step->link;
    if (agrees) {
        link->conviction = MIN(link->conviction + 1, FIRM_CONVICTION);
    } else if (link->conviction > 0) {
        link->conviction--;
        step->wrong_direction = true;
    } else {
        link->swapped = !link->swapped;
    }
}

/* Works out who sent the message, and reads it if it can be read. */
static void identify(LtGvnativeStep *step) {
    LtMessage *wire = step->wire;
    LtGvnativeLink *link = step->link;
    LtGvnativeParsed *parsed = step->exchange->parsed;
    bool merged = wire->tap == LT_TAP_MERGED, on_b = wire->line == LT_LINE_B;
    bool from_router = merged ? router_by_content(step) : on_b != link->swapped;
    if (lt_gvnative_is_readable(wire->bytes, wire->length)) {
        const LtGvnativeCommand *command = lt_gvnative_message_command(wire->bytes, wire->length, from_router);
        lt_gvnative_message_read(&parsed->message, wire->bytes, wire->length, command, &parsed->room);
        step->message = &parsed->message;
        step->sound = wire->sound;
        step->exchange->outcome->command = lt_gvnative_command_id(command);
        if (!merged && step->sound && !command->unknown && !lt_gvnative_goes_either_way(command)) {
            weigh_direction(step, lt_gvnative_from_router(command) == from_router);
            from_router = on_b != link->swapped;
        }
    }
    wire->line = from_router ? LT_LINE_B : LT_LINE_A;
    step->exchange->swapped = wire->tcp && link->swapped;
}

static void forget(const LtGvnativeStep *step) {
    LtGvnativeLink *link = step->link;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        link->senders[line].delivery = GV_SETTLED;
        link->senders[line].acknowledged = link->senders[line].stray = false;
        link->sequences[line].frame = 0;
    }
    lt_queue_clear(&link->unechoed);
    lt_queue_clear(&link->actions);
    lt_queue_clear(&link->contradicted);
    link->forgotten = 0;
    link->refreshed = link->refreshed_before = step->wire->end + step->wire->uncertainty;
}

/* The router has the last word, but until it answers, a command is believed where that accuses nobody. */
static void learn_settings(const LtGvnativeStep *step) {
    LtGvnativeLink *link = step->link;
    LtGvnativeValues head = lt_gvnative_head(step->message);
    bool from_router = step->wire->line == LT_LINE_B;
    const LtGvnativeValue *echo = lt_gvnative_value(head, GV_ECHO), *interval = lt_gvnative_value(head, GV_INTERVAL);
    if (echo)
        lt_gvnative_requests_echo_set(step);
    if (echo && !echo->number)
        link->echo = GV_ECHO_OFF;
    else if (echo && (from_router || link->echo == GV_ECHO_OFF))
        link->echo = from_router ? GV_ECHO_ON : GV_ECHO_UNKNOWN;
    if (echo)
        link->echo_since = step->wire->frame;
    if (interval && (from_router || interval->number <= UINT8_MAX)) {
        link->refresh_interval = interval->number;
        link->interval_in = step->wire->frame;
    }
}

/* Notifications and errors come when they will, and do not end a sequence. */
static bool stands_apart(const LtGvnativeCommand *command) {
    return command->role >= GV_ACCEPTED;
}

static void add_to_sequence(const LtGvnativeStep *step) {
    const LtGvnativeMessage *message = step->message;
    LtGvnativeOpenSequence *open = &step->link->sequences[step->wire->line];
    uint8_t command = lt_gvnative_command_id(message->command);
    bool other = open->frame && open->command != command;
    if (step->duplicate || (other && stands_apart(message->command)))
        return;
    if (other && !open->damaged && !stands_apart(lt_gvnative_command(open->command))) {
        const LtRequest first = {open->command, LT_NO_ID, LT_NO_ID, .frame = open->frame, .since = open->frame};
        lt_exchange_flag_about(step->exchange, GV_FAULT_BROKEN_SEQUENCE, step->wire->line, &first,
                               "The sequence from packet " LT_ITS_PACKET " never ended");
    }
    bool more = lt_gvnative_more_follows(message) &&
                (message->command->entry_text || lt_gvnative_from_router(message->command));
    if (more && (other || !open->frame))
        *open = (LtGvnativeOpenSequence){step->wire->frame, step->wire->index, command};
    if (open->frame && open->command == command) {
        step->exchange->outcome->marks = GV_IN_SEQUENCE;
        ((LtGvnativeParsed *)step->exchange->parsed)->sequence_start = open->index;
    }
    if (!more)
        open->frame = 0;
}

static void take_request(const LtGvnativeStep *step) {
    lt_gvnative_requests_expire(step);
    add_to_sequence(step);
    lt_gvnative_request_sent(step);
    lt_gvnative_protects_refresh(step);
    if (lt_gvnative_is_action(step->message->command) && !step->message->missing)
        lt_gvnative_action_sent(step);
}

static void take_response(LtGvnativeStep *step) {
    lt_gvnative_request_answered(step);
    add_to_sequence(step);
    if (step->message->command->role == GV_NAMES)
        lt_gvnative_learn_names(step->exchange, step->message);
}

static void take_message(LtGvnativeStep *step) {
    if (step->wire->line == LT_LINE_A)
        take_request(step);
    else if (!step->duplicate)
        take_response(step);
    const LtGvnativeCommand *command = step->message->command;
    step->exchange->outcome->command = lt_gvnative_command_id(command);
    step->exchange->outcome->is_request = !lt_gvnative_from_router(command) && !step->duplicate;
    if (command->head[0] == GV_SELECTOR)
        learn_settings(step);
    lt_gvnative_tell_routes(step);
    lt_gvnative_check_refusal(step);
    if (step->status_before)
        lt_gvnative_action_check_status(step);
}

/* On a serial link the damage may be the tap's alone, and then the other end acts on the message. */
static void take_damage(const LtGvnativeStep *step) {
    const LtMessage *wire = step->wire;
    if (!lt_gvnative_wants_ack(wire->bytes, wire->length))
        return;
    if (step->wire->line == LT_LINE_B || (wire->tap == LT_TAP_MERGED && !step->message))
        lt_gvnative_requests_excuse(step);
    else if (step->message && !wire->tcp && !lt_gvnative_from_router(step->message->command))
        lt_gvnative_request_sent(step);
    if (step->wire->line == LT_LINE_A && !wire->tcp)
        lt_gvnative_protects_refresh(step);
    step->link->sequences[wire->line].damaged = true;
}

static void take_step(LtExchange *exchange) {
    LtMessage *wire = exchange->message;
    LtGvnativeLink *link = exchange->state;
    LtGvnativeStep step = {exchange, link, wire, .kind = lt_gvnative_kind(wire->bytes, wire->length)};
    bool was_swapped = link->swapped;
    link->reset_since = 0;
    if (wire->after_gap)
        forget(&step);
    identify(&step);
    lt_gvnative_check_contents(&step);
    if (link->swapped && !was_swapped)
        lt_exchange_flag(exchange, GV_FAULT_SWAPPED, wire->line, "The router is on line A, or is the TCP client");
    lt_gvnative_protects_check(&step);

    bool wants_ack = !wire->tcp && lt_gvnative_wants_ack(wire->bytes, wire->length);
    if (!wire->tcp && lt_gvnative_is_acknowledgment(&step))
        lt_gvnative_link_answered(&step);
    else if (wants_ack)
        lt_gvnative_link_sent(&step);

    if (!step.sound)
        take_damage(&step);
    else if (!step.wrong_direction)
        take_message(&step);
    lt_gvnative_requests_expire(&step);
    if (wants_ack)
        link->senders[wire->line].last_outcome = *exchange->outcome;
}

static void clear_state(void *state) {
    LtGvnativeLink *link = state;
    g_free(link->senders[LT_LINE_A].last_bytes);
    g_free(link->senders[LT_LINE_B].last_bytes);
    lt_queue_free(&link->unechoed);
    lt_queue_free(&link->actions);
    lt_queue_free(&link->contradicted);
    lt_queue_free(&link->protects);
}

static uint32_t recalls(const LtExchange *exchange) {
    const LtGvnativeLink *link = exchange->state;
    const LtRequest *protect = lt_queue_oldest(&link->protects);
    uint32_t since = lt_earlier_packet(link->last_ack, link->echo == GV_ECHO_ON ? link->echo_since : 0);
    if (link->refresh_interval)
        since = lt_earlier_packet(since, lt_earlier_packet(link->interval_in, protect ? protect->since : 0));
    return lt_earlier_packet(since, link->reset_since);
}

const LtRules lt_gvnative_rules = {
    .step = take_step,
    .pairing = LT_PAIR_OWN,
    .defaults = {TIMEOUT_MS},
    .faults = lt_gvnative_faults,
    .fault_count = GV_FAULT_COUNT,
    .name_command = lt_gvnative_name_command,
    .describe = lt_gvnative_describe_request,
    .recalls = recalls,
    .state_size = sizeof(LtGvnativeLink),
    .clear_state = clear_state,
    .parsed_size = sizeof(LtGvnativeParsed),
    .routes = true,
};
