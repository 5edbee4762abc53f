/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a killed recorder leaves of a folded capture, and the limits of what the output holds. */
#include "capture/core/protocol.h"
#include "capture/core/stored.h"
#include "capture/output/output.h"
#include "capture/output/trigger.h"
#include "capture/protocols/esbus/fold-summary.h"
#include "capture/protocols/esbus/simulation/traffic.h"
#include "capture/recorder/pipeline.h"

#include <glib/gstdio.h>
#include <string.h>

#define TICK (25 * LT_MILLISECOND)
#define DURATION (12 * LT_SECOND)

/* Of pcapng's enhanced packet block. */
typedef struct {
    uint32_t type, block_size, interface, time_high, time_low, size, original_size;
} PacketHeader;
enum { PACKET_BLOCK = 6 };

typedef struct {
    LtTime until; /* the end of what it stands for */
    uint64_t packets;
    uint16_t sequence;
} Contents;

static void take_packet(Contents *contents, const PacketHeader *header, const uint8_t *data) {
    static LtTally tallies[LT_SUMMARY_MAX_TALLIES];
    LtStored stored;
    LtSummary summary = {.packets = 1, .tallies = tallies};
    g_assert_null(lt_stored_parse(data + LT_STORED_TAGS_SIZE, header->size - LT_STORED_TAGS_SIZE, &stored));
    g_assert_true(stored.length || lt_summary_decode(&summary, stored.hint, stored.hint_length));
    g_assert_cmpuint(stored.sequence, ==, contents->sequence);
    contents->sequence++;
    contents->packets += summary.packets;
    contents->until = (LtTime)(((uint64_t)header->time_high << 32 | header->time_low) + summary.duration);
}

static Contents contents_of(const char *path) {
    g_autofree char *file = NULL;
    size_t size = 0;
    g_assert_true(g_file_get_contents(path, &file, &size, NULL));
    g_assert_cmpuint(lt_pcapng_whole_blocks((uint8_t *)file, size), ==, size);
    Contents contents = {0};
    PacketHeader header;
    for (size_t at = 0; at < size; at += header.block_size) {
        memcpy(&header, file + at, sizeof header);
        if (header.type == PACKET_BLOCK)
            take_packet(&contents, &header, (uint8_t *)file + at + sizeof header);
    }
    return contents;
}

static LtReader *idle_bus(unsigned tributaries, LtTime rest) {
    LtEsbusScenario scenario = lt_esbus_scenario(1, LT_ADAPTER_EXACT, LT_MILLISECOND);
    scenario.duration = DURATION;
    scenario.tributaries = tributaries;
    scenario.service = scenario.busy = scenario.chores = 0;
    scenario.frame = 0;
    scenario.rest = (LtTimeRange){rest, rest};
    uint16_t culprit = 0;
    return &lt_esbus_traffic_new(&scenario, &culprit)->reader;
}

typedef struct {
    const char *name;
    unsigned tributaries;
    LtTime rest;
} Bus;

static void test_holds_all_but_a_second(const void *data) {
    const Bus *bus = data;
    LtReader *reader = idle_bus(bus->tributaries, bus->rest);
    g_autofree char *path = NULL;
    g_close(g_file_open_tmp(NULL, &path, NULL), NULL);
    LtOutput *output = lt_output_open(&(LtOutputOptions){path, .live = true, .fold = true}, &reader->link, NULL);
    LtPipeline *pipeline = lt_pipeline_new(&reader->link, lt_output_sink(output));
    LtTime now = 0;
    for (LtRead read; reader->next(reader, &read, NULL); lt_pipeline_feed(pipeline, &read)) {
        for (; now < read.time; now += TICK) {
            lt_pipeline_advance(pipeline, now);
            g_assert_true(lt_output_tick(output, now, NULL));
            g_assert_cmpint(now + TICK - contents_of(path).until, <, LT_SECOND + bus->rest);
        }
    }
    lt_pipeline_finish(pipeline);
    uint64_t packets = lt_output_counts(output, LT_LINE_A)->packets + lt_output_counts(output, LT_LINE_B)->packets;
    g_assert_true(lt_output_close(output, NULL));
    Contents contents = contents_of(path);
    g_assert_cmpuint(contents.packets, ==, packets);
    g_assert_cmpuint(contents.sequence, <, packets / 2);
    g_unlink(path);
    reader->free(reader);
}

static void count_packet(void *count, const LtPacket *packet G_GNUC_UNUSED) {
    ++*(size_t *)count;
}

static void test_trigger_holds_256_megabytes(void) {
    static const LtByte bytes[LT_PACKET_MAX_BYTES];
    const size_t fitting = ((size_t)256 << 20) / sizeof bytes;
    LtLink link = lt_protocol_default_link(LT_PROTOCOL_RAW);
    LtPacket packet = {.link = &link, .bytes = bytes, .length = LT_PACKET_MAX_BYTES};
    size_t kept = 0;
    LtTrigger *trigger = lt_trigger_new(LT_SECOND, 0, (LtSink){count_packet, &kept});
    LtSink sink = lt_trigger_sink(trigger);
    for (size_t left = fitting + fitting / 4; left > 0; left--) {
        packet.faulty = left == 1;
        lt_sink_put(&sink, &packet);
    }
    lt_trigger_finish(trigger);
    g_assert_cmpuint(kept, <=, fitting + 1);
    g_assert_cmpuint(kept, >, fitting - fitting / 100);
}

static void test_long_notice_is_cut_between_characters(void) {
    g_autoptr(GString) text = g_string_new("a");
    while (text->len < 2000)
        g_string_append(text, "é");
    LtLink link = lt_protocol_default_link(LT_PROTOCOL_RAW);
    LtNotice notice = {LT_NOTICE_MARKER, text->str};
    LtPacket event = lt_packet_event(&link, LT_LINE_A, 0, &notice, 1);
    g_autofree uint8_t *bytes = g_malloc(lt_stored_size_limit(&event));
    size_t size = lt_stored_write(&event, bytes);
    LtStored stored;
    g_assert_null(lt_stored_parse(bytes + LT_STORED_TAGS_SIZE, size - LT_STORED_TAGS_SIZE, &stored));
    g_assert_cmpmem(stored.notices[0].text, stored.notices[0].length, text->str, 999);
}

int main(int argc, char **argv) {
    static const Bus buses[] = {
        {"/output/killed/small-bus", 4, 0},
        {"/output/killed/large-bus", 64, 0},
        {"/output/killed/slow-bus", 4, 600 * LT_MILLISECOND},
    };
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(buses); i++)
        g_test_add_data_func(buses[i].name, &buses[i], test_holds_all_but_a_second);
    g_test_add_func("/output/trigger-limit", test_trigger_holds_256_megabytes);
    g_test_add_func("/output/long-notice", test_long_notice_is_cut_between_characters);
    return g_test_run();
}
