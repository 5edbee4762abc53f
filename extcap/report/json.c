/* SPDX-License-Identifier: GPL-2.0-or-later
 * The report as JSON (RFC 8259). docs/bug-reports.md lists its members. */
#include "capture/core/printable.h"
#include "extcap/report/words.h"

#include <inttypes.h>

/* `name` is NULL in an array. */
static void begin_value(GString *out, const char *name) {
    if (!strchr("{[ ", out->str[out->len - 1]))
        g_string_append(out, ", ");
    if (name)
        g_string_append_printf(out, "\"%s\": ", name);
}

/* Printable text has no control characters, so two escapes are enough. */
static void add_text(GString *out, const char *name, const char *text) {
    begin_value(out, name);
    if (!text) {
        g_string_append(out, "null");
        return;
    }
    g_autofree char *printable = lt_printable(text, -1);
    g_string_append_c(out, '"');
    for (const char *at = printable; *at; at++) {
        if (*at == '"' || *at == '\\')
            g_string_append_c(out, '\\');
        g_string_append_c(out, *at);
    }
    g_string_append_c(out, '"');
}

static void add_number(GString *out, const char *name, uint64_t number) {
    begin_value(out, name);
    g_string_append_printf(out, "%" PRIu64, number);
}

static void add_time(GString *out, const char *name, LtTime time, bool known) {
    begin_value(out, name);
    if (known)
        g_string_append_printf(out, "%" PRId64 ".%09" PRId64, time / LT_SECOND, time % LT_SECOND);
    else
        g_string_append(out, "null");
}

typedef void AddMembers(GString *out, const LtFindings *findings, unsigned index);

static void add_objects(GString *out, const char *name, const LtFindings *findings, unsigned count, AddMembers *add) {
    g_string_append_printf(out, ",\n \"%s\": [", name);
    for (unsigned i = 0; i < count; i++) {
        g_string_append(out, i ? ",\n  {" : "\n  {");
        add(out, findings, i);
        g_string_append_c(out, '}');
    }
    g_string_append_c(out, ']');
}

static void add_incident(GString *out, const LtFindings *findings, unsigned index) {
    const LtReportIncident *incident = findings->incidents->pdata[index];
    add_text(out, "fault", incident->kind->word);
    add_text(out, "cause", incident->cause);
    add_text(out, "device", incident->kind->device->name);
    add_time(out, "start", incident->start, incident->timed);
    add_time(out, "end", incident->end, incident->timed);
    add_number(out, "count", incident->count);
    add_text(out, "file", incident->file->path);
    add_number(out, "packet", incident->packet);
    add_text(out, "label", incident->kind->device->label);
    add_text(out, "filter", incident->kind->filter);
    add_text(out, "text", incident->text);
    add_text(out, "cause_text", incident->cause_text);
}

static void add_device(GString *out, const LtFindings *findings, unsigned index) {
    const LtReportDevice *device = findings->devices->pdata[index];
    add_text(out, "device", device->name);
    add_text(out, "label", device->label);
    add_number(out, "packets", device->packets);
    add_number(out, "incidents", device->incidents);
}

static void add_marker(GString *out, const LtFindings *findings, unsigned index) {
    const LtMarker *marker = &g_array_index(findings->markers, LtMarker, index);
    add_time(out, "time", marker->time, findings->timed);
    add_text(out, "text", marker->text);
}

static void add_gap(GString *out, const LtFindings *findings, unsigned index) {
    const LtGap *gap = &g_array_index(findings->gaps, LtGap, index);
    add_time(out, "start", gap->start, gap->end);
    add_time(out, "end", gap->end, gap->end);
    add_text(out, "reason", gap->reason);
}

static void add_file(GString *out, const LtFindings *findings, unsigned index) {
    const LtReportFile *file = findings->files.list->pdata[index];
    add_text(out, "file", file->path);
    add_number(out, "packets", file->packets);
    add_text(out, "problem", file->problem);
}

void lt_report_write_json(GString *out, const LtFindings *findings) {
    g_autofree char *verdict = lt_say_verdict(findings);
    g_string_append_c(out, '{');
    add_text(out, "verdict", verdict);
    add_time(out, "start", findings->start, findings->timed);
    add_time(out, "end", findings->end, findings->timed);
    add_objects(out, "incidents", findings, findings->incidents->len, add_incident);
    add_objects(out, "devices", findings, findings->devices->len, add_device);
    add_objects(out, "markers", findings, findings->markers->len, add_marker);
    add_objects(out, "gaps", findings, findings->gaps->len, add_gap);
    add_objects(out, "files", findings, findings->files.list->len, add_file);
    g_string_append(out, ",\n \"limits\": [");
    g_autoptr(GPtrArray) limits = lt_say_limits(findings);
    for (unsigned i = 0; i < limits->len; i++)
        add_text(out, NULL, limits->pdata[i]);
    g_string_append(out, "]}\n");
}
