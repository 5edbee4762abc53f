/* SPDX-License-Identifier: GPL-2.0-or-later
 * The system that the messages set up: links, their tributaries, and those tributaries' virtual machines. */
#pragma once

#include "plugins/esbus/esmsg/esmsg.h"
#include "plugins/esbus/esmsg/follow-ring.h"
#include "plugins/esbus/groups.h"

#define ESMSG_OTHER_CARRIER 0x80000000U /* in the id of a link that is no bus */
#define ESMSG_MAX_ROLL 256              /* the tributaries of a link that a group can reach */

/* Enough of some bytes to know them again. */
typedef struct {
    uint32_t crc, length;
} LtEsmsgDigest;

LtEsmsgDigest lt_esmsg_digest(const uint8_t *bytes, size_t length);

static inline bool lt_esmsg_same_digest(LtEsmsgDigest a, LtEsmsgDigest b) {
    return a.crc == b.crc && a.length == b.length;
}

typedef struct {
    bool followed; /* no message can have begun unheard */
    bool open;     /* more segments are due */
    bool refused;  /* its last segment got NAK, and has not been sent again */
    uint32_t id;   /* of the open message, or 0 if it is already lost */
    uint32_t length;
    uint8_t first_count, last_count;
    LtEsmsgMoment last_sent;
    LtEsmsgDigest last; /* of length 0 if there is no last segment */
} LtEsmsgAssembly;

/* One direction between the controller and one address. */
typedef struct {
    uint32_t gap_in; /* the link's, when the flow was last used */
    LtEsmsgSelection selection;
    bool selects; /* it has carried VIRTUAL MACHINE/GROUP SELECT */
    bool damaged; /* its last block was */
    struct {
        LtEsmsgMoment sent; /* in frame 0 if the next block cannot be a second sending */
        uint32_t first_in;  /* its first sending, which had the effects */
        LtEsmsgDigest digest;
        LtEsmsgSelection selection; /* before it */
    } last;
    LtEsmsgAssembly assembly;
    /* The last block held SYSTEM SERVICE RESET, and may yet be refused. Until that is known, the segments that it broke
     * off are kept, and the other direction is left as it was. */
    bool resetting;
    LtEsmsgAssembly broken_off;
    LtEsmsgRing requests, commands;
} LtEsmsgFlow;

struct LtEsmsgMachineState {
    LtEsmsgEnd end;
    int16_t type, status;    /* as the machine gave them, or ESMSG_UNKNOWN */
    int16_t dialect;         /* its type, or else that of the machine that it talks to */
    uint16_t virtual_groups; /* bit 0 is group F0 */
    const char *equipment;   /* all three parts, or NULL */
};

typedef struct LtEsmsgLinkages LtEsmsgLinkages;

typedef struct LtEsmsgMachine LtEsmsgMachine;
struct LtEsmsgMachine {
    LtEsmsgMachine *next;
    LtEsmsgMachineState now;
    wmem_tree_t *history;
    LtEsmsgLinkages *linkages; /* from it, or NULL */
};

typedef struct {
    const char *label; /* manufacturer and product, or NULL */
    uint8_t labelled_by;
    LtEsbusGroups groups;
} LtEsmsgStationState;

/* What is at an address: a tributary or a group. */
typedef struct {
    uint16_t address;
    uint32_t reset_in;
    LtEsmsgFlow flows[2]; /* by whether they are from the tributary */
    LtEsmsgMachine *machines;
    LtEsmsgStationState now;
    wmem_tree_t *history;
} LtEsmsgStation;

typedef struct {
    wmem_tree_t *stations;
    wmem_array_t *roll; /* of pointers to the tributaries */
    uint32_t gap_in;
    uint32_t unplaced_in; /* the last selection or segment whose address is not known */
    LtEsmsgMoment listening_since;
    uint32_t member_changes;    /* to virtual groups, made by messages to groups */
    bool heard_message;         /* a whole one, since then */
    LtEsmsgFlow to_groups;      /* the requests and commands of all groups together */
    LtEsmsgRing relayed;        /* messages that the controller may forward */
    uint32_t controller_in;     /* its last block */
    LtEsmsgLinkages *directory; /* a chain */
} LtEsmsgLink;

/* A block while it is being dissected. */
struct LtEsmsgBlock {
    packet_info *pinfo;
    LtEsmsgContext context;
    bool sole;       /* the link joins only two ends, so it needs no addresses */
    bool undirected; /* and which of them is sending is not known */
    LtEsmsgMoment moment;
    bool repeat; /* of a block that got NAK or no answer */
    /* Set if the block changes the state: on the first pass, unless it is damaged or a repeat. */
    LtEsmsgLink *link;
    LtEsmsgStation *station;
    LtEsmsgFlow *flow, *reverse;
};

/* Whether the flow is one sender's, and not that of everyone whose address was not heard. */
static inline bool lt_esmsg_has_identity(const LtEsmsgBlock *block) {
    return block->sole || block->context.address != ESMSG_NO_ADDRESS;
}

/* Whether traffic is missing since `then`. A short loss, such as a filter makes by taking out the polls, is bridged. */
static inline bool lt_esmsg_is_cut_off(const LtEsmsgBlock *block, LtEsmsgMoment then) {
    return then.frame < block->link->gap_in &&
           (!block->context.timed || lt_esmsg_elapsed(then, block->moment) > LT_SECOND);
}

void lt_esmsg_system_register(void);

/* For the first pass. Each makes what it does not find. */
LtEsmsgLink *lt_esmsg_link(const packet_info *pinfo, uint32_t link_id);
LtEsmsgStation *lt_esmsg_station(LtEsmsgLink *link, uint16_t address);
LtEsmsgFlow *lt_esmsg_flow(const LtEsmsgLink *link, LtEsmsgStation *station, bool from_tributary);
LtEsmsgMachine *lt_esmsg_machine(LtEsmsgLink *link, LtEsmsgEnd end);
/* Each keeps a change that was made to `now`, if there is one. */
void lt_esmsg_machine_commit(LtEsmsgMachine *machine, uint32_t frame);
void lt_esmsg_station_commit(LtEsmsgStation *station, uint32_t frame);
/* Each machine whose own type is not known speaks the other's dialect. */
void lt_esmsg_share_dialect(LtEsmsgLink *link, LtEsmsgRoute route, uint32_t frame);

/* For any pass. Each returns NULL if there is none. */
LtEsmsgLink *lt_esmsg_find_link(uint32_t link_id);
LtEsmsgStation *lt_esmsg_find_station(const LtEsmsgLink *link, uint16_t address);
LtEsmsgMachine *lt_esmsg_find_machine(const LtEsmsgLink *link, LtEsmsgEnd end);
/* As it stood after `frame`. Each takes NULL too. */
const LtEsmsgMachineState *lt_esmsg_machine_at(const LtEsmsgMachine *machine, uint32_t frame);
const LtEsmsgStationState *lt_esmsg_station_at(const LtEsmsgStation *station, uint32_t frame);

/* The tributaries of the roll, and then NULL. */
LtEsmsgStation *lt_esmsg_roll(const LtEsmsgLink *link, unsigned index);
/* Whether a tributary is known to listen to a group's address. `state` may be NULL. */
bool lt_esmsg_in_group(const LtEsmsgStationState *state, uint16_t address);

static inline uint16_t lt_esmsg_virtual_group_bit(unsigned number) {
    return number >= ESMSG_FIRST_VIRTUAL_GROUP ? (uint16_t)(1U << (number - ESMSG_FIRST_VIRTUAL_GROUP)) : 0;
}
