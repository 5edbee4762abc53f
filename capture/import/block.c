/* SPDX-License-Identifier: GPL-2.0-or-later
 * Blocks of hex rows, and how to tell a row's bytes from the text beside them. */
#include "capture/import/block.h"

#include "capture/import/scan.h"

#include <inttypes.h>
#include <string.h>

/* No dump puts text beside more bytes than this. */
#define WIDEST_DUMP 256
#define USUAL_DUMP 16
/* Wireshark's window shows it for what cannot be printed. */
#define MIDDLE_DOT "\u00B7"

bool lt_blocks_begin(LtBlocks *blocks, LtLog *log, LtLine line, const LtStamp *stamp, GError **error) {
    blocks->time = LT_NO_TIME;
    if (stamp && !lt_calendar_resolve(&blocks->calendar, log, stamp, &blocks->time, error))
        return false;
    blocks->line = line;
    lt_log_begin(log, line, blocks->time);
    return true;
}

void lt_blocks_expect(LtBlocks *blocks, LtLog *log, int64_t offset) {
    int64_t missing = offset - blocks->offset[blocks->line];
    if (blocks->counted[blocks->line] && missing > 0) {
        g_autofree char *text = g_strdup_printf("The imported log lacks %" PRId64 " bytes of line %s here.", missing,
                                                lt_line_name(blocks->line));
        lt_log_remark(log, "by the log's own count, %" PRId64 " bytes are missing before it", missing);
        lt_log_notice(log, LT_NOTICE_LOST, text);
        lt_log_begin(log, blocks->line, blocks->time);
    }
    blocks->counted[blocks->line] = true;
    blocks->offset[blocks->line] = offset;
}

void lt_blocks_add(LtBlocks *blocks, LtLog *log, const char *row, size_t count) {
    lt_hex_row_add(log, row, count);
    blocks->offset[blocks->line] += (int64_t)count;
}

/* Whether `text` shows the first `count` bytes of `row`. Spaces may have been lost or added. */
static bool shows(const char *text, const char *row, size_t count) {
    bool barred = *text == '|' || *text == '>';
    for (int skip = 0; skip <= barred; skip++) {
        const char *at = text + skip, *hex = row;
        for (size_t i = 0; at && i < count; i++) {
            uint8_t value;
            hex = lt_scan_byte(lt_scan_spaces(hex), &value);
            at = lt_scan_spaces(at);
            if (!g_ascii_isprint(value) && g_str_has_prefix(at, MIDDLE_DOT))
                at += strlen(MIDDLE_DOT);
            else if (value != ' ')
                at = *at == (g_ascii_isprint(value) ? (char)value : '.') ? at + 1 : NULL;
        }
        if (at && strlen(lt_scan_spaces(at)) == (size_t)skip)
            return true;
    }
    return false;
}

static size_t count_bytes(const char *row, bool needs_text) {
    size_t count = 0, shown = 0;
    const char *at = row;
    for (uint8_t value; (at = lt_scan_byte(at, &value));) {
        const char *next = lt_scan_spaces(at);
        count++;
        if (!*next)
            return needs_text ? 0 : count;
        if (next > at && count <= WIDEST_DUMP && shows(next, row, count)) {
            /* After one space, "31 32 12" is more likely three bytes than two and their text. */
            if (next > at + 1 || *at == '\t')
                return count;
            shown = count;
        }
        at = next;
    }
    return shown;
}

size_t lt_hex_row_count(const char *row) {
    return count_bytes(row, false);
}

size_t lt_hex_row_shown(const char *row) {
    return count_bytes(row, true);
}

size_t lt_hex_row_remainder(const char *row) {
    const char *at = row;
    uint8_t value;
    for (size_t count = 1; count < USUAL_DUMP && (at = lt_scan_byte(lt_scan_spaces(at), &value)); count++) {
        const char *text = lt_scan_spaces(at);
        size_t length = text > at + 1 ? strlen(text) : 0;
        for (size_t skip = 1; skip < length && length <= 3 * USUAL_DUMP; skip++)
            if (shows(text + skip, row, count))
                return count;
    }
    return 0;
}

void lt_hex_row_add(LtLog *log, const char *row, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint8_t value;
        row = lt_scan_byte(lt_scan_spaces(row), &value);
        lt_log_byte(log, value, LT_MARK_NONE);
    }
}
