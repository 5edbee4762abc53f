/* SPDX-License-Identifier: GPL-2.0-or-later
 * Grows the lattice of readings of an ESbus, one element of the controller at a time. */
#include "capture/framing/esbus-odds.h"

/* Readings that are this much less likely than the best are dropped, and so are all but this many. */
#define BEAM 2e-7
#define MAX_READINGS 48
/* On an untroubled bus, readings this unlikely are merged whoever they blame. */
#define NEGLIGIBLE 0.02
/* As `reach`, counted in bytes, for links whose time stands still. */
#define REACH_BYTES 2048

#define UNASKED 1e-5

typedef struct {
    LtEsbusAligner *aligner;
    const LtEsbusLine *a, *b;
    const LtEsbusPatience *patience;
    LtEsbusColumn column;
    const LtByte *next_byte; /* line A's, or NULL */
    LtEsbusHorizon due;      /* without a next element: how much of line B must be taken */
    double best_exit;
    bool troubled;
} Search;

void lt_esbus_aligner_init(LtEsbusAligner *aligner, const LtLink *link, const LtEsbusLine *lines, LtEsbusLexer *lexer) {
    *aligner = (LtEsbusAligner){
        .link = link,
        .lines = lines,
        .lexer = lexer,
        .nodes = {.item_size = sizeof(LtEsbusNode), .first = 1, .end = 1},
        .edges.item_size = sizeof(LtEsbusEdge),
        .exits = g_array_new(FALSE, FALSE, sizeof(LtEsbusNode)),
        .exit_edges = g_array_new(FALSE, FALSE, sizeof(LtEsbusEdge)),

        .habits = lt_esbus_first_habits(),
    };
    lt_esbus_clock_model_init(&aligner->model);
}

void lt_esbus_aligner_clear(LtEsbusAligner *aligner) {
    g_free(aligner->nodes.items);
    g_free(aligner->edges.items);
    g_array_unref(aligner->exits);
    g_array_unref(aligner->exit_edges);
    g_free(aligner->path);
}

void lt_esbus_aligner_join(LtEsbusAligner *aligner, LtTime now) {
    const LtLink *link = aligner->link;
    aligner->aligns = !lt_link_in_order(link);
    aligner->clocked = link->timed && link->latency && !link->relayed;
    aligner->reach = link->latency + LT_ESBUS_MAX_STALL;
    lt_esbus_clock_model_tune(&aligner->model, link->latency);

    aligner->joined_at = now;
    aligner->first_position = aligner->lines[LT_LINE_B].end;
    aligner->column = aligner->first_column = aligner->settled_column = aligner->lexer->elements.end;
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
    return a->silent == b->silent && a->dead == b->dead && a->suspect == b->suspect;
}

/* Merges `node` into `kept` if the two would go on alike. */
static bool merge(const Search *search, LtEsbusNode *kept, const LtEsbusNode *node) {
    if (kept->position != node->position || kept->waiting != node->waiting || kept->deaf != node->deaf ||
        !kept->run != !node->run || (kept->run && kept->kind != node->kind))
        return false;
    bool same = same_record(&kept->record, &node->record);
    if (!same && (search->troubled || MAX(kept->weight, node->weight) > NEGLIGIBLE))
        return false;
    double weight = kept->weight + node->weight;
    if (node->best > kept->best)
        *kept = *node;
    kept->weight = weight;
    if (!same)
        kept->record = (LtEsbusRecord){0};
    return true;
}

static LtEsbusNode successor(const LtEsbusNode *from, size_t index, LtEsbusMove move) {
    LtEsbusNode node = *from;
    node.from = index;
    node.move = (uint8_t)move;
    node.gap = NULL;
    node.least = node.expected = 0;
    node.run = 0;
    return node;
}

static double floor_weight(const Search *search) {
    return BEAM * search->best_exit;
}

/* Steps the clock over an element. On a link that is in order, the times decide nothing. */
static double time_step(const Search *search, LtEsbusNode *node, const LtEsbusStride *stride) {
    LtEsbusClock before = node->clock;
    double likelihood = lt_esbus_clock_step(&search->aligner->model, &before, stride, &node->clock);
    node->least = (float)stride->least;
    node->expected = (float)stride->expected;
    node->usual_gap = node->gap ? *node->gap : 0;
    return search->aligner->aligns ? likelihood : 1;
}

/* ---- Steps that take bytes of line B ---- */

static double time_answer(const Search *search, LtEsbusNode *node, size_t start) {
    LtEsbusHabits *habits = &search->aligner->habits;
    double word = (double)search->b->word, duration = word * (double)(node->position - start);
    bool answers = node->move == LT_ESBUS_MOVE_ANSWER, overlaps = node->move == LT_ESBUS_MOVE_UNASKED;
    double gap = node->move == LT_ESBUS_MOVE_RUN ? 0 : habits->answer_delay;
    LtEsbusStride stride = {
        .window = lt_esbus_window(search->b, start, node->position - start),
        .least = overlaps ? 0 : duration,
        .expected = duration + gap,
        .spread = lt_esbus_spread(habits, answers ? gap : 4 * gap),
    };
    if (search->next_byte && !overlaps)
        stride.window.latest =
            MAX(MIN(stride.window.latest, (double)search->next_byte->latest_end - word), stride.window.floor);
    if (answers)
        node->gap = &habits->answer_delay;

    double delay = lt_esbus_byte_window(search->b, start)->earliest - word - node->clock.bounds.latest;
    bool late = answers && search->aligner->aligns && delay > LT_ESBUS_TIMEOUT_WORDS * word;
    return time_step(search, node, &stride) * (late ? 0.02 + search->column.member->lateness : 1);
}

static void take(Search *search, size_t index, LtEsbusMove move, LtEsbusKind kind, size_t length, size_t run,
                 double odds) {
    LtEsbusAligner *aligner = search->aligner;
    const LtEsbusNode *from = lt_esbus_node(aligner, index);
    if (from->waiting)
        odds /= from->prepaid;
    if (from->weight * odds < floor_weight(search))
        return;

    LtEsbusNode node = successor(from, index, move);
    node.position += length;
    node.kind = (uint8_t)kind;
    node.run = (uint16_t)run;
    node.waiting = false;
    node.prepaid = 1;
    if (move == LT_ESBUS_MOVE_ANSWER)
        node.record = lt_esbus_record_after(&search->column, node.record, false);
    if (aligner->clocked)
        odds *= time_answer(search, &node, from->position);
    /* A reading that must take a great deal of damage is still a reading. */
    odds = MAX(odds, 1e-60 / from->weight);
    node.best = node.weight = from->weight * odds;
    if (node.weight < floor_weight(search))
        return;

    size_t to = aligner->frontier;
    while (to < aligner->nodes.end && !merge(search, lt_esbus_node(aligner, to), &node))
        to++;
    if (to == aligner->nodes.end)
        *(LtEsbusNode *)lt_esbus_ring_push(&aligner->nodes) = node;
    *(LtEsbusEdge *)lt_esbus_ring_push(&aligner->edges) = (LtEsbusEdge){index, to, odds, move};
}

static bool is_sound_block(const LtEsbusLine *line, size_t position) {
    return lt_esbus_value(line, position) == LT_ESBUS_STX && lt_esbus_block_holds(line, position + 1);
}

/* Whether a piece without a length of its own could end before this byte. */
static bool is_boundary(const LtEsbusLine *line, size_t position) {
    return position == line->end || lt_esbus_is_status(lt_esbus_byte(line, position)->value) ||
           lt_esbus_value(line, position) == LT_ESBUS_STX || lt_esbus_parted(line, position);
}

static void extend_run(Search *search, size_t index) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    bool stray = node->kind == LT_ESBUS_STRAY;
    if (lt_esbus_parted(search->b, node->position) || (stray && is_sound_block(search->b, node->position)))
        return;
    double odds = !is_boundary(search->b, node->position) ? 1 : stray ? 0.1 : 0.5;
    take(search, index, LT_ESBUS_MOVE_RUN, node->kind, 1, node->run - 1U, odds);
}

/* The move that takes the next piece of line B, and its odds but for what the piece holds. */
static double choose_move(const Search *search, const LtEsbusNode *node, LtEsbusMove *move) {
    const LtEsbusColumn *column = &search->column;
    const LtEsbusAligner *aligner = search->aligner;
    if (node->waiting) {
        *move = LT_ESBUS_MOVE_ANSWER;
        return column->expects ? 1 - lt_esbus_miss_chance(column, &node->record) : 1;
    }
    *move = LT_ESBUS_MOVE_ORPHAN;
    if (column->last->state == LT_ESBUS_STATE_UNKNOWN)
        return 0.4;
    if (column->last->state == LT_ESBUS_STATE_ESCAPE)
        return 0.05;
    if (aligner->aligns && search->patience->ending && !column->next)
        return node->move == LT_ESBUS_MOVE_ORPHAN ? 0.9 : 0.3;
    *move = LT_ESBUS_MOVE_UNASKED;
    if (node->move == LT_ESBUS_MOVE_UNASKED)
        return 0.1;
    return node->move == LT_ESBUS_MOVE_MISS ? 100 * UNASKED + aligner->habits.late_rate
                                            : UNASKED + column->member->surplus / 2;
}

static void take_piece(Search *search, size_t index, LtEsbusKind kind, size_t length, size_t run, double odds) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    LtEsbusMove move;
    odds *= choose_move(search, node, &move);
    if (move == LT_ESBUS_MOVE_ANSWER && kind != LT_ESBUS_ESCAPED && kind != LT_ESBUS_FRAGMENT)
        odds *= lt_esbus_answer_odds(&search->column, kind, lt_esbus_byte(search->b, node->position)->value);
    take(search, index, move, kind, length, run, odds);
}

/* Line B may have been opened some time after line A. */
static bool is_joining(const Search *search, const LtEsbusNode *node) {
    const LtEsbusAligner *aligner = search->aligner;
    if (node->position != aligner->first_position)
        return false;
    if (!aligner->aligns || aligner->column == aligner->first_column)
        return search->column.last->state == LT_ESBUS_STATE_UNKNOWN;
    return lt_esbus_byte(search->a, search->column.last->start)->read_time < aligner->joined_at + aligner->reach;
}

static void take_block(Search *search, size_t index, size_t at) {
    size_t end = lt_esbus_block_end(search->b, at + 1);
    if (is_sound_block(search->b, at)) {
        take_piece(search, index, LT_ESBUS_BLOCK, end - at, 0, 1);
        return;
    }
    if (end <= search->b->end)
        take_piece(search, index, LT_ESBUS_BLOCK, end - at, 0, 0.03);
    take_piece(search, index, LT_ESBUS_BLOCK, 1, end - at - 2, 0.02);
}

static void take_pieces(Search *search, size_t index) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    const LtEsbusElement *last = search->column.last;
    size_t at = node->position;
    uint8_t value = lt_esbus_byte(search->b, at)->value;
    bool waiting = node->waiting, joining = is_joining(search, node), status = lt_esbus_is_status(value);
    bool routine = value == LT_ESBUS_ACK || value == LT_ESBUS_BSY || value == LT_ESBUS_SVC;

    if (last->state == LT_ESBUS_STATE_ESCAPE && !(waiting && status && last->request == LT_ESBUS_REQUEST_ESC)) {
        take_piece(search, index, LT_ESBUS_ESCAPED, 1, LT_ESBUS_MAX_DATA - 1, waiting ? 0.01 : 1);
        return;
    }
    if (joining && !is_sound_block(search->b, at))
        take_piece(search, index, LT_ESBUS_FRAGMENT, 1, LT_ESBUS_MAX_DATA + 1, routine ? 0.02 : 0.5);
    if (waiting && last->enabled && !is_sound_block(search->b, at) && lt_esbus_bare_block_length(search->b, at))
        take_piece(search, index, LT_ESBUS_BARE_BLOCK, lt_esbus_bare_block_length(search->b, at), 0, 0.3);

    if (value == LT_ESBUS_STX && (!waiting || last->enabled || is_sound_block(search->b, at)))
        take_block(search, index, at);
    else if (status || (value < 0x80 && is_boundary(search->b, at + 1)))
        take_piece(search, index, LT_ESBUS_CHARACTER, 1, 0, routine || waiting ? 1 : 0.1);
    else
        take_piece(search, index, LT_ESBUS_STRAY, 1, LT_ESBUS_MAX_DATA - 1, waiting ? 1 : 0.1);
}

/* Whether `byte` was read so long before `other`, on the other line, that it must have been sent before it. */
static bool precedes(const LtEsbusAligner *aligner, const LtByte *byte, const LtByte *other) {
    if (!aligner->aligns)
        return byte->serial < other->serial;
    return byte->read_time + aligner->reach < other->read_time || byte->serial + REACH_BYTES < other->serial;
}

static bool is_arriving(const Search *search, size_t position) {
    const LtEsbusLine *line = search->b;
    if (!lt_esbus_is_status(lt_esbus_byte(line, position)->value) &&
        !lt_esbus_before(lt_esbus_byte(line, position), search->due))
        return true;
    return lt_esbus_value(line, position) == LT_ESBUS_STX && lt_esbus_block_end(line, position + 1) > line->end &&
           !lt_esbus_before(lt_esbus_byte(line, line->end - 1), search->patience->overdue);
}

static bool must_take(const Search *search, const LtEsbusNode *node) {
    if (node->position == search->b->end)
        return false;
    const LtByte *byte = lt_esbus_byte(search->b, node->position);
    if (node->run && !is_boundary(search->b, node->position))
        return true;
    if (search->column.next)
        return precedes(search->aligner, byte, search->next_byte);
    return lt_esbus_before(byte, search->next_byte ? search->due : search->patience->settled) &&
           !is_arriving(search, node->position);
}

static bool may_take(const Search *search, const LtEsbusNode *node) {
    return search->column.next && node->position < search->b->end &&
           !precedes(search->aligner, search->next_byte, lt_esbus_byte(search->b, node->position));
}

/* ---- Steps that leave the column ---- */

static double time_controller(const Search *search, LtEsbusNode *node) {
    const LtEsbusElement *next = search->column.next;
    LtEsbusHabits *habits = &search->aligner->habits;
    double word = (double)search->a->word, duration = word * (double)next->length;
    LtEsbusStride stride = {
        .window = lt_esbus_window(search->a, next->start, next->length),
        .least = duration,
        .expected = duration + *search->column.gap,
        .spread = lt_esbus_spread(habits, *search->column.gap),
    };
    node->gap = search->column.gap;
    /* A BREAK lasts two words, and an adapter may report it after the first. So it counts as ending there. */
    if (search->column.last->token.kind == LT_ESBUS_BREAK)
        stride.expected += word / 2;
    if (next->token.kind == LT_ESBUS_BREAK)
        stride.expected += word / 2;
    if (node->move == LT_ESBUS_MOVE_MISS) {
        stride.least += (LT_ESBUS_TIMEOUT_WORDS - 1) * word;
        stride.expected += habits->timeout;
        stride.spread += habits->timeout / 6;
        node->gap = &habits->timeout;
    } else if (node->move == LT_ESBUS_MOVE_UNHEARD) {
        stride.expected += habits->answer_delay + word;
        stride.spread += search->column.last->enabled ? 20 * word : 0;
        node->gap = NULL;
    }
    if (node->position < search->b->end && search->aligner->aligns)
        stride.window.latest =
            MIN(stride.window.latest, lt_esbus_byte_window(search->b, node->position)->latest - word);
    return time_step(search, node, &stride);
}

static void leave(Search *search, size_t index, LtEsbusMove move, double odds) {
    LtEsbusAligner *aligner = search->aligner;
    const LtEsbusNode *from = lt_esbus_node(aligner, index);
    if (from->weight * odds < floor_weight(search))
        return;

    LtEsbusNode node = successor(from, index, move);
    if (move == LT_ESBUS_MOVE_WAIT) {
        node.prepaid *= (float)odds;
        node.clock.gain = 1;
        node.clock.reach = INFINITY;
        node.clock.predicted = node.clock.mean;
    } else {
        node.column++;
        node.prepaid = 1;
        node.waiting = search->column.next->request && aligner->link->tap == LT_TAP_TWO_LINES;
        node.deaf |= move == LT_ESBUS_MOVE_UNHEARD && node.position == search->b->end && search->patience->ending;
        if (move == LT_ESBUS_MOVE_MISS)
            node.record = lt_esbus_record_after(&search->column, node.record, true);
        if (aligner->clocked)
            odds *= time_controller(search, &node);
    }
    node.best = node.weight = from->weight * odds;
    if (node.weight < floor_weight(search))
        return;
    search->best_exit = MAX(search->best_exit, node.weight);

    guint to = 0;
    while (to < aligner->exits->len && !merge(search, &g_array_index(aligner->exits, LtEsbusNode, to), &node))
        to++;
    if (to == aligner->exits->len)
        g_array_append_val(aligner->exits, node);
    LtEsbusEdge edge = {index, to, odds, move};
    g_array_append_val(aligner->exit_edges, edge);
}

/* The odds that the answer fell before line B was opened, or after its last read. */
static double unheard_odds(const Search *search, const LtEsbusNode *node) {
    const LtEsbusAligner *aligner = search->aligner;
    if (!aligner->aligns)
        return 0;
    if (search->patience->ending && node->position == search->b->end) {
        LtTime asked =
            lt_esbus_byte(search->a, search->column.last->start + search->column.last->length - 1)->read_time;
        bool held = asked + aligner->link->latency + 2 * LT_MILLISECOND > aligner->last_read_time;
        return node->deaf ? 0.9 : held ? 0.3 : 1e-6;
    }
    if (!is_joining(search, node))
        return 0;
    return node->position < search->b->end &&
                   node->clock.bounds.latest > lt_esbus_byte_window(search->b, node->position)->earliest
               ? 0.4
               : 0.9;
}

static void leave_column(Search *search, size_t index) {
    const LtEsbusColumn *column = &search->column;
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    if (!node->waiting || !column->expects) {
        leave(search, index, column->next ? LT_ESBUS_MOVE_CONTROLLER : LT_ESBUS_MOVE_WAIT, 1);
        return;
    }
    double miss = lt_esbus_miss_chance(column, &node->record) * lt_esbus_silence_odds(column);
    double unheard = unheard_odds(search, node);
    if (column->next) {
        leave(search, index, LT_ESBUS_MOVE_MISS, miss / node->prepaid);
        if (unheard > 0)
            leave(search, index, LT_ESBUS_MOVE_UNHEARD, unheard / node->prepaid);
    } else {
        bool given_up = node->position == search->b->end && !search->next_byte;
        leave(search, index, LT_ESBUS_MOVE_WAIT, given_up ? MAX(miss, unheard) / node->prepaid : 1);
    }
}

/* ---- Columns ---- */

static void expand(Search *search, size_t index) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    bool must = must_take(search, node), takes = must || may_take(search, node);
    bool runs = node->run && takes, inside_run = runs && !is_boundary(search->b, node->position);
    if (!must)
        leave_column(search, index);
    if (runs)
        extend_run(search, index);
    if (takes && !inside_run)
        take_pieces(search, index);
}

static int by_falling_weight(const void *a, const void *b) {
    return (*(const double *)a < *(const double *)b) - (*(const double *)a > *(const double *)b);
}

static double lightest_kept(const Search *search) {
    const GArray *exits = search->aligner->exits;
    if (exits->len <= MAX_READINGS)
        return floor_weight(search);
    g_autofree double *weights = g_new(double, exits->len);
    for (guint i = 0; i < exits->len; i++)
        weights[i] = g_array_index(exits, LtEsbusNode, i).weight;
    qsort(weights, exits->len, sizeof *weights, by_falling_weight);
    return MAX(weights[MAX_READINGS - 1], floor_weight(search));
}

/* Makes the exits that survive the next column's nodes, scaled so that the best weighs about 1. */
static void close_column(const Search *search) {
    LtEsbusAligner *aligner = search->aligner;
    double lightest = lightest_kept(search), scale = 1 / search->best_exit;
    aligner->frontier = aligner->nodes.end;
    for (guint i = 0; i < aligner->exits->len; i++) {
        LtEsbusNode *exit = &g_array_index(aligner->exits, LtEsbusNode, i);
        bool kept = exit->weight >= lightest;
        if (kept) {
            exit->weight *= scale;
            exit->best *= scale;
            exit->eldest = aligner->frontier;
            *(LtEsbusNode *)lt_esbus_ring_push(&aligner->nodes) = *exit;
        }
        exit->from = kept ? aligner->nodes.end - 1 : SIZE_MAX;
    }
    for (guint i = 0; i < aligner->exit_edges->len; i++) {
        LtEsbusEdge edge = g_array_index(aligner->exit_edges, LtEsbusEdge, i);
        edge.to = g_array_index(aligner->exits, LtEsbusNode, edge.to).from;
        edge.weight *= scale;
        if (edge.to != SIZE_MAX)
            *(LtEsbusEdge *)lt_esbus_ring_push(&aligner->edges) = edge;
    }
    aligner->exits->len = aligner->exit_edges->len = 0;
}

/* Every step moves on in line B or leaves the column, so nodes are expanded in order of position. */
static void search_column(Search *search, bool has_next) {
    LtEsbusAligner *aligner = search->aligner;
    search->column = lt_esbus_column(aligner, aligner->column, has_next);
    search->troubled = lt_esbus_troubled(&aligner->habits);
    search->best_exit = 0;
    for (size_t position = 0, next; position != SIZE_MAX; position = next) {
        next = SIZE_MAX;
        for (size_t i = aligner->frontier; i < aligner->nodes.end; i++) {
            size_t at = lt_esbus_node(aligner, i)->position;
            if (at == position)
                expand(search, i);
            else if (at > position)
                next = MIN(next, at);
        }
    }
    close_column(search);
}

void lt_esbus_search(LtEsbusAligner *aligner, const LtEsbusPatience *patience, LtEsbusHorizon due) {
    const LtEsbusLexer *lexer = aligner->lexer;
    const LtEsbusLine *a = &aligner->lines[LT_LINE_A];
    Search search = {.aligner = aligner, .a = a, .b = &aligner->lines[LT_LINE_B], .patience = patience, .due = due};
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
    search.column.next = NULL;
    bool must_wait = !search.next_byte;
    for (size_t i = aligner->frontier; i < aligner->nodes.end && !must_wait; i++)
        must_wait = must_take(&search, lt_esbus_node(aligner, i));
    if (must_wait)
        search_column(&search, false);
}
