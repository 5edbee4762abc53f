/* SPDX-License-Identifier: GPL-2.0-or-later
 * A model of a mass storage device, to know which byte of which record is on the loop. */
#pragma once

#include "plugins/pil/sighting.h"

enum {
    PIL_DDL_WRITE_BUFFER_0 = LT_PIL_DDL,
    PIL_DDL_WRITE_BUFFER_1,
    PIL_DDL_WRITE,
    PIL_DDL_SET_BYTE_POINTER,
    PIL_DDL_SEEK,
    PIL_DDL_FORMAT,
    PIL_DDL_PARTIAL_WRITE,
    PIL_DDL_REWIND,
    PIL_DDL_CLOSE_RECORD,
    PIL_DDL_COPY_BUFFER,
    PIL_DDL_EXCHANGE_BUFFERS,
    PIL_DDL_VERIFY,
    PIL_DDT_SEND_BUFFER_0 = LT_PIL_DDT,
    PIL_DDT_SEND_BUFFER_1,
    PIL_DDT_READ,
    PIL_DDT_SEND_POSITION,
    PIL_DDT_EXCHANGE_BUFFERS,
    PIL_DDT_COPY_BUFFER,
    PIL_DDT_SEND_GEOMETRY,
    PIL_DDT_SEND_LAST_RECORD,
};

#define PIL_STATUS_SYSTEM 0x80
#define PIL_STATUS_SRQ 0x40
#define PIL_STATUS_CODE 0x3f
#define PIL_DRIVE_NO_MEDIUM 0x14
#define PIL_DRIVE_NEW_MEDIUM 0x17

static inline bool pil_drive_status_is_error(unsigned status) {
    unsigned code = status & ~(unsigned)PIL_STATUS_SRQ;
    return code > 0x10 && code < 0x20 && code != PIL_DRIVE_NEW_MEDIUM;
}

typedef struct PilDrive PilDrive;

/* Each of these puts the place in play, and what it finds, on the sighting. */
PilDrive *pil_drive_new(PilAddress device);
/* DDL, DDT, SDC or DCL. */
void pil_drive_command(PilDrive *drive, PilSighting *sighting);
/* These two return the DDL or DDT in force, or 0. */
uint16_t pil_drive_receive(PilDrive *drive, PilSighting *sighting);
uint16_t pil_drive_send(PilDrive *drive, uint8_t byte, PilSighting *sighting);
void pil_drive_end_transfer(PilDrive *drive, bool damaged, PilSighting *sighting);
void pil_drive_status(PilDrive *drive, uint8_t status);
/* Frames were lost or damaged, so nothing in flight can be trusted. */
void pil_drive_lose_place(PilDrive *drive);
