/* SPDX-License-Identifier: GPL-2.0-or-later
 * Gathers data frames into transfers, and learns from them what each device is. */
#include "plugins/pil/loop.h"

#include <string.h>

#define MASS_STORAGE_CLASS 1

static bool is_from_talker(PilContent content) {
    return content >= PIL_UNASKED;
}

static void open_transfer(PilLoop *loop, PilContent content) {
    PilGathering *gathering = &loop->gathering;
    PilRoles roles = loop->roles;
    if (!is_from_talker(content))
        roles.talker = PIL_NOBODY;
    *gathering = (PilGathering){
        .open = true,
        .content = content,
        .roles = pil_share_roles(&roles),
        .talker = roles.talker == PIL_NOBODY ? NULL : pil_loop_device(loop, roles.talker),
        .bytes = gathering->bytes,
        .room = gathering->room,
    };
    for (size_t i = 0; i < roles.listener_count; i++) {
        PilDrive *drive = pil_loop_device(loop, roles.listeners[i])->drive;
        if (drive)
            gathering->listeners[gathering->listener_count++] = drive;
    }
}

void pil_transfer_request(PilLoop *loop, uint16_t request) {
    open_transfer(loop, (PilContent)(PIL_DATA + request - LT_PIL_SDA));
    if (loop->gathering.talker)
        loop->gathering.talker->asked = true;
}

/* The controller sends without a request, and often leaves a talker addressed. But a request is also not heard at a
 * point that comes after the talker. */
static PilContent unrequested_content(PilLoop *loop) {
    PilAddress talker = loop->roles.talker;
    if (!loop->controlled)
        return PIL_FROM_NOWHERE;
    if (talker == PIL_NOBODY || pil_loop_device(loop, talker)->asked ||
        pil_primary(talker) >= loop->addressing.first_downstream)
        return PIL_FROM_CONTROLLER;
    return PIL_UNASKED;
}

static void take_accessory_id(PilDevice *device, uint8_t id) {
    if (device->accessory_id == id)
        return;
    if (id >> 4 != MASS_STORAGE_CLASS)
        device->drive = NULL;
    else if (!device->drive || device->accessory_id != PIL_UNKNOWN)
        device->drive = pil_drive_new(device->address);
    device->accessory_id = id;
}

static void take_device_id(PilDevice *device, const uint8_t *id, size_t length) {
    static const char *const drives[] = {"HP9114", "HDRIVE"};
    for (size_t i = 0; i < G_N_ELEMENTS(drives); i++)
        if (!device->drive && length >= strlen(drives[i]) && memcmp(id, drives[i], strlen(drives[i])) == 0)
            device->drive = pil_drive_new(device->address);
}

static void take_first_byte(const PilGathering *gathering, PilSighting *sighting) {
    PilDevice *talker = gathering->talker;
    uint8_t byte = (uint8_t)sighting->frame;
    if (gathering->content == PIL_ACCESSORY_ID) {
        pil_found(sighting, PIL_FOUND_ACCESSORY_ID, gathering->roles->talker, byte);
        if (talker)
            take_accessory_id(talker, byte);
    } else if (gathering->content == PIL_STATUS) {
        bool drive = talker && talker->drive;
        pil_found(sighting, drive ? PIL_FOUND_DRIVE_STATUS : PIL_FOUND_STATUS, gathering->roles->talker, byte);
        if (drive)
            pil_drive_status(talker->drive, byte);
    }
}

/* One byte from a drive, where its requests are not heard, is most likely its status. */
static PilDrive *sending_drive(const PilGathering *gathering) {
    bool data = gathering->content == PIL_DATA ||
                (gathering->content == PIL_UNASKED && (gathering->length > 1 || gathering->continued));
    return data && gathering->talker ? gathering->talker->drive : NULL;
}

static void pass_to_drives(PilGathering *gathering, PilSighting *sighting) {
    uint16_t command = 0;
    for (size_t i = 0; i < gathering->listener_count; i++)
        command = pil_drive_receive(gathering->listeners[i], sighting);
    PilDrive *drive = sending_drive(gathering);
    if (drive && gathering->content == PIL_UNASKED && gathering->length == 2 && !gathering->continued) {
        gathering->drive_command = pil_drive_send(drive, gathering->bytes[0], sighting);
        gathering->place = sighting->place;
    }
    if (drive)
        command = pil_drive_send(drive, (uint8_t)sighting->frame, sighting);
    if (gathering->length == 1) {
        gathering->drive_command = command;
        gathering->place = sighting->place;
    }
}

static void append(PilGathering *gathering, uint8_t byte) {
    if (gathering->length == gathering->room) {
        gathering->room = MAX(64, 2 * gathering->room);
        gathering->bytes = wmem_realloc(wmem_file_scope(), gathering->bytes, gathering->room);
    }
    gathering->bytes[gathering->length++] = byte;
}

static void complete(PilGathering *gathering, PilSighting *sighting) {
    if (!gathering->length)
        return;
    size_t size = pil_transfer_size(gathering->length);
    PilTransfer *transfer = pil_found_data(sighting, PIL_FOUND_TRANSFER, gathering->roles->talker, size);
    *transfer = (PilTransfer){
        .roles = gathering->roles,
        .place = gathering->place,
        .first_packet = gathering->first_packet,
        .length = gathering->length,
        .drive_command = gathering->drive_command,
        .content = (uint8_t)gathering->content,
        .damaged = gathering->damaged,
    };
    memcpy(transfer->bytes, gathering->bytes, gathering->length);
    if (gathering->content == PIL_DEVICE_ID && gathering->talker)
        take_device_id(gathering->talker, gathering->bytes, gathering->length);
    gathering->length = 0;
    gathering->continued = true;
}

void pil_transfer_byte(PilLoop *loop, PilSighting *sighting) {
    PilGathering *gathering = &loop->gathering;
    if (!gathering->open)
        open_transfer(loop, unrequested_content(loop));
    sighting->roles = gathering->roles;
    sighting->content = (uint8_t)gathering->content;
    if (!gathering->length)
        gathering->first_packet = sighting->packet;
    uint8_t byte = (uint8_t)sighting->frame;
    append(gathering, byte);
    if (gathering->length == 1 && !gathering->continued)
        take_first_byte(gathering, sighting);
    pass_to_drives(gathering, sighting);

    /* Without a request there may never be an ETO, and without a controller there is no command either. */
    if ((gathering->content < PIL_DATA && lt_pil_is_end(sighting->frame)) ||
        (gathering->content == PIL_FROM_NOWHERE && byte == '\n'))
        pil_transfer_end(loop, sighting);
    else if (gathering->length == PIL_MAX_TRANSFER)
        complete(gathering, sighting);
}

void pil_transfer_end(PilLoop *loop, PilSighting *sighting) {
    PilGathering *gathering = &loop->gathering;
    if (!gathering->open)
        return;
    PilDrive *sender = sending_drive(gathering);
    complete(gathering, sighting);
    if (sender)
        pil_drive_end_transfer(sender, gathering->damaged, sighting);
    for (size_t i = 0; i < gathering->listener_count; i++)
        pil_drive_end_transfer(gathering->listeners[i], gathering->damaged, sighting);
    gathering->open = false;
}
