/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps packets, for tests to look at. */
#pragma once

#include "capture/core/packet.h"

/* An empty array of LtPacket, which frees them. */
GPtrArray *lt_packets_new(void);
/* Adds a copy of each packet to `packets`. */
LtSink lt_packets_sink(GPtrArray *packets);
