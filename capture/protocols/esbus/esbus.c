/* SPDX-License-Identifier: GPL-2.0-or-later
 * The ESbus checksum, and the hint as a capture stores it.
 *
 *   0    the state in the high four bits, the request answered in the low four
 *   1    flags
 *   2-3  the tributary
 * and with a miss or candidates:
 *   4    the miss in the high four bits, the request missed in the low four
 *   5-6  the tributary that missed it
 *   7    the number of candidates, which follow in two bytes each */
#include "capture/protocols/esbus/esbus.h"

#include <string.h>

enum { AT_STATE, AT_FLAGS, AT_TRIBUTARY, AT_MISS = 4, AT_MISSED, AT_COUNT = 7, AT_CANDIDATES };

enum {
    FROM_TRIBUTARY = 1 << 0,
    RESELECTS = 1 << 1,
    DOUBTFUL = 1 << 2,
    LATE = 1 << 3,
    GAP = 1 << 4,
    CUT_SHORT = 1 << 5,
    UNFINISHED = 1 << 6,
    SCANS = 1 << 7,
};

uint8_t lt_esbus_checksum(const uint8_t *bytes, size_t length) {
    unsigned sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += bytes[i];
    return (uint8_t)-sum;
}

static void put_address(uint8_t *out, uint16_t address) {
    out[0] = (uint8_t)(address >> 8);
    out[1] = (uint8_t)address;
}

size_t lt_esbus_hint_encode(const LtEsbusHint *hint, uint8_t out[LT_ESBUS_MAX_HINT]) {
    out[AT_STATE] = (uint8_t)(hint->state << 4 | hint->answers);
    out[AT_FLAGS] = (uint8_t)(hint->from_tributary * FROM_TRIBUTARY | hint->reselects * RESELECTS |
                              hint->doubtful * DOUBTFUL | hint->late * LATE | hint->gap * GAP |
                              hint->cut_short * CUT_SHORT | hint->unfinished * UNFINISHED | hint->scans * SCANS);
    put_address(out + AT_TRIBUTARY, hint->tributary);
    if (!hint->miss && !hint->candidate_count)
        return AT_MISS;

    size_t count = MIN(hint->candidate_count, LT_ESBUS_MAX_CANDIDATES);
    out[AT_MISS] = (uint8_t)(hint->miss << 4 | hint->missed_request);
    put_address(out + AT_MISSED, hint->missed);
    out[AT_COUNT] = (uint8_t)count;
    for (size_t i = 0; i < count; i++)
        put_address(out + AT_CANDIDATES + 2 * i, hint->candidates[i]);
    return AT_CANDIDATES + 2 * count;
}

static unsigned below(unsigned value, unsigned limit) {
    return value < limit ? value : 0;
}

LtEsbusHint lt_esbus_hint_decode(const uint8_t *bytes, size_t length) {
    uint8_t in[LT_ESBUS_MAX_HINT] = {0};
    length = MIN(length, sizeof in);
    if (length)
        memcpy(in, bytes, length);

    LtEsbusHint hint = {
        .state = below(in[AT_STATE] >> 4, LT_ESBUS_STATE_COUNT),
        .answers = below(in[AT_STATE] & 0xf, LT_ESBUS_REQUEST_COUNT),
        .tributary = lt_esbus_address(in[AT_TRIBUTARY], in[AT_TRIBUTARY + 1]),
        .from_tributary = in[AT_FLAGS] & FROM_TRIBUTARY,
        .reselects = in[AT_FLAGS] & RESELECTS,
        .doubtful = in[AT_FLAGS] & DOUBTFUL,
        .late = in[AT_FLAGS] & LATE,
        .gap = in[AT_FLAGS] & GAP,
        .cut_short = in[AT_FLAGS] & CUT_SHORT,
        .unfinished = in[AT_FLAGS] & UNFINISHED,
        .scans = in[AT_FLAGS] & SCANS,
        .miss = below(in[AT_MISS] >> 4, LT_ESBUS_MISS_CERTAIN + 1),
        .missed_request = below(in[AT_MISS] & 0xf, LT_ESBUS_REQUEST_COUNT),
        .missed = lt_esbus_address(in[AT_MISSED], in[AT_MISSED + 1]),
    };
    for (size_t at = AT_CANDIDATES; at + 1 < length && hint.candidate_count < in[AT_COUNT]; at += 2)
        hint.candidates[hint.candidate_count++] = lt_esbus_address(in[at], in[at + 1]);
    return hint;
}
