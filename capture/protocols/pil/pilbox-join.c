/* SPDX-License-Identifier: GPL-2.0-or-later
 * Joins a loop through a PIL-Box: COFF, then COFI so that IDY frames are heard too, and TDIS at the end. */
#include "capture/protocols/pil/pilbox-join.h"

#define ACKNOWLEDGED_RATE 9600

static const uint32_t rates[] = {230400, 115200, ACKNOWLEDGED_RATE, 0};

static const LtJoinOutput nothing;

static LtJoinOutput send_command(LtPilboxJoin *join, uint16_t command, LtTime now) {
    join->command = command;
    join->deadline = now + LT_PILBOX_JOIN_PATIENCE;
    return (LtJoinOutput){{lt_pilbox_high(command), lt_pilbox_low(command)}, 2};
}

static LtJoinOutput end_command(LtPilboxJoin *join, bool replied, LtTime now) {
    uint16_t command = join->command;
    join->command = 0;
    if (replied || !join->high)
        join->high = lt_pilbox_high(command);
    if (command == LT_PILBOX_COFF && replied)
        return send_command(join, LT_PILBOX_COFI, now);
    /* Firmware before 1.6 does not know COFI, and works without it. */
    join->state = command == LT_PILBOX_COFF ? LT_ABSENT : command == LT_PILBOX_COFI ? LT_JOINED : LT_LEFT;
    return nothing;
}

static LtJoinOutput start(void *machine, uint32_t baud, LtTime now) {
    LtPilboxJoin *join = machine;
    *join = (LtPilboxJoin){.state = LT_JOINING, .acknowledges = baud == ACKNOWLEDGED_RATE};
    return send_command(join, LT_PILBOX_COFF, now);
}

static LtJoinOutput receive(void *machine, uint8_t byte, LtTime now) {
    LtPilboxJoin *join = machine;
    if (join->state == LT_LEFT || join->state == LT_ABSENT)
        return nothing;
    bool after_high = join->after_high;
    join->after_high = false;
    if (join->command && !after_high && lt_pilbox_is_reply(join->command, byte))
        return end_command(join, true, now);
    /* Until the first reply, this may be no box, or the wrong rate. */
    if (join->command == LT_PILBOX_COFF)
        return nothing;
    if (lt_pilbox_is_high(byte)) {
        join->high = byte;
        join->after_high = true;
        return (LtJoinOutput){{LT_PILBOX_ACK}, join->acknowledges};
    }
    if (!lt_pilbox_is_low(byte)) {
        join->after_high = after_high;
        return nothing;
    }
    /* The box sent this frame before it got our command, which has since changed the high byte that it remembers. */
    if (join->command)
        return (LtJoinOutput){{join->high, byte}, 2};
    return (LtJoinOutput){{byte}, 1};
}

static LtJoinOutput advance(void *machine, LtTime now) {
    LtPilboxJoin *join = machine;
    return join->command && now >= join->deadline ? end_command(join, false, now) : nothing;
}

static LtJoinOutput leave(void *machine, LtTime now) {
    LtPilboxJoin *join = machine;
    if (join->state != LT_JOINING && join->state != LT_JOINED)
        return nothing;
    join->state = LT_LEAVING;
    return send_command(join, LT_PILBOX_TDIS, now);
}

const LtJoiner lt_pilbox_joiner = {sizeof(LtPilboxJoin), rates, start, receive, advance, leave};
