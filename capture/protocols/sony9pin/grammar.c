/* SPDX-License-Identifier: GPL-2.0-or-later
 * Cuts a line into messages. There is no start byte, so only a pause or a good sum shows where one begins. */
#include "capture/protocols/sony9pin/sony9pin.h"

/* The bytes of one message are at most this far apart. */
#define LONGEST_PAUSE (10 * LT_MILLISECOND)
/* Enough to prefer one reading of damage to another. */
#define SHORTEST_PAUSE LT_MILLISECOND

enum { HEADER = 2, SHORTEST = 3, LONGEST_NOISE = 64 };

typedef enum { NO, YES, NOT_YET } Answer;

/* The bytes of a span that can belong to its first message. */
typedef struct {
    const LtSpan *span;
    size_t length;
    bool ended;
} Run;

static bool adds_up(const uint8_t *bytes, size_t summed) {
    return (bytes[0] || bytes[1]) && lt_sony_sum(bytes, summed) == bytes[summed];
}

/* Whether a known command with a good sum starts here. */
static Answer starts_message(const Run *run, size_t at) {
    const uint8_t *bytes = run->span->bytes + at;
    size_t length = run->length - at, forms[LT_SONY_MOST_FORMS];
    if (length >= HEADER && !lt_sony_find(lt_sony_number(bytes)))
        return NO;
    if (length >= SHORTEST) {
        lt_sony_forms(bytes, length, forms);
        if (forms[0] < length)
            return adds_up(bytes, forms[0]) ? YES : NO;
    }
    return run->ended ? NO : NOT_YET;
}

/* The length of the sound message at the start. A form that is not yet whole is given up when an earlier one is
 * followed by a message, or a damaged count would hold up the line. */
static Answer find_sound(const Run *run, size_t *found) {
    const uint8_t *bytes = run->span->bytes;
    size_t forms[LT_SONY_MOST_FORMS], count = lt_sony_forms(bytes, run->length, forms), shortest = SIZE_MAX;
    for (size_t i = 0; i < count; i++)
        shortest = MIN(shortest, forms[i] + 1);
    for (size_t i = 0; i < count; i++) {
        *found = forms[i] + 1;
        const Run before = {run->span, MIN(forms[i], run->length), true};
        if (i && shortest < before.length && starts_message(&before, shortest) == YES)
            return NO;
        if (*found > run->length && !run->ended)
            return NOT_YET;
        if (*found <= run->length && adds_up(bytes, forms[i]))
            return YES;
    }
    return NO;
}

/* Where the next message starts, after bytes that do not add up. */
static Answer find_next(const Run *run, size_t expected, size_t *next) {
    Answer answer = NO;
    for (*next = 1; *next < MIN(expected, run->length); (*next)++)
        if (lt_span_pause(run->span, *next) >= SHORTEST_PAUSE && (answer = starts_message(run, *next)) != NO)
            return answer;
    *next = expected;
    if (expected == run->length)
        return run->ended ? YES : NOT_YET;
    if (expected < run->length && (answer = starts_message(run, expected)) != NO)
        return answer;
    for (*next = 1; *next < MIN(expected, run->length); (*next)++)
        if ((answer = starts_message(run, *next)) != NO)
            return answer;
    return expected > run->length && !run->ended ? NOT_YET : NO;
}

static LtCut cut_damage(const Run *run) {
    const LtSpan *span = run->span;
    size_t forms[LT_SONY_MOST_FORMS], length = 0;
    lt_sony_forms(span->bytes, run->length, forms);
    /* Bytes that start no known command may still be one, with a bad sum. More often they are what is left of one. */
    bool known = run->length < HEADER || lt_sony_find(lt_sony_number(span->bytes));
    Answer answer = find_next(run, forms[0] + 1, &length);
    for (size_t at = length; answer == NO && !known; at++) {
        length = at;
        answer = at >= MIN(run->length, LONGEST_NOISE) ? YES : starts_message(run, at);
    }
    if (answer == NOT_YET)
        return (LtCut){0};
    LtSonyMessage message;
    lt_sony_read(&message, span->bytes, length, LT_LINE_COUNT, false);
    return (LtCut){length, message.kind, .faulty = true,
                   .unfinished = message.kind == LT_SONY_CUT_SHORT && length == span->length};
}

static LtCut sound_cut(const uint8_t *bytes, size_t length) {
    return (LtCut){length, LT_SONY_MESSAGE, .sound = true, .faulty = lt_sony_number(bytes) == LT_SONY_NAK};
}

static LtCut cut(const LtSpan *span) {
    LtCut text;
    if (!span->marks && lt_sony_cut_text(span, &text))
        return text;
    Run run = {span, span->timing ? 1 : span->length};
    while (run.length < span->length && lt_span_pause(span, run.length) <= LONGEST_PAUSE)
        run.length++;
    bool paused = run.length < span->length;
    run.ended = paused || span->final;

    size_t length = 0;
    Answer sound = find_sound(&run, &length);
    /* A host that is slow to read an adapter makes a pause that was never on the wire. */
    if (sound == NO && paused && span->link->latency) {
        const Run whole = {span, span->length, span->final};
        Answer fresh = starts_message(&whole, run.length);
        sound = fresh == NO ? find_sound(&whole, &length) : fresh == YES ? NO : NOT_YET;
        if (sound == NOT_YET && find_sound(&whole, &length) == YES)
            sound = YES;
    }
    if (sound == NO)
        return cut_damage(&run);
    return sound == YES ? sound_cut(span->bytes, length) : (LtCut){0};
}

typedef struct {
    uint16_t number;
    LtLine sender;
    bool sound;
} Gist;

static void digest(const LtElement *element, void *gist) {
    LtSonyMessage message;
    lt_sony_read(&message, element->bytes, element->length, LT_LINE_COUNT, false);
    bool sound = message.checksum && *message.checksum == message.expected;
    *(Gist *)gist = (Gist){message.number, sound ? lt_sony_usual_line(message.number) : element->line, sound};
}

static bool answers(const void *cause, const void *effect) {
    const Gist *command = cause, *reply = effect;
    if (command->sender != LT_LINE_A || reply->sender != LT_LINE_B)
        return false;
    if (!command->sound || !reply->sound || reply->number == LT_SONY_NAK)
        return true;
    unsigned asked = command->number >> 12U, given = reply->number >> 12U;
    if (asked == LT_SONY_STATUS_SENSE >> 12U || given == LT_SONY_STATUS >> 12U)
        return given == asked + 1 && (command->number == LT_SONY_STATUS_SENSE) == (reply->number == LT_SONY_STATUS);
    return reply->number != LT_SONY_ACK || !lt_sony_is_poll(command->number);
}

const LtGrammar lt_sony_grammar = {.cut = cut,
                                   .digest = digest,
                                   .answers = answers,
                                   .gist_size = sizeof(Gist),
                                   .longest = LT_PACKET_MAX_BYTES,
                                   /* The start of a message must go out before the NAK for it does. */
                                   .patience = LT_FRAMER_MAX_HOLD - 10 * LT_MILLISECOND};
