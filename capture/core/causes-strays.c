/* SPDX-License-Identifier: GPL-2.0-or-later
 * Takes that the router makes in the wrong place: on another number, level or matrix. */
#include "capture/core/causes-private.h"

#include <stdlib.h>

/* How long after a take a report is still taken for its result. */
#define STRAY_WINDOW (5 * LT_SECOND)
enum { UNTIMED_WINDOW = 32 /* messages */ };

typedef struct {
    LtTakeFate fate; /* LT_TAKE_OPEN: the report has nothing to do with the take */
    int32_t dest, source;
} Stray;

static bool may_stray(const LtTake *take, const LtMessage *message) {
    return take->fate == LT_TAKE_OPEN && (message->timed ? message->start - take->time <= STRAY_WINDOW
                                                         : message->index - take->index <= UNTIMED_WINDOW);
}

/* False if they differ, and are not both numbers. */
static bool measure(LtId asked, LtId found, int32_t *distance) {
    *distance = (int32_t)(found - asked);
    return asked == found || !((asked | found) & LT_NAMED);
}

static Stray compare(const LtClue *clue, const LtTake *take) {
    Stray stray = {LT_TAKE_OPEN};
    if (clue->source == LT_NO_ID || !measure(take->destination->dest, clue->destination->dest, &stray.dest) ||
        !measure(take->source, clue->source, &stray.source))
        return stray;
    if (!stray.dest && stray.source && take->destination->protected_levels & take->levels)
        return stray;
    bool same_matrix = take->destination->matrix == clue->destination->matrix;
    bool same_place = same_matrix && take->levels & clue->levels;
    bool levels_compare = !(take->levels & LT_NUMBERED_LEVELS) == !(clue->levels & LT_NUMBERED_LEVELS);
    bool both_by_one = stray.dest == stray.source && abs(stray.dest) == 1;
    if (!stray.dest && !stray.source && (!same_matrix || levels_compare))
        stray.fate = LT_TAKE_OTHER_LEVEL;
    else if (both_by_one || (same_place && (!stray.dest != !stray.source || stray.dest == stray.source)))
        stray.fate = LT_TAKE_OFFSET;
    return stray;
}

/* A route that the router had already is the result of a take only if the router tells its sender of it unasked. Where
 * takes are not confirmed, a status that is the first word of a route may be all that there is. */
static bool may_be_result(const LtClue *clue, const LtTake *take, Stray stray) {
    if (clue->was == LT_ROUTE_WAS_OTHER)
        return true;
    if (take->connection != clue->exchange->connection ||
        (clue->was == LT_ROUTE_WAS_SAME && stray.source && !stray.dest))
        return false;
    return !lt_clue_was_asked_for(clue, take) ||
           (take->assumed && clue->was == LT_ROUTE_WAS_UNKNOWN && stray.dest >= -1 && stray.dest <= 1);
}

/* The same take twice would show any distance twice, so that counts only if the distance is 1. */
static bool bears_out(const LtTake *earlier, const LtTake *take) {
    if (earlier->fate != take->fate || earlier->dest_distance != take->dest_distance ||
        earlier->source_distance != take->source_distance)
        return false;
    bool same_dest = earlier->destination == take->destination, same_source = earlier->source == take->source;
    if (take->fate == LT_TAKE_OTHER_LEVEL)
        return true;
    if (same_dest && same_source && !(earlier->levels & take->levels))
        return false;
    int32_t distance = take->dest_distance ? take->dest_distance : take->source_distance;
    return distance == 1 || distance == -1 || !(take->dest_distance ? same_dest : same_source);
}

static void join_run(const LtCauses *causes, LtTake *take) {
    take->run = 1;
    take->run_first = take->number;
    take->run_since = take->frame;
    const LtTake *earlier;
    for (uint32_t back = 1; back <= LT_TAKES_SEARCHED && (earlier = lt_take_numbered(causes, take->number - back));
         back++) {
        if (bears_out(earlier, take)) {
            take->run = earlier->run + 1;
            take->run_first = earlier->run_first;
            take->run_since = earlier->frame;
            return;
        }
    }
}

static void say_offset(LtText *text, const LtTake *take) {
    int32_t distance = take->dest_distance ? take->dest_distance : take->source_distance;
    const char *noun = take->dest_distance ? "destination" : "source", *way = distance > 0 ? "higher" : "lower";
    uint32_t size = distance > 0 ? (uint32_t)distance : -(uint32_t)distance;
    bool both = take->dest_distance && take->source_distance;
    if (size == 1)
        lt_text_format(text, "Takes land one %s%s %s", noun, both ? " and one source" : "", way);
    else
        lt_text_format(text, "Takes land %u %ss%s %s", size, noun, both ? " and sources" : "", way);
    lt_text_format(text, " than asked, %u of %u. %s", take->run, take->number - take->run_first + 1,
                   size == 1 ? "One end probably counts from 1" : "Check the offset or the mapping of this port");
}

static void say_level(LtText *text, const LtClue *clue, uint64_t levels) {
    LtId level = (LtId)__builtin_ctzll(levels);
    const char *label =
        lt_label(clue->exchange->labels, lt_name_space(LT_NAMES_OF_LEVELS, clue->event->matrix, LT_NO_ID), level);
    if (!(levels & LT_NUMBERED_LEVELS))
        lt_text_add(text, "one level");
    else if (label)
        lt_text_format(text, "level %s", label);
    else
        lt_text_format(text, "level %u", level);
}

static void say_other_level(LtText *text, const LtClue *clue, const LtTake *take) {
    bool matrix = take->destination->matrix != clue->destination->matrix;
    if (matrix) {
        lt_text_format(text, "Takes for matrix %d come back on matrix %d", take->destination->matrix,
                       clue->destination->matrix);
    } else if (take->levels & clue->levels & LT_NUMBERED_LEVELS || !(take->levels & LT_NUMBERED_LEVELS)) {
        lt_text_add(text, "Takes come back on another level");
    } else {
        lt_text_add(text, "Takes for ");
        say_level(text, clue, take->levels);
        lt_text_add(text, " come back on ");
        say_level(text, clue, clue->levels);
    }
    lt_text_format(text, ", %u of %u. Check the %s in the controller and in the router's port", take->run,
                   take->number - take->run_first + 1, matrix ? "matrix number" : "level mapping");
}

/* A take that lands where it should after all, as when the router gangs two destinations, leaves its run. */
bool lt_causes_check_strays(const LtClue *clue) {
    LtCauses *causes = clue->causes;
    const LtMessage *message = clue->exchange->message;
    causes->settled = MAX(causes->settled, causes->take_count - MIN(causes->take_count, LT_TAKES_KEPT));
    while (causes->settled < causes->take_count && !may_stray(lt_take_numbered(causes, causes->settled + 1), message))
        causes->settled++;
    uint32_t count = MIN(causes->take_count - causes->settled, LT_TAKES_SEARCHED);
    for (uint32_t ahead = 1; ahead <= count; ahead++) {
        LtTake *take = lt_take_numbered(causes, causes->settled + ahead);
        Stray stray = may_stray(take, message) ? compare(clue, take) : (Stray){LT_TAKE_OPEN};
        if (stray.fate == LT_TAKE_OPEN || !may_be_result(clue, take, stray))
            continue;
        take->fate = stray.fate;
        take->dest_distance = stray.dest;
        take->source_distance = stray.source;
        join_run(causes, take);
        if (take->run < 2)
            return false;
        LtText text = {0};
        if (stray.fate == LT_TAKE_OFFSET)
            say_offset(&text, take);
        else
            say_other_level(&text, clue, take);
        lt_causes_name(clue->exchange, stray.fate == LT_TAKE_OFFSET ? LT_CAUSE_OFFSET : LT_CAUSE_OTHER_LEVEL, LT_LINE_B,
                       take->run_since, &text);
        return true;
    }
    return false;
}
