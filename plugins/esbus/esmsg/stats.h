/* SPDX-License-Identifier: GPL-2.0-or-later
 * The tables of linkages and of virtual machines. */
#pragma once

#include "plugins/esbus/esmsg/follow-system.h"

void lt_esmsg_stats_register(void);
/* Gives the tables the frame's journal, and the messages of `parse` and `joined`, each of which may be NULL. */
void lt_esmsg_stats_feed(packet_info *pinfo, const LtEsmsgContext *context, const LtEsmsgParse *parse,
                         const LtEsmsgParse *joined);
