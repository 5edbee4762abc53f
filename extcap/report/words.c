/* SPDX-License-Identifier: GPL-2.0-or-later
 * The sentences that the report's formats share. */
#include "extcap/report/words.h"

#include <inttypes.h>

#define MINUTE (60 * LT_SECOND)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)

G_GNUC_PRINTF(1, 2) static LtPhrase say(const char *format, ...) {
    LtPhrase phrase;
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(phrase.text, sizeof phrase.text, format, arguments);
    va_end(arguments);
    return phrase;
}

LtPhrase lt_say_number(uint64_t number) {
    LtPhrase digits = say("%" PRIu64, number), grouped = {""};
    char *to = grouped.text;
    for (size_t i = 0, length = strlen(digits.text); i < length; i++) {
        if (i && (length - i) % 3 == 0)
            *to++ = ',';
        *to++ = digits.text[i];
    }
    return grouped;
}

LtPhrase lt_say_count(uint64_t count, const char *noun) {
    return say("%s %s%s", lt_say_number(count).text, noun, count == 1 ? "" : "s");
}

LtPhrase lt_say_span(LtTime length) {
    if (length < 950 * LT_MILLISECOND)
        return say("%.*f ms", length < LT_MILLISECOND ? 2 : length < 10 * LT_MILLISECOND,
                   (double)length / LT_MILLISECOND);
    if (length < 2 * MINUTE)
        return say("%.1f s", (double)length / LT_SECOND);
    if (length < HOUR)
        return say("%d min %d s", (int)(length / MINUTE), (int)(length % MINUTE / LT_SECOND));
    if (length < 2 * DAY)
        return say("%d h %d min", (int)(length / HOUR), (int)(length % HOUR / MINUTE));
    return say("%d days %d h", (int)(length / DAY), (int)(length % DAY / HOUR));
}

bool lt_is_dated(LtTime time) {
    return time >= 30 * DAY;
}

LtPhrase lt_say_time(LtTime time, bool with_date) {
    if (lt_is_dated(time))
        return say("%s", &lt_clock_text(time).text[with_date ? 0 : LT_CLOCK_DATE_LENGTH + 1]);
    return say("%02d:%02d:%02d.%03d", (int)(time / HOUR), (int)(time % HOUR / MINUTE), (int)(time % MINUTE / LT_SECOND),
               (int)(time % LT_SECOND / LT_MILLISECOND));
}

char *lt_say_device(const LtReportDevice *device) {
    return device->label ? g_strdup_printf("%s (%s)", device->name, device->label) : g_strdup(device->name);
}

char *lt_say_extent(const LtReportIncident *incident) {
    LtTime length = incident->end - incident->start;
    return g_strconcat(lt_say_count(incident->count, "fault").text, length ? " over " : NULL, lt_say_span(length).text,
                       NULL);
}

/* Its folder would tell a reader nothing, and might tell of the sender. */
char *lt_say_file(const LtReportFile *file) {
    return g_str_equal(file->path, "-") ? g_strdup("standard input") : g_path_get_basename(file->path);
}

char *lt_say_link(const LtReportLink *link) {
    return g_strconcat(link->protocol, *link->carrier ? ", " : "", link->carrier, NULL);
}

char *lt_say_scope(const LtFindings *findings) {
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%s in %s", lt_say_count(findings->packets, "packet").text,
                    lt_say_count(findings->files.list->len, "file").text);
    if (!findings->timed)
        return g_string_free(text, false);
    LtPhrase start = lt_say_time(findings->start, true), end = lt_say_time(findings->end, true);
    bool one_day = strncmp(start.text, end.text, LT_CLOCK_DATE_LENGTH) == 0;
    g_string_append_printf(text, ", from %s to %s", start.text, lt_say_time(findings->end, !one_day).text);
    if (lt_is_dated(findings->end)) {
        g_autoptr(GDateTime) local = g_date_time_new_from_unix_local(findings->end / LT_SECOND);
        g_autofree char *zone = g_date_time_format(local, " (UTC%:z)");
        g_string_append(text, zone);
    }
    return g_string_free(text, false);
}

static uint64_t count_problems(const LtFindings *findings) {
    uint64_t count = 0;
    for (unsigned i = 0; i < findings->files.list->len; i++)
        count += ((LtReportFile *)findings->files.list->pdata[i])->problem != NULL;
    return count;
}

LtPhrase lt_say_outcome(const LtFindings *findings) {
    if (findings->incidents->len)
        return lt_say_count(findings->incidents->len, "incident");
    return say("%s", findings->judged ? "No faults" : "Nothing to judge");
}

static void end_sentence(GString *text) {
    if (!g_str_has_suffix(text->str, "."))
        g_string_append_c(text, '.');
}

LtPhrase lt_say_headline(const LtFindings *findings) {
    if (!findings->judged && !findings->incidents->len)
        return lt_say_outcome(findings);
    return say("%s in %s", lt_say_outcome(findings).text,
               findings->end > findings->start ? lt_say_span(findings->end - findings->start).text
                                               : lt_say_count(findings->packets, "packet").text);
}

static void say_leading_fault(GString *text, const LtFindings *findings) {
    const LtFaultKind *lead = findings->kinds->pdata[0];
    g_autofree char *device = lt_say_device(lead->device);
    const char *fault = lt_fault_is_of_setup(lead) ? lead->text : lead->summary; /* which has the remedy */
    const char *share = findings->kinds->len > 1 ? "chiefly " : lead->incidents > 1 ? "all " : "";
    g_string_printf(text, "%sat %s: %s", share, device, fault);
    if (g_str_has_suffix(text->str, "."))
        g_string_truncate(text, text->len - 1);
    if (findings->kinds->len > 1)
        g_string_append_printf(text, " (%s of %s)", lt_say_number(lead->count).text,
                               lt_say_count(findings->faults, "fault").text);
}

char *lt_say_detail(const LtFindings *findings) {
    GString *text = g_string_new(NULL);
    if (findings->incidents->len)
        say_leading_fault(text, findings);
    else if (!findings->judged)
        g_string_printf(text, "as the capture holds no %s",
                        findings->packets ? "traffic that linetap decodes" : "packets");
    if (count_problems(findings))
        g_string_append_printf(text, "%sbut %s could not be read in full", text->len ? ", " : "",
                               lt_say_count(count_problems(findings), "file").text);
    else if (!text->len && (findings->gap_count || findings->missing_bytes > 0))
        g_string_append(text, "but not all of it was recorded");
    return g_string_free(text, !text->len);
}

const LtFaultKind *lt_leading_cause(const LtFindings *findings) {
    const LtFaultKind *lead = findings->kinds->len ? findings->kinds->pdata[0] : NULL;
    return lead && lead->cause ? lead : NULL;
}

char *lt_say_verdict(const LtFindings *findings) {
    GString *text = g_string_new(NULL);
    const LtFaultKind *caused = lt_leading_cause(findings);
    if (caused) {
        g_string_printf(text, "Cause: %s. %s", caused->cause, caused->cause_text);
        end_sentence(text);
        g_string_append_c(text, ' ');
    }
    g_autofree char *detail = lt_say_detail(findings);
    g_string_append_printf(text, "%s%s%s", lt_say_headline(findings).text, detail ? ", " : "", detail ? detail : "");
    end_sentence(text);
    return g_string_free(text, false);
}

G_GNUC_PRINTF(3, 4) static void add_if(bool holds, GPtrArray *limits, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (holds)
        g_ptr_array_add(limits, g_strdup_vprintf(format, arguments));
    va_end(arguments);
}

GPtrArray *lt_say_limits(const LtFindings *findings) {
    GPtrArray *limits = g_ptr_array_new_with_free_func(g_free);
    for (unsigned i = 0; i < findings->files.list->len; i++) {
        const LtReportFile *file = findings->files.list->pdata[i];
        g_autofree char *name = lt_say_file(file);
        add_if(file->problem && file->packets, limits, "%s is damaged, so what follows its packet %s is unknown.", name,
               lt_say_number(file->packets).text);
        add_if(file->problem && !file->packets, limits, "%s is damaged or cannot be read, so it is left out.", name);
    }
    add_if(findings->gap_count, limits, "Traffic was not recorded in %s%s%s.",
           lt_say_count(findings->gap_count, "place").text, findings->unrecorded ? ", which make up " : "",
           findings->unrecorded ? lt_say_span(findings->unrecorded).text : "");
    add_if(findings->missing_bytes > 0, limits, "The capture missed %s of TCP, so a message or more is unknown.",
           lt_say_count((uint64_t)findings->missing_bytes, "byte").text);
    add_if(findings->one_sided, limits,
           "Only one direction was heard, for some or all of the time. A missing or wrong reply cannot be seen there.");
    add_if(findings->untimed, limits,
           "The capture has no times, so it cannot tell when a fault came, or that a reply was late.");
    add_if(findings->timed && !lt_is_dated(findings->end), limits,
           "The capture has no date: its times are not the time of day.");
    add_if(findings->unreadable, limits, "A wrong set-up kept %s from being decoded.",
           lt_say_count(findings->unreadable, "packet").text);
    add_if(findings->raw, limits, "Only line errors are judged in %s of no known protocol.",
           lt_say_count(findings->raw, "packet").text);
    add_if(findings->folded, limits,
           "Routine traffic was folded into summaries, which keep its counts and not its bytes.");
    add_if(findings->timed && findings->uncertainty >= LT_MILLISECOND, limits,
           "A packet's time may be off by up to %s, either way.", lt_say_span(findings->uncertainty).text);
    add_if(findings->incidents->len, limits,
           "The capture shows what passed the point where it was made. It cannot tell a fault in a device from one in "
           "the cable or the network that leads to it.");
    add_if(!findings->incidents->len && findings->judged, limits,
           "The capture shows what the devices said. It cannot tell whether they then did it.");
    return limits;
}
