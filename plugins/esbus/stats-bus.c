/* SPDX-License-Identifier: GPL-2.0-or-later
 * The table of the poll cycle and the load on the bus: tshark -z esbus,bus. */
#include "plugins/esbus/stats.h"

#include <inttypes.h>

/* With more gaps than this, as after a capture filter, the load cannot be known. */
enum { PACKETS_PER_GAP = 20 };

typedef struct {
    uint32_t link_id;
    uint64_t packets, gaps, polls, breaks, blocks;
    LtSpread cycle;
    LtTime end;
    uint64_t heard, controller_busy, tributary_busy; /* in nanoseconds */
} BusRow;

static void count_load(BusRow *row, const LtEsbusEvent *event) {
    const LtSummary *summary = &event->summary;
    uint64_t word_time = (uint64_t)lt_serial_word_time(&event->link.serial);
    LtTime end = summary->time + (LtTime)summary->duration;
    if (!row->heard || event->after_gap)
        row->end = summary->time;
    if (end > row->end) {
        row->heard += (uint64_t)(end - row->end);
        row->end = end;
    }
    row->controller_busy += summary->controller_words * word_time;
    row->tributary_busy += summary->tributary_words * word_time;
}

static void count_bus(LtTable *table, packet_info *pinfo _U_, const void *data) {
    const LtEsbusEvent *event = data;
    const LtSummary *summary = &event->summary;
    char key[ESBUS_KEY_SIZE];
    g_snprintf(key, sizeof key, "%" PRIx32, event->link_id);
    BusRow *row = lt_table_row(table, key);
    row->link_id = event->link_id;
    row->gaps += event->after_gap && row->packets;
    row->packets += summary->packets;
    row->breaks += summary->breaks;
    row->blocks += event->traffic.blocks_to + event->traffic.blocks_from;
    for (size_t i = 0; i < summary->tally_count; i++) {
        row->polls += summary->tallies[i].polls;
        lt_spread_merge(&row->cycle, &summary->tallies[i].interval);
    }
    if (event->link.timed)
        count_load(row, event);
}

static const LtColumn bus_columns[] = {
    {"Link", true},
    {"Seconds", true},
    {"Packets", true},
    {"Polls", true},
    {"BREAKs", true},
    {"Blocks", true},
    {"Cycle min ms", true},
    {"Cycle mean ms", true},
    {"Cycle max ms", true},
    {"Controller load %", true},
    {"Tributary load %", true},
};

static void describe_bus(const void *data, GString **cells) {
    const BusRow *row = data;
    GString **cell = lt_esbus_put_count(cells, lt_link_number(row->link_id));
    cell = lt_esbus_put_ratio(cell, row->heard, row->heard ? LT_SECOND : 0, 1);
    cell = lt_esbus_put_count(cell, row->packets);
    cell = lt_esbus_put_count(cell, row->polls);
    cell = lt_esbus_put_count(cell, row->breaks);
    cell = lt_esbus_put_count(cell, row->blocks);
    cell = lt_esbus_put_spread(cell, &row->cycle);
    uint64_t heard = row->gaps * PACKETS_PER_GAP <= row->packets ? row->heard : 0;
    cell = lt_esbus_put_ratio(cell, row->controller_busy, row->controller_busy ? heard : 0, 100);
    lt_esbus_put_ratio(cell, row->tributary_busy, row->tributary_busy ? heard : 0, 100);
}

const LtTableType lt_esbus_bus_table = {
    .title = "ESbus Poll Cycle and Load",
    .command = "esbus,bus",
    .tap = ESBUS_TAP,
    .columns = bus_columns,
    .column_count = G_N_ELEMENTS(bus_columns),
    .row_size = sizeof(BusRow),
    .count = count_bus,
    .describe = describe_bus,
    .if_empty = "No ESbus traffic was heard.",
};
