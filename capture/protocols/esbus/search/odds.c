/* SPDX-License-Identifier: GPL-2.0-or-later
 * How likely each step of an ESbus is by the protocol and by the habits of this bus, and how those are learned. */
#include "capture/protocols/esbus/search/odds.h"

#include "capture/protocols/esbus/search/noise.h"

/* The chance of a miss from a tributary with a clean record, one that missed its last request, and its last two. */
#define SOUND 2e-4
#define FLAKY 0.12
#define SILENT 0.3
#define DEAD 0.97
/* The share of reads that may surprise the clock. */
#define SURPRISES 0.12
#define STRIDE 1.8
#define LONGEST_GAP (50.0 * LT_MILLISECOND)

LtEsbusHabits lt_esbus_first_habits(void) {
    LtEsbusHabits habits = {
        .scatter = 1,
        .requests = 30,
        .misses = 0.3F,
        .mishaps = 0.3F,
        .answer_delay = 300 * LT_MICROSECOND,
        .surplus_time = 600 * LT_MICROSECOND,
        .timeout = 2 * LT_MILLISECOND,
    };
    for (size_t i = 0; i < LT_ESBUS_GAP_COUNT; i++)
        habits.gaps[i] = 300 * LT_MICROSECOND;
    habits.gaps[LT_ESBUS_REQUEST_GROUP_BLOCK] = habits.timeout;
    habits.gaps[LT_ESBUS_REQUEST_NONE] = LT_MILLISECOND;
    return habits;
}

static bool is_break(const LtEsbusElement *element) {
    return element->token.kind == LT_ESBUS_BREAK;
}

/* A controller rests between poll cycles, so the gap before a poll, or before its BREAK, is learned for each address.
 */
static float *usual_gap(LtEsbusAligner *aligner, const LtEsbusElement *last, const LtEsbusElement *next) {
    LtEsbusHabits *habits = &aligner->habits;
    if (next->token.from_tributary && aligner->link->tap == LT_TAP_MERGED)
        return &habits->answer_delay;
    if (is_break(last))
        return &habits->gaps[LT_ESBUS_AFTER_BREAK];
    if (last->token.kind == LT_ESBUS_ADDRESS && !last->request)
        return &habits->gaps[LT_ESBUS_AFTER_SELECT];

    const LtEsbusLine *line = &aligner->lines[LT_LINE_A];
    size_t at = next->start + is_break(next);
    int high = lt_esbus_value(line, at), low = lt_esbus_value(line, at + 1);
    if (high < 0x80 || low < 0x80 || !lt_esbus_is_poll((uint16_t)low) || last->request == LT_ESBUS_REQUEST_GROUP_BLOCK)
        return &habits->gaps[last->request];
    LtEsbusMember *polled = lt_esbus_member(aligner->lexer, lt_esbus_address((uint8_t)high, (uint8_t)low));
    if (polled->pause <= 0)
        polled->pause = habits->gaps[LT_ESBUS_REQUEST_POLL];
    return &polled->pause;
}

static double sequel_odds(const LtEsbusHabits *habits, const LtEsbusColumn *column) {
    double after_miss = (habits->recoveries + 4.95) / (habits->timeouts + 5);
    double after_answer = 0.5;
    if (column->last->request == LT_ESBUS_REQUEST_POLL) {
        double habit = (habits->breaks + 0.3) / (habits->polls + 1) - habits->misses / habits->requests;
        after_answer = CLAMP((column->member->breaks + habit) / (column->member->polls + 1), 0.01, 0.99);
    } else if (column->last->request == LT_ESBUS_REQUEST_TEN) {
        after_answer = 0.1;
    }
    return is_break(column->next) ? after_miss / after_answer : (1 - after_miss) / MAX(1 - after_answer, 0.3);
}

LtEsbusColumn lt_esbus_column(const LtEsbusAligner *aligner, size_t index, bool has_next) {
    static const LtEsbusElement unknown = {.token.kind = LT_ESBUS_FRAGMENT};
    LtEsbusColumn column = {
        .last = index > aligner->first_column ? lt_esbus_element(aligner->lexer, index - 1) : &unknown,
        .next = has_next ? lt_esbus_element(aligner->lexer, index) : NULL,
        .sequel = 1,
    };
    column.member = lt_esbus_member(aligner->lexer, column.last->tributary);
    column.bit = UINT64_C(1) << ((column.member->number - 1) & 63);
    column.expects = column.last->request && !column.last->excused && aligner->link->tap == LT_TAP_TWO_LINES;
    return column;
}

void lt_esbus_weigh_column(LtEsbusAligner *aligner, LtEsbusColumn *column) {
    const LtEsbusHabits *habits = &aligner->habits;
    if (column->next)
        column->gap = usual_gap(aligner, column->last, column->next);
    if (!column->expects)
        return;

    double rate = (lt_esbus_troubled(habits) ? habits->misses : habits->mishaps) / habits->requests;
    double own = column->member->missed / (column->member->asked + 10);
    column->sound = MAX(SOUND, rate / 200) + MIN(own, FLAKY);
    column->suspect = MAX(column->sound, MIN(rate * aligner->lexer->last_number, FLAKY));
    if (column->next && aligner->lexer->bus.shows_breaks && !aligner->lexer->loose_breaks)
        column->sequel = sequel_odds(habits, column);
}

double lt_esbus_miss_chance(const LtEsbusColumn *column, const LtEsbusRecord *record) {
    if (record->dead & column->bit)
        return DEAD;
    if (record->silent & column->bit)
        return MAX(SILENT, column->sound);
    return record->suspect == column->member->number ? column->suspect : column->sound;
}

LtEsbusRecord lt_esbus_record_after(const LtEsbusColumn *column, LtEsbusRecord record, bool missed) {
    if (!missed) {
        record.silent &= ~column->bit;
        record.dead &= ~column->bit;
        return record;
    }
    if (!(record.silent & column->bit))
        record.suspect = column->member->number;
    record.dead |= record.silent & column->bit;
    record.silent |= column->bit;
    return record;
}

double lt_esbus_silence_odds(const LtEsbusColumn *column) {
    return column->sequel * (column->last->served ? 0.003 : 1);
}

double lt_esbus_answer_odds(const LtEsbusColumn *column, LtEsbusKind kind, uint8_t value) {
    const double wrong = 0.002;
    const LtEsbusElement *request = column->last;
    bool block = kind == LT_ESBUS_BLOCK || kind == LT_ESBUS_BARE_BLOCK;
    if (request->enabled)
        return block ? 1 : wrong;
    if (block)
        return wrong / 100;
    if (kind != LT_ESBUS_CHARACTER || !lt_esbus_is_status(value))
        return 0.3;
    switch (request->request) {
    case LT_ESBUS_REQUEST_POLL:
        if (request->served)
            return value == LT_ESBUS_SVC ? 1 : 0.003;
        return value == LT_ESBUS_SVC ? 0.05 : 1;
    case LT_ESBUS_REQUEST_BLOCK:
        if (value > LT_ESBUS_NAK)
            return wrong;
        if (request->corrupt)
            return value == LT_ESBUS_NAK ? 1 : 0.3;
        return value == LT_ESBUS_NAK ? 0.1 : 1;
    case LT_ESBUS_REQUEST_GROUP_BLOCK:
        return value == LT_ESBUS_NAK ? 0.3 : wrong / 10;
    default:
        return value <= LT_ESBUS_NAK ? 1 : wrong;
    }
}

double lt_esbus_spread(const LtEsbusHabits *habits, double gap) {
    return habits->scatter * (gap + 120 * LT_MICROSECOND);
}

static void count(float *total, float *hits, float hit, float memory) {
    *total += 1 - *total / memory;
    *hits += hit - *hits / memory;
}

void lt_esbus_learn_sequel(LtEsbusHabits *habits, const LtEsbusColumn *column) {
    if (column->last->request != LT_ESBUS_REQUEST_POLL)
        return;
    count(&habits->polls, &habits->breaks, is_break(column->next), 200);
}

void lt_esbus_learn_outcome(LtEsbusHabits *habits, const LtEsbusColumn *column, const LtEsbusRecord *record,
                            bool certain_miss) {
    if (!column->expects)
        return;
    LtEsbusMember *member = column->member;
    count(&habits->requests, &habits->misses, column->last->missed, 2000);
    habits->mishaps += (record->dead & column->bit ? 0 : column->last->missed) - habits->mishaps / 2000;
    count(&member->asked, &member->missed, certain_miss, 200);
    member->suspected += column->last->missed - member->suspected / 200;
    if (column->last->request == LT_ESBUS_REQUEST_POLL) {
        float answered = CLAMP(1 - column->last->missed, 0, 1);
        member->polls += answered * (1 - member->polls / 100);
        member->breaks += answered * ((float)is_break(column->next) - member->breaks / 100);
    }
    if (certain_miss)
        count(&habits->timeouts, &habits->recoveries, is_break(column->next), 50);
}

void lt_esbus_learn_gap(LtEsbusHabits *habits, float *gap, double usual, double excess) {
    /* Hindsight stays close to what was expected, so learning takes a longer stride. */
    double observed = usual + STRIDE * excess;
    double shortest = 20 * LT_MICROSECOND, longest = MIN(4 * *gap + 2 * LT_MILLISECOND, LONGEST_GAP);
    bool shared =
        gap == &habits->answer_delay || gap == &habits->surplus_time || gap == &habits->gaps[LT_ESBUS_AFTER_BREAK];
    *gap += (float)((CLAMP(observed, shortest, longest) - *gap) * (shared ? 0.03 : 0.25));
}

/* Widens the scatter at each surprise and narrows it at each read, so that it settles where surprises are rare. */
void lt_esbus_learn_scatter(LtEsbusHabits *habits, float fit, bool starts_read) {
    habits->scatter += (float)(0.1 * ((fit < 0.05) - SURPRISES * starts_read)) * habits->scatter;
    habits->scatter = CLAMP(habits->scatter, 0.25F, 1.5F);
}
