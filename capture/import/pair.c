/* SPDX-License-Identifier: GPL-2.0-or-later
 * Merges two readers, one for each line, in order of time. */
#include "capture/import/pair.h"

typedef struct {
    LtReader *reader;
    LtRead read;
    bool waiting, ended;
} Side;

typedef struct {
    LtReader reader;
    Side sides[LT_LINE_COUNT];
    bool twins;    /* they read one input, so both stop at the same bad row */
    GError *error; /* the first */
} Pair;

static void fill(Pair *pair, Side *side) {
    if (side->waiting || side->ended)
        return;
    side->waiting = side->reader->next(side->reader, &side->read, pair->error ? NULL : &pair->error);
    side->ended = !side->waiting;
}

static bool pair_next(LtReader *reader, LtRead *read, GError **error) {
    Pair *pair = (Pair *)reader;
    Side *a = &pair->sides[LT_LINE_A], *b = &pair->sides[LT_LINE_B];
    fill(pair, a);
    fill(pair, b);
    if ((a->ended && b->ended) || (pair->error && !pair->twins)) {
        if (pair->error)
            g_propagate_error(error, g_error_copy(pair->error));
        return false;
    }
    LtLine line = b->ended || (a->waiting && a->read.time <= b->read.time) ? LT_LINE_A : LT_LINE_B;
    pair->sides[line].waiting = false;
    *read = pair->sides[line].read;
    if (!pair->twins)
        read->line = line;
    return true;
}

static void pair_free(LtReader *reader) {
    Pair *pair = (Pair *)reader;
    for (size_t line = 0; line < LT_LINE_COUNT; line++)
        lt_reader_free(pair->sides[line].reader);
    g_clear_error(&pair->error);
    g_free(pair);
}

static Pair *pair_new(LtReader *a, LtReader *b, bool twins) {
    Pair *pair = g_new(Pair, 1);
    *pair = (Pair){{a->link, pair_next, pair_free}, {{.reader = a}, {.reader = b}}, twins, NULL};
    return pair;
}

LtReader *lt_pair_of_twins(LtReader *a, LtReader *b) {
    return &pair_new(a, b, true)->reader;
}

LtReader *lt_pair_of_files(LtReader *a, LtReader *b) {
    LtReader *reader = &pair_new(a, b, false)->reader;
    reader->link.tap = LT_TAP_TWO_LINES;
    reader->link.latency = MAX(a->link.latency, b->link.latency);
    reader->link.relayed = a->link.relayed && b->link.relayed;
    return reader;
}
