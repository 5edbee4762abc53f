/* SPDX-License-Identifier: GPL-2.0-or-later
 * One TCP connection of a capture, as a format. */
#pragma once

#include "capture/import/format.h"
#include "capture/import/tcp/segment.h"

/* What was found of one end's bytes. */
typedef struct {
    LtTcpEnd end;
    bool heard;
    uint32_t first; /* the sequence number of the first */
    bool telnet;    /* they start with telnet's negotiation */
} LtTcpSender;

typedef struct {
    LtTcpSender senders[LT_LINE_COUNT];
    /* Counted among all the capture's TCP segments, since the same ends may connect again. */
    uint64_t first_segment, last_segment;
} LtTcpConnection;

extern const LtFormat lt_format_tcp;

/* The state that the format starts with. */
void *lt_tcp_connection_state(const LtTcpConnection *connection);
