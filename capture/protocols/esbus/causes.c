/* SPDX-License-Identifier: GPL-2.0-or-later
 * Works out from a tributary's answers to its polls that it has restarted, or that two share its address. */
#include "capture/protocols/esbus/causes.h"

#define REMEMBERED 32 /* polls: the bits of a history's masks */
#define FEWEST_DOUBLED 3
#define FEWEST_GARBLED 8
#define FEWEST_GARBLED_ALONE 4 /* in a row, on a link where no other answer has ever been garbled */
/* Noise spoils everybody's answers alike. Below this rate it hardly ever spoils FEWEST_GARBLED of one address's. */
#define ANSWERS_TO_A_NOISY_ONE 40

static void count_answers(LtEsbusHistory *history, LtEsbusAnswerCount *link, uint64_t count, bool garbled) {
    history->doubled = count < REMEMBERED ? history->doubled << count : 0;
    history->garbled = (count < REMEMBERED ? history->garbled << count : 0) | garbled;
    history->shared &= history->doubled || history->garbled;
    history->answers.all += count;
    history->answers.garbled += garbled;
    link->all += count;
    link->garbled += garbled;
}

/* Answers that collide look like noise, so they count only beside other tributaries' that come through whole. */
static bool collides(const LtEsbusHistory *history, const LtEsbusAnswerCount *link) {
    uint64_t others = link->all - history->answers.all, others_garbled = link->garbled - history->answers.garbled;
    uint32_t run = (1U << FEWEST_GARBLED_ALONE) - 1;
    if (others < MIN(history->answers.all, REMEMBERED) - 1 || others_garbled * ANSWERS_TO_A_NOISY_ONE > others)
        return false;
    return __builtin_popcount(history->garbled) >= FEWEST_GARBLED ||
           (!others_garbled && (history->garbled & run) == run);
}

static LtEsbusCause judge_symptom(LtEsbusHistory *history, LtEsbusCauseKind kind, bool shown, uint32_t since) {
    if (!shown && !history->shared)
        return (LtEsbusCause){.since = since};
    uint32_t spoilt = kind == ESBUS_DOUBLED ? history->doubled : history->garbled;
    LtEsbusCause cause = {kind, !history->shared, (uint8_t)__builtin_popcount(spoilt),
                          (uint8_t)MIN(history->answers.all, REMEMBERED), since};
    history->shared = true;
    return cause;
}

/* RST means a reset since the last poll (Tech 3245 chapter 3, 6.3.1). A tributary's first RST is its power-up, which
 * may last for several polls. */
static LtEsbusCause follow_status(LtEsbusHistory *history, uint8_t status, uint32_t poll) {
    bool restarted = status == LT_ESBUS_RST && history->status && (history->status != LT_ESBUS_RST || history->misses);
    LtEsbusCause cause = {restarted ? ESBUS_RESTARTED : ESBUS_NO_CAUSE, restarted, history->misses,
                          .since = restarted && !history->misses ? history->last_poll : 0};
    history->status = status;
    history->misses = 0;
    history->last_poll = poll;
    return cause;
}

LtEsbusCause lt_esbus_follow_answer(LtEsbusHistory *history, LtEsbusAnswerCount *link, const LtEsbusElement *element,
                                    bool line_error, uint32_t poll) {
    const LtEsbusHint *hint = &element->hint;
    uint8_t status = lt_element_character(element);
    if (!hint->from_tributary || hint->doubtful || !hint->tributary || lt_esbus_is_group(hint->tributary))
        return (LtEsbusCause){0};
    uint32_t since = history->doubled || history->garbled ? history->last_symptom : history->last_poll;
    if (hint->answers == LT_ESBUS_REQUEST_POLL) {
        bool garbled = line_error || !lt_esbus_is_status(status);
        history->last_symptom = garbled ? poll : history->last_symptom;
        count_answers(history, link, 1, garbled);
        return garbled ? judge_symptom(history, ESBUS_COLLIDED, collides(history, link), since)
                       : follow_status(history, status, poll);
    }
    /* The bus is ACTIVE, with a tributary in force, only between the answer to its poll and the next address. */
    if (hint->answers || hint->state != LT_ESBUS_STATE_ACTIVE || !lt_esbus_is_status(status) || !history->answers.all)
        return (LtEsbusCause){0};
    history->doubled |= 1;
    history->last_symptom = MAX(history->last_symptom, history->last_poll);
    return judge_symptom(history, ESBUS_DOUBLED, __builtin_popcount(history->doubled) >= FEWEST_DOUBLED, since);
}

uint32_t lt_esbus_follow_miss(LtEsbusHistory *history) {
    history->misses += history->misses < UINT8_MAX;
    return history->misses == 1 ? history->last_poll : 0;
}

void lt_esbus_follow_gap(LtEsbusHistory *history) {
    history->doubled = history->garbled = 0;
}

void lt_esbus_follow_tally(LtEsbusHistory *history, LtEsbusAnswerCount *link, const LtTally *tally) {
    count_answers(history, link, lt_tally_answers(tally), false);
    for (size_t i = 0; i < LT_ESBUS_STATUS_COUNT; i++) {
        if (tally->statuses[i])
            follow_status(history, (uint8_t)(LT_ESBUS_ACK + i), 0);
    }
    history->misses = (uint8_t)MIN(history->misses + MIN(tally->misses, UINT8_MAX), UINT8_MAX);
}

const char *lt_esbus_cause_word(LtEsbusCause cause) {
    return !cause.kind ? NULL : cause.kind == ESBUS_RESTARTED ? "restart" : "contention";
}

char *lt_esbus_explain_cause(LtEsbusCause cause) {
    if (cause.kind != ESBUS_RESTARTED)
        return g_strdup_printf(
            "Two tributaries probably share this address: %u of its last %u polls got %s. Unplug "
            "the one that you know of, and if the address still answers, give one of them another",
            cause.count, cause.polls,
            cause.kind == ESBUS_DOUBLED ? "two answers" : "a garbled answer, while the other tributaries' are sound");
    g_autofree char *missed = g_strdup_printf(" missed %s%u poll%s, and", cause.count == UINT8_MAX ? "at least " : "",
                                              cause.count, cause.count == 1 ? "" : "s");
    return g_strdup_printf("RST: the tributary has restarted. It had been answering, then%s reported a reset, so it "
                           "has left its groups. If nobody reset it, check its power supply",
                           cause.count ? missed : "");
}
