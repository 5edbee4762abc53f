/* SPDX-License-Identifier: GPL-2.0-or-later
 * One pass of a format over the rows or packets of an input. */
#include "capture/import/block.h"
#include "capture/import/log.h"
#include "capture/import/scan.h"

#include <inttypes.h>
#include <string.h>

#define MAX_TITLE_ROWS 100
#define IDLE_PACKETS_BETWEEN_REPORTS 16384
#define READS_TO_DROP 64
#define BYTES_TO_DROP 4096

static void forget_reads(LtLog *log, size_t from, size_t to) {
    for (size_t i = from; i < to; i++)
        if (log->reads[i].notice.text)
            g_free((char *)log->reads[i].notice.text);
}

void lt_log_end_pass(LtLog *log) {
    LtLogPass *pass = &log->pass;
    forget_reads(log, 0, pass->count);
    g_free((char *)pass->notice.text);
    g_clear_error(&pass->error);
    if (pass->state && log->format->clear)
        log->format->clear(pass->state);
    g_free(pass->state);
    g_clear_pointer(&pass->text, lt_text_file_free);
    g_clear_pointer(&pass->pcap, lt_pcap_free);
    *pass = (LtLogPass){0};
}

void lt_log_start_pass(LtLog *log, bool surveying) {
    LtLogPass *pass = &log->pass;
    lt_log_end_pass(log);
    log->surveying = surveying;
    pass->link = log->reader.link;
    pass->state =
        log->first_state ? g_memdup2(log->first_state, log->format->state_size) : g_malloc0(log->format->state_size);
    if (log->format->parse_packet)
        pass->pcap = lt_pcap_open(log->input, &pass->error);
    else
        pass->text = lt_text_file_new(log->input);
    if (log->format->start)
        log->format->start(log, pass->state, log->input);
    pass->ended = pass->error != NULL;
}

/* Markdown's. */
static bool is_fence(const char *row) {
    return *row == '`' && g_str_has_prefix(row, "```");
}

static bool is_title(const LtFormat *format, const char *row) {
    return format->recognise && !format->recognise(row) && !(format->damaged && format->damaged(row)) &&
           (format->headed || lt_scan_is_prose(row));
}

static bool parse_row(LtLog *log, const LtRow *row, GError **error) {
    LtLogPass *pass = &log->pass;
    const LtFormat *format = log->format;
    if (row->binary && !format->nul_is_space)
        return lt_log_fail(error, "this is binary data and not text; %s. Turn raw bytes into hex with xxd -p",
                           lt_known_formats);
    if (row->cut && (!format->any_length || strpbrk(row->text, "#/")))
        return lt_log_fail(error, "the row is longer than the limit of %d bytes; split it", LT_TEXT_MAX_ROW);
    if (lt_scan_is_blank(row->text))
        return true;
    const char *hash = strchr(row->text, '#');
    if (hash && lt_scan_is_cell_error(hash))
        return lt_log_fail(error, "%s is a spreadsheet's error in place of a value; use the file as it was exported",
                           lt_log_quote(log, hash, (gssize)strcspn(hash, " \t,;")));
    if (hash == row->text && format->comments)
        return format->parse(log, pass->state, row->text, error);
    if (hash == row->text || is_fence(row->text)) {
        lt_log_remark(log, "skipped as a comment: %s", lt_log_quote(log, row->text, -1));
        return true;
    }
    if (!pass->data_rows && is_title(format, row->text)) {
        if (lt_hex_row_count(row->text))
            lt_log_remark(log, "its bytes are left out, since no header of %s comes before them", format->title);
        else
            lt_log_remark(log, "skipped as a title, since it comes before the first row of %s: %s", format->title,
                          lt_log_quote(log, row->text, -1));
        pass->ended = ++pass->title_rows > MAX_TITLE_ROWS;
        return true;
    }
    pass->data_rows++;
    return format->parse(log, pass->state, row->text, error);
}

/* Returns false. */
static bool name_row(const LtLog *log, GError **error) {
    g_prefix_error(error, "%s: %s %" PRIu64 ": ", lt_input_name(log->input), lt_log_unit(log), log->pass.row);
    return false;
}

/* Both return false at the end, or with the pass's error set. */
static bool next_row(LtLog *log) {
    LtLogPass *pass = &log->pass;
    LtRow row;
    if (!lt_text_file_next(pass->text, &row, &pass->error))
        return false;
    pass->row = row.number;
    pass->indented = row.indented;
    return parse_row(log, &row, &pass->error) || name_row(log, &pass->error);
}

static bool next_packet(LtLog *log) {
    LtLogPass *pass = &log->pass;
    LtPcapPacket packet;
    if (!lt_pcap_next(pass->pcap, &packet, &pass->error))
        return false;
    pass->row = packet.number;
    /* A capture may hold long stretches of other traffic, which give no reads to count. */
    pass->idle_packets = pass->length == pass->length_before ? pass->idle_packets + 1 : 0;
    pass->length_before = pass->length;
    if (pass->idle_packets % IDLE_PACKETS_BETWEEN_REPORTS == IDLE_PACKETS_BETWEEN_REPORTS - 1 &&
        log->options->surveying)
        log->options->surveying(log->options->user);
    return log->format->parse_packet(log, pass->state, &packet, &pass->error) || name_row(log, &pass->error);
}

static void advance(LtLog *log) {
    LtLogPass *pass = &log->pass;
    size_t length = pass->length, count = pass->count;
    if (pass->pcap ? next_packet(log) : next_row(log)) {
        const LtLogRead *open = pass->count ? &log->reads[pass->count - 1] : NULL;
        if (open && pass->length - open->start >= LT_LOG_MAX_READ)
            lt_log_begin(log, open->line, open->time);
        return;
    }
    forget_reads(log, count, pass->count);
    pass->length = length;
    pass->count = count;
    pass->ended = true;
    GError **error = pass->error ? NULL : &pass->error;
    if (log->format->finish && !log->format->finish(log, pass->state, error))
        name_row(log, error);
    if (pass->notice.text)
        lt_log_begin(log, LT_LINE_A, LT_NO_TIME);
}

/* Moves the read that is still open to the front, once that is worth while. */
static void drop_taken(LtLog *log) {
    LtLogPass *pass = &log->pass;
    if (!pass->taken || (pass->taken < READS_TO_DROP && pass->length < BYTES_TO_DROP))
        return;
    forget_reads(log, 0, pass->taken);
    LtLogRead open = log->reads[pass->taken];
    pass->length -= open.start;
    memmove(log->bytes, log->bytes + open.start, pass->length);
    memmove(log->marks, log->marks + open.start, pass->length);
    open.start = 0;
    log->reads[0] = open;
    pass->count = 1;
    pass->taken = 0;
}

LtLogRead *lt_log_take(LtLog *log, size_t *length) {
    LtLogPass *pass = &log->pass;
    while (!pass->ended && pass->taken + 1 >= pass->count) {
        drop_taken(log);
        advance(log);
    }
    if (pass->taken == pass->count)
        return NULL;
    LtLogRead *read = &log->reads[pass->taken++];
    *length = (pass->taken < pass->count ? read[1].start : pass->length) - read->start;
    return read;
}
