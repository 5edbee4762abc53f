/* SPDX-License-Identifier: GPL-2.0-or-later
 * Messages in words, for the Info column, the tree and the statistics. */
#pragma once

#include "plugins/common/text.h"
#include "plugins/esbus/esmsg/system.h"

/* Where addresses get their names: the user's table, then what equipment has said up to a frame. */
typedef struct {
    uint32_t link_id, frame;
} EsmsgNames;

#define ESMSG_USER_NAMES ((EsmsgNames){0})

/* The names as they stood before the block, which is the same on every pass. */
static inline EsmsgNames esmsg_names_before(const EsmsgBlock *block) {
    return (EsmsgNames){block->context.link_id, block->moment.frame - 1};
}

void esmsg_say(LtText *text, EsmsgNames names, const EsmsgNode *node);
void esmsg_say_machine(LtText *text, uint8_t number); /* "2", or "F1" for a virtual group */
void esmsg_say_end(LtText *text, EsmsgNames names, EsmsgEnd end);

/* Appends the block to Info. `joined` is the message that it completes, or NULL. */
void esmsg_set_info(const EsmsgBlock *block, const EsmsgParse *parse, const EsmsgParse *joined);
