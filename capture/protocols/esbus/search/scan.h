/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tells a controller's scan of absent addresses from tributaries that do not answer. */
#pragma once

#include "capture/protocols/esbus/search/aligner.h"

typedef struct {
    LtSink next;
    const LtEsbusAligner *aligner;
    GQueue held;                               /* of LtPacket, from the first miss that is yet to be judged */
    uint8_t addresses[LT_ESBUS_ADDRESS_COUNT]; /* what is known of each */
    unsigned absent;                           /* how many have had one try, and never answered */
    uint16_t polled;                           /* last */
    unsigned retries;                          /* of that poll, in a row */
} LtEsbusScan;

/* A sink's function. */
void lt_esbus_scan_put(void *self, const LtPacket *packet);
/* Puts out what is held, as far as it is due or needs no judging. */
void lt_esbus_scan_release(LtEsbusScan *scan, LtEsbusHorizon due);
