/* SPDX-License-Identifier: GPL-2.0-or-later
 * The blocks of a pcapng file, appended to a buffer in this machine's byte order. */
#pragma once

#include "capture/core/packet.h"

/* Before folding, the trigger and the filter. */
typedef struct {
    uint64_t packets, bytes, faults;
} LtCounts;

/* Of one line, since the recording began. */
typedef struct {
    LtTime first, last;
    LtCounts seen;
    uint64_t kept, dropped; /* packets: those that passed the filter, and those lost to a slow reader */
} LtLineStatistics;

void lt_pcapng_section(GByteArray *out);
/* Interfaces are numbered from 0 in the order that they are written. `source` may be NULL. */
void lt_pcapng_interface(GByteArray *out, const LtLink *link, LtLine line, const char *source);
void lt_pcapng_packet(GByteArray *out, uint32_t interface, const LtPacket *packet);
void lt_pcapng_statistics(GByteArray *out, uint32_t interface, const LtLineStatistics *statistics);

/* The size of the blocks that lie whole in the first `size` bytes. */
size_t lt_pcapng_whole_blocks(const uint8_t *blocks, size_t size);
