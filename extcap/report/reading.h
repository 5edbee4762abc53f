/* SPDX-License-Identifier: GPL-2.0-or-later
 * Puts the files through tshark, and its digest into the findings. */
#pragma once

#include "extcap/progress.h"
#include "extcap/report/copy.h"
#include "extcap/report/findings.h"

/* `options` are tshark's. `copy` may be NULL. A file that cannot be read is given its problem, and is no failure. */
bool lt_report_read(LtFindings *findings, const char *const *options, LtReportCopy *copy, LtProgress *progress,
                    GError **error);
