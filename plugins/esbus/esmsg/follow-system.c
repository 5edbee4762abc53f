/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps the links, tributaries and virtual machines, and how each stood at every frame. */
#include "plugins/esbus/esmsg/follow-system.h"

#include "capture/protocols/esbus/esbus.h"

#include <wsutil/crc32.h>

static wmem_tree_t *links;

void lt_esmsg_system_register(void) {
    links = wmem_tree_new_autoreset(wmem_epan_scope(), wmem_file_scope());
}

LtEsmsgDigest lt_esmsg_digest(const uint8_t *bytes, size_t length) {
    return (LtEsmsgDigest){crc32_ccitt(bytes, (unsigned)length), (uint32_t)length};
}

LtEsmsgLink *lt_esmsg_find_link(uint32_t link_id) {
    return wmem_tree_lookup32(links, link_id);
}

LtEsmsgLink *lt_esmsg_link(const packet_info *pinfo, uint32_t link_id) {
    LtEsmsgLink *link = lt_esmsg_find_link(link_id);
    if (!link) {
        link = wmem_new0(wmem_file_scope(), LtEsmsgLink);
        link->stations = wmem_tree_new(wmem_file_scope());
        link->roll = wmem_array_new(wmem_file_scope(), sizeof(LtEsmsgStation *));
        link->listening_since = lt_esmsg_moment(pinfo);
        wmem_tree_insert32(links, link_id, link);
    }
    return link;
}

LtEsmsgStation *lt_esmsg_find_station(const LtEsmsgLink *link, uint16_t address) {
    return link ? wmem_tree_lookup32(link->stations, address) : NULL;
}

static void enrol(LtEsmsgLink *link, LtEsmsgStation *station) {
    if (wmem_array_get_count(link->roll) == ESMSG_MAX_ROLL)
        return;
    wmem_array_append(link->roll, (const void *)&station, 1);
    /* It has heard every all-call, though nothing was kept for it then. */
    const LtEsmsgStation *all = lt_esmsg_find_station(link, LT_ESBUS_ALL_CALL);
    for (size_t i = 0; all && i < G_N_ELEMENTS(station->flows); i++) {
        station->flows[i].selection = all->flows[i].selection;
        station->flows[i].gap_in = all->flows[i].gap_in;
    }
}

LtEsmsgStation *lt_esmsg_station(LtEsmsgLink *link, uint16_t address) {
    LtEsmsgStation *station = lt_esmsg_find_station(link, address);
    if (!station) {
        station = wmem_new0(wmem_file_scope(), LtEsmsgStation);
        station->address = address;
        wmem_tree_insert32(link->stations, address, station);
        if (address >= LT_ESBUS_FIRST_TRIBUTARY)
            enrol(link, station);
    }
    return station;
}

LtEsmsgStation *lt_esmsg_roll(const LtEsmsgLink *link, unsigned index) {
    return index < wmem_array_get_count(link->roll) ? *(LtEsmsgStation **)wmem_array_index(link->roll, index) : NULL;
}

LtEsmsgFlow *lt_esmsg_flow(const LtEsmsgLink *link, LtEsmsgStation *station, bool from_tributary) {
    LtEsmsgFlow *flow = &station->flows[from_tributary];
    if (flow->gap_in != link->gap_in) {
        flow->gap_in = link->gap_in;
        flow->selection.known = false;
        flow->last.sent.frame = 0;
        flow->assembly.followed = false;
    }
    return flow;
}

LtEsmsgMachine *lt_esmsg_find_machine(const LtEsmsgLink *link, LtEsmsgEnd end) {
    const LtEsmsgStation *station = lt_esmsg_find_station(link, lt_esmsg_end_address(end));
    LtEsmsgMachine *machine = station ? station->machines : NULL;
    while (machine && machine->now.end != end)
        machine = machine->next;
    return machine;
}

static LtEsmsgMachineState unknown_machine(LtEsmsgEnd end) {
    return (LtEsmsgMachineState){end, .type = ESMSG_UNKNOWN, .status = ESMSG_UNKNOWN, .dialect = ESMSG_UNKNOWN};
}

LtEsmsgMachine *lt_esmsg_machine(LtEsmsgLink *link, LtEsmsgEnd end) {
    LtEsmsgMachine **slot = &lt_esmsg_station(link, lt_esmsg_end_address(end))->machines;
    while (*slot && (*slot)->now.end < end)
        slot = &(*slot)->next;
    if (!*slot || (*slot)->now.end != end) {
        LtEsmsgMachine *machine = wmem_new(wmem_file_scope(), LtEsmsgMachine);
        *machine = (LtEsmsgMachine){.next = *slot, .now = unknown_machine(end)};
        *slot = machine;
    }
    return *slot;
}

static const void *state_at(wmem_tree_t *history, uint32_t frame) {
    return history ? wmem_tree_lookup32_le(history, frame) : NULL;
}

/* Makes `now` the state after `frame`. Returns the copy if it is the frame's first. */
static const void *keep(wmem_tree_t **history, uint32_t frame, const void *now, size_t size) {
    if (!*history)
        *history = wmem_tree_new(wmem_file_scope());
    void *copy = wmem_tree_lookup32(*history, frame);
    if (copy) {
        memcpy(copy, now, size);
        return NULL;
    }
    copy = wmem_memdup(wmem_file_scope(), now, size);
    wmem_tree_insert32(*history, frame, copy);
    return copy;
}

const LtEsmsgMachineState *lt_esmsg_machine_at(const LtEsmsgMachine *machine, uint32_t frame) {
    return machine ? state_at(machine->history, frame) : NULL;
}

const LtEsmsgStationState *lt_esmsg_station_at(const LtEsmsgStation *station, uint32_t frame) {
    return station ? state_at(station->history, frame) : NULL;
}

void lt_esmsg_machine_commit(LtEsmsgMachine *machine, uint32_t frame) {
    const LtEsmsgMachineState *now = &machine->now, *kept = lt_esmsg_machine_at(machine, frame);
    LtEsmsgMachineState was = kept ? *kept : unknown_machine(now->end);
    if (was.type == now->type && was.status == now->status && was.dialect == now->dialect &&
        was.virtual_groups == now->virtual_groups && was.equipment == now->equipment)
        return;
    kept = keep(&machine->history, frame, now, sizeof *now);
    if (kept)
        lt_esmsg_journal_add(frame, (LtEsmsgEntry){ESMSG_ENTRY_MACHINE, .machine = kept});
}

void lt_esmsg_station_commit(LtEsmsgStation *station, uint32_t frame) {
    const LtEsmsgStationState *now = &station->now, *kept = lt_esmsg_station_at(station, frame);
    LtEsmsgStationState was = kept ? *kept : (LtEsmsgStationState){0};
    if (was.label != now->label || memcmp(&was.groups, &now->groups, sizeof was.groups) != 0)
        keep(&station->history, frame, now, sizeof *now);
}

static void adopt_dialect(LtEsmsgLink *link, LtEsmsgEnd learner, LtEsmsgEnd teacher, uint32_t frame) {
    const LtEsmsgMachine *known = lt_esmsg_find_machine(link, teacher);
    if (!known || known->now.type == ESMSG_UNKNOWN)
        return;
    LtEsmsgMachine *machine = lt_esmsg_machine(link, learner);
    if (machine->now.type == ESMSG_UNKNOWN && machine->now.dialect != known->now.type) {
        machine->now.dialect = known->now.type;
        lt_esmsg_machine_commit(machine, frame);
    }
}

void lt_esmsg_share_dialect(LtEsmsgLink *link, LtEsmsgRoute route, uint32_t frame) {
    adopt_dialect(link, route.source, route.destination, frame);
    adopt_dialect(link, route.destination, route.source, frame);
}

bool lt_esmsg_in_group(const LtEsmsgStationState *state, uint16_t address) {
    unsigned number = lt_esbus_group_number(address);
    return lt_esbus_is_group(address) && (number == 0 || (state && lt_esbus_groups_has(&state->groups, number)));
}

const char *lt_esmsg_equipment(uint32_t link_id, uint16_t tributary, uint32_t frame) {
    const LtEsmsgStationState *state =
        lt_esmsg_station_at(lt_esmsg_find_station(lt_esmsg_find_link(link_id), tributary), frame);
    return state ? state->label : NULL;
}
