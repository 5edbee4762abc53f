/* SPDX-License-Identifier: GPL-2.0-or-later
 * What blocks and supervisory events do to the system. All is for the first pass only, unless it says otherwise. */
#pragma once

#include "plugins/esbus/esmsg/follow-system.h"

/* follow.c */
/* Journals the selection in force and whether the block is a repeat. Sets its `link` if it is to change the state. */
void lt_esmsg_follow_begin(LtEsmsgBlock *block, tvbuff_t *tvb);
/* Takes the block's messages, and then those of a message that it completes. */
void lt_esmsg_follow_apply(const LtEsmsgBlock *block, const LtEsmsgParse *parse, bool reassembled);

void lt_esmsg_follow_gap(LtEsmsgLink *link, const packet_info *pinfo);
void lt_esmsg_follow_power_up(LtEsmsgLink *link, uint16_t tributary, const packet_info *pinfo);
void lt_esmsg_follow_group(LtEsmsgLink *link, uint16_t tributary, uint8_t byte, const packet_info *pinfo);

/* follow-segments.c */
#define ESMSG_MAX_REASSEMBLED 65536

void lt_esmsg_segments_register(int proto);

/* First pass: decides what the block's segment belongs to. */
void lt_esmsg_segments_judge(const LtEsmsgBlock *block, const LtEsmsgNode *segment);
/* Drops the open message, as a reset does. */
void lt_esmsg_segments_cancel(LtEsmsgAssembly *assembly, const packet_info *pinfo);
/* Every pass: the whole message if the block's segment completes one, else NULL. */
tvbuff_t *lt_esmsg_segments_join(packet_info *pinfo, proto_tree *tree, const LtEsmsgParse *parse);

/* follow-requests.c */
/* For each address and direction. */
#define ESMSG_MAX_REQUESTS 256
#define ESMSG_MAX_COMMANDS 64

void lt_esmsg_requests_take(const LtEsmsgBlock *block, const LtEsmsgNode *message);
/* The machine will send no more updates, and with `reset` no responses either. */
void lt_esmsg_requests_cancel(const LtEsmsgFlow *flow, uint8_t machine, bool reset, uint32_t frame);
/* Takes back what the block in `refused_in` cancelled. */
void lt_esmsg_requests_restore(const LtEsmsgFlow *flow, uint32_t refused_in);

/* follow-forwards.c */
#define ESMSG_MAX_RELAYED 256 /* messages of a link that wait to be forwarded */
#define ESMSG_LONGEST_FORWARD (5 * LT_SECOND)

/* Returns whether the parse holds copies of tributaries' messages, and nothing else for a machine. */
bool lt_esmsg_forwards_take(const LtEsmsgBlock *block, const LtEsmsgParse *parse);

/* follow-directory.c */
#define ESMSG_MAX_LINKAGES 16 /* from one virtual machine */

/* `how` is ESMSG_ENTRY_ASSIGNED or ESMSG_ENTRY_REPORTED. */
void lt_esmsg_directory_add(LtEsmsgLink *link, LtEsmsgRoute route, LtEsmsgEntryKind how, uint32_t frame);
void lt_esmsg_directory_remove(LtEsmsgLink *link, LtEsmsgRoute route, uint32_t frame);
/* Removes the linkages that `frame` has not added. */
void lt_esmsg_directory_prune(LtEsmsgLink *link, uint32_t frame);
/* Takes back, in `frame`, what the block in `refused_in` assigned and deassigned. */
void lt_esmsg_directory_undo(LtEsmsgLink *link, uint32_t refused_in, uint32_t frame);

/* From worst to best. */
typedef enum { ESMSG_ROUTE_WRONG, ESMSG_ROUTE_DOUBTFUL, ESMSG_ROUTE_UNKNOWN, ESMSG_ROUTE_RIGHT } LtEsmsgRouteVerdict;

typedef struct {
    LtEsmsgRoute route;
    bool source_known, destination_known; /* their selections */
    uint32_t sent_in;                     /* the frame of the original */
} LtEsmsgForward;

/* Unless the verdict is UNKNOWN, `linked` is set to a destination of the source: the one taken, if RIGHT. */
LtEsmsgRouteVerdict lt_esmsg_directory_judge(const LtEsmsgLink *link, const LtEsmsgForward *forward,
                                             LtEsmsgEnd *linked);
/* Whether the forward would be right if the source had selected another machine before the capture. */
bool lt_esmsg_directory_excuses(const LtEsmsgLink *link, const LtEsmsgForward *forward);

/* follow-reports.c */
void lt_esmsg_reports_take(const LtEsmsgBlock *block, const LtEsmsgNode *message);

/* Of a whole ESMSG_LINKAGE. */
static inline LtEsmsgRoute lt_esmsg_route(const LtEsmsgNode *linkage) {
    return (LtEsmsgRoute){linkage->child->value, linkage->child->next->value};
}
