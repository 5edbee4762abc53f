/* SPDX-License-Identifier: GPL-2.0-or-later
 * Plain hex as people paste it: with spaces, commas, colons, 0x or nothing between the bytes. */
#include "capture/import/block.h"
#include "capture/import/calendar.h"
#include "capture/import/scan.h"
#include "capture/import/wirelog.h"

#include <string.h>

#define SEPARATORS " \t,:;-|\"'{}[]()"

typedef struct {
    LtLine line;    /* a row with no direction carries on from the one above */
    bool with_text; /* the rows show their bytes as text too */
} Hex;

/* A word in front of a row that says which way it went. */
static const struct {
    const char *word;
    LtLine line;
} directions[] = {
    {"TX", LT_LINE_A}, {"RX", LT_LINE_B}, {"->", LT_LINE_A}, {"<-", LT_LINE_B}, {">>", LT_LINE_A},
    {"<<", LT_LINE_B}, {"A:", LT_LINE_A}, {"B:", LT_LINE_B}, {">", LT_LINE_A},  {"<", LT_LINE_B},
};

static const char *scan_direction(const char *row, LtLine *line) {
    for (size_t i = 0; i < G_N_ELEMENTS(directions); i++) {
        const char *after = lt_scan_word(row, directions[i].word);
        if (after) {
            *line = directions[i].line;
            return after;
        }
    }
    return row;
}

/* Adds the bytes to `log` unless that is NULL. Returns the first word that is not hex, or NULL. */
static const char *scan_bytes(const char *at, LtLog *log) {
    for (at += strspn(at, SEPARATORS); *at && !lt_scan_is_comment(at); at += strspn(at, SEPARATORS)) {
        const char *word = at, *digits = at + lt_scan_hex_prefix(at);
        size_t count = lt_scan_hex_length(digits);
        /* In 0x120x34, the second 0 starts the next byte. */
        count -= count > 1 && lt_scan_hex_prefix(digits + count - 1);
        at = digits + count;
        at += *at == 'h' || *at == 'H';
        bool ended = !*at || strchr(SEPARATORS, *at) || lt_scan_is_comment(at) || lt_scan_hex_prefix(at);
        if (!count || !ended || (count % 2 && (count > 1 || digits == word)))
            return word;
        if (log && count == 1)
            lt_log_byte(log, lt_hex_digits[(uint8_t)*digits] - 1, LT_MARK_NONE);
        for (uint8_t value; log && count >= 2; count -= 2) {
            digits = lt_scan_byte(digits, &value);
            lt_log_byte(log, value, LT_MARK_NONE);
        }
    }
    return NULL;
}

/* "09:15:02 FF 02" could be five bytes, but it is not. */
static bool starts_with_time(const char *row) {
    LtStamp stamp;
    const char *after = lt_calendar_scan(row + strspn(row, "[(\""), &stamp);
    if (!after || (!stamp.separator && *after == ':' && !g_ascii_isspace(after[1])))
        return false;
    return stamp.separator || (*after && !g_ascii_isxdigit(*after) && after[strspn(after, SEPARATORS)]);
}

/* An unbroken run of digits is this format's to refuse, even if there is one too many. */
static bool is_run(const char *bytes) {
    size_t digits = lt_scan_hex_length(bytes);
    return digits > strlen("7FF") && !bytes[digits];
}

static bool recognise(const char *row) {
    LtLine line;
    const char *bytes = lt_scan_spaces(scan_direction(row, &line));
    if (!bytes[strspn(bytes, SEPARATORS)] || lt_scan_is_comment(row) || lt_wirelog_is_row(row) ||
        lt_scan_opens_as_title(row))
        return false;
    if (starts_with_time(bytes))
        return !lt_scan_is_prose(row);
    return !scan_bytes(bytes, NULL) || is_run(bytes) || lt_hex_row_count(bytes) > 1;
}

/* Between escapes, as in "\x10,\x05" or "{01}30{04}", even a separator or a digit may be a character. */
static bool has_escapes(const char *bytes) {
    const char *bracket = strpbrk(bytes, "{[");
    return !strstr(bytes, "0x") && (strstr(bytes, "\\x") || strchr(bytes, '$') ||
                                    (bracket && lt_scan_hex_length(bracket + 1) == 2 && strchr("}]", bracket[3])));
}

/* A count, a row's number or a time may stand before the bytes: "(2): 1006", "2 10 06" or "10,50 10 06". */
static bool starts_with_number(const char *bytes) {
    int64_t number;
    const char *start = bytes + strspn(bytes, SEPARATORS), *first = lt_scan_number(start, &number);
    size_t gap = first ? strspn(first, SEPARATORS) : 0, digits = 0;
    if (!gap || !first[gap] || lt_hex_row_shown(bytes))
        return false;
    const char *second = first + gap + lt_scan_hex_length(first + gap);
    for (const char *at = first; *at; at++)
        digits += g_ascii_isxdigit(*at) != 0;
    return (number > 1 && (int64_t)digits == 2 * number) || second - first - (ptrdiff_t)gap > MAX(first - start, 2) ||
           (*second && (strspn(second, SEPARATORS) != gap || strncmp(first, second, gap) != 0));
}

static bool doubts(const char *row) {
    LtLine line;
    const char *bytes = lt_scan_spaces(scan_direction(row, &line));
    if (lt_scan_is_comment(row))
        return false;
    /* 45 00 after a link's header starts an IP packet. */
    bool packet = strstr(bytes, "08004500") || strstr(bytes, "08 00 45 00") || strstr(bytes, "0200000045");
    return packet || has_escapes(bytes) || starts_with_number(bytes) || starts_with_time(bytes) ||
           lt_scan_opens_as_title(row) || (scan_bytes(bytes, NULL) && !lt_hex_row_count(bytes));
}

static bool parse(LtLog *log, void *state, char *row, GError **error) {
    Hex *self = state;
    const char *bytes = lt_scan_spaces(scan_direction(row, &self->line));
    if (starts_with_time(bytes))
        return lt_log_fail(error, "it starts with a time of day, in no format that convert knows; remove the times, "
                                  "or write the rows as a wire log: SECONDS A|B BYTES");
    if (lt_scan_opens_as_title(row))
        return lt_log_fail(error, "%s is a word or a date, and not hex; start a comment with #",
                           lt_log_quote(log, row, (gssize)strcspn(row, " \t")));
    lt_log_begin(log, self->line, LT_NO_TIME);
    size_t count = self->with_text || scan_bytes(bytes, NULL) ? lt_hex_row_count(bytes) : 0;
    if (count) {
        self->with_text = true;
        lt_hex_row_add(log, bytes, count);
        return true;
    }
    const char *bad = scan_bytes(bytes, log);
    if (!bad)
        return true;
    size_t length = strcspn(bad, SEPARATORS);
    bool odd = lt_scan_hex_length(bad + lt_scan_hex_prefix(bad)) + lt_scan_hex_prefix(bad) == length &&
               length > lt_scan_hex_prefix(bad);
    return lt_log_fail(error, "%s %s; write each byte as two hex digits, and start a comment with #",
                       lt_log_quote(log, bad, (gssize)length), odd ? "has an odd number of digits" : "is not hex");
}

const LtFormat lt_format_hex = {
    .name = "hex",
    .title = "plain hex",
    .state_size = sizeof(Hex),
    .recognise = recognise,
    .doubts = doubts,
    .parse = parse,
    .bare = true,
    .comments = true,
    .any_length = true,
};
