/* SPDX-License-Identifier: GPL-2.0-or-later
 * A postdissector costs time in every frame of every capture, so all the plugins share one. */
#pragma once

#include "plugins/common/compat.h"

typedef struct {
    void (*watch)(void *self, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree);
    void *self;
} LtWatcher;

/* For the linetap plugin alone. */
void lt_postdissector_register(int proto);
/* Has `watcher` called at the end of this frame and of every other, until the capture is closed. */
void lt_postdissector_add(LtWatcher watcher, tvbuff_t *tvb, packet_info *pinfo);
