/* SPDX-License-Identifier: GPL-2.0-or-later
 * Folds routine traffic in the way of each packet's protocol, which changes when one is recognised. */
#include "capture/output/fold.h"

#include "capture/core/protocol.h"

struct LtFold {
    LtSink next;
    const LtProtocol *protocol;
    LtFolding *folding; /* or NULL */
};

LtFold *lt_fold_new(LtSink next) {
    LtFold *fold = g_new(LtFold, 1);
    *fold = (LtFold){.next = next};
    return fold;
}

static void put(void *self, const LtPacket *packet) {
    LtFold *fold = self;
    if (!fold->protocol || fold->protocol->id != packet->link->protocol) {
        if (fold->folding)
            fold->folding->finish(fold->folding);
        fold->protocol = lt_protocol(packet->link->protocol);
        fold->folding = fold->protocol && fold->protocol->new_folding ? fold->protocol->new_folding(fold->next) : NULL;
    }
    if (fold->folding)
        fold->folding->take(fold->folding, packet);
    else
        lt_sink_put(&fold->next, packet);
}

LtSink lt_fold_sink(LtFold *fold) {
    return (LtSink){put, fold};
}

void lt_fold_advance(LtFold *fold, LtTime now) {
    if (fold->folding)
        fold->folding->advance(fold->folding, now);
}

bool lt_fold_holds(const LtFold *fold, LtTime *first, LtTime *last) {
    return fold->folding && fold->folding->holds(fold->folding, first, last);
}

void lt_fold_peek(const LtFold *fold, const LtSink *sink) {
    if (fold->folding)
        fold->folding->peek(fold->folding, sink);
}

void lt_fold_finish(LtFold *fold) {
    if (fold->folding)
        fold->folding->finish(fold->folding);
    g_free(fold);
}
