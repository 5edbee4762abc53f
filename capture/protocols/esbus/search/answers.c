/* SPDX-License-Identifier: GPL-2.0-or-later
 * The steps of the search that take bytes of line B: each way to cut them, and whose they may be. */
#include "capture/protocols/esbus/search/lattice.h"

/* As `reach`, counted in bytes, for links whose time stands still. */
#define REACH_BYTES 2048
/* An answer that nobody asked for is not tried below this weight, unless it continues another. */
#define HOPELESS 2e-9

static double time_answer(const LtEsbusSearch *search, LtEsbusNode *node, size_t start, double odds) {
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
    if (overlaps && node->kind != LT_ESBUS_BLOCK) {
        stride.expected = habits->surplus_time;
        stride.spread = lt_esbus_spread(habits, habits->surplus_time);
        node->gap = &habits->surplus_time;
    }
    stride.edges = lt_esbus_edges(search->b, start, node->position - start, &stride.window);
    if (search->next_byte && !overlaps)
        stride.window.latest =
            MAX(MIN(stride.window.latest, (double)search->next_byte->latest_end - word), stride.window.floor);
    if (answers)
        node->gap = &habits->answer_delay;

    double delay = lt_esbus_byte_window(search->b, start)->earliest - word - node->clock.bounds.latest;
    bool late = answers && search->aligner->aligns && delay > LT_ESBUS_TIMEOUT_WORDS * word;
    odds = lt_esbus_time_step(search, node, &stride, late ? odds * (0.02 + search->column.member->lateness) : odds);
    /* Nothing tells when an orphan should have come. */
    return node->move == LT_ESBUS_MOVE_ORPHAN && search->aligner->aligns
               ? odds / lt_esbus_fit_odds(&search->aligner->model, &node->clock)
               : odds;
}

/* Neither an error mark nor a NAK is a sign of it: a wrong parity or a poor line brings those from every tributary. */
static bool is_garbled(const LtEsbusSearch *search, size_t position, LtEsbusKind kind) {
    return kind == LT_ESBUS_STRAY ||
           (kind == LT_ESBUS_CHARACTER && !lt_esbus_is_status(lt_esbus_byte(search->b, position)->value));
}

static void take(LtEsbusSearch *search, size_t index, LtEsbusMove move, LtEsbusKind kind, size_t length, size_t run,
                 double odds) {
    LtEsbusAligner *aligner = search->aligner;
    const LtEsbusNode *from = lt_esbus_node(aligner, index);
    if (from->waiting)
        odds /= from->prepaid;
    if (from->weight * odds < lt_esbus_floor_weight(search))
        return;

    LtEsbusNode node = lt_esbus_successor(search, from, index, move);
    node.position += length;
    node.kind = (uint8_t)kind;
    node.run = (uint16_t)run;
    node.waiting = false;
    node.prepaid = 1;
    if (move == LT_ESBUS_MOVE_ANSWER)
        node.record = lt_esbus_record_after(&search->column, node.record, false);
    node.garbled = move == LT_ESBUS_MOVE_ANSWER && is_garbled(search, from->position, kind);
    if (move == LT_ESBUS_MOVE_UNASKED || node.garbled)
        node.record.noisy = search->column.member->number;
    /* The bytes of a run that can end nowhere else are out of time once, and not each anew. */
    double least = move == LT_ESBUS_MOVE_RUN && odds == 1 ? 0.5 : 0;
    if (aligner->clocked)
        odds = fmax(time_answer(search, &node, from->position, odds), least);
    /* A reading that must take a great deal of damage is still a reading. */
    odds = MAX(odds, 1e-60 / from->weight);
    node.best = node.weight = from->weight * odds;
    lt_esbus_add_step(search, &node, odds);
}

static bool is_sound_block(const LtEsbusLine *line, size_t position) {
    return lt_esbus_value(line, position) == LT_ESBUS_STX && lt_esbus_block_holds(line, position + 1);
}

/* Whether a piece without a length of its own could end before this byte. */
static bool is_boundary(const LtEsbusLine *line, size_t position) {
    return position == line->end || lt_esbus_is_status(lt_esbus_byte(line, position)->value) ||
           lt_esbus_value(line, position) == LT_ESBUS_STX || lt_esbus_parted(line, position);
}

static void extend_run(LtEsbusSearch *search, size_t index) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    bool stray = node->kind == LT_ESBUS_STRAY;
    if (lt_esbus_parted(search->b, node->position) || (stray && is_sound_block(search->b, node->position)))
        return;
    double odds = !is_boundary(search->b, node->position) ? 1 : stray ? 0.1 : 0.85;
    take(search, index, LT_ESBUS_MOVE_RUN, node->kind, 1, node->run - 1U, odds);
}

/* The clock cannot count against an orphan. On joining, one that the reads do not prove must therefore be dear, or it
 * would shift all the answers that follow. */
static double orphan_odds(const LtEsbusSearch *search, const LtEsbusNode *node) {
    const LtEsbusElement *next = search->column.next;
    /* Where line A is not heard with it, every answer is an orphan. */
    if (search->b->link->half_heard)
        return 1;
    if (next && lt_esbus_byte_window(search->b, node->position)->latest <
                    lt_esbus_byte_window(search->a, next->start)->earliest)
        return 0.9;
    bool slow = search->aligner->aligns && search->b->link->latency > LT_ESBUS_SLOW_ADAPTER;
    return slow && next && node->column == search->aligner->first_column ? 0.02 : 0.4;
}

/* The move that takes the next piece of line B, and its odds but for what the piece holds. */
static double choose_move(const LtEsbusSearch *search, const LtEsbusNode *node, LtEsbusMove *move) {
    const LtEsbusColumn *column = &search->column;
    const LtEsbusAligner *aligner = search->aligner;
    bool trailing = aligner->aligns && search->patience->ending && !column->next;
    if (node->waiting && (column->expects || !trailing || column->last->enabled)) {
        *move = LT_ESBUS_MOVE_ANSWER;
        return column->expects ? 1 - lt_esbus_miss_chance(column, &node->record) : 1;
    }
    *move = LT_ESBUS_MOVE_ORPHAN;
    if (column->last->state == LT_ESBUS_STATE_UNKNOWN)
        return orphan_odds(search, node);
    if (column->last->state == LT_ESBUS_STATE_ESCAPE)
        return lt_esbus_is_status(lt_esbus_byte(search->b, node->position)->value) ? 0.05 : 1;
    if (trailing)
        return node->move == LT_ESBUS_MOVE_ORPHAN ? 0.9 : 0.3;
    *move = LT_ESBUS_MOVE_UNASKED;
    if (node->move == LT_ESBUS_MOVE_UNASKED)
        return 0.1;
    return lt_esbus_unasked_odds(&aligner->habits, column, &node->record, node->move == LT_ESBUS_MOVE_MISS);
}

static void take_piece(LtEsbusSearch *search, size_t index, LtEsbusKind kind, size_t length, size_t run, double odds) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    LtEsbusMove move;
    odds *= choose_move(search, node, &move);
    if (move == LT_ESBUS_MOVE_ANSWER && kind != LT_ESBUS_ESCAPED && kind != LT_ESBUS_FRAGMENT)
        odds *= lt_esbus_answer_odds(&search->column, kind, lt_esbus_byte(search->b, node->position)->value);
    bool garbled = is_garbled(search, node->position, kind);
    if (move == LT_ESBUS_MOVE_ANSWER || (move == LT_ESBUS_MOVE_UNASKED && garbled))
        odds *= lt_esbus_garble_odds(&search->aligner->habits, &search->column, &node->record, garbled);
    take(search, index, move, kind, length, run, odds);
}

bool lt_esbus_is_joining(const LtEsbusSearch *search, const LtEsbusNode *node) {
    const LtEsbusAligner *aligner = search->aligner;
    if (node->position != aligner->first_position)
        return false;
    if (!aligner->aligns || aligner->column == aligner->first_column)
        return search->column.last->state == LT_ESBUS_STATE_UNKNOWN;
    return lt_esbus_byte(search->a, search->column.last->start)->read_time < aligner->joined_at + aligner->reach;
}

/* A stall, or a wait for line A, may part the block that line B was joined in. */
static bool continues_fragment(const LtEsbusSearch *search, const LtEsbusNode *node) {
    return (node->kind == LT_ESBUS_FRAGMENT || search->aligner->aligns) &&
           node->column == search->aligner->first_column &&
           node->position < search->aligner->first_position + LT_ESBUS_MAX_BLOCK;
}

/* A block that has lost one byte, or whose count is the damage, ends where the checksum or the count says. */
static void take_miscounted_block(LtEsbusSearch *search, size_t index, size_t at) {
    const LtEsbusLine *line = search->b;
    size_t short_end = lt_esbus_block_end(line, at + 1) - 1;
    if (short_end <= line->end && is_boundary(line, short_end))
        take_piece(search, index, LT_ESBUS_BLOCK, short_end - at, 0, 0.01);
    for (size_t lost = 0; lost < 2; lost++) {
        for (size_t end = 0; (end = lt_esbus_recounted_end(line, at + 1 - lost, end));) {
            unsigned flipped = (uint8_t)(end - at - 3) ^ lt_esbus_byte(line, at + 1)->value;
            bool one_bit = !lost && !(flipped & (flipped - 1));
            if (is_boundary(line, end))
                take_piece(search, index, LT_ESBUS_BLOCK, end - at, 0, one_bit ? 0.1 : 0.001);
        }
    }
}

static void take_block(LtEsbusSearch *search, size_t index, size_t at) {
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
    if (end <= search->b->end || !search->patience->ending)
        take_miscounted_block(search, index, at);
}

static void take_pieces(LtEsbusSearch *search, size_t index) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    const LtEsbusElement *last = search->column.last;
    size_t at = node->position;
    uint8_t value = lt_esbus_byte(search->b, at)->value;
    bool waiting = node->waiting, joining = lt_esbus_is_joining(search, node) || continues_fragment(search, node),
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

static bool is_worth_taking(const LtEsbusSearch *search, const LtEsbusNode *node) {
    LtEsbusMove move;
    return node->waiting ||
           node->weight * choose_move(search, node, &move) >=
               MAX(lt_esbus_floor_weight(search), HOPELESS * (node->move != LT_ESBUS_MOVE_UNASKED && !node->run));
}

/* Whether `byte` was read so long before `other`, on the other line, that it must have been sent before it. */
static bool precedes(const LtEsbusAligner *aligner, const LtByte *byte, const LtByte *other) {
    if (!aligner->aligns)
        return byte->serial < other->serial;
    return byte->read_time + aligner->reach < other->read_time || byte->serial + REACH_BYTES < other->serial;
}

/* Whether more of the piece at `position` may come. A block may come slowly as long as the controller waits for it. */
static bool is_arriving(const LtEsbusSearch *search, size_t position) {
    const LtEsbusLine *a = search->a, *b = search->b;
    const LtByte *byte = lt_esbus_byte(b, position);
    if (!lt_esbus_before(byte, search->due))
        return !lt_esbus_is_status(byte->value);
    bool awaited = search->column.last->enabled && lt_esbus_byte(a, a->end - 1)->serial < byte->serial;
    return (awaited || search->aligner->link->tap != LT_TAP_TWO_LINES) && byte->value == LT_ESBUS_STX &&
           lt_esbus_block_end(b, position + 1) > b->end &&
           !lt_esbus_before(lt_esbus_byte(b, b->end - 1), search->patience->overdue);
}

bool lt_esbus_must_take(const LtEsbusSearch *search, const LtEsbusNode *node) {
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

static bool may_take(const LtEsbusSearch *search, const LtEsbusNode *node) {
    return search->column.next && node->position < search->b->end && !lt_esbus_is_crowded(search->aligner) &&
           !precedes(search->aligner, search->next_byte, lt_esbus_byte(search->b, node->position));
}

void lt_esbus_take_more(LtEsbusSearch *search, size_t index, bool must) {
    const LtEsbusNode *node = lt_esbus_node(search->aligner, index);
    if (!must && !may_take(search, node))
        return;
    bool inside_run = node->run && !is_boundary(search->b, node->position);
    if (node->run)
        extend_run(search, index);
    if (!inside_run && (must || is_worth_taking(search, lt_esbus_node(search->aligner, index))))
        take_pieces(search, index);
}
