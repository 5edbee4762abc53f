/* SPDX-License-Identifier: GPL-2.0-or-later
 * Grows the lattice of readings of an ESbus, one element of the controller at a time. */
#include "capture/protocols/esbus/search/lattice.h"

/* The beam on a bus with new faults, with familiar ones, and with none. */
#define TROUBLED_BEAM 2e-7
#define UNDERSTOOD_BEAM 2e-6
#define CALM_BEAM 2e-5
/* The way out of a reading that is bad at every step may be one step that is very bad. */
#define STRAINED 8
#define STRAINED_BEAM 1e-10
#define MANY_MISHAPS 3
/* On a calm bus unlikely readings fade, so that a slight but steady misfit of the clock cannot raise them. */
#define LEAK 0.97

static double time_controller(const LtEsbusSearch *search, LtEsbusNode *node, double odds) {
    const LtEsbusElement *next = search->column.next;
    LtEsbusHabits *habits = &search->aligner->habits;
    double word = (double)search->a->word, duration = word * (double)next->length;
    LtEsbusStride stride = {
        .window = lt_esbus_window(search->a, next->start, next->length),
        .least = duration,
        .expected = duration + *search->column.gap,
        .spread = lt_esbus_spread(habits, *search->column.gap),
    };
    stride.edges = lt_esbus_edges(search->a, next->start, next->length, &stride.window);
    node->gap = search->column.gap;
    /* A BREAK lasts two words, and an adapter may report it after the first. So it counts as ending there. */
    if (search->column.last->token.kind == LT_ESBUS_BREAK)
        stride.expected += word / 2;
    if (next->token.kind == LT_ESBUS_BREAK)
        stride.expected += word / 2;
    if (node->move == LT_ESBUS_MOVE_MISS)
        stride.least += (LT_ESBUS_TIMEOUT_WORDS - 1) * word;
    if (node->move == LT_ESBUS_MOVE_MISS && node->record.dead & search->column.bit) {
        /* The wait for a dead tributary is learned as a gap like any other. Were it not, the gaps that are learned
         * would favour whichever tributary was first thought dead. */
        double wait =
            MAX(habits->answer_delay + word, (LT_ESBUS_TIMEOUT_WORDS + 1) * word -
                                                 MAX(habits->gaps[LT_ESBUS_AFTER_BREAK] - 2 * word, 0) - *node->gap);
        stride.expected += wait;
        stride.spread = MAX(stride.spread, lt_esbus_spread(habits, habits->answer_delay));
    } else if (node->move == LT_ESBUS_MOVE_MISS) {
        stride.expected += habits->timeout;
        stride.spread += habits->timeout / 6;
        node->gap = &habits->timeout;
    } else if (node->move == LT_ESBUS_MOVE_UNHEARD || node->move == LT_ESBUS_MOVE_LOST) {
        stride.expected += habits->answer_delay + word;
        stride.spread += search->column.last->enabled ? 20 * word : 0;
        node->gap = NULL;
    }
    if (node->position < search->b->end && search->aligner->aligns)
        stride.window.latest =
            MIN(stride.window.latest, lt_esbus_byte_window(search->b, node->position)->latest - word);
    return lt_esbus_time_step(search, node, &stride, odds);
}

static void leave(LtEsbusSearch *search, size_t index, LtEsbusMove move, double odds) {
    LtEsbusAligner *aligner = search->aligner;
    const LtEsbusNode *from = lt_esbus_node(aligner, index);
    if (from->weight * odds < lt_esbus_floor_weight(search))
        return;

    LtEsbusNode node = lt_esbus_successor(search, from, index, move);
    if (move == LT_ESBUS_MOVE_WAIT) {
        node.prepaid *= (float)odds;
        node.clock.gain = 1;
        node.clock.reach = INFINITY;
        node.clock.predicted = node.clock.mean;
    } else {
        if (!search->troubled && from->weight < 1e-3)
            odds *= LEAK;
        node.column++;
        node.prepaid = 1;
        node.waiting = search->column.next->request && aligner->link->tap == LT_TAP_TWO_LINES;
        node.deaf |= move == LT_ESBUS_MOVE_UNHEARD && node.position == search->b->end && search->patience->ending;
        if (move == LT_ESBUS_MOVE_MISS)
            node.record = lt_esbus_record_after(&search->column, node.record, true);
        if (aligner->clocked)
            odds = time_controller(search, &node, odds);
    }
    node.best = node.weight = from->weight * odds;
    lt_esbus_add_step(search, &node, odds);
}

/* The odds that the answer fell before line B was opened, or after its last read. */
static double unheard_odds(const LtEsbusSearch *search, const LtEsbusNode *node) {
    const LtEsbusAligner *aligner = search->aligner;
    if (!aligner->aligns)
        return 0;
    if (search->patience->ending && node->position == search->b->end) {
        LtTime asked =
            lt_esbus_byte(search->a, search->column.last->start + search->column.last->length - 1)->read_time;
        bool held = asked + search->b->latency + 2 * LT_MILLISECOND > aligner->last_read_time;
        return node->deaf ? 0.9 : held ? 0.3 : 1e-6;
    }
    if (!lt_esbus_is_joining(search, node))
        return 0;
    return node->position < search->b->end &&
                   node->clock.bounds.latest > lt_esbus_byte_window(search->b, node->position)->earliest
               ? 0.4
               : 0.9;
}

static void leave_unanswered(LtEsbusSearch *search, size_t index) {
    const LtEsbusColumn *column = &search->column;
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    if (!node->waiting || lt_esbus_must_take(search, node))
        return;
    double miss = lt_esbus_miss_chance(column, &node->record) * lt_esbus_silence_odds(column);
    double answered = 1 - lt_esbus_miss_chance(column, &node->record);
    double unheard = unheard_odds(search, node) * answered;
    if (column->next) {
        leave(search, index, LT_ESBUS_MOVE_MISS, miss / node->prepaid);
        if (search->aligner->aligns && search->aligner->clocked)
            leave(search, index, LT_ESBUS_MOVE_LOST,
                  lt_esbus_loss_odds(&search->aligner->habits, column) * answered / node->prepaid);
        if (unheard > 0)
            leave(search, index, LT_ESBUS_MOVE_UNHEARD, unheard / node->prepaid);
    } else {
        bool given_up = node->position == search->b->end && !search->next_byte;
        leave(search, index, LT_ESBUS_MOVE_WAIT, given_up ? MAX(miss, unheard) / node->prepaid : 1);
    }
}

static double moving_on_odds(const LtEsbusSearch *search, const LtEsbusNode *node) {
    if (node->move != LT_ESBUS_MOVE_ANSWER)
        return 1;
    return lt_esbus_single_odds(&search->aligner->habits, &search->column, &node->record);
}

static void expand(LtEsbusSearch *search, size_t index) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    bool must = lt_esbus_must_take(search, node);
    if (!must && node->waiting && search->column.expects)
        search->may_miss = true;
    else if (!must && !search->column.next)
        leave(search, index, LT_ESBUS_MOVE_WAIT, 1);
    else if (!must)
        leave(search, index, LT_ESBUS_MOVE_CONTROLLER, moving_on_odds(search, node));
    lt_esbus_take_more(search, index, must);
}

/* Every step moves on in line B or leaves the column, so nodes are expanded in order of position. */
static void search_column(LtEsbusSearch *search, bool has_next) {
    LtEsbusAligner *aligner = search->aligner;
    search->column = lt_esbus_column(aligner, aligner->column, has_next);
    lt_esbus_weigh_column(aligner, &search->column);
    search->troubled = lt_esbus_troubled(&aligner->habits);
    /* Once the misses are understood, their odds keep the right reading near the top. */
    bool understood = aligner->habits.timeouts > 8 && aligner->habits.surplus < 1e-3;
    search->beam = !search->troubled ? CALM_BEAM : understood ? UNDERSTOOD_BEAM : TROUBLED_BEAM;
    search->hurried = lt_esbus_is_hurried(aligner);
    if (search->hurried)
        search->beam = CALM_BEAM;
    else if (aligner->strain >= STRAINED)
        search->beam = STRAINED_BEAM;
    aligner->model.strict = aligner->habits.mishaps > MANY_MISHAPS || lt_esbus_is_noisy_bus(&aligner->habits) ||
                            lt_esbus_surplus_is_habit(&aligner->habits);
    search->unpassed = aligner->frontier;
    search->best_exit = 0;
    search->may_miss = false;
    for (size_t position = 0, next; position != SIZE_MAX; position = next) {
        next = SIZE_MAX;
        while (lt_esbus_node(aligner, search->unpassed)->position < position)
            search->unpassed++;
        for (size_t i = search->unpassed; i < aligner->nodes.end; i++) {
            size_t at = lt_esbus_node(aligner, i)->position;
            if (at == position)
                expand(search, i);
            else if (at > position)
                next = MIN(next, at);
        }
    }
    /* Last, so that the likelier steps have raised the floor. */
    for (size_t i = aligner->frontier; i < aligner->nodes.end && search->may_miss; i++)
        leave_unanswered(search, i);
    aligner->strain = CLAMP(aligner->strain + (search->best_exit < 0.01 ? 4 : -1), 0, 2 * STRAINED);
    /* A miss is unlikely in itself, and many of them must not cast doubt on the reads. */
    aligner->misfit += ((float)(search->best_exit < 0.01 && !search->best_misses) - aligner->misfit) / 512;
    lt_esbus_close_column(search);
}

void lt_esbus_search(LtEsbusAligner *aligner, const LtEsbusPatience *patience, LtEsbusHorizon due) {
    const LtEsbusLexer *lexer = aligner->lexer;
    const LtEsbusLine *a = &aligner->lines[LT_LINE_A];
    LtEsbusSearch search = {
        .aligner = aligner, .a = a, .b = &aligner->lines[LT_LINE_B], .patience = patience, .due = due};
    size_t next = lexer->position;
    for (; aligner->column < lexer->elements.end; aligner->column++, next = lexer->position) {
        const LtEsbusElement *element = lt_esbus_element(lexer, aligner->column);
        next = element->start;
        search.next_byte = lt_esbus_byte(a, next);
        if (!lt_esbus_before(search.next_byte, patience->settled))
            break;
        search_column(&search, true);
        lt_esbus_learn_sequel(&aligner->habits, &search.column);
    }

    search.next_byte = next < a->end ? lt_esbus_byte(a, next) : NULL;
    search.column = lt_esbus_column(aligner, aligner->column, false);
    bool must_wait = !search.next_byte;
    for (size_t i = aligner->frontier; i < aligner->nodes.end && !must_wait; i++)
        must_wait = lt_esbus_must_take(&search, lt_esbus_node(aligner, i));
    if (must_wait)
        search_column(&search, false);
}
