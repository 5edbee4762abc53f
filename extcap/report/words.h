/* SPDX-License-Identifier: GPL-2.0-or-later
 * The sentences that the report's formats share, and the formats. Each char * is to be freed, and is not yet safe to
 * show. */
#pragma once

#include "capture/core/clock-text.h"
#include "extcap/report/findings.h"

/* A few words, returned by value so that they can be an argument: lt_say_span(length).text. */
typedef struct {
    char text[64];
} LtPhrase;

/* "1,234" */
LtPhrase lt_say_number(uint64_t number);
/* "1 fault", "1,234 faults" */
LtPhrase lt_say_count(uint64_t count, const char *noun);
/* "0.85 ms", "1.0 s", "2 h 5 min" */
LtPhrase lt_say_span(LtTime length);
/* A log whose times count from its own start has no date. */
bool lt_is_dated(LtTime time);
/* "14:00:01.250", after the date if that is wanted and known. */
LtPhrase lt_say_time(LtTime time, bool with_date);

/* "Tributary 8282 (VTR 2)" */
char *lt_say_device(const LtReportDevice *device);
/* "8 faults over 1.0 s" */
char *lt_say_extent(const LtReportIncident *incident);
char *lt_say_file(const LtReportFile *file);
/* "ESbus, 38400 8E1" */
char *lt_say_link(const LtReportLink *link);
/* When the capture ran, and how much it holds. */
char *lt_say_scope(const LtFindings *findings);
/* "3 incidents", "No faults" or "Nothing to judge" */
LtPhrase lt_say_outcome(const LtFindings *findings);
/* "3 incidents in 8 h 2 min" */
LtPhrase lt_say_headline(const LtFindings *findings);
/* What follows that in the verdict, which starts in lower case; or NULL. */
char *lt_say_detail(const LtFindings *findings);
/* The fault whose cause explains the most, or NULL. */
const LtFaultKind *lt_leading_cause(const LtFindings *findings);
/* One sentence, after that of the cause if there is one. */
char *lt_say_verdict(const LtFindings *findings);
/* What the capture cannot tell: an array of sentences. */
GPtrArray *lt_say_limits(const LtFindings *findings);

/* Each appends the whole report. */
typedef void LtReportWriter(GString *out, const LtFindings *findings);
LtReportWriter lt_report_write_text, lt_report_write_json, lt_report_write_html;
