/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds where damage on the controller's line ends, and lawful traffic takes over. */
#include "capture/protocols/esbus/search/damage.h"

#include "capture/protocols/esbus/search/sync.h"

bool lt_esbus_resumes(const LtEsbusLexer *lexer, size_t position) {
    return lt_esbus_restarts(lexer, position) ||
           ((lt_esbus_times_seen(lexer, position) > 1 || lt_esbus_parted(lexer->line, position)) &&
            lt_esbus_reads_clean(lexer, position, position + LT_ESBUS_RESUMED_BYTES));
}

/* A merged line carries the NAK that refuses the block. */
static bool follows_block_until(const LtEsbusLexer *lexer, size_t position, size_t goal) {
    int value = lt_esbus_value(lexer->line, position);
    return value < 0x80 && lt_esbus_reads_clean(lexer, position + (value == LT_ESBUS_NAK), goal);
}

bool lt_esbus_may_follow_block(const LtEsbusLexer *lexer, size_t position) {
    return lt_esbus_value(lexer->line, position) <= 0 ||
           follows_block_until(lexer, position, position + LT_ESBUS_RESUMED_BYTES);
}

typedef struct {
    size_t first; /* the first new exchange that seems to start inside the block */
    size_t clean; /* the first that reads as lawful traffic until past its end */
} Restarts;

/* Each is `end` if there is none. */
static Restarts find_restarts(const LtEsbusLexer *lexer, size_t end, bool count_is_plausible) {
    const LtEsbusLine *line = lexer->line;
    Restarts found = {end, end};
    for (size_t at = lexer->position + 1; at < MIN(found.clean, line->end); at++) {
        bool restarts = lt_esbus_restarts(lexer, at);
        if (count_is_plausible ? !restarts || (line->link->latency && !lt_esbus_times_seen(lexer, at + 1))
                               : !lt_esbus_resumes(lexer, at))
            continue;
        if (lt_esbus_reads_clean(lexer, at, end + LT_ESBUS_RESUMED_BYTES))
            found.clean = at;
        else if (restarts && !count_is_plausible)
            found.first = MIN(found.first, at);
    }
    return found;
}

/* Where the block ends if only its count is wrong, or 0. `count_at` is its STX if the count is lost. Any bytes sum
 * rightly by chance somewhere, so lawful traffic must follow there, and must not have started at `restart`. */
static size_t find_recounted_end(const LtEsbusLexer *lexer, size_t count_at, size_t end, size_t restart) {
    const LtEsbusLine *line = lexer->line;
    size_t shown = end > line->end ? LT_ESBUS_RESUMED_BYTES : 1;
    for (size_t at = 0; (at = lt_esbus_recounted_end(line, count_at, at)) && at + shown <= line->end;) {
        if (at > restart && (restart < end || follows_block_until(lexer, end, at + 1)))
            return 0;
        if (follows_block_until(lexer, at, MAX(at, end) + LT_ESBUS_RESUMED_BYTES))
            return at;
    }
    return 0;
}

size_t lt_esbus_damaged_end(const LtEsbusLexer *lexer, bool count_is_plausible) {
    size_t start = lexer->position, end = lt_esbus_block_end(lexer->line, start + 1);
    Restarts restarts = find_restarts(lexer, end, count_is_plausible);
    /* While the block may still be arriving, too little follows a later restart to prefer it. */
    if (end > lexer->line->end)
        restarts.clean = MIN(restarts.clean, restarts.first);
    for (size_t lost = 0; lost < 2; lost++) {
        size_t recounted = find_recounted_end(lexer, start + 1 - lost, end, restarts.clean);
        if (recounted)
            return recounted;
    }
    bool first_is_known = restarts.first < end && lt_esbus_times_seen(lexer, restarts.first + 1);
    return first_is_known || restarts.clean == end ? restarts.first : restarts.clean;
}
