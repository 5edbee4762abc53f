/* SPDX-License-Identifier: GPL-2.0-or-later
 * Learns the system from the values of information fields. First pass only. */
#pragma once

#include "plugins/esbus/esmsg/system.h"

void esmsg_reports_take(const EsmsgBlock *block, const EsmsgNode *message);

/* Of a whole ESMSG_LINKAGE. */
static inline EsmsgRoute esmsg_route(const EsmsgNode *linkage) {
    return (EsmsgRoute){linkage->child->value, linkage->child->next->value};
}
