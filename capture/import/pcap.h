/* SPDX-License-Identifier: GPL-2.0-or-later
 * The packets of a pcap or pcapng file, through libpcap. */
#pragma once

#include "capture/core/link.h"
#include "capture/import/input.h"

#define LT_PCAP_MAGIC_SIZE 12

typedef struct {
    uint64_t number; /* from 1 */
    LtTime time;
    const uint8_t *bytes;
    size_t length;
    size_t missing;            /* what the snapshot length cut off */
    const GPtrArray *comments; /* of strings */
} LtPcapPacket;

typedef struct LtPcap LtPcap;

bool lt_pcap_is_magic(const uint8_t start[LT_PCAP_MAGIC_SIZE]);
/* Reads `input` from its start. */
LtPcap *lt_pcap_open(LtInput *input, GError **error);
int lt_pcap_linktype(const LtPcap *pcap);
/* The link type in words. */
const char *lt_pcap_describe(const LtPcap *pcap);
/* False at the end, or with `error` set. `packet` holds until the next call. */
bool lt_pcap_next(LtPcap *pcap, LtPcapPacket *packet, GError **error);
void lt_pcap_free(LtPcap *pcap);

G_DEFINE_AUTOPTR_CLEANUP_FUNC(LtPcap, lt_pcap_free)
