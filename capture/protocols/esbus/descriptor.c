/* SPDX-License-Identifier: GPL-2.0-or-later
 * ESbus's descriptor, and how its traffic is recognised. */
#include "capture/protocols/esbus/fold.h"
#include "capture/protocols/esbus/judge.h"
#include "capture/protocols/esbus/simulation/demo.h"
#include "capture/protocols/registry.h"

#include <string.h>

static LtMatch match_esbus_select(const LtStretchLine *line, size_t at, bool after_break) {
    int next = lt_stretch_byte(line, at + 2);
    if (next == LT_ESBUS_ESC && after_break) {
        const uint8_t *next_break = memchr(line->values + at, 0, line->length - at);
        size_t end = next_break ? (size_t)(next_break - line->values) : line->length;
        return (LtMatch){.length = end - at, .bits = 19, .allows_anything = true};
    }
    if (lt_within(next, LT_ESBUS_GRP, LT_ESBUS_ESC) || next == LT_ESBUS_TEN)
        return lt_match_sent_by(LT_LINE_A, 2, after_break ? 14 : 6, false);
    return (LtMatch){.length = next == LT_PAST_THE_END ? 2 : 0};
}

static LtMatch match_esbus_address(const LtStretchLine *line, size_t at) {
    bool after_break = at && lt_stretch_byte(line, at - 1) == 0;
    uint16_t address = lt_esbus_address(line->values[at], line->values[at + 1]);
    if (!lt_esbus_is_poll(address))
        return match_esbus_select(line, at, after_break);
    /* A poll and its status come round again, unlike the same bytes in a block's data. */
    if (lt_within(lt_stretch_byte(line, at + 2), LT_ESBUS_ACK, LT_ESBUS_SVC))
        return (LtMatch){.length = 3, .bits = 8, .shows_both_ends = memmem(line->values, at, line->values + at, 3)};
    /* A receiver that is too slow turns most things into bytes with the high bits set. */
    bool telling = (address & 0xfcf0) != 0xfcf0;
    return lt_match_sent_by(LT_LINE_A, 2, telling + 4 * after_break, true);
}

/* cdc-acm puts a BREAK where its report came in, which may be inside an address. */
static LtMatch match_parted_address(const LtStretchLine *line, size_t at) {
    size_t low = at + 1;
    while (lt_stretch_is_break(line, low))
        low++;
    size_t end = low;
    while (lt_stretch_byte(line, end) >= 0x80)
        end++;
    /* Whole addresses may follow the low byte. */
    return (end - low) % 2 && line->marks[at] == LT_MARK_NONE ? (LtMatch){.length = low + 1 - at} : LT_NO_MATCH;
}

/* A marked BREAK in a block is one of its NULs, or else is out of its place and no part of it. */
static LtMatch match_esbus_block(const LtStretchLine *line, size_t at) {
    size_t length = 3 + lt_esbus_data_length(line->values[at + 1]), breaks = 0;
    uint8_t sum = 0;
    for (size_t taken = 2; taken <= length + breaks && at + taken <= line->length; taken++) {
        sum += line->values[at + taken - 1];
        breaks += lt_stretch_is_break(line, at + taken - 1);
        if (!sum && (taken == length || taken == length + breaks))
            return (LtMatch){.length = taken, .bits = LT_CHECKED_BITS};
    }
    return (LtMatch){.cut_off = at + length > line->length};
}

static LtMatch match_esbus(const LtStretchLine *line, size_t at) {
    int first = line->values[at];
    int second = lt_stretch_byte(line, at + 1);
    if (first == 0)
        return (LtMatch){.length =
                             second >= 0x80 || second == LT_PAST_THE_END || (!second && lt_stretch_is_break(line, at))};
    if (first >= 0x80)
        return second >= 0x80 ? match_esbus_address(line, at) : match_parted_address(line, at);
    if (first == LT_ESBUS_STX && second != LT_PAST_THE_END)
        return match_esbus_block(line, at);
    if (lt_esbus_is_status((uint8_t)first) && lt_within(second, LT_ESBUS_ACK, LT_ESBUS_SVC))
        return lt_match_sent_by(LT_LINE_B, 1, first == LT_ESBUS_ACK ? 5 : 1, true);
    return (LtMatch){.length = first <= LT_ESBUS_TEN, .bits = first == LT_ESBUS_ACK ? 5 : 0};
}

#define ESBUS_BLOCK "02 04-1f 00-0f 00-0f 20-2f 40-4f 00-29 00-59 00-59 30-39 41-7a 41-7a 00-ff"

static const LtSignature signature = {
    .match = match_esbus,
    .proof = 30,
    .enough = 20,
    .votes = 4,
    .typical = {"K 82-83 80-ff,K,82 80-8f,82-83 80-ff,82-ff 80-ff,K 82-ff 80-ff,f0-ff 80-ff,82 80-8f,82-ff 80-ff 09,"
                "82 80-ff 02 02 00-7f 00-ff 00-ff," ESBUS_BLOCK,
                "04,04,04,04,04,04,04,04,04,04,04,04,04,04,06,08,02 03 00-3f 00-ff 00-ff 00-ff," ESBUS_BLOCK},
    .merged_by_pairs = true};

const LtProtocol lt_protocol_esbus = {
    .id = LT_PROTOCOL_ESBUS,
    .name = "esbus",
    .title = "ESbus",
    .serial = {LT_ESBUS_BAUD, 8, 'E', 1},
    .traits = LT_USES_BREAK | LT_NEVER_IDLE,
    .ends = {"Controller", "Tributaries"},
    .new_framer = lt_esbus_framer_new,
    .new_judge = lt_esbus_judge_new,
    .new_folding = lt_esbus_folding_new,
    .signature = &signature,
    .break_kind = LT_ESBUS_BREAK,
    .address_kind = LT_ESBUS_ADDRESS,
    .new_simulation = lt_esbus_demo_new,
    .filters = {.message = "esmsg",
                .routine = "esbus.break || esbus.poll || esbus.char == 4 || esbus.fold",
                .answer = "(esmsg && esbus.from_tributary == 1)",
                .no_answer = "esbus.no_response",
                .in_doubt = "esbus.doubtful_miss || esbus.doubtful_answer",
                .response_time = "esbus.time"},
};
