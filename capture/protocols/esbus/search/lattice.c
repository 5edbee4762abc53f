/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps the lattice of readings of an ESbus small: merges those that go on alike, and drops the unlikely. */
#include "capture/protocols/esbus/search/lattice.h"

#define MAX_READINGS 64
#define HURRIED_READINGS 4
/* The steps that may be searched at once, and then for each second of the capture. A bus at 38,400 bit/s needs far
 * fewer. */
#define BURST_STEPS 200000
#define STEPS_A_SECOND 1e6
/* Comparing so many nodes takes as long as a step. In a wide column that is most of the work. */
#define COMPARISONS_A_STEP 32.0
/* Readings this unlikely are merged whoever they blame. On a troubled bus they must be much more so. */
#define NEGLIGIBLE 0.02
/* No record can make up for being this much less likely. */
#define OUTWEIGHED 1e-4

void lt_esbus_aligner_init(LtEsbusAligner *aligner, const LtLink *link, const LtEsbusLine *lines, LtEsbusLexer *lexer) {
    *aligner = (LtEsbusAligner){
        .link = link,
        .lines = lines,
        .lexer = lexer,
        .nodes = {.item_size = sizeof(LtEsbusNode), .first = 1, .end = 1},
        .edges.item_size = sizeof(LtEsbusEdge),
        .exits.item_size = sizeof(LtEsbusNode),
        .exit_edges.item_size = sizeof(LtEsbusEdge),
        .habits = lt_esbus_first_habits(),
    };
    lt_esbus_clock_model_init(&aligner->model);
}

void lt_esbus_aligner_clear(LtEsbusAligner *aligner) {
    g_free(aligner->nodes.items);
    g_free(aligner->edges.items);
    g_free(aligner->exits.items);
    g_free(aligner->exit_edges.items);
    g_free(aligner->path);
}

void lt_esbus_aligner_pace(LtEsbusAligner *aligner, LtTime now) {
    LtTime latency = aligner->lines->latency;
    double paid = STEPS_A_SECOND * MAX((double)now - (double)aligner->paced_at, 0) / LT_SECOND;
    aligner->effort = MAX(MIN(aligner->effort, 2 * BURST_STEPS) - paid, 0);
    aligner->paced_at = now;
    aligner->backlogged = now < aligner->lines->backlog_until;
    aligner->reach = MAX(latency + LT_ESBUS_MAX_STALL, aligner->backlogged ? LT_ESBUS_MAX_BACKLOG : 0);
    lt_esbus_clock_model_tune(&aligner->model, latency, aligner->backlogged);
}

bool lt_esbus_is_hurried(const LtEsbusAligner *aligner) {
    return aligner->aligns && aligner->effort > BURST_STEPS;
}

bool lt_esbus_is_crowded(const LtEsbusAligner *aligner) {
    return aligner->exits.end >= MAX_READINGS && lt_esbus_is_hurried(aligner);
}

void lt_esbus_aligner_join(LtEsbusAligner *aligner, LtTime now) {
    const LtLink *link = aligner->link;
    aligner->aligns = !lt_link_in_order(link);
    aligner->clocked = link->timed && link->latency && !link->relayed;
    lt_esbus_aligner_pace(aligner, now);

    aligner->joined_at = now;
    aligner->first_position = aligner->lines[LT_LINE_B].end;
    aligner->first_column = aligner->lexer->elements.end;
    lt_esbus_aligner_rewind(aligner);
}

void lt_esbus_aligner_rewind(LtEsbusAligner *aligner) {
    aligner->column = aligner->learned_column = aligner->settled_column = aligner->first_column;
    aligner->edges.first = aligner->edges.end;
    aligner->frontier = aligner->nodes.first = aligner->nodes.end;
    *(LtEsbusNode *)lt_esbus_ring_push(&aligner->nodes) = (LtEsbusNode){
        .position = aligner->first_position,
        .column = aligner->column,
        .weight = 1,
        .prepaid = 1,
        .move = LT_ESBUS_MOVE_WAIT,
        .from = aligner->frontier - 1,
        .eldest = aligner->frontier,
        .clock = lt_esbus_clock_unset(),
    };
}

static bool same_record(const LtEsbusRecord *a, const LtEsbusRecord *b) {
    return a->silent == b->silent && a->dead == b->dead && a->suspect == b->suspect && a->noisy == b->noisy;
}

/* Merges `node` into `kept` if the two would go on alike. */
static bool merge(const LtEsbusSearch *search, LtEsbusNode *kept, const LtEsbusNode *node) {
    if (kept->position != node->position || kept->waiting != node->waiting || kept->deaf != node->deaf ||
        !kept->run != !node->run || (kept->run && kept->kind != node->kind))
        return false;
    bool same = same_record(&kept->record, &node->record);
    const LtEsbusNode *heavier = kept->weight > node->weight ? kept : node, *lighter = heavier == kept ? node : kept;
    bool negligible = heavier->weight <= (search->troubled ? NEGLIGIBLE / 50 : NEGLIGIBLE);
    bool outweighed = lighter->weight <= OUTWEIGHED * heavier->weight;
    /* One that takes another tributary for dead must get the time to prove it. */
    bool disputes =
        kept->record.dead != node->record.dead ||
        (search->troubled && (kept->record.silent != node->record.silent || kept->record.noisy != node->record.noisy));
    if (!same && !search->hurried && (!(negligible || outweighed) || disputes))
        return false;
    double weight = kept->weight + node->weight;
    if (node->best > kept->best)
        *kept = *node;
    kept->weight = weight;
    if (!same && !search->troubled && negligible)
        kept->record = (LtEsbusRecord){.silent = kept->record.dead, .dead = kept->record.dead};
    return true;
}

/* Merges `node` with one from `first` on, or appends it. Returns its index. */
static size_t add_node(const LtEsbusSearch *search, LtEsbusRing *ring, size_t first, const LtEsbusNode *node) {
    for (size_t i = first; i < ring->end; i++)
        if (merge(search, lt_esbus_ring_at(ring, i), node))
            return i;
    *(LtEsbusNode *)lt_esbus_ring_push(ring) = *node;
    return ring->end - 1;
}

static LtEsbusEdge *edge_push(LtEsbusRing *ring) {
    return lt_esbus_ring_push(ring);
}

void lt_esbus_add_step(LtEsbusSearch *search, const LtEsbusNode *node, double odds) {
    LtEsbusAligner *aligner = search->aligner;
    if (node->weight < lt_esbus_floor_weight(search))
        return;
    bool stays = lt_esbus_takes_line_b(node->move);
    size_t first = stays ? search->unpassed : 0;
    size_t to = add_node(search, stays ? &aligner->nodes : &aligner->exits, first, node);
    aligner->effort += 1 + (double)(to - first) / COMPARISONS_A_STEP;
    *edge_push(stays ? &aligner->edges : &aligner->exit_edges) = (LtEsbusEdge){node->from, to, odds, node->move};
    if (!stays && node->weight > search->best_exit) {
        search->best_exit = node->weight;
        search->best_misses = node->move == LT_ESBUS_MOVE_MISS;
    }
}

/* On a link that is in order, the times decide nothing. */
double lt_esbus_time_step(const LtEsbusSearch *search, LtEsbusNode *node, const LtEsbusStride *stride, double odds) {
    double need = lt_esbus_floor_weight(search) / (node->weight * odds);
    double likelihood = lt_esbus_clock_step(&search->aligner->model, &node->clock, stride,
                                            search->aligner->aligns && node->move != LT_ESBUS_MOVE_RUN ? need : 0);
    node->least = (float)stride->least;
    node->expected = (float)stride->expected;
    node->usual_gap = node->gap ? *node->gap : 0;
    return search->aligner->aligns ? odds * likelihood : odds;
}

static LtEsbusNode *exit_at(const LtEsbusAligner *aligner, size_t index) {
    return lt_esbus_ring_at(&aligner->exits, index);
}

static int by_falling_weight(const void *a, const void *b) {
    return (*(const double *)a < *(const double *)b) - (*(const double *)a > *(const double *)b);
}

typedef struct {
    double weight; /* of the lightest exit that is kept */
    size_t ties;   /* how many of just that weight there is room for */
} Threshold;

static Threshold find_threshold(const LtEsbusSearch *search) {
    const LtEsbusRing *exits = &search->aligner->exits;
    size_t most = search->hurried ? HURRIED_READINGS : MAX_READINGS;
    Threshold by_beam = {lt_esbus_floor_weight(search), most};
    if (exits->end <= most)
        return by_beam;
    g_autofree double *weights = g_new(double, exits->end);
    for (size_t i = 0; i < exits->end; i++)
        weights[i] = exit_at(search->aligner, i)->weight;
    qsort(weights, exits->end, sizeof *weights, by_falling_weight);
    Threshold by_count = {weights[most - 1], most};
    for (size_t i = 0; weights[i] > by_count.weight; i++)
        by_count.ties--;
    return by_count.weight < by_beam.weight ? by_beam : by_count;
}

static bool passes(Threshold *threshold, double weight) {
    if (weight > threshold->weight)
        return true;
    if (weight < threshold->weight || !threshold->ties)
        return false;
    threshold->ties--;
    return true;
}

/* The weights are scaled so that the best weighs about 1. */
void lt_esbus_close_column(const LtEsbusSearch *search) {
    LtEsbusAligner *aligner = search->aligner;
    Threshold threshold = find_threshold(search);
    double scale = 1 / search->best_exit;
    aligner->frontier = aligner->nodes.end;
    for (size_t i = 0; i < aligner->exits.end; i++) {
        LtEsbusNode *exit = exit_at(aligner, i);
        bool kept = passes(&threshold, exit->weight);
        if (kept) {
            exit->weight *= scale;
            exit->best *= scale;
            exit->eldest = aligner->frontier;
            *(LtEsbusNode *)lt_esbus_ring_push(&aligner->nodes) = *exit;
        }
        exit->from = kept ? aligner->nodes.end - 1 : SIZE_MAX;
    }
    for (size_t i = 0; i < aligner->exit_edges.end; i++) {
        LtEsbusEdge edge = *(LtEsbusEdge *)lt_esbus_ring_at(&aligner->exit_edges, i);
        edge.to = exit_at(aligner, edge.to)->from;
        edge.weight *= scale;
        if (edge.to != SIZE_MAX)
            *edge_push(&aligner->edges) = edge;
    }
    aligner->exits.end = aligner->exit_edges.end = 0;
}
