/* SPDX-License-Identifier: GPL-2.0-or-later
 * A router protocol's tap, and its tables of response times and of errors. */
#include "plugins/common/router-stats-private.h"

#include <string.h>

struct LtRouterStats {
    int proto, tap;
};

typedef struct {
    const char *command;
    uint32_t requests, replies, unanswered, timed, slowest_frame;
    LtTime least, most;
    double total;
} TimesRow;

typedef struct {
    const char *device, *what;
    uint32_t count, first, last;
} ErrorsRow;

static void count_reply(TimesRow *row, const LtRouterEvent *event, uint32_t frame) {
    row->replies++;
    if (!event->link->timed)
        return;
    if (row->timed == 0 || event->time < row->least)
        row->least = event->time;
    if (row->timed == 0 || event->time > row->most) {
        row->most = event->time;
        row->slowest_frame = frame;
    }
    row->timed++;
    row->total += (double)event->time;
}

static void count_times(LtTable *table, packet_info *pinfo, const void *data) {
    for (const LtRouterEvent *event = data; event; event = event->next) {
        if (event->kind == LT_EVENT_ERROR || event->kind == LT_EVENT_CROSSPOINT)
            continue;
        TimesRow *row = lt_table_row(table, event->what);
        if (!row->command)
            row->command = wmem_strdup(lt_table_scope(table), event->what);
        row->requests += event->kind == LT_EVENT_REQUEST;
        row->unanswered += event->kind == LT_EVENT_UNANSWERED;
        if (event->kind == LT_EVENT_REPLY)
            count_reply(row, event, pinfo->num);
    }
}

static void describe_times(const void *data, GString **cells) {
    const TimesRow *row = data;
    g_string_append(*cells++, row->command);
    g_string_append_printf(*cells++, "%u", row->requests);
    g_string_append_printf(*cells++, "%u", row->replies);
    g_string_append_printf(*cells++, "%u", row->unanswered);
    if (row->timed == 0)
        return;
    g_string_append_printf(*cells++, "%.3f", (double)row->least / LT_MILLISECOND);
    g_string_append_printf(*cells++, "%.3f", row->total / row->timed / LT_MILLISECOND);
    g_string_append_printf(*cells++, "%.3f", (double)row->most / LT_MILLISECOND);
    g_string_append_printf(*cells, "%u", row->slowest_frame);
}

static int compare_times(const void *a, const void *b) {
    return strcmp(((const TimesRow *)a)->command, ((const TimesRow *)b)->command);
}

static void count_errors(LtTable *table, packet_info *pinfo, const void *data) {
    for (const LtRouterEvent *event = data; event; event = event->next) {
        if (event->kind != LT_EVENT_ERROR)
            continue;
        ErrorsRow *row = lt_table_row(table, wmem_strdup_printf(pinfo->pool, "%s\n%s", event->device, event->what));
        if (row->count++ == 0) {
            row->device = wmem_strdup(lt_table_scope(table), event->device);
            row->what = wmem_strdup(lt_table_scope(table), event->what);
            row->first = pinfo->num;
        }
        row->last = pinfo->num;
    }
}

static void describe_errors(const void *data, GString **cells) {
    const ErrorsRow *row = data;
    g_string_append(*cells++, row->device);
    g_string_append(*cells++, row->what);
    g_string_append_printf(*cells++, "%u", row->count);
    g_string_append_printf(*cells++, "%u", row->first);
    g_string_append_printf(*cells, "%u", row->last);
}

static int compare_errors(const void *left, const void *right) {
    const ErrorsRow *a = left, *b = right;
    return a->count != b->count ? LT_COMPARE(b->count, a->count) : LT_COMPARE(a->first, b->first);
}

static const LtColumn times_columns[] = {
    {"Command", false}, {"Requests", true},  {"Answered", true}, {"Unanswered", true},
    {"Min (ms)", true}, {"Mean (ms)", true}, {"Max (ms)", true}, {"Slowest in", true},
};

static const LtTableType times_table = {
    .columns = times_columns,
    .column_count = G_N_ELEMENTS(times_columns),
    .row_size = sizeof(TimesRow),
    .count = count_times,
    .describe = describe_times,
    .compare = compare_times,
    .if_empty = "no requests",
};

static const LtColumn errors_columns[] = {
    {"Device", false}, {"Error or retry", false}, {"Count", true}, {"First packet", true}, {"Last packet", true},
};

static const LtTableType errors_table = {
    .columns = errors_columns,
    .column_count = G_N_ELEMENTS(errors_columns),
    .row_size = sizeof(ErrorsRow),
    .count = count_errors,
    .describe = describe_errors,
    .compare = compare_errors,
    .if_empty = "no errors or retries",
};

LtRouterStats *lt_router_stats_register(const char *name, const char *title) {
    static const struct {
        const LtTableType *type;
        const char *title, *command;
    } tables[] = {
        {&times_table, "Response Times", "times"},
        {&errors_table, "Errors and Retries", "errors"},
        {&lt_crosspoint_table, "Crosspoints", "crosspoints"},
    };
    LtRouterStats *stats = wmem_new(wmem_epan_scope(), LtRouterStats);
    const char *tap = wmem_strdup_printf(wmem_epan_scope(), "%s.statistics", name);
    *stats = (LtRouterStats){proto_get_id_by_filter_name(name), register_tap(tap)};
    for (size_t i = 0; i < G_N_ELEMENTS(tables); i++) {
        LtTableType *type = wmem_memdup(wmem_epan_scope(), tables[i].type, sizeof *type);
        type->title = wmem_strdup_printf(wmem_epan_scope(), "%s %s", title, tables[i].title);
        type->command = wmem_strdup_printf(wmem_epan_scope(), "%s,%s", name, tables[i].command);
        type->tap = tap;
        lt_table_register(type);
    }
    return stats;
}

bool lt_router_stats_wanted(const LtRouterStats *stats) {
    return have_tap_listener(stats->tap);
}

static void queue(const LtRouterStats *stats, const LtUnit *unit, const LtRouterEvent *contents) {
    enum { LAST_EVENT_KEY = 0x53544154 };
    if (!lt_router_stats_wanted(stats))
        return;
    packet_info *pinfo = unit->pinfo;
    LtRouterEvent *event = wmem_memdup(pinfo->pool, contents, sizeof *contents);
    event->link = unit->link;
    LtRouterEvent **last = p_get_proto_data(pinfo->pool, pinfo, stats->proto, LAST_EVENT_KEY);
    if (last) {
        (*last)->next = event;
    } else {
        last = wmem_new(pinfo->pool, LtRouterEvent *);
        p_add_proto_data(pinfo->pool, pinfo, stats->proto, LAST_EVENT_KEY, last);
        tap_queue_packet(stats->tap, pinfo, event);
    }
    *last = event;
}

void lt_router_count_request(const LtRouterStats *stats, const LtUnit *unit, const char *command) {
    queue(stats, unit, &(LtRouterEvent){.kind = LT_EVENT_REQUEST, .what = command});
}

void lt_router_count_reply(const LtRouterStats *stats, const LtUnit *unit, const char *command, LtTime time) {
    queue(stats, unit, &(LtRouterEvent){.kind = LT_EVENT_REPLY, .what = command, .time = time});
}

void lt_router_count_unanswered(const LtRouterStats *stats, const LtUnit *unit, const char *command) {
    queue(stats, unit, &(LtRouterEvent){.kind = LT_EVENT_UNANSWERED, .what = command});
}

void lt_router_count_error(const LtRouterStats *stats, const LtUnit *unit, const char *device, const char *what) {
    queue(stats, unit, &(LtRouterEvent){.kind = LT_EVENT_ERROR, .device = device ? device : "Link", .what = what});
}

void lt_router_count_crosspoint(const LtRouterStats *stats, const LtUnit *unit, const LtCrosspoint *crosspoint) {
    queue(stats, unit, &(LtRouterEvent){.kind = LT_EVENT_CROSSPOINT, .crosspoint = *crosspoint});
}
