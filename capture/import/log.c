/* SPDX-License-Identifier: GPL-2.0-or-later
 * Drives a format over the rows of a log: once to survey it, and once for its reads. */
#include "capture/import/log.h"

#include "capture/import/scan.h"
#include "capture/protocol.h"

#include <inttypes.h>
#include <string.h>

#define ROWS_TO_SURVEY 1000
#define MAX_TITLE_ROWS 100
#define ROWS_BETWEEN_REPORTS 65536

static const char unknown_format[] =
    "convert reads wire logs, plain hex, pcap files, and the logs of Saleae, sigrok, socat -x, jpnevulator, "
    "Docklight, pyILPER and ILScope";

static void forget_reads(LtLog *log, size_t from, size_t to) {
    for (size_t i = from; i < to; i++)
        if (log->reads[i].notice.text)
            g_free((char *)log->reads[i].notice.text);
}

static void end_pass(LtLog *log) {
    LtLogPass *pass = &log->pass;
    forget_reads(log, 0, pass->count);
    g_free((char *)pass->notice.text);
    g_clear_error(&pass->error);
    g_free(pass->state);
    lt_text_free(pass->text);
    *pass = (LtLogPass){0};
}

static void start_pass(LtLog *log, bool surveying) {
    end_pass(log);
    log->surveying = surveying;
    log->pass.text = lt_text_new(log->input);
    log->pass.state = g_malloc0(log->format->state_size);
}

static bool parse_row(LtLog *log, const LtRow *row, GError **error) {
    LtLogPass *pass = &log->pass;
    const LtFormat *format = log->format;
    if (row->binary)
        return lt_log_fail(error, "this is binary data and not text; %s. Turn raw bytes into hex with xxd -p",
                           unknown_format);
    if (row->cut && !format->any_length)
        return lt_log_fail(error, "the row is longer than the limit of %d bytes; split it", LT_TEXT_MAX_ROW);
    if (*row->text == '#')
        return !format->comments || format->parse(log, pass->state, row->text, error);
    if (lt_scan_is_blank(row->text))
        return true;
    if (!pass->data_rows && !format->recognise(row->text) && lt_scan_is_prose(row->text)) {
        lt_log_remark(log, "skipped as a title: %s", lt_log_quote(log, row->text, -1));
        pass->ended = ++pass->title_rows > MAX_TITLE_ROWS;
        return true;
    }
    pass->data_rows++;
    return format->parse(log, pass->state, row->text, error);
}

static void name_row(const LtLog *log, uint64_t row, GError **error) {
    g_prefix_error(error, "%s: row %" PRIu64 ": ", lt_input_name(log->input), row);
}

static void next_row(LtLog *log) {
    LtLogPass *pass = &log->pass;
    LtRow row;
    if (lt_text_next(pass->text, &row, &pass->error)) {
        size_t length = pass->length, count = pass->count;
        pass->row = row.number;
        if (parse_row(log, &row, &pass->error)) {
            const LtLogRead *open = pass->count ? &log->reads[pass->count - 1] : NULL;
            if (open && pass->length - open->start >= LT_LOG_MAX_READ)
                lt_log_begin(log, open->line, open->time);
            return;
        }
        name_row(log, pass->row, &pass->error);
        forget_reads(log, count, pass->count);
        pass->length = length;
        pass->count = count;
    }
    pass->ended = true;
    GError **error = pass->error ? NULL : &pass->error;
    if (log->format->finish && !log->format->finish(log, pass->state, error))
        name_row(log, pass->row, error);
    if (pass->notice.text)
        lt_log_begin(log, LT_LINE_A, LT_NO_TIME);
}

/* Moves the read that is still open to the front. */
static void drop_taken(LtLog *log) {
    LtLogPass *pass = &log->pass;
    if (!pass->taken)
        return;
    forget_reads(log, 0, pass->taken);
    LtLogRead open = log->reads[pass->taken];
    pass->length -= open.start;
    memmove(log->bytes, log->bytes + open.start, pass->length);
    memmove(log->marks, log->marks + open.start, pass->length);
    open.start = 0;
    log->reads[0] = open;
    pass->next_link_at -= MIN(pass->next_link_at, pass->taken);
    pass->count = 1;
    pass->taken = 0;
}

/* The next read as the format made it, or NULL after the last. */
static LtLogRead *take(LtLog *log, size_t *length) {
    LtLogPass *pass = &log->pass;
    while (!pass->ended && pass->taken + 1 >= pass->count) {
        drop_taken(log);
        next_row(log);
    }
    if (pass->taken == pass->count)
        return NULL;
    if (pass->link_changes && pass->taken >= pass->next_link_at) {
        log->reader.link = pass->next_link;
        pass->link_changes = false;
    }
    LtLogRead *read = &log->reads[pass->taken++];
    *length = (pass->taken < pass->count ? read[1].start : pass->length) - read->start;
    return read;
}

bool lt_log_describe(LtLog *log, const LtLink *link, bool binding, GError **error) {
    LtLogPass *pass = &log->pass;
    if (!pass->count) {
        if (log->surveying && !log->bound && (binding || !log->described)) {
            log->description = *link;
            log->described = true;
            log->bound = binding;
        }
        return true;
    }
    if (log->surveying || !binding)
        return true;
    LtLink chosen = *link;
    if (!lt_import_choose_link(log->options, &chosen, true, error))
        return false;
    pass->next_link = log->reader.link;
    pass->next_link.serial = chosen.serial;
    pass->next_link.latency = chosen.latency;
    pass->next_link_at = pass->count;
    pass->link_changes = true;
    return true;
}

static void survey(LtLog *log) {
    LtLogPass *pass = &log->pass;
    size_t length;
    const LtLogRead *read;
    start_pass(log, true);
    for (uint64_t count = 1; (read = take(log, &length)); count++) {
        uint64_t *first = read->time == LT_NO_TIME ? &log->untimed_row : &log->timed_row;
        if (!*first && (length || read->time != LT_NO_TIME))
            *first = read->row;
        if (read->time != LT_NO_TIME)
            log->earliest = MIN(log->earliest, read->time);
        if (count >= ROWS_TO_SURVEY && (log->line_b || log->bound) && !pass->keep_surveying)
            break;
        pass->keep_surveying = false;
        if (count % ROWS_BETWEEN_REPORTS == 0 && log->options->surveying)
            log->options->surveying(log->options->user);
    }
}

static bool settle_link(LtLog *log, GError **error) {
    LtLink link = log->description;
    if (link.tap != LT_TAP_MERGED)
        link.tap = log->line_b || (log->bound && link.tap == LT_TAP_TWO_LINES) ? LT_TAP_TWO_LINES : LT_TAP_ONE_SIDE;
    link.timed = !log->untimed_row;
    if (!lt_import_choose_link(log->options, &link, log->described, error))
        return false;
    log->reader.link = link;
    bool pil = link.protocol == LT_PROTOCOL_PIL;
    if (log->format == &lt_format_wirelog || pil == log->format->frames)
        return true;
    return lt_log_fail(error, "%s is %s, which holds %s; use --protocol %s", lt_input_name(log->input),
                       log->format->title, pil ? "bytes and not PIL frames" : "PIL frames", pil ? "pilbox" : "pil");
}

static bool place_in_time(LtLog *log, LtLogRead *from, size_t length, GError **error) {
    if (from->time == LT_NO_TIME && !length) {
        from->time = log->clock.last;
        return true;
    }
    if (from->time == LT_NO_TIME) {
        from->time = log->clock.last;
        lt_log_remark_at(log, from->row, "it has no time, so it takes that of the row before");
        return true;
    }
    LtClockChange change = lt_clock_follow(&log->clock, &from->time);
    if (change == LT_CLOCK_JITTER && !log->format->sampled)
        lt_log_remark_at(log, from->row, "its time is before that of the row above, which it takes instead");
    if (change != LT_CLOCK_STEPPED)
        return true;
    if (log->format->sampled) {
        lt_log_fail(error, "its time is before that of the row above; sort the rows by time, or give each line a file");
        name_row(log, from->row, error);
        return false;
    }
    lt_log_remark_at(log, from->row, "the clock steps back, so the times from here on are moved forward");
    if (!from->notice.text)
        from->notice = (LtNotice){LT_NOTICE_CLOCK_STEP, g_strdup(LT_CLOCK_STEP_TEXT)};
    return true;
}

static bool log_next(LtReader *reader, LtRead *read, GError **error) {
    LtLog *log = (LtLog *)reader;
    size_t length;
    LtLogRead *from;
    do
        from = take(log, &length);
    while (from && !length && !from->notice.text);
    if (!from) {
        lt_log_count_remarks(log);
        if (log->pass.error)
            g_propagate_error(error, g_steal_pointer(&log->pass.error));
        return false;
    }
    if (reader->link.timed && !place_in_time(log, from, length, error))
        return false;
    *read = (LtRead){
        .line = reader->link.tap == LT_TAP_MERGED ? LT_LINE_A : from->line,
        .time = reader->link.timed ? from->time : 0,
        .bytes = log->bytes + from->start,
        .marks = log->marks + from->start,
        .length = length,
        .notice = from->notice.text ? &from->notice : NULL,
    };
    return true;
}

static void log_free(LtReader *reader) {
    LtLog *log = (LtLog *)reader;
    end_pass(log);
    for (size_t line = 0; line < LT_LINE_COUNT; line++)
        g_free(log->names[line]);
    g_array_unref(log->remarks);
    g_free(log->quoted);
    g_free(log->reads);
    g_free(log->marks);
    g_free(log->bytes);
    g_free(log);
}

static LtLog *log_new(LtInput *input, const LtImportOptions *options, const LtFormat *format) {
    LtLink link = lt_protocol_default_link(format->frames ? LT_PROTOCOL_PIL : LT_PROTOCOL_RAW);
    link.latency = format->latency;
    link.relayed = format->relayed;
    LtLog *log = g_new(LtLog, 1);
    *log = (LtLog){
        .reader = {link, log_next, log_free},
        .input = input,
        .options = options,
        .format = format,
        .description = link,
        .described = format->frames,
        .remarks = g_array_new(FALSE, FALSE, sizeof(LtLogRemark)),
        .byte_room = 256,
    };
    log->bytes = g_malloc(log->byte_room);
    log->marks = g_malloc(log->byte_room);
    return log;
}

/* Whether the survey found anything to convert, or a log that is merely empty. */
static bool check_survey(LtLog *log, GError **error) {
    LtLogPass *pass = &log->pass;
    if (log->timed_row || log->untimed_row)
        return true;
    if (pass->error) {
        g_propagate_error(error, g_steal_pointer(&pass->error));
        return false;
    }
    if (pass->title_rows && !pass->data_rows)
        return lt_log_fail(error, "%s: no row from row 1 to row %" PRIu64 " is in a known format; %s",
                           lt_input_name(log->input), pass->row, unknown_format);
    lt_import_remark(log->options, log->input, "it holds no bytes");
    return true;
}

LtReader *lt_log_open(LtInput *input, const LtImportOptions *options, GError **error) {
    const LtFormat *format =
        options->format ? lt_format_find(options->format, error) : lt_format_recognise(input, error);
    if (!format)
        return NULL;
    LtLog *log = log_new(input, options, format);
    g_autoptr(LtReader) reader = &log->reader;
    survey(log);
    if (!check_survey(log, error) || !settle_link(log, error))
        return NULL;
    lt_log_settle_names(log);
    if (log->timed_row && log->untimed_row)
        lt_import_remark(options, input, "row %" PRIu64 " has a time and row %" PRIu64 " has none, so none is used",
                         log->timed_row, log->untimed_row);
    if (log->earliest < 0) {
        log->clock.offset = MIN((1 + -log->earliest / LT_DAY) * LT_DAY, LT_LATEST_TIME);
        lt_import_remark(options, input, "it has times before 0, so all are moved forward by %" PRId64 " s",
                         log->clock.offset / LT_SECOND);
    }
    start_pass(log, false);
    lt_input_commit(input);
    return g_steal_pointer(&reader);
}
