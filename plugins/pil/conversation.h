/* SPDX-License-Identifier: GPL-2.0-or-later
 * A conversation is one loop with its transfers and drives, which the first pass moves on frame by frame. */
#pragma once

#include "plugins/common/carrier.h"
#include "plugins/pil/drive.h"

typedef struct {
    LtPilAddress address;
    int accessory_id;  /* or PIL_UNKNOWN */
    LtPilDrive *drive; /* if it is known to be one */
    LtPilDrive *model; /* what `drive` is or was, kept to be used again */
} LtPilDevice;

/* The transfer in progress. */
typedef struct {
    bool open;
    LtPilContent content;
    const LtPilRoles *roles;
    LtPilDevice *talker;
    LtPilDrive *listeners[LT_PIL_MAX_LISTENERS];
    size_t listener_count;
    uint16_t drive_command;
    LtPilPlace place;
    uint32_t first_packet;
    const LtPilPdu *last; /* of its last byte */
    bool damaged, continued;
    uint8_t *bytes;
    uint32_t length, room;
} LtPilReassembly;

typedef struct {
    LtPilLoop loop; /* first, so that the loop's names lead here */
    const LtPilRoles *shared_roles;
    wmem_map_t *devices;
    LtPilReassembly reassembly;
} LtPilConversation;

/* The preference: addresses that are drives, whatever has been heard. */
extern range_t *lt_pil_drive_addresses;

void lt_pil_conversations_register(void);
LtPilConversation *lt_pil_conversation_new(bool box, LtTap tap);
/* Fills in the newest PDU, which the loop has just taken with the PDU's index as its tag. */
void lt_pil_conversation_take(LtPilConversation *conversation, LtPilPdu *pdu);

LtPilDevice *lt_pil_device(LtPilConversation *conversation, LtPilAddress device);
/* The device is a drive, of whose medium nothing is known. */
void lt_pil_device_is_drive(LtPilDevice *device);
/* Returns a lasting copy. Equal roles share one. */
const LtPilRoles *lt_pil_share_roles(const LtPilRoles *roles);

/* serial.c */
void lt_pil_serial_register(void);
void lt_pil_take_serial(const LtCarrier *carrier, tvbuff_t *tvb, const packet_info *pinfo);

/* transfer.c */
void lt_pil_transfer_open(LtPilConversation *conversation);
void lt_pil_transfer_byte(LtPilConversation *conversation, LtPilPdu *pdu);
void lt_pil_transfer_end(LtPilConversation *conversation, LtPilPdu *pdu);
/* For a later pass: the transfer that nothing in the capture ends, if this is its last byte. Otherwise NULL. */
const LtPilTransfer *lt_pil_unfinished(wmem_allocator_t *scope, const LtPilPdu *pdu);
