/* SPDX-License-Identifier: GPL-2.0-or-later
 * ESbus statistics: a table of the tributaries, and one of the poll cycle and the load on the bus. */
#include "plugins/common/table.h"
#include "plugins/esbus/esbus.h"

#include <inttypes.h>

#define ESBUS_TAP "esbus"

enum { GROUP_COUNT = ESBUS_GROUP_NUMBER + 1, KEY_SIZE = 16 };

/* With more gaps than this, as after a capture filter, the load cannot be known. */
enum { PACKETS_PER_GAP = 20 };

/* What is never folded, and so is counted here and not in a tally. */
typedef struct {
    uint64_t blocks_to, blocks_from, errors;
} Traffic;

/* One packet, be it an element or a summary. */
typedef struct {
    uint32_t link_id;
    LtLink link;
    bool after_gap;
    LtSummary summary;
    const char **names; /* one for each tally */

    uint16_t address; /* that the rest is about */
    const char *name;
    Traffic traffic;
    bool resets, assigns, lone_device;
    uint8_t assignment;
} Event;

static int esbus_tap = -1;

static Event *new_event(const EsbusPacket *packet, const LtSummary *summary) {
    const LtCarrier *carrier = packet->carrier;
    Event *event = wmem_new(packet->pinfo->pool, Event);
    *event = (Event){
        .link_id = carrier->link_id,
        .link = carrier->packet->link,
        .after_gap = carrier->after_gap,
        .summary = *summary,
        .names = wmem_alloc_array(packet->pinfo->pool, const char *, summary->tally_count),
    };
    for (size_t i = 0; i < summary->tally_count; i++)
        event->names[i] = esbus_name(packet, (uint16_t)summary->tallies[i].address);
    return event;
}

void esbus_tap_summary(const EsbusPacket *packet, const LtSummary *summary) {
    if (have_tap_listener(esbus_tap))
        tap_queue_packet(esbus_tap, packet->pinfo, new_event(packet, summary));
}

void esbus_tap_element(const EsbusPacket *packet) {
    if (!have_tap_listener(esbus_tap))
        return;
    const LtEsbusElement *element = &packet->element;
    LtSummary summary = {
        .duration = (uint64_t)(packet->carrier->end - packet->carrier->start),
        .tallies = wmem_alloc_array(packet->pinfo->pool, LtTally, LT_ELEMENT_MAX_TALLIES),
    };
    lt_summary_add(&summary, element);

    Event *event = new_event(packet, &summary);
    event->address = element->hint.tributary;
    event->name = esbus_name(packet, event->address);
    event->traffic.blocks_to = esbus_is_block(packet) && !element->hint.from_tributary;
    event->traffic.blocks_from = esbus_is_block(packet) && element->hint.from_tributary;
    event->traffic.errors = packet->in_error;
    event->resets = esbus_is_reset(packet);
    event->assigns = packet->links.assigns;
    event->assignment = packet->links.assignment;
    event->lone_device = packet->links.lone_device;
    tap_queue_packet(esbus_tap, packet->pinfo, event);
}

static GString **put_count(GString **cell, uint64_t count) {
    g_string_append_printf(*cell, "%" PRIu64, count);
    return cell + 1;
}

/* Writes scale * part / whole, or a dash if there is no whole. */
static GString **put_ratio(GString **cell, uint64_t part, uint64_t whole, double scale) {
    if (whole)
        g_string_append_printf(*cell, "%.2f", scale * (double)part / (double)whole);
    else
        g_string_append_c(*cell, '-');
    return cell + 1;
}

static GString **put_milliseconds(GString **cell, uint64_t microseconds, uint64_t count) {
    return put_ratio(cell, microseconds, count, (double)LT_MICROSECOND / (double)LT_MILLISECOND);
}

static GString **put_spread(GString **cell, const LtSpread *spread) {
    cell = put_milliseconds(cell, spread->min, spread->count != 0);
    cell = put_milliseconds(cell, spread->sum, spread->count);
    return put_milliseconds(cell, spread->max, spread->count != 0);
}

typedef struct {
    uint32_t link_id;
    const char *name;
    LtTally tally;
    Traffic traffic;
    bool lone_device;
    bool groups[GROUP_COUNT];
} TributaryRow;

static TributaryRow *tributary_row(LtTable *table, const Event *event, uint64_t address, const char *name) {
    char key[KEY_SIZE];
    g_snprintf(key, sizeof key, "%" PRIx64, (uint64_t)event->link_id << 16 | address);
    TributaryRow *row = lt_table_row(table, key);
    row->link_id = event->link_id;
    row->tally.address = address;
    if (name && g_strcmp0(name, row->name) != 0)
        row->name = wmem_strdup(lt_table_scope(table), name);
    return row;
}

static void assign_groups(TributaryRow *row, uint8_t assignment) {
    unsigned number = assignment & ESBUS_GROUP_NUMBER;
    for (unsigned group = 1; group < GROUP_COUNT; group++)
        if (!number || group == number)
            row->groups[group] = assignment & ESBUS_GROUP_JOIN;
}

static void count_tributary(LtTable *table, packet_info *pinfo _U_, const void *data) {
    const Event *event = data;
    for (size_t i = 0; i < event->summary.tally_count; i++) {
        const LtTally *tally = &event->summary.tallies[i];
        lt_tally_merge(&tributary_row(table, event, tally->address, event->names[i])->tally, tally);
    }
    const Traffic *traffic = &event->traffic;
    if (!event->address && !traffic->blocks_to && !traffic->blocks_from && !traffic->errors)
        return;
    TributaryRow *row = tributary_row(table, event, event->address, event->name);
    row->traffic.blocks_to += traffic->blocks_to;
    row->traffic.blocks_from += traffic->blocks_from;
    row->traffic.errors += traffic->errors;
    row->lone_device |= event->lone_device;
    if (event->resets || event->assigns)
        assign_groups(row, event->assigns ? event->assignment : 0);
}

/* "1,3-5" */
static void put_groups(GString *cell, const bool groups[GROUP_COUNT]) {
    for (unsigned group = 1; group < GROUP_COUNT; group++) {
        if (groups[group] && !groups[group - 1])
            g_string_append_printf(cell, cell->len ? ",%u" : "%u", group);
        else if (groups[group] && (group + 1 == GROUP_COUNT || !groups[group + 1]))
            g_string_append_printf(cell, "-%u", group);
    }
    if (!cell->len)
        g_string_append_c(cell, '-');
}

static void put_identity(GString **cells, const TributaryRow *row) {
    uint16_t address = (uint16_t)row->tally.address;
    char *number = esbus_format_address(NULL, address, row->lone_device);
    g_string_append(cells[0], address ? number : "Unknown");
    wmem_free(NULL, number);
    if (esbus_link_number(row->link_id) > 1)
        g_string_append_printf(cells[0], " on link %" PRIu32, esbus_link_number(row->link_id));
    g_string_append(cells[1], row->name ? row->name : "-");
}

static const LtColumn tributary_columns[] = {
    {"Address", false},  {"Name", false},       {"Polls", true},    {"Misses", true},  {"Doubtful", true},
    {"ACK", true},       {"NAK", true},         {"BSY", true},      {"RST", true},     {"SVC", true},
    {"Blocks to", true}, {"Blocks from", true}, {"Errors", true},   {"Min ms", true},  {"Mean ms", true},
    {"Max ms", true},    {"+/- ms", true},      {"Cycle ms", true}, {"Groups", false},
};

static void describe_tributary(const void *data, GString **cells) {
    const TributaryRow *row = data;
    const LtTally *tally = &row->tally;
    put_identity(cells, row);
    GString **cell = put_count(cells + 2, tally->polls);
    cell = put_count(cell, tally->misses);
    cell = put_count(cell, tally->doubtful_misses + tally->doubtful_answers);
    for (size_t i = 0; i < LT_ESBUS_STATUS_COUNT; i++)
        cell = put_count(cell, tally->statuses[i]);
    cell = put_count(cell, row->traffic.blocks_to);
    cell = put_count(cell, row->traffic.blocks_from);
    cell = put_count(cell, row->traffic.errors);
    cell = put_spread(cell, &tally->response);
    cell = put_milliseconds(cell, tally->response_uncertainty, tally->response.count);
    cell = put_milliseconds(cell, tally->interval.sum, tally->interval.count);
    put_groups(*cell, row->groups);
}

/* Tributaries by address, then groups, then the unknown. */
static uint64_t rank(const TributaryRow *row) {
    uint16_t address = (uint16_t)row->tally.address;
    return (uint64_t)row->link_id << 16 | (address ? (address - LT_ESBUS_FIRST_TRIBUTARY) & INT16_MAX : UINT16_MAX);
}

static int compare_tributaries(const void *a, const void *b) {
    return LT_COMPARE(rank(a), rank(b));
}

static const LtTableType tributary_table = {
    .title = "ESbus Tributaries",
    .command = "esbus,tributaries",
    .tap = ESBUS_TAP,
    .columns = tributary_columns,
    .column_count = G_N_ELEMENTS(tributary_columns),
    .row_size = sizeof(TributaryRow),
    .count = count_tributary,
    .describe = describe_tributary,
    .compare = compare_tributaries,
    .if_empty = "No ESbus tributary was heard.",
};

typedef struct {
    uint32_t link_id;
    uint64_t packets, gaps, polls, breaks, blocks;
    LtSpread cycle;
    LtTime end;
    uint64_t heard, controller_busy, tributary_busy; /* in nanoseconds */
} BusRow;

static void count_load(BusRow *row, const Event *event) {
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
    const Event *event = data;
    const LtSummary *summary = &event->summary;
    char key[KEY_SIZE];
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
    GString **cell = put_count(cells, esbus_link_number(row->link_id));
    cell = put_ratio(cell, row->heard, row->heard ? LT_SECOND : 0, 1);
    cell = put_count(cell, row->packets);
    cell = put_count(cell, row->polls);
    cell = put_count(cell, row->breaks);
    cell = put_count(cell, row->blocks);
    cell = put_spread(cell, &row->cycle);
    uint64_t heard = row->gaps * PACKETS_PER_GAP <= row->packets ? row->heard : 0;
    cell = put_ratio(cell, row->controller_busy, row->controller_busy ? heard : 0, 100);
    put_ratio(cell, row->tributary_busy, row->tributary_busy ? heard : 0, 100);
}

static const LtTableType bus_table = {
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

void esbus_stats_register(void) {
    esbus_tap = register_tap(ESBUS_TAP);
    lt_table_register(&tributary_table);
    lt_table_register(&bus_table);
}
