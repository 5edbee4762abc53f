/* SPDX-License-Identifier: GPL-2.0-or-later
 * All that a report says, gathered from the digest. Only the list of incidents grows with the capture.
 * Its text is as it came from the wire, so each format makes it safe. */
#pragma once

#include "capture/core/incident.h"
#include "extcap/report/tshark.h"

#define LT_SLOTS 240 /* the stretches of equal time that a plot has */
#define LT_EXCERPT_BEFORE 6
#define LT_EXCERPT_AFTER 3

typedef struct {
    bool heard;
    uint64_t responses;
    LtTime shortest, longest;
    double sum;
} LtSlot;

typedef struct {
    const char *name, *label;
    uint64_t packets, incidents, faults;
    LtSlot total;
    LtSlot *slots; /* or NULL, past the limit of devices that are plotted */
} LtReportDevice;

/* One fault of one device, or one kind of Note. */
typedef struct {
    LtReportDevice *device;
    const char *word, *filter, *summary;
    const char *text; /* of the first */
    uint64_t incidents, count;
    LtTime first, last;
    const char *cause, *cause_text; /* or NULL */
} LtFaultKind;

/* A cause has a Warning of its own, whose sentence explains it. Its symptoms have only its word. */
static inline bool lt_fault_names_cause(const LtFaultKind *kind) {
    return kind->cause && g_str_equal(kind->word, kind->cause);
}

static inline bool lt_fault_is_of_setup(const LtFaultKind *kind) {
    return g_str_has_prefix(kind->filter, "linetap.setup.");
}

typedef struct {
    LtFrame *frame;
    GPtrArray *faults; /* their sentences, or NULL */
    GString *decode;   /* Source, Destination, Info and a network's first bytes in hex, each with its NUL */
    size_t network_length;
} LtExcerptRow;

typedef struct {
    LtFaultKind *kind; /* of its first fault */
    char *text;        /* of its first fault */
    const char *cause;
    char *cause_text;
    LtTime start, end;
    bool timed;
    uint64_t count;
    const LtReportFile *file;
    uint64_t packet;
    GArray *excerpt; /* of LtExcerptRow, or NULL */
    unsigned rows_due;
} LtReportIncident;

typedef struct {
    LtTime start, end;
    const char *reason;
} LtGap;

typedef struct {
    LtTime time;
    const char *text;
} LtMarker;

typedef struct {
    const char *protocol;
    const char *carrier; /* "38400 8E1" or "TCP" */
    const char *tap;     /* how it was heard, or NULL on a network */
    LtTime latency;
} LtReportLink;

/* What only the gathering needs. */
typedef struct LtGathering LtGathering;

typedef struct {
    LtReportFiles files;
    GPtrArray *incidents; /* of LtReportIncident, oldest first once it is finished */
    GPtrArray *kinds;     /* of LtFaultKind, the most telling first */
    GPtrArray *notes;     /* of LtFaultKind */
    GPtrArray *devices;   /* of LtReportDevice */
    GArray *links;        /* of LtReportLink */
    GArray *markers;      /* of LtMarker: the first of `marker_count` */
    GArray *gaps;         /* of LtGap: the longest of `gap_count` */
    uint64_t packets, judged, unreadable, raw, faults, marker_count, gap_count;
    LtTime unrecorded, uncertainty;
    int64_t missing_bytes;
    bool timed, untimed; /* whether some packets are */
    bool one_sided, folded;
    LtTime start, end;
    LtTime origin, slot_length;
    LtGathering *gathering;
} LtFindings;

/* With `excerpts`, incidents keep the packets around them. */
void lt_findings_init(LtFindings *findings, bool excerpts);
/* The rows of a packet come before its end. `stored` is NULL for a packet that linetap did not record. */
void lt_findings_take_row(LtFindings *findings, const LtFrame *frame, const LtRow *row);
void lt_findings_end_packet(LtFindings *findings, LtFrame *frame, const LtStored *stored);
void lt_findings_finish(LtFindings *findings);
void lt_findings_clear(LtFindings *findings);

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(LtFindings, lt_findings_clear)
