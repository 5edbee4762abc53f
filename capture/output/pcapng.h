/* SPDX-License-Identifier: GPL-2.0-or-later
 * The blocks of a pcapng file, appended to a buffer in this machine's byte order. */
#pragma once

#include "capture/core/stored.h"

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

/* A packet from another capture, of any link type. */
typedef struct {
    LtTime time;
    const uint8_t *bytes;
    size_t length;
    size_t missing;            /* what the snapshot length cut off */
    const GPtrArray *comments; /* of strings, or NULL */
    const LtStored *stored;    /* or NULL; it gives the direction */
} LtCopiedPacket;

void lt_pcapng_plain_interface(GByteArray *out, int linktype);
void lt_pcapng_copy(GByteArray *out, uint32_t interface, const LtCopiedPacket *packet);

/* The size of the blocks that lie whole in the first `size` bytes. */
size_t lt_pcapng_whole_blocks(const uint8_t *blocks, size_t size);
