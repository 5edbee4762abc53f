/* SPDX-License-Identifier: GPL-2.0-or-later
 * jpnevulator --read --timing-print: "2025-03-04 09:15:02.104200: PORT", and then the bytes. */
#include "capture/import/block.h"
#include "capture/import/scan.h"

#include <string.h>

#define COUNT_DIGITS 8

/* Returns the port's name, which is empty if only one was read. */
static const char *scan_header(const char *row, LtStamp *stamp) {
    const char *after = lt_calendar_scan(row, stamp);
    return after && stamp->separator && *after == ':' ? lt_scan_spaces(after + 1) : NULL;
}

static bool recognise(const char *row) {
    LtStamp stamp;
    const char *name = scan_header(row, &stamp);
    return name && stamp.decimals;
}

static bool parse_header(LtLog *log, LtBlocks *blocks, const char *name, const LtStamp *stamp, GError **error) {
    LtLine line = LT_LINE_A;
    if (strchr(name, ' ') && lt_hex_row_count(name))
        return lt_log_fail(error, "there are bytes where the name of the port belongs; put them on the next row");
    return (!*name || lt_log_line_named(log, name, &line, error)) && lt_blocks_begin(blocks, log, line, stamp, error);
}

static bool parse(LtLog *log, void *state, char *row, GError **error) {
    LtStamp stamp;
    const char *name = scan_header(row, &stamp);
    if (name)
        return parse_header(log, state, name, &stamp, error);
    bool counted = lt_scan_hex_length(row) == COUNT_DIGITS && g_ascii_isspace(row[COUNT_DIGITS]);
    const char *hex = counted ? lt_scan_spaces(row + COUNT_DIGITS) : row;
    size_t count = lt_scan_hex_length(hex) == 2 ? lt_hex_row_count(hex) : 0;
    if (count && counted)
        lt_blocks_expect(state, log, g_ascii_strtoll(row, NULL, 16));
    if (count)
        lt_blocks_add(state, log, hex, count);
    else if (lt_scan_word(row, "le=") || (!lt_scan_is_digit(*row) && lt_scan_is_prose(row)))
        lt_log_remark(log, "skipped, since it holds no bytes: %s", lt_log_quote(log, row, -1));
    else
        return lt_log_fail(error, "%s is neither a header nor hex; correct it, or run jpnevulator without --base",
                           lt_log_quote(log, row, -1));
    return true;
}

const LtFormat lt_format_jpnevulator = {
    .name = "jpnevulator",
    .title = "a jpnevulator log",
    .state_size = sizeof(LtBlocks),
    .recognise = recognise,
    .doubts = recognise, /* what follows the time may be a message, and not the name of a port */
    .parse = parse,
    .headed = true,
    .stamps_start = true,
    .latency = LT_HOST_LATENCY,
};
