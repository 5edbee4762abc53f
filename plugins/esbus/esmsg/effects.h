/* SPDX-License-Identifier: GPL-2.0-or-later
 * What blocks and supervisory events do to the system. First pass only. */
#pragma once

#include "plugins/esbus/esmsg/system.h"

/* Journals the selection in force and whether the block is a repeat. Sets its `link` if it is to change the state. */
void esmsg_effects_begin(EsmsgBlock *block, tvbuff_t *tvb);
/* Takes the block's messages, and then those of a message that it completes. */
void esmsg_effects_apply(const EsmsgBlock *block, const EsmsgParse *parse, bool reassembled);

void esmsg_effects_gap(EsmsgLink *link, const packet_info *pinfo);
void esmsg_effects_power_up(EsmsgLink *link, uint16_t tributary, const packet_info *pinfo);
void esmsg_effects_group(EsmsgLink *link, uint16_t tributary, uint8_t byte, const packet_info *pinfo);
