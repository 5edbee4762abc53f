/* SPDX-License-Identifier: GPL-2.0-or-later
 * Cuts a line into messages, and says which replies suit which commands. */
#include "capture/core/resync.h"
#include "capture/protocols/sony9pin/sony9pin.h"

enum { HEADER = 2, SHORTEST = 3 };

static bool adds_up(const uint8_t *bytes, size_t summed) {
    return (bytes[0] || bytes[1]) && lt_sony_sum(bytes, summed) == bytes[summed];
}

/* A known command with a good sum. */
static LtAnswer starts_message(const LtBurst *burst, size_t at) {
    const uint8_t *bytes = burst->bytes + at;
    size_t length = burst->length - at, forms[LT_SONY_MOST_FORMS];
    if (length >= HEADER && !lt_sony_find(lt_sony_number(bytes)))
        return LT_NO;
    if (length >= SHORTEST) {
        lt_sony_forms(bytes, length, forms);
        if (forms[0] < length)
            return adds_up(bytes, forms[0]) ? LT_YES : LT_NO;
    }
    return burst->ended ? LT_NO : LT_NOT_YET;
}

/* A longer form is given up once a message follows the shortest, or a damaged count would hold up the line. */
static LtAnswer find_sound(const LtBurst *burst, size_t *found) {
    size_t forms[LT_SONY_MOST_FORMS], count = lt_sony_forms(burst->bytes, burst->length, forms), shortest = SIZE_MAX;
    for (size_t i = 0; i < count; i++)
        shortest = MIN(shortest, forms[i] + 1);
    for (size_t i = 0; i < count; i++) {
        *found = forms[i] + 1;
        const LtBurst before = {burst->bytes, MIN(forms[i], burst->length), true};
        if (i && shortest < before.length && starts_message(&before, shortest) == LT_YES)
            return LT_NO;
        if (*found > burst->length && !burst->ended)
            return LT_NOT_YET;
        if (*found <= burst->length && adds_up(burst->bytes, forms[i]))
            return LT_YES;
    }
    return LT_NO;
}

static bool promises(const LtBurst *burst, size_t *length) {
    size_t forms[LT_SONY_MOST_FORMS];
    lt_sony_forms(burst->bytes, burst->length, forms);
    *length = forms[0] + 1;
    return burst->length < HEADER || lt_sony_find(lt_sony_number(burst->bytes));
}

static LtCut cut(const LtSpan *span) {
    static const LtResync resync = {10 * LT_MILLISECOND, find_sound, starts_message, promises};
    LtCut cut;
    if (!span->marks && lt_sony_cut_text(span, &cut))
        return cut;
    cut = lt_resync_cut(&resync, span);
    if (cut.sound) {
        cut.kind = LT_SONY_MESSAGE;
        cut.faulty = lt_sony_number(span->bytes) == LT_SONY_NAK;
    } else if (cut.length) {
        LtSonyMessage message;
        lt_sony_read(&message, span->bytes, cut.length, LT_LINE_COUNT, false);
        cut.kind = message.kind;
        cut.unfinished = message.kind == LT_SONY_CUT_SHORT && cut.length == span->length;
    }
    return cut;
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
                                   .patience = LT_RESYNC_PATIENCE};
