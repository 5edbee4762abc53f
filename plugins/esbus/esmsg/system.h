/* SPDX-License-Identifier: GPL-2.0-or-later
 * The system that the messages set up: links, their tributaries, and those tributaries' virtual machines. */
#pragma once

#include "plugins/esbus/esmsg/esmsg.h"
#include "plugins/esbus/esmsg/ring.h"

#define ESMSG_MAX_ROLL 256 /* the tributaries of a link that a group can reach */
#define ESMSG_GROUP_COUNT 128

/* Enough of some bytes to know them again. */
typedef struct {
    uint32_t crc, length;
} EsmsgDigest;

EsmsgDigest esmsg_digest(const uint8_t *bytes, size_t length);

static inline bool esmsg_same_digest(EsmsgDigest a, EsmsgDigest b) {
    return a.crc == b.crc && a.length == b.length;
}

typedef struct {
    bool followed; /* no message can have begun unheard */
    bool open;     /* more segments are due */
    bool refused;  /* its last segment got NAK, and has not been sent again */
    uint32_t id;   /* of the open message, or 0 if it is already lost */
    uint32_t length;
    uint8_t first_count, last_count;
    EsmsgMoment last_sent;
    EsmsgDigest last; /* of length 0 if there is no last segment */
} EsmsgAssembly;

/* One direction between the controller and one address. */
typedef struct {
    uint32_t gap_in; /* the link's, when the flow was last used */
    EsmsgSelection selection;
    bool selects; /* it has carried VIRTUAL MACHINE/GROUP SELECT */
    bool damaged; /* its last block was */
    struct {
        EsmsgMoment sent;  /* in frame 0 if the next block cannot be a second sending */
        uint32_t first_in; /* its first sending, which had the effects */
        EsmsgDigest digest;
        EsmsgSelection selection; /* before it */
    } last;
    EsmsgAssembly assembly;
    EsmsgRing requests, commands;
} EsmsgFlow;

struct EsmsgMachineState {
    EsmsgEnd end;
    int16_t type, status;    /* as the machine gave them, or ESMSG_UNKNOWN */
    int16_t dialect;         /* its type, or else that of the machine that it talks to */
    uint16_t virtual_groups; /* bit 0 is group F0 */
    const char *equipment;   /* all three parts, or NULL */
};

typedef struct EsmsgLinkages EsmsgLinkages;

typedef struct EsmsgMachine EsmsgMachine;
struct EsmsgMachine {
    EsmsgMachine *next;
    EsmsgMachineState now;
    wmem_tree_t *history;
    EsmsgLinkages *linkages; /* from it, or NULL */
};

typedef struct {
    const char *label; /* manufacturer and product, or NULL */
    uint8_t labelled_by;
    uint8_t groups[ESMSG_GROUP_COUNT / 8];
} EsmsgStationState;

/* What is at an address: a tributary or a group. */
typedef struct {
    uint16_t address;
    uint32_t reset_in;
    EsmsgFlow flows[2]; /* by whether they are from the tributary */
    EsmsgMachine *machines;
    EsmsgStationState now;
    wmem_tree_t *history;
} EsmsgStation;

typedef struct {
    wmem_tree_t *stations;
    wmem_array_t *roll; /* of pointers to the tributaries */
    uint32_t gap_in;
    uint32_t unplaced_in; /* the last selection or segment whose address is not known */
    EsmsgMoment listening_since;
    bool heard_message;       /* a whole one, since then */
    EsmsgFlow to_groups;      /* the requests and commands of all groups together */
    EsmsgRing relayed;        /* messages that the controller may forward */
    uint32_t controller_in;   /* its last block */
    EsmsgLinkages *directory; /* a chain */
} EsmsgLink;

/* A block while it is being dissected. */
typedef struct {
    packet_info *pinfo;
    EsmsgContext context;
    bool sole;       /* the link joins only two ends, so it needs no addresses */
    bool undirected; /* and which of them is sending is not known */
    EsmsgMoment moment;
    bool repeat; /* of a block that got NAK or no answer */
    /* Set if the block changes the state: on the first pass, unless it is damaged or a repeat. */
    EsmsgLink *link;
    EsmsgStation *station;
    EsmsgFlow *flow, *reverse;
} EsmsgBlock;

/* Whether the flow is one sender's, and not that of everyone whose address was not heard. */
static inline bool esmsg_has_identity(const EsmsgBlock *block) {
    return block->sole || block->context.address != ESMSG_NO_ADDRESS;
}

/* Whether traffic is missing since `then`. A short loss, such as a filter makes by taking out the polls, is bridged. */
static inline bool esmsg_is_cut_off(const EsmsgBlock *block, EsmsgMoment then) {
    return then.frame < block->link->gap_in &&
           (!block->context.timed || esmsg_elapsed(then, block->moment) > LT_SECOND);
}

void esmsg_system_register(void);

/* For the first pass. Each makes what it does not find. */
EsmsgLink *esmsg_link(const packet_info *pinfo, uint32_t link_id);
EsmsgStation *esmsg_station(EsmsgLink *link, uint16_t address);
EsmsgFlow *esmsg_flow(const EsmsgLink *link, EsmsgStation *station, bool from_tributary);
EsmsgMachine *esmsg_machine(EsmsgLink *link, EsmsgEnd end);
/* Each keeps a change that was made to `now`, if there is one. */
void esmsg_machine_commit(EsmsgMachine *machine, uint32_t frame);
void esmsg_station_commit(EsmsgStation *station, uint32_t frame);
/* Each machine whose own type is not known speaks the other's dialect. */
void esmsg_share_dialect(EsmsgLink *link, EsmsgRoute route, uint32_t frame);

/* For any pass. Each returns NULL if there is none. */
EsmsgLink *esmsg_find_link(uint32_t link_id);
EsmsgStation *esmsg_find_station(const EsmsgLink *link, uint16_t address);
EsmsgMachine *esmsg_find_machine(const EsmsgLink *link, EsmsgEnd end);
/* As it stood after `frame`. Each takes NULL too. */
const EsmsgMachineState *esmsg_machine_at(const EsmsgMachine *machine, uint32_t frame);
const EsmsgStationState *esmsg_station_at(const EsmsgStation *station, uint32_t frame);

/* The tributaries of the roll, and then NULL. */
EsmsgStation *esmsg_roll(const EsmsgLink *link, unsigned index);
/* Whether a tributary is known to listen to a group's address. `state` may be NULL. */
bool esmsg_in_group(const EsmsgStationState *state, uint16_t address);
void esmsg_set_group(EsmsgStationState *state, unsigned number, bool member);

static inline uint16_t esmsg_virtual_group_bit(unsigned number) {
    return number >= ESMSG_FIRST_VIRTUAL_GROUP ? (uint16_t)(1U << (number - ESMSG_FIRST_VIRTUAL_GROUP)) : 0;
}
