/* SPDX-License-Identifier: GPL-2.0-or-later
 * socat -x, with or without -v: "> 2025/03/04 09:15:02.000104200  length=2 from=0 to=1", and then the bytes. */
#include "capture/import/block.h"
#include "capture/import/scan.h"

#include <inttypes.h>
#include <string.h>

/* Many versions print microseconds in nine digits. This says that the log's are nanoseconds. */
#define FOUND_NANOSECONDS LT_FIRST_FINDING
#define PADDED_DECIMALS 9

typedef struct {
    LtBlocks blocks;
    int64_t due; /* the bytes that the block still lacks */
} Socat;

typedef struct {
    LtStamp stamp;
    int64_t length, from;
} Header;

static const char *scan_field(const char *text, const char *name, int64_t *value) {
    return lt_scan_number(text ? lt_scan_word(lt_scan_spaces(text), name) : NULL, value);
}

static bool scan_header(const char *row, Header *header) {
    if (*row != '>' && *row != '<')
        return false;
    const char *at = lt_calendar_scan(lt_scan_spaces(row + 1), &header->stamp);
    return scan_field(scan_field(at, "length=", &header->length), "from=", &header->from) != NULL;
}

static bool recognise(const char *row) {
    Header header;
    return scan_header(row, &header);
}

static bool damaged(const char *row) {
    return (*row == '>' || *row == '<') && strchr(row, '=');
}

static bool finish(G_GNUC_UNUSED LtLog *log, void *state, GError **error) {
    int64_t due = ((Socat *)state)->due;
    return !due || lt_log_fail(error,
                               "the last block has %" PRId64 " bytes fewer than its length says; "
                               "copy the log whole, or correct the length",
                               due);
}

static bool parse_header(LtLog *log, Socat *socat, const char *row, Header *header, GError **error) {
    LtStamp *stamp = &header->stamp;
    unsigned *findings = lt_log_findings(log);
    if (stamp->decimals == PADDED_DECIMALS && stamp->fraction >= LT_MILLISECOND)
        *findings |= FOUND_NANOSECONDS;
    if (stamp->decimals == PADDED_DECIMALS && !(*findings & FOUND_NANOSECONDS)) {
        stamp->fraction *= LT_MICROSECOND;
        lt_log_keep_surveying(log);
    }
    if (!finish(log, socat, error) ||
        !lt_blocks_begin(&socat->blocks, log, *row == '>' ? LT_LINE_A : LT_LINE_B, stamp, error))
        return false;
    lt_blocks_expect(&socat->blocks, log, header->from);
    socat->due = header->length;
    return true;
}

static bool is_own_message(const char *row) {
    LtStamp stamp;
    const char *after = lt_calendar_scan(row, &stamp);
    return after && lt_scan_word(lt_scan_spaces(after), "socat");
}

static bool parse(LtLog *log, void *state, char *row, GError **error) {
    Socat *socat = state;
    Header header;
    if (scan_header(row, &header))
        return parse_header(log, socat, row, &header, error);
    if (strcmp(row, "--") == 0)
        return true;
    if (!socat->due && damaged(row))
        return lt_log_fail(error, "%s is a damaged header; write it as > 2025/03/04 09:15:02.104200 length=2 from=0",
                           lt_log_quote(log, row, -1));
    size_t count = lt_hex_row_count(row);
    if (!count && (is_own_message(row) || (!socat->due && *row != '>' && *row != '<' && lt_scan_is_prose(row)))) {
        lt_log_remark(log, "skipped as a message: %s", lt_log_quote(log, row, -1));
        return true;
    }
    if (!count)
        return lt_log_fail(error, "%s is neither a header nor hex; run socat with -x, since -v alone loses bytes",
                           lt_log_quote(log, row, -1));
    if ((int64_t)count > socat->due)
        return lt_log_fail(error, "the block has more bytes than its length says; restore the header that is missing");
    socat->due -= (int64_t)count;
    lt_blocks_add(&socat->blocks, log, row, count);
    return true;
}

const LtFormat lt_format_socat = {
    .name = "socat",
    .title = "a socat log",
    .state_size = sizeof(Socat),
    .recognise = recognise,
    .damaged = damaged,
    .parse = parse,
    .headed = true,
    .finish = finish,
    .relayed = true,
    .latency = LT_HOST_LATENCY,
};
