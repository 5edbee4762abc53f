/* SPDX-License-Identifier: GPL-2.0-or-later
 * The descriptors of PIL and of the PIL-Box's serial line, and how their traffic is recognised. */
#include "capture/protocols/pil/loop.h"
#include "capture/protocols/pil/pilbox-join.h"
#include "capture/protocols/registry.h"

#define LONGEST_PIL_RECORD 256

static bool is_assigned(unsigned frame) {
    return frame >= LT_PIL_NUL && frame < LT_PIL_IDY && lt_pil_message((uint16_t)frame)->code != LT_PIL_UNASSIGNED;
}

static LtMatch match_pil(const LtStretchLine *line, size_t at) {
    int low = lt_stretch_byte(line, at + 1);
    unsigned frame = (unsigned)line->values[at] << 8 | (unsigned)low;
    if (low == LT_PAST_THE_END || frame > LT_PIL_FRAME_MASK)
        return LT_NO_MATCH;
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
    return lt_within(line->values[at], 0x20, 0x23);
}

static LtMatch match_pilbox(const LtStretchLine *line, size_t at) {
    int first = line->values[at];
    int second = lt_stretch_byte(line, at + 1);
    if (first == '\r' || first >= 0x40)
        return (LtMatch){
            .length = is_pilbox_low_byte(line, at), .bits = line->echoes[at] ? 2 : 0, .needs_other_side = true};
    if (first < 0x20 || second < 0x40)
        return (LtMatch){.length = first >= 0x20 && second == LT_PAST_THE_END};
    bool eight_bit = second >= 0x80;
    unsigned frame = eight_bit ? (first & 0x1e) << 6 | (second & 0x7f) : (first & 0x1f) << 6 | (second & 0x3f);
    if (lt_within((int)frame, 0x494, 0x497))
        return lt_match_sent_by(LT_LINE_A, 2, 14, false);
    return (LtMatch){.length = 2, .bits = is_assigned(frame) ? 3 + 2 * eight_bit : 0};
}

#define PILBOX_TRAFFIC "30-36 80-ff,80-ff,20 a0-fa,a0-fa,a0-fa,80-ff"

static const LtSignature box_signature = {.match = match_pilbox,
                                          .proof = 28,
                                          .enough = 20,
                                          .votes = 1,
                                          .bare_data = true,
                                          .typical = {PILBOX_TRAFFIC, PILBOX_TRAFFIC}};

static const LtSignature frame_signature = {.match = match_pil, .proof = 30};

const LtProtocol lt_protocol_pil = {
    .id = LT_PROTOCOL_PIL,
    .name = "pil",
    .title = "PIL (HP-IL) frames",
    .serial = {0, 8, 'N', 1},
    .traits = LT_WIDE_SYMBOLS,
    .tcp_ports = "60000-60009",
    .new_framer = lt_pil_framer_new,
    .new_judge = lt_pil_judge_new,
    .signature = &frame_signature,
    .symbols = "PIL frames",
    .filters = {.message = "pil.transfer || pil.unfinished || pil.status || pil.accessory_id || pil.devices",
                .routine = "pil.repeat",
                .no_answer = "pil.lost"},
};

const LtProtocol lt_protocol_pilbox = {
    .id = LT_PROTOCOL_PILBOX,
    .name = "pilbox",
    .title = "PIL-Box",
    .serial = {115200, 8, 'N', 1},
    .traits = LT_JOINABLE,
    .tcp_ports = "59999",
    .new_framer = lt_pilbox_framer_new,
    .new_judge = lt_pil_judge_new,
    .signature = &box_signature,
    .joiner = &lt_pilbox_joiner,
    .carries = LT_PROTOCOL_PIL,
};
