/* SPDX-License-Identifier: GPL-2.0-or-later
 * The steps that both protocols take: who sent a message, what is wrong with it, and how it suits its request. */
#include "capture/protocols/probel/rules.h"

enum { STANDBY_FAULTY = 1 };

LtLine lt_probel_pair_sender(const LtExchange *exchange, const LtProbelMessage *message) {
    enum { MOST_VOTES = 3 }; /* so that a few commands that go the wrong way change nothing */
    LtProbelLink *link = exchange->state;
    if (exchange->message->line == LT_LINE_B)
        return LT_LINE_B;
    if (message && message->command->name && !(message->command->traits & LT_PROBEL_EITHER_WAY)) {
        int votes = link->router_votes + (lt_probel_usual_line(message->command) == LT_LINE_B ? 1 : -1);
        link->router_votes = CLAMP(votes, -MOST_VOTES, MOST_VOTES);
    }
    return link->router_votes > 0 ? LT_LINE_B : LT_LINE_A;
}

void lt_probel_begin(LtProbelStep *step, LtExchange *exchange, const LtProbelMessage *message, unsigned dialect) {
    *step = (LtProbelStep){exchange, exchange->state, message, {.command = (uint16_t)(LT_PROBEL_UNREAD | dialect)}};
    LtRequest *self = &step->self;
    lt_exchange_stamp(exchange, self);
    if (exchange->message->after_gap)
        lt_probel_forget_salvos(step->link);
    if (!message)
        return;
    const LtProbelValues *head = &message->head;
    self->command = (uint16_t)(message->code | dialect | (message->length ? 0U : LT_PROBEL_NO_BODY) |
                               (message->layout ? 0U : LT_PROBEL_UNREAD));
    self->subject = (uint32_t)(uint8_t)lt_probel_value(head, LT_PROBEL_MATRIX) << 24 |
                    (uint32_t)(uint8_t)lt_probel_value(head, LT_PROBEL_LEVEL) << 16 | lt_probel_subject(message);
    self->operand = lt_probel_value(head, lt_probel_has(head, LT_PROBEL_SOURCE) ? LT_PROBEL_SOURCE : LT_PROBEL_DEVICE);
    if (message->entries > 0)
        self->operand = (uint32_t)message->entries;
    self->topic = message->command->topic;
    if (self->topic == LT_PROBEL_GO)
        self->operand =
            lt_probel_value(head, lt_probel_has(head, LT_PROBEL_ACTION) ? LT_PROBEL_ACTION : LT_PROBEL_RESULT);
}

static const LtProbelCommand *command_of(uint16_t command) {
    uint8_t code = (uint8_t)command;
    return command & LT_PROBEL_OF_02 ? &lt_probel02_commands[code]
                                     : lt_probel08_command(code, command & LT_PROBEL_NO_BODY ? 0 : 1);
}

LtProbelValues lt_probel_request_values(const LtRequest *request) {
    LtProbelValues values = {0};
    const LtProbelLayout *layout = command_of(request->command)->layout;
    if (request->command & LT_PROBEL_UNREAD)
        return values;
    for (const LtProbelPart *part = layout->head; part->field != LT_PROBEL_NO_FIELD; part++) {
        if (part->field == layout->subject)
            lt_probel_set(&values, part->field, lt_probel_subject_of(request));
        else if (part->field == LT_PROBEL_SOURCE || part->field == LT_PROBEL_DEVICE)
            lt_probel_set(&values, part->field, request->operand);
        else if (part->field == LT_PROBEL_MATRIX)
            lt_probel_set(&values, part->field, lt_probel_matrix_of(request));
        else if (part->field == LT_PROBEL_LEVEL)
            lt_probel_set(&values, part->field, lt_probel_level_of(request));
    }
    return values;
}

void lt_probel_name_command(LtText *text, uint16_t command) {
    const char *name = command_of(command)->name;
    lt_text_format(text, "%s (%u)", name ? name : "Unknown command", (uint8_t)command);
}

void lt_probel_describe_request(LtText *text, const LtRequest *request, LtLabels labels) {
    const LtProbelCommand *command = command_of(request->command);
    bool take = command->topic == LT_PROBEL_TAKE;
    lt_probel_say_command(command, (uint8_t)request->command, text);
    if (command->name && !take)
        lt_text_format(text, " (%u)", (uint8_t)request->command);
    LtProbelValues values = lt_probel_request_values(request);
    lt_probel_say_values(&labels, &values, lt_probel_worth_saying(command), take ? " " : ", ", text);
}

void lt_probel_flag_checksum(LtExchange *exchange, uint8_t found, uint8_t expected) {
    if (found != expected)
        lt_exchange_flag(exchange, LT_FAULT_BAD_CHECKSUM, exchange->message->line,
                         "Bad checksum: 0x%02x, should be 0x%02x", found, expected);
}

void lt_probel_flag_stray(LtExchange *exchange) {
    const LtMessage *message = exchange->message;
    if (message->opening || exchange->outcome->marks & LT_PROBEL_TAIL)
        lt_exchange_flag(exchange, LT_FAULT_FRAGMENT, message->line, "Probably the end of a message %s",
                         message->opening ? "that began before the capture did"
                                          : "whose start is in the packet before");
    else
        lt_exchange_flag(exchange, LT_FAULT_NOISE, message->line, "Bytes outside any message");
}

void lt_probel_flag_cut_short(LtExchange *exchange, const char *cause) {
    if (exchange->message->cut_off)
        lt_exchange_flag_fragment(exchange, true);
    else
        lt_exchange_flag(exchange, LT_FAULT_CUT_SHORT, exchange->message->line, "Cut short%s", cause);
}

static void check_state(const LtProbelStep *step) {
    static const struct {
        LtProbelField field;
        uint16_t value;
        unsigned fault;
        const char *text;
    } states[] = {
        {LT_PROBEL_BUS_FAULT, true, LT_PROBEL_FAULT_HARDWARE, "The router reports a bus fault"},
        {LT_PROBEL_OVERHEAT, true, LT_PROBEL_FAULT_HARDWARE, "The router is overheating"},
        {LT_PROBEL_BAD_SOURCE, true, LT_PROBEL_FAULT_CONDITION, "The router marks this source as bad"},
        {LT_PROBEL_UPDATE_OFF, true, LT_PROBEL_FAULT_CONDITION,
         "Crosspoint update is disabled, so the route may not be made"},
        {LT_PROBEL_IDLE_CARD, STANDBY_FAULTY, LT_PROBEL_FAULT_CONDITION, "The standby controller is missing or faulty"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(states); i++)
        if (lt_probel_value(&step->message->head, states[i].field) == states[i].value)
            lt_exchange_flag(step->exchange, states[i].fault, lt_probel_line(step), "%s", states[i].text);
    if (step->self.command & LT_PROBEL_OF_02 && lt_probel02_denies_dest(step->message))
        lt_exchange_flag(step->exchange, LT_PROBEL_FAULT_CONDITION, lt_probel_line(step),
                         "Source 1023 means: no such destination");
}

void lt_probel_check_contents(const LtProbelStep *step) {
    const LtProbelCommand *command = step->message->command;
    LtLine line = lt_probel_line(step);
    if (!command->name)
        lt_exchange_flag(step->exchange, LT_PROBEL_FAULT_UNKNOWN, line, "Unknown command %u", step->message->code);
    else if (line != lt_probel_usual_line(command) && !(command->traits & LT_PROBEL_EITHER_WAY) &&
             step->exchange->message->tap == LT_TAP_TWO_LINES)
        lt_exchange_flag(step->exchange, LT_PROBEL_FAULT_DIRECTION, line, "%s (%u) is meant for the other direction",
                         command->name, step->message->code);
    if (command->traits & LT_PROBEL_REPLY)
        check_state(step);
}

static void flag_refusal(const LtProbelStep *step, const LtRequest *asked) {
    LtExchange *exchange = step->exchange;
    LtLine line = lt_probel_line(step);
    if (asked) {
        lt_exchange_flag_about(exchange, LT_FAULT_REFUSED, line, asked,
                               "Refuses packet " LT_ITS_PACKET ": " LT_ITS_TEXT);
        lt_probel_route_refusal(step, asked);
    } else if (step->message->length == 0) {
        lt_exchange_flag(exchange, LT_FAULT_REFUSED, line, "Refuses a request that is not in the capture");
    } else {
        uint8_t code = (uint8_t)lt_probel_value(&step->message->head, LT_PROBEL_REFUSED);
        const char *name = command_of(code | (step->self.command & LT_PROBEL_OF_02))->name;
        lt_exchange_flag(exchange, LT_FAULT_REFUSED, line, "Refuses command %u: %s", code, name ? name : "unknown");
    }
}

static void flag_other_source(const LtProbelStep *step, const LtRequest *asked) {
    LtText sentence;
    lt_text_clear(&sentence);
    lt_text_add(&sentence, "The router answered " LT_ITS_TEXT);
    lt_probel_say_values(&step->exchange->labels, &step->message->head, LT_PROBEL_BIT(LT_PROBEL_SOURCE), " with ",
                         &sentence);
    LtReport report = lt_exchange_draft(step->exchange, LT_PROBEL_FAULT_OTHER_SOURCE, lt_probel_line(step),
                                        "Another source than packet " LT_ITS_PACKET " asked for: " LT_ITS_TEXT);
    report.about = asked;
    report.sentence = sentence.text;
    if (asked->topic == LT_PROBEL_TAKE)
        lt_exchange_doubt(step->exchange, report,
                          lt_queue_newest(&step->exchange->senders[lt_other_line(lt_probel_line(step))].settled));
    else
        lt_exchange_report(step->exchange, &report);
}

/* Series 7000 manual, tables 3-6 and 3-8. Later routers have further results, such as "nothing was staged". */
static void check_go(const LtProbelStep *step, const LtRequest *asked) {
    static const char *const done[] = {"set", "cleared"};
    if (asked->operand < G_N_ELEMENTS(done) && step->self.operand == !asked->operand)
        lt_exchange_flag_about(step->exchange, LT_PROBEL_FAULT_OTHER_ACTION, lt_probel_line(step), asked,
                               "The router has %s the salvo that was to be %s", done[step->self.operand],
                               done[asked->operand]);
}

static void check_protect(const LtProbelStep *step, const LtRequest *asked) {
    bool protected = lt_probel_value(&step->message->head, LT_PROBEL_PROTECTION) != 0;
    const char *failure = NULL;
    if (step->self.topic == LT_PROBEL_UNPROTECT)
        failure = protected ? "The destination is still protected" : NULL;
    else if (!protected)
        failure = "The destination is still not protected";
    else if (asked->operand != step->self.operand)
        failure = "Another device protects the destination";
    if (failure)
        lt_exchange_flag_about(step->exchange, LT_PROBEL_FAULT_PROTECT, lt_probel_line(step), asked, "%s", failure);
}

static void take_reply(const LtProbelStep *step) {
    unsigned topic = step->self.topic;
    LtRequest asked;
    bool confirms = false;
    bool answers = topic != LT_PROBEL_NO_TOPIC && !step->repeats && lt_probel_take_reply(step, &asked, &confirms);
    bool comparable = answers && !((asked.command | step->self.command) & LT_PROBEL_UNREAD);
    if (!step->repeats)
        lt_probel_route_reply(step, answers ? &asked : NULL, confirms);
    if (topic == LT_PROBEL_REFUSAL)
        flag_refusal(step, answers ? &asked : NULL);
    else if (comparable && (topic == LT_PROBEL_TAKE || topic == LT_PROBEL_STAGE) && step->self.operand != asked.operand)
        flag_other_source(step, &asked);
    else if (comparable && (topic == LT_PROBEL_PROTECT || topic == LT_PROBEL_UNPROTECT))
        check_protect(step, &asked);
    else if (comparable && topic == LT_PROBEL_GO)
        check_go(step, &asked);
    lt_probel_habits_learn(step, answers ? &asked : NULL);
}

void lt_probel_take_message(LtProbelStep *step) {
    if (step->link->habits.salvo.frame)
        lt_probel_habits_expire(step);
    if (step->message->entries > 0)
        lt_probel_learn_names(step->exchange, step->message);
    if (step->message->command->traits & LT_PROBEL_REPLY) {
        take_reply(step);
        return;
    }
    step->exchange->outcome->command = step->self.command;
    step->exchange->outcome->is_request = step->self.topic != LT_PROBEL_NO_TOPIC && !step->repeats;
    lt_probel_add_request(step);
    lt_probel_route_request(step);
    lt_probel_habits_learn(step, NULL);
}
