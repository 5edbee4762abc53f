/* SPDX-License-Identifier: GPL-2.0-or-later
 * VDCP, the Video Disk Control Protocol: STX, a count, CMD1, CMD2, data, and a checksum. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/core/layout.h"

/* Captures store these. */
enum { LT_VDCP_NOISE, LT_VDCP_MESSAGE, LT_VDCP_CUT_SHORT, LT_VDCP_ACK, LT_VDCP_NAK };

enum { LT_VDCP_STX = 0x02, LT_VDCP_ACK_BYTE = 0x04, LT_VDCP_NAK_BYTE = 0x05 };

/* A command's number is CMD1 without its unit, and then CMD2. Its code is that without the bit for counted IDs. */
enum {
    LT_VDCP_COUNTED_IDS = 0x8000,
    LT_VDCP_REPLY = 0x0080,
    LT_VDCP_SELECT = 0x2022,
    LT_VDCP_OPEN = 0x3001,
    LT_VDCP_PORT_STATUS = 0x3005,
    LT_VDCP_SYSTEM_STATUS = 0x3010,
    LT_VDCP_MACRO_STATUS = 0x5062,
};

/* The kinds of part in a layout, besides time codes. */
enum {
    LT_VDCP_ID = 'N',
    LT_VDCP_ACTIVE = 'a',
    LT_VDCP_GROUPS = 'b',
    LT_VDCP_ERRORS = 'e',
    LT_VDCP_GRANTED = 'g',
    LT_VDCP_PRESENCE = 'i',
    LT_VDCP_FRAMES = 'j',
    LT_VDCP_LOCK = 'l',
    LT_VDCP_MACRO = 'm',
    LT_VDCP_POSITION = 'o',
    LT_VDCP_PORT = 'p',
    LT_VDCP_REMAINING = 'r',
    LT_VDCP_SPEED = 's',
    LT_VDCP_STATE = 't',
    LT_VDCP_VALUE = 'v',
};

typedef struct {
    uint16_t code;
    const char *name;
    const char *layout;
} LtVdcpCommand;

/* NULL if the tables lack it. A deferred command has the row of the immediate one. */
const LtVdcpCommand *lt_vdcp_find(uint16_t number);
void lt_vdcp_name_command(LtText *text, uint16_t number);

/* From the first four bytes of a message. */
static inline uint16_t lt_vdcp_number(const uint8_t *bytes) {
    return (uint16_t)((bytes[2] & 0xf0) << 8 | bytes[3]);
}

static inline uint16_t lt_vdcp_code(uint16_t number) {
    return number & (LT_VDCP_COUNTED_IDS - 1);
}

static inline unsigned lt_vdcp_type(uint16_t number) {
    return lt_vdcp_code(number) >> 12U;
}

enum { LT_VDCP_IMMEDIATE = 1, LT_VDCP_SENSE = 3, LT_VDCP_DEFERRED = 4 };

/* What one element holds. `parts` may point into it, so it cannot be copied. */
typedef struct {
    uint8_t kind;
    bool sound;
    uint16_t number;              /* of a whole message */
    const LtVdcpCommand *command; /* or NULL */
    LtParts parts;
    bool fits; /* its data is as the command's row has it */
    uint8_t expected;
    char layout[24];
} LtVdcpMessage;

void lt_vdcp_read(LtVdcpMessage *message, const uint8_t *bytes, size_t length);
/* The checksum for a whole message's bytes. */
uint8_t lt_vdcp_checksum(const uint8_t *bytes, size_t length);
/* Whether a reply, ACK or NAK is the usual answer to a command. */
bool lt_vdcp_answers(uint16_t command, uint8_t kind, uint16_t number);
/* The length of the Sony 9-pin message that the bytes start with, or 0. */
size_t lt_vdcp_stray_9pin(const uint8_t *bytes, size_t length);

enum { LT_VDCP_MOST_SUSPECTS = 16 };

/* A command that may yet turn out to have failed. */
typedef struct {
    uint32_t frame, index;
    uint16_t number;
    uint8_t port; /* that was selected, or 0 */
    uint8_t id_length, id[32];
} LtVdcpSuspect;

typedef struct {
    uint8_t port; /* selected, or 0 */
    LtVdcpSuspect suspects[LT_VDCP_MOST_SUSPECTS];
    size_t suspect_count;
    uint32_t
        blamed[LT_VDCP_MOST_SUSPECTS]; /* the packets of those that the last error names. Its `detail` counts them */
} LtVdcpState;

enum { LT_VDCP_ERROR_BITS = 24 };
/* From bit 0 of the first byte of a port status's group 3. */
extern const char *const lt_vdcp_errors[LT_VDCP_ERROR_BITS];

extern const LtGrammar lt_vdcp_grammar;
extern const LtRules lt_vdcp_rules;
LtFoldingNew lt_vdcp_folding_new;
