/* SPDX-License-Identifier: GPL-2.0-or-later
 * Counts the devices that simple, extended and multiple auto addressing find. */
#include "capture/protocols/pil/loop.h"

#include <string.h>

#define MOST_EXTENDED_DEVICES (31 * 31)

static void count_simple(LtPilLoop *loop, unsigned first, unsigned last) {
    LtPilAddressing *addressing = &loop->addressing;
    bool was_full = addressing->full, taken = addressing->last != addressing->first;
    addressing->full = taken && addressing->last == LT_PIL_IAA;
    if (was_full && taken) {
        lt_pil_add_finding(loop, PIL_FAULT_TOO_MANY, LT_PIL_NOBODY);
        return;
    }
    /* Devices that have an address pass AAD on as it is. */
    if (!taken && !addressing->unconfigured)
        return;
    loop->outcome.readdressed = addressing->simple && addressing->simple != last - first;
    if (loop->outcome.readdressed)
        memset(loop->asked, 0, sizeof loop->asked);
    addressing->simple = last - first;
    lt_pil_add_event(loop, PIL_FOUND_DEVICES, (LtPilAddress)first, last - first);
}

/* Appendix B, IES and IMP: a device takes an address after the last has been given out. */
static bool is_one_too_many(const LtPilAddressing *addressing, uint16_t family, unsigned taken) {
    if (family == LT_PIL_AMP)
        return addressing->multiples_full;
    return addressing->out_of_primaries || addressing->found + taken > MOST_EXTENDED_DEVICES;
}

static void count(LtPilLoop *loop) {
    LtPilAddressing *addressing = &loop->addressing;
    unsigned first = addressing->first & LT_PIL_ADDRESS_MASK, last = addressing->last & LT_PIL_ADDRESS_MASK;
    uint16_t family = lt_pil_family(addressing->first);
    if (family == LT_PIL_AAD) {
        /* Real devices may sit between the controller and a box. They have taken the addresses from 1 on. */
        count_simple(loop, loop->names.box && loop->laps.controller_point == LT_LINE_B ? MIN(first, 1) : first, last);
    } else if (family == LT_PIL_AES && first == 0 && addressing->multiples_left) {
        addressing->multiples_left--;
        lt_pil_add_event(loop, PIL_FOUND_FUNCTIONS, (LtPilAddress)addressing->next_multiple++, last);
    } else if (last > first && is_one_too_many(addressing, family, last - first)) {
        lt_pil_add_finding(loop, PIL_FAULT_TOO_MANY, LT_PIL_NOBODY);
    } else if (last > first) {
        addressing->found += last - first;
        if (family == LT_PIL_AMP) {
            addressing->multiples_full = addressing->last == LT_PIL_IMP;
            addressing->next_multiple = first;
            addressing->multiples_left = last - first;
        }
        lt_pil_add_event(loop, PIL_FOUND_DEVICES, LT_PIL_NOBODY, addressing->found);
    }
    addressing->first = 0;
    addressing->unconfigured = false;
}

/* At one point, an AAD above 1 has been counted up by the devices before it. Its number may also rise from frame to
 * frame, in a listing of the whole lap. */
static void count_at_one_point(LtPilLoop *loop) {
    LtPilAddressing *addressing = &loop->addressing;
    uint16_t frame = loop->outcome.element.frame, risen = addressing->risen;
    bool simple = lt_pil_family(frame) == LT_PIL_AAD;
    if (simple && risen && frame > risen) {
        addressing->risen = frame;
        return;
    }
    /* Before any command, more hops of a virtual loop may yet turn up. */
    bool opens = simple && !addressing->offered && (loop->controlled || !loop->names.tcp);
    uint16_t last = opens ? frame : risen;
    addressing->risen = opens && frame == LT_PIL_AAD + 1 ? frame : 0;
    addressing->offered = (addressing->offered || simple) && frame != LT_PIL_AAU;
    if (last > LT_PIL_AAD + 1)
        lt_pil_add_event(loop, PIL_FOUND_DEVICES, 1, last - LT_PIL_AAD - 1U);
}

void lt_pil_addressing_take(LtPilLoop *loop) {
    const LtPilStep *step = &loop->outcome.step;
    LtPilAddressing *addressing = &loop->addressing;
    uint16_t frame = loop->outcome.element.frame;
    if (step->fault == LT_PIL_CHANGED || step->fault == LT_PIL_LOST)
        addressing->first = 0;
    if (step->repeat) {
        addressing->last = frame;
        addressing->heard_twice = true;
        if (addressing->first && step->closes)
            count(loop);
        return;
    }
    if (!loop->names.many_points)
        count_at_one_point(loop);
    /* On the first lap of a virtual loop, only the next message shows which point was the last. */
    if (addressing->first && addressing->heard_twice)
        count(loop);
    addressing->first = lt_pil_is_counter(frame) ? frame : 0;
    addressing->heard_twice = false;
    if (frame == LT_PIL_AAU || frame == LT_PIL_IFC) {
        addressing->unconfigured |= frame == LT_PIL_AAU;
        addressing->full = addressing->multiples_full = addressing->has_primary = addressing->out_of_primaries = false;
        addressing->found = addressing->multiples_left = 0;
    } else if (lt_pil_family(frame) == LT_PIL_AEP) {
        addressing->out_of_primaries = addressing->has_primary && frame == LT_PIL_IEP - 1;
        addressing->has_primary = true;
    } else if (lt_pil_family(frame) == LT_PIL_AAD &&
               (addressing->unconfigured || addressing->first_downstream == LT_PIL_ADDRESS_MASK)) {
        addressing->first_downstream = frame & LT_PIL_ADDRESS_MASK;
    }
}
