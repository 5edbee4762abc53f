/* SPDX-License-Identifier: GPL-2.0-or-later
 * Gathers data frames into transfers, and learns from them what each device is. */
#include "plugins/pil/follow.h"

#include <string.h>

#define MASS_STORAGE_CLASS 1

static bool is_from_talker(LtPilContent content) {
    return content >= PIL_UNASKED;
}

static void open_transfer(LtPilLoop *loop, LtPilContent content) {
    LtPilGathering *gathering = &loop->gathering;
    LtPilRoles roles = loop->roles;
    if (!is_from_talker(content))
        roles.talker = PIL_NOBODY;
    *gathering = (LtPilGathering){
        .open = true,
        .content = content,
        .roles = lt_pil_share_roles(&roles),
        .talker = roles.talker == PIL_NOBODY ? NULL : lt_pil_loop_device(loop, roles.talker),
        .bytes = gathering->bytes,
        .room = gathering->room,
    };
    for (size_t i = 0; i < roles.listener_count; i++) {
        LtPilDrive *drive = lt_pil_loop_device(loop, roles.listeners[i])->drive;
        if (drive)
            gathering->listeners[gathering->listener_count++] = drive;
    }
}

void lt_pil_transfer_request(LtPilLoop *loop, uint16_t request) {
    open_transfer(loop, (LtPilContent)(PIL_DATA + request - LT_PIL_SDA));
    if (loop->gathering.talker)
        loop->gathering.talker->asked = true;
}

/* The controller sends without a request, and often leaves a talker addressed. But a request is also not heard at a
 * point that comes after the talker. */
static LtPilContent unrequested_content(LtPilLoop *loop) {
    LtPilAddress talker = loop->roles.talker;
    if (!loop->controlled)
        return PIL_FROM_NOWHERE;
    if (talker == PIL_NOBODY || lt_pil_loop_device(loop, talker)->asked ||
        lt_pil_primary(talker) >= loop->addressing.first_downstream)
        return PIL_FROM_CONTROLLER;
    return PIL_UNASKED;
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

static void take_first_byte(const LtPilGathering *gathering, LtPilSighting *sighting) {
    LtPilDevice *talker = gathering->talker;
    uint8_t byte = (uint8_t)sighting->frame;
    if (gathering->content == PIL_ACCESSORY_ID) {
        lt_pil_found(sighting, PIL_FOUND_ACCESSORY_ID, gathering->roles->talker, byte);
        if (talker)
            take_accessory_id(talker, byte);
    } else if (gathering->content == PIL_STATUS) {
        bool drive = talker && talker->drive;
        lt_pil_found(sighting, drive ? PIL_FOUND_DRIVE_STATUS : PIL_FOUND_STATUS, gathering->roles->talker, byte);
        if (drive)
            lt_pil_drive_status(talker->drive, byte);
    }
}

/* One byte from a drive, where its requests are not heard, is most likely its status. */
static LtPilDrive *sending_drive(const LtPilGathering *gathering) {
    bool data = gathering->content == PIL_DATA ||
                (gathering->content == PIL_UNASKED && (gathering->length > 1 || gathering->continued));
    return data && gathering->talker ? gathering->talker->drive : NULL;
}

static void pass_to_drives(LtPilGathering *gathering, LtPilSighting *sighting) {
    uint16_t command = 0;
    for (size_t i = 0; i < gathering->listener_count; i++)
        command = lt_pil_drive_receive(gathering->listeners[i], sighting);
    LtPilDrive *drive = sending_drive(gathering);
    if (drive && gathering->content == PIL_UNASKED && gathering->length == 2 && !gathering->continued) {
        gathering->drive_command = lt_pil_drive_send(drive, gathering->bytes[0], sighting);
        gathering->place = sighting->place;
    }
    if (drive)
        command = lt_pil_drive_send(drive, (uint8_t)sighting->frame, sighting);
    if (gathering->length == 1) {
        gathering->drive_command = command;
        gathering->place = sighting->place;
    }
}

static void append(LtPilGathering *gathering, uint8_t byte) {
    if (gathering->length == gathering->room) {
        gathering->room = MAX(64, 2 * gathering->room);
        gathering->bytes = wmem_realloc(wmem_file_scope(), gathering->bytes, gathering->room);
    }
    gathering->bytes[gathering->length++] = byte;
}

static const LtPilTransfer *copy_out(const LtPilGathering *gathering, LtPilTransfer *transfer) {
    *transfer = (LtPilTransfer){
        .roles = gathering->roles,
        .place = gathering->place,
        .first_packet = gathering->first_packet,
        .length = gathering->length,
        .drive_command = gathering->drive_command,
        .content = (uint8_t)gathering->content,
        .damaged = gathering->damaged,
    };
    memcpy(transfer->bytes, gathering->bytes, gathering->length);
    return transfer;
}

const LtPilTransfer *lt_pil_unfinished(wmem_allocator_t *scope, const LtPilSighting *sighting) {
    const LtPilGathering *gathering = sighting->roles->loop->gathering;
    if (!gathering || !gathering->length || gathering->last != sighting)
        return NULL;
    return copy_out(gathering, wmem_alloc(scope, lt_pil_transfer_size(gathering->length)));
}

static void complete(LtPilGathering *gathering, LtPilSighting *sighting) {
    if (!gathering->length)
        return;
    size_t size = lt_pil_transfer_size(gathering->length);
    copy_out(gathering, lt_pil_found_data(sighting, PIL_FOUND_TRANSFER, gathering->roles->talker, size));
    if (gathering->content == PIL_DEVICE_ID && gathering->talker)
        take_device_id(gathering->talker, gathering->bytes, gathering->length);
    gathering->length = 0;
    gathering->continued = true;
}

void lt_pil_transfer_byte(LtPilLoop *loop, LtPilSighting *sighting) {
    LtPilGathering *gathering = &loop->gathering;
    if (!gathering->open)
        open_transfer(loop, unrequested_content(loop));
    sighting->roles = gathering->roles;
    sighting->content = (uint8_t)gathering->content;
    if (!gathering->length)
        gathering->first_packet = sighting->packet;
    uint8_t byte = (uint8_t)sighting->frame;
    append(gathering, byte);
    gathering->last = sighting;
    if (gathering->length == 1 && !gathering->continued)
        take_first_byte(gathering, sighting);
    pass_to_drives(gathering, sighting);

    /* Without a request there may never be an ETO, and without a controller there is no command either. */
    if ((gathering->content < PIL_DATA && lt_pil_is_end(sighting->frame)) ||
        (gathering->content == PIL_FROM_NOWHERE && byte == '\n'))
        lt_pil_transfer_end(loop, sighting);
    else if (gathering->length == PIL_MAX_TRANSFER)
        complete(gathering, sighting);
}

void lt_pil_transfer_end(LtPilLoop *loop, LtPilSighting *sighting) {
    LtPilGathering *gathering = &loop->gathering;
    if (!gathering->open)
        return;
    LtPilDrive *sender = sending_drive(gathering);
    complete(gathering, sighting);
    if (sender)
        lt_pil_drive_end_transfer(sender, gathering->damaged, sighting);
    for (size_t i = 0; i < gathering->listener_count; i++)
        lt_pil_drive_end_transfer(gathering->listeners[i], gathering->damaged, sighting);
    gathering->open = false;
}
