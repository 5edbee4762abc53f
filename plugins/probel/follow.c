/* SPDX-License-Identifier: GPL-2.0-or-later
 * The steps of the first pass that both protocols take: who sent a message, its numbers, and salvos. */
#include "plugins/probel/follow.h"

enum {
    UNNUMBERED_SALVO = 128,
    SALVO_LIMIT = 4096, /* the most crosspoints of one salvo that are followed: the last ones staged */
};

LtLine lt_probel_pair_sender(const LtProbelElement *element, LtProbelExchange *exchange,
                             const LtProbelMessage *message) {
    enum { MOST_VOTES = 3 }; /* so that a few commands that go the wrong way change nothing */
    if (element->unit->line == LT_LINE_B)
        return LT_LINE_B;
    if (message && message->command->name && !(message->command->traits & LT_PROBEL_EITHER_WAY)) {
        int votes = exchange->router_votes + (lt_probel_usual_line(message->command) == LT_LINE_B ? 1 : -1);
        exchange->router_votes = CLAMP(votes, -MOST_VOTES, MOST_VOTES);
    }
    return exchange->router_votes > 0 ? LT_LINE_B : LT_LINE_A;
}

void lt_probel_begin(const LtProbelElement *element, LtProbelExchange *exchange) {
    element->note->frame = element->unit->pinfo->num;
    element->note->line = (uint8_t)element->unit->line;
    if (!element->unit->other_side_heard)
        element->note->flags |= NOTE_UNHEARD;
    if (!element->unit->after_gap)
        return;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        lt_pending_clear(&exchange->requests[line].waiting);
        lt_pending_clear(&exchange->requests[line].settled);
    }
    exchange->last_take = 0;
    wmem_free(wmem_file_scope(), exchange->salvos);
    exchange->salvos = NULL;
}

void lt_probel_remember(const LtProbelElement *element, const LtProbelMessage *message) {
    LtProbelNote *note = element->note;
    const LtProbelValues *head = &message->head;
    note->code = message->code;
    note->length = (uint16_t)message->length;
    note->flags |= message->layout ? NOTE_READ : 0;
    note->matrix = (uint8_t)lt_probel_value(head, LT_PROBEL_MATRIX);
    note->level = (uint8_t)lt_probel_value(head, LT_PROBEL_LEVEL);
    note->subject = lt_probel_subject(message);
    note->operand = lt_probel_value(head, lt_probel_has(head, LT_PROBEL_SOURCE) ? LT_PROBEL_SOURCE : LT_PROBEL_DEVICE);
    if (message->entries > 0)
        note->operand = (uint16_t)message->entries;
}

static void follow_salvo(const LtProbelElement *element, LtProbelExchange *exchange, const LtProbelMessage *message) {
    LtProbelNote *note = element->note;
    bool staging = message->command->topic == LT_PROBEL_STAGE;
    if (note->flags & NOTE_REPEAT) {
        const LtProbelNote *original = lt_probel_note(element, note->related);
        note->previous = original->previous;
        note->operand = original->operand;
        return;
    }
    if (!exchange->salvos)
        exchange->salvos = wmem_alloc0_array(wmem_file_scope(), LtProbelSalvo, UNNUMBERED_SALVO + 1);
    bool numbered = lt_probel_has(&message->head, LT_PROBEL_SALVO);
    LtProbelSalvo *salvo = &exchange->salvos[numbered ? message->head.of[LT_PROBEL_SALVO] : UNNUMBERED_SALVO];
    note->previous = salvo->last;
    if (staging) {
        *salvo = (LtProbelSalvo){lt_probel_ref(element), (uint16_t)MIN(salvo->count + 1, SALVO_LIMIT)};
    } else {
        note->operand = salvo->count;
        *salvo = (LtProbelSalvo){0};
    }
}

void lt_probel_follow_message(const LtProbelElement *element, LtProbelExchange *exchange,
                              const LtProbelMessage *message) {
    const LtProbelCommand *command = message->command;
    LtLine line = element->unit->line;
    if (message->entries > 0)
        lt_probel_learn_names(element, message);
    if (command->traits & LT_PROBEL_REPLY) {
        if (command->topic != LT_PROBEL_NO_TOPIC && !(element->note->flags & NOTE_REPEAT))
            lt_probel_take_reply(element, &exchange->requests[lt_other_line(line)], message);
        return;
    }
    lt_probel_add_request(element, &exchange->requests[line], command);
    if (message->layout && command->topic == LT_PROBEL_TAKE) {
        element->note->previous = exchange->last_take;
        exchange->last_take = lt_probel_ref(element);
    } else if (message->layout && (command->topic == LT_PROBEL_STAGE || command->topic == LT_PROBEL_GO)) {
        follow_salvo(element, exchange, message);
    }
}
