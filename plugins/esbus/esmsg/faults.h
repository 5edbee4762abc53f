/* SPDX-License-Identifier: GPL-2.0-or-later
 * The expert items of ESbus messages. */
#pragma once

#include "plugins/common/compat.h"

typedef enum {
    ESMSG_NO_FAULT,
    ESMSG_FAULT_SHORT,
    ESMSG_FAULT_COUNT_OVERRUNS,
    ESMSG_FAULT_NO_END,
    ESMSG_FAULT_STRAY_END,
    ESMSG_FAULT_TOO_DEEP,
    ESMSG_FAULT_BAD_ADDRESS,
    ESMSG_FAULT_BAD_TIME,
    ESMSG_FAULT_UNASSIGNED,
    ESMSG_FAULT_ODD_VALUE,
    ESMSG_FAULT_NO_LIST,
    ESMSG_FAULT_ODD_TEXT,
    ESMSG_FAULT_WRONG_WAY,
    ESMSG_FAULT_ERROR,
    ESMSG_FAULT_SERVICE_ERROR,
    ESMSG_FAULT_FAILURE,
    ESMSG_FAULT_SEGMENT_MISPLACED,
    ESMSG_FAULT_SEGMENT_MISSING,
    ESMSG_FAULT_SEGMENT_REPEATED,
    ESMSG_FAULT_SEGMENT_ORPHANED,
    ESMSG_FAULT_SEGMENT_UNHEARD,
    ESMSG_FAULT_TOO_LONG,
    ESMSG_FAULT_MISROUTED,
    ESMSG_FAULT_ROUTE_DOUBTFUL,
    ESMSG_FAULT_TOO_MANY_LINKAGES,
    ESMSG_FAULT_COUNT
} LtEsmsgFault;

typedef struct LtEsmsgBlock LtEsmsgBlock;
typedef struct LtEsmsgNode LtEsmsgNode;

void lt_esmsg_faults_register(int proto);
/* Raises what the walker found in a node, and what the first pass wrote in the block's journal. */
void lt_esmsg_flag_node(const LtEsmsgBlock *block, proto_item *item, const LtEsmsgNode *node);
void lt_esmsg_flag_journal(const LtEsmsgBlock *block, proto_item *item);
