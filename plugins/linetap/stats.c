/* SPDX-License-Identifier: GPL-2.0-or-later
 * The verdict on a capture: each cause with its symptoms, the other kinds of fault for each device, worst first, and
 * then the devices. */
#include "capture/core/clock-text.h"
#include "plugins/common/health.h"
#include "plugins/common/table.h"
#include "plugins/linetap/linetap.h"

#include <inttypes.h>

typedef enum { ROW_VERDICT, ROW_FINDING, ROW_DEVICE } RowKind;

typedef struct {
    const char *name, *label;
    bool faulty;
    wmem_list_t *row_keys;
    wmem_list_t *suspects; /* of Suspect */
    wmem_map_t *causes;    /* from a word to its row */
} Device;

typedef struct Row Row;
struct Row {
    RowKind kind;
    uint64_t count;
    uint32_t first_packet;
    const Device *device; /* or NULL for the link as a whole */
    /* Of a Warning, an Error and the verdict: */
    uint64_t incidents, last_incident;
    /* Of a finding and the verdict: */
    LtTime first_time, last_time;
    /* Of a finding: */
    int severity;
    const char *fault, *filter;
    const Row *cause;  /* the row that it stands under, itself if it is a cause, or NULL */
    uint64_t symptoms; /* how many of its count have that cause */
    /* Of the verdict: */
    wmem_map_t *devices;
    LtIncidents *grouping;
    int64_t missing;
};

/* Faults of one row that will be symptoms of a cause, if that is named soon after the last of them. */
typedef struct {
    Row *row;
    const char *cause;
    uint64_t count;
    LtTime last_time;
} Suspect;

#define SUSPICION_LASTS (60 * LT_SECOND)

enum { SEVERITY, DEVICE, FINDING, COUNT, FIRST_PACKET, FILTER, INCIDENTS, FIRST_TIME, LAST_TIME };
static const LtColumn columns[] = {{"Severity", false}, {"Device", false},      {"Finding", false},
                                   {"Count", true},     {"First packet", true}, {"Filter", false},
                                   {"Incidents", true}, {"First time", false},  {"Last time", false}};
/* Scripts rely on the order above. A small window cuts off the last columns, so it has the short ones first. */
static const uint8_t window_order[] = {SEVERITY, DEVICE,     INCIDENTS, COUNT,       FILTER,
                                       FINDING,  FIRST_TIME, LAST_TIME, FIRST_PACKET};

static const value_string severities[] = {{PI_ERROR, "Error"}, {PI_WARN, "Warning"}, {PI_NOTE, "Note"}, {0, NULL}};

#define VERDICT_KEY ""

static void tally(Row *row, const LtHealthEvent *event) {
    if (!row->count) {
        row->first_packet = (uint32_t)event->moment.packet;
        row->first_time = event->moment.start;
    }
    row->last_time = MAX(row->last_time, event->moment.end);
    row->count += event->count;
}

static LtBool free_grouping(wmem_allocator_t *scope _U_, wmem_cb_event_t event _U_, void *grouping) {
    lt_incidents_free(grouping);
    return false;
}

static void group(LtTable *table, Row *verdict, Row *row, const LtHealthEvent *event) {
    if (!verdict->grouping) {
        verdict->grouping = lt_incidents_new();
        wmem_register_callback(lt_table_scope(table), free_grouping, verdict->grouping);
    }
    if (!event->fault)
        lt_incidents_heard(verdict->grouping, event->device, event->count, event->moment);
    if (event->severity < PI_WARN)
        return;
    uint64_t incident =
        lt_incidents_add(verdict->grouping, event->device, event->word, event->count, event->moment)->number;
    row->incidents += incident != row->last_incident;
    row->last_incident = incident;
    verdict->incidents = lt_incidents_count(verdict->grouping);
}

static Device *find_device(LtTable *table, Row *verdict, const char *name) {
    wmem_allocator_t *scope = lt_table_scope(table);
    if (!verdict->devices)
        verdict->devices = wmem_map_new(scope, wmem_str_hash, g_str_equal);
    Device *device = wmem_map_lookup(verdict->devices, name);
    if (!device) {
        device = wmem_new(scope, Device);
        *device = (Device){
            .name = wmem_strdup(scope, name), .row_keys = wmem_list_new(scope), .suspects = wmem_list_new(scope)};
        wmem_map_insert(verdict->devices, device->name, device);
    }
    return device;
}

/* Fetching a row is what has the window show it again. */
static void show_again(LtTable *table, const Device *device) {
    for (wmem_list_frame_t *key = wmem_list_head(device->row_keys); key; key = wmem_list_frame_next(key))
        lt_table_row(table, wmem_list_frame_data(key));
}

static Row *count_row(LtTable *table, packet_info *pinfo, const LtHealthEvent *event, Device *device) {
    const char *key = wmem_strconcat(pinfo->pool, event->fault ? event->filter : "", " ", event->device, NULL);
    Row *row = lt_table_row(table, key);
    if (row->kind == ROW_VERDICT) {
        *row = (Row){.kind = event->fault ? ROW_FINDING : ROW_DEVICE,
                     .device = device,
                     .severity = event->severity,
                     .fault = event->fault,
                     .filter = event->filter};
        if (device)
            wmem_list_append(device->row_keys, wmem_strdup(lt_table_scope(table), key));
    }
    tally(row, event);
    return row;
}

static void add_symptoms(Row *row, const Row *cause, uint64_t count) {
    if (!row->cause)
        row->cause = cause;
    if (row->cause == cause)
        row->symptoms += count;
}

static void suspect(LtTable *table, const Device *device, Row *row, const char *cause, const LtHealthEvent *event) {
    Suspect *found = NULL;
    for (wmem_list_frame_t *at = wmem_list_head(device->suspects); at && !found; at = wmem_list_frame_next(at)) {
        Suspect *known = wmem_list_frame_data(at);
        found = known->row == row && g_str_equal(known->cause, cause) ? known : NULL;
    }
    if (!found) {
        found = wmem_new0(lt_table_scope(table), Suspect);
        wmem_list_append(device->suspects, found);
    }
    uint64_t earlier = event->moment.start - found->last_time <= SUSPICION_LASTS ? found->count : 0;
    *found = (Suspect){row, cause, earlier + event->count, event->moment.start};
}

static void name_cause(LtTable *table, Device *device, Row *row, const LtHealthEvent *event) {
    row->cause = row;
    row->fault = lt_table_keep_text(table, row->fault, event->text);
    if (!device->causes)
        device->causes = wmem_map_new(lt_table_scope(table), wmem_str_hash, g_str_equal);
    wmem_map_insert(device->causes, event->cause, row);
    for (wmem_list_frame_t *at = wmem_list_head(device->suspects); at; at = wmem_list_frame_next(at)) {
        Suspect *known = wmem_list_frame_data(at);
        if (known->count && g_str_equal(known->cause, event->cause) &&
            event->moment.start - known->last_time <= SUSPICION_LASTS) {
            add_symptoms(known->row, row, known->count);
            known->count = 0;
        }
    }
    show_again(table, device);
}

/* The fault's word is the cause's own on the Warning that names it. */
static void relate(LtTable *table, Device *device, Row *row, const LtHealthEvent *event) {
    const Row *cause = event->cause && device->causes ? wmem_map_lookup(device->causes, event->cause) : NULL;
    if (event->cause && g_str_equal(event->cause, event->word))
        name_cause(table, device, row, event);
    else if (cause)
        add_symptoms(row, cause, event->count);
    else if (event->cause || event->suspected)
        suspect(table, device, row, event->cause ? event->cause : event->suspected, event);
}

static void count(LtTable *table, packet_info *pinfo, const void *data) {
    const LtHealthEvent *event = data;
    if (event->missing)
        ((Row *)lt_table_row(table, VERDICT_KEY))->missing += event->missing;
    if (event->fault ? event->severity < PI_NOTE : !*event->device || event->responses.count)
        return;
    Row *verdict = lt_table_row(table, VERDICT_KEY);
    Device *device = *event->device ? find_device(table, verdict, event->device) : NULL;
    bool faulty = event->severity >= PI_WARN;
    Row *row = event->label ? NULL : count_row(table, pinfo, event, device);
    if (row)
        group(table, verdict, row, event);
    if (row && device && faulty)
        relate(table, device, row, event);
    if (faulty)
        tally(verdict, event);
    bool relabelled = device && event->label && g_strcmp0(event->label, device->label) != 0;
    if (relabelled)
        device->label = wmem_strdup(lt_table_scope(table), event->label);
    if (relabelled || (device && faulty && !device->faulty)) {
        device->faulty |= faulty;
        show_again(table, device);
    }
}

static void describe_verdict(const Row *row, GString **cells) {
    g_string_append(cells[SEVERITY], "Verdict");
    if (row->count) {
        g_string_printf(cells[FINDING], "%" PRIu64 " fault%s", row->count, plurality(row->count, "", "s"));
        g_string_append(cells[FILTER], "_ws.expert.severity >= \"Warning\"");
    } else {
        g_string_append(cells[FINDING], "no faults");
    }
    if (row->missing > 0)
        g_string_append_printf(cells[FINDING], ", but the capture missed a message or more (%" PRId64 " byte%s of TCP)",
                               row->missing, plurality(row->missing, "", "s"));
}

static void describe_finding(const Row *row, GString **cells) {
    g_string_append(cells[SEVERITY], val_to_str_const((uint32_t)row->severity, severities, ""));
    bool symptom = row->cause && row->cause != row;
    g_string_printf(cells[FINDING], "%s%s", symptom ? "Symptom: " : row->cause ? "Cause: " : "", row->fault);
    if (symptom && row->symptoms < row->count)
        g_string_append_printf(cells[FINDING], " (%" PRIu64 " of these)", row->symptoms);
    g_string_append(cells[FILTER], row->filter);
}

static void describe_device(const Row *row, GString **cells) {
    g_string_append(cells[SEVERITY], row->device->faulty ? "At fault" : row->count ? "OK" : "");
    g_string_append(cells[FINDING], row->count ? "Packets heard" : "Never heard");
}

static void describe(const void *data, GString **cells) {
    static void (*const describers[])(const Row *, GString **) = {
        [ROW_VERDICT] = describe_verdict, [ROW_FINDING] = describe_finding, [ROW_DEVICE] = describe_device};
    const Row *row = data;
    describers[row->kind](row, cells);
    if (row->kind != ROW_VERDICT)
        g_string_append(cells[DEVICE], row->device ? row->device->name : LT_WHOLE_LINK);
    if (row->device && row->device->label)
        g_string_append_printf(cells[DEVICE], " (%s)", row->device->label);
    if (row->count && row->kind != ROW_VERDICT)
        g_string_printf(cells[COUNT], "%" PRIu64, row->count);
    if (row->count)
        g_string_printf(cells[FIRST_PACKET], "%u", row->first_packet);
    if (row->incidents)
        g_string_printf(cells[INCIDENTS], "%" PRIu64, row->incidents);
    if (row->last_time && row->kind != ROW_DEVICE) {
        g_string_append(cells[FIRST_TIME], lt_clock_text(row->first_time).text);
        g_string_append(cells[LAST_TIME], lt_clock_text(row->last_time).text);
    }
}

/* A wrong set-up explains the faults that follow from it, so it comes first however rare it is. */
static bool is_setup_fault(const Row *row) {
    return row->severity >= PI_WARN && g_str_has_prefix(row->filter, "linetap.setup.");
}

static int compare(const void *first, const void *second) {
    const Row *a = first;
    const Row *b = second;
    if (a->kind != b->kind || a->kind == ROW_VERDICT)
        return LT_COMPARE(a->kind, b->kind);
    if (a->kind == ROW_DEVICE)
        return strcmp(a->device->name, b->device->name);
    if (!a->cause != !b->cause)
        return a->cause ? -1 : 1;
    if (a->cause != b->cause)
        return a->cause->first_packet != b->cause->first_packet
                   ? LT_COMPARE(a->cause->first_packet, b->cause->first_packet)
                   : strcmp(a->cause->filter, b->cause->filter);
    if ((a->cause == a) != (b->cause == b))
        return a->cause == a ? -1 : 1;
    if (is_setup_fault(a) != is_setup_fault(b))
        return LT_COMPARE(is_setup_fault(b), is_setup_fault(a));
    if (a->severity != b->severity)
        return LT_COMPARE(b->severity, a->severity);
    return a->count != b->count ? LT_COMPARE(b->count, a->count) : LT_COMPARE(a->first_packet, b->first_packet);
}

void lt_linetap_stats_register(void) {
    static const LtTableType type = {
        .title = "linetap Health",
        .command = "linetap,health",
        .tap = LT_HEALTH_TAP,
        .columns = columns,
        .column_count = G_N_ELEMENTS(columns),
        .released_columns = INCIDENTS,
        .full_command = "linetap,incidents",
        .window_order = window_order,
        .row_size = sizeof(Row),
        .count = count,
        .describe = describe,
        .compare = compare,
        .if_empty = "Nothing to judge: the capture holds no traffic that linetap decodes.",
    };
    register_tap(LT_HEALTH_TAP);
    lt_table_register(&type);
}
