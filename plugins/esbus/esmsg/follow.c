/* SPDX-License-Identifier: GPL-2.0-or-later
 * What blocks, their commands and supervisory events do to the system. */
#include "plugins/esbus/esmsg/follow.h"

#include "capture/protocols/esbus/esbus.h"

/* A few bytes to a group can change every member, and each change is kept. One more is allowed for each packet. */
#define MAX_MEMBER_CHANGES 65536

static void reset_flow(LtEsmsgFlow *flow, const packet_info *pinfo) {
    flow->selection = (LtEsmsgSelection){0, true};
    lt_esmsg_segments_cancel(&flow->assembly, pinfo);
}

static void leave_virtual_groups(const LtEsmsgStation *station, uint32_t frame) {
    for (LtEsmsgMachine *machine = station->machines; machine; machine = machine->next) {
        if (machine->now.virtual_groups) {
            machine->now.virtual_groups = 0;
            lt_esmsg_machine_commit(machine, frame);
        }
    }
}

static void confirm_reset(LtEsmsgStation *station, bool from_tributary, const packet_info *pinfo) {
    LtEsmsgFlow *flow = &station->flows[from_tributary];
    if (!flow->resetting)
        return;
    flow->resetting = false;
    lt_esmsg_segments_cancel(&flow->broken_off, pinfo);
    if (!from_tributary)
        reset_flow(&station->flows[true], pinfo);
}

/* What a message does to one of those who hear it. */
typedef void Effect(const LtEsmsgBlock *block, LtEsmsgStation *station, const LtEsmsgNode *message);

static LtEsmsgFlow *flow_at(const LtEsmsgBlock *block, LtEsmsgStation *station) {
    return lt_esmsg_flow(block->link, station, block->context.from_tributary);
}

static void select_machine(const LtEsmsgBlock *block, LtEsmsgStation *station, const LtEsmsgNode *message) {
    LtEsmsgFlow *flow = flow_at(block, station);
    flow->selection = (LtEsmsgSelection){message->bytes[1], true};
    flow->selects = true;
}

static void reset_service(const LtEsmsgBlock *block, LtEsmsgStation *station, const LtEsmsgNode *message _U_) {
    LtEsmsgFlow *flow = flow_at(block, station);
    bool addressed = station == block->station;
    if (addressed && !flow->resetting) {
        flow->resetting = true;
        flow->broken_off = flow->assembly;
        flow->assembly = (LtEsmsgAssembly){0};
    }
    reset_flow(flow, block->pinfo);
    if (!addressed)
        reset_flow(lt_esmsg_flow(block->link, station, true), block->pinfo);
    if (!block->context.from_tributary)
        leave_virtual_groups(station, block->moment.frame);
}

static void change_virtual_group(const LtEsmsgBlock *block, LtEsmsgStation *station, const LtEsmsgNode *message) {
    if (block->context.from_tributary || !lt_esmsg_has_identity(block))
        return;
    if (station != block->station) {
        if (block->link->member_changes >= (uint64_t)MAX_MEMBER_CHANGES + block->moment.frame)
            return;
        block->link->member_changes++;
    }
    LtEsmsgMachine *machine = lt_esmsg_machine(block->link, lt_esmsg_end(station->address, message->bytes[1]));
    uint16_t bit = lt_esmsg_virtual_group_bit(message->bytes[2]), groups = machine->now.virtual_groups;
    machine->now.virtual_groups = message->value == ESMSG_ATTACH ? groups | bit : groups & (uint16_t)~bit;
    lt_esmsg_machine_commit(machine, block->moment.frame);
}

static void stop_responses(const LtEsmsgBlock *block, LtEsmsgStation *station, const LtEsmsgNode *message) {
    const LtEsmsgFlow *flow = flow_at(block, station);
    bool reset = message->value == ESMSG_CRESET;
    uint16_t group = lt_esmsg_virtual_group_bit(message->selection.machine);
    lt_esmsg_requests_cancel(flow, message->selection.machine, reset, block->moment.frame);
    for (const LtEsmsgMachine *machine = group ? station->machines : NULL; machine; machine = machine->next)
        if (machine->now.virtual_groups & group)
            lt_esmsg_requests_cancel(flow, lt_esmsg_end_machine(machine->now.end), reset, block->moment.frame);
}

static void change_linkage(const LtEsmsgBlock *block, LtEsmsgStation *station, const LtEsmsgNode *message) {
    if (station != block->station)
        return;
    if (message->value == ESMSG_ASSIGN_LINKAGE)
        lt_esmsg_directory_add(block->link, lt_esmsg_route(message->child), ESMSG_ENTRY_ASSIGNED, block->moment.frame);
    else
        lt_esmsg_directory_remove(block->link, lt_esmsg_route(message->child), block->moment.frame);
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

static void take_effect(const LtEsmsgBlock *block, const LtEsmsgNode *message) {
    Effect *effect = effect_of(message->value);
    uint16_t address = block->context.address;
    if (!effect)
        return;
    effect(block, block->station, message);
    if (!lt_esbus_is_group(address) || block->context.from_tributary)
        return;
    for (unsigned i = 0; lt_esmsg_roll(block->link, i); i++)
        if (lt_esmsg_in_group(&lt_esmsg_roll(block->link, i)->now, address))
            effect(block, lt_esmsg_roll(block->link, i), message);
}

static void take_message(const LtEsmsgBlock *block, const LtEsmsgParse *parse, const LtEsmsgNode *message) {
    unsigned code = message->value;
    if (!lt_esmsg_has_identity(block) && (code == ESMSG_SELECT || lt_esmsg_is_segment(code)))
        block->link->unplaced_in = block->moment.frame;
    if (message == parse->segment) {
        lt_esmsg_segments_judge(block, message);
    } else if (!lt_esmsg_is_service(code)) {
        block->flow->assembly.followed = true;
        block->link->heard_message = true;
    }
    if (message->whole)
        take_effect(block, message);
    lt_esmsg_reports_take(block, message);
}

void lt_esmsg_follow_apply(const LtEsmsgBlock *block, const LtEsmsgParse *parse, bool reassembled) {
    for (const LtEsmsgNode *message = parse->messages; message; message = message->next_message) {
        if (message->live)
            take_message(block, parse, message);
        if (lt_esmsg_has_identity(block))
            lt_esmsg_requests_take(block, message);
    }
    if (lt_esmsg_forwards_take(block, parse) && !reassembled)
        lt_esmsg_journal_add(block->moment.frame, (LtEsmsgEntry){.kind = ESMSG_ENTRY_PASSED_ON});
}

/* Long after a silence, the same bytes are a new message: the sender gave the old one up. */
static bool is_repeat(const LtEsmsgBlock *block, const LtEsmsgFlow *flow, LtEsmsgDigest digest) {
    const LtEsmsgContext *context = &block->context;
    if (!context->after_nak || context->damaged || !flow->last.sent.frame)
        return false;
    bool given_up = !context->refused && context->timed && lt_esmsg_elapsed(flow->last.sent, block->moment) > LT_SECOND;
    return !given_up && lt_esmsg_same_digest(digest, flow->last.digest);
}

static void redate_last(const LtEsmsgLink *link, const LtEsmsgFlow *flow, LtEsmsgMoment moment) {
    const LtEsmsgRing *rings[] = {&flow->requests, &flow->commands, &link->to_groups.requests,
                                  &link->to_groups.commands, &link->relayed};
    for (size_t i = 0; i < G_N_ELEMENTS(rings); i++)
        lt_esmsg_ring_redate(rings[i], flow->last.sent.frame, moment);
}

/* The receiver took the second sending, so responses and copies are linked to that and timed from it. */
static void repeat(const LtEsmsgBlock *block, const LtEsmsgLink *link, const LtEsmsgFlow *flow) {
    redate_last(link, flow, block->moment);
    lt_esmsg_journal_add(block->moment.frame, (LtEsmsgEntry){ESMSG_ENTRY_REPEATS, .value = flow->last.sent.frame});
}

static uint16_t virtual_groups_at(const LtEsmsgMachine *machine, uint32_t frame) {
    const LtEsmsgMachineState *state = lt_esmsg_machine_at(machine, frame);
    return state ? state->virtual_groups : 0;
}

/* The flow's last block got NAK and is not being sent again, so it had no effect. */
static void undo_last(const LtEsmsgBlock *block, LtEsmsgLink *link, const LtEsmsgStation *station, LtEsmsgFlow *flow) {
    uint32_t refused_in = flow->last.first_in;
    flow->selection = flow->last.selection;
    if (flow->resetting) {
        lt_esmsg_segments_cancel(&flow->assembly, block->pinfo);
        flow->assembly = flow->broken_off;
        flow->resetting = false;
    }
    lt_esmsg_requests_restore(flow, refused_in);
    flow->assembly.refused |= flow->assembly.last_sent.frame == refused_in;
    redate_last(link, flow, (LtEsmsgMoment){0});
    if (block->context.from_tributary) {
        lt_esmsg_directory_undo(link, refused_in, block->moment.frame);
        return;
    }
    for (LtEsmsgMachine *machine = station->machines; machine; machine = machine->next) {
        uint16_t before = virtual_groups_at(machine, refused_in - 1);
        if (before != virtual_groups_at(machine, refused_in)) {
            machine->now.virtual_groups = before;
            lt_esmsg_machine_commit(machine, block->moment.frame);
        }
    }
}

/* Settles what became of the flow's last block, now that the next has come. Returns the selection for that. */
static LtEsmsgSelection settle_last(const LtEsmsgBlock *block, LtEsmsgLink *link, LtEsmsgStation *station,
                                    LtEsmsgFlow *flow) {
    const LtEsmsgContext *context = &block->context;
    if (!context->after_nak) {
        flow->last.sent.frame = 0;
        if (flow->damaged) /* only the tap misheard it, and it may have held a selection */
            flow->selection.known = false;
    } else if (context->refused && flow->last.sent.frame && !block->repeat && !context->damaged) {
        undo_last(block, link, station, flow);
    }
    if (!context->after_nak || !(block->repeat || context->damaged))
        confirm_reset(station, context->from_tributary, block->pinfo);
    flow->damaged = context->damaged;
    if (!lt_esmsg_has_identity(block))
        return (LtEsmsgSelection){0};
    return block->repeat ? flow->last.selection : flow->selection;
}

void lt_esmsg_follow_begin(LtEsmsgBlock *block, tvbuff_t *tvb) {
    const LtEsmsgContext *context = &block->context;
    LtEsmsgLink *link = lt_esmsg_link(block->pinfo, context->link_id);
    LtEsmsgStation *station = lt_esmsg_station(link, context->address);
    if (context->from_tributary && !context->other_refused)
        confirm_reset(station, false, block->pinfo);
    LtEsmsgFlow *flow = lt_esmsg_flow(link, station, context->from_tributary);
    LtEsmsgDigest digest = lt_esmsg_digest(tvb_get_ptr(tvb, 0, -1), tvb_captured_length(tvb));
    block->repeat = is_repeat(block, flow, digest);
    lt_esmsg_journal_start(block->moment.frame);
    LtEsmsgSelection selection = settle_last(block, link, station, flow);
    if (selection.machine || selection.known)
        lt_esmsg_journal_add(block->moment.frame, (LtEsmsgEntry){ESMSG_ENTRY_SELECTION, .selection = selection});
    if (context->damaged)
        return;
    if (block->repeat) {
        repeat(block, link, flow);
    } else {
        flow->last.first_in = block->moment.frame;
        block->link = link;
        block->station = station;
        block->flow = flow;
        block->reverse = block->undirected ? flow : lt_esmsg_flow(link, station, !context->from_tributary);
    }
    flow->last.sent = block->moment;
    flow->last.digest = digest;
    flow->last.selection = selection;
}

void lt_esmsg_follow_gap(LtEsmsgLink *link, const packet_info *pinfo) {
    link->gap_in = pinfo->num;
    link->listening_since = lt_esmsg_moment(pinfo);
    link->heard_message = false;
}

void lt_esmsg_follow_power_up(LtEsmsgLink *link, uint16_t tributary, const packet_info *pinfo) {
    LtEsmsgStation *station = lt_esmsg_station(link, tributary);
    for (size_t direction = 0; direction < G_N_ELEMENTS(station->flows); direction++) {
        confirm_reset(station, direction, pinfo);
        reset_flow(lt_esmsg_flow(link, station, direction), pinfo);
        station->flows[direction].last.sent.frame = 0;
    }
    leave_virtual_groups(station, pinfo->num);
    station->reset_in = pinfo->num;
    station->now.groups = (LtEsbusGroups){0};
    lt_esmsg_station_commit(station, pinfo->num);
}

void lt_esmsg_follow_group(LtEsmsgLink *link, uint16_t tributary, uint8_t byte, const packet_info *pinfo) {
    LtEsmsgStation *station = lt_esmsg_station(link, tributary);
    lt_esbus_groups_assign(&station->now.groups, byte);
    lt_esmsg_station_commit(station, pinfo->num);
}
