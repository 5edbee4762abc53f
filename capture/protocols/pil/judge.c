/* SPDX-License-Identifier: GPL-2.0-or-later
 * The recorder's judge of PIL. It reports the loop's findings, each with the packet that a capture must start at for
 * the dissector to find it again. */
#include "capture/protocols/pil/loop.h"

#include <string.h>

/* After this many messages that differ, the dissector knows where each lap starts, wherever the capture began. */
#define MESSAGES_TO_SETTLE 4

/* Each is the packet that a capture must start at to show the thing named. */
typedef struct {
    uint32_t messages[MESSAGES_TO_SETTLE]; /* the latest messages that differ, oldest first */
    uint32_t polls[2];                     /* the last two IDYs */
    uint32_t commands[2];                  /* the last two commands, and with them where the controller is */
    uint32_t handshakes[2];                /* the last two commands that RFC followed */
    uint32_t poll;                         /* the last IDY, and the commands before it */
    uint32_t controller;                   /* who has taken control */
    uint32_t talker;                       /* who is addressed to talk */
    uint32_t addressing;                   /* all auto addressing since AAU or IFC */
} Starts;

typedef struct {
    LtJudge judge;
    LtFindingSink sink;
    bool started;
    uint32_t link_id;
    LtPilLoop loop;
    Starts starts;
    uint16_t message;   /* the latest but for IDY */
    unsigned unsettled; /* messages to go until the last fault has no more effect */
    bool after_command;
    bool addressing; /* has begun since AAU or IFC */
} Judge;

static void restart(Judge *self, uint32_t at) {
    self->starts = (Starts){{at, at, at, at}, {at, at}, {at, at}, {at, at}, at, at, at, at};
}

static void push(uint32_t *latest, size_t count, uint32_t packet) {
    memmove(latest, latest + 1, (count - 1) * sizeof *latest);
    latest[count - 1] = packet;
}

static void note_message(Judge *self, uint16_t frame, uint32_t packet) {
    Starts *starts = &self->starts;
    if (self->unsettled) {
        self->unsettled--;
        return;
    }
    if (lt_pil_is_identify(frame)) {
        push(starts->polls, G_N_ELEMENTS(starts->polls), packet);
        starts->poll = starts->commands[0];
        return;
    }
    /* A box's RFC has no lap to learn from. */
    if (frame != LT_PIL_RFC || !self->loop.names.box) {
        if (!lt_pil_passes_as(self->message, frame))
            push(starts->messages, MESSAGES_TO_SETTLE, packet);
        self->message = frame;
    }
    uint32_t settled = starts->messages[0];
    if (lt_pil_is_command(frame))
        push(starts->commands, G_N_ELEMENTS(starts->commands), settled);
    if (frame == LT_PIL_RFC && self->after_command)
        push(starts->handshakes, G_N_ELEMENTS(starts->handshakes), starts->commands[1]);
    if (lt_pil_family(frame) == LT_PIL_TAD || frame == LT_PIL_IFC)
        starts->talker = settled;
    if (frame == LT_PIL_TCT)
        starts->controller = MIN(starts->commands[0], starts->talker);
    if (frame >= LT_PIL_AAD && !self->addressing)
        starts->addressing = settled;
    self->addressing = (self->addressing || frame >= LT_PIL_AAD) && frame != LT_PIL_AAU && frame != LT_PIL_IFC;
    self->after_command = lt_pil_is_command(frame);
}

/* A long transfer and a night of polling have no commands, so a fault among their frames must not need one. */
static uint32_t since(const Judge *self, const LtPilFinding *finding, uint32_t packet) {
    const Starts *starts = &self->starts;
    bool in_data = lt_pil_is_data(finding->was) && lt_pil_is_data(finding->frame);
    /* IDYs are all alike, so only a command shows where their laps start, unless that is line A. */
    bool in_polling = lt_pil_is_identify(finding->was) && lt_pil_is_identify(finding->frame) && !self->loop.names.box &&
                      !self->loop.names.merged && finding->point == LT_LINE_A &&
                      starts->polls[1] > starts->messages[MESSAGES_TO_SETTLE - 1];
    uint32_t command = starts->commands[0];
    switch (finding->fault) {
    case PIL_FAULT_STRAY:
    case PIL_FAULT_UNDECODABLE:
    case PIL_FAULT_UNASSIGNED:
        return packet;
    case PIL_FAULT_WRONG_DATA:
        return in_data ? starts->messages[0] : command;
    case PIL_FAULT_LOST:
        if (lt_pil_is_identify(finding->was))
            return in_polling ? starts->polls[0] : starts->poll;
        return in_data ? starts->messages[0] : command;
    case PIL_FAULT_NO_RFC:
        return MIN(starts->handshakes[0], finding->device == LT_PIL_NOBODY ? packet : starts->controller);
    case PIL_FAULT_ETE:
        return finding->device == LT_PIL_NOBODY ? starts->messages[0] : MIN(command, starts->talker);
    case PIL_FAULT_UNADDRESSED:
    case PIL_FAULT_NRD_IGNORED:
        return MIN(command, starts->talker);
    case PIL_FAULT_TOO_MANY:
        return MIN(command, starts->addressing);
    default:
        return command;
    }
}

static void take(LtJudge *judge, const LtCarrier *carrier) {
    Judge *self = (Judge *)judge;
    if (!self->started || carrier->link_id != self->link_id) {
        lt_pil_loop_init(&self->loop, carrier->packet->link.protocol == LT_PROTOCOL_PILBOX, carrier->packet->link.tap);
        restart(self, carrier->number);
        self->link_id = carrier->link_id;
        self->started = true;
    }
    const LtPilOutcome *outcome = lt_pil_loop_take_packet(&self->loop, carrier, carrier->number);
    if (outcome->after_gap)
        restart(self, carrier->number);
    for (const LtPilFinding *found = outcome->findings; found < outcome->findings + outcome->finding_count; found++) {
        g_autofree char *device = lt_pil_finding_device(found, &self->loop.names);
        g_autofree char *text = lt_pil_finding_text(found, &self->loop.names);
        LtFinding finding = {&lt_pil_faults[found->fault], device, text, carrier->number,
                             since(self, found, carrier->number)};
        self->sink.put(self->sink.self, &finding);
    }
    if (outcome->step.fault)
        self->unsettled = MESSAGES_TO_SETTLE;
    /* Losses are counted from the last frame that returned, so a capture must have them all. */
    if (outcome->counts && !self->loop.laps.losses)
        note_message(self, outcome->element.frame, carrier->number);
}

static bool is_waiting(const LtJudge *judge) {
    return lt_pil_laps_are_busy(&((const Judge *)judge)->loop.laps);
}

static uint32_t recalls(const LtJudge *judge) {
    const Judge *self = (const Judge *)judge;
    const Starts *starts = &self->starts;
    const LtPilAddressing *addressing = &self->loop.addressing;
    uint32_t earliest = MIN(starts->commands[0], starts->talker);
    if (self->loop.laps.carries_rfc)
        earliest = MIN(earliest, starts->handshakes[0]);
    if (addressing->full || addressing->multiples_full || addressing->has_primary)
        earliest = MIN(earliest, starts->addressing);
    return earliest;
}

static void free_judge(LtJudge *judge) {
    g_free(judge);
}

LtJudge *lt_pil_judge_new(LtFindingSink sink) {
    Judge *self = g_new0(Judge, 1);
    self->judge = (LtJudge){.take = take, .free = free_judge, .is_waiting = is_waiting, .recalls = recalls};
    self->sink = sink;
    return &self->judge;
}
