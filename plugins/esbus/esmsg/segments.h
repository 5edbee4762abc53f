/* SPDX-License-Identifier: GPL-2.0-or-later
 * Checks the order of segments, and joins them with Wireshark's reassembly. */
#pragma once

#include "plugins/esbus/esmsg/system.h"

#define ESMSG_MAX_REASSEMBLED 65536

void esmsg_segments_register(int proto);

/* First pass: decides what the block's segment belongs to. */
void esmsg_segments_judge(const EsmsgBlock *block, const EsmsgNode *segment);
/* Drops the open message, as a reset does. */
void esmsg_segments_cancel(EsmsgAssembly *assembly, const packet_info *pinfo);
/* Every pass: the whole message if the block's segment completes one, else NULL. */
tvbuff_t *esmsg_segments_join(packet_info *pinfo, proto_tree *tree, const EsmsgParse *parse);
