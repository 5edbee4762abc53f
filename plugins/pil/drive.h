/* SPDX-License-Identifier: GPL-2.0-or-later
 * A model of a mass storage device, to know which byte of which record is on the loop. */
#pragma once

#include "plugins/pil/volume.h"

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

static inline bool lt_pil_drive_status_is_error(unsigned status) {
    unsigned code = status & ~(unsigned)PIL_STATUS_SRQ;
    return code > 0x10 && code < 0x20 && code != PIL_DRIVE_NEW_MEDIUM;
}

/* The numbers that follow a command, or that answer it. */
typedef enum {
    PIL_OPERAND_RECORD,
    PIL_OPERAND_BYTE,
    PIL_OPERAND_POSITION,
    PIL_OPERAND_POSITION_BYTE,
    PIL_OPERAND_TRACKS,
    PIL_OPERAND_SURFACES,
    PIL_OPERAND_SECTORS,
    PIL_OPERAND_LAST_RECORD,
    PIL_OPERAND_COUNT
} LtPilOperand;

/* Where the transfer holds the operand: its `end` is 0 if it does not. */
LtPilSpan lt_pil_drive_operand(const LtPilTransfer *transfer, LtPilOperand operand);

typedef struct LtPilDrive LtPilDrive;

LtPilDrive *lt_pil_drive_new(LtPilAddress device);

/* Each of these puts the place in play, and what it finds, on the PDU. */
/* DDL, DDT, SDC or DCL. */
void lt_pil_drive_command(LtPilDrive *drive, LtPilPdu *pdu);
/* These two return the DDL or DDT in force, or 0. */
uint16_t lt_pil_drive_receive(LtPilDrive *drive, LtPilPdu *pdu);
uint16_t lt_pil_drive_send(LtPilDrive *drive, uint8_t byte, LtPilPdu *pdu);
void lt_pil_drive_end_transfer(LtPilDrive *drive, bool damaged, LtPilPdu *pdu);
void lt_pil_drive_status(LtPilDrive *drive, uint8_t status);
/* Frames were lost or damaged, so nothing in flight can be trusted. */
void lt_pil_drive_lose_place(LtPilDrive *drive);
/* Nor is anything known of the medium. */
void lt_pil_drive_forget(LtPilDrive *drive);
