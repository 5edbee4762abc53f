/* SPDX-License-Identifier: GPL-2.0-or-later
 * The plots of the HTML report. Places along the time axis are percentages, so a plot fits any width while its text and
 * lines keep their size. */
#include "extcap/report/html.h"

#include <math.h>

#define MOST_LANES 24
#define MOST_RESPONSE_PLOTS 8
#define MOST_TICKS 6
#define MOST_MARKS 200 /* in a lane: nearer ones are drawn as one */
#define MOST_NUMBERED 40

static double place_of(const LtFindings *findings, LtTime time) {
    return CLAMP(100 * (double)(time - findings->start) / (double)(findings->end - findings->start), 0, 100);
}

static double place_of_slot(const LtFindings *findings, double slot) {
    double time = (double)(findings->origin - findings->start) + slot * (double)findings->slot_length;
    return CLAMP(100 * time / (double)(findings->end - findings->start), 0, 100);
}

static bool has_axis(const LtFindings *findings) {
    return findings->timed && findings->end > findings->start;
}

static void add_bar(GString *out, const char *class, double from, double to, int top, int height) {
    g_string_append_printf(out, "<rect class=\"%s\" x=\"%.2f%%\" width=\"%.2f%%\" y=\"%d\" height=\"%d\"/>", class,
                           from, MAX(to - from, 0.01), top, height);
}

/* Round times of the local clock. Returns their step. */
static LtTime find_ticks(const LtFindings *findings, LtTime *first) {
    static const int milliseconds[] = {1,       2,       5,        10,       20,       50,      100,
                                       200,     500,     1000,     2000,     5000,     10000,   15000,
                                       30000,   60000,   120000,   300000,   600000,   900000,  1800000,
                                       3600000, 7200000, 10800000, 21600000, 43200000, 86400000};
    LtTime least = (findings->end - findings->start) / MOST_TICKS, step = LT_MILLISECOND, zone = 0;
    for (size_t i = 0; step <= least; i++)
        step = i < G_N_ELEMENTS(milliseconds) ? milliseconds[i] * LT_MILLISECOND : 2 * step;
    if (lt_is_dated(findings->start)) {
        g_autoptr(GDateTime) local = g_date_time_new_from_unix_local(findings->start / LT_SECOND);
        zone = g_date_time_get_utc_offset(local) * LT_MICROSECOND;
    }
    *first = (step - (findings->start + zone) % step) % step;
    return step;
}

/* With only the digits that change from one tick to the next. */
static LtPhrase say_tick(LtTime time, LtTime step) {
    bool days = step >= 6 * 3600 * LT_SECOND && lt_is_dated(time);
    LtPhrase phrase = lt_say_time(time, days);
    size_t unwanted = step >= 60 * LT_SECOND ? sizeof ":00.000" : step >= LT_SECOND ? sizeof ".000" : 1;
    phrase.text[strlen(phrase.text) + 1 - unwanted] = '\0';
    size_t skipped = days                                                                ? strlen("2026-")
                     : step < LT_SECOND && !lt_is_dated(time) && time < 3600 * LT_SECOND ? strlen("00:")
                                                                                         : 0;
    memmove(phrase.text, phrase.text + skipped, sizeof phrase.text - skipped);
    return phrase;
}

static void add_ticks(GString *out, const LtFindings *findings, bool labels) {
    LtTime offset = 0, step = find_ticks(findings, &offset);
    for (; offset <= findings->end - findings->start; offset += step) {
        double place = place_of(findings, findings->start + offset);
        if (labels)
            lt_html_add(out, "<text x=\"%.2f%%\" y=\"14\" text-anchor=\"%s\">%s</text>", place,
                        place < 4    ? "start"
                        : place > 96 ? "end"
                                     : "middle",
                        say_tick(findings->start + offset, step).text);
        else
            g_string_append_printf(out, "<line class=\"grid\" x1=\"%.2f%%\" x2=\"%.2f%%\" y2=\"100%%\"/>", place,
                                   place);
    }
}

static void add_axis(GString *out, const LtFindings *findings) {
    g_string_append(out, "<div class=lane><div></div><svg class=axis height=\"20\">");
    add_ticks(out, findings, true);
    g_string_append(out, "</svg></div>\n");
}

/* Draws stretches that come in order of time, and joins those that would touch. */
typedef struct {
    GString *out;
    const char *class;
    int top, height;
    double from, to;
    unsigned count; /* of those that are joined and not yet drawn */
    unsigned drawn;
} Bars;

static void finish_bar(Bars *bars) {
    if (bars->count && bars->drawn++ < MOST_MARKS + 1)
        add_bar(bars->out, bars->class, bars->from, bars->to, bars->top, bars->height);
    bars->count = 0;
}

static void extend_bars(Bars *bars, double from, double to) {
    if (bars->count && from > bars->to + 100.0 / MOST_MARKS)
        finish_bar(bars);
    if (!bars->count++)
        bars->from = bars->to = from;
    bars->to = MAX(bars->to, to);
}

static void add_gaps(GString *out, const LtFindings *findings, int height) {
    Bars bars = {out, "gap", 0, height};
    for (unsigned i = 0; i < findings->gaps->len; i++) {
        const LtGap *gap = &g_array_index(findings->gaps, LtGap, i);
        if (gap->end)
            extend_bars(&bars, place_of(findings, gap->start), place_of(findings, gap->end));
    }
    finish_bar(&bars);
}

enum { LANE_HEIGHT = 30, PLOT_HEIGHT = 84, PLOT_TOP = 18, PLOT_BOTTOM = 78 };

static void add_heard(GString *out, const LtFindings *findings, const LtReportDevice *device) {
    Bars bars = {out, "heard", 11, 8};
    for (int slot = 0; device->slots && slot < LT_SLOTS; slot++) {
        if (device->slots[slot].heard)
            extend_bars(&bars, place_of_slot(findings, slot), place_of_slot(findings, slot + 1));
    }
    finish_bar(&bars);
}

/* While they are few, each leads to its exchange. */
static void add_incident_marks(GString *out, const LtFindings *findings, const LtReportDevice *device) {
    Bars bars = {out, "incident", 6, 18};
    bool linked = findings->incidents->len <= MOST_NUMBERED;
    for (unsigned i = 0; i < findings->incidents->len; i++) {
        const LtReportIncident *incident = findings->incidents->pdata[i];
        if (incident->kind->device != device || !incident->timed)
            continue;
        extend_bars(&bars, place_of(findings, incident->start), place_of(findings, incident->end));
        if (!linked)
            continue;
        lt_html_add(out, "<a href=\"#i%u\"><title>%u. %s %s</title>", i + 1, i + 1,
                    lt_say_time(incident->start, false).text, incident->kind->summary);
        finish_bar(&bars);
        g_string_append(out, "</a>");
    }
    finish_bar(&bars);
}

static void add_lane(GString *out, const LtFindings *findings, const LtReportDevice *device) {
    lt_html_add(out, "<div class=lane><div%s>%s</div><svg height=\"%d\" role=\"img\" aria-label=\"%s\">",
                device->incidents ? " class=blamed" : "", lt_html_device(device).text, LANE_HEIGHT,
                lt_say_count(device->incidents, "incident").text);
    add_ticks(out, findings, false);
    add_heard(out, findings, device);
    add_gaps(out, findings, LANE_HEIGHT);
    add_incident_marks(out, findings, device);
    g_string_append(out, "</svg></div>\n");
}

static void add_marker_lane(GString *out, const LtFindings *findings) {
    g_string_append_printf(out, "<div class=lane><div>Markers</div><svg height=\"%d\">", LANE_HEIGHT);
    add_ticks(out, findings, false);
    for (unsigned i = 0; i < MIN(findings->markers->len, MOST_MARKS); i++) {
        const LtMarker *marker = &g_array_index(findings->markers, LtMarker, i);
        lt_html_add(out, "<circle class=\"marker\" cx=\"%.2f%%\" cy=\"15\" r=\"5\"><title>%s %s</title></circle>",
                    place_of(findings, marker->time), lt_say_time(marker->time, false).text,
                    i < MOST_NUMBERED ? lt_html_shown(marker->text).text : "");
    }
    g_string_append(out, "</svg></div>\n");
}

typedef void AddPlot(GString *out, const LtFindings *findings, const LtReportDevice *device);

/* In their order, but where there are too many, those with incidents have the first claim. */
static void add_plots(GString *out, const LtFindings *findings, const GPtrArray *devices, unsigned most, AddPlot *add) {
    unsigned faulty = 0, shown = 0;
    for (unsigned i = 0; i < devices->len; i++)
        faulty += ((LtReportDevice *)devices->pdata[i])->incidents > 0;
    unsigned spare = most - MIN(faulty, most);
    for (unsigned i = 0; i < devices->len && shown < most; i++) {
        const LtReportDevice *device = devices->pdata[i];
        if (!device->incidents && !spare)
            continue;
        spare -= !device->incidents;
        shown++;
        add(out, findings, device);
    }
    add_axis(out, findings);
    if (shown < devices->len)
        lt_html_add(out, "<p class=quiet>Not drawn: %s.</p>\n", lt_say_count(devices->len - shown, "more device").text);
}

void lt_html_add_timeline(GString *out, const LtFindings *findings) {
    if (!has_axis(findings) || !findings->devices->len)
        return;
    g_string_append(out, "<section>\n<h2>Timeline</h2>\n");
    if (findings->markers->len)
        add_marker_lane(out, findings);
    add_plots(out, findings, findings->devices, MOST_LANES, add_lane);
    g_string_append_printf(out, "<p class=legend><span class=heard>Heard</span>%s%s%s</p>\n</section>\n",
                           findings->incidents->len ? " <span class=incident>Incident</span>" : "",
                           findings->gaps->len ? " <span class=gap>Not recorded</span>" : "",
                           findings->markers->len ? " <span class=marker>Marker</span>" : "");
}

/* 1, 2 or 5 times a power of ten. */
static double round_up(double value) {
    double power = pow(10, floor(log10(value)));
    return power * (value <= power ? 1 : value <= 2 * power ? 2 : value <= 5 * power ? 5 : 10);
}

static void add_response_plot(GString *out, const LtFindings *findings, const LtReportDevice *device) {
    double top = round_up((double)MAX(device->total.longest, 100 * LT_MICROSECOND)),
           scale = (PLOT_BOTTOM - PLOT_TOP) / top;
    lt_html_add(
        out, "<div class=\"lane plot\"><div>%s</div><svg height=\"%d\" role=\"img\" aria-label=\"The longest is %s\">",
        lt_html_device(device).text, PLOT_HEIGHT, lt_say_span(device->total.longest).text);
    add_ticks(out, findings, false);
    add_gaps(out, findings, PLOT_HEIGHT);
    lt_html_add(
        out,
        "<line class=\"grid\" x2=\"100%%\" y1=\"%d\" y2=\"%d\"/><line class=\"zero\" x2=\"100%%\" y1=\"%d\" y2=\"%d\"/>"
        "<text x=\"3\" y=\"%d\">%s</text>",
        PLOT_TOP, PLOT_TOP, PLOT_BOTTOM, PLOT_BOTTOM, PLOT_TOP - 4, lt_say_span((LtTime)top).text);
    g_autoptr(GString) means = g_string_new(NULL);
    g_string_append_printf(out, "<svg viewBox=\"0 0 100 %d\" preserveAspectRatio=\"none\"><path class=\"range\" d=\"",
                           PLOT_HEIGHT);
    for (int i = 0; i < LT_SLOTS; i++) {
        const LtSlot *slot = &device->slots[i];
        if (!slot->responses)
            continue;
        double place = place_of_slot(findings, i + 0.5);
        g_string_append_printf(out, "M%.2f %.1fV%.1f", place, PLOT_BOTTOM - scale * (double)slot->shortest,
                               PLOT_BOTTOM - scale * (double)slot->longest);
        g_string_append_printf(means, "M%.2f %.1fh.001", place,
                               PLOT_BOTTOM - scale * slot->sum / (double)slot->responses);
    }
    g_string_append_printf(out, "\"/><path class=\"mean\" d=\"%s\"/></svg></svg></div>\n", means->str);
}

void lt_html_add_responses(GString *out, const LtFindings *findings) {
    g_autoptr(GPtrArray) devices = g_ptr_array_new();
    for (unsigned i = 0; i < findings->devices->len; i++) {
        LtReportDevice *device = findings->devices->pdata[i];
        if (device->slots && device->total.responses)
            g_ptr_array_add(devices, device);
    }
    if (!has_axis(findings) || !devices->len)
        return;
    g_string_append(out, "<section>\n<h2>Response times</h2>\n");
    add_plots(out, findings, devices, MOST_RESPONSE_PLOTS, add_response_plot);
    lt_html_add(
        out,
        "<p class=legend><span class=mean>Mean of each %s</span> <span class=range>Shortest to longest</span></p>\n"
        "</section>\n",
        lt_say_span(findings->slot_length).text);
}
