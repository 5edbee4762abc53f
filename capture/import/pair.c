/* SPDX-License-Identifier: GPL-2.0-or-later
 * Two inputs as lines A and B. */
#include "capture/error.h"
#include "capture/import/import.h"

typedef struct {
    LtReader *reader;
    LtRead read;
    bool waiting, ended;
} Side;

typedef struct {
    LtReader reader;
    Side sides[LT_LINE_COUNT];
} Pair;

static bool fill(Side *side, GError **error) {
    if (side->waiting || side->ended)
        return true;
    GError *failure = NULL;
    side->waiting = side->reader->next(side->reader, &side->read, &failure);
    side->ended = !side->waiting;
    if (!failure)
        return true;
    g_propagate_error(error, failure);
    return false;
}

static bool pair_next(LtReader *reader, LtRead *read, GError **error) {
    Side *sides = ((Pair *)reader)->sides, *a = &sides[LT_LINE_A], *b = &sides[LT_LINE_B];
    if (!fill(a, error) || !fill(b, error) || (a->ended && b->ended))
        return false;
    LtLine line = b->ended || (a->waiting && a->read.time <= b->read.time) ? LT_LINE_A : LT_LINE_B;
    sides[line].waiting = false;
    *read = sides[line].read;
    read->line = line;
    return true;
}

static void pair_free(LtReader *reader) {
    Pair *pair = (Pair *)reader;
    for (size_t line = 0; line < LT_LINE_COUNT; line++)
        lt_reader_free(pair->sides[line].reader);
    g_free(pair);
}

static const char *obstacle(const LtLink *link) {
    if (link->tap != LT_TAP_ONE_SIDE)
        return "holds both directions already; convert it alone";
    if (!link->timed)
        return "has no times, so its bytes cannot be put in order with the other's; convert each file alone";
    return NULL;
}

LtReader *lt_import_pair(LtReader *a, LtReader *b, GError **error) {
    Pair *pair = g_new(Pair, 1);
    *pair = (Pair){{a->link, pair_next, pair_free}, {{.reader = a}, {.reader = b}}};
    pair->reader.link.tap = LT_TAP_TWO_LINES;
    pair->reader.link.latency = MAX(a->link.latency, b->link.latency);
    pair->reader.link.relayed = false;
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        const char *why = obstacle(&pair->sides[line].reader->link);
        if (why) {
            g_set_error(error, LT_ERROR, LT_ERROR_FAILED, "the file for line %s %s", lt_line_name(line), why);
            pair_free(&pair->reader);
            return NULL;
        }
    }
    return &pair->reader;
}
