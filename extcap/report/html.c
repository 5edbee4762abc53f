/* SPDX-License-Identifier: GPL-2.0-or-later
 * The report as one page, which runs no script and fetches nothing. Each section has a limit, so that all stay under
 * 2 MB. */
#include "extcap/report/html.h"

#include "capture/core/embedded.h"
#include "capture/core/printable.h"
#include "capture/core/text.h"

#define MOST_ROWS 100
#define MOST_TABLE_BYTES 60000

extern const LtEmbedded lt_report_styles[];

void lt_html_add(GString *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *markup = g_markup_vprintf_escaped(format, arguments);
    va_end(arguments);
    g_string_append(out, markup);
}

LtShown lt_html_shown(const char *text) {
    LtShown shown;
    g_autofree char *printable = lt_printable(text, -1);
    size_t room = sizeof shown.text - strlen(LT_ELLIPSIS);
    if (g_strlcpy(shown.text, printable, room) >= room) {
        const char *end = NULL;
        g_utf8_validate(shown.text, -1, &end);
        memcpy(shown.text + (end - shown.text), LT_ELLIPSIS, sizeof LT_ELLIPSIS);
    }
    return shown;
}

LtShown lt_html_device(const LtReportDevice *device) {
    g_autofree char *name = lt_say_device(device);
    return lt_html_shown(name);
}

void lt_html_add_cause(GString *out, const char *cause, const char *text) {
    lt_html_add(out, "<p class=cause><b>Cause: %s.</b> %s</p>\n", cause, lt_html_shown(text).text);
}

typedef void AddRow(GString *out, const LtFindings *findings, unsigned index);

/* `opening` and `closing` are markup. */
static void add_rows(GString *out, const LtFindings *findings, const char *opening, unsigned count, AddRow *add,
                     const char *closing) {
    if (!count)
        return;
    size_t start = out->len;
    unsigned shown = 0;
    g_string_append(out, opening);
    while (shown < MIN(count, MOST_ROWS) && out->len - start < MOST_TABLE_BYTES)
        add(out, findings, shown++);
    g_string_append(out, closing);
    if (shown < count)
        lt_html_add(out, "<p class=quiet>And %s more.</p>\n", lt_say_number(count - shown).text);
}

static void add_header(GString *out, const LtFindings *findings) {
    g_autofree char *link = findings->links->len ? lt_say_link(&g_array_index(findings->links, LtReportLink, 0)) : NULL;
    g_autofree char *detail = lt_say_detail(findings);
    g_autofree char *scope = lt_say_scope(findings);
    lt_html_add(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        "<title>Link report: %s</title>\n",
        lt_say_outcome(findings).text);
    g_string_append_printf(out, "<style>\n%s</style>\n</head>\n<body>\n", lt_embedded_text(lt_report_styles, "page"));
    lt_html_add(out, "<header class=%s>\n<p class=kicker>Link report%s%s</p>\n<h1>%s</h1>\n",
                findings->incidents->len      ? "faulty"
                : findings->judged && !detail ? "healthy"
                                              : "unknown",
                link ? " · " : "", link ? link : "", lt_say_headline(findings).text);
    const LtFaultKind *caused = lt_leading_cause(findings);
    if (caused)
        lt_html_add_cause(out, caused->cause, caused->cause_text);
    g_autofree char *printable = detail ? lt_printable(detail, -1) : NULL;
    if (detail)
        lt_html_add(out, "<p class=verdict>%c%s.</p>\n", g_ascii_toupper(*printable), printable + 1);
    lt_html_add(out, "<p class=quiet>%s.</p>\n</header>\n", scope);
}

static bool spans_days(const LtFindings *findings) {
    return findings->end - findings->start > 20 * 3600 * LT_SECOND;
}

static void add_kind(GString *out, const LtFindings *findings, unsigned index) {
    const LtFaultKind *kind = findings->kinds->pdata[index];
    lt_html_add(out, "<tr><th>%s<td class=main>", lt_html_device(kind->device).text);
    if (lt_fault_names_cause(kind))
        lt_html_add_cause(out, kind->cause, kind->cause_text);
    else if (kind->cause)
        lt_html_add(out, "<span class=quiet>From %s:</span> ", kind->cause);
    lt_html_add(out, "%s<td class=n data-title=Incidents>%s<td class=n data-title=Faults>%s", kind->summary,
                lt_say_number(kind->incidents).text, lt_say_number(kind->count).text);
    if (findings->timed)
        lt_html_add(out, "<td class=n data-title=First>%s<td class=n data-title=Last>%s",
                    lt_say_time(kind->first, spans_days(findings)).text,
                    kind->last > kind->first ? lt_say_time(kind->last, spans_days(findings)).text : "");
}

static void add_occasion(GString *out, const LtFindings *findings, unsigned index) {
    const LtReportIncident *incident = findings->incidents->pdata[index];
    g_autofree char *extent = lt_say_extent(incident);
    lt_html_add(out, "<tr><th><a class=number href=\"#i%u\">%u</a> %s<td class=main>%s: %s<td class=n>%s\n", index + 1,
                index + 1, incident->timed ? lt_say_time(incident->start, true).text : "",
                lt_html_device(incident->kind->device).text, incident->kind->summary, extent);
}

static void add_device(GString *out, const LtFindings *findings, unsigned index) {
    const LtReportDevice *device = findings->devices->pdata[index];
    const LtSlot *total = &device->total;
    lt_html_add(out, "<tr><th>%s<td class=main><span class=\"state %s\">%s</span>", lt_html_device(device).text,
                device->incidents ? "faulty"
                : device->packets ? "healthy"
                                  : "unknown",
                device->incidents ? lt_say_count(device->incidents, "incident").text
                : device->packets ? "No faults"
                                  : "Never heard");
    if (device->packets)
        lt_html_add(out, "<td class=n data-title=Packets>%s", lt_say_number(device->packets).text);
    else
        g_string_append(out, "<td class=n>");
    if (total->responses)
        lt_html_add(out, "<td class=n data-title=\"Mean response\">%s<td class=n data-title=Longest>%s\n",
                    lt_say_span((LtTime)(total->sum / (double)total->responses)).text,
                    lt_say_span(total->longest).text);
    else
        g_string_append(out, "<td class=n><td class=n>\n");
}

static void add_link(GString *out, const LtFindings *findings, unsigned index) {
    const LtReportLink *link = &g_array_index(findings->links, LtReportLink, index);
    g_autofree char *name = lt_say_link(link);
    lt_html_add(out, "<li><b>%s</b>", name);
    if (link->tap)
        lt_html_add(out, ". Heard in %s", link->tap);
    if (link->latency)
        lt_html_add(out, ", with a latency of up to %s", lt_say_span(link->latency).text);
    g_string_append(out, ".\n");
}

static void add_marker(GString *out, const LtFindings *findings, unsigned index) {
    const LtMarker *marker = &g_array_index(findings->markers, LtMarker, index);
    lt_html_add(out, "<li><time>%s</time> %s\n", findings->timed ? lt_say_time(marker->time, true).text : "",
                *marker->text ? lt_html_shown(marker->text).text : "Marker");
}

static void add_gap(GString *out, const LtFindings *findings, unsigned index) {
    const LtGap *gap = &g_array_index(findings->gaps, LtGap, index);
    lt_html_add(out, "<li><time>%s</time> for %s. %s.\n", lt_say_time(gap->start, true).text,
                lt_say_span(gap->end - gap->start).text, gap->reason);
}

static void add_note(GString *out, const LtFindings *findings, unsigned index) {
    const LtFaultKind *note = findings->notes->pdata[index];
    lt_html_add(out, "<li>%s <span class=quiet>(%s)</span>\n", note->summary, lt_say_count(note->count, "time").text);
}

static void add_file(GString *out, const LtFindings *findings, unsigned index) {
    const LtReportFile *file = findings->files.list->pdata[index];
    g_autofree char *name = lt_say_file(file);
    lt_html_add(out, "<li>%s <span class=quiet>(%s)</span>%s\n", lt_html_shown(name).text,
                lt_say_count(file->packets, "packet").text, file->problem ? " damaged" : "");
}

/* The limits that name files come first, so those are the ones to leave out. */
static void add_limits(GString *out, const LtFindings *findings) {
    g_autoptr(GPtrArray) limits = lt_say_limits(findings);
    if (limits->len)
        g_string_append(out, "<h2>What the capture cannot tell</h2>\n<ul>\n");
    for (unsigned i = limits->len - MIN(limits->len, MOST_ROWS / 2); i < limits->len; i++)
        lt_html_add(out, "<li>%s\n", lt_html_shown(limits->pdata[i]).text);
    if (limits->len)
        g_string_append(out, "</ul>\n");
}

void lt_report_write_html(GString *out, const LtFindings *findings) {
    add_header(out, findings);
    lt_html_add_timeline(out, findings);
    g_autofree char *kinds =
        g_strconcat("<h2>What went wrong</h2>\n<table class=list>\n<thead><tr><th>Device<th>Fault<th "
                    "class=n>Incidents<th class=n>Faults",
                    findings->timed ? "<th class=n>First<th class=n>Last" : "", "</thead>\n", NULL);
    add_rows(out, findings, kinds, findings->kinds->len, add_kind, "</table>\n");
    if (findings->timed && findings->incidents->len > findings->kinds->len)
        add_rows(out, findings, "<h2>When</h2>\n<table class=list>\n", findings->incidents->len, add_occasion,
                 "</table>\n");
    add_rows(out, findings, "<h2>Markers</h2>\n<ul>\n", findings->markers->len, add_marker, "</ul>\n");
    lt_html_add_responses(out, findings);
    add_rows(out, findings, "<h2>The link and its devices</h2>\n<ul class=plain>\n", findings->links->len, add_link,
             "</ul>\n");
    add_rows(out, findings,
             "<table class=list>\n<thead><tr><th>Device<th>State<th class=n>Packets heard<th class=n>Mean response"
             "<th class=n>Longest</thead>\n",
             findings->devices->len, add_device, "</table>\n");
    add_limits(out, findings);
    lt_html_add_incidents(out, findings);
    add_rows(out, findings, "<h2>Not recorded</h2>\n<ul>\n", findings->timed ? findings->gaps->len : 0, add_gap,
             "</ul>\n");
    add_rows(out, findings, "<h2>Notes, which are not faults</h2>\n<ul>\n", findings->notes->len, add_note, "</ul>\n");
    add_rows(out, findings, "<h2>Files</h2>\n<ul class=files>\n", findings->files.list->len, add_file, "</ul>\n");
    g_string_append(
        out, "<footer>Made by linetap " LINETAP_VERSION ". An incident is a run of one fault of one device. It ends "
             "with the last such fault before the device has worked for two seconds.</footer>\n</body>\n</html>\n");
}
