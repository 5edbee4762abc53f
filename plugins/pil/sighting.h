/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the first pass learns of each frame. Everything that is shown is made from this, so all passes agree. */
#pragma once

#include "capture/framing/pil/laps.h"
#include "plugins/common/compat.h"

#define PIL_MAX_LISTENERS 32
#define PIL_MAX_TRANSFER 65536 /* a longer one is shown in parts */
#define PIL_UNKNOWN (-1)

/* The primary address in the low five bits, and above them one more than the secondary address, or 0. */
typedef uint16_t PilAddress;
#define PIL_NOBODY 0xffff

static inline PilAddress pil_address(unsigned primary, unsigned secondary) {
    return (PilAddress)(primary | (secondary + 1) << 5);
}

static inline unsigned pil_primary(PilAddress device) {
    return device & LT_PIL_ADDRESS_MASK;
}

static inline int pil_secondary(PilAddress device) {
    return (device >> 5) - 1;
}

typedef struct {
    const char *name;     /* "line A", or where a TCP hop ends */
    const char *receiver; /* whoever handles a frame between this point and the next */
} PilPoint;

typedef struct {
    unsigned number; /* from 1 */
    bool tcp, box;
    bool many_points, merged;
    PilPoint points[LT_PIL_MAX_POINTS];
} PilLoopNames;

/* Who is addressed. Equal ones are shared, and end at the last listener. */
typedef struct {
    const PilLoopNames *loop;
    PilAddress controller; /* PIL_NOBODY for the system controller, which has no address */
    PilAddress talker;
    bool remote, lockout;
    uint16_t listener_count;
    PilAddress listeners[PIL_MAX_LISTENERS];
} PilRoles;

/* Where data comes from, and what it is. */
typedef enum {
    PIL_FROM_CONTROLLER,
    PIL_FROM_NOWHERE, /* no controller has been heard: a talk-only loop, or a capture that starts in a transfer */
    PIL_UNASKED,      /* from the talker, heard only after it has taken the request off the loop */
    PIL_DATA,         /* this and the rest are in the order of SDA, SST, SDI and SAI */
    PIL_STATUS,
    PIL_DEVICE_ID,
    PIL_ACCESSORY_ID,
} PilContent;

/* A place in a drive. Each member may be PIL_UNKNOWN. */
typedef struct {
    int32_t record;
    int16_t byte;
    int8_t buffer;
} PilPlace;

#define PIL_NO_PLACE ((PilPlace){PIL_UNKNOWN, PIL_UNKNOWN, PIL_UNKNOWN})

typedef struct {
    const PilRoles *roles;
    PilPlace place; /* of its first byte */
    uint32_t first_packet, length;
    uint16_t drive_command; /* the DDL or DDT that gives the bytes their meaning, or 0 */
    uint8_t content;        /* a PilContent */
    bool damaged;
    uint8_t bytes[];
} PilTransfer;

static inline size_t pil_transfer_size(uint32_t length) {
    return MAX(sizeof(PilTransfer), offsetof(PilTransfer, bytes) + length);
}

/* Part of a record. */
typedef struct {
    int32_t record;
    uint16_t length;
    uint8_t bytes[];
} PilExtract;

typedef struct {
    uint8_t entry[32]; /* in the directory */
    bool written;      /* to the drive, and not read from it */
    uint32_t length;
    uint8_t bytes[];
} PilFile;

typedef enum {
    PIL_FOUND_TRANSFER,     /* its data is a PilTransfer */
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
    PIL_FOUND_HEADER,     /* its data is a PilExtract */
    PIL_FOUND_ENTRIES,    /* the same */
    PIL_FOUND_FILE,       /* its data is a pointer to a PilFile */
} PilFindingKind;

/* Something that a frame completes. */
typedef struct PilFinding PilFinding;
struct PilFinding {
    PilFinding *next;
    uint16_t number;
    PilAddress device;
    PilFindingKind kind;
};

/* The data of a finding follows it. */
static inline const void *pil_finding_data(const PilFinding *finding) {
    return finding + 1;
}

/* Beside the values of LtPilKind: bytes that TCP sent before. */
#define PIL_KIND_RESENT LT_PIL_KIND_COUNT

typedef struct {
    const PilRoles *roles;
    PilFinding *findings;
    PilPlace place;
    uint32_t packet;
    uint32_t end;            /* the offset after its bytes, which follow those of the packet's sighting before */
    uint32_t earlier, later; /* the packets with the frame `was`, and with this one at the next point; or 0 */
    uint16_t frame, was;
    uint8_t point, from;
    uint8_t kind : 4, fault : 4, content : 4;
    bool opens_packet : 1, repeat : 1, counts : 1, for_drive : 1;
} PilSighting;

/* Sightings are numbered from 0 through the capture, and never move. */
void pil_sightings_register(void);
uint32_t pil_sighting_count(void);
PilSighting *pil_sighting(uint32_t index);
PilSighting *pil_sighting_add(const packet_info *pinfo, bool opens_packet);
/* The number of sightings in the packet, and the first of them. */
uint32_t pil_sightings_of(const packet_info *pinfo, uint32_t *first);

void pil_found(PilSighting *sighting, PilFindingKind kind, PilAddress device, unsigned number);
/* Returns room for the finding's data, which lasts as long as the capture is open. */
void *pil_found_data(PilSighting *sighting, PilFindingKind kind, PilAddress device, size_t size);
static inline const PilFile *pil_finding_file(const PilFinding *finding) {
    return *(const PilFile *const *)pil_finding_data(finding);
}
/* The transfer that the sighting completes, or NULL. */
const PilTransfer *pil_completed(const PilSighting *sighting);
