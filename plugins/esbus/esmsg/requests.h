/* SPDX-License-Identifier: GPL-2.0-or-later
 * Links responses to the requests that they answer, and errors to the commands that they refuse. First pass only. */
#pragma once

#include "plugins/esbus/esmsg/system.h"

/* For each address and direction. */
#define ESMSG_MAX_REQUESTS 256
#define ESMSG_MAX_COMMANDS 64

void esmsg_requests_take(const EsmsgBlock *block, const EsmsgNode *message);
/* The machine will send no more updates, and with `reset` no responses either. */
void esmsg_requests_cancel(const EsmsgFlow *flow, uint8_t machine, bool reset);
