/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the ESbus framer promises of any input: no byte is lost or held long, and calls between reads change nothing. */
#include "capture/core/protocol.h"
#include "capture/protocols/esbus/simulation/demo.h"
#include "capture/protocols/esbus/simulation/traffic.h"
#include "capture/recorder/stage.h"
#include "test/support/collect.h"

typedef struct {
    bool live;    /* time also advances between reads */
    bool untimed; /* the reads lose their times */
    bool split;   /* and are cut at random */
    double noise; /* the share of bytes that are replaced, with their marks */
} Feeding;

typedef struct {
    GPtrArray *packets;
    size_t fed, out, most_held;
    LtTime now, longest_wait;
} Result;

static void keep(void *self, const LtPacket *packet) {
    Result *result = self;
    result->out += packet->length;
    result->longest_wait = MAX(result->longest_wait, result->now - packet->bytes[packet->length - 1].read_time);
    g_ptr_array_add(result->packets, lt_packet_copy(packet));
}

static void feed_read(LtStage *stage, LtRead read, Feeding feeding, GRand *damage, GRand *cuts) {
    g_autofree uint8_t *bytes = g_memdup2(read.bytes, read.length);
    g_autofree uint8_t *marks = g_memdup2(read.marks, read.length);
    for (size_t i = 0; i < read.length; i++) {
        if (g_rand_double(damage) >= feeding.noise)
            continue;
        bytes[i] = (uint8_t)g_rand_int_range(damage, 0, g_rand_boolean(damage) ? 10 : 256);
        marks[i] = g_rand_int_range(damage, 0, 4) ? LT_MARK_NONE : bytes[i] ? LT_MARK_ERROR : LT_MARK_BREAK;
    }
    for (size_t at = 0, length = read.length; at < length; at += read.length) {
        read.bytes = bytes + at;
        read.marks = marks + at;
        read.length = feeding.split ? (size_t)g_rand_int_range(cuts, 1, (gint32)(length - at) + 1) : length;
        lt_stage_feed(stage, &read);
    }
}

/* Frames and frees the reader. */
static Result frame(LtReader *reader, LtTime end, Feeding feeding) {
    g_autoptr(GRand) damage = g_rand_new_with_seed(1);
    g_autoptr(GRand) cuts = g_rand_new_with_seed(2);
    Result result = {.packets = lt_packets_new()};
    reader->link.timed = !feeding.untimed;
    LtStage *stage = lt_stage_new(&reader->link, (LtSink){keep, &result});
    for (LtRead read; reader->next(reader, &read, NULL) && read.time < end;) {
        for (; feeding.live && result.now + LT_MILLISECOND < read.time; result.now += LT_MILLISECOND)
            lt_stage_advance(stage, result.now);
        read.time *= !feeding.untimed;
        result.fed += read.length;
        feed_read(stage, read, feeding, damage, cuts);
        result.most_held = MAX(result.most_held, result.fed - result.out);
    }
    for (LtTime last = result.now; feeding.live && result.now < last + LT_SECOND; result.now += LT_MILLISECOND)
        lt_stage_advance(stage, result.now);
    lt_stage_advance(stage, result.now + 100 * LT_SECOND);
    g_assert_true(feeding.untimed || result.out == result.fed);
    lt_stage_finish(stage);
    reader->free(reader);
    return result;
}

/* Seeds go through the taps, latencies, adapters and faults. */
static Result frame_bus(uint32_t seed, LtTime duration, Feeding feeding) {
    static const LtTap taps[] = {LT_TAP_TWO_LINES, LT_TAP_MERGED, LT_TAP_TWO_LINES, LT_TAP_ONE_SIDE, LT_TAP_TWO_LINES};
    static const LtTime latencies[] = {0, LT_MILLISECOND, 16 * LT_MILLISECOND};
    LtEsbusScenario scenario = lt_esbus_scenario(seed, seed / 3 % LT_ADAPTER_KIND_COUNT, latencies[seed % 3]);
    scenario.tapping.tap = taps[seed % G_N_ELEMENTS(taps)];
    scenario.fault = seed % LT_FAULT_COUNT;
    scenario.escapes = 0.02;
    scenario.rest.most += seed % 4 ? 0 : 300 * LT_MILLISECOND;
    scenario.duration = duration;
    uint16_t culprit;
    return frame(&lt_esbus_traffic_new(&scenario, &culprit)->reader, INT64_MAX, feeding);
}

static void assert_each_byte_once(const Result *result) {
    g_autofree bool *seen = g_new0(bool, result->fed);
    g_assert_cmpuint(result->out, ==, result->fed);
    for (guint i = 0; i < result->packets->len; i++) {
        const LtPacket *packet = result->packets->pdata[i];
        for (const LtByte *byte = packet->bytes; byte < packet->bytes + packet->length; byte++) {
            g_assert_false(seen[byte->serial]);
            seen[byte->serial] = true;
        }
    }
}

/* Frees both. */
static void assert_same_packets(Result one, Result other) {
    g_assert_cmpuint(one.packets->len, ==, other.packets->len);
    for (guint i = 0; i < one.packets->len; i++) {
        const LtPacket *a = one.packets->pdata[i], *b = other.packets->pdata[i];
        g_assert_cmpuint(a->bytes->serial, ==, b->bytes->serial);
        g_assert_cmpuint(a->length, ==, b->length);
        g_assert_cmpuint(a->kind, ==, b->kind);
        g_assert_cmpint(a->time, ==, b->time);
        g_assert_cmpmem(a->hint, a->hint_length, b->hint, b->hint_length);
    }
    g_ptr_array_unref(one.packets);
    g_ptr_array_unref(other.packets);
}

static const double noises[] = {0, 0.01, 0.2, 1};

static void test_live_and_logged_agree(void) {
    for (uint32_t seed = 0; seed < 60; seed++) {
        Result live = frame_bus(seed, LT_SECOND, (Feeding){.live = true, .noise = noises[seed / 15]});
        assert_each_byte_once(&live);
        /* In pure noise, a piece may also wait for the rest of a block that it seemed to start. */
        g_assert_cmpint(live.longest_wait, <=,
                        noises[seed / 15] < 1 ? LT_FRAMER_MAX_HOLD + LT_MILLISECOND : 250 * LT_MILLISECOND);
        assert_same_packets(live, frame_bus(seed, LT_SECOND, (Feeding){.noise = noises[seed / 15]}));
    }
}

static void test_splitting_changes_nothing(void) {
    for (uint32_t seed = 0; seed < 60; seed += 3) {
        Feeding feeding = {.untimed = true, .noise = noises[seed / 15]};
        Result whole = frame_bus(seed, 4 * LT_SECOND, feeding);
        assert_each_byte_once(&whole);
        feeding.split = true;
        assert_same_packets(whole, frame_bus(seed, 4 * LT_SECOND, feeding));
    }
}

static void test_untimed_input_is_not_hoarded(void) {
    for (size_t i = 0; i < G_N_ELEMENTS(noises); i++) {
        Result result = frame_bus(7, 20 * LT_SECOND, (Feeding){.untimed = true, .noise = noises[i]});
        g_assert_cmpuint(result.fed, >, 20000);
        g_assert_cmpuint(result.most_held, <, 7000);
        g_ptr_array_unref(result.packets);
    }
}

static void test_demo(void) {
    for (int faulty = 0; faulty < 2; faulty++) {
        Result result = frame(lt_esbus_demo_new(faulty), 3 * LT_ESBUS_DEMO_LOOP, (Feeding){0});
        size_t early_blocks = 0, early_faults = 0, faults = 0;
        for (guint i = 0; i < result.packets->len; i++) {
            const LtPacket *packet = result.packets->pdata[i];
            early_blocks += packet->time < LT_SECOND && packet->kind == LT_ESBUS_BLOCK;
            early_faults += packet->time < LT_SECOND && packet->faulty;
            faults += packet->faulty;
        }
        g_assert_cmpuint(early_blocks, >, 20);
        g_assert_true(faulty ? early_faults > 0 : faults == 0);
        g_ptr_array_unref(result.packets);
    }
}

int main(int argc, char **argv) {
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/esbus/framer/live-and-logged-agree", test_live_and_logged_agree);
    g_test_add_func("/esbus/framer/splitting-changes-nothing", test_splitting_changes_nothing);
    g_test_add_func("/esbus/framer/untimed-input-is-not-hoarded", test_untimed_input_is_not_hoarded);
    g_test_add_func("/esbus/framer/demo", test_demo);
    return g_test_run();
}
