/* SPDX-License-Identifier: GPL-2.0-or-later
 * Collects what a format finds in its rows: reads, notices, names of lines and remarks. */
#include "capture/core/error.h"
#include "capture/core/printable.h"
#include "capture/import/log.h"

#include <inttypes.h>
#include <string.h>

#define QUOTED_LENGTH 40

void lt_log_begin(LtLog *log, LtLine line, LtTime time) {
    LtLogPass *pass = &log->pass;
    if (pass->count == log->read_room) {
        log->read_room = MAX(2 * log->read_room, 16);
        log->reads = g_renew(LtLogRead, log->reads, log->read_room);
    }
    log->reads[pass->count++] =
        (LtLogRead){line, time, pass->row, pass->length, pass->notice, pass->link.serial, pass->link.latency};
    pass->notice.text = NULL;
    log->line_b |= line == LT_LINE_B;
}

void lt_log_byte(LtLog *log, uint8_t value, LtMark mark) {
    LtLogPass *pass = &log->pass;
    if (pass->length == log->byte_room) {
        log->byte_room *= 2;
        log->bytes = g_realloc(log->bytes, log->byte_room);
        log->marks = g_realloc(log->marks, log->byte_room);
    }
    log->bytes[pass->length] = value;
    log->marks[pass->length++] = (uint8_t)mark;
}

void lt_log_read(LtLog *log, const LtRead *read) {
    lt_log_begin(log, read->line, read->time);
    if (read->notice)
        lt_log_annotate(log, read->notice->code, read->notice->text);
    for (size_t i = 0; i < read->length; i++)
        lt_log_byte(log, read->bytes[i], read->marks ? read->marks[i] : LT_MARK_NONE);
}

void lt_log_join_notice(LtNotice *notice, LtNoticeCode code, const char *text) {
    g_autofree char *earlier = (char *)notice->text;
    g_autofree char *joined = g_strconcat(earlier ? earlier : "", earlier ? " " : "", text, NULL);
    if (!earlier || (code != LT_NOTICE_COMMENT && !lt_notice_kinds[notice->code].interrupts))
        notice->code = code;
    char *valid = g_utf8_make_valid(joined, -1);
    if (strlen(valid) > LT_NOTICE_MAX_TEXT)
        *g_utf8_find_prev_char(valid, valid + LT_NOTICE_MAX_TEXT + 1) = '\0';
    notice->text = valid;
}

void lt_log_notice(LtLog *log, LtNoticeCode code, const char *text) {
    lt_log_join_notice(&log->pass.notice, code, text);
}

void lt_log_measure(LtLog *log, LtMeasure measure) {
    log->reads[log->pass.count - 1].measure = measure;
}

void lt_log_annotate(LtLog *log, LtNoticeCode code, const char *text) {
    lt_log_join_notice(&log->reads[log->pass.count - 1].notice, code, text);
}

bool lt_log_describe(LtLog *log, const LtLink *link, bool binding, GError **error) {
    LtLogPass *pass = &log->pass;
    if (log->surveying && !pass->count && !log->bound && (binding || !log->described)) {
        log->description = *link;
        log->described = true;
        log->bound = binding;
    }
    if (log->surveying || !binding)
        return true;
    pass->link = *link;
    return lt_import_choose_link(log->options, &pass->link, true, error);
}

void lt_log_apply_tuning(const LtLog *log, const LtLogTuning *tuning, LtLink *link) {
    if (!tuning->serial.baud && !tuning->serial.data_bits && !tuning->latency)
        return;
    lt_serial_overlay(&link->serial, &tuning->serial);
    link->serial_chosen |= tuning->serial.baud || tuning->serial.data_bits;
    link->latency = tuning->latency ? tuning->latency : link->latency;
    lt_import_choose_link(log->options, link, true, NULL);
}

void lt_log_tune(LtLog *log, const LtSerial *serial, LtTime latency) {
    LtLogPass *pass = &log->pass;
    if (lt_serial_equal(serial, &pass->tuning.serial) && latency == pass->tuning.latency)
        return;
    pass->tuning = (LtLogTuning){*serial, latency};
    if (!log->surveying)
        lt_log_apply_tuning(log, &pass->tuning, &pass->link);
    else if (!pass->count)
        log->first_tuning = pass->tuning;
}

void lt_log_two_lines(LtLog *log) {
    log->line_b = true;
}

void lt_log_not_relayed(LtLog *log) {
    log->description.relayed = false;
}

void lt_log_coarse(LtLog *log, LtTime step) {
    log->description.latency = MAX(log->description.latency, step);
}

bool lt_log_line_named(LtLog *log, const char *name, LtLine *line, GError **error) {
    for (*line = LT_LINE_A; *line < LT_LINE_COUNT; (*line)++) {
        if (!log->names[*line])
            log->names[*line] = g_strdup(name);
        if (g_ascii_strcasecmp(log->names[*line], name) == 0)
            return true;
    }
    return lt_log_fail(error, "%s is a third line, and a link has two; remove the rows of the one that does not belong",
                       lt_log_quote(log, name, -1));
}

/* Above 0 if the name suggests line A, and below for line B. */
static int leaning(const char *name) {
    static const char *const patterns[LT_LINE_COUNT] = {
        "(?<![a-z])(txd?|controller|master|host|computer|pc|client|dte|(?<![a-z0-9])a$)(?![a-z])",
        "(?<![a-z])(rxd?|router|slave|device|tributary|matrix|server|dce|(?<![a-z0-9])b$)(?![a-z])",
    };
    g_autofree char *valid = g_utf8_make_valid(name, (gssize)MIN(strlen(name), LT_NOTICE_MAX_TEXT));
    int score = 0;
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        if (g_regex_match_simple(patterns[line], valid, G_REGEX_CASELESS, 0))
            score += line == LT_LINE_A ? 1 : -1;
    return score;
}

void lt_log_settle_names(LtLog *log) {
    char **names = log->names;
    if (!names[LT_LINE_B])
        return;
    if (leaning(names[LT_LINE_B]) > leaning(names[LT_LINE_A])) {
        char *first = names[LT_LINE_A];
        names[LT_LINE_A] = names[LT_LINE_B];
        names[LT_LINE_B] = first;
    }
    if (leaning(names[LT_LINE_A]) > 0 && leaning(names[LT_LINE_B]) < 0)
        return;
    g_autofree char *a = g_strdup(lt_log_quote(log, names[LT_LINE_A], -1));
    lt_import_remark(log->options, log->input, "%s is taken as the controller's line and %s as the other; %s", a,
                     lt_log_quote(log, names[LT_LINE_B], -1), "--swap exchanges them");
}

/* Says `text`, unless a remark of this `kind` has been made. */
static void remark_once(LtLog *log, const char *kind, uint64_t row, const char *text) {
    for (guint i = 0; i < log->remarks->len; i++) {
        LtLogRemark *remark = &g_array_index(log->remarks, LtLogRemark, i);
        if (remark->kind == kind) {
            remark->repeats++;
            remark->last_row = row;
            return;
        }
    }
    LtLogRemark remark = {.kind = kind, .first_row = row};
    g_array_append_val(log->remarks, remark);
    lt_import_remark(log->options, log->input, "%s %" PRIu64 ": %s", lt_log_unit(log), row, text);
}

void lt_log_remark_at(LtLog *log, uint64_t row, const char *text) {
    remark_once(log, text, row, text);
}

void lt_log_remark(LtLog *log, const char *format, ...) {
    if (log->surveying || log->own_line == LT_LINE_B)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    remark_once(log, format, log->pass.row, text);
}

void lt_log_say(LtLog *log, const char *text) {
    if (!log->surveying && log->own_line != LT_LINE_B)
        lt_import_remark(log->options, log->input, "%s", text);
}

void lt_log_count_remarks(LtLog *log) {
    for (guint i = 0; i < log->remarks->len; i++) {
        const LtLogRemark *remark = &g_array_index(log->remarks, LtLogRemark, i);
        if (remark->repeats)
            lt_import_remark(log->options, log->input,
                             "what was said of %s %" PRIu64 " holds for %" PRIu64 " more, up to %s %" PRIu64,
                             lt_log_unit(log), remark->first_row, remark->repeats, lt_log_unit(log), remark->last_row);
    }
    g_array_set_size(log->remarks, 0);
}

bool lt_log_fail(GError **error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_propagate_error(error, g_error_new_valist(LT_ERROR, LT_ERROR_FAILED, format, arguments));
    va_end(arguments);
    return false;
}

const char *lt_log_quote(LtLog *log, const char *text, gssize length) {
    size_t whole = length < 0 ? strlen(text) : (size_t)length;
    g_autofree char *safe = lt_printable(text, (gssize)MIN(whole, QUOTED_LENGTH));
    g_free(log->quoted);
    return log->quoted = g_strdup_printf("\"%s%s\"", safe, whole > QUOTED_LENGTH ? "..." : "");
}

const char *lt_log_unit(const LtLog *log) {
    return log->format->parse_packet ? "packet" : "row";
}

uint64_t lt_log_row(const LtLog *log) {
    return log->pass.row;
}

bool lt_log_indented(const LtLog *log) {
    return log->pass.indented;
}

const LtImportOptions *lt_log_options(const LtLog *log) {
    return log->options;
}

const LtLink *lt_log_link(const LtLog *log) {
    return &log->reader.link;
}

unsigned *lt_log_findings(LtLog *log) {
    return &log->findings;
}

void lt_log_keep_surveying(LtLog *log) {
    log->pass.keep_surveying = true;
}

bool lt_log_surveying(const LtLog *log) {
    return log->surveying;
}

bool lt_log_exported(const LtLog *log) {
    return log->bound;
}
