/* SPDX-License-Identifier: GPL-2.0-or-later
 * Scans '[START-END] DECODER: [CLASS:] TEXT', and the rows of --protocol-decoder-jsontrace. */
#include "capture/import/sigrok-row.h"

#include "capture/import/clock.h"
#include "capture/import/scan.h"

#include <string.h>

#define COPY(to, from, length) g_strlcpy(to, from, MIN((size_t)(length) + 1, sizeof(to)))

/* The length of a name that a colon ends, or 0. */
static size_t name_length(const char *text) {
    size_t length = 0;
    while (g_ascii_isalnum(text[length]) || text[length] == '-' || text[length] == '_')
        length++;
    return g_ascii_isalpha(*text) && text[length] == ':' ? length : 0;
}

/* The length of what is between quotes, given the text after the first. The text itself may be a bare quote. */
static size_t quoted_length(const char *text) {
    return *text ? 1 + strcspn(text + 1, "\"") : 0;
}

static bool scan_plain(const char *at, LtSigrokRow *row) {
    if (lt_scan_is_digit(*at)) {
        at = lt_scan_number(lt_scan_word(lt_scan_number(at, &row->start), "-"), &row->end);
        if (!at)
            return false;
        at = lt_scan_spaces(at);
        row->form = LT_SIGROK_SAMPLES;
    }
    size_t length = name_length(at);
    if (!length)
        return false;
    COPY(row->decoder, at, length);
    at = lt_scan_spaces(at + length + 1);
    length = name_length(at);
    COPY(row->class, at, length);
    at = lt_scan_spaces(at + length + (length > 0));
    bool quoted = at[0] == '"' && at[1];
    row->whole = at + quoted;
    row->length = quoted ? quoted_length(at + 1) : strlen(at);
    COPY(row->text, row->whole, row->length);
    return true;
}

/* The start of a member's value, after any quote. */
static const char *member(const char *text, const char *key) {
    const char *at = strstr(text, key);
    at = at ? lt_scan_word(lt_scan_spaces(at + strlen(key)), ":") : NULL;
    at = at ? lt_scan_spaces(at) : NULL;
    return at && *at == '"' ? at + 1 : at;
}

static bool scan_trace(const char *text, LtSigrokRow *row) {
    const char *phase = member(text, "\"ph\""), *decoder = member(text, "\"pid\""), *class = member(text, "\"tid\"");
    const char *name = member(text, "\"name\"");
    int64_t whole;
    LtTime fraction = 0;
    const char *point = lt_scan_number(member(text, "\"ts\""), &whole);
    if (!phase || !decoder || !class || !name || !point || whole > LT_LATEST_TIME / LT_MICROSECOND)
        return false;
    if (*point == '.' || *point == ',')
        lt_scan_fraction(point + 1, &fraction);
    row->form = *phase == 'B' ? LT_SIGROK_TRACE_BEGIN : LT_SIGROK_TRACE_END;
    row->start = row->end = whole * LT_MICROSECOND + fraction / LT_MILLISECOND;
    COPY(row->decoder, decoder, quoted_length(decoder));
    COPY(row->class, class, quoted_length(class));
    row->whole = name;
    row->length = quoted_length(name);
    COPY(row->text, name, row->length);
    return true;
}

bool lt_sigrok_scan(const char *text, LtSigrokRow *row) {
    *row = (LtSigrokRow){0};
    return *text == '{' ? scan_trace(text, row) : scan_plain(text, row);
}
