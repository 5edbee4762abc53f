/* SPDX-License-Identifier: GPL-2.0-or-later
 * Messages in words, for the Info column, the tree and the statistics. */
#pragma once

#include "plugins/common/text.h"
#include "plugins/esbus/esmsg/follow-system.h"

/* Where addresses get their names: the user's table, then what equipment has said up to a frame. */
typedef struct {
    uint32_t link_id, frame;
} LtEsmsgNames;

#define ESMSG_USER_NAMES ((LtEsmsgNames){0})

/* The names as they stood before the block, which is the same on every pass. */
static inline LtEsmsgNames lt_esmsg_names_before(const LtEsmsgBlock *block) {
    return (LtEsmsgNames){block->context.link_id, block->moment.frame - 1};
}

void lt_esmsg_say(LtText *text, LtEsmsgNames names, const LtEsmsgNode *node);
void lt_esmsg_say_machine(LtText *text, uint8_t number); /* "2", or "F1" for a virtual group */
void lt_esmsg_say_end(LtText *text, LtEsmsgNames names, LtEsmsgEnd end);

/* Appends the block to Info. `joined` is the message that it completes, or NULL. */
void lt_esmsg_set_info(const LtEsmsgBlock *block, const LtEsmsgParse *parse, const LtEsmsgParse *joined);
