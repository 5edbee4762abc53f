/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the files of the HTML report share. */
#pragma once

#include "extcap/report/words.h"

/* As printf, but each argument is escaped, so only `format` can hold markup. */
void lt_html_add(GString *out, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Text from a wire or a file, made printable and cut to a length that bounds the page's. */
typedef struct {
    char text[400];
} LtShown;

LtShown lt_html_shown(const char *text);
LtShown lt_html_device(const LtReportDevice *device);

void lt_html_add_cause(GString *out, const char *cause, const char *text);

/* html-plots.c. Each adds a section, if the capture has what it needs. */
void lt_html_add_timeline(GString *out, const LtFindings *findings);
void lt_html_add_responses(GString *out, const LtFindings *findings);

/* html-incidents.c */
void lt_html_add_incidents(GString *out, const LtFindings *findings);
