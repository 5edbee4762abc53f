/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the first pass learns of each PDU: a frame, or bytes that are none.
 * Everything that is shown is made from this, so all passes agree. */
#pragma once

#include "capture/protocols/pil/loop.h"
#include "plugins/pil/lif.h"

#define PIL_MAX_TRANSFER 65536 /* a longer one is shown in parts */
#define PIL_UNKNOWN (-1)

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

/* These go on from LtPilEventKind. */
enum {
    PIL_FOUND_FAULT = PIL_EVENT_KINDS, /* its data is a LtPilFinding */
    PIL_FOUND_TRANSFER,                /* its data is a LtPilTransfer */
    PIL_FOUND_ACCESSORY_ID,            /* of `device` */
    PIL_FOUND_STATUS,
    PIL_FOUND_DRIVE_STATUS,
    PIL_FOUND_HEADER,  /* its data is a LtPilExtract */
    PIL_FOUND_ENTRIES, /* the same */
    PIL_FOUND_FILE,    /* its data is a pointer to a LtPilFile */
};
typedef unsigned LtPilResultKind;

/* Something that a frame completes. */
typedef struct LtPilResult LtPilResult;
struct LtPilResult {
    LtPilResult *next;
    uint16_t number;
    LtPilAddress device;
    LtPilResultKind kind;
};

/* The data of a result follows it. */
static inline const void *lt_pil_result_data(const LtPilResult *result) {
    return result + 1;
}

/* Beside the values of LtPilKind: bytes that TCP sent before. */
#define PIL_KIND_RESENT LT_PIL_KIND_COUNT

typedef struct {
    const LtPilRoles *roles;
    LtPilResult *results;
    LtPilPlace place;
    uint32_t packet;
    uint32_t end;            /* the offset after its bytes, which follow those of the packet's PDU before */
    uint32_t earlier, later; /* the packets with the frame `was`, and with this one at the next point; or 0 */
    uint16_t frame, was;
    uint8_t point, from;
    uint8_t kind : 4, fault : 4, content : 4;
    bool opens_packet : 1, repeat : 1, counts : 1, for_drive : 1;
} LtPilPdu;

/* PDUs are numbered from 0 through the capture, and never move. */
void lt_pil_pdus_register(void);
uint32_t lt_pil_pdu_count(void);
LtPilPdu *lt_pil_pdu(uint32_t index);
LtPilPdu *lt_pil_pdu_add(const packet_info *pinfo, bool opens_packet);
/* The number of PDUs in the packet, and the first of them. */
uint32_t lt_pil_pdus_of(const packet_info *pinfo, uint32_t *first);

void lt_pil_found(LtPilPdu *pdu, LtPilResultKind kind, LtPilAddress device, unsigned number);
void lt_pil_found_fault(LtPilPdu *pdu, LtPilFinding finding);
/* Returns room for the result's data, which lasts as long as the capture is open. */
void *lt_pil_found_data(LtPilPdu *pdu, LtPilResultKind kind, LtPilAddress device, size_t size);
static inline const LtPilFile *lt_pil_result_file(const LtPilResult *result) {
    return *(const LtPilFile *const *)lt_pil_result_data(result);
}
/* The transfer that the PDU completes, or NULL. */
const LtPilTransfer *lt_pil_completed(const LtPilPdu *pdu);

static inline const LtPilPoint *lt_pil_point(const LtPilPdu *pdu, uint8_t point) {
    return &pdu->roles->loop->points[point];
}
