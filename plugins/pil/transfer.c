/* SPDX-License-Identifier: GPL-2.0-or-later
 * Gathers data frames into transfers, and learns from them what each device is. */
#include "plugins/pil/conversation.h"

#include <string.h>

#define MASS_STORAGE_CLASS 1

static bool is_from_talker(LtPilContent content) {
    return content >= LT_PIL_UNASKED;
}

void lt_pil_transfer_open(LtPilConversation *conversation) {
    LtPilContent content = conversation->loop.content;
    LtPilReassembly *reassembly = &conversation->reassembly;
    LtPilRoles roles = conversation->loop.roles;
    if (!is_from_talker(content))
        roles.talker = LT_PIL_NOBODY;
    *reassembly = (LtPilReassembly){
        .open = true,
        .content = content,
        .roles = lt_pil_share_roles(&roles),
        .talker = roles.talker == LT_PIL_NOBODY ? NULL : lt_pil_device(conversation, roles.talker),
        .bytes = reassembly->bytes,
        .room = reassembly->room,
    };
    for (size_t i = 0; i < roles.listener_count; i++) {
        LtPilDrive *drive = lt_pil_device(conversation, roles.listeners[i])->drive;
        if (drive)
            reassembly->listeners[reassembly->listener_count++] = drive;
    }
}

static void take_accessory_id(LtPilDevice *device, uint8_t id) {
    if (device->accessory_id == id)
        return;
    if (id >> 4 != MASS_STORAGE_CLASS)
        device->drive = NULL;
    else if (!device->drive || device->accessory_id != PIL_UNKNOWN)
        lt_pil_device_is_drive(device);
    device->accessory_id = id;
}

static void take_device_id(LtPilDevice *device, const uint8_t *id, size_t length) {
    static const char *const drives[] = {"HP9114", "HDRIVE"};
    for (size_t i = 0; i < G_N_ELEMENTS(drives); i++)
        if (!device->drive && length >= strlen(drives[i]) && memcmp(id, drives[i], strlen(drives[i])) == 0)
            lt_pil_device_is_drive(device);
}

static void take_first_byte(const LtPilReassembly *reassembly, LtPilPdu *pdu) {
    LtPilDevice *talker = reassembly->talker;
    uint8_t byte = (uint8_t)pdu->frame;
    if (reassembly->content == LT_PIL_ACCESSORY_ID) {
        lt_pil_found(pdu, PIL_FOUND_ACCESSORY_ID, reassembly->roles->talker, byte);
        if (talker)
            take_accessory_id(talker, byte);
    } else if (reassembly->content == LT_PIL_STATUS) {
        bool drive = talker && talker->drive;
        lt_pil_found(pdu, drive ? PIL_FOUND_DRIVE_STATUS : PIL_FOUND_STATUS, reassembly->roles->talker, byte);
        if (drive)
            lt_pil_drive_status(talker->drive, byte);
    }
}

/* One byte from a drive, where its requests are not heard, is most likely its status. */
static LtPilDrive *sending_drive(const LtPilReassembly *reassembly) {
    bool data = reassembly->content == LT_PIL_DATA ||
                (reassembly->content == LT_PIL_UNASKED && (reassembly->length > 1 || reassembly->continued));
    return data && reassembly->talker ? reassembly->talker->drive : NULL;
}

static void pass_to_drives(LtPilReassembly *reassembly, LtPilPdu *pdu) {
    uint16_t command = 0;
    for (size_t i = 0; i < reassembly->listener_count; i++)
        command = lt_pil_drive_receive(reassembly->listeners[i], pdu);
    LtPilDrive *drive = sending_drive(reassembly);
    if (drive && reassembly->content == LT_PIL_UNASKED && reassembly->length == 2 && !reassembly->continued) {
        reassembly->drive_command = lt_pil_drive_send(drive, reassembly->bytes[0], pdu);
        reassembly->place = pdu->place;
    }
    if (drive)
        command = lt_pil_drive_send(drive, (uint8_t)pdu->frame, pdu);
    if (reassembly->length == 1) {
        reassembly->drive_command = command;
        reassembly->place = pdu->place;
    }
}

static void append(LtPilReassembly *reassembly, uint8_t byte) {
    if (reassembly->length == reassembly->room) {
        reassembly->room = MAX(64, 2 * reassembly->room);
        reassembly->bytes = wmem_realloc(wmem_file_scope(), reassembly->bytes, reassembly->room);
    }
    reassembly->bytes[reassembly->length++] = byte;
}

static const LtPilTransfer *copy_out(const LtPilReassembly *reassembly, LtPilTransfer *transfer) {
    *transfer = (LtPilTransfer){
        .roles = reassembly->roles,
        .place = reassembly->place,
        .first_packet = reassembly->first_packet,
        .length = reassembly->length,
        .drive_command = reassembly->drive_command,
        .content = (uint8_t)reassembly->content,
        .damaged = reassembly->damaged,
    };
    memcpy(transfer->bytes, reassembly->bytes, reassembly->length);
    return transfer;
}

const LtPilTransfer *lt_pil_unfinished(wmem_allocator_t *scope, const LtPilPdu *pdu) {
    if (!pdu->roles->loop->number)
        return NULL;
    const LtPilReassembly *reassembly = &((const LtPilConversation *)pdu->roles->loop)->reassembly;
    if (!reassembly->length || reassembly->last != pdu)
        return NULL;
    return copy_out(reassembly, wmem_alloc(scope, lt_pil_transfer_size(reassembly->length)));
}

static void complete(LtPilReassembly *reassembly, LtPilPdu *pdu) {
    if (!reassembly->length)
        return;
    size_t size = lt_pil_transfer_size(reassembly->length);
    copy_out(reassembly, lt_pil_found_data(pdu, PIL_FOUND_TRANSFER, reassembly->roles->talker, size));
    if (reassembly->content == LT_PIL_DEVICE_ID && reassembly->talker)
        take_device_id(reassembly->talker, reassembly->bytes, reassembly->length);
    reassembly->length = 0;
    reassembly->continued = true;
}

void lt_pil_transfer_byte(LtPilConversation *conversation, LtPilPdu *pdu) {
    LtPilReassembly *reassembly = &conversation->reassembly;
    if (!reassembly->open)
        lt_pil_transfer_open(conversation);
    pdu->roles = reassembly->roles;
    pdu->content = (uint8_t)reassembly->content;
    if (!reassembly->length)
        reassembly->first_packet = pdu->packet;
    uint8_t byte = (uint8_t)pdu->frame;
    append(reassembly, byte);
    reassembly->last = pdu;
    if (reassembly->length == 1 && !reassembly->continued)
        take_first_byte(reassembly, pdu);
    pass_to_drives(reassembly, pdu);

    if (!conversation->loop.in_transfer)
        lt_pil_transfer_end(conversation, pdu);
    else if (reassembly->length == PIL_MAX_TRANSFER)
        complete(reassembly, pdu);
}

void lt_pil_transfer_end(LtPilConversation *conversation, LtPilPdu *pdu) {
    LtPilReassembly *reassembly = &conversation->reassembly;
    if (!reassembly->open)
        return;
    LtPilDrive *sender = sending_drive(reassembly);
    complete(reassembly, pdu);
    if (sender)
        lt_pil_drive_end_transfer(sender, reassembly->damaged, pdu);
    for (size_t i = 0; i < reassembly->listener_count; i++)
        lt_pil_drive_end_transfer(reassembly->listeners[i], reassembly->damaged, pdu);
    reassembly->open = false;
}
