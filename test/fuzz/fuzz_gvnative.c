/* SPDX-License-Identifier: GPL-2.0-or-later
 * The framer of Native Protocol. The first byte picks the link. Each read is then a byte that gives its line, its
 * length and the pause before it, and its bytes. */
#include "capture/pipeline.h"
#include "capture/protocol.h"
#include "test/fuzz/fuzz.h"

static void count_bytes(void *self, const LtPacket *packet) {
    *(size_t *)self += packet->length;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0)
        return 0;
    LtLink link = lt_protocol_default_link(LT_PROTOCOL_GVNATIVE);
    link.timed = data[0] & 1;
    link.latency = data[0] & 2 ? 16 * LT_MILLISECOND : 0;
    size_t fed = 0, framed = 0;
    LtPipeline *pipeline = lt_pipeline_new(&link, (LtSink){count_bytes, &framed});
    LtRead read = {0};
    for (size_t at = 1; at + 1 < size; at += read.length) {
        uint8_t shape = data[at++];
        read.line = shape & 1 ? LT_LINE_B : LT_LINE_A;
        read.time += link.timed ? LT_MILLISECOND << (shape >> 5) * 3 / 2 : 0;
        read.bytes = data + at;
        read.length = MIN((shape >> 1 & 15U) + 1, size - at);
        lt_pipeline_feed(pipeline, &read);
        fed += read.length;
    }
    lt_pipeline_finish(pipeline);
    g_assert_cmpuint(framed, ==, fed);
    return 0;
}
