/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows a block in the packet details. */
#pragma once

#include "plugins/esbus/esmsg/follow-system.h"

/* The messages themselves, in tree.c. */
void lt_esmsg_tree_register(int proto);
/* `segment` is the one that completed these messages, or NULL if they are the block's own. Their faults are
 * raised on the way, so `tree` may be NULL. */
void lt_esmsg_show_messages(const LtEsmsgBlock *block, proto_tree *tree, const LtEsmsgParse *parse,
                            const LtEsmsgNode *segment);

/* What the rest of the capture says of them, in tree-analysis.c. */
void lt_esmsg_analysis_register(int proto);
/* The machine in force for each run of messages, but for an opening run to `shown`. */
void lt_esmsg_show_machines(const LtEsmsgBlock *block, proto_tree *tree, const LtEsmsgParse *parse, int shown);
void lt_esmsg_show_journal(const LtEsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb);
