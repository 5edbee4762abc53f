/* SPDX-License-Identifier: GPL-2.0-or-later
 * Puts the segments of a connection in the order in which its two ends saw them, with each byte once. */
#pragma once

#include "capture/import/tcp/segment.h"

typedef struct {
    bool heard;    /* the capture has this direction */
    uint32_t next; /* the sequence number of the next byte */
    /* The rest is private, and starts as zeros. */
    GQueue held;
    bool overtaken; /* the other end has acknowledged bytes that have not been seen */
    bool closed;
    uint32_t acknowledged;
    LtTime overtaken_at;
} LtTcpDirection;

typedef struct {
    LtTcpDirection directions[LT_LINE_COUNT];
    /* With no `bytes`, `length` bytes are missing from the capture. */
    void (*put)(void *user, LtLine line, LtTime time, const uint8_t *bytes, size_t length);
    void *user;
    LtTime time; /* of what was last put out */
    size_t held_bytes;
} LtTcpOrder;

void lt_tcp_order_feed(LtTcpOrder *order, LtLine line, const LtTcpSegment *segment);
/* Gives up waiting, and puts out all that is held. */
void lt_tcp_order_finish(LtTcpOrder *order);
void lt_tcp_order_clear(LtTcpOrder *order);
