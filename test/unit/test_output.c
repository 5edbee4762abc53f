/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a folded live capture holds at each moment, which is what a killed recorder leaves. */
#include "capture/output/fold-summary.h"
#include "capture/output/output.h"
#include "capture/pipeline.h"
#include "capture/simulation/esbus-traffic.h"
#include "capture/stored.h"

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
    scenario.rest = (LtSpan){rest, rest};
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

int main(int argc, char **argv) {
    static const Bus buses[] = {
        {"/output/killed/small-bus", 4, 0},
        {"/output/killed/large-bus", 64, 0},
        {"/output/killed/slow-bus", 4, 600 * LT_MILLISECOND},
    };
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(buses); i++)
        g_test_add_data_func(buses[i].name, &buses[i], test_holds_all_but_a_second);
    return g_test_run();
}
