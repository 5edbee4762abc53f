/* SPDX-License-Identifier: GPL-2.0-or-later
 * The state of one loop, which the first pass moves on frame by frame. */
#pragma once

#include "plugins/pil/drive.h"

#define PIL_MAX_POLLED 32

typedef struct {
    PilAddress address;
    int accessory_id; /* or PIL_UNKNOWN */
    bool asked;       /* a request to it has been heard, so data without one is not its own */
    PilDrive *drive;  /* if it is known to be one */
} PilDevice;

/* The transfer in progress. */
typedef struct {
    bool open;
    PilContent content;
    const PilRoles *roles;
    PilDevice *talker;
    PilDrive *listeners[PIL_MAX_LISTENERS];
    size_t listener_count;
    uint16_t drive_command;
    PilPlace place;
    uint32_t first_packet;
    bool damaged, continued;
    uint8_t *bytes;
    uint32_t length, room;
} PilGathering;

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
} PilAddressing;

typedef struct {
    PilAddress device;
    uint8_t argument; /* of its PPE */
} PilPollAssignment;

typedef struct {
    PilLoopNames names;
    LtTap tap;
    LtPilLaps laps;
    PilRoles roles;
    const PilRoles *shared_roles;
    bool controlled;    /* a controller has been heard */
    uint16_t primary;   /* the LAD or TAD that a secondary address would extend, or 0 */
    PilAddress offered; /* to whom the TCT on its way round offers control */
    bool offer_returned;
    bool cut;             /* frames are missing before the next */
    uint32_t box_command; /* one more than the sighting that awaits the box's reply, or 0 */
    wmem_map_t *devices;
    PilGathering gathering;
    PilAddressing addressing;
    PilPollAssignment polled[PIL_MAX_POLLED];
    size_t polled_count;
} PilLoop;

/* The preference: addresses that are drives, whatever has been heard. */
extern range_t *pil_drive_addresses;

void pil_loops_register(void);
PilLoop *pil_loop_new(bool box, LtTap tap);
/* The loop of a link with two ends, serial or on TCP. */
PilLoop *pil_loop_of_link(bool box, LtTap tap);
/* For a link that is heard otherwise from here on, as when an adapter is unplugged. */
void pil_loop_set_tap(PilLoop *loop, LtTap tap);
/* Takes the newest sighting, whose kind, frame and point are set, and fills in the rest. */
void pil_loop_take(PilLoop *loop, PilSighting *sighting);
void pil_loop_gap(PilLoop *loop);

PilDevice *pil_loop_device(PilLoop *loop, PilAddress device);
const PilRoles *pil_share_roles(const PilRoles *roles);

/* transfer.c */
void pil_transfer_request(PilLoop *loop, uint16_t request);
void pil_transfer_byte(PilLoop *loop, PilSighting *sighting);
void pil_transfer_end(PilLoop *loop, PilSighting *sighting);

/* addressing.c: takes the sightings of all frames but IDY, in order. */
void pil_addressing_take(PilLoop *loop, PilSighting *sighting, const LtPilStep *step);
