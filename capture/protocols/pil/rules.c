/* SPDX-License-Identifier: GPL-2.0-or-later
 * The rules that the specification sets for devices. Each is applied only when the capture has shown the state that
 * it depends on, so a gap or a damaged frame suspends them all. */
#include "capture/protocols/pil/loop.h"

static void check_poll_bits(LtPilLoop *loop, uint16_t frame) {
    unsigned allowed = loop->outcome.step.was | loop->rules.unknown_poll_bits;
    for (size_t i = 0; i < loop->polled_count; i++)
        allowed |= 1U << (lt_pil_poll_bit(loop->polled[i].enable) - 1);
    if (frame & ~allowed & UINT8_MAX)
        lt_pil_add_finding(loop, PIL_FAULT_POLL_BIT, LT_PIL_NOBODY);
}

static void check_repeat(LtPilLoop *loop, uint16_t frame) {
    const LtPilStep *step = &loop->outcome.step;
    LtPilRules *rules = &loop->rules;
    /* The controller may take a request out, since that is where it is going. */
    bool by_device = step->known && loop->laps.controller_sure && step->point != loop->laps.controller_point;
    if (by_device && lt_pil_is_data(frame) && step->was & ~frame & LT_PIL_SRQ)
        lt_pil_add_finding(loop, PIL_FAULT_SRQ_CLEARED, LT_PIL_NOBODY);
    if (by_device && lt_pil_is_identify(frame))
        check_poll_bits(loop, frame);
    if (lt_pil_is_data(frame) && rules->interruption == PIL_NRD_SENT)
        rules->interruption = PIL_HELD_BYTE_SENT;
    if (frame == LT_PIL_RFC && step->closes && rules->requests == PIL_REQUESTS_ENDING)
        rules->requests = PIL_REQUESTS_DISABLED;
}

/* 2.13. Devices' own IDYs may still arrive until the RFC of the command that ends the mode has returned (5.4). */
static void check_asynchronous_requests(LtPilLoop *loop, uint16_t frame) {
    LtPilRequests *requests = &loop->rules.requests;
    if (lt_pil_is_identify(frame)) {
        if (*requests == PIL_REQUESTS_DISABLED && frame & LT_PIL_SRQ && loop->laps.controller_sure &&
            loop->outcome.step.point != loop->laps.controller_point)
            lt_pil_add_finding(loop, PIL_FAULT_UNEXPECTED_IDY, LT_PIL_NOBODY);
    } else if (frame == LT_PIL_EAR) {
        *requests = PIL_REQUESTS_ENABLED;
    } else if (frame == LT_PIL_RFC || frame == LT_PIL_NRD || frame == LT_PIL_LPD || lt_pil_is_eot(frame)) {
        return;
    } else if (*requests == PIL_REQUESTS_ENDING) {
        *requests = PIL_REQUESTS_DISABLED;
    } else if (lt_pil_is_command(frame) && *requests != PIL_REQUESTS_DISABLED) {
        *requests = PIL_REQUESTS_ENDING;
    } else if (*requests == PIL_REQUESTS_ENABLED && !loop->in_transfer) {
        lt_pil_add_finding(loop, PIL_FAULT_EAR_TRAFFIC, loop->roles.controller);
    }
}

/* 2.8: only an addressed talker answers a request, and it ends when the byte that NRD held up returns to it. */
static void check_talker(LtPilLoop *loop, uint16_t frame) {
    const LtPilStep *step = &loop->outcome.step;
    LtPilRules *rules = &loop->rules;
    bool data = lt_pil_is_data(frame), requested = loop->in_transfer && loop->content >= LT_PIL_DATA;
    if ((data || lt_pil_is_eot(frame)) && step->replaces && lt_pil_is_request(step->was) && rules->no_talker)
        lt_pil_add_finding(loop, PIL_FAULT_UNADDRESSED, LT_PIL_NOBODY);
    if (data && rules->interruption == PIL_HELD_BYTE_SENT && step->point == rules->talker_point)
        lt_pil_add_finding(loop, PIL_FAULT_NRD_IGNORED, loop->roles.talker);
    rules->interruption = frame == LT_PIL_NRD && requested ? PIL_NRD_SENT : PIL_NOT_INTERRUPTED;
    if (data)
        rules->talker_point = step->point;
    if (lt_pil_family(frame) == LT_PIL_TAD || frame == LT_PIL_IFC)
        rules->no_talker = frame == LT_PIL_UNT || frame == LT_PIL_IFC;
}

/* 2.12: PPE is for the listeners, so it is not known who has its bit unless they are. */
static void track_poll_bits(LtPilLoop *loop, uint16_t frame) {
    LtPilRules *rules = &loop->rules;
    rules->listeners_known |= frame == LT_PIL_UNL || frame == LT_PIL_IFC;
    if (frame == LT_PIL_PPU)
        rules->unknown_poll_bits = 0;
    bool owned = rules->listeners_known && loop->roles.listener_count &&
                 loop->polled_count + loop->roles.listener_count <= LT_PIL_MAX_POLLED;
    if ((frame & ~0xfU) == LT_PIL_PPE && !owned)
        rules->unknown_poll_bits |= 1U << (lt_pil_poll_bit(frame) - 1);
}

void lt_pil_rules_suspend(LtPilLoop *loop) {
    loop->rules = (LtPilRules){.unknown_poll_bits = UINT8_MAX};
}

void lt_pil_rules_check(LtPilLoop *loop) {
    const LtPilOutcome *outcome = &loop->outcome;
    uint16_t frame = outcome->element.frame;
    if (outcome->step.fault == LT_PIL_CHANGED || outcome->step.fault == LT_PIL_LOST)
        lt_pil_rules_suspend(loop);
    if (outcome->step.repeat)
        check_repeat(loop, frame);
    if (!outcome->counts)
        return;
    check_asynchronous_requests(loop, frame);
    if (lt_pil_is_identify(frame))
        return;
    check_talker(loop, frame);
    track_poll_bits(loop, frame);
}
