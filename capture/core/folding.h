/* SPDX-License-Identifier: GPL-2.0-or-later
 * A protocol's way of putting summary packets in place of routine traffic, for --fold. */
#pragma once

#include "capture/core/packet.h"

/* Packets come out in their order. One that shows a fault, or has a notice, comes out whole with what its judge needs,
 * unless a summary stands for that fault. Memory does not grow with the input. Implementations embed this first. */
typedef struct LtFolding LtFolding;
struct LtFolding {
    /* Any packet of a link of the protocol, which may be an event or unreadable. */
    void (*take)(LtFolding *self, const LtPacket *packet);
    /* Puts out what has waited too long. */
    void (*advance)(LtFolding *self, LtTime now);
    /* The times of the first and last packets that have yet to be put out. False if there are none. */
    bool (*holds)(const LtFolding *self, LtTime *first, LtTime *last);
    /* Gives `sink` what finishing would put out, and still holds it. */
    void (*peek)(const LtFolding *self, const LtSink *sink);
    /* Puts out all that is held, and frees it. */
    void (*finish)(LtFolding *self);
};

typedef LtFolding *LtFoldingNew(LtSink next);
