/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tracks each PIL message round the loop. IDY may overtake other frames, so it is tracked apart from them. */
#include "capture/protocols/pil/laps.h"

#include <string.h>

/* After this many commands in a row without RFC, it is taken to be filtered out. */
#define MAX_MISSING_RFCS 8
/* IFC after this long is a controller that has given up, and not one that interrupts. 5.4 suggests the time. */
#define PATIENCE LT_SECOND

void lt_pil_laps_init(LtPilLaps *laps, bool box, LtTap tap) {
    bool merged = tap == LT_TAP_MERGED;
    *laps = (LtPilLaps){.controller_point = box ? LT_PIL_NO_POINT : LT_LINE_A, .box = box, .merged = merged};
    memset(laps->next, LT_PIL_NO_POINT, sizeof laps->next);
    if (tap != LT_TAP_ONE_SIDE) {
        laps->next[LT_LINE_A] = LT_LINE_B;
        laps->next[LT_LINE_B] = LT_LINE_A;
    }
}

void lt_pil_laps_gap(LtPilLaps *laps) {
    laps->main = laps->held = laps->identify = laps->box_ready = laps->unready = laps->cleared = (LtPilFlight){0};
    laps->awaits_rfc = laps->has_returned = laps->flushing = laps->idle = laps->controller_sure = false;
    laps->losses = laps->late_count = 0;
}

void lt_pil_laps_rewired(LtPilLaps *laps) {
    /* The way that the message in flight has come so far still holds. */
    for (uint8_t point = 0; point < LT_PIL_MAX_POINTS; point++)
        if (!(laps->main.passed >> point & 1) || point == laps->main.at)
            laps->next[point] = LT_PIL_NO_POINT;
    if (!laps->heard)
        return;
    laps->main.known = laps->identify.known = laps->controller_sure = false;
    laps->controller_point = LT_PIL_NO_POINT;
}

void lt_pil_laps_box_command(LtPilLaps *laps, LtLine line, uint16_t command) {
    if (command > LT_PILBOX_COFF) /* it is about the service request, and not about who controls */
        return;
    /* The box may yet return a frame that it had when the command came, so the next lap is not trusted. */
    lt_pil_laps_gap(laps);
    laps->controller_point = laps->turn = (uint8_t)(command == LT_PILBOX_CON ? line : lt_other_line(line));
    laps->controller_sure = true;
}

bool lt_pil_passes_as(uint16_t was, uint16_t frame) {
    if (lt_pil_is_data(was))
        return (was | LT_PIL_SRQ) == (frame | LT_PIL_SRQ);
    if (lt_pil_is_identify(was))
        return (was & frame) == was;
    if (lt_pil_is_counter(was))
        return lt_pil_family(was) == lt_pil_family(frame) && frame >= was;
    return was == frame;
}

bool lt_pil_laps_expects(const LtPilLaps *laps, uint16_t frame) {
    const LtPilFlight *flight = lt_pil_is_identify(frame) ? &laps->identify : &laps->main;
    return flight->live && lt_pil_passes_as(flight->frame, frame);
}

static bool is_ahead(const LtPilFlight *flight, uint8_t point) {
    return flight->live && !(flight->passed >> point & 1);
}

static bool is_closed(const LtPilLaps *laps, const LtPilFlight *flight) {
    return laps->next[flight->at] == flight->born;
}

static bool has_skipped(const LtPilLaps *laps, const LtPilFlight *flight, uint8_t point) {
    return flight->live && laps->next[flight->at] != LT_PIL_NO_POINT && laps->next[flight->at] != point;
}

static void refer(LtPilStep *step, const LtPilFlight *flight, LtPilFault fault) {
    step->fault = fault;
    step->was = flight->frame;
    step->from = flight->at;
    step->tag = flight->tag;
}

static bool lets_loop_idle(uint16_t frame) {
    return frame == LT_PIL_EAR || frame == LT_PIL_LPD;
}

static void pass_on(LtPilLaps *laps, LtPilFlight *flight, LtPilStep *step, uint16_t frame, LtPilFault fault) {
    refer(step, flight, fault);
    laps->next[flight->at] = step->point;
    flight->frame = frame;
    flight->at = step->point;
    flight->passed |= 1U << step->point;
    flight->damaged |= fault != LT_PIL_SOUND;
    step->repeat = true;
    step->known = flight->known && !flight->damaged;
    step->closes = is_closed(laps, flight);
    if (!step->closes)
        return;
    laps->has_returned = true;
    laps->losses = 0;
    /* Only IFC and IDY overtake, so any other message has flushed out all that was before it but its own copies. */
    if (laps->late_count && flight->first != LT_PIL_IFC && !lt_pil_is_identify(flight->first)) {
        laps->late[0] = laps->late[laps->late_count - 1];
        laps->late_count = laps->late[0].first == flight->first;
    }
    if (lt_pil_is_command(flight->first))
        laps->idle = lets_loop_idle(flight->first);
}

static void launch(LtPilFlight *flight, uint8_t point, uint16_t frame, bool known) {
    *flight = (LtPilFlight){.live = true,
                            .known = known,
                            .first = frame,
                            .frame = frame,
                            .born = point,
                            .at = point,
                            .passed = 1U << point};
}

static bool loss_is_usual(const LtPilLaps *laps, const LtPilFlight *flight, uint16_t frame) {
    uint16_t lost = flight->first;
    if (laps->idle || flight->overtaken || (lost == LT_PIL_IFC && frame == LT_PIL_IFC))
        return true;
    if (laps->has_returned)
        return false;
    if (lt_pil_is_identify(lost))
        return frame == LT_PIL_IFC || lt_pil_is_identify(frame);
    return lt_pil_is_data(lost) && frame == lost && !laps->controller_sure;
}

static void report_loss(LtPilLaps *laps, const LtPilFlight *flight, LtPilStep *step, uint16_t frame) {
    bool usual = loss_is_usual(laps, flight, frame), reported = laps->losses < LT_PIL_MAX_LOSSES;
    step->again = frame == flight->first && step->point == flight->born && (usual || reported);
    if (!reported && step->again)
        refer(step, flight, LT_PIL_SOUND);
    if (!reported)
        return;
    laps->losses++;
    refer(step, flight, usual && laps->losses < LT_PIL_MAX_LOSSES ? LT_PIL_RETRIED : LT_PIL_LOST);
}

static void expect_late(LtPilLaps *laps, const LtPilFlight *flight) {
    if (laps->late_count && laps->late[laps->late_count - 1].first == flight->first)
        return;
    laps->late_count = MIN(laps->late_count + 1, LT_PIL_MAX_LATE);
    laps->late[laps->late_count - 1] = *flight;
}

static bool is_late(const LtPilLaps *laps, uint8_t point, uint16_t frame) {
    for (size_t i = 0; i < laps->late_count; i++)
        if (point != laps->late[i].born && lt_pil_passes_as(laps->late[i].first, frame))
            return true;
    return false;
}

/* The system controller may send IFC at any time (5.4), so the message in flight may yet return. */
static void give_up(LtPilLaps *laps, LtPilStep *step, uint16_t frame) {
    const LtPilFlight *flight = &laps->main;
    bool usual = loss_is_usual(laps, flight, frame);
    report_loss(laps, flight, step, frame);
    if (frame == LT_PIL_IFC && !usual && step->fault && laps->now - flight->time < PATIENCE) {
        step->fault = LT_PIL_CLEARED;
        laps->cleared = *flight;
    }
    if (frame == LT_PIL_IFC || (usual && !lt_pil_is_data(flight->first)))
        expect_late(laps, flight);
}

/* IFC destroys what a device holds, but devices pass a command on at once. If IFC is lost too, the loop is open. */
static void settle_cleared(LtPilLaps *laps, const LtPilFlight *cleared, LtPilStep *step, bool skipped) {
    if (cleared->live && (lt_pil_is_command(cleared->frame) || (skipped && !is_closed(laps, &laps->main))))
        refer(step, cleared, LT_PIL_LOST);
}

/* A device's own IDY, which has the service request bit from the start, ends at the controller. */
static bool identify_is_due(const LtPilLaps *laps) {
    const LtPilFlight *flight = &laps->identify;
    return flight->live && !(flight->first & LT_PIL_SRQ) && laps->next[flight->at] != LT_PIL_NO_POINT &&
           !is_closed(laps, flight);
}

/* A controller may keep a talker's last byte or ETO, and a device that takes control need not use it. */
const LtPilFlight *lt_pil_laps_due(const LtPilLaps *laps) {
    const LtPilFlight *flight = &laps->main;
    if (laps->idle || laps->losses == LT_PIL_MAX_LOSSES)
        return NULL;
    bool may_be_kept = lt_pil_is_eot(flight->frame) || flight->frame == LT_PIL_TCT || flight->overtaken ||
                       (lt_pil_is_data(flight->frame) && flight->born != laps->controller_point);
    bool from_its_sender = flight->known || flight->born == laps->controller_point;
    if (flight->live && from_its_sender && !may_be_kept && laps->next[flight->at] != LT_PIL_NO_POINT &&
        !is_closed(laps, flight))
        return flight;
    return identify_is_due(laps) && laps->identify.born == laps->controller_point ? &laps->identify : NULL;
}

bool lt_pil_laps_are_busy(const LtPilLaps *laps) {
    return laps->idle || laps->late_count || (laps->main.overtaken && !is_closed(laps, &laps->main)) ||
           lt_pil_laps_due(laps);
}

static void step_identify(LtPilLaps *laps, LtPilStep *step, uint16_t frame) {
    LtPilFlight *flight = &laps->identify;
    laps->main.overtaken |= laps->main.frame == LT_PIL_RFC && is_ahead(&laps->main, step->point);
    bool at_controller = step->point == laps->controller_point;
    if (is_ahead(flight, step->point) && !at_controller) {
        bool sound = lt_pil_passes_as(flight->frame, frame);
        if (sound || (flight->known && !laps->idle && !(flight->first & LT_PIL_SRQ))) {
            pass_on(laps, flight, step, frame, sound ? LT_PIL_SOUND : LT_PIL_CHANGED);
            return;
        }
    }
    if (identify_is_due(laps) && step->point == flight->born)
        report_loss(laps, flight, step, frame);
    if (flight->live && flight->at != step->point && laps->next[flight->at] == LT_PIL_NO_POINT)
        laps->next[flight->at] = step->point;
    launch(flight, step->point, frame, at_controller && laps->controller_sure);
    flight->asynchronous = laps->main.live && !is_closed(laps, &laps->main) && !lt_pil_is_eot(laps->main.frame);
}

/* Whether `frame`, at a point that the message in flight has yet to pass, can only be that message, damaged. */
static bool is_damage(const LtPilLaps *laps, uint8_t point, uint16_t frame) {
    const LtPilFlight *flight = &laps->main;
    uint16_t was = flight->frame;
    if (frame == LT_PIL_IFC || was == LT_PIL_TCT || (was == LT_PIL_IFC && frame == LT_PIL_RFC))
        return false;
    if (!flight->known)
        return lt_pil_is_command(was) && lt_pil_is_command(frame) && flight->born == laps->controller_point &&
               !laps->merged;
    if (lt_pil_is_request(was))
        return !lt_pil_is_data(frame) && !lt_pil_is_eot(frame);
    bool at_controller = !laps->controller_sure || point == laps->controller_point;
    if (lt_pil_is_data(was))
        return lt_pil_is_data(frame) || (!at_controller && frame != LT_PIL_NRD);
    return !lt_pil_is_eot(was) || !at_controller;
}

/* A message that has passed every point is lost all the same if its talker then falls silent. */
static bool is_lost(const LtPilLaps *laps, uint16_t frame) {
    const LtPilFlight *flight = &laps->main;
    if (lt_pil_is_eot(flight->frame))
        return false;
    return !is_closed(laps, flight) ||
           (flight->known && lt_pil_is_data(flight->frame) && !lt_pil_is_data(frame) && frame != LT_PIL_IFC);
}

static void take_rfc(LtPilLaps *laps, LtPilStep *step) {
    if (!laps->awaits_rfc)
        return;
    if (laps->unready.live && laps->missing_rfcs < MAX_MISSING_RFCS && !step->fault)
        refer(step, &laps->unready, LT_PIL_NO_RFC);
    laps->unready.live = false;
    laps->awaits_rfc = false;
    laps->carries_rfc = true;
    laps->missing_rfcs = 0;
    laps->idle = lets_loop_idle(laps->main.first);
}

static void check_rfc(LtPilLaps *laps, LtPilStep *step, uint16_t frame, bool skipped) {
    if (frame == LT_PIL_RFC) {
        take_rfc(laps, step);
        return;
    }
    bool excused = skipped || frame == LT_PIL_IFC || laps->idle || laps->main.damaged || step->fault;
    if (laps->awaits_rfc && laps->carries_rfc && !excused) {
        refer(step, &laps->main, LT_PIL_NO_RFC);
        laps->carries_rfc = ++laps->missing_rfcs < MAX_MISSING_RFCS;
    } else if (laps->awaits_rfc && !excused && !laps->box && laps->main.first != frame &&
               laps->main.first != LT_PIL_IFC && laps->missing_rfcs < MAX_MISSING_RFCS) {
        laps->unready = laps->main;
        laps->missing_rfcs++;
    }
    laps->awaits_rfc = lt_pil_is_command(frame);
}

/* A frame that equals the one before it may be that one on its way, if the start of its lap was missed. */
static bool starts_here(const LtPilLaps *laps, uint8_t point, uint16_t frame) {
    const LtPilFlight *before = &laps->main;
    if (!before->live)
        return frame == LT_PIL_IFC && point == laps->controller_point;
    return !lt_pil_passes_as(before->frame, frame) || (before->known && !before->damaged);
}

/* The controller has gone on to `frame`, so its IDY should be back, unless either of them is asynchronous (5.4). */
static void settle_identify(LtPilLaps *laps, LtPilStep *step, uint16_t frame) {
    LtPilFlight *flight = &laps->identify;
    bool due = identify_is_due(laps) && step->point == flight->born && step->point == laps->controller_point;
    flight->live = due && (flight->asynchronous || frame == LT_PIL_IFC) && laps->now - flight->time < PATIENCE &&
                   !loss_is_usual(laps, flight, frame);
    flight->asynchronous = false;
    if (due && !flight->live && !step->fault)
        report_loss(laps, flight, step, frame);
}

static void start_message(LtPilLaps *laps, LtPilStep *step, uint16_t frame, bool skipped) {
    LtPilFlight *flight = &laps->main;
    uint8_t point = step->point;
    LtPilFlight cleared = laps->cleared;
    laps->cleared.live = false;
    if (skipped && is_lost(laps, frame))
        give_up(laps, step, frame);
    settle_cleared(laps, &cleared, step, skipped);
    if (lt_pil_is_command(frame) || lt_pil_is_request(frame) || lt_pil_is_counter(frame))
        settle_identify(laps, step, frame);
    check_rfc(laps, step, frame, skipped);
    if (flight->live && flight->at != point && laps->next[flight->at] == LT_PIL_NO_POINT)
        laps->next[flight->at] = point;

    /* At first the order of the points is not known, and so neither is that an IFC has not returned. */
    if (frame == LT_PIL_IFC && flight->first == LT_PIL_IFC && flight->born == point && !is_closed(laps, flight))
        expect_late(laps, flight);
    bool known = starts_here(laps, point, frame);
    step->replaces = is_ahead(flight, point) && !skipped;
    if (step->replaces && !step->fault)
        refer(step, flight, LT_PIL_SOUND);
    laps->flushing = known && (frame == LT_PIL_IFC || (frame == LT_PIL_RFC && flight->first == LT_PIL_IFC));
    laps->heard |= flight->live;
    laps->idle |= lets_loop_idle(frame);
    laps->held = *flight;
    laps->held.live &= frame == LT_PIL_NRD && lt_pil_is_data(flight->frame);
    if (known && (lt_pil_is_command(frame) || frame == LT_PIL_RFC || lt_pil_is_request(frame))) {
        laps->controller_point = point;
        laps->controller_sure = true;
    }
    bool overtaken = flight->overtaken && step->again;
    launch(flight, point, frame, known);
    flight->overtaken = overtaken;
}

/* What IFC overtakes, and what a talker sends before IFC reaches it, may arrive until the RFC has returned (5.4). */
static bool is_flushed(const LtPilLaps *laps, uint8_t point, uint16_t frame) {
    const LtPilFlight *flight = &laps->main;
    if (!laps->flushing || !flight->known || point == flight->born || lt_pil_is_command(frame) || frame == LT_PIL_RFC)
        return false;
    return (is_ahead(flight, point) && flight->frame == LT_PIL_IFC) || lt_pil_message(frame)->code != LT_PIL_UNASSIGNED;
}

static void step_main(LtPilLaps *laps, LtPilStep *step, uint16_t frame) {
    LtPilFlight *flight = &laps->main;
    bool skipped = has_skipped(laps, flight, step->point);
    if (laps->held.live && !skipped && lt_pil_is_data(frame) && !is_ahead(flight, step->point)) {
        *flight = laps->held;
        laps->held.live = false;
    }
    bool ahead = is_ahead(flight, step->point);
    /* Early versions of pyILPER answer a command with RFC. */
    bool box_answer = laps->box && frame == LT_PIL_RFC;
    bool late = is_late(laps, step->point, frame);
    if (late && lt_pil_passes_as(laps->cleared.first, frame))
        laps->cleared.live = false;
    if (ahead && !(late && skipped) && (box_answer || lt_pil_passes_as(flight->frame, frame)))
        pass_on(laps, flight, step, frame, LT_PIL_SOUND);
    else if (late || is_flushed(laps, step->point, frame))
        step->stale = true;
    else if (ahead && !skipped && is_damage(laps, step->point, frame))
        pass_on(laps, flight, step, frame, LT_PIL_CHANGED);
    else
        start_message(laps, step, frame, skipped);
}

/* Few boxes let RFC onto their link, and those that do may swallow its return. */
static void step_box_ready(LtPilLaps *laps, LtPilStep *step) {
    if (is_ahead(&laps->box_ready, step->point) && !laps->awaits_rfc) {
        pass_on(laps, &laps->box_ready, step, LT_PIL_RFC, LT_PIL_SOUND);
        return;
    }
    take_rfc(laps, step);
    launch(&laps->box_ready, step->point, LT_PIL_RFC, false);
}

LtPilStep lt_pil_laps_step(LtPilLaps *laps, uint8_t point, uint16_t frame, uint32_t tag) {
    LtPilStep step = {.point = laps->merged ? laps->turn : point};
    laps->turn = !step.point;
    LtPilFlight *flight = &laps->main;
    if (lt_pil_is_identify(frame)) {
        flight = &laps->identify;
        step_identify(laps, &step, frame);
    } else if (laps->box && frame == LT_PIL_RFC &&
               !(is_ahead(flight, step.point) && lt_pil_is_command(flight->frame))) {
        flight = &laps->box_ready;
        step_box_ready(laps, &step);
    } else {
        step_main(laps, &step, frame);
    }
    if (!step.stale) {
        flight->tag = tag;
        flight->time = laps->now;
    }
    return step;
}
