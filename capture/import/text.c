/* SPDX-License-Identifier: GPL-2.0-or-later
 * Decodes a text file and cuts it into rows, in constant memory. */
#include "capture/import/text.h"

#include <string.h>

#define CHUNK 16384
#define SAMPLE 512     /* bytes that decide the encoding */
#define MAX_GROWTH 2   /* from UTF-16 or UTF-32 to UTF-8 */
#define PIECE_SLACK 64 /* how far back a piece looks for a place to end */
#define REPLACEMENT 0xFFFD

typedef struct {
    size_t width; /* of a code unit */
    bool big_endian;
} Encoding;

struct LtTextFile {
    LtInput *input;
    Encoding encoding; /* of width 0 until the first bytes are seen */
    gunichar high_surrogate;
    bool ended, after_cr, cut;
    char displaced; /* by the terminator of a piece */
    uint64_t number, position;
    char *buffer;
    size_t room, start, end, raw_size;
    uint8_t raw[CHUNK];
};

LtTextFile *lt_text_file_new(LtInput *input) {
    LtTextFile *text = g_malloc(sizeof *text);
    memset(text, 0, offsetof(LtTextFile, raw));
    text->input = input;
    text->buffer = g_malloc(text->room = 1);
    return text;
}

void lt_text_file_free(LtTextFile *text) {
    g_free(text->buffer);
    g_free(text);
}

static gunichar unit_at(const uint8_t *bytes, Encoding encoding) {
    gunichar unit = 0;
    for (size_t i = 0; i < encoding.width; i++)
        unit = unit << 8 | bytes[encoding.big_endian ? i : encoding.width - 1 - i];
    return unit;
}

/* Whether a third of the units are ASCII and none is 0, as in a log under a title in any script. */
static bool holds_ascii(const uint8_t *bytes, size_t size, Encoding encoding) {
    size_t ascii = 0, units = size / encoding.width;
    for (size_t i = 0; i < units; i++) {
        gunichar unit = unit_at(bytes + i * encoding.width, encoding);
        if (unit == 0)
            return false;
        ascii += unit < 0x80 && (g_ascii_isprint(unit) || g_ascii_isspace(unit));
    }
    return ascii >= 4 && 3 * ascii >= units;
}

/* By the byte order mark, or else by the zeros in Latin text: in the first two characters, or further on. */
static Encoding detect_encoding(const uint8_t *bytes, size_t size) {
    static const Encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < G_N_ELEMENTS(wide); i++) {
        gunichar first = size >= wide[i].width ? unit_at(bytes, wide[i]) : 0;
        gunichar second = size >= 2 * wide[i].width ? unit_at(bytes + wide[i].width, wide[i]) : 0;
        if (first == 0xFEFF || (first > 0 && first <= 0xFF && second > 0 && second <= 0xFF))
            return wide[i];
    }
    for (size_t i = 0; i < G_N_ELEMENTS(wide); i++)
        if (holds_ascii(bytes, size, wide[i]))
            return wide[i];
    return (Encoding){1, false};
}

static void decode_unit(LtTextFile *text, gunichar unit) {
    gunichar high = text->high_surrogate;
    text->high_surrogate = unit >= 0xD800 && unit < 0xDC00 ? unit : 0;
    if (text->high_surrogate)
        return;
    if (high && unit >= 0xDC00 && unit < 0xE000)
        unit = 0x10000 + ((high - 0xD800) << 10) + (unit - 0xDC00);
    text->end += (size_t)g_unichar_to_utf8(g_unichar_validate(unit) ? unit : REPLACEMENT, text->buffer + text->end);
}

static void decode(LtTextFile *text) {
    size_t width = text->encoding.width, whole = text->raw_size - text->raw_size % width;
    size_t needed = text->end + MAX_GROWTH * whole + MAX_GROWTH;
    if (needed > text->room)
        text->buffer = g_realloc(text->buffer, text->room = 2 * needed);
    if (width == 1) {
        memcpy(text->buffer + text->end, text->raw, whole);
        text->end += whole;
    } else {
        for (size_t at = 0; at < whole; at += width)
            decode_unit(text, unit_at(text->raw + at, text->encoding));
    }
    text->raw_size -= whole;
    memmove(text->raw, text->raw + whole, text->raw_size);
}

static bool refill(LtTextFile *text, GError **error) {
    text->end -= text->start;
    memmove(text->buffer, text->buffer + text->start, text->end);
    text->start = 0;
    lt_input_seek(text->input, text->position);
    gssize count = text->encoding.width
                       ? lt_input_read(text->input, text->raw + text->raw_size, CHUNK - text->raw_size, error)
                       : lt_input_read_fully(text->input, text->raw, SAMPLE, error);
    if (count < 0)
        return false;
    text->ended = count == 0;
    text->position += (uint64_t)count;
    text->raw_size += (size_t)count;
    if (!text->encoding.width)
        text->encoding = detect_encoding(text->raw, text->raw_size);
    decode(text);
    return true;
}

/* What word processors, web pages and DOS leave in text. */
static const struct {
    const char *fancy, *plain;
} plain_forms[] = {
    {"\uFEFF", ""},  {"\u200B", ""},  {"\x1A", ""},    {"\f", " "},     {"\u00A0", " "},  {"\u202F", " "},
    {"\u2009", " "}, {"\u3000", " "}, {"\u2212", "-"}, {"\u2013", "-"}, {"\u201C", "\""}, {"\u201D", "\""},
};

/* Of a terminal's escape sequence that sets a colour, or 0. */
static size_t colour_length(const char *text) {
    size_t length = g_str_has_prefix(text, "\033[") ? 2 + strspn(text + 2, "0123456789;") : 0;
    return length && text[length] == 'm' ? length + 1 : 0;
}

/* Returns the new end. */
static char *make_plain(char *from, const char *end, bool *binary) {
    char *to = from;
    bool legacy = !g_utf8_validate(from, end - from, NULL);
    while (from < end) {
        if (*from == '\033' && colour_length(from)) {
            from += colour_length(from);
            continue;
        }
        size_t form = g_ascii_isprint(*from) ? G_N_ELEMENTS(plain_forms) : 0;
        while (form < G_N_ELEMENTS(plain_forms) && !g_str_has_prefix(from, plain_forms[form].fancy))
            form++;
        if (form < G_N_ELEMENTS(plain_forms)) {
            from += strlen(plain_forms[form].fancy);
            if (*plain_forms[form].plain)
                *to++ = *plain_forms[form].plain;
            continue;
        }
        char letter = *from++;
        *binary |= letter == '\0';
        *to++ = (char)(letter == '\0' || (legacy && letter == '\xA0') ? ' ' : letter);
    }
    return to;
}

static void make_row(LtTextFile *text, char *start, char *end, bool plain, LtRow *row) {
    *row = (LtRow){.number = text->number, .cut = text->cut};
    *end = '\0';
    if (!plain)
        end = make_plain(start, end, &row->binary);
    while (end > start && (end[-1] == ' ' || end[-1] == '\t'))
        end--;
    *end = '\0';
    row->indented = *start == ' ' || *start == '\t';
    while (*start == ' ' || *start == '\t')
        start++;
    row->text = start;
}

/* A piece ends after a separator, or else after an even number of digits. */
static size_t piece_length(const char *start) {
    size_t word = LT_TEXT_MAX_ROW;
    while (word > 0 && g_ascii_isalnum(start[word - 1]))
        word--;
    return LT_TEXT_MAX_ROW - word < PIECE_SLACK ? word : LT_TEXT_MAX_ROW - word % 2;
}

/* Whether eight bytes are all ASCII, with no control code below a space. */
static bool are_plain(const char *bytes) {
    const uint64_t ones = UINT64_MAX / 0xFF;
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return !((word | (word - ones * ' ')) & ones * 0x80);
}

/* The length of the row at `start`, of which `length` bytes are known to hold no line end. */
static size_t scan(LtTextFile *text, size_t length, bool *plain) {
    const char *start = text->buffer + text->start, *at = start + length;
    text->buffer[text->end] = '\n';
    for (const char *end = text->buffer + text->end; end - at >= (ptrdiff_t)sizeof(uint64_t) && are_plain(at);)
        at += sizeof(uint64_t);
    for (;; at++) {
        while ((signed char)*at >= ' ')
            at++;
        if (*at == '\n' || *at == '\r')
            return (size_t)(at - start);
        *plain &= *at == '\t';
    }
}

bool lt_text_file_next(LtTextFile *text, LtRow *row, GError **error) {
    if (text->cut)
        text->buffer[text->start] = text->displaced;
    else
        text->number++;
    size_t length = 0;
    bool plain = true;
    for (;;) {
        if (text->after_cr && text->start < text->end) {
            text->start += text->buffer[text->start] == '\n';
            text->after_cr = false;
        }
        length = scan(text, length, &plain);
        if (text->start + length < text->end || length > LT_TEXT_MAX_ROW || text->ended)
            break;
        if (!refill(text, error))
            return false;
    }
    if (text->start == text->end)
        return false;
    char *start = text->buffer + text->start;
    text->cut = length > LT_TEXT_MAX_ROW;
    if (text->cut)
        length = piece_length(start);
    text->displaced = start[length];
    text->after_cr = text->displaced == '\r';
    text->start = MIN(text->start + length + !text->cut, text->end);
    make_row(text, start, start + length, plain, row);
    return true;
}

bool lt_text_file_has_row(const LtTextFile *text) {
    size_t start = text->start + (text->after_cr && text->start < text->end);
    return text->ended || memchr(text->buffer + start, '\n', text->end - start);
}
