/* SPDX-License-Identifier: GPL-2.0-or-later
 * Hex dumps with offsets, as xxd, hexdump -C, od -tx1 and Wireshark write them. */
#include "capture/import/block.h"
#include "capture/import/scan.h"

#include <string.h>

#define MIN_OFFSET_DIGITS 4
#define MAX_OFFSET_DIGITS 10

typedef struct {
    int64_t start, count; /* the first row's offset, and the bytes since */
    bool started;
} Dump;

/* Returns the text after the offset. */
static const char *scan_offset(const char *row) {
    size_t digits = lt_scan_hex_length(row);
    const char *end = row + digits + (row[digits] == ':');
    bool fits = digits >= MIN_OFFSET_DIGITS && digits <= MAX_OFFSET_DIGITS && (!*end || g_ascii_isspace(*end));
    return fits ? lt_scan_spaces(end) : NULL;
}

/* An offset is set apart from the bytes by a colon, or by being wider than their groups and round. */
static bool recognise(const char *row) {
    const char *hex = scan_offset(row);
    if (!hex || !lt_hex_row_count(hex))
        return false;
    size_t digits = lt_scan_hex_length(row), group = lt_scan_hex_length(hex);
    bool set_apart = strspn(row, "0") == digits || (row[digits - 1] == '0' && hex > row + digits + 1);
    return row[digits] == ':' || (set_apart && group < digits && (group == 2 || digits % 2));
}

static bool follows_on(const Dump *dump, const char *row) {
    static const guint bases[] = {16, 8, 10};
    for (size_t i = 0; i < G_N_ELEMENTS(bases); i++)
        if (g_ascii_strtoll(row, NULL, bases[i]) == dump->start + dump->count)
            return true;
    return false;
}

static bool parse(LtLog *log, void *state, char *row, GError **error) {
    Dump *dump = state;
    if (strcmp(row, "*") == 0)
        return lt_log_fail(error, "the * stands for rows that were left out; make the dump with -v");
    const char *hex = scan_offset(row);
    size_t count = hex ? lt_hex_row_count(hex) : 0;
    if (!hex || (*hex && !count))
        return lt_log_fail(error,
                           "%s is not an offset and bytes; correct it, or use --format hex if there are no offsets",
                           lt_log_quote(log, row, -1));
    if (lt_scan_hex_length(hex) > 2 && row[lt_scan_hex_length(row)] != ':')
        return lt_log_fail(error, "the bytes of each word may be swapped; make the dump with hexdump -Cv or xxd");
    int64_t offset = g_ascii_strtoll(row, NULL, 16);
    if (!dump->started || offset == 0)
        *dump = (Dump){offset, 0, true};
    if (!follows_on(dump, row))
        return lt_log_fail(error,
                           "its offset does not follow on from the row above; restore the rows that are missing");
    lt_log_begin(log, LT_LINE_A, LT_NO_TIME);
    lt_hex_row_add(log, hex, count);
    dump->count += (int64_t)count;
    return true;
}

const LtFormat lt_format_dump = {
    .name = "dump",
    .title = "a hex dump",
    .state_size = sizeof(Dump),
    .recognise = recognise,
    .parse = parse,
};
