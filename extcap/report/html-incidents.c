/* SPDX-License-Identifier: GPL-2.0-or-later
 * The incidents of the HTML report, each with the exchange around it. */
#include "capture/core/protocol.h"
#include "capture/core/text.h"
#include "extcap/report/html.h"

/* Sizes of the page so far, past which it gives less. */
#define ROOM_FOR_REPEATS 1200000
#define ROOM_FOR_EXCERPTS 1500000
#define ROOM_FOR_INCIDENTS 1650000
#define MOST_WITHOUT_EXCERPT 300
#define MOST_FAULTY_BYTES 300

static void add_rest(GString *out, size_t length, size_t shown) {
    if (length > shown)
        lt_html_add(out, "<span class=quiet>" LT_ELLIPSIS " %s</span>", lt_say_count(length, "byte").text);
}

/* As a wire log has them. A driver's marks are shown only if the protocol has not explained them away. */
static void add_line_bytes(GString *out, const LtStored *stored, size_t most) {
    const LtProtocol *protocol = lt_protocol(stored->link.protocol);
    bool wide = protocol->traits & LT_WIDE_SYMBOLS;
    bool is_break = protocol->traits & LT_USES_BREAK && !stored->unreadable && stored->kind == protocol->break_kind;
    for (size_t i = 0; i + wide < MIN(stored->length, most); i += 1 + wide) {
        LtMark mark = stored->marks ? stored->marks[i] : LT_MARK_NONE;
        if (is_break || (mark == LT_MARK_BREAK && stored->length == 1))
            g_string_append(out, "BREAK ");
        else if (wide)
            g_string_append_printf(out, "%03x ", (unsigned)lt_number_at(stored->data + i, 2, true));
        else
            g_string_append_printf(out, mark && stored->line_error ? "<b>%02x!</b> " : "%02x ", stored->data[i]);
    }
    add_rest(out, stored->length, most);
}

static void add_network_bytes(GString *out, const char *hex, size_t length) {
    for (; g_ascii_isxdigit(hex[0]) && g_ascii_isxdigit(hex[1]); hex += 2)
        g_string_append_printf(out, "%.2s ", hex);
    add_rest(out, length, LT_DIGEST_MOST_BYTES);
}

static const char *next_cell(const char *cell) {
    return cell + strlen(cell) + 1;
}

/* Info may hold a fault's sentence too, which the row shows by itself. */
static LtShown show_info(const char *info, const GPtrArray *faults) {
    g_autoptr(GString) text = g_string_new(info);
    for (unsigned i = 0; faults && i < faults->len; i++) {
        g_autofree char *bracketed = g_strdup_printf("[%s]", (char *)faults->pdata[i]);
        g_string_replace(text, bracketed, "", 1);
        if (g_str_equal(text->str, faults->pdata[i]))
            g_string_truncate(text, 0);
    }
    return lt_html_shown(text->str);
}

static void add_row(GString *out, const LtReportIncident *incident, const LtExcerptRow *row) {
    const LtFrame *frame = row->frame;
    const char *source = row->decode->str, *destination = next_cell(source), *info = next_cell(destination);
    bool own = frame->file == incident->file && frame->number == incident->packet;
    lt_html_add(out, "<tr%s><td class=when>%s<td class=n>%" G_GUINT64_FORMAT "<td class=ends>%s%s%s<td class=main>%s",
                own ? " class=own" : "", incident->timed ? lt_say_time(frame->time, false).text : "", frame->number,
                lt_html_shown(source).text, *destination ? LT_ARROW : "", lt_html_shown(destination).text,
                show_info(info, row->faults).text);
    for (unsigned i = 0; row->faults && i < row->faults->len; i++)
        lt_html_add(out, "<p class=fault>%s</p>", lt_html_shown(row->faults->pdata[i]).text);
    g_string_append(out, "<td class=bytes>");
    LtStored stored;
    if (lt_frame_parse(frame, &stored))
        add_line_bytes(out, &stored, own ? MOST_FAULTY_BYTES : LT_DIGEST_MOST_BYTES);
    else
        add_network_bytes(out, next_cell(info), row->network_length);
    g_string_append_c(out, '\n');
}

static void add_excerpt(GString *out, const LtReportIncident *incident) {
    lt_html_add(out,
                "<table class=exchange>\n<thead><tr><th class=when>%s<th class=n>Packet<th class=ends>From and to"
                "<th>Decode<th class=bytes>Bytes on the wire</thead>\n",
                incident->timed ? "Time" : "");
    for (unsigned i = 0; i < incident->excerpt->len; i++)
        add_row(out, incident, &g_array_index(incident->excerpt, LtExcerptRow, i));
    g_string_append(out, "</table>\n");
}

static void add_incident(GString *out, const LtReportIncident *incident, unsigned number, bool with_excerpt) {
    g_autofree char *extent = lt_say_extent(incident);
    g_autofree char *file = lt_say_file(incident->file);
    lt_html_add(out, "<article id=i%u>\n<h3><span class=number>%u</span> %s: %s</h3>\n", number, number,
                lt_html_device(incident->kind->device).text, incident->kind->summary);
    if (incident->cause)
        lt_html_add_cause(out, incident->cause, incident->cause_text);
    if (!with_excerpt && !incident->cause && !g_str_equal(incident->text, incident->kind->summary))
        lt_html_add(out, "<p>%s</p>\n", lt_html_shown(incident->text).text);
    g_string_append(out, "<p class=facts>");
    if (incident->timed)
        lt_html_add(out, "<time>%s</time> · ", lt_say_time(incident->start, true).text);
    lt_html_add(out, "%s <span class=quiet>· packet %" G_GUINT64_FORMAT " of %s · <code>%s</code></span></p>\n", extent,
                incident->packet, lt_html_shown(file).text, incident->kind->filter);
    if (with_excerpt)
        add_excerpt(out, incident);
    g_string_append(out, "</article>\n");
}

void lt_html_add_incidents(GString *out, const LtFindings *findings) {
    if (!findings->incidents->len)
        return;
    g_string_append(out, "<h2>Incidents</h2>\n");
    g_autoptr(GHashTable) kinds = g_hash_table_new(NULL, NULL);
    unsigned whole = 0, brief = 0;
    for (unsigned i = 0; i < findings->incidents->len && out->len < ROOM_FOR_INCIDENTS; i++) {
        const LtReportIncident *incident = findings->incidents->pdata[i];
        size_t room = g_hash_table_add(kinds, incident->kind) ? ROOM_FOR_EXCERPTS : ROOM_FOR_REPEATS;
        bool with_excerpt = incident->excerpt && incident->excerpt->len && out->len < room;
        if (with_excerpt || (brief < MOST_WITHOUT_EXCERPT && out->len < room)) {
            add_incident(out, incident, i + 1, with_excerpt);
            ++*(with_excerpt ? &whole : &brief);
        }
    }
    if (whole < findings->incidents->len)
        lt_html_add(out,
                    "<p class=quiet>To stay small, this page lists %u of the %s, and the exchanges of %u. The timeline "
                    "and the totals cover them all, and the report as text or JSON lists them all.</p>\n",
                    whole + brief, lt_say_outcome(findings).text, whole);
}
