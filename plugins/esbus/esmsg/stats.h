/* SPDX-License-Identifier: GPL-2.0-or-later
 * The tables of linkages and of virtual machines. */
#pragma once

#include "plugins/esbus/esmsg/system.h"

void esmsg_stats_register(void);
/* Gives the tables the frame's journal, and the messages of `parse` and `joined`, each of which may be NULL. */
void esmsg_stats_feed(packet_info *pinfo, const EsmsgContext *context, const EsmsgParse *parse,
                      const EsmsgParse *joined);
