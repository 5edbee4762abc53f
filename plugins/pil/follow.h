/* SPDX-License-Identifier: GPL-2.0-or-later
 * The state of one loop, which the first pass moves on frame by frame. */
#pragma once

#include "plugins/common/carrier.h"
#include "plugins/pil/drive.h"

#define PIL_MAX_POLLED 32

typedef struct {
    LtPilAddress address;
    int accessory_id;  /* or PIL_UNKNOWN */
    bool asked;        /* a request to it has been heard, so data without one is not its own */
    LtPilDrive *drive; /* if it is known to be one */
    LtPilDrive *model; /* what `drive` is or was, kept to be used again */
} LtPilDevice;

/* The transfer in progress. */
struct LtPilGathering {
    bool open;
    LtPilContent content;
    const LtPilRoles *roles;
    LtPilDevice *talker;
    LtPilDrive *listeners[PIL_MAX_LISTENERS];
    size_t listener_count;
    uint16_t drive_command;
    LtPilPlace place;
    uint32_t first_packet;
    const LtPilSighting *last; /* of its last byte */
    bool damaged, continued;
    uint8_t *bytes;
    uint32_t length, room;
};

/* Auto addressing. */
typedef struct {
    uint16_t first, last; /* the AAD, AES or AMP on its way round, as first and last heard; or 0 */
    bool heard_twice;
    bool offered;      /* at one point: an AAD has been heard since AAU */
    uint16_t risen;    /* and the last of the run of them that began with AAD 1, or 0 */
    bool unconfigured; /* since AAU, no address has been offered */
    bool full;         /* the last AAD came back as IAA */
    unsigned found;    /* by extended addressing so far */
    unsigned simple;   /* by the last simple addressing */
    unsigned next_multiple, multiples_left;
    unsigned first_downstream; /* devices from this address on come after the first point */
} LtPilAddressing;

typedef struct {
    LtPilAddress device;
    uint16_t enable; /* its PPE */
} LtPilPollAssignment;

typedef struct {
    LtPilLoopNames names;
    LtTap tap;
    LtPilLaps laps;
    LtPilRoles roles;
    const LtPilRoles *shared_roles;
    bool controlled;      /* a controller has been heard */
    uint16_t primary;     /* the LAD or TAD that a secondary address would extend, or 0 */
    LtPilAddress offered; /* to whom the TCT on its way round offers control */
    bool offer_returned;
    bool cut;             /* frames are missing before the next */
    uint32_t box_command; /* one more than the sighting that awaits the box's reply, or 0 */
    wmem_map_t *devices;
    LtPilGathering gathering;
    LtPilAddressing addressing;
    LtPilPollAssignment polled[PIL_MAX_POLLED];
    size_t polled_count;
} LtPilLoop;

/* The preference: addresses that are drives, whatever has been heard. */
extern range_t *lt_pil_drive_addresses;

void lt_pil_loops_register(void);
LtPilLoop *lt_pil_loop_new(bool box, LtTap tap);
/* The loop of a link with two ends, serial or on TCP. */
LtPilLoop *lt_pil_loop_of_link(bool box, LtTap tap);
/* For a link that is heard otherwise from here on, as when an adapter is unplugged. */
void lt_pil_loop_set_tap(LtPilLoop *loop, LtTap tap);
/* Takes the newest sighting, whose kind, frame and point are set, and fills in the rest. */
void lt_pil_loop_take(LtPilLoop *loop, LtPilSighting *sighting);
void lt_pil_loop_gap(LtPilLoop *loop);

LtPilDevice *lt_pil_loop_device(LtPilLoop *loop, LtPilAddress device);
/* The device is a drive, of whose medium nothing is known. */
void lt_pil_device_is_drive(LtPilDevice *device);
const LtPilRoles *lt_pil_share_roles(const LtPilRoles *roles);

/* follow-serial.c */
void lt_pil_serial_register(void);
void lt_pil_follow_serial(const LtCarrier *carrier, tvbuff_t *tvb, const packet_info *pinfo);

/* follow-tcp.c */
void lt_pil_tcp_register(int proto);
/* Returns false if the connection does not look like PIL. */
bool lt_pil_follow_tcp(tvbuff_t *tvb, packet_info *pinfo, uint32_t sequence, bool box);
/* Whether the frame is IFC, AAU, or the command that a known loop is passing. */
bool lt_pil_suggests_hop(const packet_info *pinfo, uint16_t frame);

/* follow-transfer.c */
void lt_pil_transfer_request(LtPilLoop *loop, uint16_t request);
void lt_pil_transfer_byte(LtPilLoop *loop, LtPilSighting *sighting);
void lt_pil_transfer_end(LtPilLoop *loop, LtPilSighting *sighting);
/* For a later pass: the transfer that nothing in the capture ends, if this is its last byte. Otherwise NULL. */
const LtPilTransfer *lt_pil_unfinished(wmem_allocator_t *scope, const LtPilSighting *sighting);

/* follow-addressing.c: takes the sightings of all frames but IDY, in order. */
void lt_pil_addressing_take(LtPilLoop *loop, LtPilSighting *sighting, const LtPilStep *step);
