/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds where a message ends, by its sum, by a pause, or by where the next one starts. */
#include "capture/core/resync.h"

/* Enough to prefer one reading of damage to another. */
#define SHORTEST_PAUSE LT_MILLISECOND

enum { LONGEST_NOISE = 300 };

static bool follows_pause(const LtSpan *span, size_t at) {
    return span->timing &&
           (span->link->timed ? lt_span_pause(span, at) >= SHORTEST_PAUSE : span->timing[at].starts_read);
}

/* The likeliest place is after a pause, and then where the count says, and then anywhere before that. */
static LtAnswer find_next(const LtResync *resync, const LtSpan *span, const LtBurst *burst, size_t promised,
                          size_t *next) {
    LtAnswer answer = LT_NO;
    for (*next = 1; *next < MIN(promised, burst->length); (*next)++)
        if (follows_pause(span, *next) && (answer = resync->starts_message(burst, *next)) != LT_NO)
            return answer;
    *next = promised;
    if (promised == burst->length)
        return burst->ended ? LT_YES : LT_NOT_YET;
    if (promised < burst->length && (answer = resync->starts_message(burst, promised)) != LT_NO)
        return answer;
    for (*next = 1; *next < MIN(promised, burst->length); (*next)++)
        if ((answer = resync->starts_message(burst, *next)) != LT_NO)
            return answer;
    return promised > burst->length && !burst->ended ? LT_NOT_YET : LT_NO;
}

static LtCut cut_damage(const LtResync *resync, const LtSpan *span, const LtBurst *burst) {
    size_t promised = 0, length = 0;
    bool begins = resync->promises(burst, &promised);
    /* TCP loses no bytes, and the NAK must not have to wait for the next message. */
    if (!span->timing && begins && promised <= burst->length)
        return (LtCut){promised, .faulty = true};
    LtAnswer answer = find_next(resync, span, burst, promised, &length);
    for (size_t at = length; answer == LT_NO && !begins; at++) {
        length = at;
        answer = at >= LONGEST_NOISE  ? LT_YES
                 : at < burst->length ? resync->starts_message(burst, at)
                 : burst->ended       ? LT_YES
                                      : LT_NOT_YET;
    }
    return answer == LT_NOT_YET ? (LtCut){0} : (LtCut){length, .faulty = true};
}

/* A host that is slow to read an adapter makes a pause that was never on the wire, so a good sum outweighs one. */
static LtAnswer find_sound_across(const LtResync *resync, const LtSpan *span, size_t pause, size_t *length) {
    const LtBurst whole = {span->bytes, span->length, span->final};
    LtAnswer sound = resync->find_sound(&whole, length);
    if (sound != LT_NOT_YET)
        return sound;
    return resync->starts_message(&whole, pause) == LT_YES ? LT_NO : LT_NOT_YET;
}

LtCut lt_resync_cut(const LtResync *resync, const LtSpan *span) {
    LtBurst burst = {span->bytes, span->timing ? 1 : span->length};
    while (burst.length < span->length && lt_span_pause(span, burst.length) <= resync->longest_pause)
        burst.length++;
    bool paused = burst.length < span->length;
    burst.ended = paused || span->final;

    size_t length = 0;
    LtAnswer sound = resync->find_sound(&burst, &length);
    if (sound == LT_NO && paused && span->link->latency)
        sound = find_sound_across(resync, span, burst.length, &length);
    if (sound == LT_NO)
        return cut_damage(resync, span, &burst);
    return sound == LT_YES ? (LtCut){length, .sound = true} : (LtCut){0};
}
