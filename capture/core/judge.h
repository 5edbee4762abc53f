/* SPDX-License-Identifier: GPL-2.0-or-later
 * A judge follows one link's packets and finds its faults. The recorder runs it for the trigger, the status line and
 * the capture filter, and the protocol's dissector runs the same rules to explain them. */
#pragma once

#include "capture/core/fault.h"
#include "capture/core/stored.h"

/* A stored packet in its place in a capture. Line A is the controller's, even if the adapters were swapped. */
typedef struct {
    const LtStored *packet;
    uint32_t number;   /* counts the packets of the capture, from 1 */
    LtTime start, end; /* of the packet on the wire, each good to packet->uncertainty */
    /* Numbers the links of a capture, which may be merged from several recordings. Key all state on it. */
    uint32_t link_id;
    /* Traffic is missing just before this packet: forget what was pending, and accuse nobody of it. */
    bool after_gap;
} LtCarrier;

/* With its times, but not yet its link or its gap. */
LtCarrier lt_carrier_of(const LtStored *packet, uint32_t number, LtTime start);
/* For a judge, line A is always the controller's, and a line that is not heard is not tapped. */
LtStored lt_stored_as_heard(const LtStored *packet);

/* What shows where a link's traffic is missing. All zeros is the start of a recording. */
typedef struct {
    uint16_t next_sequence;
    bool interrupted; /* the next packet will follow a gap */
    LtLine last_line;
} LtContinuity;

/* Takes each packet of a link in turn, as it is stored, and events too. */
bool lt_stored_follows_gap(const LtStored *packet, LtContinuity *link);

typedef struct {
    /* NULL for no fault: these packets taught the judge something that outlasts a gap, and that later verdicts need. */
    const LtFault *fault;
    const char *device; /* the one at fault, or NULL for the link as a whole */
    const char *text;   /* a sentence for a person: "No reply from the router to Take 5" */
    uint32_t packet;    /* the number of the packet that shows it, or 0 if that will be the next one */
    uint32_t since;     /* the number of the first packet that is needed to find it again */
} LtFinding;

/* Takes findings. Nothing that a finding points to outlives the call, but for its fault. */
typedef struct {
    void (*put)(void *self, const LtFinding *finding);
    void *self;
} LtFindingSink;

/* Memory does not grow with the input. Implementations embed this first. */
typedef struct LtJudge LtJudge;
struct LtJudge {
    /* Events and unreadable packets are not given. */
    void (*take)(LtJudge *self, const LtCarrier *carrier);
    /* Nothing more was heard before `now`, so a wait that has run out is reported, once. May be NULL. */
    void (*advance)(LtJudge *self, LtTime now);
    void (*free)(LtJudge *self);
    /* Whether an exchange is under way, so that a gap here could change a later verdict. The trigger does not start
     * what it keeps at such a place. May be NULL. */
    bool (*is_waiting)(const LtJudge *self);
    /* The earliest `since` that a later finding may have, or 0. What the trigger has passed over cannot be had again,
     * so it keeps a fault from there on, if that is near. May be NULL. */
    uint32_t (*recalls)(const LtJudge *self);
};

typedef LtJudge *LtJudgeNew(LtFindingSink sink);
