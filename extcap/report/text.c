/* SPDX-License-Identifier: GPL-2.0-or-later
 * The report as text, for a terminal or an email. */
#include "capture/core/printable.h"
#include "extcap/report/words.h"

G_GNUC_PRINTF(2, 3) static void add_line(GString *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *line = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *printable = lt_printable(line, -1);
    g_string_append_printf(out, "%s\n", printable);
}

static void add_incident(GString *out, const LtReportIncident *incident, unsigned number) {
    g_autofree char *device = lt_say_device(incident->kind->device);
    g_autofree char *extent = lt_say_extent(incident);
    g_autofree char *file = lt_say_file(incident->file);
    int indent = (int)strlen(lt_say_number(number).text) + 2;
    g_string_append_c(out, '\n');
    add_line(out, "%s. %s%s%s: %s", lt_say_number(number).text,
             incident->timed ? lt_say_time(incident->start, true).text : "", incident->timed ? "  " : "", device,
             incident->kind->summary);
    if (incident->cause)
        add_line(out, "%*sCause: %s. %s", indent, "", incident->cause, incident->cause_text);
    if (!g_str_equal(incident->text, incident->kind->summary) && g_strcmp0(incident->text, incident->cause_text) != 0)
        add_line(out, "%*s%s", indent, "", incident->text);
    add_line(out, "%*s%s, from packet %" G_GUINT64_FORMAT " of %s", indent, "", extent, incident->packet, file);
}

void lt_report_write_text(GString *out, const LtFindings *findings) {
    g_autofree char *verdict = lt_say_verdict(findings);
    g_autofree char *scope = lt_say_scope(findings);
    add_line(out, "%s", verdict);
    for (unsigned i = 0; i < findings->incidents->len; i++)
        add_incident(out, findings->incidents->pdata[i], i + 1);
    if (findings->markers->len)
        g_string_append(out, "\nMarkers\n");
    for (unsigned i = 0; i < findings->markers->len; i++) {
        const LtMarker *marker = &g_array_index(findings->markers, LtMarker, i);
        add_line(out, "- %s  %s", findings->timed ? lt_say_time(marker->time, true).text : "", marker->text);
    }
    g_string_append(out, "\nThe capture\n");
    for (unsigned i = 0; i < findings->links->len; i++) {
        g_autofree char *link = lt_say_link(&g_array_index(findings->links, LtReportLink, i));
        add_line(out, "- %s.", link);
    }
    add_line(out, "- %s.", scope);
    g_autoptr(GPtrArray) limits = lt_say_limits(findings);
    for (unsigned i = 0; i < limits->len; i++)
        add_line(out, "- %s", (char *)limits->pdata[i]);
}
