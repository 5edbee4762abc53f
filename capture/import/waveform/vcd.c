/* SPDX-License-Identifier: GPL-2.0-or-later
 * A value change dump, as IEEE 1364 chapter 18 has it. Each variable of one bit is a channel. */
#include "capture/import/clock.h"
#include "capture/import/format.h"
#include "capture/import/scan.h"
#include "capture/import/text.h"
#include "capture/import/waveform/signal.h"

#include <inttypes.h>
#include <string.h>

#define MOST_WORDS 16 /* that are kept of a command */
#define DEEPEST_SCOPE 256

typedef struct {
    LtSignal signal;
    LtTextFile *text;
    LtRow row;
    char *rest; /* of the row */
    char *codes[LT_MOST_CHANNELS];
    size_t channels;
    GHashTable *bits; /* from a code to its channels, in `masks` */
    uint64_t masks[LT_MOST_CHANNELS];
    double unit; /* in nanoseconds */
    LtTime now;
    uint64_t levels, put_levels;
    bool valued, started; /* a value has been read; a change has been put */
} Vcd;

static bool has_more(LtSignal *signal) {
    const Vcd *self = (Vcd *)signal;
    return (self->rest && *self->rest) || lt_text_file_has_row(self->text);
}

/* NULL at the end, or with `error` set. */
static char *next_word(Vcd *self, GError **error) {
    while (!self->rest || !*self->rest) {
        self->rest = NULL;
        if (!lt_text_file_next(self->text, &self->row, error))
            return NULL;
        self->rest = self->row.text;
    }
    char *word = self->rest, *end = word + strcspn(word, " \t");
    self->rest = end + strspn(end, " \t");
    *end = '\0';
    return word;
}

/* The words up to $end. */
static char **read_arguments(Vcd *self) {
    char **words = g_new0(char *, MOST_WORDS + 1);
    size_t count = 0;
    for (const char *word; (word = next_word(self, NULL)) && !g_str_equal(word, "$end");)
        if (count < MOST_WORDS)
            words[count++] = g_strdup(word);
    return words;
}

static double parse_unit(char **words) {
    static const char *const units[] = {"fs", "ps", "ns", "us", "ms", "s"};
    g_autofree char *text = g_strjoinv("", words);
    int64_t number;
    const char *unit = lt_scan_number(text, &number);
    double size = 1e-6;
    for (size_t i = 0; unit && i < G_N_ELEMENTS(units); i++) {
        if (g_ascii_strcasecmp(unit, units[i]) == 0)
            return (double)number * size;
        size *= 1000;
    }
    return 0;
}

static bool has_name(const Vcd *self, const char *name) {
    for (size_t i = 0; i < self->channels; i++)
        if (g_str_equal(self->signal.names[i], name))
            return true;
    return false;
}

/* `words` are the type, the size, the code and the name. A simulation has more variables than there are channels, so
 * the last few channels are kept for those that the user names. */
static void add_variable(Vcd *self, char **words, const GPtrArray *scopes, char **wanted) {
    if (g_strv_length(words) < 4 || !g_str_equal(words[1], "1") || g_str_equal(words[0], "real"))
        return;
    g_autofree char *name = g_strjoinv(" ", words + 3);
    g_autofree char *scoped = g_strconcat(scopes->len ? scopes->pdata[scopes->len - 1] : "", ".", name, NULL);
    const char *const *names = (const char *const *)wanted;
    const char *shown = has_name(self, name) || g_strv_contains(names, scoped) ? scoped : name;
    if (self->channels >= LT_MOST_CHANNELS - (g_strv_contains(names, shown) ? 0 : 4))
        return;
    size_t channel = self->channels++;
    self->signal.names[channel] = g_strdup(shown);
    self->codes[channel] = g_strdup(words[2]);
    uint64_t *mask = g_hash_table_lookup(self->bits, words[2]);
    if (!mask)
        g_hash_table_insert(self->bits, self->codes[channel], mask = &self->masks[channel]);
    *mask |= lt_channel_bit(channel);
}

static bool read_header(Vcd *self, const LtImportOptions *options, GError **error) {
    g_autoptr(GPtrArray) scopes = g_ptr_array_new_with_free_func(g_free);
    g_auto(GStrv) wanted = g_strsplit(options->channels ? options->channels : "", ",", -1);
    for (const char *word; (word = next_word(self, NULL));) {
        if (*word != '$')
            continue;
        g_autofree char *command = g_strdup(word);
        g_auto(GStrv) words = read_arguments(self);
        if (g_str_equal(command, "$timescale"))
            self->unit = parse_unit(words);
        else if (g_str_equal(command, "$var"))
            add_variable(self, words, scopes, wanted);
        else if (g_str_equal(command, "$scope") && scopes->len < DEEPEST_SCOPE)
            g_ptr_array_add(scopes, g_strdup(words[0] && words[1] ? words[1] : ""));
        else if (g_str_equal(command, "$upscope") && scopes->len)
            g_ptr_array_remove_index(scopes, scopes->len - 1);
        else if (g_str_equal(command, "$enddefinitions"))
            return self->unit > 0 || lt_log_fail(error, "it gives no unit of time; add a row \"$timescale 1 us $end\"");
    }
    return lt_log_fail(error, "it ends before $enddefinitions; export the VCD again");
}

static bool refuse(const Vcd *self, const char *why, GError **error) {
    return lt_log_fail(error, "row %" PRIu64 ": %s; export the VCD again", self->row.number, why);
}

static void put_levels(Vcd *self, LtBatch *batch) {
    if (self->valued && (!self->started || (self->levels ^ self->put_levels) & self->signal.watched))
        batch->changes[batch->count++] = (LtChange){self->now, self->put_levels = self->levels};
    self->started = self->valued;
}

static bool take_time(Vcd *self, const char *digits, LtBatch *batch, GError **error) {
    char *end;
    double time = (double)g_ascii_strtoull(digits, &end, 10) * self->unit + 0.5;
    if (!lt_scan_is_digit(*digits) || *end || time > (double)LT_LATEST_TIME)
        return refuse(self, "the time is not a number, or is too large", error);
    if ((LtTime)time < self->now)
        return refuse(self, "the time goes back", error);
    put_levels(self, batch);
    batch->until = self->now = (LtTime)time;
    return true;
}

/* A line that is not driven, or not known, is taken as pulled up. */
static void set_level(Vcd *self, const char *code, char value) {
    const uint64_t *mask = code ? g_hash_table_lookup(self->bits, code) : NULL;
    if (mask)
        self->levels = strchr("0lL", value) ? self->levels & ~*mask : self->levels | *mask;
    self->valued = true;
}

static bool take_word(Vcd *self, const char *word, LtBatch *batch, GError **error) {
    if (*word == '#')
        return take_time(self, word + 1, batch, error);
    if (strchr("01xXzZuUwWlLhH-", *word)) {
        set_level(self, word[1] ? word + 1 : NULL, *word);
    } else if (strchr("bBrRsS", *word)) {
        char value = word[strlen(word) - 1];
        set_level(self, next_word(self, NULL), value);
    } else if (g_str_equal(word, "$comment")) {
        g_strfreev(read_arguments(self));
    } else if (*word != '$') {
        return refuse(self, "it holds neither a time nor a value", error);
    }
    return true;
}

static bool pull(LtSignal *signal, LtBatch *batch, GError **error) {
    Vcd *self = (Vcd *)signal;
    do {
        const char *word = next_word(self, error);
        if (!word || !take_word(self, word, batch, error)) {
            put_levels(self, batch);
            return false;
        }
    } while (batch->count < LT_BATCH_SIZE && has_more(signal));
    return true;
}

static void clear(LtSignal *signal) {
    Vcd *self = (Vcd *)signal;
    lt_text_file_free(self->text);
    g_hash_table_unref(self->bits);
    for (size_t i = 0; i < self->channels; i++)
        g_free(self->codes[i]);
}

LtSignal *lt_vcd_open(LtInput *input, const LtImportOptions *options, GError **error) {
    Vcd *self = g_new(Vcd, 1);
    *self = (Vcd){{pull, has_more, clear},
                  lt_text_file_new(input),
                  .bits = g_hash_table_new(g_str_hash, g_str_equal),
                  .levels = UINT64_MAX};
    g_autoptr(LtSignal) signal = &self->signal;
    return read_header(self, options, error) ? g_steal_pointer(&signal) : NULL;
}

bool lt_vcd_recognise(LtInput *input) {
    static const char *const openers[] = {"$date", "$version", "$comment", "$timescale", "$scope", "$var", NULL};
    g_autoptr(LtTextFile) text = lt_text_file_new(input);
    LtRow row;
    while (lt_text_file_next(text, &row, NULL) && row.number < 10 && !row.cut) {
        if (!*row.text || g_str_has_prefix(row.text, LT_SIGROK_RATE_ROW))
            continue;
        row.text[strcspn(row.text, " \t")] = '\0';
        return g_strv_contains(openers, row.text);
    }
    return false;
}
