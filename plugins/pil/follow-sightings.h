/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the first pass learns of each frame. Everything that is shown is made from this, so all passes agree. */
#pragma once

#include "capture/protocols/pil/laps.h"
#include "plugins/pil/lif.h"

#define PIL_MAX_LISTENERS 32
#define PIL_MAX_TRANSFER 65536 /* a longer one is shown in parts */
#define PIL_UNKNOWN (-1)

/* The primary address in the low five bits, and above them one more than the secondary address, or 0. */
typedef uint16_t LtPilAddress;
#define PIL_NOBODY 0xffff

static inline LtPilAddress lt_pil_address(unsigned primary, unsigned secondary) {
    return (LtPilAddress)(primary | (secondary + 1) << 5);
}

static inline unsigned lt_pil_primary(LtPilAddress device) {
    return device & LT_PIL_ADDRESS_MASK;
}

static inline int lt_pil_secondary(LtPilAddress device) {
    return (device >> 5) - 1;
}

/* Of a PPE: whether a device that needs service sets its bit or leaves it clear, and which bit that is, from 1. */
static inline bool lt_pil_poll_sense(uint16_t enable) {
    return enable >> 3 & 1;
}

static inline unsigned lt_pil_poll_bit(uint16_t enable) {
    return (enable & 7U) + 1;
}

typedef struct {
    const char *name;     /* "line A", or where a TCP hop ends */
    const char *receiver; /* whoever handles a frame between this point and the next */
} LtPilPoint;

typedef struct LtPilGathering LtPilGathering;

typedef struct {
    unsigned number; /* from 1 */
    bool tcp, box;
    bool many_points, merged;
    LtPilPoint points[LT_PIL_MAX_POINTS];
    const LtPilGathering *gathering; /* the transfer in progress, where the first pass has got to */
} LtPilLoopNames;

/* Who is addressed. Equal ones are shared, and end at the last listener. */
typedef struct {
    const LtPilLoopNames *loop;
    LtPilAddress controller; /* PIL_NOBODY for the system controller, which has no address */
    LtPilAddress talker;
    bool remote, lockout;
    uint16_t listener_count;
    LtPilAddress listeners[PIL_MAX_LISTENERS];
} LtPilRoles;

/* Where data comes from, and what it is. */
typedef enum {
    PIL_FROM_CONTROLLER,
    PIL_FROM_NOWHERE, /* no controller has been heard: a talk-only loop, or a capture that starts in a transfer */
    PIL_UNASKED,      /* from the talker, heard only after it has taken the request off the loop */
    PIL_DATA,         /* this and the rest are in the order of SDA, SST, SDI and SAI */
    PIL_STATUS,
    PIL_DEVICE_ID,
    PIL_ACCESSORY_ID,
} LtPilContent;

/* A place in a drive. Each member may be PIL_UNKNOWN. */
typedef struct {
    int32_t record;
    int16_t byte;
    int8_t buffer;
} LtPilPlace;

#define PIL_NO_PLACE ((LtPilPlace){PIL_UNKNOWN, PIL_UNKNOWN, PIL_UNKNOWN})

typedef struct {
    const LtPilRoles *roles;
    LtPilPlace place; /* of its first byte */
    uint32_t first_packet, length;
    uint16_t drive_command; /* the DDL or DDT that gives the bytes their meaning, or 0 */
    uint8_t content;        /* a LtPilContent */
    bool damaged;
    uint8_t bytes[];
} LtPilTransfer;

static inline size_t lt_pil_transfer_size(uint32_t length) {
    return MAX(sizeof(LtPilTransfer), offsetof(LtPilTransfer, bytes) + length);
}

/* Part of a record. */
typedef struct {
    int32_t record;
    uint16_t length;
    uint8_t bytes[];
} LtPilExtract;

typedef struct {
    uint8_t entry[LIF_ENTRY]; /* in the directory */
    bool written;             /* to the drive, and not read from it */
    uint32_t length;
    uint8_t bytes[];
} LtPilFile;

typedef enum {
    PIL_FOUND_TRANSFER,     /* its data is a LtPilTransfer */
    PIL_FOUND_ACCESSORY_ID, /* of `device` */
    PIL_FOUND_STATUS,
    PIL_FOUND_DRIVE_STATUS,
    PIL_FOUND_DEVICES,   /* how many; `device` is the first simple address, or PIL_NOBODY */
    PIL_FOUND_FUNCTIONS, /* how many `device` has */
    PIL_FOUND_TOO_MANY,
    PIL_FOUND_POLLED,     /* `device` answers a parallel poll on the bit `number` */
    PIL_FOUND_CONTROLLER, /* `device` has taken control */
    PIL_FOUND_DECLINED,   /* `device` has not */
    PIL_FOUND_NO_REPLY,   /* to the box command `number` */
    PIL_FOUND_HEADER,     /* its data is a LtPilExtract */
    PIL_FOUND_ENTRIES,    /* the same */
    PIL_FOUND_FILE,       /* its data is a pointer to a LtPilFile */
} LtPilFindingKind;

/* Something that a frame completes. */
typedef struct LtPilFinding LtPilFinding;
struct LtPilFinding {
    LtPilFinding *next;
    uint16_t number;
    LtPilAddress device;
    LtPilFindingKind kind;
};

/* The data of a finding follows it. */
static inline const void *lt_pil_finding_data(const LtPilFinding *finding) {
    return finding + 1;
}

/* Beside the values of LtPilKind: bytes that TCP sent before. */
#define PIL_KIND_RESENT LT_PIL_KIND_COUNT

typedef struct {
    const LtPilRoles *roles;
    LtPilFinding *findings;
    LtPilPlace place;
    uint32_t packet;
    uint32_t end;            /* the offset after its bytes, which follow those of the packet's sighting before */
    uint32_t earlier, later; /* the packets with the frame `was`, and with this one at the next point; or 0 */
    uint16_t frame, was;
    uint8_t point, from;
    uint8_t kind : 4, fault : 4, content : 4;
    bool opens_packet : 1, repeat : 1, counts : 1, for_drive : 1;
} LtPilSighting;

/* Sightings are numbered from 0 through the capture, and never move. */
void lt_pil_sightings_register(void);
uint32_t lt_pil_sighting_count(void);
LtPilSighting *lt_pil_sighting(uint32_t index);
LtPilSighting *lt_pil_sighting_add(const packet_info *pinfo, bool opens_packet);
/* The number of sightings in the packet, and the first of them. */
uint32_t lt_pil_sightings_of(const packet_info *pinfo, uint32_t *first);

void lt_pil_found(LtPilSighting *sighting, LtPilFindingKind kind, LtPilAddress device, unsigned number);
/* Returns room for the finding's data, which lasts as long as the capture is open. */
void *lt_pil_found_data(LtPilSighting *sighting, LtPilFindingKind kind, LtPilAddress device, size_t size);
static inline const LtPilFile *lt_pil_finding_file(const LtPilFinding *finding) {
    return *(const LtPilFile *const *)lt_pil_finding_data(finding);
}
/* The transfer that the sighting completes, or NULL. */
const LtPilTransfer *lt_pil_completed(const LtPilSighting *sighting);

static inline const LtPilPoint *lt_pil_point(const LtPilSighting *sighting, uint8_t point) {
    return &sighting->roles->loop->points[point];
}
