/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads bytes by the grammar's tables into a tree of nodes. It shows nothing and changes no state. */
#pragma once

#include "plugins/esbus/esmsg/faults.h"
#include "plugins/esbus/esmsg/grammar.h"

#define ESMSG_MAX_DEPTH 32 /* of lists and messages inside one another */
#define ESMSG_TIME_SIZE 4
#define ESMSG_FINE_TIME_SIZE 6

/* The bits of a time's bytes that are not digits. */
#define ESMSG_TIME_FIELD_MARK 0x80 /* in the seconds */
#define ESMSG_TIME_DROP_FRAME 0x40 /* in the frames */

typedef enum { ESMSG_HOURS, ESMSG_MINUTES, ESMSG_SECONDS, ESMSG_FRAMES } LtEsmsgTimeUnit;

static inline uint8_t lt_esmsg_time_digits(const uint8_t *time, LtEsmsgTimeUnit unit) {
    return time[unit] & (unit == ESMSG_HOURS || unit == ESMSG_FRAMES ? 0x3f : 0x7f);
}

/* The virtual machine or virtual group in force. */
typedef struct {
    uint8_t machine;
    bool known; /* otherwise it may have been changed outside the capture */
} LtEsmsgSelection;

struct LtEsmsgNode {
    LtEsmsgPart part;
    LtEsmsgFault fault;
    const uint8_t *bytes;
    int offset, length;
    uint32_t value; /* a number, an address, a code or an LtEsmsgEnd. For missing bytes, the LtEsmsgPart expected */
    bool whole;     /* all that it should hold was read */
    const LtEsmsgTerm *term; /* of a keyword or a field, or the one that undecoded bytes belong to */
    LtEsmsgNode *parent, *child, *next;

    /* Of a message */
    LtEsmsgNode *next_message; /* in the order of their keywords, nested ones too */
    LtEsmsgSelection selection;
    bool live; /* it acts now, and is not part of a procedure or an event */
};

/* What carries over from one message of a block to the next. */
typedef struct {
    wmem_allocator_t *scope;
    bool fine_times;
    LtEsmsgSelection selection;
    /* The type whose dialect a machine spoke before this block, or ESMSG_UNKNOWN. */
    int (*dialect_of)(const void *self, uint8_t machine);
    const void *self;
    bool dialect_given; /* by this block, for the machine in force */
    uint8_t dialect;
    bool to_tributary, to_controller; /* neither, if the direction is not known */
} LtEsmsgWalk;

typedef struct {
    tvbuff_t *tvb;
    const LtEsmsgNode *root, *messages;
    const LtEsmsgNode *segment; /* the message that ends the block, if it is a segment fit to reassemble */
    bool flagged;               /* a node has a fault */
} LtEsmsgParse;

LtEsmsgParse lt_esmsg_walk(LtEsmsgWalk *walk, tvbuff_t *tvb, bool reassembled);

/* The first child that is this part, or NULL. */
const LtEsmsgNode *lt_esmsg_child(const LtEsmsgNode *node, LtEsmsgPart part);
/* The next node after `from` that is this part and is inside `top`, but in no nested message. NULL starts and ends. */
const LtEsmsgNode *lt_esmsg_find(const LtEsmsgNode *top, const LtEsmsgNode *from, LtEsmsgPart part);

/* An address and a virtual machine or group. */
typedef uint32_t LtEsmsgEnd;

static inline LtEsmsgEnd lt_esmsg_end(uint16_t address, uint8_t machine) {
    return (LtEsmsgEnd)address << 8 | machine;
}

static inline uint16_t lt_esmsg_end_address(LtEsmsgEnd end) {
    return (uint16_t)(end >> 8);
}

static inline uint8_t lt_esmsg_end_machine(LtEsmsgEnd end) {
    return (uint8_t)end;
}
