/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads bytes that are written as numbers: "10 02", "1002", "0x10, 0x2" or "[16, 2, -19]". A list has one separator
 * throughout, which sets it apart from a count or an offset beside it. */
#include "capture/import/block.h"
#include "capture/import/paste/spelling.h"
#include "capture/import/scan.h"

#include <string.h>

#define SEPARATORS " \t,;:-|'\""
#define LONGEST_SEPARATOR 8
#define LONGEST_LOOSE 512 /* bytes */
#define WIDEST_GROUP 8    /* digits, among other groups */

typedef struct {
    const char *digits, *end;
    size_t count; /* of digits */
    bool marked;  /* as hex */
    int value;    /* in decimal */
} Item;

static bool scan_item(const char *at, unsigned spelling, bool signs, Item *item) {
    bool hex = spelling == LT_SPELT_IN_HEX, negative = !hex && signs && *at == '-';
    size_t prefix = hex ? lt_scan_hex_prefix(at) : negative;
    *item = (Item){at + prefix, .marked = hex && prefix};
    item->count = hex ? lt_scan_hex_length(item->digits) : strspn(item->digits, "0123456789");
    item->count -= item->marked && item->count > 1 && lt_scan_hex_prefix(item->digits + item->count - 1);
    item->end = item->digits + item->count;
    if (hex && item->count == 2 && g_ascii_tolower(*item->end) == 'h') {
        item->marked = true;
        item->end++;
    }
    bool joined = item->marked && lt_scan_hex_prefix(item->end);
    bool fraction = *item->end == '.' && lt_scan_is_digit(item->end[1]);
    if (!item->count || fraction || *item->end == '_' || (g_ascii_isalnum(*item->end) && !joined))
        return false;
    if (hex)
        return item->count == 1 || item->count % 2 == 0;
    item->value = item->count <= 3 ? (int)g_ascii_strtoll(at, NULL, 10) : G_MAXINT;
    return item->value >= INT8_MIN && item->value <= UINT8_MAX;
}

static void append_item(GByteArray *bytes, const Item *item, unsigned spelling) {
    uint8_t value = spelling == LT_SPELT_IN_HEX ? lt_hex_digits[(uint8_t)*item->digits] - 1 : (uint8_t)item->value;
    if (spelling != LT_SPELT_IN_HEX || item->count == 1) {
        g_byte_array_append(bytes, &value, 1);
        return;
    }
    for (size_t i = 0; i < item->count; i += 2) {
        lt_scan_byte(item->digits + i, &value);
        g_byte_array_append(bytes, &value, 1);
    }
}

typedef struct {
    char marks[LONGEST_SEPARATOR + 1]; /* without the spaces */
    size_t spaces;
} Separator;

static const char *scan_separator(const char *at, Separator *separator) {
    *separator = (Separator){0};
    for (size_t count = 0; *at && strchr(SEPARATORS, *at) && count < LONGEST_SEPARATOR; at++) {
        if (*at == '-' && *separator->marks == ',')
            break;
        if (*at == ' ')
            separator->spaces++;
        else
            separator->marks[count++] = *at;
    }
    return at;
}

/* Dumps leave a wider space after every four or eight bytes, and numbers of several lengths may be aligned. */
static bool separates_alike(const Separator *first, const Separator *next, size_t items, unsigned spelling) {
    return strcmp(first->marks, next->marks) == 0 &&
           (*first->marks || first->spaces == next->spaces || spelling != LT_SPELT_IN_HEX ||
            (items % 4 == 0 && next->spaces <= first->spaces + 2));
}

static bool is_as_wide(const Item *first, const Item *last, const Item *next, unsigned spelling) {
    if (spelling != LT_SPELT_IN_HEX)
        return true;
    if (first->marked != next->marked)
        return false;
    return first->count <= 2 ? next->count <= 2
                             : first->count <= WIDEST_GROUP && last->count == first->count &&
                                   next->count <= first->count && next->count > 1;
}

static bool is_unit(const char *at) {
    at = lt_scan_spaces(at);
    return lt_scan_word(at, "byte") || lt_scan_word(at, "more") || lt_scan_word(at, "ms");
}

/* A count of the others may stand before a list with nothing to set it apart. */
static void add_without_count(GArray *readings, LtRowReading list, const Item *first) {
    int64_t count;
    Separator separator;
    if (lt_scan_number(list.start, &count) != first->end || count != list.bytes->len - 1 || first->count > 2 ||
        count < 2)
        return;
    list.start = scan_separator(first->end, &separator);
    list.bytes = g_byte_array_append(g_byte_array_new(), list.bytes->data + 1, (guint)count);
    list.evident = false;
    lt_readings_add(readings, list);
}

/* A name such as DLE or <DLE>. FF is hex here. */
static const char *scan_named(const char *at, uint8_t *value) {
    bool bracketed = *at == '<' || *at == '[';
    const char *end = g_ascii_isupper(at[bracketed]) ? lt_scan_control_name(at + bracketed, value) : NULL;
    if (!end || *value == '\f')
        return NULL;
    return !bracketed ? end : *end == '>' || *end == ']' ? end + 1 : NULL;
}

/* People group a message by its fields, and name its control codes: "DLE STX 02 0000 | 05". It is added if it has more
 * than the `strict` bytes of a plain list from there. */
static void add_loose(GArray *readings, const char *start, size_t strict) {
    LtRowReading loose = {start, .bytes = g_byte_array_new(), .loose = true};
    Separator separator;
    for (const char *at = start; loose.bytes->len < LONGEST_LOOSE; at = scan_separator(loose.end, &separator)) {
        Item item;
        uint8_t value;
        const char *end = scan_named(at, &value);
        if (end)
            g_byte_array_append(loose.bytes, &value, 1);
        else if (scan_item(at, LT_SPELT_IN_HEX, false, &item) && item.count > 1)
            append_item(loose.bytes, &item, LT_SPELT_IN_HEX);
        else
            break;
        loose.end = end ? end : item.end;
    }
    if (loose.bytes->len <= strict)
        g_byte_array_set_size(loose.bytes, 0);
    lt_readings_add(readings, loose);
}

/* Returns where the next list may start: at this one's last item, if that could be the first of another. */
static const char *add_list(GArray *readings, const char *start, const char *limit, unsigned spelling, bool chosen) {
    Item first, last, next;
    uint8_t value;
    const char *named = spelling == LT_SPELT_IN_HEX ? scan_named(start, &value) : NULL;
    if (named)
        add_loose(readings, start, 1);
    if (named || !scan_item(start, spelling, true, &first))
        return named ? named : start + 1;
    if (is_unit(first.end))
        return first.end;
    LtRowReading list = {start, .spelling = spelling, .bytes = g_byte_array_new()};
    Separator usual = {0}, separator;
    size_t items = 0;
    bool paired = true;
    const char *last_start = start;
    for (last = first;; last = next) {
        append_item(list.bytes, &last, spelling);
        paired &= last.count > 1 || last.marked;
        const char *at = scan_separator(last.end, &separator);
        if (!items++)
            usual = separator;
        if (at == limit || !separates_alike(&usual, &separator, items, spelling) ||
            !scan_item(at, spelling, *usual.marks == ',', &next) || !is_as_wide(&first, &last, &next, spelling) ||
            is_unit(next.end))
            break;
        last_start = at;
    }
    list.end = last.end;
    size_t shown = spelling == LT_SPELT_IN_HEX && paired && !*usual.marks ? lt_hex_row_shown(start) : 0;
    if (shown && shown <= list.bytes->len) {
        g_byte_array_set_size(list.bytes, (guint)shown);
        list.end += strlen(list.end);
        list.shows_text = true;
    }
    list.word = items == 1 && !list.shows_text;
    list.evident = spelling == LT_SPELT_IN_HEX ? paired || chosen : chosen;
    /* One number before a word counts something, and so does a lone digit. */
    if (list.word && list.bytes->len == 1 &&
        (g_ascii_isalnum(*lt_scan_spaces(list.end)) || (spelling == LT_SPELT_IN_HEX && !list.evident))) {
        g_byte_array_unref(list.bytes);
        return list.end;
    }
    if (spelling == LT_SPELT_IN_HEX && !list.shows_text)
        add_loose(readings, start, list.bytes->len);
    add_without_count(readings, list, &first);
    lt_readings_add(readings, list);
    return items == 2 && !list.shows_text && *list.end && strchr(SEPARATORS, *list.end) ? last_start : list.end;
}

static void add_lists(GArray *readings, const char *row, const LtRowTime *time, unsigned spelling, bool chosen) {
    for (const char *at = row; *at && readings->len < LT_MOST_READINGS;) {
        bool inside = at > row && (g_ascii_isalnum(at[-1]) || strchr("._\\", at[-1]) || (*at == '-' && at[-1] != '['));
        if (time->start && at >= time->start && at < time->end)
            at = time->end;
        else
            at = inside ? at + 1 : add_list(readings, at, time->start, spelling, chosen);
    }
}

void lt_readings_add_numbers(GArray *readings, const char *row, const LtRowTime *time, LtRadix radix) {
    if (radix == LT_RADIX_UNKNOWN || radix == LT_RADIX_HEX)
        add_lists(readings, row, time, LT_SPELT_IN_HEX, radix == LT_RADIX_HEX);
    if (radix == LT_RADIX_UNKNOWN || radix == LT_RADIX_DECIMAL)
        add_lists(readings, row, time, LT_SPELT_IN_DECIMAL, radix == LT_RADIX_DECIMAL);
}
