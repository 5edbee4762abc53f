/* SPDX-License-Identifier: GPL-2.0-or-later
 * Any program's log, or a part of a bug report: the traffic that finder.c finds among rows of other text. */
#include "capture/import/paste/finder.h"
#include "capture/import/paste/headers.h"
#include "capture/import/scan.h"

#include <inttypes.h>
#include <string.h>

#define MOST_RANGES 20 /* of rows, in a message */
/* A program prints the same bytes twice within this, and repeats a message later. */
#define AT_ONCE (20 * LT_MILLISECOND)

typedef struct {
    uint64_t count, ranges, first[MOST_RANGES], last[MOST_RANGES];
} Rows;

typedef struct {
    LtPasteFinder *finder;
    LtCalendar calendar;
    LtLine line; /* a row with no direction or time takes those of the traffic or the heading above */
    LtTime time;
    bool follow; /* tshark's "Follow:" indents what the server sent */
    GByteArray *above;
    char *pattern_above;
    LtLine line_above;
    LtTime time_above;
    bool waits; /* `above` is a member of a JSON object, whose later rows may have its direction and time */
    Rows skipped, doubtful;
    char *advice; /* in case no row is traffic */
} Paste;

static void start(LtLog *log, void *state, LtInput *input) {
    *(Paste *)state =
        (Paste){lt_paste_finder_new(input, lt_log_options(log)), .time = LT_NO_TIME, .above = g_byte_array_new()};
}

static void clear(void *state) {
    Paste *self = state;
    lt_paste_finder_free(self->finder);
    g_byte_array_unref(self->above);
    g_free(self->pattern_above);
    g_free(self->advice);
}

static void rows_add(Rows *rows, uint64_t row) {
    if (!rows->count++ || rows->ranges > MOST_RANGES || row != rows->last[rows->ranges - 1] + 1) {
        if (++rows->ranges <= MOST_RANGES)
            rows->first[rows->ranges - 1] = row;
    }
    if (rows->ranges <= MOST_RANGES)
        rows->last[rows->ranges - 1] = row;
}

static void rows_report(const Rows *rows, LtLog *log, const char *why) {
    g_autoptr(GString) text = g_string_new(why);
    g_string_append(text, rows->count == 1 ? ": row" : ": rows");
    for (size_t i = 0; i < MIN(rows->ranges, MOST_RANGES); i++) {
        g_string_append_printf(text, "%s %" PRIu64, i ? "," : "", rows->first[i]);
        if (rows->last[i] > rows->first[i])
            g_string_append_printf(text, "-%" PRIu64, rows->last[i]);
    }
    if (rows->ranges > MOST_RANGES)
        g_string_append_printf(text, " and others, %" PRIu64 " in all", rows->count);
    if (rows->count)
        lt_log_say(log, text->str);
}

static char *advise(LtLog *log, const LtFound *found) {
    const LtRowReading *doubtful = found->doubtful;
    if (!doubtful)
        return g_strdup_printf("row %" PRIu64 " shows bytes as text, which has lost some of them; log them in hex",
                               lt_log_row(log));
    bool digits = strspn(doubtful->start, "0123456789 \t,;:-|") >= (size_t)(doubtful->end - doubtful->start);
    return g_strdup_printf("%s in row %" PRIu64 " %s",
                           lt_log_quote(log, doubtful->start, doubtful->end - doubtful->start), lt_log_row(log),
                           digits && !lt_log_options(log)->radix
                               ? "may be decimal or hex, and no message of the protocol settles it; check --protocol, "
                                 "or give --radix dec or --radix hex"
                               : "may be bytes, but is no message of the protocol; check --protocol, or put TX or RX "
                                 "before the bytes of each row");
}

static void take_time(LtLog *log, Paste *self, const LtRowTime *time) {
    LtTime instant = time->start ? lt_caption_resolve(time, &self->calendar, log) : LT_NO_TIME;
    if (instant != LT_NO_TIME)
        self->time = instant;
}

/* As a message with a digit missing is. */
static bool has_long_hex(const char *row) {
    for (size_t digits; *row; row += MAX(digits, 1))
        if ((digits = lt_scan_hex_length(row)) > 2 * LT_EVIDENT_LIST + 2 && digits % 2)
            return true;
    return false;
}

static bool is_member(const char *row) {
    return *row == '"' && g_str_has_prefix(row + 1 + strcspn(row + 1, "\""), "\":");
}

static void end_object(LtLog *log, Paste *self) {
    if (self->waits)
        lt_headers_add(log, self->above->data, &(LtHeaders){.end = self->above->len, .line = self->line}, self->time);
    self->waits = false;
}

/* A row with no traffic may be the heading of the next. */
static void skip_row(LtLog *log, Paste *self, const LtFound *found) {
    const char *end = found->row + strlen(found->row);
    bool only_time = found->time.start && !lt_caption_has_words(found->row, found->time.start) &&
                     !lt_caption_has_words(found->time.end, end);
    if (((!found->doubtful || found->doubtful->word) && lt_caption_direction(found->row, end, &self->line)) ||
        only_time || is_member(found->row))
        take_time(log, self, &found->time);
    self->follow |= g_str_has_prefix(found->row, "Follow: ");
    bool doubtful = found->doubtful || found->lost;
    rows_add(doubtful || has_long_hex(found->row) ? &self->doubtful : &self->skipped, lt_log_row(log));
    if (doubtful && !self->advice)
        self->advice = advise(log, found);
}

/* Whether the row above has the same bytes under another label, as when a program logs a read and then the message. */
static bool repeats(Paste *self, const LtFound *found, const LtRowReading *reading) {
    g_autoptr(GString) pattern = g_string_new(NULL);
    lt_caption_append_pattern(pattern, found->row, reading->start, false);
    g_string_ascii_down(pattern);
    const GByteArray *bytes = reading->bytes;
    bool same = self->above->len == bytes->len && memcmp(self->above->data, bytes->data, bytes->len) == 0 &&
                self->line == self->line_above && strcmp(pattern->str, self->pattern_above) != 0 &&
                (self->time_above == LT_NO_TIME || self->time - self->time_above < AT_ONCE) &&
                lt_caption_has_words(found->row, reading->start) && found->traffic->len == 1 &&
                !g_regex_match_simple("retr[yai]|resen[dt]|again|repeat|attempt", pattern->str, G_REGEX_RAW, 0);
    if (same)
        return true;
    g_byte_array_append(g_byte_array_set_size(self->above, 0), bytes->data, bytes->len);
    g_free(self->pattern_above);
    self->pattern_above = g_strdup(pattern->str);
    self->line_above = self->line;
    self->time_above = self->time;
    return false;
}

/* Node.js prints "... 12 more bytes", and strace "...". */
static bool is_shortened(const char *rest) {
    rest += strspn(rest, " ,\"'");
    return g_str_has_prefix(rest, "...") || g_str_has_prefix(rest, "\u2026");
}

static void add_traffic(LtLog *log, Paste *self, const LtRowReading *reading) {
    const GByteArray *bytes = reading->bytes;
    LtHeaders part;
    if (!lt_headers_leave_out(log, bytes, &part))
        part = (LtHeaders){0, bytes->len, is_shortened(reading->end), self->line};
    if (reading->loose && reading->spelling != LT_SPELT_IN_HEX)
        lt_log_remark(log, "its spaces are taken as tabs, or left out, since it is a message that way");
    if (reading->lacks_end)
        lt_log_remark(log, "the log does not show how the message ends, so the protocol's line end is added");
    if (reading->spelling == LT_SPELT_IN_DECIMAL && !reading->evident)
        lt_log_remark(log, "its numbers are read as decimal, since they make messages that way");
    lt_headers_add(log, bytes->data, &part, self->time);
}

/* The length of a mistyped byte that ends a list of hex, as in "10 02 0G 05", or 0. */
static size_t mistake_length(const LtRowReading *reading) {
    const char *word = reading->end + 1;
    if (reading->spelling != LT_SPELT_IN_HEX || reading->word || !*reading->end || *reading->end != reading->start[2])
        return 0;
    size_t length = 0;
    while (g_ascii_isalnum(word[length]))
        length++;
    bool last = !word[length] && length <= 2 && !lt_scan_word(word, "OK");
    bool inner = word[length] == *reading->end && length <= 3 && lt_scan_hex_length(word + length + 1) == 2;
    return last || inner ? length : 0;
}

static bool parse(LtLog *log, void *state, char *row, GError **error) {
    Paste *self = state;
    const LtFound *found = lt_paste_finder_look(self->finder, row);
    if (found->traffic->len || !is_member(found->row))
        end_object(log, self);
    if (found->crowded)
        lt_log_remark(log, "it has too many numbers and strings to look at them all; put each message on a row");
    if (!found->traffic->len) {
        skip_row(log, self, found);
        return true;
    }
    const LtRowReading *first = found->traffic->pdata[0], *last = found->traffic->pdata[found->traffic->len - 1];
    const char *label = found->row, *rest = last->end, *end = rest + strlen(rest);
    bool record = *label == '{' || *lt_scan_spaces(rest + (*rest == '"')) == ',';
    if (mistake_length(last))
        return lt_log_fail(error, "%s is not hex; write each byte as two hex digits",
                           lt_log_quote(log, rest + 1, (gssize)mistake_length(last)));
    if (found->time.start && (found->time.start < first->start || found->time.start >= rest))
        take_time(log, self, &found->time);
    if (self->follow)
        self->line = lt_log_indented(log) ? LT_LINE_B : LT_LINE_A;
    else if (record)
        lt_caption_direction(rest, end, &self->line);
    for (guint i = 0; i < found->traffic->len; i++) {
        const LtRowReading *reading = found->traffic->pdata[i];
        lt_caption_direction(label, reading->start, &self->line);
        label = reading->end;
        if (repeats(self, found, reading))
            lt_log_remark(log, "skipped, since it shows the bytes of the row above again under another label");
        else if (is_member(found->row) && found->traffic->len == 1 && !*lt_reading_rest(reading))
            self->waits = true;
        else
            add_traffic(log, self, reading);
    }
    if (!record && *lt_reading_rest(last))
        lt_log_remark(log, "what follows the bytes is skipped: %s", lt_log_quote(log, lt_reading_rest(last), -1));
    return true;
}

static bool finish(LtLog *log, void *state, GError **error) {
    Paste *self = state;
    end_object(log, self);
    if (!self->above->len)
        return lt_log_fail(error, "the log ends with no traffic found: %s",
                           self->advice ? self->advice : "no row holds bytes in hex, in decimal or as a string");
    const LtProtocol *protocol = lt_paste_finder_protocol(self->finder);
    if (!protocol)
        lt_log_say(log,
                   "no whole message of a protocol bears the reading out, so bytes were found by their look alone");
    g_autofree char *why = g_strdup_printf(
        "skipped, though they may hold bytes, since %s%s",
        protocol ? "those are no message of " : "nothing shows that they are traffic", protocol ? protocol->title : "");
    rows_report(&self->skipped, log, "skipped as text with no traffic");
    rows_report(&self->doubtful, log, why);
    return true;
}

const LtFormat lt_format_paste = {
    .name = "paste",
    .title = "a program's log",
    .state_size = sizeof(Paste),
    .start = start,
    .parse = parse,
    .finish = finish,
    .clear = clear,
    .comments = true,
    .relayed = true,
    .latency = LT_HOST_LATENCY,
};
