/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the steps of the search share: the column in hand, and how nodes are added to it. */
#pragma once

#include "capture/protocols/esbus/search/noise.h"

typedef struct {
    LtEsbusAligner *aligner;
    const LtEsbusLine *a, *b;
    const LtEsbusPatience *patience;
    LtEsbusColumn column;
    const LtByte *next_byte; /* line A's, or NULL */
    LtEsbusHorizon due;      /* without a next element: how much of line B must be taken */
    size_t unpassed;         /* the nodes of the column before this one lie behind the position in hand */
    double best_exit;
    bool best_misses;
    double beam; /* readings that are this much less likely than the best are dropped */
    bool troubled, hurried, may_miss;
} LtEsbusSearch;

static inline double lt_esbus_floor_weight(const LtEsbusSearch *search) {
    return search->beam * search->best_exit;
}

static inline LtEsbusNode lt_esbus_successor(const LtEsbusSearch *search, const LtEsbusNode *from, size_t index,
                                             LtEsbusMove move) {
    LtEsbusNode node = *from;
    node.from = index;
    node.move = (uint8_t)move;
    node.hasty = !search->troubled;
    node.gap = NULL;
    node.garbled = false;
    node.least = node.expected = 0;
    node.run = 0;
    return node;
}

/* lattice.c */

/* Steps the node's clock over an element, and returns `odds` as the times change them. */
double lt_esbus_time_step(const LtEsbusSearch *search, LtEsbusNode *node, const LtEsbusStride *stride, double odds);
/* Adds a step with these odds. A node that would go on like another is merged with it. */
void lt_esbus_add_step(LtEsbusSearch *search, const LtEsbusNode *node, double odds);
/* Makes the steps that leave the column, and survive, the nodes of the next. */
void lt_esbus_close_column(const LtEsbusSearch *search);

/* answers.c */

/* Whether line B may have been opened after this point. */
bool lt_esbus_is_joining(const LtEsbusSearch *search, const LtEsbusNode *node);
/* Whether the node cannot leave its column before it has taken more of line B. */
bool lt_esbus_must_take(const LtEsbusSearch *search, const LtEsbusNode *node);
/* Adds the steps that take more of line B. */
void lt_esbus_take_more(LtEsbusSearch *search, size_t index, bool must);
