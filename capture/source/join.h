/* SPDX-License-Identifier: GPL-2.0-or-later
 * record --join: runs a protocol's joiner on a port. */
#pragma once

#include "capture/core/protocol.h"
#include "capture/source/feed.h"

typedef struct LtJoin LtJoin;

/* Waits until the protocol's box has let us in. With `search` it tries each of the box's rates. */
LtJoin *lt_join_open(const LtProtocol *protocol, LtSource *box, LtFeed *feed, bool search, GError **error);
/* Records what the box sent, and passes it on. */
void lt_join_receive(LtJoin *join, const LtChunk *chunk, LtTime time);
/* The box was plugged in again. */
void lt_join_restart(LtJoin *join);
void lt_join_tend(LtJoin *join, LtTime now);
/* Hands the loop back to the box, and frees the join. */
void lt_join_close(LtJoin *join);
