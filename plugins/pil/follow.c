/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows a loop's commands: who controls, who talks, who listens, and who answers a parallel poll. */
#include "plugins/pil/follow.h"

#include <string.h>

range_t *lt_pil_drive_addresses;

static wmem_map_t *shared_roles;
static unsigned loop_count;

static size_t roles_size(const LtPilRoles *roles) {
    return offsetof(LtPilRoles, listeners) + roles->listener_count * sizeof *roles->listeners;
}

static unsigned hash_roles(const void *roles) {
    return wmem_strong_hash(roles, roles_size(roles));
}

static gboolean roles_equal(const void *a, const void *b) {
    return roles_size(a) == roles_size(b) && memcmp(a, b, roles_size(a)) == 0;
}

const LtPilRoles *lt_pil_share_roles(const LtPilRoles *roles) {
    LtPilRoles *shared = wmem_map_lookup(shared_roles, roles);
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

void lt_pil_loops_register(void) {
    register_init_routine(forget_loops);
}

void lt_pil_loop_set_tap(LtPilLoop *loop, LtTap tap) {
    loop->tap = tap;
    loop->names.merged = tap == LT_TAP_MERGED;
    loop->names.many_points = tap != LT_TAP_ONE_SIDE;
    lt_pil_laps_init(&loop->laps, loop->names.box, tap);
}

LtPilLoop *lt_pil_loop_new(bool box, LtTap tap) {
    LtPilLoop *loop = wmem_new0(wmem_file_scope(), LtPilLoop);
    loop->names = (LtPilLoopNames){.number = ++loop_count, .box = box, .gathering = &loop->gathering};
    lt_pil_loop_set_tap(loop, tap);
    loop->roles = (LtPilRoles){.loop = &loop->names, .controller = PIL_NOBODY, .talker = PIL_NOBODY};
    loop->shared_roles = lt_pil_share_roles(&loop->roles);
    loop->offered = PIL_NOBODY;
    loop->addressing.first_downstream = LT_PIL_ADDRESS_MASK;
    loop->devices = wmem_map_new(wmem_file_scope(), g_direct_hash, g_direct_equal);
    return loop;
}

LtPilLoop *lt_pil_loop_of_link(bool box, LtTap tap) {
    static const LtPilPoint plain[] = {{"line A", "Between A and B"}, {"line B", "Between B and A"}},
                            boxed[] = {{"line A", "Loop behind the PIL-Box"}, {"line B", "Computer"}},
                            merged[] = {{"the way out", "Loop"}, {"the way back", "Loop"}};
    LtPilLoop *loop = lt_pil_loop_new(box, tap);
    memcpy(loop->names.points, tap == LT_TAP_MERGED ? merged : box ? boxed : plain, sizeof plain);
    return loop;
}

void lt_pil_device_is_drive(LtPilDevice *device) {
    if (device->model)
        lt_pil_drive_forget(device->model);
    else
        device->model = lt_pil_drive_new(device->address);
    device->drive = device->model;
}

LtPilDevice *lt_pil_loop_device(LtPilLoop *loop, LtPilAddress device) {
    LtPilDevice *found = wmem_map_lookup(loop->devices, GUINT_TO_POINTER(device));
    if (!found) {
        found = wmem_new(wmem_file_scope(), LtPilDevice);
        *found = (LtPilDevice){.address = device, .accessory_id = PIL_UNKNOWN};
        wmem_map_insert(loop->devices, GUINT_TO_POINTER(device), found);
    }
    if (!found->drive && value_is_in_range(lt_pil_drive_addresses, lt_pil_primary(device)))
        lt_pil_device_is_drive(found);
    return found;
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
    if (roles->listener_count < PIL_MAX_LISTENERS)
        roles->listeners[roles->listener_count++] = device;
    if (roles->talker == device)
        roles->talker = PIL_NOBODY;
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
    if (command != LT_PIL_PPD && kept < PIL_MAX_POLLED)
        loop->polled[kept++] = (LtPilPollAssignment){device, command};
    loop->polled_count = kept;
}

/* With sense 0, a device that needs service leaves its bit clear, which shows only when IDY has been all the way. */
static void read_poll(const LtPilLoop *loop, LtPilSighting *sighting, bool closes) {
    for (size_t i = 0; i < loop->polled_count; i++) {
        unsigned bit = lt_pil_poll_bit(loop->polled[i].enable);
        bool set = sighting->frame >> (bit - 1) & 1;
        if (lt_pil_poll_sense(loop->polled[i].enable) ? set : !set && closes)
            lt_pil_found(sighting, PIL_FOUND_POLLED, loop->polled[i].device, bit);
    }
}

static void command_drive(LtPilLoop *loop, LtPilAddress device, LtPilSighting *sighting) {
    LtPilDrive *drive = device == PIL_NOBODY ? NULL : lt_pil_loop_device(loop, device)->drive;
    if (drive)
        lt_pil_drive_command(drive, sighting);
}

static void clear_drive(void *key _U_, void *value, void *sighting) {
    const LtPilDevice *device = value;
    if (device->drive)
        lt_pil_drive_command(device->drive, sighting);
}

static void unaddress(LtPilLoop *loop) {
    loop->roles.talker = PIL_NOBODY;
    loop->roles.listener_count = 0;
    loop->primary = 0;
}

static void take_command(LtPilLoop *loop, LtPilSighting *sighting) {
    LtPilRoles *roles = &loop->roles;
    uint16_t frame = sighting->frame, code = lt_pil_message(frame)->code;
    LtPilAddress argument = frame & LT_PIL_ADDRESS_MASK;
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
    loop->shared_roles = lt_pil_share_roles(roles);
}

/* Only a TCT that is replaced between two points is known to have been taken. At one point, either may be true. */
static void settle_control(LtPilLoop *loop, LtPilSighting *sighting, const LtPilStep *step) {
    LtPilAddress device = loop->offered;
    loop->offered = PIL_NOBODY;
    if (sighting->frame == LT_PIL_IFC || step->fault == LT_PIL_LOST)
        return;
    if (step->replaces) {
        lt_pil_found(sighting, PIL_FOUND_CONTROLLER, device, 0);
        loop->roles.controller = device;
    } else if (loop->offer_returned && lt_pil_primary(device) >= loop->addressing.first_downstream) {
        lt_pil_found(sighting, PIL_FOUND_DECLINED, device, 0);
    } else if (!loop->offer_returned || loop->roles.controller != PIL_NOBODY) {
        loop->roles.controller = PIL_NOBODY;
    }
    loop->shared_roles = lt_pil_share_roles(&loop->roles);
}

static void take_message(LtPilLoop *loop, LtPilSighting *sighting, const LtPilStep *step) {
    uint16_t frame = sighting->frame;
    if (loop->offered != PIL_NOBODY)
        settle_control(loop, sighting, step);
    if (lt_pil_is_data(frame)) {
        lt_pil_transfer_byte(loop, sighting);
        return;
    }
    loop->controlled = true;
    if (frame == LT_PIL_NRD)
        return;
    loop->gathering.damaged |= frame == LT_PIL_ETE;
    if (lt_pil_is_eot(frame))
        sighting->content = (uint8_t)(loop->gathering.roles ? loop->gathering.content : PIL_UNASKED);
    lt_pil_transfer_end(loop, sighting);
    if (lt_pil_is_command(frame)) {
        take_command(loop, sighting);
    } else if (lt_pil_is_request(frame)) {
        lt_pil_transfer_request(loop, frame);
    } else if (frame == LT_PIL_TCT) {
        loop->offered = loop->roles.talker;
        loop->offer_returned = false;
    }
}

static void lose_place(void *key _U_, void *value, void *unused _U_) {
    const LtPilDevice *device = value;
    if (device->drive)
        lt_pil_drive_lose_place(device->drive);
}

void lt_pil_loop_gap(LtPilLoop *loop) {
    lt_pil_laps_gap(&loop->laps);
    loop->box_command = 0;
    loop->cut = true;
}

static void start_after_gap(LtPilLoop *loop, LtPilSighting *sighting) {
    loop->gathering.damaged = true;
    lt_pil_transfer_end(loop, sighting);
    wmem_map_foreach(loop->devices, lose_place, NULL);
    unaddress(loop);
    loop->shared_roles = lt_pil_share_roles(&loop->roles);
    loop->addressing.first = 0;
    loop->offered = PIL_NOBODY;
    loop->controlled = loop->cut = false;
}

static void take_fault(LtPilLoop *loop, const LtPilSighting *sighting, const LtPilStep *step) {
    if (step->fault != LT_PIL_CHANGED && (step->fault != LT_PIL_LOST || step->again))
        return;
    /* Devices before the damage got one frame, and those after it another or none. */
    if (lt_pil_is_identify(step->was) && (!step->repeat || lt_pil_is_identify(sighting->frame)))
        return;
    loop->gathering.damaged |= loop->gathering.open;
    wmem_map_foreach(loop->devices, lose_place, NULL);
}

static void copy_meaning(LtPilSighting *sighting, const LtPilSighting *earlier) {
    sighting->roles = earlier->roles;
    sighting->content = earlier->content;
    sighting->place = earlier->place;
    sighting->for_drive = earlier->for_drive;
}

static void take_frame(LtPilLoop *loop, LtPilSighting *sighting) {
    if (loop->cut)
        start_after_gap(loop, sighting);
    uint32_t lost_tag = loop->laps.main.tag;
    LtPilStep step = lt_pil_laps_step(&loop->laps, sighting->point, sighting->frame, lt_pil_sighting_count() - 1);
    sighting->point = step.point;
    sighting->repeat = step.repeat;
    sighting->fault = (uint8_t)step.fault;
    if (step.repeat || step.fault) {
        sighting->was = step.was;
        sighting->from = step.from;
        sighting->earlier = lt_pil_sighting(step.tag)->packet;
    }
    take_fault(loop, sighting, &step);
    if (step.repeat) {
        lt_pil_sighting(step.tag)->later = sighting->packet;
        copy_meaning(sighting, lt_pil_sighting(step.tag));
        loop->offer_returned |= step.closes && sighting->frame == LT_PIL_TCT;
    }
    if (lt_pil_is_identify(sighting->frame)) {
        if (step.closes || !loop->names.many_points)
            read_poll(loop, sighting, step.closes);
    } else if (step.again) {
        copy_meaning(sighting, lt_pil_sighting(lost_tag));
    } else if (!step.stale) {
        lt_pil_addressing_take(loop, sighting, &step);
        if (!step.repeat)
            take_message(loop, sighting, &step);
    }
    sighting->counts = !step.repeat && !step.again && !step.stale;
}

static void take_box_traffic(LtPilLoop *loop, LtPilSighting *sighting) {
    LtPilSighting *command = loop->box_command ? lt_pil_sighting(loop->box_command - 1) : NULL;
    loop->box_command = 0;
    if (command && sighting->kind == LT_PIL_KIND_BOX_REPLY) {
        command->later = sighting->packet;
        sighting->earlier = command->packet;
    }
    if (sighting->kind != LT_PIL_KIND_BOX_COMMAND)
        return;
    if (command && loop->names.many_points)
        lt_pil_found(sighting, PIL_FOUND_NO_REPLY, PIL_NOBODY, command->frame);
    loop->box_command = lt_pil_sighting_count();
    lt_pil_laps_box_command(&loop->laps, sighting->point, sighting->frame);
    if (sighting->frame == LT_PILBOX_TDIS)
        lt_pil_transfer_end(loop, sighting);
}

void lt_pil_loop_take(LtPilLoop *loop, LtPilSighting *sighting) {
    if (sighting->kind == LT_PIL_KIND_FRAME)
        take_frame(loop, sighting);
    else if (sighting->kind == LT_PIL_KIND_UNDECODABLE)
        lt_pil_loop_gap(loop);
    else if (sighting->kind == LT_PIL_KIND_BOX_COMMAND || sighting->kind == LT_PIL_KIND_BOX_REPLY)
        take_box_traffic(loop, sighting);
    if (!sighting->roles)
        sighting->roles = loop->shared_roles;
}
