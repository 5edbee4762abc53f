/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tracks a loop's commands: who controls, who talks, who listens, and who answers a parallel poll. */
#include "capture/protocols/pil/loop.h"

#include <string.h>

static void set_tap(LtPilLoop *loop, LtTap tap) {
    loop->tap = tap;
    loop->names.merged = tap == LT_TAP_MERGED;
    loop->names.many_points = tap != LT_TAP_ONE_SIDE;
    lt_pil_laps_init(&loop->laps, loop->names.box, tap);
}

void lt_pil_loop_init(LtPilLoop *loop, bool box, LtTap tap) {
    static const LtPilPoint plain[] = {{"line A", "Between A and B"}, {"line B", "Between B and A"}},
                            boxed[] = {{"line A", "Loop behind the PIL-Box"}, {"line B", "Computer"}},
                            merged[] = {{"the way out", "Loop"}, {"the way back", "Loop"}};
    *loop = (LtPilLoop){
        .names.box = box,
        .roles = {.loop = &loop->names, .controller = LT_PIL_NOBODY, .talker = LT_PIL_NOBODY},
        .content = LT_PIL_UNASKED,
        .offered = LT_PIL_NOBODY,
        .addressing.first_downstream = LT_PIL_ADDRESS_MASK,
    };
    memcpy(loop->names.points, tap == LT_TAP_MERGED ? merged : box ? boxed : plain, sizeof plain);
    set_tap(loop, tap);
    lt_pil_rules_suspend(loop);
}

void lt_pil_add_event(LtPilLoop *loop, LtPilEventKind kind, LtPilAddress device, unsigned number) {
    LtPilOutcome *outcome = &loop->outcome;
    if (outcome->event_count < G_N_ELEMENTS(outcome->events))
        outcome->events[outcome->event_count++] = (LtPilEvent){kind, device, (uint16_t)number};
}

void lt_pil_add_finding(LtPilLoop *loop, LtPilFaultKind fault, LtPilAddress device) {
    LtPilOutcome *outcome = &loop->outcome;
    const LtPilStep *step = &outcome->step;
    if (outcome->finding_count < G_N_ELEMENTS(outcome->findings))
        outcome->findings[outcome->finding_count++] =
            (LtPilFinding){(uint8_t)fault, step->point, step->from, outcome->element.frame, step->was, device};
}

static void remove_listener(LtPilRoles *roles, LtPilAddress device) {
    uint16_t kept = 0;
    for (size_t i = 0; i < roles->listener_count; i++)
        if (roles->listeners[i] != device)
            roles->listeners[kept++] = roles->listeners[i];
    roles->listener_count = kept;
}

/* HP's devices stop talking when they are addressed to listen, and the other way round. */
static void make_listener(LtPilRoles *roles, LtPilAddress device) {
    remove_listener(roles, device);
    if (roles->listener_count < LT_PIL_MAX_LISTENERS)
        roles->listeners[roles->listener_count++] = device;
    if (roles->talker == device)
        roles->talker = LT_PIL_NOBODY;
}

static void make_talker(LtPilRoles *roles, LtPilAddress device) {
    remove_listener(roles, device);
    roles->talker = device;
}

static void take_secondary(LtPilLoop *loop, unsigned secondary) {
    LtPilAddress primary = loop->primary & LT_PIL_ADDRESS_MASK, device = lt_pil_address(primary, secondary);
    if (lt_pil_family(loop->primary) == LT_PIL_TAD) {
        make_talker(&loop->roles, device);
    } else if (loop->primary) {
        remove_listener(&loop->roles, primary);
        make_listener(&loop->roles, device);
    }
}

static void assign_poll(LtPilLoop *loop, LtPilAddress device, uint16_t command) {
    size_t kept = 0;
    for (size_t i = 0; i < loop->polled_count; i++)
        if (loop->polled[i].device != device)
            loop->polled[kept++] = loop->polled[i];
    if (command != LT_PIL_PPD && kept < LT_PIL_MAX_POLLED)
        loop->polled[kept++] = (LtPilPollAssignment){device, command};
    loop->polled_count = kept;
}

/* With sense 0, a device that needs service leaves its bit clear, which shows only when IDY has been all the way. */
static void read_poll(LtPilLoop *loop, uint16_t frame, bool closes) {
    for (size_t i = 0; i < loop->polled_count; i++) {
        unsigned bit = lt_pil_poll_bit(loop->polled[i].enable);
        bool set = frame >> (bit - 1) & 1;
        if (lt_pil_poll_sense(loop->polled[i].enable) ? set : !set && closes)
            lt_pil_add_event(loop, PIL_FOUND_POLLED, loop->polled[i].device, bit);
    }
}

static void unaddress(LtPilLoop *loop) {
    loop->roles.talker = LT_PIL_NOBODY;
    loop->roles.listener_count = 0;
    loop->primary = 0;
}

static void take_command(LtPilLoop *loop, uint16_t frame) {
    LtPilRoles *roles = &loop->roles;
    uint16_t code = lt_pil_message(frame)->code;
    LtPilAddress argument = frame & LT_PIL_ADDRESS_MASK;
    if (code != LT_PIL_SAD)
        loop->primary = code == LT_PIL_LAD || code == LT_PIL_TAD ? frame : 0;
    switch (code) {
    case LT_PIL_IFC:
        unaddress(loop);
        roles->controller = LT_PIL_NOBODY;
        break;
    case LT_PIL_LAD:
        make_listener(roles, argument);
        break;
    case LT_PIL_UNL:
        roles->listener_count = 0;
        break;
    case LT_PIL_TAD:
        make_talker(roles, argument);
        break;
    case LT_PIL_UNT:
        roles->talker = LT_PIL_NOBODY;
        break;
    case LT_PIL_SAD:
        take_secondary(loop, argument);
        break;
    case LT_PIL_REN:
    case LT_PIL_NRE:
        roles->remote = code == LT_PIL_REN;
        roles->lockout &= roles->remote;
        break;
    case LT_PIL_LLO:
        roles->lockout = roles->remote;
        break;
    case LT_PIL_PPU:
        loop->polled_count = 0;
        break;
    case LT_PIL_PPE:
    case LT_PIL_PPD:
        for (size_t i = 0; i < roles->listener_count; i++)
            assign_poll(loop, roles->listeners[i], frame);
        break;
    default:
        break;
    }
}

/* Only a TCT that is replaced between two points is known to have been taken. At one point, either may be true. */
static void settle_control(LtPilLoop *loop, uint16_t frame) {
    const LtPilStep *step = &loop->outcome.step;
    LtPilAddress device = loop->offered;
    loop->offered = LT_PIL_NOBODY;
    if (frame == LT_PIL_IFC || step->fault == LT_PIL_LOST)
        return;
    if (step->replaces) {
        lt_pil_add_event(loop, PIL_FOUND_CONTROLLER, device, 0);
        loop->roles.controller = device;
    } else if (loop->offer_returned && lt_pil_primary(device) >= loop->addressing.first_downstream) {
        lt_pil_add_event(loop, PIL_FOUND_DECLINED, device, 0);
    } else if (!loop->offer_returned || loop->roles.controller != LT_PIL_NOBODY) {
        loop->roles.controller = LT_PIL_NOBODY;
    }
}

/* The controller sends without a request, and often leaves a talker addressed. But a request is also not heard at a
 * point that comes after the talker. */
static LtPilContent unrequested_content(const LtPilLoop *loop) {
    LtPilAddress talker = loop->roles.talker;
    if (!loop->controlled)
        return LT_PIL_FROM_NOWHERE;
    if (talker == LT_PIL_NOBODY || loop->asked[talker] || lt_pil_primary(talker) >= loop->addressing.first_downstream)
        return LT_PIL_FROM_CONTROLLER;
    return LT_PIL_UNASKED;
}

static void take_data(LtPilLoop *loop, uint16_t frame) {
    if (!loop->in_transfer)
        loop->content = unrequested_content(loop);
    /* Without a request there may never be an ETO, and without a controller there is no command either. */
    bool ends = (loop->content < LT_PIL_DATA && lt_pil_is_end(frame)) ||
                (loop->content == LT_PIL_FROM_NOWHERE && (uint8_t)frame == '\n');
    loop->in_transfer = !ends;
}

static void take_message(LtPilLoop *loop, uint16_t frame) {
    if (loop->offered != LT_PIL_NOBODY)
        settle_control(loop, frame);
    if (lt_pil_is_data(frame)) {
        take_data(loop, frame);
        return;
    }
    loop->controlled = true;
    if (frame == LT_PIL_NRD)
        return;
    LtPilAddress talker = loop->roles.talker;
    loop->in_transfer = lt_pil_is_request(frame);
    if (lt_pil_message(frame)->code == LT_PIL_UNASSIGNED)
        lt_pil_add_finding(loop, PIL_FAULT_UNASSIGNED, LT_PIL_NOBODY);
    if (lt_pil_is_command(frame)) {
        take_command(loop, frame);
    } else if (lt_pil_is_request(frame)) {
        loop->content = (LtPilContent)(LT_PIL_DATA + frame - LT_PIL_SDA);
        if (talker != LT_PIL_NOBODY)
            loop->asked[talker] = true;
    } else if (frame == LT_PIL_TCT) {
        loop->offered = talker;
        loop->offer_returned = false;
    } else if (frame == LT_PIL_ETE) {
        lt_pil_add_finding(loop, PIL_FAULT_ETE, loop->content == LT_PIL_FROM_CONTROLLER ? LT_PIL_NOBODY : talker);
    }
}

void lt_pil_loop_gap(LtPilLoop *loop) {
    lt_pil_laps_gap(&loop->laps);
    loop->box_is_asked = false;
    loop->cut = true;
}

static void start_after_gap(LtPilLoop *loop) {
    unaddress(loop);
    lt_pil_rules_suspend(loop);
    loop->addressing.first = 0;
    loop->offered = LT_PIL_NOBODY;
    loop->controlled = loop->in_transfer = loop->cut = false;
    loop->outcome.after_gap = true;
}

static void report_lap(LtPilLoop *loop, const LtPilStep *step) {
    static const LtPilFaultKind faults[] = {[LT_PIL_RETRIED] = PIL_FAULT_RETRIED,
                                            [LT_PIL_CLEARED] = PIL_FAULT_CLEARED,
                                            [LT_PIL_LOST] = PIL_FAULT_LOST,
                                            [LT_PIL_CHANGED] = PIL_FAULT_CHANGED,
                                            [LT_PIL_NO_RFC] = PIL_FAULT_NO_RFC};
    bool wrong_data = step->fault == LT_PIL_CHANGED && lt_pil_is_data(step->was);
    lt_pil_add_finding(loop, wrong_data ? PIL_FAULT_WRONG_DATA : faults[step->fault], loop->roles.controller);
}

static void take_frame(LtPilLoop *loop, uint16_t frame, uint32_t tag) {
    if (loop->cut)
        start_after_gap(loop);
    LtPilStep *step = &loop->outcome.step;
    *step = lt_pil_laps_step(&loop->laps, step->point, frame, tag);
    loop->outcome.counts = !step->repeat && !step->again && !step->stale;
    loop->offer_returned |= step->closes && frame == LT_PIL_TCT;
    if (step->fault)
        report_lap(loop, step);
    lt_pil_rules_check(loop);
    if (lt_pil_is_identify(frame)) {
        if (step->closes || !loop->names.many_points)
            read_poll(loop, frame, step->closes);
    } else if (!step->again && !step->stale) {
        lt_pil_addressing_take(loop);
        if (!step->repeat)
            take_message(loop, frame);
    }
}

static void take_box_command(LtPilLoop *loop, uint8_t point, uint16_t command, uint32_t tag) {
    if (loop->box_is_asked && loop->names.many_points)
        lt_pil_add_finding(loop, PIL_FAULT_BOX_SILENT, LT_PIL_NOBODY);
    loop->box_is_asked = true;
    loop->box_command_tag = tag;
    lt_pil_laps_box_command(&loop->laps, point, command);
    /* The loop may have gone on while the box was off it. */
    lt_pil_rules_suspend(loop);
    loop->in_transfer &= command != LT_PILBOX_TDIS;
}

const LtPilOutcome *lt_pil_loop_take(LtPilLoop *loop, uint8_t point, LtPilElement element, uint32_t tag) {
    LtPilOutcome *outcome = &loop->outcome;
    memset(outcome, 0, offsetof(LtPilOutcome, events));
    outcome->element = element;
    outcome->step.point = point;
    if (element.kind == LT_PIL_KIND_FRAME) {
        take_frame(loop, element.frame, tag);
    } else if (element.kind == LT_PIL_KIND_BOX_COMMAND) {
        take_box_command(loop, point, element.frame, tag);
    } else if (element.kind == LT_PIL_KIND_BOX_REPLY) {
        outcome->step.repeat = loop->box_is_asked;
        outcome->step.tag = loop->box_command_tag;
        loop->box_is_asked = false;
    } else if (element.kind == LT_PIL_KIND_STRAY) {
        lt_pil_add_finding(loop, PIL_FAULT_STRAY, LT_PIL_NOBODY);
    } else if (element.kind == LT_PIL_KIND_UNDECODABLE) {
        lt_pil_add_finding(loop, PIL_FAULT_UNDECODABLE, LT_PIL_NOBODY);
        lt_pil_loop_gap(loop);
    }
    return outcome;
}

const LtPilOutcome *lt_pil_loop_take_packet(LtPilLoop *loop, const LtCarrier *carrier, uint32_t tag) {
    const LtStored *packet = carrier->packet;
    /* The link is heard otherwise from here on, as when an adapter is unplugged. */
    if (packet->link.tap != loop->tap)
        set_tap(loop, packet->link.tap);
    if (carrier->after_gap)
        lt_pil_loop_gap(loop);
    loop->laps.now = packet->link.timed ? carrier->start : 0;
    LtPilElement element = {LT_PIL_KIND_STRAY, 0};
    bool framed = lt_pil_kind_has_hint(packet->kind);
    if (packet->kind < LT_PIL_KIND_COUNT && (!framed || packet->hint_length >= LT_PIL_HINT_SIZE)) {
        element.kind = packet->kind;
        element.frame = framed ? (packet->hint[0] << 8 | packet->hint[1]) & LT_PIL_FRAME_MASK : 0;
    }
    return lt_pil_loop_take(loop, packet->line == LT_LINE_B, element, tag);
}
