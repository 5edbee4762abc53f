/* SPDX-License-Identifier: GPL-2.0-or-later
 * A TCP connection as a source, for the kinds that build on it. */
#pragma once

#include "capture/os/socket.h"
#include "capture/source/source.h"

/* Assumed of a serial server and the network. */
#define LT_TCP_LATENCY (20 * LT_MILLISECOND)
#define LT_TCP_RETRY (500 * LT_MILLISECOND)

typedef struct {
    LtSource source;
    LtAddress *addresses;    /* looked up once, since a look-up would hold up the other line */
    const LtAddress *trying; /* or NULL */
    LtTime deadline;
} LtTcp;

bool lt_tcp_prepare(LtSource *source, GError **error);
LtConnect lt_tcp_connect(LtSource *source, LtTime now, GError **error);
void lt_tcp_disconnect(LtSource *source);
void lt_tcp_clear(LtSource *source);
