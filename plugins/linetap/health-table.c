/* SPDX-License-Identifier: GPL-2.0-or-later
 * The verdict on a capture: each kind of fault for each device, worst first, and then the devices. */
#include "plugins/common/health.h"
#include "plugins/common/table.h"
#include "plugins/linetap/linetap.h"

#include <inttypes.h>

typedef enum { ROW_VERDICT, ROW_FINDING, ROW_DEVICE } RowKind;

typedef struct Row Row;
struct Row {
    RowKind kind;
    int severity; /* of a finding; the worst so far in the other rows */
    uint64_t count;
    uint32_t first_packet;
    const Row *device;
    const char *name, *label; /* of a device */
    bool listed;              /* as heard or as never heard, and not only as the subject of a finding */
    wmem_list_t *finding_keys;
    const char *fault, *filter;
};

enum { SEVERITY, DEVICE, FINDING, COUNT, FIRST_PACKET, FILTER };
static const LtColumn columns[] = {{"Severity", false}, {"Device", false},      {"Finding", false},
                                   {"Count", true},     {"First packet", true}, {"Filter", false}};

static const value_string severities[] = {{PI_ERROR, "Error"}, {PI_WARN, "Warning"}, {PI_NOTE, "Note"}, {0, NULL}};

static void tally(Row *row, const packet_info *pinfo, uint32_t count) {
    if (!row->first_packet)
        row->first_packet = pinfo->num;
    row->count += count;
}

static Row *find_device(LtTable *table, packet_info *pinfo, const char *name) {
    Row *device = lt_table_row(table, wmem_strconcat(pinfo->pool, "device ", name, NULL));
    if (!device->name) {
        *device = (Row){.kind = ROW_DEVICE, .device = device, .name = wmem_strdup(lt_table_scope(table), name)};
        device->finding_keys = wmem_list_new(lt_table_scope(table));
    }
    return device;
}

static void relabel(LtTable *table, Row *device, const char *label) {
    device->label = wmem_strdup(lt_table_scope(table), label);
    for (wmem_list_frame_t *key = wmem_list_head(device->finding_keys); key; key = wmem_list_frame_next(key))
        lt_table_row(table, wmem_list_frame_data(key));
}

static void count_finding(LtTable *table, packet_info *pinfo, const LtHealthEvent *event, Row *device) {
    const char *key = wmem_strconcat(pinfo->pool, event->filter, " ", event->device, NULL);
    Row *finding = lt_table_row(table, key);
    Row *verdict = lt_table_row(table, "");
    if (!finding->fault) {
        *finding =
            (Row){ROW_FINDING, event->severity, .device = device, .fault = event->fault, .filter = event->filter};
        if (device)
            wmem_list_append(device->finding_keys, wmem_strdup(lt_table_scope(table), key));
    }
    tally(finding, pinfo, event->count);
    if (event->severity >= PI_WARN)
        tally(verdict, pinfo, event->count);
    if (device)
        device->severity = MAX(device->severity, event->severity);
}

static void hear(Row *device, const packet_info *pinfo, uint32_t count) {
    device->listed = true;
    if (count)
        tally(device, pinfo, count);
}

static void count(LtTable *table, packet_info *pinfo, const void *data) {
    const LtHealthEvent *event = data;
    if (event->fault && event->severity < PI_NOTE)
        return;
    lt_table_row(table, "");
    Row *device = *event->device ? find_device(table, pinfo, event->device) : NULL;
    if (event->fault)
        count_finding(table, pinfo, event, device);
    else if (device && !event->label)
        hear(device, pinfo, event->count);
    if (device && event->label && g_strcmp0(event->label, device->label) != 0)
        relabel(table, device, event->label);
}

static void describe_verdict(const Row *row, GString **cells) {
    g_string_append(cells[SEVERITY], "Verdict");
    if (!row->count) {
        g_string_append(cells[FINDING], "no faults");
        return;
    }
    g_string_printf(cells[FINDING], "%" PRIu64 " fault%s", row->count, plurality(row->count, "", "s"));
    g_string_append(cells[FILTER], "_ws.expert.severity >= \"Warning\"");
}

static void describe_finding(const Row *row, GString **cells) {
    g_string_append(cells[SEVERITY], val_to_str_const((uint32_t)row->severity, severities, ""));
    g_string_append(cells[FINDING], row->fault);
    g_string_append(cells[FILTER], row->filter);
}

static void describe_device(const Row *row, GString **cells) {
    bool faulty = row->severity >= PI_WARN;
    g_string_append(cells[SEVERITY], faulty ? "See above" : "OK");
    if (row->listed)
        g_string_append(cells[FINDING], row->count ? "Packets heard" : "Never heard");
}

static void describe(const void *data, GString **cells) {
    static void (*const describers[])(const Row *, GString **) = {
        [ROW_VERDICT] = describe_verdict, [ROW_FINDING] = describe_finding, [ROW_DEVICE] = describe_device};
    const Row *row = data;
    describers[row->kind](row, cells);
    if (row->device)
        g_string_append(cells[DEVICE], row->device->name);
    if (row->device && row->device->label)
        g_string_append_printf(cells[DEVICE], " (%s)", row->device->label);
    if (row->count && row->kind != ROW_VERDICT)
        g_string_printf(cells[COUNT], "%" PRIu64, row->count);
    if (row->count)
        g_string_printf(cells[FIRST_PACKET], "%u", row->first_packet);
}

/* A wrong set-up explains the faults that follow from it, so it comes first however rare it is. */
static bool is_setup_fault(const Row *row) {
    return row->severity >= PI_WARN && g_str_has_prefix(row->filter, "linetap.setup.");
}

#define ASCENDING(a, b) (((a) > (b)) - ((a) < (b)))

static int compare(const void *first, const void *second) {
    const Row *a = first;
    const Row *b = second;
    if (a->kind != b->kind || a->kind == ROW_VERDICT)
        return ASCENDING(a->kind, b->kind);
    if (a->kind == ROW_DEVICE)
        return strcmp(a->name, b->name);
    if (is_setup_fault(a) != is_setup_fault(b))
        return ASCENDING(is_setup_fault(b), is_setup_fault(a));
    if (a->severity != b->severity)
        return ASCENDING(b->severity, a->severity);
    return a->count != b->count ? ASCENDING(b->count, a->count) : ASCENDING(a->first_packet, b->first_packet);
}

void linetap_register_health(void) {
    static const LtTableType type = {
        .title = "linetap Health",
        .command = "linetap,health",
        .tap = LT_HEALTH_TAP,
        .columns = columns,
        .column_count = G_N_ELEMENTS(columns),
        .row_size = sizeof(Row),
        .count = count,
        .describe = describe,
        .compare = compare,
        .if_empty = "Nothing to judge: the capture holds no traffic that linetap decodes.",
    };
    register_tap(LT_HEALTH_TAP);
    lt_table_register(&type);
}
