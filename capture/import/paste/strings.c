/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads bytes that are written as characters, with escapes for those that cannot be printed. A string has escapes of
 * one kind, and what looks like another kind in it is characters. */
#include "capture/import/paste/spelling.h"
#include "capture/import/scan.h"

#include <string.h>

#define LONGEST_LABEL 512 /* how far into a row a string without quotes may start */
#define MOST_STARTS 12    /* that are tried for it */
#define LONGEST_TEXT 2048 /* with no quotes and no escapes */

typedef struct Escape Escape;
struct Escape {
    const char *open;
    /* Reads what follows `open`. */
    const char *(*scan)(const Escape *escape, const char *at, uint8_t *value);
    char close;
    int base; /* of a bare number */
};

static const char *scan_digits(const char *at, int base, size_t most, uint8_t *value) {
    int number = 0;
    size_t count = 0;
    for (; count < most && g_ascii_isxdigit(at[count]) && g_ascii_xdigit_value(at[count]) < base; count++)
        number = number * base + g_ascii_xdigit_value(at[count]);
    *value = (uint8_t)number;
    return count && number <= UINT8_MAX ? at + count : NULL;
}

static const char *scan_backslashed(const Escape *escape, const char *at, uint8_t *value) {
    static const char letters[] = "abefnrtv\\'\"/", values[] = "\a\b\033\f\n\r\t\v\\'\"/";
    const char *letter = *at ? strchr(letters, *at) : NULL;
    if (letter) {
        *value = (uint8_t)values[letter - letters];
        return *at == '\\' && g_str_has_prefix(at, escape->open) ? at + strlen(escape->open) : at + 1;
    }
    if (*at == 'x' || *at == 'X')
        return scan_digits(at + 1, 16, 2, value);
    return g_str_has_prefix(at, "u00") ? lt_scan_byte(at + 3, value) : scan_digits(at, escape->base, 3, value);
}

/* <FF> is a form feed where the numbers are decimal, and 255 where they are hex. */
static const char *scan_bracketed(const Escape *escape, const char *at, uint8_t *value) {
    const char *digits = at + lt_scan_hex_prefix(at);
    const char *end = escape->base == 16 ? lt_scan_byte(digits, value) : scan_digits(at, escape->base, 3, value);
    if (end && *end == 'h')
        end++;
    if (!end || *end != escape->close)
        end = lt_scan_control_name(at, value);
    return end && *end == escape->close ? end + 1 : NULL;
}

static const char *scan_number(const Escape *escape, const char *at, uint8_t *value) {
    const char *end = escape->base == 16 ? lt_scan_byte(at, value) : scan_digits(at, escape->base, 3, value);
    return escape->base == 16 || end == at + 3 ? end : NULL;
}

static const char *scan_caret(G_GNUC_UNUSED const Escape *escape, const char *at, uint8_t *value) {
    *value = (uint8_t)*at ^ '@';
    return *at >= '?' && *at <= '_' ? at + 1 : NULL;
}

/* The last byte of one of Unicode's pictures of control codes, from U+2400. */
static const char *scan_picture(G_GNUC_UNUSED const Escape *escape, const char *at, uint8_t *value) {
    *value = (uint8_t)*at & 0x7F;
    return (uint8_t)*at >= 0x80 && *value <= ' ' ? at + 1 : NULL;
}

/* Of two that the protocol cannot tell apart, the first is taken. */
static const Escape escapes[] = {
    {"\\", scan_backslashed, 0, 8},   /* C, Python, JSON, strace, Crestron */
    {"\\", scan_backslashed, 0, 10},  /* Lua, as in Q-SYS */
    {"\\\\", scan_backslashed, 0, 8}, /* any of those inside JSON */
    {"{", scan_bracketed, '}', 16},   /* Hercules */
    {"<", scan_bracketed, '>', 16},   /* Docklight, and specifications */
    {"<", scan_bracketed, '>', 10},
    {"[", scan_bracketed, ']', 16},
    {"$", scan_number, 0, 16}, /* AMX, and what Hercules sends */
    {"#", scan_number, 0, 10},
    {"%", scan_number, 0, 16},
    {"^", scan_caret}, /* terminals such as PuTTY */
    {"\xE2\x90", scan_picture},
};

static const char *scan_escape(const Escape *escape, const char *at, uint8_t *value) {
    if (*at != *escape->open || strncmp(at, escape->open, strlen(escape->open)) != 0)
        return NULL;
    return escape->scan(escape, at + strlen(escape->open), value);
}

/* Reads up to `end`, or to a `quote` that is not escaped. */
static LtRowReading read_string(const Escape *escape, const char *start, const char *end, char quote, size_t *marks) {
    LtRowReading string = {start, .spelling = LT_SPELT_WITH_ESCAPES + (unsigned)(escape - escapes),
                           .bytes = g_byte_array_new()};
    const char *at = start;
    size_t unprintable = 0;
    for (*marks = 0; at < end && *at != quote;) {
        uint8_t value;
        const char *next = scan_escape(escape, at, &value);
        *marks += next != NULL;
        unprintable += next && !g_ascii_isprint(value) && (next - at > 2 || value == '\r');
        if (!next) {
            /* A program that prints a string as UTF-8 writes each byte from 80 up as two. */
            bool latin = ((uint8_t)*at & 0xFE) == 0xC2 && ((uint8_t)at[1] & 0xC0) == 0x80;
            value = latin ? (uint8_t)g_utf8_get_char(at) : (uint8_t)*at;
            next = at + 1 + latin;
        }
        g_byte_array_append(string.bytes, &value, 1);
        at = next;
    }
    string.end = at;
    string.evident = unprintable > 1 || (unprintable && (quote || escape->close));
    return string;
}

/* A web page turns tabs into spaces, and a specification puts spaces between the characters. */
static void add_respaced(GArray *readings, const LtRowReading *string) {
    static const struct {
        size_t least;
        const char *instead;
    } changes[] = {{2, "\t"}, {1, "\t"}, {1, ""}};
    const GByteArray *from = string->bytes;
    if (!string->evident || from->len > LONGEST_TEXT || !memchr(from->data, ' ', from->len))
        return;
    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++) {
        LtRowReading changed = {string->start, string->end, string->spelling, g_byte_array_new(), .loose = true};
        for (guint at = 0, spaces; at < from->len; at += MAX(spaces, 1)) {
            for (spaces = 0; at + spaces < from->len && from->data[at + spaces] == ' ';)
                spaces++;
            if (spaces >= changes[i].least)
                g_byte_array_append(changed.bytes, (const uint8_t *)changes[i].instead, *changes[i].instead != 0);
            else
                g_byte_array_append(changed.bytes, from->data + at, MAX(spaces, 1));
        }
        lt_readings_add(readings, changed);
    }
}

/* Text protocols end a message with a line end, which a log swallows. */
static void add_text(GArray *readings, const char *start, const char *end) {
    static const char *const line_ends[] = {"", "\r", "\r\n", "\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(line_ends) && end > start && end - start <= LONGEST_TEXT; i++) {
        GByteArray *bytes = g_byte_array_append(g_byte_array_new(), (const uint8_t *)start, (guint)(end - start));
        g_byte_array_append(bytes, (const uint8_t *)line_ends[i], (guint)strlen(line_ends[i]));
        lt_readings_add(readings,
                        (LtRowReading){start, end, LT_SPELT_AS_TEXT, bytes, .word = true, .lacks_end = i > 0});
    }
}

/* An apostrophe follows a letter, and so does the quote of Python's b'...'. */
static bool opens_quote(const char *row, const char *at) {
    const char *before = at - (at > row && at[-1] == 'b');
    return (*at == '"' || *at == '\'' || *at == '`') && (before == row || strchr(" \t:=([{,;<>", before[-1]));
}

static void add_quoted(GArray *readings, const Escape *escape, const char *row, const char *end) {
    for (const char *at = row; at < end && readings->len < LT_MOST_READINGS; at++) {
        if (!opens_quote(row, at))
            continue;
        size_t marks;
        LtRowReading string = read_string(escape, at + 1, end, *at, &marks);
        bool python = at > row && at[-1] == 'b', first = escape == escapes;
        string.evident |= python && first;
        string.word = !marks && !python;
        if (!marks && !first)
            g_byte_array_set_size(string.bytes, 0);
        if (string.word && first)
            add_text(readings, string.start, string.end);
        lt_readings_add(readings, string);
        /* A string may hold another, as JSON does a program's message. */
        if (!marks)
            at = string.end;
    }
}

/* Whether a label could end before `at`. */
static bool follows_label(const char *row, const char *at) {
    return *at != ' ' && (at == row || strchr(" \t:=>[](,;", at[-1]));
}

/* A string with no quotes runs to the end of the row, or to a bracket or a remark there. */
static void add_bare(GArray *readings, const Escape *escape, const char *row, const char *from, const char *end) {
    uint8_t value;
    const char *first = NULL, *last = NULL;
    for (const char *at = from; (at = strchr(at, *escape->open));) {
        const char *next = scan_escape(escape, at, &value);
        first = first || !next ? first : at;
        last = next ? next : last;
        at = next ? next : at + 1;
    }
    if (!first || first - row > LONGEST_LABEL)
        return;
    size_t starts = 0, marks;
    for (const char *at = first; starts < (end - row > LONGEST_TEXT ? 1 : MOST_STARTS); at--) {
        if (follows_label(row, at) || at == from) {
            bool bracketed = at > row && at[-1] == '[' && end[-1] == ']' && last < end;
            LtRowReading string = read_string(escape, at, end - bracketed, '\0', &marks);
            string.evident &= !starts++;
            add_respaced(readings, &string);
            lt_readings_add(readings, string);
            if (*last == ' ' || *last == '\t') {
                string = read_string(escape, at, last, '\0', &marks);
                string.evident = false;
                lt_readings_add(readings, string);
            }
        }
        if (at == from)
            break;
    }
}

void lt_readings_add_strings(GArray *readings, const char *row, const LtRowTime *time) {
    const char *end = row + strlen(row);
    const char *from = time->start && !lt_caption_has_words(row, time->start) ? time->end : row;
    for (const Escape *escape = escapes; escape < escapes + G_N_ELEMENTS(escapes); escape++) {
        if (escape != escapes && !strstr(row, escape->open))
            continue;
        guint before = readings->len;
        add_quoted(readings, escape, row, end);
        bool quoted = false;
        for (guint i = before; i < readings->len; i++)
            quoted |= g_array_index(readings, LtRowReading, i).evident;
        if (!quoted)
            add_bare(readings, escape, row, from, end);
    }
    size_t starts = 0;
    LtLine line;
    for (const char *at = from; at < end && at - row <= LONGEST_LABEL && starts < MOST_STARTS; at++) {
        if (!follows_label(row, at))
            continue;
        const char *before = at;
        while (before > row && before[-1] == ' ')
            before--;
        if (before == from || !g_ascii_isalpha(before[-1]) || lt_caption_direction(row, at, &line)) {
            add_text(readings, at, end);
            starts += before == from || !lt_scan_is_digit(*at);
        }
    }
}
