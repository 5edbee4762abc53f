/* SPDX-License-Identifier: GPL-2.0-or-later
 * Times, raw framing and notices, from reads to packets. */
#include "capture/protocols/registry.h"
#include "capture/recorder/pipeline.h"
#include "test/support/collect.h"

#include <string.h>

/* At 10,000 bit/s and 8N1, a byte takes 1 ms. */
#define MS LT_MILLISECOND
#define BEGINNING (1000 * MS)

typedef struct {
    GPtrArray *packets;
    LtPipeline *pipeline;
} Run;

static Run start(LtProtocolId protocol, LtTime latency) {
    LtLink link = lt_protocol_default_link(protocol);
    link.serial = (LtSerial){10000, 8, 'N', 1};
    link.latency = latency;
    GPtrArray *packets = lt_packets_new();
    return (Run){packets, lt_pipeline_new(&link, lt_packets_sink(packets))};
}

static void feed(const Run *run, LtLine line, LtTime time, const char *text, const LtNotice *notice) {
    LtRead read = {line, BEGINNING + time, (const uint8_t *)text, NULL, strlen(text), notice};
    lt_pipeline_feed(run->pipeline, &read);
}

static const LtPacket *packet_at(const Run *run, unsigned index) {
    g_assert_cmpuint(index, <, run->packets->len);
    return run->packets->pdata[index];
}

/* The packets' bytes, parted by "|", with "*" for each notice. */
static void assert_finishes_as(const Run *run, const char *expected) {
    lt_pipeline_finish(run->pipeline);
    g_autoptr(GString) text = g_string_new(NULL);
    for (unsigned i = 0; i < run->packets->len; i++) {
        const LtPacket *packet = packet_at(run, i);
        g_string_append(text, i ? "|" : "");
        for (size_t at = 0; at < packet->length + packet->notice_count; at++)
            g_string_append_c(text, at < packet->length ? (char)packet->bytes[at].value : '*');
    }
    g_assert_cmpstr(text->str, ==, expected);
}

static void test_exact_time(void) {
    Run run = start(LT_PROTOCOL_RAW, 0);
    feed(&run, LT_LINE_A, 10 * MS, "abc", NULL);
    assert_finishes_as(&run, "abc");
    g_assert_cmpint(packet_at(&run, 0)->time, ==, BEGINNING + 7 * MS);
    g_assert_cmpint(packet_at(&run, 0)->uncertainty, ==, 0);
    g_ptr_array_unref(run.packets);
}

/* The first byte ended no earlier than 16 ms before the read, and no later than 2 ms before it. */
static void test_time_under_latency(void) {
    Run run = start(LT_PROTOCOL_RAW, 16 * MS);
    feed(&run, LT_LINE_A, 100 * MS, "abc", NULL);
    assert_finishes_as(&run, "abc");
    g_assert_cmpint(packet_at(&run, 0)->time, ==, BEGINNING + 90 * MS);
    g_assert_cmpint(packet_at(&run, 0)->uncertainty, ==, 7 * MS);
    g_ptr_array_unref(run.packets);
}

static void test_stall_widens_the_time(void) {
    Run run = start(LT_PROTOCOL_RAW, MS);
    feed(&run, LT_LINE_A, 100 * MS, "abcdefgh", NULL);
    assert_finishes_as(&run, "abcdefgh");
    const LtPacket *packet = packet_at(&run, 0);
    g_assert_cmpint(packet->time + packet->uncertainty, >=, BEGINNING + 92 * MS);
    g_assert_cmpint(packet->time - packet->uncertainty, <=, BEGINNING + 70 * MS);
    g_ptr_array_unref(run.packets);
}

static void test_raw_cuts(void) {
    Run run = start(LT_PROTOCOL_RAW, 0);
    feed(&run, LT_LINE_A, 2 * MS, "ab", NULL);
    feed(&run, LT_LINE_A, 6 * MS, "c", NULL);  /* after 3 words of silence */
    feed(&run, LT_LINE_A, 11 * MS, "d", NULL); /* after 4 */
    feed(&run, LT_LINE_B, 12 * MS, "e", NULL);
    feed(&run, LT_LINE_A, 13 * MS, "f", NULL);
    assert_finishes_as(&run, "abc|d|e|f");
    g_ptr_array_unref(run.packets);
}

static void test_latency_is_no_gap(void) {
    Run run = start(LT_PROTOCOL_RAW, 16 * MS);
    feed(&run, LT_LINE_A, 16 * MS, "ab", NULL);
    feed(&run, LT_LINE_A, 32 * MS, "c", NULL);
    feed(&run, LT_LINE_A, 64 * MS, "d", NULL);
    assert_finishes_as(&run, "abc|d");
    g_ptr_array_unref(run.packets);
}

static void test_notices_keep_their_place(void) {
    Run run = start(LT_PROTOCOL_RAW, 0);
    feed(&run, LT_LINE_A, 2 * MS, "ab", NULL);
    feed(&run, LT_LINE_A, 2 * MS, "", &(LtNotice){LT_NOTICE_MARKER, "now"});
    feed(&run, LT_LINE_A, 3 * MS, "c", NULL);
    feed(&run, LT_LINE_A, 4 * MS, "d", &(LtNotice){LT_NOTICE_OVERRUN, "lost"});
    assert_finishes_as(&run, "abc|*|d*");
    g_ptr_array_unref(run.packets);
}

/* More than a packet can carry, and more than may wait. */
static void test_a_flood_of_notices_loses_none(void) {
    enum { COUNT = 1000 };
    Run run = start(LT_PROTOCOL_RAW, 0);
    for (int i = 0; i < COUNT; i++)
        feed(&run, LT_LINE_A, MS, i % 2 ? "a" : "", &(LtNotice){LT_NOTICE_COMMENT, "again"});
    lt_pipeline_finish(run.pipeline);
    size_t notices = 0, bytes = 0;
    for (unsigned i = 0; i < run.packets->len; i++) {
        g_assert_cmpuint(packet_at(&run, i)->notice_count, <=, LT_PACKET_MAX_NOTICES);
        notices += packet_at(&run, i)->notice_count;
        bytes += packet_at(&run, i)->length;
    }
    g_assert_cmpuint(notices, ==, COUNT);
    g_assert_cmpuint(bytes, ==, COUNT / 2);
    g_ptr_array_unref(run.packets);
}

static void test_unplugged_line_is_not_heard(void) {
    Run run = start(LT_PROTOCOL_RAW, 0);
    feed(&run, LT_LINE_B, MS, "", &(LtNotice){LT_NOTICE_UNPLUGGED, "gone"});
    feed(&run, LT_LINE_A, 2 * MS, "a", NULL);
    feed(&run, LT_LINE_B, 3 * MS, "", &(LtNotice){LT_NOTICE_RECONNECTED, "back"});
    feed(&run, LT_LINE_A, 4 * MS, "b", NULL);
    assert_finishes_as(&run, "*|a|*|b");
    g_assert_true(packet_at(&run, 1)->link->half_heard);
    g_assert_false(packet_at(&run, 3)->link->half_heard);
    g_ptr_array_unref(run.packets);
}

/* Judging the set-up must not make a live recording late, even when the traffic decides nothing. */
static void test_live_packets_are_not_held(void) {
    static const LtProtocolId protocols[] = {LT_PROTOCOL_RAW, LT_PROTOCOL_ESBUS, LT_PROTOCOL_GVNATIVE,
                                             LT_PROTOCOL_PROBEL02, LT_PROTOCOL_PROBEL08};
    for (size_t i = 0; i < G_N_ELEMENTS(protocols); i++) {
        Run run = start(protocols[i], MS);
        feed(&run, LT_LINE_A, 0, "z", NULL);
        for (LtTime now = 0; now <= 200 * MS; now += 50 * MS)
            lt_pipeline_advance(run.pipeline, BEGINNING + now);
        g_assert_cmpuint(run.packets->len, ==, 1);
        assert_finishes_as(&run, "z");
        g_ptr_array_unref(run.packets);
    }
}

static void test_no_traffic_is_said_once(void) {
    static const struct {
        LtProtocolId protocol;
        bool warning;
    } rows[] = {{LT_PROTOCOL_ESBUS, true}, {LT_PROTOCOL_PROBEL08, false}};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        Run run = start(rows[i].protocol, MS);
        for (LtTime now = 0; now < 10 * LT_SECOND; now += 50 * MS)
            lt_pipeline_advance(run.pipeline, BEGINNING + now);
        assert_finishes_as(&run, "*");
        g_assert_cmpint(lt_notice_kinds[packet_at(&run, 0)->notices[0].code].warning, ==, rows[i].warning);
        g_ptr_array_unref(run.packets);
    }
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/pipeline/exact-time", test_exact_time);
    g_test_add_func("/pipeline/time-under-latency", test_time_under_latency);
    g_test_add_func("/pipeline/stall-widens-the-time", test_stall_widens_the_time);
    g_test_add_func("/pipeline/raw-cuts", test_raw_cuts);
    g_test_add_func("/pipeline/latency-is-no-gap", test_latency_is_no_gap);
    g_test_add_func("/pipeline/notices-keep-their-place", test_notices_keep_their_place);
    g_test_add_func("/pipeline/flood-of-notices", test_a_flood_of_notices_loses_none);
    g_test_add_func("/pipeline/unplugged-line-is-not-heard", test_unplugged_line_is_not_heard);
    g_test_add_func("/pipeline/live-packets-are-not-held", test_live_packets_are_not_held);
    g_test_add_func("/pipeline/no-traffic-is-said-once", test_no_traffic_is_said_once);
    return g_test_run();
}
