/* SPDX-License-Identifier: GPL-2.0-or-later
 * Takes a message through the rules, and pairs replies with requests in the ways that LtPairing names. */
#include "capture/core/exchange.h"

typedef struct {
    LtQueue *queue;
    uint32_t position, index;
    int fit;
} Match;

static void end_oldest_wait(LtExchange *exchange, LtLine line) {
    LtSender *sender = &exchange->senders[line];
    LtRequest request = lt_queue_take(&sender->waiting, 0);
    if (request.owed)
        lt_exchange_miss(exchange, line, &request, LT_FAULT_NO_REPLY, NULL);
    lt_queue_put(&sender->settled, &request);
}

void lt_exchange_end_waits(LtExchange *exchange, LtLine line) {
    while (exchange->senders[line].waiting.count)
        end_oldest_wait(exchange, line);
    lt_queue_clear(&exchange->senders[line].settled);
}

void lt_exchange_request(LtExchange *exchange, LtRequest request) {
    LtLine line = exchange->message->line;
    if (exchange->rules->pairing == LT_PAIR_LATEST)
        lt_exchange_end_waits(exchange, line);
    else if (exchange->senders[line].waiting.count == LT_QUEUE_LIMIT)
        end_oldest_wait(exchange, line);
    exchange->outcome->is_request = true;
    exchange->outcome->command = request.command;
    request.owed = request.owed && exchange->message->other_side_heard;
    lt_exchange_enqueue(exchange, &exchange->senders[line].waiting, request);
}

static void search(LtQueue *queue, bool newest, LtReplyFit *fit_of, const void *reply, Match *best) {
    for (uint32_t tried = 0; tried < queue->count && best->fit < LT_EXACT_FIT; tried++) {
        uint32_t position = newest ? queue->count - 1 - tried : tried;
        const LtRequest *request = lt_queue_at(queue, position);
        int fit = fit_of ? fit_of(request, reply) : 1;
        if (fit > best->fit || (fit > 0 && fit == best->fit && newest && request->index > best->index))
            *best = (Match){queue, position, request->index, fit};
    }
}

bool lt_exchange_reply(LtExchange *exchange, LtReplyFit *fit, const void *reply, LtRequest *asked) {
    LtLine line = lt_other_line(exchange->message->line);
    LtSender *sender = &exchange->senders[line];
    LtPairing pairing = exchange->rules->pairing;
    bool stays_open = pairing == LT_PAIR_LATEST || pairing == LT_PAIR_NEWEST;
    Match match = {0};
    search(&sender->waiting, stays_open, fit, reply, &match);
    /* Of those whose waits have run out, the latest is the likeliest to be answered late. */
    if (stays_open || !match.queue)
        search(&sender->settled, true, fit, reply, &match);
    if (!match.queue)
        return false;

    LtRequest request = lt_queue_take(match.queue, match.position);
    if (pairing == LT_PAIR_IN_ORDER && match.queue == &sender->waiting) {
        for (uint32_t passed = 0; passed < match.position; passed++)
            end_oldest_wait(exchange, line);
        lt_queue_clear(&sender->settled);
    }
    lt_exchange_answer(exchange, &request);
    if (match.queue == &sender->waiting)
        lt_exchange_progress(exchange, request.index);
    if (stays_open)
        lt_queue_put(&sender->settled, &request);
    if (asked)
        *asked = request;
    return true;
}

static void expire(LtExchange *exchange, LtLine line) {
    const LtSender *sender = &exchange->senders[line];
    while (sender->waiting.count && lt_exchange_is_late(exchange, sender, lt_queue_at(&sender->waiting, 0)))
        end_oldest_wait(exchange, line);
}

void lt_exchange_step(LtExchange *exchange, LtMessage *message, LtOutcome *outcome) {
    exchange->message = message;
    exchange->outcome = outcome;
    exchange->labels.index = message->index;
    for (LtLine line = 0; line < LT_LINE_COUNT && message->after_gap; line++)
        lt_exchange_forget(exchange, line);
    if (message->after_gap)
        lt_causes_gap(exchange);

    exchange->rules->step(exchange);

    if (exchange->rules->pairing != LT_PAIR_OWN && lt_exchange_timeout(exchange)) {
        expire(exchange, LT_LINE_A);
        expire(exchange, LT_LINE_B);
    }
    if (exchange->rules->routes)
        lt_causes_heard(exchange);
    outcome->line = (uint8_t)message->line;
    outcome->unheard = !message->other_side_heard;
    outcome->swapped = exchange->swapped;
    exchange->just_advanced = false;
    exchange->message = NULL;
    exchange->outcome = NULL;
}
