/* SPDX-License-Identifier: GPL-2.0-or-later
 * The packets of a pcap or pcapng file, or of a run of such files. */
#pragma once

#include "capture/core/link.h"
#include "capture/import/input.h"

#define LT_PCAP_MAGIC_SIZE 12

typedef struct {
    uint64_t number; /* in its file, from 1 */
    LtTime time;
    const uint8_t *bytes;
    size_t length;
    size_t missing;            /* what the snapshot length cut off */
    const GPtrArray *comments; /* of strings */
    int linktype;
    bool big_endian; /* as the capturing computer was */
} LtPcapPacket;

typedef struct LtPcap LtPcap;

bool lt_pcap_is_magic(const uint8_t start[LT_PCAP_MAGIC_SIZE]);
/* Reads `input` from its start. */
LtPcap *lt_pcap_open(LtInput *input, GError **error);
/* That of the last packet or interface that was read, or -1. */
int lt_pcap_linktype(const LtPcap *pcap);
/* A link type in words. */
const char *lt_pcap_describe(int linktype);
/* False at the end, or with `error` set, and then it is not called again. `packet` holds until the next call. */
bool lt_pcap_next(LtPcap *pcap, LtPcapPacket *packet, GError **error);
void lt_pcap_free(LtPcap *pcap);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(LtPcap, lt_pcap_free)

/* An unsigned number of up to 8 bytes. */
static inline uint64_t lt_number_at(const uint8_t *bytes, size_t size, bool big_endian) {
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[big_endian ? i : size - 1 - i];
    return number;
}
