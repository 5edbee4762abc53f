/* SPDX-License-Identifier: GPL-2.0-or-later
 * SLIP (RFC 1055): IP packets on a serial line, each ended by C0. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/protocols/registry.h"

enum { LT_SLIP_FRAME, LT_SLIP_SPARE };

typedef enum {
    LT_SLIP_IP,
    LT_SLIP_EMPTY,
    LT_SLIP_COMPRESSED, /* RFC 1144 */
    LT_SLIP_UNFINISHED,
    LT_SLIP_BAD_ESCAPE,
    LT_SLIP_WRONG_LENGTH,
    LT_SLIP_BAD_CHECKSUM,
    LT_SLIP_NOT_IP,
} LtSlipContent;

typedef struct {
    LtSlipContent content;
    size_t length, stated_length; /* the second by the IP header */
    uint8_t packet[LT_PACKET_MAX_BYTES];
} LtSlipFrame;

/* Undoes the escapes of up to LT_PACKET_MAX_BYTES, and says what they hold. */
void lt_slip_unpack(LtSlipFrame *frame, const uint8_t *bytes, size_t length);

/* A TCP segment. `data` points into its frame. */
typedef struct {
    uint16_t source_port, dest_port;
    uint32_t sequence, acknowledged;
    bool opens, closes; /* SYN and FIN, which each take a sequence number */
    const uint8_t *data;
    size_t length;
} LtSlipSegment;

/* False unless the frame is a whole TCP segment in IPv4. */
bool lt_slip_segment(const LtSlipFrame *frame, LtSlipSegment *segment);

LtJudgeNew lt_slip_judge_new;
