/* SPDX-License-Identifier: GPL-2.0-or-later
 * What blocks, their commands and supervisory events do to the system. */
#include "plugins/esbus/esmsg/effects.h"

#include "capture/framing/esbus/esbus.h"
#include "plugins/esbus/esmsg/directory.h"
#include "plugins/esbus/esmsg/forwards.h"
#include "plugins/esbus/esmsg/reports.h"
#include "plugins/esbus/esmsg/requests.h"
#include "plugins/esbus/esmsg/segments.h"

#define GRP_JOINS 0x80 /* in the byte after GRP. The rest is the group, or 0 for all */

static void reset_flow(EsmsgFlow *flow, const packet_info *pinfo) {
    flow->selection = (EsmsgSelection){0, true};
    esmsg_segments_cancel(&flow->assembly, pinfo);
}

static void reset_service_level(const EsmsgLink *link, EsmsgStation *station, const packet_info *pinfo) {
    reset_flow(esmsg_flow(link, station, false), pinfo);
    reset_flow(esmsg_flow(link, station, true), pinfo);
    for (EsmsgMachine *machine = station->machines; machine; machine = machine->next) {
        if (machine->now.virtual_groups) {
            machine->now.virtual_groups = 0;
            esmsg_machine_commit(machine, pinfo->num);
        }
    }
}

/* What a message does to one of those who hear it. */
typedef void Effect(const EsmsgBlock *block, EsmsgStation *station, const EsmsgNode *message);

static EsmsgFlow *flow_at(const EsmsgBlock *block, EsmsgStation *station) {
    return esmsg_flow(block->link, station, block->context.from_tributary);
}

static void select_machine(const EsmsgBlock *block, EsmsgStation *station, const EsmsgNode *message) {
    EsmsgFlow *flow = flow_at(block, station);
    flow->selection = (EsmsgSelection){message->bytes[1], true};
    flow->selects = true;
}

static void reset_service(const EsmsgBlock *block, EsmsgStation *station, const EsmsgNode *message _U_) {
    if (block->context.from_tributary)
        reset_flow(flow_at(block, station), block->pinfo);
    else
        reset_service_level(block->link, station, block->pinfo);
}

static void change_virtual_group(const EsmsgBlock *block, EsmsgStation *station, const EsmsgNode *message) {
    if (block->context.from_tributary || !esmsg_has_identity(block))
        return;
    EsmsgMachine *machine = esmsg_machine(block->link, esmsg_end(station->address, message->bytes[1]));
    uint16_t bit = esmsg_virtual_group_bit(message->bytes[2]), groups = machine->now.virtual_groups;
    machine->now.virtual_groups = message->value == ESMSG_ATTACH ? groups | bit : groups & (uint16_t)~bit;
    esmsg_machine_commit(machine, block->moment.frame);
}

static void stop_responses(const EsmsgBlock *block, EsmsgStation *station, const EsmsgNode *message) {
    const EsmsgFlow *flow = flow_at(block, station);
    bool reset = message->value == ESMSG_CRESET;
    uint16_t group = esmsg_virtual_group_bit(message->selection.machine);
    esmsg_requests_cancel(flow, message->selection.machine, reset);
    for (const EsmsgMachine *machine = group ? station->machines : NULL; machine; machine = machine->next)
        if (machine->now.virtual_groups & group)
            esmsg_requests_cancel(flow, esmsg_end_machine(machine->now.end), reset);
}

static void change_linkage(const EsmsgBlock *block, EsmsgStation *station, const EsmsgNode *message) {
    if (station != block->station)
        return;
    if (message->value == ESMSG_ASSIGN_LINKAGE)
        esmsg_directory_add(block->link, esmsg_route(message->child), ESMSG_ENTRY_ASSIGNED, block->moment.frame);
    else
        esmsg_directory_remove(block->link, esmsg_route(message->child), block->moment.frame);
}

static Effect *effect_of(unsigned code) {
    static const struct {
        unsigned code;
        Effect *effect;
    } effects[] = {
        {ESMSG_SELECT, select_machine},         {ESMSG_SERVICE_RESET, reset_service},
        {ESMSG_ATTACH, change_virtual_group},   {ESMSG_DISCONNECT, change_virtual_group},
        {ESMSG_CRESET, stop_responses},         {ESMSG_MUTE, stop_responses},
        {ESMSG_ASSIGN_LINKAGE, change_linkage}, {ESMSG_DEASSIGN_LINKAGE, change_linkage},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(effects); i++)
        if (effects[i].code == code)
            return effects[i].effect;
    return NULL;
}

static void take_effect(const EsmsgBlock *block, const EsmsgNode *message) {
    Effect *effect = effect_of(message->value);
    uint16_t address = block->context.address;
    if (!effect)
        return;
    effect(block, block->station, message);
    if (!lt_esbus_is_group(address) || block->context.from_tributary)
        return;
    for (unsigned i = 0; esmsg_roll(block->link, i); i++)
        if (esmsg_in_group(&esmsg_roll(block->link, i)->now, address))
            effect(block, esmsg_roll(block->link, i), message);
}

static void take_message(const EsmsgBlock *block, const EsmsgParse *parse, const EsmsgNode *message) {
    unsigned code = message->value;
    if (!esmsg_has_identity(block) && (code == ESMSG_SELECT || esmsg_is_segment(code)))
        block->link->unplaced_in = block->moment.frame;
    if (message == parse->segment) {
        esmsg_segments_judge(block, message);
    } else if (!esmsg_is_service(code)) {
        block->flow->assembly.followed = true;
        block->link->heard_message = true;
    }
    if (message->whole)
        take_effect(block, message);
    esmsg_reports_take(block, message);
}

void esmsg_effects_apply(const EsmsgBlock *block, const EsmsgParse *parse, bool reassembled) {
    for (const EsmsgNode *message = parse->messages; message; message = message->next_message) {
        if (message->live)
            take_message(block, parse, message);
        if (esmsg_has_identity(block))
            esmsg_requests_take(block, message);
    }
    if (esmsg_forwards_take(block, parse) && !reassembled)
        esmsg_journal_add(block->moment.frame, (EsmsgEntry){.kind = ESMSG_ENTRY_PASSED_ON});
}

/* Long after a silence, the same bytes are a new message: the sender gave the old one up. */
static bool is_repeat(const EsmsgBlock *block, const EsmsgFlow *flow, EsmsgDigest digest) {
    const EsmsgContext *context = &block->context;
    if (!context->after_nak || context->damaged || !flow->last.sent.frame)
        return false;
    bool given_up = !context->refused && context->timed && esmsg_elapsed(flow->last.sent, block->moment) > LT_SECOND;
    return !given_up && esmsg_same_digest(digest, flow->last.digest);
}

static void redate_last(const EsmsgLink *link, const EsmsgFlow *flow, EsmsgMoment moment) {
    const EsmsgRing *rings[] = {&flow->requests, &flow->commands, &link->to_groups.requests, &link->to_groups.commands,
                                &link->relayed};
    for (size_t i = 0; i < G_N_ELEMENTS(rings); i++)
        esmsg_ring_redate(rings[i], flow->last.sent.frame, moment);
}

/* The receiver took the second sending, so responses and copies are linked to that and timed from it. */
static void repeat(const EsmsgBlock *block, const EsmsgLink *link, const EsmsgFlow *flow) {
    redate_last(link, flow, block->moment);
    esmsg_journal_add(block->moment.frame, (EsmsgEntry){ESMSG_ENTRY_REPEATS, .value = flow->last.sent.frame});
}

static uint16_t virtual_groups_at(const EsmsgMachine *machine, uint32_t frame) {
    const EsmsgMachineState *state = esmsg_machine_at(machine, frame);
    return state ? state->virtual_groups : 0;
}

/* The flow's last block got NAK and is not being sent again, so it had no effect. */
static void undo_last(const EsmsgBlock *block, EsmsgLink *link, const EsmsgStation *station, EsmsgFlow *flow) {
    uint32_t refused_in = flow->last.first_in;
    flow->selection = flow->last.selection;
    flow->assembly.refused |= flow->assembly.last_sent.frame == refused_in;
    redate_last(link, flow, (EsmsgMoment){0});
    if (block->context.from_tributary) {
        esmsg_directory_undo(link, refused_in, block->moment.frame);
        return;
    }
    for (EsmsgMachine *machine = station->machines; machine; machine = machine->next) {
        uint16_t before = virtual_groups_at(machine, refused_in - 1);
        if (before != virtual_groups_at(machine, refused_in)) {
            machine->now.virtual_groups = before;
            esmsg_machine_commit(machine, block->moment.frame);
        }
    }
}

/* Settles what became of the flow's last block, now that the next has come. Returns the selection for that. */
static EsmsgSelection settle_last(const EsmsgBlock *block, EsmsgLink *link, const EsmsgStation *station,
                                  EsmsgFlow *flow) {
    const EsmsgContext *context = &block->context;
    if (!context->after_nak) {
        flow->last.sent.frame = 0;
        if (flow->damaged) /* only the tap misheard it, and it may have held a selection */
            flow->selection.known = false;
    } else if (context->refused && flow->last.sent.frame && !block->repeat && !context->damaged) {
        undo_last(block, link, station, flow);
    }
    flow->damaged = context->damaged;
    if (!esmsg_has_identity(block))
        return (EsmsgSelection){0};
    return block->repeat ? flow->last.selection : flow->selection;
}

void esmsg_effects_begin(EsmsgBlock *block, tvbuff_t *tvb) {
    const EsmsgContext *context = &block->context;
    EsmsgLink *link = esmsg_link(block->pinfo, context->link_id);
    EsmsgStation *station = esmsg_station(link, context->address);
    EsmsgFlow *flow = esmsg_flow(link, station, context->from_tributary);
    EsmsgDigest digest = esmsg_digest(tvb_get_ptr(tvb, 0, -1), tvb_captured_length(tvb));
    block->repeat = is_repeat(block, flow, digest);
    esmsg_journal_start(block->moment.frame);
    EsmsgSelection selection = settle_last(block, link, station, flow);
    if (selection.machine || selection.known)
        esmsg_journal_add(block->moment.frame, (EsmsgEntry){ESMSG_ENTRY_SELECTION, .selection = selection});
    if (context->damaged)
        return;
    if (block->repeat) {
        repeat(block, link, flow);
    } else {
        flow->last.first_in = block->moment.frame;
        block->link = link;
        block->station = station;
        block->flow = flow;
        block->reverse = block->undirected ? flow : esmsg_flow(link, station, !context->from_tributary);
    }
    flow->last.sent = block->moment;
    flow->last.digest = digest;
    flow->last.selection = selection;
}

void esmsg_effects_gap(EsmsgLink *link, const packet_info *pinfo) {
    link->gap_in = pinfo->num;
    link->listening_since = esmsg_moment(pinfo);
    link->heard_message = false;
}

void esmsg_effects_power_up(EsmsgLink *link, uint16_t tributary, const packet_info *pinfo) {
    EsmsgStation *station = esmsg_station(link, tributary);
    reset_service_level(link, station, pinfo);
    station->reset_in = pinfo->num;
    station->flows[false].last.sent.frame = station->flows[true].last.sent.frame = 0;
    memset(station->now.groups, 0, sizeof station->now.groups);
    esmsg_station_commit(station, pinfo->num);
}

void esmsg_effects_group(EsmsgLink *link, uint16_t tributary, uint8_t byte, const packet_info *pinfo) {
    EsmsgStation *station = esmsg_station(link, tributary);
    unsigned number = byte % GRP_JOINS;
    if (number)
        esmsg_set_group(&station->now, number, byte & GRP_JOINS);
    else
        memset(station->now.groups, byte & GRP_JOINS ? UINT8_MAX : 0, sizeof station->now.groups);
    esmsg_station_commit(station, pinfo->num);
}
