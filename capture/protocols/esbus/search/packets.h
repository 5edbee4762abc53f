/* SPDX-License-Identifier: GPL-2.0-or-later
 * Makes packets, with their times and hints, of the pieces that the ESbus aligner has put in order. */
#pragma once

#include "capture/protocols/esbus/search/aligner.h"

typedef struct {
    LtSink sink;
    LtEsbusLine *lines;
    const LtEsbusAligner *aligner;
    bool ending; /* the input has ended */
    LtEsbusBus bus;
    size_t blamed[LT_LINE_COUNT];                 /* the marks before this have been laid on a packet */
    LtTime last_time, last_end, last_uncertainty; /* of the packet before */
    uint32_t count;                               /* of packets, up to a limit */
    uint32_t gaps;                                /* how many seemed to hold a pause */
} LtEsbusPacker;

/* Puts out each byte once, also when pieces skip bytes or repeat them. */
void lt_esbus_pack(void *self, const LtEsbusPiece *next);
/* Puts out the bytes of line B before `end` that no piece has held. */
void lt_esbus_pack_skipped(LtEsbusPacker *packer, size_t end);
