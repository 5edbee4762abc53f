/* SPDX-License-Identifier: GPL-2.0-or-later
 * The digital CSV of Saleae's Logic: a header of channels, and then a row with a time and every level at each change.
 */
#include "capture/import/calendar.h"
#include "capture/import/format.h"
#include "capture/import/scan.h"
#include "capture/import/table.h"
#include "capture/import/text.h"
#include "capture/import/waveform/signal.h"

#include <inttypes.h>
#include <string.h>

#define LATEST_HEADER_ROW 20
#define MOST_BLANK_ROWS 1000

typedef struct {
    LtSignal signal;
    LtTextFile *text;
    char separator;
    size_t columns;
    bool started;
    LtChange last;
} Digital;

static bool next_row(Digital *self, LtRow *row, GError **error) {
    for (int blanks = 0; lt_text_file_next(self->text, row, error); blanks++)
        if (!lt_scan_is_blank(row->text) || row->cut || blanks == MOST_BLANK_ROWS)
            return true;
    return false;
}

/* A time, or a date and a time with its zone. */
static bool parse_time(const char *text, LtTime *time) {
    const char *end = lt_scan_seconds(text, time);
    if (end && !*end)
        return true;
    LtStamp stamp;
    end = lt_calendar_scan(text, &stamp);
    if (!end || *end || !stamp.year_first || !stamp.zoned || stamp.date[0] < 1970 || stamp.date[0] > 2105)
        return false;
    g_autoptr(GDateTime) day = g_date_time_new_utc((int)stamp.date[0], (int)stamp.date[1], (int)stamp.date[2], 0, 0, 0);
    *time = day ? g_date_time_to_unix(day) * LT_SECOND + stamp.clock + stamp.fraction - stamp.zone : 0;
    return day;
}

static bool parse_row(const Digital *self, char *row, LtChange *change) {
    const char *cells[LT_TABLE_MAX_CELLS];
    if (lt_table_split(row, self->separator, cells) != self->columns || !parse_time(cells[0], &change->time))
        return false;
    change->levels = 0;
    for (size_t i = 1; i < self->columns; i++) {
        if ((cells[i][0] != '0' && cells[i][0] != '1') || cells[i][1])
            return false;
        change->levels |= cells[i][0] == '1' ? lt_channel_bit(i - 1) : 0;
    }
    return true;
}

static bool has_more(LtSignal *signal) {
    return lt_text_file_has_row(((Digital *)signal)->text);
}

static bool pull(LtSignal *signal, LtBatch *batch, GError **error) {
    Digital *self = (Digital *)signal;
    do {
        LtRow row;
        LtChange change;
        if (!next_row(self, &row, error))
            return false;
        if (!parse_row(self, row.text, &change))
            return lt_log_fail(error, "row %" PRIu64 ": it is not a time and %zu levels of 0 or 1; mend or remove it",
                               row.number, self->columns - 1);
        if (self->started && change.time < self->last.time)
            return lt_log_fail(error, "row %" PRIu64 ": the time goes back; sort the rows by time", row.number);
        if (!self->started || (change.levels ^ self->last.levels) & signal->watched)
            batch->changes[batch->count++] = change;
        self->started = true;
        self->last = change;
        batch->until = change.time;
    } while (batch->count < LT_BATCH_SIZE && has_more(signal));
    return true;
}

static void clear(LtSignal *signal) {
    lt_text_file_free(((Digital *)signal)->text);
}

static bool read_header(Digital *self) {
    const char *cells[LT_TABLE_MAX_CELLS];
    LtRow row;
    do {
        if (!next_row(self, &row, NULL) || row.cut || row.number > LATEST_HEADER_ROW)
            return false;
        self->separator = lt_table_separator(row.text);
        self->columns = lt_table_split(row.text, self->separator, cells);
    } while (self->columns < 2 || self->columns > LT_TABLE_MAX_CELLS || !lt_scan_word(cells[0], "Time"));
    for (size_t i = 1; i < self->columns; i++)
        self->signal.names[i - 1] = g_strdup(cells[i]);
    return true;
}

LtSignal *lt_digital_open(LtInput *input, G_GNUC_UNUSED const LtImportOptions *options, GError **error) {
    Digital *self = g_new(Digital, 1);
    *self = (Digital){{pull, has_more, clear}, lt_text_file_new(input)};
    g_autoptr(LtSignal) signal = &self->signal;
    if (read_header(self))
        return g_steal_pointer(&signal);
    lt_log_fail(error, "it has no header of \"Time [s]\" and up to %d channels; export the raw data as CSV again",
                LT_TABLE_MAX_CELLS - 1);
    return NULL;
}

/* The export of an analyser's bytes has the same first column, and then "Value". */
bool lt_digital_recognise(LtInput *input) {
    g_autoptr(LtSignal) signal = lt_digital_open(input, NULL, NULL);
    LtRow row;
    LtChange change;
    return signal && !g_str_equal(signal->names[0], "Value") && next_row((Digital *)signal, &row, NULL) &&
           parse_row((Digital *)signal, row.text, &change);
}
