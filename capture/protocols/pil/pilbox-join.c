/* SPDX-License-Identifier: GPL-2.0-or-later
 * Joins a loop through a PIL-Box: COFF, then COFI so that IDY frames are heard too, and TDIS at the end. */
#include "capture/protocols/pil/pilbox-join.h"

#define ACKNOWLEDGED_RATE 9600

const uint32_t lt_pilbox_rates[] = {230400, 115200, ACKNOWLEDGED_RATE, 0};

static const LtPilboxOutput nothing;

static LtPilboxOutput send_command(LtPilboxJoin *join, uint16_t command, LtTime now) {
    join->command = command;
    join->deadline = now + LT_PILBOX_JOIN_PATIENCE;
    return (LtPilboxOutput){{lt_pilbox_high(command), lt_pilbox_low(command)}, 2};
}

static LtPilboxOutput end_command(LtPilboxJoin *join, bool replied, LtTime now) {
    uint16_t command = join->command;
    join->command = 0;
    if (replied || !join->high)
        join->high = lt_pilbox_high(command);
    if (command == LT_PILBOX_COFF && replied)
        return send_command(join, LT_PILBOX_COFI, now);
    /* Firmware before 1.6 does not know COFI, and works without it. */
    join->state = command == LT_PILBOX_COFF   ? LT_PILBOX_ABSENT
                  : command == LT_PILBOX_COFI ? LT_PILBOX_JOINED
                                              : LT_PILBOX_LEFT;
    return nothing;
}

LtPilboxOutput lt_pilbox_join_start(LtPilboxJoin *join, uint32_t baud, LtTime now) {
    *join = (LtPilboxJoin){.state = LT_PILBOX_JOINING, .acknowledges = baud == ACKNOWLEDGED_RATE};
    return send_command(join, LT_PILBOX_COFF, now);
}

LtPilboxOutput lt_pilbox_join_receive(LtPilboxJoin *join, uint8_t byte, LtTime now) {
    if (join->state == LT_PILBOX_LEFT || join->state == LT_PILBOX_ABSENT)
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
        return (LtPilboxOutput){{LT_PILBOX_ACK}, join->acknowledges};
    }
    if (!lt_pilbox_is_low(byte)) {
        join->after_high = after_high;
        return nothing;
    }
    /* The box sent this frame before it got our command, which has since changed the high byte that it remembers. */
    if (join->command)
        return (LtPilboxOutput){{join->high, byte}, 2};
    return (LtPilboxOutput){{byte}, 1};
}

LtPilboxOutput lt_pilbox_join_advance(LtPilboxJoin *join, LtTime now) {
    return join->command && now >= join->deadline ? end_command(join, false, now) : nothing;
}

LtPilboxOutput lt_pilbox_join_leave(LtPilboxJoin *join, LtTime now) {
    if (join->state != LT_PILBOX_JOINING && join->state != LT_PILBOX_JOINED)
        return nothing;
    join->state = LT_PILBOX_LEAVING;
    return send_command(join, LT_PILBOX_TDIS, now);
}
