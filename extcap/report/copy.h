/* SPDX-License-Identifier: GPL-2.0-or-later
 * The report as pcapng: a copy of the packets, with their decodes and findings as comments. */
#pragma once

#include "extcap/report/tshark.h"

typedef struct LtReportCopy LtReportCopy;

/* A write that fails shows in ferror(file). */
LtReportCopy *lt_report_copy_new(FILE *file);
/* The rows of a packet come first. */
void lt_report_copy_row(LtReportCopy *copy, const LtRow *row);
/* `stored` is NULL for a packet that linetap did not record. */
void lt_report_copy_packet(LtReportCopy *copy, const LtFrame *frame, const LtStored *stored);
void lt_report_copy_finish(LtReportCopy *copy);
