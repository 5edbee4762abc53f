/* SPDX-License-Identifier: GPL-2.0-or-later
 * Any bytes through the pil and pilbox framers come out once each, in the order of their line. */
#include "capture/protocol.h"
#include "test/fuzz/fuzz.h"

typedef struct {
    uint64_t due[LT_LINE_COUNT];
    size_t count;
} Tally;

static void take(void *self, const LtPacket *packet) {
    Tally *tally = self;
    g_assert_cmpuint(packet->length, <=, LT_PACKET_MAX_BYTES);
    for (size_t i = 0; i < packet->length; i++) {
        g_assert_cmpuint(packet->bytes[i].line, ==, packet->line);
        g_assert_cmpuint(packet->bytes[i].serial, >=, tally->due[packet->line]);
        tally->due[packet->line] = packet->bytes[i].serial + 1;
        tally->count++;
    }
}

/* The first byte chooses the link. Then each read is a byte with its line, length and delay, and its bytes. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!size)
        return 0;
    LtLink link = lt_protocol_default_link(data[0] & 1 ? LT_PROTOCOL_PILBOX : LT_PROTOCOL_PIL);
    link.tap = (LtTap)(data[0] / 2 % (LT_TAP_MERGED + 1));
    Tally tally = {0};
    LtFramer *framer = lt_protocol(link.protocol)->new_framer(&link, (LtSink){take, &tally});
    uint64_t serial = 0;
    LtTime now = LT_SECOND;
    for (size_t at = 1; at + 1 < size;) {
        uint8_t control = data[at++];
        LtByte bytes[8];
        size_t length = MIN(1U + (control & 7U), size - at);
        now += control & 0x10 ? LT_SECOND : LT_MILLISECOND;
        for (size_t i = 0; i < length; i++)
            bytes[i] = (LtByte){serial++, now, now, now, data[at++], LT_MARK_NONE, control >> 3 & 1, i == 0};
        framer->advance(framer, now);
        framer->feed(framer, bytes, length);
        if (control >= 0xf8)
            framer->flush(framer);
    }
    framer->flush(framer);
    framer->free(framer);
    g_assert_cmpuint(tally.count, ==, serial);
    return 0;
}
