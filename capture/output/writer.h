/* SPDX-License-Identifier: GPL-2.0-or-later
 * Writes packets as pcapng, to files that rotate or to a reader that may fall behind. */
#pragma once

#include "capture/output/output.h"

typedef struct LtWriter LtWriter;

/* `options` and `statistics`, one for each line, outlive the writer. It keeps their `kept` and `dropped`. */
LtWriter *lt_writer_open(const LtOutputOptions *options, const LtLink *link, LtLineStatistics *statistics,
                         GError **error);
void lt_writer_put(LtWriter *writer, const LtPacket *packet);
/* A draft is packets that stand at the end of a file until anything else is written. A pipe can take none. */
bool lt_writer_takes_drafts(const LtWriter *writer);
bool lt_writer_has_draft(const LtWriter *writer);
/* The packets that are put between these two are the draft. */
void lt_writer_begin_draft(LtWriter *writer);
void lt_writer_end_draft(LtWriter *writer);
bool lt_writer_tick(LtWriter *writer, LtTime now, GError **error);
void lt_writer_hurry(LtWriter *writer);
bool lt_writer_failed(const LtWriter *writer);
/* What last befell a file while it was being recorded, or NULL. */
const char *lt_writer_mishap(const LtWriter *writer);
bool lt_writer_close(LtWriter *writer, GError **error);
