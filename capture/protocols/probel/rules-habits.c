/* SPDX-License-Identifier: GPL-2.0-or-later
 * Notes on what a router cannot or does not do: a command that it does not list, a matrix that never answers, and a
 * salvo that brings no Connected. */
#include "capture/protocols/probel/rules.h"

enum { CONNECT = 2, EXTENDED_CONNECT = 130, SALVO_SET = 0 };

static bool has(const LtProbelSet *set, uint8_t member) {
    return set->bits[member / 64] >> member % 64 & 1;
}

/* Returns whether it is new. */
static bool add(LtProbelSet *set, uint8_t member) {
    bool news = !has(set, member);
    set->bits[member / 64] |= UINT64_C(1) << member % 64;
    return news;
}

static void learn_commands(const LtProbelStep *step, LtProbelHabits *habits) {
    const LtProbelMessage *message = step->message;
    habits->listed = (LtProbelSet){0};
    habits->listed_in = step->self.frame;
    for (size_t i = 0; i < message->entries; i++) {
        LtProbelEntry entry;
        lt_probel_entry(message, i, &entry);
        add(&habits->listed, (uint8_t)lt_probel_value(&entry.values, LT_PROBEL_SUPPORTED));
    }
    if (!has(&habits->listed, CONNECT) && !has(&habits->listed, EXTENDED_CONNECT))
        lt_exchange_flag(step->exchange, LT_PROBEL_FAULT_NO_TAKE, LT_LINE_B,
                         "The list has no Take (2 or 130), so a controller that goes by it sends none");
}

static void take_request(const LtProbelStep *step, LtProbelHabits *habits) {
    const LtProbelMessage *message = step->message;
    if (habits->listed_in && step->self.topic != LT_PROBEL_COMMAND_LIST && add(&habits->listed, message->code))
        lt_exchange_flag(step->exchange, LT_PROBEL_FAULT_UNLISTED, LT_LINE_A,
                         "The router's list in packet %u lacks command %u, so it may ignore this", habits->listed_in,
                         message->code);
    if (step->self.topic == LT_PROBEL_GO && step->self.operand == SALVO_SET && step->exchange->outcome->detail)
        habits->salvo = step->self;
}

void lt_probel_habits_learn(const LtProbelStep *step, const LtRequest *asked) {
    LtProbelHabits *habits = &step->link->habits;
    const LtProbelMessage *message = step->message;
    unsigned topic = step->self.topic;
    if (lt_probel_line(step) == LT_LINE_A) {
        if (message->command->traits & LT_PROBEL_REQUEST)
            take_request(step, habits);
        return;
    }
    if (lt_probel_has(&message->head, LT_PROBEL_MATRIX))
        add(&habits->answered, lt_probel_matrix_of(&step->self));
    if (message->layout && lt_probel_is(message->command, LT_PROBEL_REPLY, LT_PROBEL_COMMAND_LIST))
        learn_commands(step, habits);
    else if (topic == LT_PROBEL_TAKE || topic == LT_PROBEL_TALLY)
        habits->salvo.frame = 0;
    else if (topic == LT_PROBEL_GO && asked && asked->index == habits->salvo.index)
        habits->salvo.answered = step->self.operand == SALVO_SET;
}

/* One lost request is enough if another matrix answers. Otherwise it takes two, to a router that is heard. */
void lt_probel_habits_miss(const LtProbelStep *step, const LtRequest *request) {
    static const LtProbelSet none;
    LtProbelHabits *habits = &step->link->habits;
    LtProbelValues values = lt_probel_request_values(request);
    uint8_t matrix = lt_probel_matrix_of(request);
    if (!lt_probel_has(&values, LT_PROBEL_MATRIX) || !request->missed || has(&habits->answered, matrix))
        return;
    bool heard = step->exchange->senders[LT_LINE_A].acked || step->link->newest_served[LT_LINE_A];
    bool again = !add(&habits->missed, matrix), others_answer = memcmp(&habits->answered, &none, sizeof none) != 0;
    if ((others_answer || (again && heard)) && add(&habits->noted, matrix))
        lt_exchange_flag(step->exchange, LT_PROBEL_FAULT_MUTE_MATRIX, LT_LINE_B,
                         "Matrix %u (panel %u) has answered nothing, though the router is there. Check the "
                         "controller's matrix number",
                         matrix, matrix + 1U);
}

/* Without times, the wait ends with the controller's next request. */
void lt_probel_habits_expire(const LtProbelStep *step) {
    LtRequest *salvo = &step->link->habits.salvo;
    const LtMessage *message = step->exchange->message;
    if (message->after_gap)
        salvo->frame = 0;
    if (!salvo->frame || !salvo->answered ||
        !(message->timed ? lt_request_overdue(salvo, message, lt_exchange_timeout(step->exchange))
                         : step->message && message->line == LT_LINE_A))
        return;
    lt_exchange_flag_about(step->exchange, LT_PROBEL_FAULT_QUIET_SALVO, LT_LINE_B, salvo,
                           "The salvo of packet " LT_ITS_PACKET
                           " brought no Connected, so a controller may show the old routes");
    salvo->frame = 0;
}
