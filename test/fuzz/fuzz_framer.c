/* SPDX-License-Identifier: GPL-2.0-or-later
 * Any reads through a framer and folding: every byte must come out in exactly one packet, which must
 * read back as it was stored. FUZZ_PROTOCOL names one framer. Without it the input chooses, and the diagnosis,
 * which is far slower, comes first.
 *
 * The input is a byte for the protocol and one for the link, and then reads. Each read is a control byte, a length and
 * its bytes. */
#include "capture/core/protocol.h"
#include "capture/core/stored.h"
#include "capture/output/fold.h"
#include "capture/recorder/pipeline.h"
#include "capture/recorder/stage.h"
#include "test/fuzz/fuzz.h"

enum { LINK_TAP = 0x03, LINK_LATENCY = 0x0c, LINK_UNTIMED = 0x10, LINK_RELAYED = 0x20 };
enum { READ_LINE = 0x01, READ_MARKS = 0x06, READ_PAUSE = 0x38, READ_LIVE = 0x40, READ_NOTICE = 0x80 };

typedef struct {
    GByteArray *fed, *taken, *stored; /* `taken` counts the packets that each byte has been in */
    LtSink fold;
} Check;

static void check_stored(void *self, const LtPacket *packet) {
    Check *check = self;
    LtStored stored;
    g_byte_array_set_size(check->stored, (unsigned)lt_stored_size_limit(packet));
    size_t size = lt_stored_write(packet, check->stored->data);
    g_assert_null(lt_stored_parse(check->stored->data + LT_STORED_TAGS_SIZE, size - LT_STORED_TAGS_SIZE, &stored));
    g_assert_cmpuint(stored.length, ==, packet->length);
    g_assert_cmpint(packet->uncertainty, >=, 0);
}

static void check_packet(void *self, const LtPacket *packet) {
    Check *check = self;
    for (const LtByte *byte = packet->bytes; packet->length && byte < packet->bytes + packet->length; byte++) {
        g_assert_cmpuint(byte->serial, <, check->fed->len);
        g_assert_cmpuint(byte->value, ==, check->fed->data[byte->serial]);
        g_assert_cmpuint(byte->line, ==, packet->bytes[0].line);
        check->taken->data[byte->serial]++;
    }
    check_stored(check, packet);
    lt_sink_put(&check->fold, packet);
}

static LtLink choose_link(uint8_t protocol, uint8_t bits) {
    static const LtTap taps[] = {LT_TAP_TWO_LINES, LT_TAP_TWO_LINES, LT_TAP_ONE_SIDE, LT_TAP_MERGED};
    static const LtTime latencies[] = {0, LT_MILLISECOND, 16 * LT_MILLISECOND, LT_SECOND};
    const char *name = g_getenv("FUZZ_PROTOCOL");
    const LtProtocol *chosen = name ? lt_protocol_find(name, NULL) : lt_protocol(protocol);
    LtLink link =
        lt_protocol_default_link(chosen && !(chosen->traits & LT_NETWORK_ONLY) ? chosen->id : LT_PROTOCOL_AUTO);
    link.tap = taps[bits & LINK_TAP];
    link.latency = latencies[(bits & LINK_LATENCY) >> 2];
    link.timed = !(bits & LINK_UNTIMED);
    link.relayed = bits & LINK_RELAYED;
    return link;
}

static void mark(LtRead *read, unsigned how, uint8_t *marks) {
    for (size_t i = 0; i < read->length; i++) {
        bool is_break = how && !read->bytes[i];
        marks[i] = is_break ? LT_MARK_BREAK : how == 2 || (how == 3 && i == 0) ? LT_MARK_ERROR : LT_MARK_NONE;
    }
    read->marks = marks;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const LtTime pauses[] = {0, 300000, 700000, 2000000, 16000000, 60000000, 800000000, 40 * LT_SECOND};
    if (size < 2)
        return 0;
    LtLink link = choose_link(data[0], data[1]);
    Check check = {.fed = g_byte_array_new(), .taken = g_byte_array_new(), .stored = g_byte_array_new()};
    LtFold *fold = lt_fold_new((LtSink){check_stored, &check});
    check.fold = lt_fold_sink(fold);
    bool diagnosed = !g_getenv("FUZZ_PROTOCOL");
    LtPipeline *pipeline = diagnosed ? lt_pipeline_new(&link, (LtSink){check_packet, &check}) : NULL;
    LtStage *stage = diagnosed ? NULL : lt_stage_new(&link, (LtSink){check_packet, &check});

    LtTime now = 0;
    for (size_t at = 2; at + 2 <= size;) {
        static const uint8_t untaken[UINT8_MAX];
        uint8_t control = data[at];
        uint8_t marks[UINT8_MAX];
        LtNotice notice = {data[at + 1] % LT_NOTICE_COUNT, "notice"};
        now += link.timed * pauses[(control & READ_PAUSE) >> 3];
        LtRead read = {.line = link.tap == LT_TAP_TWO_LINES ? control & READ_LINE : LT_LINE_A,
                       .time = now,
                       .bytes = data + at + 2,
                       .length = MIN(data[at + 1], size - at - 2),
                       .notice = control & READ_NOTICE ? &notice : NULL};
        mark(&read, (control & READ_MARKS) >> 1, marks);
        g_byte_array_append(check.fed, read.bytes, (unsigned)read.length);
        g_byte_array_append(check.taken, untaken, (unsigned)read.length);
        if (pipeline && control & READ_LIVE)
            lt_pipeline_advance(pipeline, now);
        pipeline ? lt_pipeline_feed(pipeline, &read) : lt_stage_feed(stage, &read);
        at += 2 + read.length;
    }
    pipeline ? lt_pipeline_finish(pipeline) : lt_stage_finish(stage);
    lt_fold_finish(fold);

    for (unsigned i = 0; i < check.taken->len; i++)
        g_assert_cmpuint(check.taken->data[i], ==, 1);
    g_byte_array_unref(check.fed);
    g_byte_array_unref(check.taken);
    g_byte_array_unref(check.stored);
    return 0;
}
