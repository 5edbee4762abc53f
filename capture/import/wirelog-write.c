/* SPDX-License-Identifier: GPL-2.0-or-later
 * Writes reads as the rows of a wire log. */
#include "capture/import/wirelog.h"

#include "capture/core/protocol.h"

#include <inttypes.h>
#include <string.h>

static const char digits[] = "0123456789ABCDEF";

const char *lt_wirelog_notice_name(LtNoticeCode code) {
    return strrchr(lt_notice_kinds[code].field, '.') + 1;
}

/* With six decimals, or nine where it takes them. */
static void append_seconds(GString *out, LtTime time) {
    char text[32], *at = text + sizeof text;
    bool coarse = time % LT_MICROSECOND == 0;
    uint64_t rest = (uint64_t)MAX(coarse ? time / LT_MICROSECOND : time, 0);
    *--at = ' ';
    for (int decimals = coarse ? 6 : 9; rest || decimals >= 0; rest /= 10) {
        if (decimals-- == 0)
            *--at = '.';
        *--at = digits[rest % 10];
    }
    g_string_append_len(out, at, text + sizeof text - at);
}

void lt_wirelog_append_link(GString *out, const LtLink *link) {
    const LtSerial *serial = &link->serial;
    g_string_append_printf(out, LT_WIRELOG_DIRECTIVE " link --protocol %s --baud %" PRIu32 " --framing %d%c%d",
                           lt_protocol(link->protocol)->name, serial->baud, serial->data_bits, serial->parity,
                           serial->stop_bits);
    g_string_append_printf(out, " --latency %" PRId64, link->latency / LT_MILLISECOND);
    if (link->latency % LT_MILLISECOND)
        g_string_append_printf(out, ".%06" PRId64, link->latency % LT_MILLISECOND);
    g_string_append_printf(out, "%s%s\n", link->tap == LT_TAP_MERGED ? " --merged" : "",
                           link->relayed ? " --relay" : "");
}

void lt_wirelog_append_header(GString *out, const LtLink *link) {
    lt_wirelog_append_link(out, link);
    if (link->tap == LT_TAP_TWO_LINES)
        g_string_append(out, "B\n");
}

/* In quotes, with octal escapes for all that a terminal or an editor might act on. */
static void append_text(GString *out, const char *text) {
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    g_string_append_c(out, '"');
    for (const char *at = valid, *next; *at; at = next) {
        gunichar letter = g_utf8_get_char(at);
        next = g_utf8_next_char(at);
        if (letter == '"' || letter == '\\')
            g_string_append_printf(out, "\\%c", *at);
        else if (letter < 0x80 ? g_ascii_isprint(*at) : g_unichar_isalnum(letter))
            g_string_append_len(out, at, next - at);
        else
            while (at < next)
                g_string_append_printf(out, "\\%03o", (uint8_t)*at++);
    }
    g_string_append_c(out, '"');
}

/* Returns the number of bytes that the token stands for. */
static size_t append_token(GString *out, const LtRead *read, size_t at, bool frames) {
    LtMark mark = read->marks ? read->marks[at] : LT_MARK_NONE;
    bool frame = frames && at + 1 < read->length && read->bytes[at] < 8 && mark == LT_MARK_NONE &&
                 (!read->marks || read->marks[at + 1] == LT_MARK_NONE);
    g_string_append_c(out, ' ');
    if (mark == LT_MARK_BREAK && read->bytes[at] == 0) {
        g_string_append(out, "BREAK");
        return 1;
    }
    if (frame)
        g_string_append_c(out, digits[read->bytes[at++]]);
    g_string_append_c(out, digits[read->bytes[at] >> 4]);
    g_string_append_c(out, digits[read->bytes[at] & 0xF]);
    if (mark != LT_MARK_NONE)
        g_string_append_c(out, '!');
    return frame ? 2 : 1;
}

static void append_measure(GString *out, const LtRead *read) {
    LtMeasure measure = read->measure;
    if (read->marks && read->marks[0] == LT_MARK_BREAK)
        g_string_append_printf(out, " " LT_WIRELOG_LENGTH "%" PRIu32, measure);
    else
        g_string_append_printf(out, " " LT_WIRELOG_RATE "%" PRIu32 "%s%s", measure & LT_MEASURE_RATE,
                               measure & LT_MEASURE_CROWDS_BREAK ? LT_WIRELOG_CROWDED : "",
                               measure & LT_MEASURE_NINTH_BIT ? LT_WIRELOG_NINTH : "");
}

void lt_wirelog_append_read(GString *out, const LtLink *link, const LtRead *read) {
    if (link->timed)
        append_seconds(out, read->time);
    g_string_append_c(out, *lt_line_name(read->line));
    for (size_t at = 0; at < read->length;)
        at += append_token(out, read, at, lt_protocol_has(link->protocol, LT_WIDE_SYMBOLS));
    if (read->length && read->measure)
        append_measure(out, read);
    if (read->notice) {
        g_string_append_printf(out, " " LT_WIRELOG_DIRECTIVE " %s ", lt_wirelog_notice_name(read->notice->code));
        append_text(out, read->notice->text);
    }
    g_string_append_c(out, '\n');
}
