/* SPDX-License-Identifier: GPL-2.0-or-later
 * The two ends of a serial packet, for the columns, the flow graph and the tables of conversations. */
#pragma once

#include "plugins/common/compat.h"

#define LT_ENDS_TAP "linetap"

/* Whether anything will read the ends, so that they are worth formatting. `root` is the packet's tree. */
bool lt_ends_wanted(const packet_info *pinfo, proto_tree *root);
/* The text that identifies an end, or NULL if another dissector has put an address of its own there. */
const char *lt_end_key(const address *end);

/* Only one plugin may call this, and then lt_label_end. */
void lt_labelled_ends_register(void);
/* Shows an end as `label`, while Wireshark goes on comparing its key. So a device that gains a name stays one node. */
void lt_label_end(address *end, const char *label);
