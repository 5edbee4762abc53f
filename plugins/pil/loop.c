/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows a loop's commands: who controls, who talks, who listens, and who answers a parallel poll. */
#include "plugins/pil/loop.h"

#include <string.h>

#define POLL_SENSE 8
#define POLL_BIT 7

range_t *pil_drive_addresses;

static wmem_map_t *shared_roles;
static unsigned loop_count;

static size_t roles_size(const PilRoles *roles) {
    return offsetof(PilRoles, listeners) + roles->listener_count * sizeof *roles->listeners;
}

static unsigned hash_roles(const void *roles) {
    return wmem_strong_hash(roles, roles_size(roles));
}

static gboolean roles_equal(const void *a, const void *b) {
    return roles_size(a) == roles_size(b) && memcmp(a, b, roles_size(a)) == 0;
}

const PilRoles *pil_share_roles(const PilRoles *roles) {
    PilRoles *shared = wmem_map_lookup(shared_roles, roles);
    if (!shared) {
        shared = wmem_memdup(wmem_file_scope(), roles, roles_size(roles));
        wmem_map_insert(shared_roles, shared, shared);
    }
    return shared;
}

static void forget_loops(void) {
    shared_roles = wmem_map_new(wmem_file_scope(), hash_roles, roles_equal);
    loop_count = 0;
}

void pil_loops_register(void) {
    register_init_routine(forget_loops);
}

void pil_loop_set_tap(PilLoop *loop, LtTap tap) {
    loop->tap = tap;
    loop->names.merged = tap == LT_TAP_MERGED;
    loop->names.many_points = tap != LT_TAP_ONE_SIDE;
    lt_pil_laps_init(&loop->laps, loop->names.box, tap);
}

PilLoop *pil_loop_new(bool box, LtTap tap) {
    PilLoop *loop = wmem_new0(wmem_file_scope(), PilLoop);
    loop->names = (PilLoopNames){.number = ++loop_count, .box = box};
    pil_loop_set_tap(loop, tap);
    loop->roles = (PilRoles){.loop = &loop->names, .controller = PIL_NOBODY, .talker = PIL_NOBODY};
    loop->shared_roles = pil_share_roles(&loop->roles);
    loop->offered = PIL_NOBODY;
    loop->addressing.first_downstream = LT_PIL_ADDRESS_MASK;
    loop->devices = wmem_map_new(wmem_file_scope(), g_direct_hash, g_direct_equal);
    return loop;
}

PilLoop *pil_loop_of_link(bool box, LtTap tap) {
    static const PilPoint plain[] = {{"line A", "Between A and B"}, {"line B", "Between B and A"}},
                          boxed[] = {{"line A", "Loop behind the PIL-Box"}, {"line B", "Computer"}},
                          merged[] = {{"the way out", "Loop"}, {"the way back", "Loop"}};
    PilLoop *loop = pil_loop_new(box, tap);
    memcpy(loop->names.points, tap == LT_TAP_MERGED ? merged : box ? boxed : plain, sizeof plain);
    return loop;
}

PilDevice *pil_loop_device(PilLoop *loop, PilAddress device) {
    PilDevice *found = wmem_map_lookup(loop->devices, GUINT_TO_POINTER(device));
    if (!found) {
        found = wmem_new(wmem_file_scope(), PilDevice);
        *found = (PilDevice){.address = device, .accessory_id = PIL_UNKNOWN};
        wmem_map_insert(loop->devices, GUINT_TO_POINTER(device), found);
    }
    if (!found->drive && value_is_in_range(pil_drive_addresses, pil_primary(device)))
        found->drive = pil_drive_new(device);
    return found;
}

static void remove_listener(PilRoles *roles, PilAddress device) {
    uint16_t kept = 0;
    for (size_t i = 0; i < roles->listener_count; i++)
        if (roles->listeners[i] != device)
            roles->listeners[kept++] = roles->listeners[i];
    roles->listener_count = kept;
}

/* HP's devices stop talking when they are addressed to listen, and the other way round. */
static void make_listener(PilRoles *roles, PilAddress device) {
    remove_listener(roles, device);
    if (roles->listener_count < PIL_MAX_LISTENERS)
        roles->listeners[roles->listener_count++] = device;
    if (roles->talker == device)
        roles->talker = PIL_NOBODY;
}

static void make_talker(PilRoles *roles, PilAddress device) {
    remove_listener(roles, device);
    roles->talker = device;
}

static void take_secondary(PilLoop *loop, unsigned secondary) {
    PilAddress primary = loop->primary & LT_PIL_ADDRESS_MASK, device = pil_address(primary, secondary);
    if (lt_pil_family(loop->primary) == LT_PIL_TAD) {
        make_talker(&loop->roles, device);
    } else if (loop->primary) {
        remove_listener(&loop->roles, primary);
        make_listener(&loop->roles, device);
    }
}

static void assign_poll(PilLoop *loop, PilAddress device, uint16_t command) {
    size_t kept = 0;
    for (size_t i = 0; i < loop->polled_count; i++)
        if (loop->polled[i].device != device)
            loop->polled[kept++] = loop->polled[i];
    if (command != LT_PIL_PPD && kept < PIL_MAX_POLLED)
        loop->polled[kept++] = (PilPollAssignment){device, (uint8_t)(command - LT_PIL_PPE)};
    loop->polled_count = kept;
}

/* With sense 0, a device that needs service leaves its bit clear, which shows only when IDY has been all the way. */
static void read_poll(const PilLoop *loop, PilSighting *sighting, bool closes) {
    for (size_t i = 0; i < loop->polled_count; i++) {
        unsigned argument = loop->polled[i].argument, bit = argument & POLL_BIT;
        bool set = sighting->frame >> bit & 1;
        if (argument & POLL_SENSE ? set : !set && closes)
            pil_found(sighting, PIL_FOUND_POLLED, loop->polled[i].device, bit + 1);
    }
}

static void command_drive(PilLoop *loop, PilAddress device, PilSighting *sighting) {
    PilDrive *drive = device == PIL_NOBODY ? NULL : pil_loop_device(loop, device)->drive;
    if (drive)
        pil_drive_command(drive, sighting);
}

static void clear_drive(void *key _U_, void *value, void *sighting) {
    const PilDevice *device = value;
    if (device->drive)
        pil_drive_command(device->drive, sighting);
}

static void unaddress(PilLoop *loop) {
    loop->roles.talker = PIL_NOBODY;
    loop->roles.listener_count = 0;
    loop->primary = 0;
}

static void take_command(PilLoop *loop, PilSighting *sighting) {
    PilRoles *roles = &loop->roles;
    uint16_t frame = sighting->frame, code = lt_pil_message(frame)->code;
    PilAddress argument = frame & LT_PIL_ADDRESS_MASK;
    if (code != LT_PIL_SAD)
        loop->primary = code == LT_PIL_LAD || code == LT_PIL_TAD ? frame : 0;
    switch (code) {
    case LT_PIL_IFC:
        unaddress(loop);
        roles->controller = PIL_NOBODY;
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
        roles->talker = PIL_NOBODY;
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
    case LT_PIL_SDC:
    case LT_PIL_DDL:
        for (size_t i = 0; i < roles->listener_count; i++)
            command_drive(loop, roles->listeners[i], sighting);
        break;
    case LT_PIL_DDT:
        command_drive(loop, roles->talker, sighting);
        break;
    case LT_PIL_DCL:
        wmem_map_foreach(loop->devices, clear_drive, sighting);
        break;
    default:
        break;
    }
    loop->shared_roles = pil_share_roles(roles);
}

/* Only a TCT that is replaced between two points is known to have been taken. At one point, either may be true. */
static void settle_control(PilLoop *loop, PilSighting *sighting, const LtPilStep *step) {
    PilAddress device = loop->offered;
    loop->offered = PIL_NOBODY;
    if (sighting->frame == LT_PIL_IFC || step->fault == LT_PIL_LOST)
        return;
    if (step->replaces) {
        pil_found(sighting, PIL_FOUND_CONTROLLER, device, 0);
        loop->roles.controller = device;
    } else if (loop->offer_returned && pil_primary(device) >= loop->addressing.first_downstream) {
        pil_found(sighting, PIL_FOUND_DECLINED, device, 0);
    } else if (!loop->offer_returned || loop->roles.controller != PIL_NOBODY) {
        loop->roles.controller = PIL_NOBODY;
    }
    loop->shared_roles = pil_share_roles(&loop->roles);
}

static void take_message(PilLoop *loop, PilSighting *sighting, const LtPilStep *step) {
    uint16_t frame = sighting->frame;
    if (loop->offered != PIL_NOBODY)
        settle_control(loop, sighting, step);
    if (lt_pil_is_data(frame)) {
        pil_transfer_byte(loop, sighting);
        return;
    }
    loop->controlled = true;
    if (frame == LT_PIL_NRD)
        return;
    loop->gathering.damaged |= frame == LT_PIL_ETE;
    if (lt_pil_is_eot(frame))
        sighting->content = (uint8_t)(loop->gathering.roles ? loop->gathering.content : PIL_UNASKED);
    pil_transfer_end(loop, sighting);
    if (lt_pil_is_command(frame)) {
        take_command(loop, sighting);
    } else if (lt_pil_is_request(frame)) {
        pil_transfer_request(loop, frame);
    } else if (frame == LT_PIL_TCT) {
        loop->offered = loop->roles.talker;
        loop->offer_returned = false;
    }
}

static void lose_place(void *key _U_, void *value, void *unused _U_) {
    const PilDevice *device = value;
    if (device->drive)
        pil_drive_lose_place(device->drive);
}

void pil_loop_gap(PilLoop *loop) {
    lt_pil_laps_gap(&loop->laps);
    loop->box_command = 0;
    loop->cut = true;
}

static void start_after_gap(PilLoop *loop, PilSighting *sighting) {
    loop->gathering.damaged = true;
    pil_transfer_end(loop, sighting);
    wmem_map_foreach(loop->devices, lose_place, NULL);
    unaddress(loop);
    loop->shared_roles = pil_share_roles(&loop->roles);
    loop->addressing.first = 0;
    loop->offered = PIL_NOBODY;
    loop->controlled = loop->cut = false;
}

static void take_fault(PilLoop *loop, const PilSighting *sighting, const LtPilStep *step) {
    if (step->fault != LT_PIL_CHANGED && (step->fault != LT_PIL_LOST || step->again))
        return;
    /* Devices before the damage got one frame, and those after it another or none. */
    if (lt_pil_is_identify(step->was) && (!step->repeat || lt_pil_is_identify(sighting->frame)))
        return;
    loop->gathering.damaged |= loop->gathering.open;
    wmem_map_foreach(loop->devices, lose_place, NULL);
}

static void copy_meaning(PilSighting *sighting, const PilSighting *earlier) {
    sighting->roles = earlier->roles;
    sighting->content = earlier->content;
    sighting->place = earlier->place;
    sighting->for_drive = earlier->for_drive;
}

static void take_frame(PilLoop *loop, PilSighting *sighting) {
    if (loop->cut)
        start_after_gap(loop, sighting);
    uint32_t lost_tag = loop->laps.main.tag;
    LtPilStep step = lt_pil_laps_step(&loop->laps, sighting->point, sighting->frame, pil_sighting_count() - 1);
    sighting->point = step.point;
    sighting->repeat = step.repeat;
    sighting->fault = (uint8_t)step.fault;
    if (step.repeat || step.fault) {
        sighting->was = step.was;
        sighting->from = step.from;
        sighting->earlier = pil_sighting(step.tag)->packet;
    }
    take_fault(loop, sighting, &step);
    if (step.repeat) {
        pil_sighting(step.tag)->later = sighting->packet;
        copy_meaning(sighting, pil_sighting(step.tag));
        loop->offer_returned |= step.closes && sighting->frame == LT_PIL_TCT;
    }
    if (lt_pil_is_identify(sighting->frame)) {
        if (step.closes || !loop->names.many_points)
            read_poll(loop, sighting, step.closes);
    } else if (step.again) {
        copy_meaning(sighting, pil_sighting(lost_tag));
    } else if (!step.stale) {
        pil_addressing_take(loop, sighting, &step);
        if (!step.repeat)
            take_message(loop, sighting, &step);
    }
    sighting->counts = !step.repeat && !step.again && !step.stale;
}

static void take_box_traffic(PilLoop *loop, PilSighting *sighting) {
    PilSighting *command = loop->box_command ? pil_sighting(loop->box_command - 1) : NULL;
    loop->box_command = 0;
    if (command && sighting->kind == LT_PIL_KIND_BOX_REPLY) {
        command->later = sighting->packet;
        sighting->earlier = command->packet;
    }
    if (sighting->kind != LT_PIL_KIND_BOX_COMMAND)
        return;
    if (command && loop->names.many_points)
        pil_found(sighting, PIL_FOUND_NO_REPLY, PIL_NOBODY, command->frame);
    loop->box_command = pil_sighting_count();
    lt_pil_laps_box_command(&loop->laps, sighting->point, sighting->frame);
    if (sighting->frame == LT_PILBOX_TDIS)
        pil_transfer_end(loop, sighting);
}

void pil_loop_take(PilLoop *loop, PilSighting *sighting) {
    if (sighting->kind == LT_PIL_KIND_FRAME)
        take_frame(loop, sighting);
    else if (sighting->kind == LT_PIL_KIND_UNDECODABLE)
        pil_loop_gap(loop);
    else if (sighting->kind == LT_PIL_KIND_BOX_COMMAND || sighting->kind == LT_PIL_KIND_BOX_REPLY)
        take_box_traffic(loop, sighting);
    if (!sighting->roles)
        sighting->roles = loop->shared_roles;
}
