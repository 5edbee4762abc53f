/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the first pass found out about each frame. Every pass shows this, and never the state as it now is. */
#pragma once

#include "capture/core/link.h"
#include "plugins/esbus/esmsg/walker.h"

typedef struct LtEsmsgMachineState LtEsmsgMachineState;

typedef enum {
    ESMSG_ENTRY_SELECTION, /* `selection` at the start of the block, unless that is machine 0 and not known */
    /* `value` is another frame */
    ESMSG_ENTRY_REPEATS,
    ESMSG_ENTRY_REPEATS_SEGMENT, /* and the rest of the block counts */
    ESMSG_ENTRY_RESPONSE_TO,     /* and `delay` */
    ESMSG_ENTRY_RESPONSE_IN,
    ESMSG_ENTRY_REFUSED_IN,
    ESMSG_ENTRY_UPDATE_OF,
    ESMSG_ENTRY_FORWARDED_FROM, /* and `delay` */
    ESMSG_ENTRY_FORWARDED_IN,
    /* With a `route` */
    ESMSG_ENTRY_FORWARD,  /* `value` is the frame of the original */
    ESMSG_ENTRY_MISROUTE, /* `value` is the LtEsmsgEnd that the source is linked to */
    ESMSG_ENTRY_DOUBTFUL_ROUTE,
    ESMSG_ENTRY_ASSIGNED,
    ESMSG_ENTRY_REPORTED,
    ESMSG_ENTRY_REMOVED,

    ESMSG_ENTRY_PASSED_ON, /* all the block's messages are copies, so their faults are not the sender's */
    ESMSG_ENTRY_SEGMENT,   /* `value` names the message, and `number` is the segment's place in it, from 0 */
    ESMSG_ENTRY_FAULT,     /* `value` is an LtEsmsgFault. For a missing segment, `number` is the count that was due */
    ESMSG_ENTRY_MACHINE,   /* `machine` is the new state of one */
    ESMSG_ENTRY_COUNT
} LtEsmsgEntryKind;

typedef struct {
    LtEsmsgEnd source, destination;
} LtEsmsgRoute;

typedef struct {
    LtEsmsgEntryKind kind;
    uint32_t value;
    union {
        LtTime delay;
        uint32_t number;
        LtEsmsgSelection selection;
        LtEsmsgRoute route;
        const LtEsmsgMachineState *machine;
    };
    uint32_t next; /* the journal's own */
    bool last;
} LtEsmsgEntry;

/* When a block was sent. */
typedef struct {
    uint32_t frame;
    uint64_t time; /* in nanoseconds, wrapping round, since a file may hold any time */
} LtEsmsgMoment;

static inline LtEsmsgMoment lt_esmsg_moment(const packet_info *pinfo) {
    return (LtEsmsgMoment){pinfo->num, (uint64_t)pinfo->abs_ts.secs * LT_SECOND + (uint64_t)pinfo->abs_ts.nsecs};
}

static inline LtTime lt_esmsg_elapsed(LtEsmsgMoment from, LtEsmsgMoment to) {
    return (LtTime)(to.time - from.time);
}

void lt_esmsg_journal_register(void);

/* Empties a frame, whose number may have been that of one that a read filter dropped. */
void lt_esmsg_journal_start(uint32_t frame);
/* Adding an entry moves the others. */
void lt_esmsg_journal_add(uint32_t frame, LtEsmsgEntry entry);
/* Has the two frames point at each other, unless they already do. */
void lt_esmsg_journal_link(LtEsmsgMoment earlier, LtEsmsgEntryKind onward, LtEsmsgMoment later, LtEsmsgEntryKind back);

/* A frame's entries in the order that they were added, and then NULL. */
const LtEsmsgEntry *lt_esmsg_journal_first(uint32_t frame);
const LtEsmsgEntry *lt_esmsg_journal_next(const LtEsmsgEntry *entry);
/* The first of a kind, or the one with a value, or NULL. */
const LtEsmsgEntry *lt_esmsg_journal_find(uint32_t frame, LtEsmsgEntryKind kind);
const LtEsmsgEntry *lt_esmsg_journal_find_value(uint32_t frame, LtEsmsgEntryKind kind, uint32_t value);
