/* SPDX-License-Identifier: GPL-2.0-or-later
 * The wire log, which wirelog.c reads and wirelog-write.c writes. docs/importing.md gives its form. */
#pragma once

#include "capture/core/read.h"

/* Starts a comment that convert reads: a link, or the measure and the notice of a read. */
#define LT_WIRELOG_DIRECTIVE "#@"

/* The words of a measure: "#@ nanoseconds 520833" for a BREAK, and "#@ rate 38391 crowded ninth" for a byte. */
#define LT_WIRELOG_LENGTH LT_WIRELOG_DIRECTIVE " nanoseconds "
#define LT_WIRELOG_RATE LT_WIRELOG_DIRECTIVE " rate "
#define LT_WIRELOG_CROWDED " crowded"
#define LT_WIRELOG_NINTH " ninth"

/* Appends the rows that open a log: the link, and a row that names line B if it is tapped. */
void lt_wirelog_append_header(GString *out, const LtLink *link);
/* Appends the row that describes the link from here on. */
void lt_wirelog_append_link(GString *out, const LtLink *link);
/* Appends the row of a read, with its notice and the line end. */
void lt_wirelog_append_read(GString *out, const LtLink *link, const LtRead *read);

/* Whether the row is a wire log's, with no mistake in it. */
bool lt_wirelog_is_row(const char *row);

/* The word for a kind of notice, such as "marker". */
const char *lt_wirelog_notice_name(LtNoticeCode code);
