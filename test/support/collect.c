/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps packets, for tests to look at. */
#include "test/support/collect.h"

GPtrArray *lt_packets_new(void) {
    return g_ptr_array_new_with_free_func(g_free);
}

static void keep(void *packets, const LtPacket *packet) {
    g_ptr_array_add(packets, lt_packet_copy(packet));
}

LtSink lt_packets_sink(GPtrArray *packets) {
    return (LtSink){keep, packets};
}
