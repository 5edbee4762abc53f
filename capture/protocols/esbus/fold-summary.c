/* SPDX-License-Identifier: GPL-2.0-or-later
 * Counts ESbus elements, and stores the counts as the hint of a summary packet.
 *
 * The hint is one record for the bus and then one for each tributary. A record is a mask, with a bit for each figure
 * that is not 0, and then those figures. Each number is stored seven bits to a byte, low bits first. */
#include "capture/protocols/esbus/fold-summary.h"

enum { BREAK_WORDS = 2, DIGIT_BITS = 7, MORE_DIGITS = 0x80, MAX_DIGITS = 7 };

/* Captures store the figures in this order: add to the end. */
static const size_t bus_figures[] = {
    offsetof(LtSummary, duration), offsetof(LtSummary, cycles),           offsetof(LtSummary, packets),
    offsetof(LtSummary, breaks),   offsetof(LtSummary, controller_words), offsetof(LtSummary, tributary_words),
};

static const size_t tally_figures[] = {
    offsetof(LtTally, address),
    offsetof(LtTally, polls),
    offsetof(LtTally, last_poll),
    offsetof(LtTally, interval.count),
    offsetof(LtTally, interval.sum),
    offsetof(LtTally, interval.min),
    offsetof(LtTally, interval.max),
    offsetof(LtTally, response.count),
    offsetof(LtTally, response.sum),
    offsetof(LtTally, response.min),
    offsetof(LtTally, response.max),
    offsetof(LtTally, response_uncertainty),
    offsetof(LtTally, statuses[0]),
    offsetof(LtTally, misses),
    offsetof(LtTally, statuses[LT_ESBUS_BSY - LT_ESBUS_ACK]),
    offsetof(LtTally, statuses[LT_ESBUS_SVC - LT_ESBUS_ACK]),
    offsetof(LtTally, doubtful_misses),
    offsetof(LtTally, doubtful_answers),
};

bool lt_element_is_status(const LtEsbusElement *element) {
    const LtEsbusHint *hint = &element->hint;
    bool poll_unheard = hint->answers == LT_ESBUS_REQUEST_NONE && hint->state == LT_ESBUS_STATE_UNKNOWN;
    return hint->from_tributary && lt_esbus_is_status(lt_element_character(element)) &&
           (hint->answers == LT_ESBUS_REQUEST_POLL || poll_unheard);
}

bool lt_element_ends_miss(const LtEsbusElement *element) {
    return element->hint.miss && element->hint.missed_request != LT_ESBUS_REQUEST_TRIBUTARY_BLOCK;
}

LtTime lt_poll_interval(LtTime earlier, LtTime later) {
    return MAX(later / LT_MICROSECOND - earlier / LT_MICROSECOND, 0) * LT_MICROSECOND;
}

void lt_spread_merge(LtSpread *into, const LtSpread *from) {
    if (!from->count)
        return;
    into->min = into->count ? MIN(into->min, from->min) : from->min;
    into->max = MAX(into->max, from->max);
    into->sum += from->sum;
    into->count += from->count;
}

static uint64_t microseconds(LtTime time) {
    return ((uint64_t)time + LT_MICROSECOND / 2) / LT_MICROSECOND;
}

static void spread_add(LtSpread *spread, LtTime time) {
    uint64_t value = microseconds(time);
    lt_spread_merge(spread, &(LtSpread){1, value, value, value});
}

uint64_t lt_tally_answers(const LtTally *tally) {
    uint64_t answers = 0;
    for (size_t i = 0; i < LT_ESBUS_STATUS_COUNT; i++)
        answers += tally->statuses[i];
    return answers;
}

void lt_tally_merge(LtTally *into, const LtTally *from) {
    into->address = from->address;
    into->polls += from->polls;
    for (size_t i = 0; i < LT_ESBUS_STATUS_COUNT; i++)
        into->statuses[i] += from->statuses[i];
    into->misses += from->misses;
    into->doubtful_misses += from->doubtful_misses;
    into->doubtful_answers += from->doubtful_answers;
    lt_spread_merge(&into->response, &from->response);
    lt_spread_merge(&into->interval, &from->interval);
    into->response_uncertainty += from->response_uncertainty;
}

static LtTally *tally_of(LtSummary *summary, uint16_t address) {
    for (size_t i = 0; i < summary->tally_count; i++)
        if (summary->tallies[i].address == address)
            return &summary->tallies[i];
    summary->tallies[summary->tally_count] = (LtTally){.address = address};
    return &summary->tallies[summary->tally_count++];
}

static void tally_answer(LtTally *tally, const LtEsbusElement *element) {
    if (lt_element_is_status(element))
        tally->statuses[element->head[0] - LT_ESBUS_ACK]++;
    if (element->hint.doubtful) {
        tally->doubtful_answers++;
    } else if (element->response_time != LT_NO_TIME) {
        spread_add(&tally->response, element->response_time);
        tally->response_uncertainty += microseconds(element->response_uncertainty);
    }
}

static void tally_poll(LtTally *tally, const LtEsbusElement *element, LtTime since) {
    tally->polls++;
    tally->last_poll = (uint64_t)(lt_poll_interval(since, element->time) / LT_MICROSECOND);
    if (element->poll_interval != LT_NO_TIME)
        spread_add(&tally->interval, element->poll_interval);
}

void lt_summary_add(LtSummary *summary, const LtEsbusElement *element) {
    const LtEsbusHint *hint = &element->hint;
    bool is_break = element->kind == LT_ESBUS_BREAK;
    if (!summary->packets++)
        summary->time = element->time;
    summary->breaks += is_break;
    *(hint->from_tributary ? &summary->tributary_words : &summary->controller_words) +=
        is_break ? BREAK_WORDS : element->length;

    if (lt_element_ends_miss(element)) {
        LtTally *missed = tally_of(summary, hint->missed);
        (*(hint->miss == LT_ESBUS_MISS_CERTAIN ? &missed->misses : &missed->doubtful_misses))++;
    }
    if (hint->from_tributary)
        tally_answer(tally_of(summary, hint->tributary), element);
    else if (lt_element_is_poll(element))
        tally_poll(tally_of(summary, hint->tributary), element, summary->time);
}

static void put_number(GByteArray *out, uint64_t number) {
    do {
        uint8_t digit = (uint8_t)(number % MORE_DIGITS | (number >= MORE_DIGITS ? MORE_DIGITS : 0));
        g_byte_array_append(out, &digit, 1);
        number >>= DIGIT_BITS;
    } while (number);
}

static void put_record(GByteArray *out, const void *record, const size_t *figures, size_t count) {
    const uint64_t largest = (UINT64_C(1) << DIGIT_BITS * MAX_DIGITS) - 1;
    uint64_t mask = 0;
    for (size_t i = 0; i < count; i++)
        mask |= (uint64_t)(G_STRUCT_MEMBER(const uint64_t, record, figures[i]) != 0) << i;
    put_number(out, mask);
    for (size_t i = 0; i < count; i++)
        if (mask >> i & 1)
            put_number(out, MIN(G_STRUCT_MEMBER(const uint64_t, record, figures[i]), largest));
}

void lt_summary_encode(const LtSummary *summary, GByteArray *hint) {
    put_record(hint, summary, bus_figures, G_N_ELEMENTS(bus_figures));
    for (size_t i = 0; i < summary->tally_count; i++)
        put_record(hint, &summary->tallies[i], tally_figures, G_N_ELEMENTS(tally_figures));
}

typedef struct {
    const uint8_t *bytes;
    size_t at, length;
} Cursor;

static bool take_number(Cursor *in, uint64_t *number) {
    *number = 0;
    for (unsigned digit = 0; digit < MAX_DIGITS && in->at < in->length; digit++) {
        uint8_t byte = in->bytes[in->at++];
        *number |= (uint64_t)(byte % MORE_DIGITS) << DIGIT_BITS * digit;
        if (byte < MORE_DIGITS)
            return true;
    }
    return false;
}

/* Figures that a later version has added are skipped. */
static bool take_record(Cursor *in, void *record, const size_t *figures, size_t count) {
    uint64_t mask = 0;
    if (!take_number(in, &mask))
        return false;
    for (size_t i = 0; i < count || mask; i++, mask >>= 1) {
        uint64_t number = 0;
        if (mask & 1 && !take_number(in, &number))
            return false;
        if (i < count)
            G_STRUCT_MEMBER(uint64_t, record, figures[i]) = number;
    }
    return true;
}

size_t lt_summary_tally_limit(size_t length) {
    return MIN(length, LT_SUMMARY_MAX_TALLIES);
}

bool lt_summary_decode(LtSummary *summary, const uint8_t *hint, size_t length) {
    Cursor in = {hint, 0, length};
    summary->tally_count = 0;
    if (!take_record(&in, summary, bus_figures, G_N_ELEMENTS(bus_figures)))
        return false;
    while (in.at < length) {
        LtTally tally = {0};
        if (summary->tally_count == lt_summary_tally_limit(length) ||
            !take_record(&in, &tally, tally_figures, G_N_ELEMENTS(tally_figures)) || tally.address > UINT16_MAX)
            return false;
        summary->tallies[summary->tally_count++] = tally;
    }
    return true;
}
