/* SPDX-License-Identifier: GPL-2.0-or-later
 * The values and times of logic analysers. */
#include "capture/import/analyser.h"

#include "capture/import/scan.h"

#include <inttypes.h>
#include <string.h>

#define NO_VALUE (-1)
#define TOO_WIDE 0x100
#define BAUD_TOLERANCE 0.25

/* All of `text` up to one of `ends`, with any spaces between the digits. */
static int number(const char *text, int base, const char *ends) {
    int value = NO_VALUE;
    for (; *text && !strchr(ends, *text); text = lt_scan_spaces(text + 1)) {
        int digit = lt_hex_digits[(uint8_t)*lt_scan_spaces(text)] - 1;
        text = lt_scan_spaces(text);
        if (digit < 0 || digit >= base || (base != 2 && text[1] == ' '))
            return NO_VALUE;
        value = MIN(MAX(value, 0) * base + digit, TOO_WIDE);
    }
    return *text == *ends && (!*text || !text[1]) ? value : NO_VALUE;
}

static int character(const char *text) {
    static const struct {
        const char *name;
        int value;
    } names[] = {
        {"", ' '},     {"' '", ' '},  {"COMMA", ','}, {"\\0", 0},    {"\\a", '\a'}, {"\\b", '\b'},
        {"\\t", '\t'}, {"\\n", '\n'}, {"\\v", '\v'},  {"\\f", '\f'}, {"\\r", '\r'}, {"\\\\", '\\'},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (strcmp(text, names[i].name) == 0)
            return names[i].value;
    if (!text[1])
        return (uint8_t)*text;
    if (*text == '\'')
        return number(text + 1, 10, "'");
    if (*text == '[')
        return number(text + 1, 16, "]");
    return lt_scan_word(text, "\\x") ? number(text + 2, 16, "") : NO_VALUE;
}

/* "0x41", "0b 0100 0001" or "A (0x41)". */
static int marked_value(const char *text) {
    if (lt_scan_word(text, "0x"))
        return number(text + 2, 16, "");
    if (lt_scan_word(text, "0b") && strlen(text) > strlen("0b00"))
        return number(text + 2, 2, "");
    const char *bracket = strrchr(text, '(');
    return lt_scan_word(bracket, "(0x") ? number(bracket + 3, 16, ")") : NO_VALUE;
}

bool lt_analyser_value(LtLog *log, const char *text, LtRadix radix, uint8_t *value, GError **error) {
    static const int bases[] = {[LT_RADIX_HEX] = 16, [LT_RADIX_DECIMAL] = 10, [LT_RADIX_BINARY] = 2};
    int found = marked_value(text);
    if (found == NO_VALUE && radix != LT_RADIX_UNKNOWN)
        found = radix == LT_RADIX_ASCII ? character(text) : number(text, bases[radix], "");
    *value = (uint8_t)found;
    if (found == TOO_WIDE)
        return lt_log_fail(error, "%s is wider than a byte; decode with 8 data bits or fewer, and check --radix",
                           lt_log_quote(log, text, -1));
    if (found != NO_VALUE)
        return true;
    bool ambiguous = radix == LT_RADIX_UNKNOWN && (number(text, 16, "") != NO_VALUE || character(text) != NO_VALUE);
    return lt_log_fail(error, "the value %s %s; export in hex, or give --radix hex, dec, bin or ascii",
                       lt_log_quote(log, text, -1), ambiguous ? "is ambiguous without 0x" : "is not a byte");
}

bool lt_analyser_follow(LtAnalyser *analyser, LtLine line, LtTime start, GError **error) {
    if (start == LT_NO_TIME)
        return true;
    if (analyser->started[line] && start < analyser->last[line])
        return lt_log_fail(error, "its time is before that of the byte above; sort the rows by time, or give each "
                                  "direction a file of its own");
    analyser->started[line] = true;
    analyser->last[line] = start;
    return true;
}

void lt_analyser_check_bit(LtAnalyser *analyser, LtLog *log, LtTime bit, const char *remedy) {
    uint32_t baud = lt_log_link(log)->serial.baud;
    if (analyser->checked || bit <= 0 || !baud)
        return;
    analyser->checked = true;
    double measured = (double)LT_SECOND / (double)bit;
    if (measured > baud * (1 + BAUD_TOLERANCE) || measured < baud * (1 - BAUD_TOLERANCE))
        lt_log_remark(log, "its length means about %.0f bit/s, but times are worked out for %" PRIu32 "; check %s",
                      measured, baud, remedy);
}

void lt_analyser_add(LtLog *log, LtLine line, LtTime start, uint8_t value, LtMark mark) {
    lt_log_begin(log, line, start == LT_NO_TIME ? start : start + lt_serial_word_time(&lt_log_link(log)->serial));
    lt_log_byte(log, value, mark);
}
