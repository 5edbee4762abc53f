/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps the links, tributaries and virtual machines, and how each stood at every frame. */
#include "plugins/esbus/esmsg/system.h"

#include "capture/framing/esbus/esbus.h"

#include <wsutil/crc32.h>

static wmem_tree_t *links;

void esmsg_system_register(void) {
    links = wmem_tree_new_autoreset(wmem_epan_scope(), wmem_file_scope());
}

EsmsgDigest esmsg_digest(const uint8_t *bytes, size_t length) {
    return (EsmsgDigest){crc32_ccitt(bytes, (unsigned)length), (uint32_t)length};
}

EsmsgLink *esmsg_find_link(uint32_t link_id) {
    return wmem_tree_lookup32(links, link_id);
}

EsmsgLink *esmsg_link(const packet_info *pinfo, uint32_t link_id) {
    EsmsgLink *link = esmsg_find_link(link_id);
    if (!link) {
        link = wmem_new0(wmem_file_scope(), EsmsgLink);
        link->stations = wmem_tree_new(wmem_file_scope());
        link->roll = wmem_array_new(wmem_file_scope(), sizeof(EsmsgStation *));
        link->listening_since = esmsg_moment(pinfo);
        wmem_tree_insert32(links, link_id, link);
    }
    return link;
}

EsmsgStation *esmsg_find_station(const EsmsgLink *link, uint16_t address) {
    return link ? wmem_tree_lookup32(link->stations, address) : NULL;
}

static void enrol(EsmsgLink *link, EsmsgStation *station) {
    if (wmem_array_get_count(link->roll) == ESMSG_MAX_ROLL)
        return;
    wmem_array_append(link->roll, (const void *)&station, 1);
    /* It has heard every all-call, though nothing was kept for it then. */
    const EsmsgStation *all = esmsg_find_station(link, LT_ESBUS_ALL_CALL);
    for (size_t i = 0; all && i < G_N_ELEMENTS(station->flows); i++) {
        station->flows[i].selection = all->flows[i].selection;
        station->flows[i].gap_in = all->flows[i].gap_in;
    }
}

EsmsgStation *esmsg_station(EsmsgLink *link, uint16_t address) {
    EsmsgStation *station = esmsg_find_station(link, address);
    if (!station) {
        station = wmem_new0(wmem_file_scope(), EsmsgStation);
        station->address = address;
        wmem_tree_insert32(link->stations, address, station);
        if (address >= LT_ESBUS_FIRST_TRIBUTARY)
            enrol(link, station);
    }
    return station;
}

EsmsgStation *esmsg_roll(const EsmsgLink *link, unsigned index) {
    return index < wmem_array_get_count(link->roll) ? *(EsmsgStation **)wmem_array_index(link->roll, index) : NULL;
}

EsmsgFlow *esmsg_flow(const EsmsgLink *link, EsmsgStation *station, bool from_tributary) {
    EsmsgFlow *flow = &station->flows[from_tributary];
    if (flow->gap_in != link->gap_in) {
        flow->gap_in = link->gap_in;
        flow->selection.known = false;
        flow->last.sent.frame = 0;
        flow->assembly.followed = false;
    }
    return flow;
}

EsmsgMachine *esmsg_find_machine(const EsmsgLink *link, EsmsgEnd end) {
    const EsmsgStation *station = esmsg_find_station(link, esmsg_end_address(end));
    EsmsgMachine *machine = station ? station->machines : NULL;
    while (machine && machine->now.end != end)
        machine = machine->next;
    return machine;
}

static EsmsgMachineState unknown_machine(EsmsgEnd end) {
    return (EsmsgMachineState){end, .type = ESMSG_UNKNOWN, .status = ESMSG_UNKNOWN, .dialect = ESMSG_UNKNOWN};
}

EsmsgMachine *esmsg_machine(EsmsgLink *link, EsmsgEnd end) {
    EsmsgMachine **slot = &esmsg_station(link, esmsg_end_address(end))->machines;
    while (*slot && (*slot)->now.end < end)
        slot = &(*slot)->next;
    if (!*slot || (*slot)->now.end != end) {
        EsmsgMachine *machine = wmem_new(wmem_file_scope(), EsmsgMachine);
        *machine = (EsmsgMachine){.next = *slot, .now = unknown_machine(end)};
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

const EsmsgMachineState *esmsg_machine_at(const EsmsgMachine *machine, uint32_t frame) {
    return machine ? state_at(machine->history, frame) : NULL;
}

const EsmsgStationState *esmsg_station_at(const EsmsgStation *station, uint32_t frame) {
    return station ? state_at(station->history, frame) : NULL;
}

void esmsg_machine_commit(EsmsgMachine *machine, uint32_t frame) {
    const EsmsgMachineState *now = &machine->now, *kept = esmsg_machine_at(machine, frame);
    EsmsgMachineState was = kept ? *kept : unknown_machine(now->end);
    if (was.type == now->type && was.status == now->status && was.dialect == now->dialect &&
        was.virtual_groups == now->virtual_groups && was.equipment == now->equipment)
        return;
    kept = keep(&machine->history, frame, now, sizeof *now);
    if (kept)
        esmsg_journal_add(frame, (EsmsgEntry){ESMSG_ENTRY_MACHINE, .machine = kept});
}

void esmsg_station_commit(EsmsgStation *station, uint32_t frame) {
    const EsmsgStationState *now = &station->now, *kept = esmsg_station_at(station, frame);
    EsmsgStationState was = kept ? *kept : (EsmsgStationState){0};
    if (was.label != now->label || memcmp(was.groups, now->groups, sizeof was.groups) != 0)
        keep(&station->history, frame, now, sizeof *now);
}

static void adopt_dialect(EsmsgLink *link, EsmsgEnd learner, EsmsgEnd teacher, uint32_t frame) {
    const EsmsgMachine *known = esmsg_find_machine(link, teacher);
    if (!known || known->now.type == ESMSG_UNKNOWN)
        return;
    EsmsgMachine *machine = esmsg_machine(link, learner);
    if (machine->now.type == ESMSG_UNKNOWN && machine->now.dialect != known->now.type) {
        machine->now.dialect = known->now.type;
        esmsg_machine_commit(machine, frame);
    }
}

void esmsg_share_dialect(EsmsgLink *link, EsmsgRoute route, uint32_t frame) {
    adopt_dialect(link, route.source, route.destination, frame);
    adopt_dialect(link, route.destination, route.source, frame);
}

bool esmsg_in_group(const EsmsgStationState *state, uint16_t address) {
    unsigned number = lt_esbus_group_number(address);
    return lt_esbus_is_group(address) && (number == 0 || (state && state->groups[number / 8] & 1U << number % 8));
}

void esmsg_set_group(EsmsgStationState *state, unsigned number, bool member) {
    uint8_t bit = (uint8_t)(1U << number % 8);
    uint8_t *byte = &state->groups[number / 8];
    *byte = member ? *byte | bit : *byte & (uint8_t)~bit;
}

const char *esmsg_equipment(uint32_t link_id, uint16_t tributary, uint32_t frame) {
    const EsmsgStationState *state = esmsg_station_at(esmsg_find_station(esmsg_find_link(link_id), tributary), frame);
    return state ? state->label : NULL;
}
