/* SPDX-License-Identifier: GPL-2.0-or-later
 * A format as a reader. pass.c drives it over the input, collect.c serves it, and log.c hands out the reads. */
#pragma once

#include "capture/import/clock.h"
#include "capture/import/format.h"
#include "capture/import/text.h"

/* A read that spans rows is cut when it has grown to this. */
#define LT_LOG_MAX_READ (1 << 19)

typedef struct {
    LtLine line;
    LtTime time;
    uint64_t row;
    size_t start; /* among the bytes. It ends where the next starts */
    LtNotice notice;
    LtSerial serial;
    LtTime latency;
    LtMeasure measure;
} LtLogRead;

typedef struct {
    const char *kind;
    uint64_t repeats, first_row, last_row;
} LtLogRemark;

typedef struct {
    LtSerial serial;
    LtTime latency;
} LtLogTuning;

/* What starts afresh with each parse. */
typedef struct {
    LtTextFile *text;
    LtPcap *pcap;
    void *state;
    uint64_t row, data_rows, title_rows;
    bool ended, keep_surveying, indented;
    GError *error;               /* waits until the reads before it are taken */
    size_t length, count, taken; /* of `bytes` and `reads` */
    LtNotice notice;             /* for the next read */
    LtLink link;                 /* for the next read */
    LtLogTuning tuning;
    uint64_t idle_packets; /* since one gave bytes */
    size_t length_before;  /* the last packet */
} LtLogPass;

struct LtLog {
    LtReader reader;
    LtInput *input;
    const LtImportOptions *options;
    const LtFormat *format;
    void *first_state; /* or NULL for zeros */
    LtLogPass pass;

    bool surveying;
    bool split; /* it gives only the reads of `own_line`, and a twin gives the others */
    LtLine own_line;
    bool line_b, bare_row, bytes_on[LT_LINE_COUNT], notices, described, bound;
    uint64_t timed_row, untimed_row; /* the first of each kind, or 0 */
    LtTime earliest;
    LtLink description;
    LtLogTuning first_tuning; /* that holds for the first read */
    unsigned findings;
    char *names[LT_LINE_COUNT];

    uint8_t *bytes, *marks;
    LtLogRead *reads;
    size_t byte_room, read_room;
    LtForwardClock clock;
    GArray *remarks; /* of LtLogRemark */
    char *quoted;
};

void lt_log_start_pass(LtLog *log, bool surveying);
/* The next read as the format made it, or NULL after the last. */
LtLogRead *lt_log_take(LtLog *log, size_t *length);
void lt_log_end_pass(LtLog *log);
/* "row" or "packet". */
const char *lt_log_unit(const LtLog *log);

/* Lays `tuning` over a link that has had the user's options, and then those again. */
void lt_log_apply_tuning(const LtLog *log, const LtLogTuning *tuning, LtLink *link);

/* After the survey: decides which of two names is line A, and says so unless the names do. */
void lt_log_settle_names(LtLog *log);
/* As lt_log_remark, of an earlier row. */
void lt_log_remark_at(LtLog *log, uint64_t row, const char *text);
/* Says how often each remark was repeated. */
void lt_log_count_remarks(LtLog *log);
