/* SPDX-License-Identifier: GPL-2.0-or-later
 * How each protocol's traffic is recognised, including two that linetap does not decode but is often given. */
#include "capture/core/signature.h"

#include "capture/core/protocol.h"
#include "capture/protocols/esbus/esbus.h"
#include "capture/protocols/gvnative/gvnative.h"
#include "capture/protocols/pil/pil.h"
#include "capture/protocols/probel/probel02.h"
#include "capture/protocols/probel/probel08.h"

#define NO_MATCH ((LtMatch){0})
#define PAST_THE_END (-1)
#define LONGEST_PIL_RECORD 256
#define CHECKED_BITS 16 /* of a start byte and a checksum */

static int byte_at(const LtStretchLine *line, size_t at) {
    return at < line->length ? line->values[at] : PAST_THE_END;
}

static bool is_break(const LtStretchLine *line, size_t at) {
    return at < line->length && line->marks[at] == LT_MARK_BREAK;
}

static bool within(int byte, int lowest, int highest) {
    return byte >= lowest && byte <= highest;
}

static LtMatch sent_by(LtLine sender, size_t length, unsigned bits, bool needs_other_side) {
    LtMatch match = {.length = length, .bits = bits, .needs_other_side = needs_other_side};
    match.sent_by[sender] = true;
    return match;
}

static LtMatch match_esbus_select(const LtStretchLine *line, size_t at, bool after_break) {
    int next = byte_at(line, at + 2);
    if (next == LT_ESBUS_ESC && after_break) {
        const uint8_t *next_break = memchr(line->values + at, 0, line->length - at);
        size_t end = next_break ? (size_t)(next_break - line->values) : line->length;
        return (LtMatch){.length = end - at, .bits = 19, .allows_anything = true};
    }
    if (within(next, LT_ESBUS_GRP, LT_ESBUS_ESC) || next == LT_ESBUS_TEN)
        return sent_by(LT_LINE_A, 2, after_break ? 14 : 6, false);
    return (LtMatch){.length = next == PAST_THE_END ? 2 : 0};
}

static LtMatch match_esbus_address(const LtStretchLine *line, size_t at) {
    bool after_break = at && byte_at(line, at - 1) == 0;
    uint16_t address = lt_esbus_address(line->values[at], line->values[at + 1]);
    if (!lt_esbus_is_poll(address))
        return match_esbus_select(line, at, after_break);
    /* A poll and its status come round again, unlike the same bytes in a block's data. */
    if (within(byte_at(line, at + 2), LT_ESBUS_ACK, LT_ESBUS_SVC))
        return (LtMatch){.length = 3, .bits = 8, .shows_both_ends = memmem(line->values, at, line->values + at, 3)};
    /* A receiver that is too slow turns most things into bytes with the high bits set. */
    bool telling = (address & 0xfcf0) != 0xfcf0;
    return sent_by(LT_LINE_A, 2, telling + 4 * after_break, true);
}

/* cdc-acm puts a BREAK where its report came in, which may be inside an address. */
static LtMatch match_parted_address(const LtStretchLine *line, size_t at) {
    size_t low = at + 1;
    while (is_break(line, low))
        low++;
    size_t end = low;
    while (byte_at(line, end) >= 0x80)
        end++;
    /* Whole addresses may follow the low byte. */
    return (end - low) % 2 && line->marks[at] == LT_MARK_NONE ? (LtMatch){.length = low + 1 - at} : NO_MATCH;
}

/* A marked BREAK in a block is one of its NULs, or else is out of its place and no part of it. */
static LtMatch match_esbus_block(const LtStretchLine *line, size_t at) {
    size_t length = 3 + lt_esbus_data_length(line->values[at + 1]), breaks = 0;
    uint8_t sum = 0;
    for (size_t taken = 2; taken <= length + breaks && at + taken <= line->length; taken++) {
        sum += line->values[at + taken - 1];
        breaks += is_break(line, at + taken - 1);
        if (!sum && (taken == length || taken == length + breaks))
            return (LtMatch){.length = taken, .bits = CHECKED_BITS};
    }
    return (LtMatch){.cut_off = at + length > line->length};
}

static LtMatch match_esbus(const LtStretchLine *line, size_t at) {
    int first = line->values[at];
    int second = byte_at(line, at + 1);
    if (first == 0)
        return (LtMatch){.length = second >= 0x80 || second == PAST_THE_END || (!second && is_break(line, at))};
    if (first >= 0x80)
        return second >= 0x80 ? match_esbus_address(line, at) : match_parted_address(line, at);
    if (first == LT_ESBUS_STX && second != PAST_THE_END)
        return match_esbus_block(line, at);
    if (lt_esbus_is_status((uint8_t)first) && within(second, LT_ESBUS_ACK, LT_ESBUS_SVC))
        return sent_by(LT_LINE_B, 1, first == LT_ESBUS_ACK ? 5 : 1, true);
    return (LtMatch){.length = first <= LT_ESBUS_TEN, .bits = first == LT_ESBUS_ACK ? 5 : 0};
}

static LtCut cut_at(const LtGrammar *grammar, const LtStretchLine *line, size_t at) {
    LtCut cut = grammar->cut(line->values + at, MIN(line->length - at, grammar->longest), true);
    return cut.offset ? (LtCut){0} : cut;
}

static LtMatch match_gvnative(const LtStretchLine *line, size_t at) {
    const uint8_t *bytes = line->values + at;
    if (bytes[0] == LT_GV_ACK)
        return (LtMatch){.length = 1, .bits = 2, .needs_other_side = true};
    if (bytes[0] != LT_GV_NAK && (bytes[0] != LT_GV_SOH || byte_at(line, at + 1) != LT_GV_PROTOCOL_ID))
        return NO_MATCH;
    LtCut cut = cut_at(&lt_gvnative_grammar, line, at);
    if (cut.kind == LT_GVNATIVE_NAK)
        return (LtMatch){.length = cut.length == 4 ? 4 : 0, .bits = 20};
    if (cut.kind != LT_GVNATIVE_MESSAGE)
        return NO_MATCH;
    if (!cut.sound)
        return (LtMatch){.length = cut.length, .bits = 12};
    bool either_end_sends = memcmp(bytes + LT_GV_AT_CODE, "ST", 2) == 0;
    if (either_end_sends)
        return (LtMatch){.length = cut.length, .bits = 40, .needs_other_side = true};
    return sent_by(lt_gvnative_is_response(bytes + LT_GV_AT_CODE) ? LT_LINE_B : LT_LINE_A, cut.length, 40, true);
}

static LtMatch probel_message(const LtProbelCommand *command, size_t length, unsigned bits, bool needs_other_side) {
    if (!command->name || command->traits & LT_PROBEL_EITHER_WAY)
        return (LtMatch){.length = length, .bits = bits};
    return sent_by(lt_probel_usual_line(command), length, bits + 4, needs_other_side);
}

static LtMatch match_probel02(const LtStretchLine *line, size_t at) {
    if (line->values[at] < LT_PROBEL02_START_EXTENDED)
        return NO_MATCH;
    LtCut cut = cut_at(&lt_probel02_grammar, line, at);
    if (cut.length < 3)
        return NO_MATCH;
    if (!cut.sound) {
        bool whole = cut.kind == LT_PROBEL_MESSAGE && within(line->values[at + 1], 1, 13) && cut.length > 3 &&
                     !lt_probel02_has_high_bit(line->values + at, cut.length);
        return whole ? (LtMatch){.length = cut.length, .bits = 6} : NO_MATCH;
    }
    /* A wrong baud rate makes many bytes of FE, FF and 00, and those add up. */
    if (cut.kind == LT_PROBEL_EXTENDED || line->values[at + 1] == 0)
        return (LtMatch){.length = cut.length, .bits = line->values[at + 1] ? 14 : 4};
    const LtProbelCommand *command = &lt_probel02_commands[line->values[at + 1]];
    /* A router tells a listening controller of every take, so those replies need no request. */
    bool prompted = command->traits & LT_PROBEL_REQUEST || command->topic == LT_PROBEL_TALLY;
    return probel_message(command, cut.length, 14, prompted);
}

static LtMatch match_probel08(const LtStretchLine *line, size_t at) {
    int second = byte_at(line, at + 1);
    if (line->values[at] != LT_PROBEL08_DLE)
        return NO_MATCH;
    if (second == LT_PROBEL08_ACK || second == LT_PROBEL08_NAK)
        return (LtMatch){.length = 2, .bits = 10, .needs_other_side = true};
    LtCut cut = second == LT_PROBEL08_STX ? cut_at(&lt_probel08_grammar, line, at) : (LtCut){0};
    if (cut.kind != LT_PROBEL_MESSAGE)
        return NO_MATCH;
    if (!cut.sound)
        return (LtMatch){.length = cut.length, .bits = 16};
    return probel_message(&lt_probel08_commands[line->values[at + 2]], cut.length, 40, true);
}

static bool is_assigned(unsigned frame) {
    return frame >= LT_PIL_NUL && frame < LT_PIL_IDY && lt_pil_message((uint16_t)frame)->code != LT_PIL_UNASSIGNED;
}

static LtMatch match_pil(const LtStretchLine *line, size_t at) {
    int low = byte_at(line, at + 1);
    unsigned frame = (unsigned)line->values[at] << 8 | (unsigned)low;
    if (low == PAST_THE_END || frame > LT_PIL_FRAME_MASK)
        return NO_MATCH;
    /* Data frames can be anything, and ESbus statuses also come as pairs of small numbers. */
    return (LtMatch){.length = 2,
                     .bits = is_assigned(frame) && (low >= 0x10 || frame == LT_PIL_RFC) && low < 0xe0 ? 6 : 0};
}

/* A receiver that is too slow makes bytes from F8 up of anything, so they count only in data that a high byte opened.
 */
static bool is_pilbox_low_byte(const LtStretchLine *line, size_t at) {
    if (line->values[at] < 0xf8)
        return true;
    for (size_t earliest = at - MIN(at, LONGEST_PIL_RECORD); at > earliest && line->values[at] >= 0x80;)
        at--;
    return within(line->values[at], 0x20, 0x23);
}

static LtMatch match_pilbox(const LtStretchLine *line, size_t at) {
    int first = line->values[at];
    int second = byte_at(line, at + 1);
    if (first == '\r' || first >= 0x40)
        return (LtMatch){
            .length = is_pilbox_low_byte(line, at), .bits = line->echoes[at] ? 2 : 0, .needs_other_side = true};
    if (first < 0x20 || second < 0x40)
        return (LtMatch){.length = first >= 0x20 && second == PAST_THE_END};
    bool eight_bit = second >= 0x80;
    unsigned frame = eight_bit ? (first & 0x1e) << 6 | (second & 0x7f) : (first & 0x1f) << 6 | (second & 0x3f);
    if (within((int)frame, 0x494, 0x497))
        return sent_by(LT_LINE_A, 2, 14, false);
    return (LtMatch){.length = 2, .bits = is_assigned(frame) ? 3 + 2 * eight_bit : 0};
}

/* A group and a count, a command, that many bytes, and their sum. */
static LtMatch match_sony(const LtStretchLine *line, size_t at) {
    static const bool groups[16] = {
        [0] = true, [1] = true, [2] = true, [4] = true, [6] = true, [7] = true, [10] = true};
    size_t summed = 2 + (line->values[at] & 0x0f);
    if (!groups[line->values[at] >> 4] || at + summed >= line->length)
        return NO_MATCH;
    uint8_t sum = 0;
    for (size_t i = 0; i < summed; i++)
        sum += line->values[at + i];
    return sum && sum == line->values[at + summed] ? (LtMatch){.length = summed + 1, .bits = 9} : NO_MATCH;
}

/* BREAK and one address byte, answered by 84; then messages of a count, an effects address and a command. */
static LtMatch match_switcher(const LtStretchLine *line, size_t at) {
    int first = line->values[at];
    int second = byte_at(line, at + 1);
    if (first == 0)
        return within(second, 0x20, 0x7f) ? (LtMatch){.length = 2, .bits = second == 0x30 ? 10 : 0} : NO_MATCH;
    if (first == 0x84 || first == 0x80)
        return (LtMatch){.length = 1, .bits = first == 0x84 ? 8 : 0};
    bool counted = within(first, 2, 0x20) && at + (size_t)first < line->length && within(second, 0, 0x0f);
    return counted ? (LtMatch){.length = (size_t)first + 1, .bits = byte_at(line, at + 2) >= 0xc0 && second < 4 ? 8 : 0}
                   : NO_MATCH;
}

#define LETTER " 41-5a"
#define ESBUS_BLOCK "02 04-1f 00-0f 00-0f 20-2f 40-4f 00-29 00-59 00-59 30-39 41-7a 41-7a 00-ff"
#define NATIVE_PARAMETER " 09 30 30 30-39 30-46"
#define NATIVE_START "01 4e 30" LETTER LETTER
#define NATIVE_END " 30-39 30-46 04"
#define NATIVE_TRAFFIC                                                                                                 \
    "06," NATIVE_START NATIVE_PARAMETER NATIVE_PARAMETER NATIVE_END ",06," NATIVE_START " 09" LETTER LETTER LETTER     \
    " 30-39" NATIVE_PARAMETER NATIVE_END
#define PROBEL02_TRAFFIC "ff 01-04 00 00-1f 00-1f 40-7f,ff 01-0d 00-1f 00-7f 00-7f 00-7f,ff 01 00 00-1f 60-7f"
#define PROBEL08_TRAFFIC                                                                                               \
    "10 06,10 02 01-04 00 00 00-1f 00-1f 05 c0-ff 10 03,10 06,10 02 01-7f 00-0f 00-7f 04 00-ff 10 03"
#define PILBOX_TRAFFIC "30-36 80-ff,80-ff,20 a0-fa,a0-fa,a0-fa,80-ff"

const LtSignature lt_signatures[] = {
    {LT_PROTOCOL_ESBUS, .match = match_esbus, .proof = 30, .enough = 20, .votes = 4,
     .typical = {"K 82-83 80-ff,K,82 80-8f,82-83 80-ff,82-ff 80-ff,K 82-ff 80-ff,f0-ff 80-ff,82 80-8f,82-ff 80-ff 09,"
                 "82 80-ff 02 02 00-7f 00-ff 00-ff," ESBUS_BLOCK,
                 "04,04,04,04,04,04,04,04,04,04,04,04,04,04,06,08,02 03 00-3f 00-ff 00-ff 00-ff," ESBUS_BLOCK}},
    {LT_PROTOCOL_GVNATIVE, .match = match_gvnative, .proof = 30, .enough = 10, .votes = 4,
     .typical = {NATIVE_TRAFFIC, NATIVE_TRAFFIC}},
    {LT_PROTOCOL_PROBEL02, .match = match_probel02, .proof = 18, .enough = 10, .votes = 4,
     .typical = {PROBEL02_TRAFFIC, PROBEL02_TRAFFIC}},
    {LT_PROTOCOL_PROBEL08, .match = match_probel08, .proof = 30, .enough = 10, .votes = 4,
     .typical = {PROBEL08_TRAFFIC, PROBEL08_TRAFFIC}},
    {LT_PROTOCOL_PILBOX, .match = match_pilbox, .proof = 28, .enough = 20, .votes = 1, .bare_data = true,
     .typical = {PILBOX_TRAFFIC, PILBOX_TRAFFIC}},
    {LT_PROTOCOL_PIL, .match = match_pil, .proof = 30},
    {LT_PROTOCOL_RAW,
     "Sony 9-pin",
     {38400, 8, 'O', 1},
     match_sony,
     .proof = 27,
     .typical = {"61 0c 03 70,61 20 00-0f 81-90,20 00-20 20-40",
                 "74 04 00-29 00-59 00-59 00-23 00-ff,10 01 11,74 20 00 00-ff 80 00 00-ff"}},
    {LT_PROTOCOL_RAW,
     "a Grass Valley switcher",
     {38400, 8, 'O', 1},
     match_switcher,
     .proof = 30,
     .typical = {"K 30,03 00-01 c1-c4 00-14,03 00-01 c1-ff 00-ff", "84,80,80"}},
};
const size_t lt_signature_count = G_N_ELEMENTS(lt_signatures);

const LtSignature *lt_signature_of(LtProtocolId protocol) {
    for (size_t i = 0; protocol != LT_PROTOCOL_RAW && i < lt_signature_count; i++) {
        if (lt_signatures[i].protocol == protocol)
            return &lt_signatures[i];
    }
    return NULL;
}

const char *lt_signature_title(const LtSignature *signature) {
    return signature->title ? signature->title : lt_protocol(signature->protocol)->title;
}

LtSerial lt_signature_serial(const LtSignature *signature) {
    return signature->title ? signature->serial : lt_protocol(signature->protocol)->serial;
}

LtFit lt_signature_fit(const LtSignature *signature, const LtStretchLine *line) {
    LtFit fit = {.length = line->length};
    unsigned run = 0;
    for (size_t at = 0; at < line->length;) {
        LtMatch match = signature->match(line, at);
        if (match.cut_off && fit.explained == at)
            match.length = line->length - at;
        fit.checked += match.cut_off || match.bits >= CHECKED_BITS ? match.length : 0;
        fit.strays[at] = !match.length;
        at += MAX(match.length, 1);
        run = match.length ? run + match.bits : 0;
        fit.best_run = MAX(fit.best_run, run);
        if (!match.length)
            continue;
        fit.explained += match.length;
        fit.bits += match.bits;
        fit.needs_other_side += match.needs_other_side;
        fit.allows_anything |= match.allows_anything;
        fit.shows_both_ends += match.shows_both_ends;
        for (LtLine sender = LT_LINE_A; sender < LT_LINE_COUNT; sender++)
            fit.sent_by[sender] += match.sent_by[sender];
    }
    return fit;
}
