/* SPDX-License-Identifier: GPL-2.0-or-later
 * The table of tributaries: tshark -z esbus,tributaries. */
#include "plugins/esbus/stats.h"

#include <inttypes.h>

typedef struct {
    uint32_t link_id;
    const char *name;
    LtTally tally;
    LtEsbusTraffic traffic;
    bool lone_device;
    LtEsbusGroups groups;
} TributaryRow;

static TributaryRow *tributary_row(LtTable *table, const LtEsbusEvent *event, uint64_t address, const char *name) {
    char key[ESBUS_KEY_SIZE];
    g_snprintf(key, sizeof key, "%" PRIx64, (uint64_t)event->link_id << 16 | address);
    TributaryRow *row = lt_table_row(table, key);
    row->link_id = event->link_id;
    row->tally.address = address;
    row->name = lt_table_keep_text(table, row->name, name);
    return row;
}

static void count_tributary(LtTable *table, packet_info *pinfo _U_, const void *data) {
    const LtEsbusEvent *event = data;
    for (size_t i = 0; i < event->summary.tally_count; i++) {
        const LtTally *tally = &event->summary.tallies[i];
        lt_tally_merge(&tributary_row(table, event, tally->address, event->names[i])->tally, tally);
    }
    const LtEsbusTraffic *traffic = &event->traffic;
    if (!event->address && !traffic->blocks_to && !traffic->blocks_from && !traffic->errors)
        return;
    TributaryRow *row = tributary_row(table, event, event->address, event->name);
    row->traffic.blocks_to += traffic->blocks_to;
    row->traffic.blocks_from += traffic->blocks_from;
    row->traffic.errors += traffic->errors;
    row->lone_device |= event->lone_device;
    if (event->resets || event->assigns)
        lt_esbus_groups_assign(&row->groups, event->assigns ? event->assignment : 0);
}

/* "1,3-5" */
static void put_groups(GString *cell, const LtEsbusGroups *groups) {
    for (unsigned group = 1; group < ESBUS_GROUP_COUNT; group++) {
        if (!lt_esbus_groups_has(groups, group))
            continue;
        if (!lt_esbus_groups_has(groups, group - 1))
            g_string_append_printf(cell, cell->len ? ",%u" : "%u", group);
        else if (!lt_esbus_groups_has(groups, group + 1))
            g_string_append_printf(cell, "-%u", group);
    }
    if (!cell->len)
        g_string_append_c(cell, '-');
}

static void put_identity(GString **cells, const TributaryRow *row) {
    uint16_t address = (uint16_t)row->tally.address;
    char *number = lt_esbus_format_address(NULL, address, row->lone_device);
    g_string_append(cells[0], address ? number : "Unknown");
    wmem_free(NULL, number);
    if (lt_link_number(row->link_id) > 1)
        g_string_append_printf(cells[0], " on link %" PRIu32, lt_link_number(row->link_id));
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
    GString **cell = lt_esbus_put_count(cells + 2, tally->polls);
    cell = lt_esbus_put_count(cell, tally->misses);
    cell = lt_esbus_put_count(cell, tally->doubtful_misses + tally->doubtful_answers);
    for (size_t i = 0; i < LT_ESBUS_STATUS_COUNT; i++)
        cell = lt_esbus_put_count(cell, tally->statuses[i]);
    cell = lt_esbus_put_count(cell, row->traffic.blocks_to);
    cell = lt_esbus_put_count(cell, row->traffic.blocks_from);
    cell = lt_esbus_put_count(cell, row->traffic.errors);
    cell = lt_esbus_put_spread(cell, &tally->response);
    cell = lt_esbus_put_milliseconds(cell, tally->response_uncertainty, tally->response.count);
    cell = lt_esbus_put_milliseconds(cell, tally->interval.sum, tally->interval.count);
    put_groups(*cell, &row->groups);
}

/* Tributaries by address, then groups, then the unknown. */
static uint64_t rank(const TributaryRow *row) {
    uint16_t address = (uint16_t)row->tally.address;
    return (uint64_t)row->link_id << 16 | (address ? (address - LT_ESBUS_FIRST_TRIBUTARY) & INT16_MAX : UINT16_MAX);
}

static int compare_tributaries(const void *a, const void *b) {
    return LT_COMPARE(rank(a), rank(b));
}

const LtTableType lt_esbus_tributary_table = {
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
