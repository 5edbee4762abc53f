/* SPDX-License-Identifier: GPL-2.0-or-later
 * The first pass: keeps what each frame meant to its loop, and hands it on to the transfers and the drives. */
#include "plugins/pil/conversation.h"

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

void lt_pil_conversations_register(void) {
    register_init_routine(forget_loops);
}

LtPilConversation *lt_pil_conversation_new(bool box, LtTap tap) {
    LtPilConversation *conversation = wmem_new0(wmem_file_scope(), LtPilConversation);
    lt_pil_loop_init(&conversation->loop, box, tap);
    conversation->loop.names.number = ++loop_count;
    conversation->shared_roles = lt_pil_share_roles(&conversation->loop.roles);
    conversation->devices = wmem_map_new(wmem_file_scope(), g_direct_hash, g_direct_equal);
    return conversation;
}

void lt_pil_device_is_drive(LtPilDevice *device) {
    if (device->model)
        lt_pil_drive_forget(device->model);
    else
        device->model = lt_pil_drive_new(device->address);
    device->drive = device->model;
}

LtPilDevice *lt_pil_device(LtPilConversation *conversation, LtPilAddress device) {
    LtPilDevice *found = wmem_map_lookup(conversation->devices, GUINT_TO_POINTER(device));
    if (!found) {
        found = wmem_new(wmem_file_scope(), LtPilDevice);
        *found = (LtPilDevice){.address = device, .accessory_id = PIL_UNKNOWN};
        wmem_map_insert(conversation->devices, GUINT_TO_POINTER(device), found);
    }
    if (!found->drive && value_is_in_range(lt_pil_drive_addresses, lt_pil_primary(device)))
        lt_pil_device_is_drive(found);
    return found;
}

static void command_drive(LtPilConversation *conversation, LtPilAddress device, LtPilPdu *pdu) {
    LtPilDrive *drive = device == LT_PIL_NOBODY ? NULL : lt_pil_device(conversation, device)->drive;
    if (drive)
        lt_pil_drive_command(drive, pdu);
}

static void clear_drive(void *key _U_, void *value, void *pdu) {
    const LtPilDevice *device = value;
    if (device->drive)
        lt_pil_drive_command(device->drive, pdu);
}

static void command_drives(LtPilConversation *conversation, LtPilPdu *pdu) {
    const LtPilRoles *roles = &conversation->loop.roles;
    uint16_t family = lt_pil_family(pdu->frame);
    for (size_t i = 0; (family == LT_PIL_DDL || pdu->frame == LT_PIL_SDC) && i < roles->listener_count; i++)
        command_drive(conversation, roles->listeners[i], pdu);
    if (family == LT_PIL_DDT)
        command_drive(conversation, roles->talker, pdu);
    if (pdu->frame == LT_PIL_DCL)
        wmem_map_foreach(conversation->devices, clear_drive, pdu);
}

static void take_message(LtPilConversation *conversation, LtPilPdu *pdu) {
    uint16_t frame = pdu->frame;
    if (lt_pil_is_data(frame)) {
        lt_pil_transfer_byte(conversation, pdu);
    } else if (frame != LT_PIL_NRD && !lt_pil_is_identify(frame)) {
        conversation->reassembly.damaged |= frame == LT_PIL_ETE;
        if (lt_pil_is_eot(frame))
            pdu->content = (uint8_t)conversation->loop.content;
        lt_pil_transfer_end(conversation, pdu);
        command_drives(conversation, pdu);
        if (lt_pil_is_request(frame))
            lt_pil_transfer_open(conversation);
    }
}

static void lose_place(void *key _U_, void *value, void *unused _U_) {
    const LtPilDevice *device = value;
    if (device->drive)
        lt_pil_drive_lose_place(device->drive);
}

static void forget_identity(void *key _U_, void *value, void *unused _U_) {
    LtPilDevice *device = value;
    device->accessory_id = PIL_UNKNOWN;
    device->drive = NULL;
}

/* Whether devices before the damage got one frame, and those after it another or none. */
static bool devices_disagree(const LtPilStep *step, uint16_t frame) {
    bool lost = step->fault == LT_PIL_LOST || step->fault == LT_PIL_CLEARED;
    if (step->fault != LT_PIL_CHANGED && (!lost || step->again))
        return false;
    return !lt_pil_is_identify(step->was) || (step->repeat && !lt_pil_is_identify(frame));
}

static void take_damage(LtPilConversation *conversation, LtPilPdu *pdu, const LtPilOutcome *outcome) {
    if (!outcome->after_gap && !devices_disagree(&outcome->step, pdu->frame))
        return;
    conversation->reassembly.damaged = true;
    if (outcome->after_gap)
        lt_pil_transfer_end(conversation, pdu);
    wmem_map_foreach(conversation->devices, lose_place, NULL);
}

static void link_to_earlier(LtPilPdu *pdu, const LtPilStep *step) {
    LtPilPdu *earlier = lt_pil_pdu(step->tag);
    pdu->was = step->was;
    pdu->from = step->from;
    pdu->earlier = earlier->packet;
    if (step->repeat)
        earlier->later = pdu->packet;
    if (pdu->repeat || (step->again && !lt_pil_is_identify(pdu->frame))) {
        pdu->roles = earlier->roles;
        pdu->content = earlier->content;
        pdu->place = earlier->place;
        pdu->for_drive = earlier->for_drive;
    }
}

void lt_pil_conversation_take(LtPilConversation *conversation, LtPilPdu *pdu) {
    const LtPilOutcome *outcome = &conversation->loop.outcome;
    const LtPilStep *step = &outcome->step;
    pdu->kind = (uint8_t)outcome->element.kind;
    pdu->frame = outcome->element.frame;
    pdu->point = step->point;
    pdu->repeat = step->repeat && pdu->kind == LT_PIL_KIND_FRAME;
    pdu->fault = (uint8_t)step->fault;
    pdu->counts = outcome->counts;
    if (step->repeat || step->fault || step->again)
        link_to_earlier(pdu, step);
    take_damage(conversation, pdu, outcome);
    if (outcome->readdressed)
        wmem_map_foreach(conversation->devices, forget_identity, NULL);
    for (const LtPilEvent *event = outcome->events; event < outcome->events + outcome->event_count; event++)
        lt_pil_found(pdu, event->kind, event->device, event->number);
    for (size_t i = 0; i < outcome->finding_count; i++)
        lt_pil_found_fault(pdu, outcome->findings[i]);
    if (outcome->counts)
        take_message(conversation, pdu);
    else if (pdu->kind == LT_PIL_KIND_BOX_COMMAND && pdu->frame == LT_PILBOX_TDIS)
        lt_pil_transfer_end(conversation, pdu);
    if (!roles_equal(conversation->shared_roles, &conversation->loop.roles))
        conversation->shared_roles = lt_pil_share_roles(&conversation->loop.roles);
    if (!pdu->roles)
        pdu->roles = conversation->shared_roles;
}
