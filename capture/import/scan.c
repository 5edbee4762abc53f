/* SPDX-License-Identifier: GPL-2.0-or-later
 * Scans numbers and words, and tells prose from data. */
#include "capture/import/scan.h"

#include "capture/import/clock.h"

#include <string.h>

#define MAX_DIGITS 18
#define DECIMALS 9 /* of a time */
#define MAX_EXPONENT 30
#define FIRST_YEAR 1970
#define LAST_YEAR 2105

const uint8_t lt_hex_digits[256] = {
    ['0'] = 1,  2,  3,  4,  5,  6,  7, 8, 9, 10, //
    ['A'] = 11, 12, 13, 14, 15, 16,              //
    ['a'] = 11, 12, 13, 14, 15, 16,
};

const char *lt_scan_word(const char *text, const char *word) {
    for (; text && *word; text++, word++)
        if (*text != *word && !(g_ascii_isalpha(*word) && (*text ^ *word) == 'a' - 'A'))
            return NULL;
    return text;
}

const char *lt_scan_number(const char *text, int64_t *value) {
    *value = 0;
    if (!text || !lt_scan_is_digit(*text))
        return NULL;
    int64_t number = 0;
    for (int digits = 0; lt_scan_is_digit(*text); text++) {
        if (++digits > MAX_DIGITS)
            return NULL;
        number = number * 10 + (*text - '0');
    }
    *value = number;
    return text;
}

const char *lt_scan_fraction(const char *text, LtTime *time) {
    static const LtTime scales[] = {1000000000, 100000000, 10000000, 1000000, 100000, 10000, 1000, 100, 10, 1};
    *time = 0;
    if (!text)
        return NULL;
    LtTime sum = 0;
    size_t count = 0;
#pragma GCC unroll 9
    for (; count < DECIMALS; count++) {
        if (!lt_scan_is_digit(text[count]))
            break;
        sum = sum * 10 + (text[count] - '0');
    }
    text += count;
    *time = sum * scales[count] + (*text >= '5' && *text <= '9');
    while (lt_scan_is_digit(*text))
        text++;
    return text;
}

/* The number from `start` to `end`, times the power of ten that follows it. */
static const char *scan_scaled(const char *start, const char *end, LtTime *time) {
    int64_t exponent;
    const char *after = lt_scan_number(end + 1 + (end[1] == '-' || end[1] == '+'), &exponent);
    if (!after || exponent > MAX_EXPONENT)
        return NULL;
    g_autofree char *number = g_strdelimit(g_strndup(start, (size_t)(after - start)), ",", '.');
    double nanoseconds = g_ascii_strtod(number, NULL) * (double)LT_SECOND + 0.5;
    if (nanoseconds > (double)LT_LATEST_TIME)
        return NULL;
    *time = (LtTime)nanoseconds;
    return after;
}

const char *lt_scan_seconds(const char *text, LtTime *time) {
    if (!text)
        return NULL;
    bool negative = *text == '-';
    const char *start = text + (negative || *text == '+'), *end = start;
    int64_t whole = 0;
    LtTime fraction = 0;
    if (*start != '.' || !lt_scan_is_digit(start[1]))
        end = lt_scan_number(start, &whole);
    if (!end || whole > LT_LATEST_TIME / LT_SECOND)
        return NULL;
    if (*end == '.' || (*end == ',' && lt_scan_is_digit(end[1])))
        end = lt_scan_fraction(end + 1, &fraction);
    *time = whole * LT_SECOND + fraction;
    if (*end == 'e' || *end == 'E')
        end = scan_scaled(start, end, time);
    if (negative)
        *time = -*time;
    return end;
}

bool lt_scan_is_blank(const char *row) {
    return !lt_scan_is_digit(*row) && row[strspn(row, ",; \t\"")] == '\0';
}

bool lt_scan_is_cell_error(const char *text) {
    static const char *const errors[] = {"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#N/A"};
    for (size_t i = 0; i < G_N_ELEMENTS(errors); i++)
        if (g_str_has_prefix(text, errors[i]))
            return true;
    size_t hashes = strspn(text, "#");
    return hashes > 2 && (text[hashes] == ',' || text[hashes] == ';');
}

/* "Bad" and "Decade" are all hex digits, but no one writes bytes that way. */
static bool is_capitalised(const char *word) {
    if (!g_ascii_isupper(*word))
        return false;
    size_t length = 1;
    while (g_ascii_islower(word[length]))
        length++;
    return length >= 3 && !g_ascii_isalnum(word[length]) && g_ascii_strncasecmp(word, "break", length) != 0;
}

/* Three letters in a row that are not all hex digits, or a letter outside ASCII. */
static bool holds_language(const char *word, size_t length) {
    size_t run = 0;
    bool beyond_hex = false;
    for (size_t i = 0; i < length; i++) {
        run = g_ascii_isalpha(word[i]) ? run + 1 : 0;
        beyond_hex = run && (beyond_hex || !g_ascii_isxdigit(word[i]));
        if ((run >= 3 && beyond_hex) || (signed char)word[i] < 0)
            return !lt_scan_word(word, "break") || length != strlen("break");
    }
    return false;
}

static bool is_date(const char *word) {
    int64_t number, year;
    const char *first = lt_scan_number(word, &year);
    const char *second = first && *first && strchr("-/.", *first) ? lt_scan_number(first + 1, &number) : NULL;
    const char *third = second && *second == *first ? lt_scan_number(second + 1, &number) : NULL;
    if (!third || (first - word != 4 && third - second != 5))
        return false;
    year = first - word == 4 ? year : number;
    return year >= FIRST_YEAR && year <= LAST_YEAR;
}

bool lt_scan_opens_as_title(const char *row) {
    return is_capitalised(row) || is_date(row);
}

bool lt_scan_is_prose(const char *row) {
    size_t words = 0, language = 0, bytes = 0, bytes_in_a_row = 0;
    /* A row of data may open with a time or with the letter of a line. */
    bool opens_as_data = row[strspn(row, "0123456789")] == '.' || strcspn(row, " \t;") == 1;
    /* As in "RS-422 log". */
    bool opens_as_language = false,
         opens_as_name = g_ascii_isalpha(*row) && !g_ascii_isxdigit(*row) && strcspn(row, " \t,;:") > 2;
    for (const char *word = row; *word && !lt_scan_is_comment(word); words++) {
        size_t length = strcspn(word, " \t,;#");
        uint8_t value;
        bool byte =
            lt_scan_word(word, "0x") || lt_scan_word(word, "\\x") || (length == 2 && lt_scan_byte(word, &value));
        bytes += byte;
        bytes_in_a_row = byte ? bytes_in_a_row + 1 : 0;
        if (bytes_in_a_row == 3)
            return false;
        if (!byte && (holds_language(word, length) || lt_scan_opens_as_title(word))) {
            language++;
            opens_as_language |= words == 0 || opens_as_name;
        }
        word += length;
        word += strspn(word, " \t,;");
    }
    bool ruler = row[strspn(row, "-=*_~+| \t")] == '\0';
    return ruler || opens_as_language || (language && !bytes && !opens_as_data) ||
           (language >= 2 && 2 * language >= words - 1);
}
