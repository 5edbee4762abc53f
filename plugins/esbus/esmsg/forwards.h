/* SPDX-License-Identifier: GPL-2.0-or-later
 * Links a tributary's messages to the copies that the controller passes on. First pass only. */
#pragma once

#include "plugins/esbus/esmsg/system.h"

#define ESMSG_MAX_RELAYED 256 /* messages of a link that wait to be forwarded */
#define ESMSG_LONGEST_FORWARD (5 * LT_SECOND)

/* Returns whether the parse holds copies of tributaries' messages, and nothing else for a machine. */
bool esmsg_forwards_take(const EsmsgBlock *block, const EsmsgParse *parse);
