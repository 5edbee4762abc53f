/* SPDX-License-Identifier: GPL-2.0-or-later
 * A text log as a reader: what log.c, which drives a format, shares with collect.c, which serves it. */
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
} LtLogRead;

typedef struct {
    const char *kind;
    uint64_t repeats, first_row, last_row;
} LtLogRemark;

/* What starts afresh with each parse. */
typedef struct {
    LtText *text;
    void *state;
    uint64_t row, data_rows, title_rows;
    bool ended, keep_surveying;
    GError *error;               /* waits until the reads before it are taken */
    size_t length, count, taken; /* of `bytes` and `reads` */
    LtNotice notice;             /* for the next read */
    LtLink next_link;            /* for the reads from `next_link_at` on */
    size_t next_link_at;
    bool link_changes;
} LtLogPass;

struct LtLog {
    LtReader reader;
    LtInput *input;
    const LtImportOptions *options;
    const LtFormat *format;
    LtLogPass pass;

    bool surveying;
    bool line_b, described, bound;
    uint64_t timed_row, untimed_row; /* the first of each kind, or 0 */
    LtTime earliest;
    LtLink description;
    unsigned findings;
    char *names[LT_LINE_COUNT];

    uint8_t *bytes, *marks;
    LtLogRead *reads;
    size_t byte_room, read_room;
    LtClock clock;
    GArray *remarks; /* of LtLogRemark */
    char *quoted;
};

LtReader *lt_log_open(LtInput *input, const LtImportOptions *options, GError **error);

/* After the survey: decides which of two names is line A, and says so. */
void lt_log_settle_names(LtLog *log);
/* As lt_log_remark, of an earlier row. */
void lt_log_remark_at(LtLog *log, uint64_t row, const char *text);
/* Says how often each remark was repeated. */
void lt_log_count_remarks(LtLog *log);
