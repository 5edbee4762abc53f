/* SPDX-License-Identifier: GPL-2.0-or-later
 * A log or capture as a reader: surveys it to settle the link, and then hands out its reads in order of time. */
#include "capture/import/log.h"

#include "capture/core/protocol.h"
#include "capture/import/pair.h"

#include <inttypes.h>

#define ROWS_TO_SURVEY 1000
#define ROWS_BETWEEN_REPORTS 65536

static void survey(LtLog *log) {
    LtLogPass *pass = &log->pass;
    size_t length;
    const LtLogRead *read;
    lt_log_start_pass(log, true);
    for (uint64_t count = 1; (read = lt_log_take(log, &length)); count++) {
        uint64_t *first = read->time == LT_NO_TIME ? &log->untimed_row : &log->timed_row;
        if (!*first && (length || read->time != LT_NO_TIME))
            *first = read->row;
        log->notices |= read->notice.text != NULL;
        log->bytes_on[read->line] |= length > 0;
        log->bare_row |= !length && !read->notice.text;
        if (read->time != LT_NO_TIME)
            log->earliest = MIN(log->earliest, read->time);
        if (count >= ROWS_TO_SURVEY && (log->line_b || log->bound) && !pass->keep_surveying)
            break;
        pass->keep_surveying = false;
        if (count % ROWS_BETWEEN_REPORTS == 0 && log->options->surveying)
            log->options->surveying(log->options->user);
    }
}

/* A capture says how it was tapped. So does its export, which names line B on a bare row if both lines were. */
static bool is_line_b_alone(const LtLog *log) {
    bool ours = log->format == &lt_format_stored || (log->format == &lt_format_wirelog && !log->bare_row);
    return ours && log->bound && log->description.tap == LT_TAP_ONE_SIDE && !log->bytes_on[LT_LINE_A];
}

static bool settle_link(LtLog *log, GError **error) {
    LtLink link = log->description;
    if (link.tap != LT_TAP_MERGED && !is_line_b_alone(log))
        link.tap = log->line_b || (log->bound && link.tap == LT_TAP_TWO_LINES) ? LT_TAP_TWO_LINES : LT_TAP_ONE_SIDE;
    link.timed = !log->untimed_row && (log->timed_row || !log->notices);
    if (!lt_import_choose_link(log->options, &link, log->described, error))
        return false;
    lt_log_apply_tuning(log, &log->first_tuning, &link);
    log->reader.link = link;
    const LtProtocol *wide = lt_protocol_with(LT_WIDE_SYMBOLS);
    bool frames = link.protocol == wide->id;
    if (log->format->any_protocol || frames == log->format->frames)
        return true;
    return lt_log_fail(error, "%s is %s, which holds %s%s; use --protocol %s", lt_input_name(log->input),
                       log->format->title, frames ? "bytes and not " : "", wide->symbols,
                       (frames ? lt_protocol_carrying(wide->id) : wide)->name);
}

/* Moves a time from the first byte to the last, but not past the next read, in case the baud rate is wrong. */
static void move_to_end(const LtLog *log, LtLogRead *read, size_t length) {
    LtTime word = MIN(lt_serial_word_time(&read->serial), LT_SECOND);
    LtTime end = read->time + (LtTime)(length - 1) * word;
    bool followed = log->pass.taken < log->pass.count && read[1].time >= read->time;
    read->time = followed ? MIN(end, read[1].time) : end;
}

static void place_in_time(LtLog *log, LtLogRead *read, size_t length) {
    if (read->time == LT_NO_TIME) {
        read->time = log->clock.last;
        if (length)
            lt_log_remark_at(log, read->row, "it has no time, so it takes that of the one before");
        return;
    }
    if (log->format->stamps_start && length)
        move_to_end(log, read, length);
    LtClockChange change = lt_clock_follow(&log->clock, &read->time);
    if (change == LT_CLOCK_JITTER)
        lt_log_remark_at(log, read->row, "its time is before that of the one above, which it takes instead");
    if (change != LT_CLOCK_STEPPED)
        return;
    lt_log_remark_at(log, read->row, "the clock steps back, so the times from here on are moved forward");
    if (!read->notice.text)
        read->notice = (LtNotice){LT_NOTICE_CLOCK_STEP, g_strdup(LT_CLOCK_STEP_TEXT)};
}

static bool log_next(LtReader *reader, LtRead *read, GError **error) {
    LtLog *log = (LtLog *)reader;
    size_t length;
    LtLogRead *from;
    do
        from = lt_log_take(log, &length);
    while (from && ((!length && !from->notice.text) || (log->split && from->line != log->own_line)));
    if (!from) {
        lt_log_count_remarks(log);
        if (log->pass.error)
            g_propagate_error(error, g_steal_pointer(&log->pass.error));
        return false;
    }
    if (reader->link.timed)
        place_in_time(log, from, length);
    reader->link.serial = from->serial;
    reader->link.latency = from->latency;
    *read = (LtRead){
        .line = reader->link.tap == LT_TAP_MERGED ? LT_LINE_A : from->line,
        .time = reader->link.timed ? from->time : 0,
        .bytes = log->bytes + from->start,
        .marks = log->marks + from->start,
        .length = length,
        .notice = from->notice.text ? &from->notice : NULL,
        .measure = from->measure,
    };
    return true;
}

static void log_free(LtReader *reader) {
    LtLog *log = (LtLog *)reader;
    lt_log_end_pass(log);
    for (size_t line = 0; line < LT_LINE_COUNT; line++)
        g_free(log->names[line]);
    g_array_unref(log->remarks);
    g_free(log->first_state);
    g_free(log->quoted);
    g_free(log->reads);
    g_free(log->marks);
    g_free(log->bytes);
    g_free(log);
}

static LtLog *log_new(LtInput *input, const LtImportOptions *options, const LtFormat *format) {
    LtLink link = lt_protocol_default_link(format->frames ? lt_protocol_with(LT_WIDE_SYMBOLS)->id : LT_PROTOCOL_RAW);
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
                           lt_input_name(log->input), pass->row, lt_known_formats);
    lt_import_remark(log->options, log->input, "it holds no bytes");
    return true;
}

/* Reads each line by itself, so that it does not matter how the file interleaves them. */
static LtReader *split(LtLog *log) {
    LtLog *twin = log_new(log->input, log->options, log->format);
    twin->reader.link = log->reader.link;
    twin->findings = log->findings;
    twin->clock = log->clock;
    for (size_t line = 0; line < LT_LINE_COUNT; line++)
        twin->names[line] = g_strdup(log->names[line]);
    twin->own_line = LT_LINE_B;
    twin->split = log->split = true;
    lt_log_start_pass(twin, false);
    return lt_pair_of_twins(&log->reader, &twin->reader);
}

/* A log that is surveyed, and ready for its second pass. */
static LtLog *log_open(LtInput *input, const LtImportOptions *options, GError **error) {
    const LtFormat *format =
        options->format ? lt_format_find(options->format, error) : lt_format_recognise(input, error);
    void *first_state = NULL;
    if (format && format->choose)
        format = format->choose(input, options, &first_state, error);
    if (!format)
        return NULL;
    if (!options->format && lt_paste_displaces(input, options, format))
        format = &lt_format_paste;
    LtLog *log = log_new(input, options, format);
    log->first_state = first_state;
    survey(log);
    if (!check_survey(log, error) || !settle_link(log, error)) {
        log_free(&log->reader);
        return NULL;
    }
    lt_log_settle_names(log);
    if (log->timed_row && log->untimed_row)
        lt_import_remark(options, input, "%s %" PRIu64 " has a time and %s %" PRIu64 " has none, so no time is used",
                         lt_log_unit(log), log->timed_row, lt_log_unit(log), log->untimed_row);
    lt_log_start_pass(log, false);
    return log;
}

/* A capture cannot hold a time before 0. Whole days are added, so that the seconds still read the same after 0. */
static void start_clock(LtLog *log, LtTime earliest) {
    if (earliest >= 0)
        return;
    log->clock.offset = MIN((1 + -earliest / LT_DAY) * LT_DAY, LT_LATEST_TIME);
    lt_import_remark(log->options, log->input, "there are times before 0, so all are moved forward by %" PRId64 " s",
                     log->clock.offset / LT_SECOND);
}

LtReader *lt_import_open(LtInput *input, const LtImportOptions *options, GError **error) {
    LtLog *log = log_open(input, options, error);
    if (!log)
        return NULL;
    start_clock(log, log->earliest);
    if (log->format->sampled && log->line_b && log->reader.link.timed)
        return split(log);
    lt_input_commit(input);
    return &log->reader;
}

static LtLog *open_side(LtInput *input, const LtImportOptions *options, GError **error) {
    LtLog *log = log_open(input, options, error);
    if (!log)
        return NULL;
    lt_input_commit(input);
    if (log->reader.link.tap == LT_TAP_MERGED || (log->bytes_on[LT_LINE_A] && log->bytes_on[LT_LINE_B]))
        lt_log_fail(error, "%s holds both directions already; convert it alone", lt_input_name(input));
    else if (!log->reader.link.timed)
        lt_log_fail(error,
                    "%s has no times, so its bytes cannot be put in order with the other file's; convert each alone",
                    lt_input_name(input));
    else
        return log;
    log_free(&log->reader);
    return NULL;
}

LtReader *lt_import_open_pair(LtInput *a, LtInput *b, const LtImportOptions *options, GError **error) {
    LtLog *first = open_side(a, options, error), *second = first ? open_side(b, options, error) : NULL;
    if (!second) {
        if (first)
            log_free(&first->reader);
        return NULL;
    }
    start_clock(first, MIN(first->earliest, second->earliest));
    second->clock = first->clock;
    return lt_pair_of_files(&first->reader, &second->reader);
}
