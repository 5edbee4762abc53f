/* SPDX-License-Identifier: GPL-2.0-or-later
 * A drive has two buffers of one record each, a record pointer, and one byte pointer for both buffers. */
#include "plugins/pil/drive.h"

#define LAST_RECORD 0xffff

typedef struct {
    LtPilRecord content;
    int32_t record;     /* that it was loaded from or stored to, or PIL_UNKNOWN */
    LtPilSpan read;     /* sent to the loop, and not yet reported */
    LtPilSpan modified; /* received, and not yet stored */
} DriveBuffer;

struct LtPilDrive {
    LtPilVolume *volume;
    DriveBuffer buffers[2];
    int32_t record; /* the next to be loaded or stored */
    int16_t byte;
    uint16_t listener_command, talker_command;
    bool partial;
    unsigned operand, operand_length; /* of a seek or a position */
};

static void empty(DriveBuffer *buffer, int32_t record) {
    *buffer = (DriveBuffer){.record = record};
}

LtPilDrive *lt_pil_drive_new(LtPilAddress device) {
    LtPilDrive *drive = wmem_new0(wmem_file_scope(), LtPilDrive);
    drive->volume = lt_pil_volume_new(device);
    lt_pil_drive_lose_place(drive);
    return drive;
}

static void forget_buffers(LtPilDrive *drive) {
    empty(&drive->buffers[0], PIL_UNKNOWN);
    empty(&drive->buffers[1], PIL_UNKNOWN);
}

void lt_pil_drive_lose_place(LtPilDrive *drive) {
    forget_buffers(drive);
    drive->record = drive->byte = PIL_UNKNOWN;
    drive->listener_command = drive->talker_command = 0;
    lt_pil_volume_distrust(drive->volume);
}

void lt_pil_drive_forget(LtPilDrive *drive) {
    lt_pil_volume_forget(drive->volume);
    lt_pil_drive_lose_place(drive);
}

static void next_record(LtPilDrive *drive) {
    if (drive->record != PIL_UNKNOWN)
        drive->record = drive->record < LAST_RECORD ? drive->record + 1 : PIL_UNKNOWN;
}

static void report_read(LtPilDrive *drive, DriveBuffer *buffer, LtPilPdu *pdu) {
    if (buffer->read.end && buffer->record != PIL_UNKNOWN)
        lt_pil_volume_take(drive->volume, buffer->record, &buffer->content, buffer->read, false, pdu);
    buffer->read = (LtPilSpan){0};
}

static void load(LtPilDrive *drive) {
    empty(&drive->buffers[0], drive->record);
}

static void store(LtPilDrive *drive, LtPilPdu *pdu) {
    DriveBuffer *buffer = &drive->buffers[0];
    /* Stored elsewhere than it came from, all that is known of it is new there. */
    LtPilSpan span =
        buffer->modified.end || buffer->record == drive->record ? buffer->modified : (LtPilSpan){0, LIF_RECORD};
    if (span.end && drive->record != PIL_UNKNOWN)
        lt_pil_volume_take(drive->volume, drive->record, &buffer->content, span, true, pdu);
    buffer->record = drive->record;
    buffer->modified = (LtPilSpan){0};
}

static void close_record(LtPilDrive *drive, LtPilPdu *pdu) {
    store(drive, pdu);
    if (!drive->partial)
        next_record(drive);
}

static void move_buffers(LtPilDrive *drive, bool exchange) {
    DriveBuffer second = drive->buffers[1];
    drive->buffers[1] = drive->buffers[0];
    if (exchange)
        drive->buffers[0] = second;
    drive->byte = 0;
}

static void obey(LtPilDrive *drive, uint16_t command, LtPilPdu *pdu) {
    LtPilPlace here = {drive->record, PIL_UNKNOWN, 0};
    switch (command) {
    case PIL_DDT_READ:
        load(drive);
        next_record(drive);
        G_GNUC_FALLTHROUGH;
    case PIL_DDL_WRITE:
        pdu->place = here;
        drive->byte = 0;
        drive->partial = false;
        break;
    case PIL_DDT_SEND_BUFFER_0:
    case PIL_DDT_SEND_BUFFER_1: {
        int8_t buffer = (int8_t)(command - PIL_DDT_SEND_BUFFER_0);
        pdu->place = (LtPilPlace){drive->buffers[buffer].record, drive->byte, buffer};
        drive->partial &= buffer;
        break;
    }
    case PIL_DDL_WRITE_BUFFER_1:
    case PIL_DDL_SEEK:
        drive->partial = false;
        break;
    case PIL_DDL_PARTIAL_WRITE:
        pdu->place = here;
        drive->partial = true;
        load(drive);
        break;
    case PIL_DDL_CLOSE_RECORD:
        pdu->place = here;
        close_record(drive, pdu);
        lt_pil_volume_offer_files(drive->volume, pdu);
        break;
    case PIL_DDL_COPY_BUFFER:
    case PIL_DDT_COPY_BUFFER:
        move_buffers(drive, false);
        break;
    case PIL_DDL_EXCHANGE_BUFFERS:
    case PIL_DDT_EXCHANGE_BUFFERS:
        move_buffers(drive, true);
        break;
    case PIL_DDL_FORMAT:
        lt_pil_drive_forget(drive);
        break;
    case LT_PIL_DCL:
    case LT_PIL_SDC:
        forget_buffers(drive);
        G_GNUC_FALLTHROUGH;
    case PIL_DDL_REWIND:
        drive->record = drive->byte = 0;
        break;
    default:
        break;
    }
}

void lt_pil_drive_command(LtPilDrive *drive, LtPilPdu *pdu) {
    uint16_t command = pdu->frame, family = lt_pil_family(command);
    obey(drive, command, pdu);
    drive->operand = drive->operand_length = 0;
    if (family == LT_PIL_DDL)
        drive->listener_command = command;
    else if (family == LT_PIL_DDT)
        drive->talker_command = command;
    pdu->for_drive = family == LT_PIL_DDL || family == LT_PIL_DDT;
}

/* Notes the byte at the byte pointer, and moves on. Returns whether it was the buffer's last. */
static bool cross(LtPilDrive *drive, DriveBuffer *buffer, LtPilSpan *span, uint8_t byte) {
    uint16_t at = (uint16_t)drive->byte;
    buffer->content.bytes[at] = byte;
    buffer->content.known[at] = true;
    *span = (LtPilSpan){span->end ? MIN(span->start, at) : at, MAX(span->end, at + 1)};
    drive->byte = (int16_t)((at + 1) % LIF_RECORD);
    return drive->byte == 0;
}

static void write_byte(LtPilDrive *drive, int8_t index, LtPilPdu *pdu) {
    DriveBuffer *buffer = &drive->buffers[index];
    pdu->place = (LtPilPlace){index ? PIL_UNKNOWN : drive->record, drive->byte, index};
    if (drive->byte == PIL_UNKNOWN) {
        empty(buffer, PIL_UNKNOWN);
        if (!index)
            pdu->place.record = drive->record = PIL_UNKNOWN;
        return;
    }
    bool last = cross(drive, buffer, &buffer->modified, (uint8_t)pdu->frame);
    if (index)
        return;
    if (last) {
        store(drive, pdu);
        next_record(drive);
        if (drive->partial)
            load(drive);
    } else if (lt_pil_is_end(pdu->frame)) {
        close_record(drive, pdu);
    }
}

/* Whether the operand now has `length` bytes. */
static bool add_operand(LtPilDrive *drive, uint8_t byte, unsigned length) {
    drive->operand = (drive->operand_length ? drive->operand << 8 : 0) | byte;
    drive->operand_length = (drive->operand_length + 1) % length;
    return drive->operand_length == 0;
}

uint16_t lt_pil_drive_receive(LtPilDrive *drive, LtPilPdu *pdu) {
    uint16_t command = drive->listener_command;
    uint8_t byte = (uint8_t)pdu->frame;
    if (command == PIL_DDL_SET_BYTE_POINTER)
        drive->byte = byte;
    else if (command == PIL_DDL_SEEK && add_operand(drive, byte, 2))
        pdu->place.record = drive->record = (int32_t)drive->operand;
    else if (command == PIL_DDL_WRITE_BUFFER_0 || command == PIL_DDL_WRITE || command == PIL_DDL_PARTIAL_WRITE)
        write_byte(drive, 0, pdu);
    else if (command == PIL_DDL_WRITE_BUFFER_1)
        write_byte(drive, 1, pdu);
    return command;
}

static void read_byte(LtPilDrive *drive, int8_t index, uint8_t byte, LtPilPdu *pdu) {
    DriveBuffer *buffer = &drive->buffers[index];
    if (drive->byte == PIL_UNKNOWN && !index)
        buffer->record = drive->record = PIL_UNKNOWN;
    pdu->place = (LtPilPlace){buffer->record, drive->byte, index};
    if (drive->byte == PIL_UNKNOWN || !cross(drive, buffer, &buffer->read, byte))
        return;
    report_read(drive, buffer, pdu);
    if (!index) {
        load(drive);
        next_record(drive);
    }
}

uint16_t lt_pil_drive_send(LtPilDrive *drive, uint8_t byte, LtPilPdu *pdu) {
    uint16_t command = drive->talker_command;
    if (command == PIL_DDT_SEND_BUFFER_0 || command == PIL_DDT_READ) {
        read_byte(drive, 0, byte, pdu);
    } else if (command == PIL_DDT_SEND_BUFFER_1) {
        read_byte(drive, 1, byte, pdu);
    } else if (command == PIL_DDT_SEND_POSITION && add_operand(drive, byte, 3)) {
        drive->record = (int32_t)(drive->operand >> 8);
        drive->byte = byte;
    }
    return command;
}

void lt_pil_drive_end_transfer(LtPilDrive *drive, bool damaged, LtPilPdu *pdu) {
    if (damaged) {
        lt_pil_drive_lose_place(drive);
        return;
    }
    report_read(drive, &drive->buffers[0], pdu);
    report_read(drive, &drive->buffers[1], pdu);
    lt_pil_volume_offer_files(drive->volume, pdu);
}

void lt_pil_drive_status(LtPilDrive *drive, uint8_t status) {
    unsigned code = status & ~(unsigned)PIL_STATUS_SRQ;
    if (code == PIL_DRIVE_NO_MEDIUM || code == PIL_DRIVE_NEW_MEDIUM)
        lt_pil_volume_forget(drive->volume);
    if (code == PIL_DRIVE_NEW_MEDIUM || lt_pil_drive_status_is_error(status)) {
        drive->record = PIL_UNKNOWN;
        empty(&drive->buffers[0], PIL_UNKNOWN);
    }
}

LtPilSpan lt_pil_drive_operand(const LtPilTransfer *transfer, LtPilOperand operand) {
    static const struct {
        uint16_t command;
        LtPilSpan span;
    } operands[PIL_OPERAND_COUNT] = {
        [PIL_OPERAND_RECORD] = {PIL_DDL_SEEK, {0, 2}},
        [PIL_OPERAND_BYTE] = {PIL_DDL_SET_BYTE_POINTER, {0, 1}},
        [PIL_OPERAND_POSITION] = {PIL_DDT_SEND_POSITION, {0, 2}},
        [PIL_OPERAND_POSITION_BYTE] = {PIL_DDT_SEND_POSITION, {2, 3}},
        [PIL_OPERAND_TRACKS] = {PIL_DDT_SEND_GEOMETRY, {0, 4}},
        [PIL_OPERAND_SURFACES] = {PIL_DDT_SEND_GEOMETRY, {4, 8}},
        [PIL_OPERAND_SECTORS] = {PIL_DDT_SEND_GEOMETRY, {8, 12}},
        [PIL_OPERAND_LAST_RECORD] = {PIL_DDT_SEND_LAST_RECORD, {0, 2}},
    };
    bool held = operands[operand].command == transfer->drive_command && operands[operand].span.end <= transfer->length;
    return held ? operands[operand].span : (LtPilSpan){0};
}
