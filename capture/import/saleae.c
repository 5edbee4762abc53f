/* SPDX-License-Identifier: GPL-2.0-or-later
 * Saleae's exports of Async Serial: the analyser's own, Logic 1's of all analysers, and Logic 2's data table. Columns
 * are found by name. */
#include "capture/import/analyser.h"
#include "capture/import/calendar.h"
#include "capture/import/scan.h"
#include "capture/import/table.h"

#include <string.h>

#define MAX_HEADER 1024

typedef enum { TIME, VALUE, PARITY, FRAMING, FAULT, NAME, TYPE, DURATION, PACKET_ID, COLUMN_COUNT } Column;

/* In lower case, with only the letters. */
static const struct {
    const char *title;
    Column column;
} titles[] = {
    {"times", TIME},
    {"starttime", TIME},
    {"time", TIME},
    {"value", VALUE},
    {"data", VALUE},
    {"parityerror", PARITY},
    {"framingerror", FRAMING},
    {"error", FAULT},
    {"name", NAME},
    {"type", TYPE},
    {"duration", DURATION},
    {"analyzername", NAME},
    {"decodedprotocolresult", VALUE},
    {"packetid", PACKET_ID},
};

typedef struct {
    char separator;
    size_t width;
    size_t places[COLUMN_COUNT]; /* counted from 1, and 0 for a column that is absent */
} Layout;

typedef struct {
    Layout layout;
    LtAnalyser analyser;
    LtCalendar calendar;
} Saleae;

static bool has_title(const char *cell, const char *title) {
    for (; *cell; cell++)
        if (g_ascii_isalpha(*cell) && g_ascii_tolower(*cell) != *title++)
            return false;
    return !*title;
}

static bool scan_header(const char *row, Layout *layout) {
    char copy[MAX_HEADER];
    const char *cells[LT_TABLE_MAX_CELLS];
    if (!strpbrk(row, "mM") || g_strlcpy(copy, row, sizeof copy) >= sizeof copy)
        return false;
    Layout found = {.separator = lt_table_separator(row)};
    found.width = lt_table_split(copy, found.separator, cells);
    for (size_t place = MIN(found.width, LT_TABLE_MAX_CELLS); place > 0; place--)
        for (size_t i = 0; i < G_N_ELEMENTS(titles); i++)
            if (has_title(cells[place - 1], titles[i].title))
                found.places[titles[i].column] = place;
    if (!found.places[TIME] || found.width < 2 || (!found.places[VALUE] && !strstr(row, "[s]") && !strchr(row, '_')))
        return false;
    *layout = found;
    return true;
}

static bool recognise(const char *row) {
    Layout layout;
    return scan_header(row, &layout);
}

/* A table of times and data may be any program's, with a message on each row. */
static bool doubts(G_GNUC_UNUSED const char *row) {
    return true;
}

static bool parse_time(LtLog *log, Saleae *self, const char *cell, LtTime *time, GError **error) {
    LtStamp stamp;
    const char *end = lt_scan_seconds(cell, time);
    if (end && (!*end || strcmp(lt_scan_spaces(end), "s") == 0))
        return true;
    end = lt_calendar_scan(cell, &stamp);
    if (end && !*end)
        return lt_calendar_resolve(&self->calendar, log, &stamp, time, error);
    return lt_log_fail(error, "%s is not a time; write seconds, such as 0.1042, or export the table again",
                       lt_log_quote(log, cell, -1));
}

static bool is_set(const char *cell) {
    static const char *const unset[] = {"", "0", "false", "no", "none", "-", "null", "nan", "n/a", "na"};
    for (size_t i = 0; i < G_N_ELEMENTS(unset); i++)
        if (g_ascii_strcasecmp(cell, unset[i]) == 0)
            return false;
    return true;
}

/* A BREAK is a 00 with no stop bit. The table shows one error, which is parity if a 00 needs a parity bit of 1. */
static LtMark find_mark(const LtLog *log, const char *const row[COLUMN_COUNT], uint8_t value) {
    char parity = lt_log_link(log)->serial.parity;
    bool fault = is_set(row[FAULT]), hides_framing = parity == 'O' || parity == 'M';
    bool framing = is_set(row[FRAMING]) || (fault && (hides_framing || !lt_scan_word(row[FAULT], "parity")));
    if (framing && value == 0)
        return LT_MARK_BREAK;
    return framing || fault || is_set(row[PARITY]) ? LT_MARK_ERROR : LT_MARK_NONE;
}

static bool parse_byte(LtLog *log, Saleae *self, const char *const row[COLUMN_COUNT], GError **error) {
    LtLine line = LT_LINE_A;
    LtTime start, duration;
    uint8_t value;
    LtRadix radix = lt_log_options(log)->radix;
    if (!*row[VALUE] && radix != LT_RADIX_ASCII)
        return lt_log_fail(error, "it has no value; remove it if it is not a byte, or export the table again in hex");
    if (!parse_time(log, self, row[TIME], &start, error) || !lt_analyser_value(log, row[VALUE], radix, &value, error) ||
        (self->layout.places[NAME] && !lt_log_line_named(log, row[NAME], &line, error)) ||
        !lt_analyser_follow(&self->analyser, line, start, error))
        return false;
    LtMark mark = find_mark(log, row, value);
    const LtSerial *serial = &lt_log_link(log)->serial;
    if (mark == LT_MARK_NONE && lt_scan_seconds(row[DURATION], &duration))
        lt_analyser_check_bit(&self->analyser, log, duration / (2 + serial->data_bits), "--baud");
    lt_analyser_add(log, line, start, value, mark);
    return true;
}

/* Logic 1's export of all analysers has a byte's errors after its value: "0x00 (framing error)". */
static void split_errors(const char *row[COLUMN_COUNT]) {
    char *bracket = strrchr((char *)row[VALUE], '(');
    g_autofree char *errors = g_ascii_strdown(bracket ? bracket : "", -1);
    if (!bracket || !strstr(errors, "error"))
        return;
    row[PARITY] = strstr(errors, "parity") ? "parity" : "";
    row[FRAMING] = strstr(errors, "fram") || !*row[PARITY] ? "framing" : "";
    *bracket = '\0';
    g_strchomp((char *)row[VALUE]);
}

static bool check_header(const Layout *layout, GError **error) {
    if (layout->places[PACKET_ID])
        return lt_log_fail(error, "a multiprocessor export leaves out the address bytes; export in normal mode");
    return layout->places[VALUE] || lt_log_fail(error, "there is no column \"Value\" or \"data\"; add an Async Serial "
                                                       "analyser, and export its bytes and not the raw samples");
}

static bool parse(LtLog *log, void *state, char *text, GError **error) {
    Saleae *self = state;
    const Layout *layout = &self->layout;
    if (scan_header(text, &self->layout))
        return check_header(layout, error);
    const char *cells[LT_TABLE_MAX_CELLS], *row[COLUMN_COUNT];
    size_t width = lt_table_split(text, layout->separator, cells);
    if (width > layout->width)
        return lt_log_fail(error,
                           "it has more cells than the header; quote a value that holds a comma, or export again");
    for (size_t column = 0; column < COLUMN_COUNT; column++)
        row[column] = layout->places[column] ? cells[layout->places[column] - 1] : "";
    split_errors(row);
    if (width < layout->width && lt_scan_word(row[VALUE], "0x") && strlen(row[VALUE]) < strlen("0x00"))
        return lt_log_fail(error, "it is cut short in the middle of its value; copy the file whole, or remove the row");
    if (!*row[TYPE] || g_ascii_strcasecmp(row[TYPE], "data") == 0)
        return parse_byte(log, self, row, error);
    lt_log_remark(log, "skipped, since its type is %s and not \"data\"", lt_log_quote(log, row[TYPE], -1));
    return true;
}

const LtFormat lt_format_saleae = {
    .name = "saleae",
    .title = "a Saleae export",
    .state_size = sizeof(Saleae),
    .recognise = recognise,
    .doubts = doubts,
    .parse = parse,
    .headed = true,
    .sampled = true,
};
