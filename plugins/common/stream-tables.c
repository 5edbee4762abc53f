/* SPDX-License-Identifier: GPL-2.0-or-later
 * A stream's tap, and its tables of response times and of errors. */
#include "plugins/common/stream-tables.h"

#include <string.h>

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

static void count_replies(TimesRow *row, const LtFoldedCommand *replies, bool timed, uint32_t frame) {
    row->replies += replies->replies;
    if (!timed || !replies->replies)
        return;
    if (row->timed == 0 || replies->least < row->least)
        row->least = replies->least;
    if (row->timed == 0 || replies->most > row->most) {
        row->most = replies->most;
        row->slowest_frame = frame;
    }
    row->timed += replies->replies;
    row->total += (double)replies->total;
}

static void count_times(LtTable *table, packet_info *pinfo, const void *data) {
    for (const LtTableEvent *event = data; event; event = event->next) {
        if (event->kind == LT_EVENT_ERROR || event->kind == LT_EVENT_ROUTE)
            continue;
        LtText name;
        lt_text_clear(&name);
        event->link->exchange->rules->name_command(&name, event->command);
        TimesRow *row = lt_table_row(table, name.text);
        if (!row->command)
            row->command = wmem_strdup(lt_table_scope(table), name.text);
        const LtFoldedCommand one = {
            event->command, event->kind == LT_EVENT_REQUEST, event->kind == LT_EVENT_REPLY, event->time, event->time,
            event->time};
        const LtFoldedCommand *counted = event->folded ? event->folded : &one;
        row->requests += counted->requests;
        row->unanswered += event->kind == LT_EVENT_UNANSWERED;
        row->unanswered -= event->kind == LT_EVENT_REPLY && event->late && row->unanswered;
        count_replies(row, counted, event->link->timed, pinfo->num);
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
    for (const LtTableEvent *event = data; event; event = event->next) {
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

static void register_table(const LtStream *stream, const LtTableType *pattern, const char *title, const char *command) {
    const LtProtocol *protocol = stream->protocol;
    LtTableType *type = wmem_memdup(wmem_epan_scope(), pattern, sizeof *type);
    type->title = wmem_strdup_printf(wmem_epan_scope(), "%s %s",
                                     stream->type->table_title ? stream->type->table_title : protocol->title, title);
    type->command = wmem_strdup_printf(wmem_epan_scope(), "%s,%s", protocol->name, command);
    type->tap = stream->tap_name;
    lt_table_register(type);
}

void lt_stream_register_tables(LtStream *stream) {
    stream->tap_name = wmem_strdup_printf(wmem_epan_scope(), "%s.statistics", stream->protocol->name);
    stream->tap = register_tap(stream->tap_name);
    if (stream->protocol->rules->pairing != LT_PAIR_NONE)
        register_table(stream, &times_table, "Response Times", "times");
    register_table(stream, &errors_table, "Errors and Retries", "errors");
    if (stream->protocol->rules->routes)
        register_table(stream, &lt_crosspoint_table, "Crosspoints", "crosspoints");
}

void lt_stream_count(const LtStream *stream, const LtPdu *pdu, LtTableEvent event) {
    enum { LAST_EVENT_KEY = 0x53544154 };
    packet_info *pinfo = pdu->pinfo;
    event.link = pdu->link;
    LtTableEvent *queued = wmem_memdup(pinfo->pool, &event, sizeof event);
    LtTableEvent **last = p_get_proto_data(pinfo->pool, pinfo, stream->proto, LAST_EVENT_KEY);
    if (last) {
        (*last)->next = queued;
    } else {
        last = wmem_new(pinfo->pool, LtTableEvent *);
        p_add_proto_data(pinfo->pool, pinfo, stream->proto, LAST_EVENT_KEY, last);
        tap_queue_packet(stream->tap, pinfo, queued);
    }
    *last = queued;
}
