/* SPDX-License-Identifier: GPL-2.0-or-later
 * Grows the lattice of readings of an ESbus, one element of the controller at a time. */
#include "capture/framing/esbus-odds.h"

/* Readings that are this much less likely than the best are dropped, and so are all but this many. */
#define TROUBLED_BEAM 2e-7
#define CALM_BEAM 2e-5
#define MAX_READINGS 48
/* On an untroubled bus, readings this unlikely are merged whoever they blame. */
#define NEGLIGIBLE 0.02
/* There they also fade, so that a slight but steady misfit of the clock cannot raise them. */
#define LEAK 0.97
/* As `reach`, counted in bytes, for links whose time stands still. */
#define REACH_BYTES 2048

typedef struct {
    LtEsbusAligner *aligner;
    const LtEsbusLine *a, *b;
    const LtEsbusPatience *patience;
    LtEsbusColumn column;
    const LtByte *next_byte; /* line A's, or NULL */
    LtEsbusHorizon due;      /* without a next element: how much of line B must be taken */
    double best_exit;
    bool troubled, may_miss;
} Search;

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
    aligner->backlogged = now < aligner->lines->backlog_until;
    aligner->reach = MAX(latency + LT_ESBUS_MAX_STALL, aligner->backlogged ? LT_ESBUS_MAX_BACKLOG : 0);
    lt_esbus_clock_model_tune(&aligner->model, latency, aligner->backlogged);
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

/* Merges `node` with one from `first` on, or appends it. Returns its index. */
static size_t add_node(const Search *search, LtEsbusRing *ring, size_t first, const LtEsbusNode *node) {
    for (size_t i = first; i < ring->end; i++)
        if (merge(search, lt_esbus_ring_at(ring, i), node))
            return i;
    *(LtEsbusNode *)lt_esbus_ring_push(ring) = *node;
    return ring->end - 1;
}

static LtEsbusEdge *edge_push(LtEsbusRing *ring) {
    return lt_esbus_ring_push(ring);
}

static LtEsbusNode successor(const Search *search, const LtEsbusNode *from, size_t index, LtEsbusMove move) {
    LtEsbusNode node = *from;
    node.from = index;
    node.move = (uint8_t)move;
    node.hasty = !search->troubled;
    node.gap = NULL;
    node.least = node.expected = 0;
    node.run = 0;
    return node;
}

static double floor_weight(const Search *search) {
    return (search->troubled ? TROUBLED_BEAM : CALM_BEAM) * search->best_exit;
}

/* Steps the clock over an element. On a link that is in order, the times decide nothing. */
static double time_step(const Search *search, LtEsbusNode *node, const LtEsbusStride *stride, double odds) {
    double need = floor_weight(search) / (node->weight * odds);
    double likelihood =
        lt_esbus_clock_step(&search->aligner->model, &node->clock, stride, search->aligner->aligns ? need : 0);
    node->least = (float)stride->least;
    node->expected = (float)stride->expected;
    node->usual_gap = node->gap ? *node->gap : 0;
    return search->aligner->aligns ? odds * likelihood : odds;
}

/* ---- Steps that take bytes of line B ---- */

static double time_answer(const Search *search, LtEsbusNode *node, size_t start, double odds) {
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
    stride.edges = lt_esbus_edges(search->b, start, node->position - start, &stride.window);
    if (search->next_byte && !overlaps)
        stride.window.latest =
            MAX(MIN(stride.window.latest, (double)search->next_byte->latest_end - word), stride.window.floor);
    if (answers)
        node->gap = &habits->answer_delay;

    double delay = lt_esbus_byte_window(search->b, start)->earliest - word - node->clock.bounds.latest;
    bool late = answers && search->aligner->aligns && delay > LT_ESBUS_TIMEOUT_WORDS * word;
    odds = time_step(search, node, &stride, late ? odds * (0.02 + search->column.member->lateness) : odds);
    /* Nothing tells when an orphan should have come. */
    return node->move == LT_ESBUS_MOVE_ORPHAN && search->aligner->aligns ? odds / sqrtf(node->clock.fit) : odds;
}

static bool is_garbled(const Search *search, size_t position, LtEsbusKind kind) {
    const LtByte *byte = lt_esbus_byte(search->b, position);
    return kind == LT_ESBUS_STRAY || (kind == LT_ESBUS_CHARACTER && !lt_esbus_is_status(byte->value));
}

static void take(Search *search, size_t index, LtEsbusMove move, LtEsbusKind kind, size_t length, size_t run,
                 double odds) {
    LtEsbusAligner *aligner = search->aligner;
    const LtEsbusNode *from = lt_esbus_node(aligner, index);
    if (from->waiting)
        odds /= from->prepaid;
    if (from->weight * odds < floor_weight(search))
        return;

    LtEsbusNode node = successor(search, from, index, move);
    node.position += length;
    node.kind = (uint8_t)kind;
    node.run = (uint16_t)run;
    node.waiting = false;
    node.prepaid = 1;
    if (move == LT_ESBUS_MOVE_ANSWER)
        node.record = lt_esbus_record_after(&search->column, node.record, false);
    if (move == LT_ESBUS_MOVE_UNASKED || (move == LT_ESBUS_MOVE_ANSWER && is_garbled(search, from->position, kind)))
        node.record.noisy = search->column.member->number;
    if (aligner->clocked)
        odds = time_answer(search, &node, from->position, odds);
    /* A reading that must take a great deal of damage is still a reading. */
    odds = MAX(odds, 1e-60 / from->weight);
    node.best = node.weight = from->weight * odds;
    if (node.weight < floor_weight(search))
        return;

    size_t to = add_node(search, &aligner->nodes, aligner->frontier, &node);
    *edge_push(&aligner->edges) = (LtEsbusEdge){index, to, odds, move};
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
    double odds = !is_boundary(search->b, node->position) ? 1 : stray ? 0.1 : 0.85;
    take(search, index, LT_ESBUS_MOVE_RUN, node->kind, 1, node->run - 1U, odds);
}

/* The move that takes the next piece of line B, and its odds but for what the piece holds. */
static double choose_move(const Search *search, const LtEsbusNode *node, LtEsbusMove *move) {
    const LtEsbusColumn *column = &search->column;
    const LtEsbusAligner *aligner = search->aligner;
    bool trailing = aligner->aligns && search->patience->ending && !column->next;
    if (node->waiting && (column->expects || !trailing || column->last->enabled)) {
        *move = LT_ESBUS_MOVE_ANSWER;
        return column->expects ? 1 - lt_esbus_miss_chance(column, &node->record) : 1;
    }
    *move = LT_ESBUS_MOVE_ORPHAN;
    if (column->last->state == LT_ESBUS_STATE_UNKNOWN)
        return column->next && lt_esbus_byte_window(search->b, node->position)->latest <
                                   lt_esbus_byte_window(search->a, column->next->start)->earliest
                   ? 0.9
                   : 0.4;
    if (column->last->state == LT_ESBUS_STATE_ESCAPE)
        return 0.05;
    if (trailing)
        return node->move == LT_ESBUS_MOVE_ORPHAN ? 0.9 : 0.3;
    *move = LT_ESBUS_MOVE_UNASKED;
    if (node->move == LT_ESBUS_MOVE_UNASKED)
        return 0.1;
    return lt_esbus_unasked_odds(&aligner->habits, column, &node->record, node->move == LT_ESBUS_MOVE_MISS);
}

static void take_piece(Search *search, size_t index, LtEsbusKind kind, size_t length, size_t run, double odds) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    LtEsbusMove move;
    odds *= choose_move(search, node, &move);
    if (move == LT_ESBUS_MOVE_ANSWER && kind != LT_ESBUS_ESCAPED && kind != LT_ESBUS_FRAGMENT)
        odds *= lt_esbus_answer_odds(&search->column, kind, lt_esbus_byte(search->b, node->position)->value);
    if (move == LT_ESBUS_MOVE_ANSWER && is_garbled(search, node->position, kind) &&
        node->record.noisy != search->column.member->number)
        odds /= 10;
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

/* A stall, or a wait for line A, may part the block that line B was joined in. */
static bool continues_fragment(const Search *search, const LtEsbusNode *node) {
    return (node->kind == LT_ESBUS_FRAGMENT || search->aligner->aligns) &&
           node->column == search->aligner->first_column &&
           node->position < search->aligner->first_position + LT_ESBUS_MAX_BLOCK;
}

static void take_block(Search *search, size_t index, size_t at) {
    size_t end = lt_esbus_block_end(search->b, at + 1);
    if (is_sound_block(search->b, at)) {
        take_piece(search, index, LT_ESBUS_BLOCK, end - at, 0, 1);
        return;
    }
    if (end <= search->b->end)
        take_piece(search, index, LT_ESBUS_BLOCK, end - at, 0, 0.03);
    else if (search->patience->ending && search->aligner->aligns)
        take_piece(search, index, LT_ESBUS_BLOCK, search->b->end - at, 0, 0.3);
    take_piece(search, index, LT_ESBUS_BLOCK, 1, end - at - 2, 0.02);
}

static void take_pieces(Search *search, size_t index) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    const LtEsbusElement *last = search->column.last;
    size_t at = node->position;
    uint8_t value = lt_esbus_byte(search->b, at)->value;
    bool waiting = node->waiting, joining = is_joining(search, node) || continues_fragment(search, node),
         status = lt_esbus_is_status(value);
    bool routine = value == LT_ESBUS_ACK || value == LT_ESBUS_BSY || value == LT_ESBUS_SVC;

    if (last->state == LT_ESBUS_STATE_ESCAPE && !(waiting && status && last->request == LT_ESBUS_REQUEST_ESC)) {
        take_piece(search, index, LT_ESBUS_ESCAPED, 1, LT_ESBUS_MAX_DATA - 1, waiting ? 0.01 : 1);
        return;
    }
    if (joining && !is_sound_block(search->b, at)) {
        take_piece(search, index, LT_ESBUS_FRAGMENT, 1, LT_ESBUS_MAX_DATA + 1, routine ? 0.02 : 0.5);
        if (!routine && !waiting && search->aligner->aligns)
            return;
    }
    if (waiting && last->enabled && !(joining && search->aligner->aligns) && !is_sound_block(search->b, at) &&
        lt_esbus_bare_block_length(search->b, at))
        take_piece(search, index, LT_ESBUS_BARE_BLOCK, lt_esbus_bare_block_length(search->b, at), 0, 0.3);

    if (value == LT_ESBUS_STX && (!waiting || last->enabled || is_sound_block(search->b, at)))
        take_block(search, index, at);
    else if (status || (value < 0x80 && is_boundary(search->b, at + 1)))
        take_piece(search, index, LT_ESBUS_CHARACTER, 1, 0, routine || waiting ? 1 : 0.1);
    else
        take_piece(search, index, LT_ESBUS_STRAY, 1, LT_ESBUS_MAX_DATA - 1, waiting ? 1 : 0.1);
}

static bool is_worth_taking(const Search *search, const LtEsbusNode *node) {
    LtEsbusMove move;
    return node->waiting ||
           node->weight * choose_move(search, node, &move) >=
               MAX(floor_weight(search), TROUBLED_BEAM / 100 * (node->move != LT_ESBUS_MOVE_UNASKED && !node->run));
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

static double time_controller(const Search *search, LtEsbusNode *node, double odds) {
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
        double wait = MAX(habits->answer_delay + word,
                          LT_ESBUS_TIMEOUT_WORDS * word + habits->gaps[LT_ESBUS_AFTER_BREAK] - *node->gap);
        stride.expected += wait;
        stride.spread = MAX(stride.spread, lt_esbus_spread(habits, habits->answer_delay));
    } else if (node->move == LT_ESBUS_MOVE_MISS) {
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
    return time_step(search, node, &stride, odds);
}

static void leave(Search *search, size_t index, LtEsbusMove move, double odds) {
    LtEsbusAligner *aligner = search->aligner;
    const LtEsbusNode *from = lt_esbus_node(aligner, index);
    if (from->weight * odds < floor_weight(search))
        return;

    LtEsbusNode node = successor(search, from, index, move);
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
    if (node.weight < floor_weight(search))
        return;
    search->best_exit = MAX(search->best_exit, node.weight);

    size_t to = add_node(search, &aligner->exits, 0, &node);
    *edge_push(&aligner->exit_edges) = (LtEsbusEdge){index, to, odds, move};
}

/* The odds that the answer fell before line B was opened, or after its last read. */
static double unheard_odds(const Search *search, const LtEsbusNode *node) {
    const LtEsbusAligner *aligner = search->aligner;
    if (!aligner->aligns)
        return 0;
    if (search->patience->ending && node->position == search->b->end) {
        LtTime asked =
            lt_esbus_byte(search->a, search->column.last->start + search->column.last->length - 1)->read_time;
        bool held = asked + search->b->latency + 2 * LT_MILLISECOND > aligner->last_read_time;
        return node->deaf ? 0.9 : held ? 0.3 : 1e-6;
    }
    if (!is_joining(search, node))
        return 0;
    return node->position < search->b->end &&
                   node->clock.bounds.latest > lt_esbus_byte_window(search->b, node->position)->earliest
               ? 0.4
               : 0.9;
}

static void leave_unanswered(Search *search, size_t index) {
    const LtEsbusColumn *column = &search->column;
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    if (!node->waiting || must_take(search, node))
        return;
    double miss = lt_esbus_miss_chance(column, &node->record) * lt_esbus_silence_odds(column);
    double unheard = unheard_odds(search, node) * (1 - lt_esbus_miss_chance(column, &node->record));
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
    if (!must && !(node->waiting && search->column.expects))
        leave(search, index, search->column.next ? LT_ESBUS_MOVE_CONTROLLER : LT_ESBUS_MOVE_WAIT, 1);
    else if (!must)
        search->may_miss = true;
    if (runs)
        extend_run(search, index);
    if (takes && !inside_run && (must || is_worth_taking(search, lt_esbus_node(search->aligner, index))))
        take_pieces(search, index);
}

static LtEsbusNode *exit_at(const LtEsbusAligner *aligner, size_t index) {
    return lt_esbus_ring_at(&aligner->exits, index);
}

static int by_falling_weight(const void *a, const void *b) {
    return (*(const double *)a < *(const double *)b) - (*(const double *)a > *(const double *)b);
}

static double lightest_kept(const Search *search) {
    const LtEsbusRing *exits = &search->aligner->exits;
    if (exits->end <= MAX_READINGS)
        return floor_weight(search);
    g_autofree double *weights = g_new(double, exits->end);
    for (size_t i = 0; i < exits->end; i++)
        weights[i] = exit_at(search->aligner, i)->weight;
    qsort(weights, exits->end, sizeof *weights, by_falling_weight);
    return MAX(weights[MAX_READINGS - 1], floor_weight(search));
}

/* Makes the exits that survive the next column's nodes, scaled so that the best weighs about 1. */
static void close_column(const Search *search) {
    LtEsbusAligner *aligner = search->aligner;
    double lightest = lightest_kept(search), scale = 1 / search->best_exit;
    aligner->frontier = aligner->nodes.end;
    for (size_t i = 0; i < aligner->exits.end; i++) {
        LtEsbusNode *exit = exit_at(aligner, i);
        bool kept = exit->weight >= lightest;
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

/* Every step moves on in line B or leaves the column, so nodes are expanded in order of position. */
static void search_column(Search *search, bool has_next) {
    LtEsbusAligner *aligner = search->aligner;
    search->column = lt_esbus_column(aligner, aligner->column, has_next);
    search->troubled = lt_esbus_troubled(&aligner->habits);
    search->best_exit = 0;
    search->may_miss = false;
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
    /* Last, so that the likelier steps have raised the floor. */
    for (size_t i = aligner->frontier; i < aligner->nodes.end && search->may_miss; i++)
        leave_unanswered(search, i);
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
