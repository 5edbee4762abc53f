/* SPDX-License-Identifier: GPL-2.0-or-later
 * The TCP segment in a captured packet. */
#pragma once

#include "capture/import/pcap.h"

enum { LT_TCP_FIN = 0x01, LT_TCP_SYN = 0x02, LT_TCP_RST = 0x04, LT_TCP_PUSH = 0x08, LT_TCP_ACK = 0x10 };

/* It has no padding, so memcmp compares two. */
typedef struct {
    uint8_t address[16];
    uint16_t address_size, port;
} LtTcpEnd;

typedef struct {
    LtTcpEnd from, to;
    LtTime time;
    uint32_t sequence; /* of the first byte of data, so one more than a SYN's own */
    uint32_t ack;
    uint8_t flags;
    const uint8_t *data;
    size_t length;
    size_t missing; /* after the data, which was not captured */
} LtTcpSegment;

bool lt_tcp_segment_takes(int linktype);
/* False if the packet has none. */
bool lt_tcp_segment_parse(const LtPcapPacket *packet, LtTcpSegment *segment);
/* "10.0.0.1:2000" or "[fe80::1]:2000". Free it with g_free. */
char *lt_tcp_end_describe(const LtTcpEnd *end);

/* How far `sequence` is past `other`. */
static inline int32_t lt_tcp_past(uint32_t sequence, uint32_t other) {
    return (int32_t)(sequence - other);
}
