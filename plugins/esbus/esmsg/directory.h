/* SPDX-License-Identifier: GPL-2.0-or-later
 * The bus controller's linkage directory, as far as the capture shows it. First pass only. */
#pragma once

#include "plugins/esbus/esmsg/system.h"

#define ESMSG_MAX_LINKAGES 16 /* from one virtual machine */

/* `how` is ESMSG_ENTRY_ASSIGNED or ESMSG_ENTRY_REPORTED. */
void esmsg_directory_add(EsmsgLink *link, EsmsgRoute route, EsmsgEntryKind how, uint32_t frame);
void esmsg_directory_remove(EsmsgLink *link, EsmsgRoute route, uint32_t frame);
/* Removes the linkages that `frame` has not added. */
void esmsg_directory_prune(EsmsgLink *link, uint32_t frame);
/* Takes back, in `frame`, what the block in `refused_in` assigned and deassigned. */
void esmsg_directory_undo(EsmsgLink *link, uint32_t refused_in, uint32_t frame);

/* From worst to best. */
typedef enum { ESMSG_ROUTE_WRONG, ESMSG_ROUTE_DOUBTFUL, ESMSG_ROUTE_UNKNOWN, ESMSG_ROUTE_RIGHT } EsmsgRouteVerdict;

typedef struct {
    EsmsgRoute route;
    bool source_known, destination_known; /* their selections */
    uint32_t sent_in;                     /* the frame of the original */
} EsmsgForward;

/* Unless the verdict is UNKNOWN, `linked` is set to a destination of the source: the one taken, if RIGHT. */
EsmsgRouteVerdict esmsg_directory_judge(const EsmsgLink *link, const EsmsgForward *forward, EsmsgEnd *linked);
/* Whether the forward would be right if the source had selected another machine before the capture. */
bool esmsg_directory_excuses(const EsmsgLink *link, const EsmsgForward *forward);
