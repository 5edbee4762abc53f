/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the files that gather the findings share. */
#pragma once

#include "extcap/report/findings.h"

struct LtGathering {
    GStringChunk *texts;
    LtIncidents *grouping;
    GHashTable *devices; /* by name */
    GHashTable *kinds;   /* by device and filter, or a Note's filter */
    GHashTable *causes;  /* the latest sentence of each cause's own Warning, by its word */
    /* Of the packet in hand: */
    LtReportDevice *sender;
    LtTime lasted;
    bool concerned;
    LtExcerptRow row;
    char network_bytes[2 * LT_DIGEST_MOST_BYTES + 1];
    /* Excerpts: */
    bool excerpts;
    unsigned excerpt_count;
    LtExcerptRow recent[LT_EXCERPT_BEFORE];
    uint64_t row_count;
    GPtrArray *unfinished; /* of LtReportIncident */
    /* Coverage: */
    const LtReportFile *file;
    GHashTable *sequences; /* the next of each recording, plus 1 */
    LtLink link;           /* of the last serial packet */
    const char *network_protocol, *transport;
    LtTime unplugged[LT_LINE_COUNT];
    LtTime shortest_gap; /* that is listed */
    bool begun;          /* there has been traffic */
    bool gap_told;       /* by an event since the last traffic */
};

/* A copy that lasts as long as the findings, and is shared with equal texts. */
static inline const char *lt_findings_keep(LtFindings *findings, const char *text) {
    return g_string_chunk_insert_const(findings->gathering->texts, text);
}

/* coverage.c: what was recorded, and how. */
void lt_coverage_take_packet(LtFindings *findings, const LtFrame *frame, const LtStored *stored);
void lt_coverage_take_network(LtFindings *findings, const char *protocol, const char *transport);

/* excerpts.c */
void lt_excerpts_take_decode(LtGathering *gathering, const LtRow *row);
void lt_excerpts_take_fault(LtGathering *gathering, const char *text);
void lt_excerpts_begin(LtGathering *gathering, LtReportIncident *incident);
void lt_excerpts_end_packet(LtGathering *gathering, LtFrame *frame);
void lt_excerpt_row_clear(void *data);
