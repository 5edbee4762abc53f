/* SPDX-License-Identifier: GPL-2.0-or-later
 * Docklight's HEX log: "04.03.2025 09:15:02.104 [TX] - 11 03", with comments between the blocks. */
#include "capture/import/block.h"
#include "capture/import/scan.h"

#include <string.h>

#define MAX_TAG 64

typedef struct {
    LtBlocks blocks;
    bool after_bytes; /* no comment has come since the last bytes */
} Docklight;

typedef struct {
    LtStamp stamp;
    bool stamped;
    char tag[MAX_TAG];
} Header;

/* Returns the text after the header. */
static const char *scan_header(const char *row, Header *header) {
    const char *at = lt_calendar_scan(row, &header->stamp);
    header->stamped = at != NULL;
    at = lt_scan_word(at ? lt_scan_spaces(at) : row, "[");
    size_t length = at ? strcspn(at, "]") : 0;
    if (!length || length >= MAX_TAG || !at[length])
        return NULL;
    g_strlcpy(header->tag, at, length + 1);
    at = lt_scan_word(lt_scan_spaces(at + length + 1), "-");
    return at ? lt_scan_spaces(at) : NULL;
}

static bool is_direction(const char *tag) {
    return g_ascii_strcasecmp(tag, "TX") == 0 || g_ascii_strcasecmp(tag, "RX") == 0;
}

static bool recognise(const char *row) {
    Header header;
    return scan_header(row, &header) && (header.stamped || is_direction(header.tag) || lt_scan_word(header.tag, "COM"));
}

static bool damaged(const char *row) {
    LtStamp stamp;
    const char *after = lt_calendar_scan(row, &stamp);
    const char *tag = after ? lt_scan_word(lt_scan_spaces(after), "[") : NULL;
    return (lt_scan_is_digit(*row) && strstr(row, "] -")) || lt_scan_word(tag, "TX") || lt_scan_word(tag, "RX") ||
           lt_scan_word(tag, "COM");
}

/* The number of bytes that `text` starts with. Two spaces end them, since a comment follows those. */
static size_t count_bytes(const char *text, const char **rest) {
    size_t count = 0;
    size_t first_gap = 0;
    while (lt_scan_hex_length(text) == 2 && (!text[2] || g_ascii_isspace(text[2]))) {
        size_t gap = strspn(text + 2, " \t");
        text += 2 + gap;
        if (!count++ && lt_hex_row_count(text))
            first_gap = gap;
        if (gap > MAX(first_gap, 1))
            break;
    }
    *rest = text;
    return count;
}

/* An ASCII or decimal log, or another program's "[INFO] - ". */
static bool doubts(const char *row) {
    Header header;
    const char *hex = scan_header(row, &header), *rest;
    return hex && (!count_bytes(hex, &rest) || (lt_scan_is_digit(*rest) && rest[-2] != ' '));
}

static bool parse_block(LtLog *log, Docklight *self, const Header *header, const char *hex, GError **error) {
    const char *rest;
    size_t count = count_bytes(hex, &rest);
    LtLine line;
    if (strstr(rest, "] -"))
        return lt_log_fail(error, "it holds a second header; start a new row with each");
    bool comment = count && (rest[-2] == ' ' || (lt_scan_is_prose(rest) && !strchr(rest, '<')));
    if (*rest && !comment)
        return lt_log_fail(error, "%s is not hex; use Docklight's HEX log, and not the ASCII, decimal or binary one",
                           lt_log_quote(log, rest, -1));
    if (*rest)
        lt_log_remark(log, "what follows the bytes is skipped as a comment: %s", lt_log_quote(log, rest, -1));
    if (!is_direction(header->tag))
        lt_log_not_relayed(log);
    if (!lt_log_line_named(log, header->tag, &line, error) ||
        !lt_blocks_begin(&self->blocks, log, line, header->stamped ? &header->stamp : NULL, error))
        return false;
    lt_blocks_add(&self->blocks, log, hex, count);
    self->after_bytes = !*rest;
    return true;
}

static bool parse(LtLog *log, void *state, char *row, GError **error) {
    Docklight *self = state;
    Header header;
    const char *rest;
    if (recognise(row))
        return parse_block(log, self, &header, scan_header(row, &header), error);
    if (damaged(row))
        return lt_log_fail(error, "%s has a damaged header; write it as 04.03.2025 09:15:02.104 [TX] - BYTES",
                           lt_log_quote(log, row, -1));
    size_t count = count_bytes(row, &rest);
    self->after_bytes &= !*rest;
    if (!self->after_bytes) {
        lt_log_remark(log, "skipped as a comment: %s", lt_log_quote(log, row, -1));
        return true;
    }
    lt_log_remark(log, "it has no header, and is taken as more bytes of the row above; remove it if it is a comment");
    lt_blocks_add(&self->blocks, log, row, count);
    return true;
}

const LtFormat lt_format_docklight = {
    .name = "docklight",
    .title = "a Docklight log",
    .state_size = sizeof(Docklight),
    .recognise = recognise,
    .damaged = damaged,
    .doubts = doubts,
    .parse = parse,
    .headed = true,
    .stamps_start = true,
    .relayed = true,
    .latency = LT_HOST_LATENCY,
};
