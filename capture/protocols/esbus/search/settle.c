/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows the best reading of an ESbus, times it in hindsight, and tells how sure each step is. */
#include "capture/protocols/esbus/search/noise.h"

/* How probable a miss must be to accuse a tributary, and a pairing to pass without comment. */
#define CERTAIN 0.985F
#define SURE_PAIRING 0.97F
/* Where answers are lost or doubled, slow reads make a reading that is out of step seem surer than it is. */
#define SURE_IN_NOISE 0.99F
/* A BREAK that makes a miss this much more likely is evidence in itself. */
#define TELLING_BREAK 20
/* Reads that fit even the best reading badly this often prove nothing, as when the latency is not what was said. */
#define MISFIT 0.02F
#define WORTH_NAMING 0.002F
/* How far, in elements, a miss may be from where it seems to be. */
#define NEIGHBOURHOOD 64
/* For this many elements, a link that has shown no stall is taken to have none. */
#define YOUNG 40

/* A node of the best reading. */
typedef struct {
    LtEsbusNode *node;
    double end;
    LtEsbusWindow bounds;
} Step;

typedef struct {
    LtEsbusAligner *aligner;
    Step *steps; /* the first is already out */
    size_t count;
    LtEsbusOutcome outcome;      /* of the column so far */
    const LtEsbusRecord *record; /* as the column began */
} Settling;

static LtEsbusElement *element_at(const LtEsbusAligner *aligner, size_t index) {
    return lt_esbus_element(aligner->lexer, index);
}

/* The step's last byte, or NULL. */
static const LtByte *last_byte(const LtEsbusAligner *aligner, const LtEsbusNode *node) {
    if (lt_esbus_takes_line_b(node->move))
        return lt_esbus_byte(&aligner->lines[LT_LINE_B], node->position - 1);
    if (node->move == LT_ESBUS_MOVE_WAIT)
        return NULL;
    const LtEsbusElement *element = element_at(aligner, node->column - 1);
    return lt_esbus_byte(&aligner->lines[LT_LINE_A], element->start + element->length - 1);
}

static void trace_best_reading(Settling *settling) {
    LtEsbusAligner *aligner = settling->aligner;
    size_t best = aligner->frontier;
    for (size_t i = aligner->frontier; i < aligner->nodes.end; i++)
        if (lt_esbus_node(aligner, i)->weight > lt_esbus_node(aligner, best)->weight)
            best = i;

    size_t room = aligner->nodes.end - aligner->nodes.first;
    if (aligner->path_size < room * sizeof(Step)) {
        aligner->path_size = 2 * room * sizeof(Step);
        aligner->path = g_realloc(aligner->path, aligner->path_size);
    }
    Step *end = (Step *)aligner->path + room, *step = end;
    for (size_t index = best;; index = step->node->from) {
        *--step = (Step){.node = lt_esbus_node(aligner, index)};
        if (step->node->from < aligner->nodes.first)
            break;
    }
    settling->steps = step;
    settling->count = (size_t)(end - step);
}

/* Goes back over the reading with what came later. A bound that what came later contradicts was a stall. */
static void time_in_hindsight(const Settling *settling) {
    double timeout = (double)(LT_ESBUS_TIMEOUT_WORDS * settling->aligner->lines->word);
    for (size_t i = settling->count; i-- > 0;) {
        Step *step = &settling->steps[i];
        const Step *next = step + 1;
        const LtEsbusClock *clock = &step->node->clock;
        step->bounds = clock->bounds;
        step->end = clock->mean;
        if (i + 1 < settling->count) {
            step->end = lt_esbus_clock_smooth(clock, &next->node->clock, next->end);
            if (next->node->move == LT_ESBUS_MOVE_ANSWER)
                step->end = MAX(step->end, next->end - next->node->least - timeout);
            step->end = MIN(step->end, next->end - next->node->least);
            step->bounds.latest = MIN(step->bounds.latest, next->bounds.latest - next->node->least);
        }
        if (step->bounds.earliest > step->bounds.latest)
            step->bounds.earliest = MIN(step->bounds.floor, step->bounds.latest);
        step->end = CLAMP(step->end, step->bounds.earliest, step->bounds.latest);
    }
}

static double edge_probability(const LtEsbusAligner *aligner, const LtEsbusEdge *edge) {
    return lt_esbus_node(aligner, edge->from)->weight * edge->weight * lt_esbus_node(aligner, edge->to)->hindsight;
}

/* A lattice that is one chain leaves no doubt. */
static void weigh_only_reading(const Settling *settling, size_t count) {
    for (const Step *step = settling->steps + 1; step < settling->steps + count; step++) {
        LtEsbusNode *node = step->node;
        node->hindsight = 1 / node->weight;
        if (node->move == LT_ESBUS_MOVE_ANSWER)
            element_at(settling->aligner, node->column - 1)->answer_holds = 1;
        if (node->move == LT_ESBUS_MOVE_MISS)
            element_at(settling->aligner, node->column - 2)->missed = 1;
        if (node->move == LT_ESBUS_MOVE_LOST)
            element_at(settling->aligner, node->column - 2)->lost = 1;
    }
}

/* Sums over all readings how probable each miss is, and each pairing of the best reading. */
static void weigh_in_hindsight(const Settling *settling) {
    LtEsbusAligner *aligner = settling->aligner;
    for (size_t i = MAX(aligner->settled_column, aligner->first_column + 1) - 1; i < aligner->column; i++) {
        LtEsbusElement *request = element_at(aligner, i);
        request->missed = request->lost = request->answer_holds = 0;
        request->answer = SIZE_MAX;
    }
    for (const Step *step = settling->steps + 1; step < settling->steps + settling->count; step++)
        if (step->node->move == LT_ESBUS_MOVE_ANSWER)
            element_at(aligner, step->node->column - 1)->answer = step[-1].node->position;

    const LtEsbusRing nodes = aligner->nodes, edges = aligner->edges;
    double total = 0;
    for (size_t i = aligner->frontier; i < aligner->nodes.end; i++)
        total += lt_esbus_node(aligner, i)->weight;
    double share = 1 / total;
    for (size_t i = nodes.first; i < nodes.end; i++)
        ((LtEsbusNode *)lt_esbus_ring_at(&nodes, i))->hindsight = i < aligner->frontier ? 0 : share;

    for (size_t i = edges.end; i-- > edges.first;) {
        const LtEsbusEdge *edge = lt_esbus_ring_at(&edges, i);
        LtEsbusNode *from = lt_esbus_ring_at(&nodes, edge->from);
        double onward = edge->weight * ((const LtEsbusNode *)lt_esbus_ring_at(&nodes, edge->to))->hindsight;
        from->hindsight += onward;
        if (edge->move != LT_ESBUS_MOVE_MISS && edge->move != LT_ESBUS_MOVE_LOST && edge->move != LT_ESBUS_MOVE_ANSWER)
            continue;
        LtEsbusElement *request = element_at(aligner, from->column - 1);
        if (edge->move == LT_ESBUS_MOVE_MISS)
            request->missed += (float)(from->weight * onward);
        else if (edge->move == LT_ESBUS_MOVE_LOST)
            request->lost += (float)(from->weight * onward);
        else if (from->position == request->answer)
            request->answer_holds += (float)(from->weight * onward);
    }
}

typedef struct {
    uint16_t addresses[LT_ESBUS_MAX_CANDIDATES];
    float chances[LT_ESBUS_MAX_CANDIDATES];
    size_t count;
} Ballot;

/* Keeps the likeliest addresses, in order. */
static void vote(Ballot *ballot, uint16_t address, float chance) {
    size_t at = 0;
    while (at < ballot->count && ballot->addresses[at] != address)
        at++;
    if (at < ballot->count)
        chance += ballot->chances[at];
    else if (ballot->count < LT_ESBUS_MAX_CANDIDATES)
        ballot->count++;
    else if (ballot->chances[--at] >= chance)
        return;
    for (; at > 0 && ballot->chances[at - 1] < chance; at--) {
        ballot->addresses[at] = ballot->addresses[at - 1];
        ballot->chances[at] = ballot->chances[at - 1];
    }
    ballot->addresses[at] = address;
    ballot->chances[at] = chance;
}

static void name_candidates(LtEsbusPiece *piece, const Ballot *ballot, uint16_t likeliest) {
    for (size_t i = 0; i < ballot->count && ballot->chances[i] >= WORTH_NAMING; i++)
        if (ballot->addresses[i] && ballot->addresses[i] != likeliest)
            piece->candidates[piece->candidate_count++] = ballot->addresses[i];
}

static void doubt_miss(const LtEsbusAligner *aligner, size_t request, LtEsbusPiece *piece) {
    Ballot ballot = {0};
    size_t first = MAX(request - MIN(request, NEIGHBOURHOOD), aligner->lexer->elements.first);
    for (size_t i = first; i < MIN(request + NEIGHBOURHOOD, aligner->column); i++) {
        const LtEsbusElement *other = element_at(aligner, i);
        if (other->missed + other->lost > 0 && other->missed < CERTAIN)
            vote(&ballot, other->tributary, other->missed + other->lost);
    }
    piece->doubtful = true;
    name_candidates(piece, &ballot, element_at(aligner, request)->tributary);
}

/* The first edge that leaves this column or a later one. */
static size_t first_edge_from(const LtEsbusAligner *aligner, size_t column) {
    size_t low = aligner->edges.first, high = aligner->edges.end;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        const LtEsbusEdge *edge = lt_esbus_ring_at(&aligner->edges, middle);
        if (lt_esbus_node(aligner, edge->from)->column < column)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void doubt_answer(const LtEsbusAligner *aligner, const Step *step, LtEsbusPiece *piece) {
    Ballot ballot = {0};
    size_t column = step->node->column;
    for (size_t i = first_edge_from(aligner, column - MIN(column, NEIGHBOURHOOD / 4)); i < aligner->edges.end; i++) {
        const LtEsbusEdge *edge = lt_esbus_ring_at(&aligner->edges, i);
        if (edge->move != LT_ESBUS_MOVE_ANSWER)
            continue;
        const LtEsbusNode *from = lt_esbus_node(aligner, edge->from);
        if (from->column > column + NEIGHBOURHOOD / 4)
            break;
        if (from->position == piece->start)
            vote(&ballot, element_at(aligner, from->column - 1)->tributary, (float)edge_probability(aligner, edge));
    }
    piece->doubtful = true;
    name_candidates(piece, &ballot, element_at(aligner, column - 1)->tributary);
}

/* Whether the reads are prompt enough for one of them to prove a fault. */
static bool reads_are_prompt(const LtEsbusAligner *aligner) {
    return aligner->lines->latency <= LT_ESBUS_SLOW_ADAPTER && !aligner->lines[LT_LINE_A].stalls &&
           !aligner->lines[LT_LINE_B].stalls;
}

/* On a calm bus the search drops rivals early, and on joining it knows little. A miss that only slow reads point to is
 * then not as sure as it seems. Nor is a tributary's first, which may be a stall. */
static bool is_unproven(const LtEsbusAligner *aligner, const LtEsbusNode *node, const LtEsbusColumn *column) {
    bool joining = last_byte(aligner, node)->read_time < aligner->joined_at + 2 * aligner->reach;
    bool slow = aligner->lines->latency > LT_ESBUS_SLOW_ADAPTER, telling = column->sequel >= TELLING_BREAK;
    if (aligner->backlogged || lt_esbus_is_hurried(aligner) || (aligner->misfit > MISFIT && !joining))
        return !telling;
    if (slow && lt_esbus_is_poor_line(&aligner->habits))
        return true;
    if (node->record.dead & column->bit)
        return false;
    if (joining && !reads_are_prompt(aligner))
        return true;
    return (node->hasty || column->member->suspected < 0.5F) && slow && !telling && !column->last->enabled;
}

static void describe_controller(Settling *settling, const Step *step, LtEsbusPiece *piece) {
    LtEsbusAligner *aligner = settling->aligner;
    size_t index = step->node->column - 1;
    const LtEsbusElement *element = element_at(aligner, index);
    piece->line = LT_LINE_A;
    piece->element = element;
    piece->start = element->start;
    piece->length = element->length;
    piece->kind = element->token.kind;

    bool missed = piece->move == LT_ESBUS_MOVE_MISS;
    LtEsbusColumn column = lt_esbus_column(aligner, index, true);
    if (missed)
        lt_esbus_weigh_column(aligner, &column);
    if (piece->move == LT_ESBUS_MOVE_LOST ||
        (missed && aligner->aligns && (column.last->missed < CERTAIN || is_unproven(aligner, step->node, &column))))
        doubt_miss(aligner, index - 1, piece);
    settling->outcome.losses += column.last->lost + (float)element->cut_short;
    lt_esbus_learn_outcome(&aligner->habits, &column, settling->record, missed && !piece->doubtful);
    lt_esbus_learn_noise(&aligner->habits, &column, settling->record, &settling->outcome);
    settling->outcome = (LtEsbusOutcome){0};
    settling->record = &step->node->record;
    aligner->settled_column = index + 1;
}

static void describe_tributary(Settling *settling, const Step *step, const Step *last, LtEsbusPiece *piece) {
    LtEsbusAligner *aligner = settling->aligner;
    piece->line = LT_LINE_B;
    piece->start = step[-1].node->position;
    piece->length = last->node->position - piece->start;
    if (!aligner->aligns)
        return;
    if (piece->move == LT_ESBUS_MOVE_ANSWER) {
        settling->outcome.garbled = step->node->garbled;
        bool deceptive = aligner->lines->latency > LT_ESBUS_SLOW_ADAPTER && lt_esbus_is_noisy_bus(&aligner->habits);
        if (element_at(aligner, step->node->column - 1)->answer_holds < (deceptive ? SURE_IN_NOISE : SURE_PAIRING))
            doubt_answer(aligner, step, piece);
    } else if (piece->move == LT_ESBUS_MOVE_UNASKED) {
        settling->outcome.surplus = true;
        const LtEsbusLine *line = &aligner->lines[LT_LINE_B];
        bool out_of_place =
            lt_esbus_is_status(lt_esbus_byte(line, piece->start)->value) || piece->kind == LT_ESBUS_BLOCK;
        bool proven = lt_esbus_surplus_is_habit(&aligner->habits) || aligner->habits.late_rate > 0.3F ||
                      (reads_are_prompt(aligner) && step->node->column < YOUNG);
        piece->doubtful =
            step->node->weight * step->node->hindsight < CERTAIN || (out_of_place && (!proven || aligner->backlogged));
        piece->habitual =
            lt_esbus_surplus_is_habit(&aligner->habits) && step[-1].node->record.noisy == step->node->record.noisy;
        if (step[-1].node->move == LT_ESBUS_MOVE_MISS)
            aligner->habits.late_rate += (1 - aligner->habits.late_rate) / 8;
    }
}

/* Learns from each step as soon as a latency has passed, long before it is handed over. */
static void learn_gaps(const Settling *settling) {
    LtEsbusAligner *aligner = settling->aligner;
    const Step *step = settling->steps + 1, *last = settling->steps + settling->count - 1;
    for (; step < last && step->end + (double)aligner->lines->latency < last->end; step++) {
        const LtEsbusNode *node = step->node;
        if (!node->gap || step[-1].node->column < aligner->learned_column || !isfinite(step[-1].bounds.earliest))
            continue;
        lt_esbus_learn_scatter(&aligner->habits, node->clock.fit, last_byte(aligner, node)->starts_read);
        lt_esbus_learn_gap(&aligner->habits, node->gap, node->usual_gap, step->end - step[-1].end - node->expected);
    }
    aligner->learned_column = MAX(aligner->learned_column, step[-1].node->column);
}

void lt_esbus_rehearse(LtEsbusAligner *aligner) {
    Settling settling = {.aligner = aligner};
    trace_best_reading(&settling);
    time_in_hindsight(&settling);
    learn_gaps(&settling);
    lt_esbus_aligner_rewind(aligner);
}

/* How many steps hold all the bytes that are due, without parting a run. */
static size_t count_due(const Settling *settling, LtEsbusHorizon due) {
    size_t count = 1;
    for (size_t i = 1; i < settling->count; i++) {
        const LtEsbusNode *node = settling->steps[i].node;
        const LtByte *byte = last_byte(settling->aligner, node);
        if (byte ? lt_esbus_before(byte, due) : count == i)
            count = i + 1;
        else if (byte && node->move == LT_ESBUS_MOVE_ANSWER && node->kind == LT_ESBUS_CHARACTER &&
                 byte->read_time - settling->aligner->reach > due.time)
            break;
    }
    while (count < settling->count && settling->steps[count].node->move == LT_ESBUS_MOVE_RUN)
        count++;
    return count;
}

/* Drops the columns before the one that holds `node`, and returns the first position of line B that is left. */
static size_t forget(LtEsbusAligner *aligner, const LtEsbusNode *node) {
    size_t eldest = node->eldest, position = SIZE_MAX;
    for (size_t i = eldest; i < aligner->nodes.end && lt_esbus_node(aligner, i)->eldest == eldest; i++)
        position = MIN(position, lt_esbus_node(aligner, i)->position);
    aligner->nodes.first = eldest;
    LtEsbusRing *edges = &aligner->edges, *elements = &aligner->lexer->elements;
    while (edges->first < edges->end && ((LtEsbusEdge *)lt_esbus_ring_at(edges, edges->first))->from < eldest)
        edges->first++;
    if (aligner->settled_column > elements->first + NEIGHBOURHOOD)
        elements->first = aligner->settled_column - NEIGHBOURHOOD;
    return position;
}

size_t lt_esbus_settle(LtEsbusAligner *aligner, LtEsbusHorizon due, void (*put)(void *, const LtEsbusPiece *),
                       void *self) {
    Settling settling = {.aligner = aligner};
    trace_best_reading(&settling);
    size_t count = count_due(&settling, due);
    settling.record = &settling.steps->node->record;
    if (aligner->clocked) {
        time_in_hindsight(&settling);
        learn_gaps(&settling);
    }
    if (aligner->aligns && aligner->edges.end - aligner->edges.first < settling.count)
        weigh_only_reading(&settling, count);
    else if (aligner->aligns && count > 1)
        weigh_in_hindsight(&settling);

    for (const Step *step = settling.steps + 1, *end = settling.steps + count, *last; step < end; step = last + 1) {
        for (last = step; last + 1 < end && last[1].node->move == LT_ESBUS_MOVE_RUN;)
            last++;
        LtEsbusPiece piece = {
            .move = step->node->move, .kind = step->node->kind, .end = last->end, .bounds = last->bounds};
        if (piece.move == LT_ESBUS_MOVE_WAIT)
            continue;
        if (lt_esbus_takes_line_b(piece.move))
            describe_tributary(&settling, step, last, &piece);
        else
            describe_controller(&settling, step, &piece);
        put(self, &piece);
    }
    aligner->settled_position = settling.steps[count - 1].node->position;
    return forget(aligner, settling.steps[count - 1].node);
}
