/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shows a block in the packet details, and raises its expert items. `tree` may be NULL. */
#pragma once

#include "plugins/esbus/esmsg/system.h"

/* The messages themselves, in tree.c. */
void esmsg_tree_register(int proto);
/* `segment` is the one that completed these messages, or NULL if they are the block's own. */
void esmsg_show_messages(const EsmsgBlock *block, proto_tree *tree, const EsmsgParse *parse, const EsmsgNode *segment);

/* What the rest of the capture says of them, in analysis.c. */
void esmsg_analysis_register(int proto);
void esmsg_show_selection(const EsmsgBlock *block, proto_tree *tree, tvbuff_t *tvb, EsmsgSelection selection);
void esmsg_show_journal(const EsmsgBlock *block, proto_tree *tree, const EsmsgParse *parse);
