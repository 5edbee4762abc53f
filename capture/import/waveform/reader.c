/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads a recording once: surveys its start, decodes each line, and hands out the symbols in order of time. */
#include "capture/core/protocol.h"
#include "capture/import/clock.h"
#include "capture/import/waveform/survey.h"
#include "capture/import/waveform/waveform.h"

#include <inttypes.h>

#define BATCHES_BETWEEN_REPORTS 512
/* Of a pipe, by the computer's clock. */
#define TICK (50 * G_TIME_SPAN_MILLISECOND)
#define LONGEST_SURVEY (400 * G_TIME_SPAN_MILLISECOND) /* from when it has enough edges to go by */
#define PAUSE (500 * G_TIME_SPAN_MILLISECOND)
#define ENOUGH_EDGES 24

typedef struct {
    LtReader reader;
    LtInput *input;
    const LtImportOptions *options;
    LtSignal *signal;
    LtBatch batch;
    bool started, ended, piped, wide;
    GError *error;
    LtTime offset, until;
    unsigned idle_batches;
    gint64 last_input, last_tick;

    size_t lines;
    LtDecoder *decoders[LT_LINE_COUNT];
    guint taken[LT_LINE_COUNT];
    uint64_t left_out, left_out_levels; /* channels that had no pulse when one was chosen for the user */

    char *found; /* rides on the first byte */
    bool told;
    LtNotice notice;
    uint8_t bytes[2], mark;
} Waveform;

/* A capture cannot hold a time before 0. Whole days are added, so that the seconds still read the same after 0. */
static void start_clock(Waveform *self, LtTime first) {
    self->started = true;
    if (first >= 0)
        return;
    self->offset = (1 + -first / LT_DAY) * LT_DAY;
    lt_import_remark(self->options, self->input, "there are times before 0, so all are moved forward by %" PRId64 " s",
                     self->offset / LT_SECOND);
}

static void pull(Waveform *self) {
    LtBatch *batch = &self->batch;
    batch->count = 0;
    batch->until = self->until;
    self->ended = !self->signal->pull(self->signal, batch, &self->error);
    self->until = batch->until;
    if (!self->started && batch->count)
        start_clock(self, batch->changes[0].time);
    for (size_t i = 0; self->offset && i < batch->count; i++)
        batch->changes[i].time = MIN(batch->changes[i].time + self->offset, LT_LATEST_TIME);
    batch->until = MIN(batch->until + self->offset, LT_LATEST_TIME);
    if (++self->idle_batches % BATCHES_BETWEEN_REPORTS == 0 && self->options->surveying)
        self->options->surveying(self->options->user);
}

/* Waits for no longer than a tick. */
static bool can_pull(Waveform *self) {
    if (!self->piped)
        return true;
    bool ready = self->signal->has_more(self->signal) || lt_input_wait(self->input, TICK);
    if (ready)
        self->last_input = g_get_monotonic_time();
    return ready;
}

static void run_survey(Waveform *self, LtSurvey *survey, const LtChoice *choice, uint64_t enough_edges) {
    gint64 deadline = G_MAXINT64;
    while (!self->ended && !lt_survey_is_full(survey, choice) && g_get_monotonic_time() < deadline) {
        if (!can_pull(self))
            continue;
        pull(self);
        lt_survey_add(survey, &self->batch);
        if (self->piped && deadline == G_MAXINT64 && survey->most_edges >= enough_edges)
            deadline = g_get_monotonic_time() + LONGEST_SURVEY;
    }
}

static void watch_left_out(Waveform *self, const LtChange *changes, size_t count) {
    for (size_t i = 0; self->left_out && i < count; i++) {
        uint64_t moved = (changes[i].levels ^ self->left_out_levels) & self->left_out;
        for (; moved; moved &= moved - 1)
            lt_import_remark(self->options, self->input,
                             "channel \"%.60s\" comes into use later, and is left out; name it with --channels",
                             self->signal->names[__builtin_ctzll(moved)]);
        self->left_out &= ~(changes[i].levels ^ self->left_out_levels);
    }
}

static void decode(Waveform *self, const LtChange *changes, size_t count, LtTime until) {
    for (size_t line = 0; line < LT_LINE_COUNT && self->decoders[line]; line++) {
        LtDecoder *decoder = self->decoders[line];
        g_array_remove_range(decoder->symbols, 0, self->taken[line]);
        self->taken[line] = 0;
        decoder->feed(decoder, changes, count, until);
        if (self->ended && decoder->finish)
            decoder->finish(decoder);
    }
}

static const LtSymbol *next_symbol(const Waveform *self, size_t line) {
    const GArray *symbols = self->decoders[line]->symbols;
    return self->taken[line] < symbols->len ? &g_array_index(symbols, LtSymbol, self->taken[line]) : NULL;
}

/* When the line's next symbol starts, or the earliest that it can. */
static LtTime next_start(const Waveform *self, size_t line) {
    const LtSymbol *symbol = next_symbol(self, line);
    return symbol ? symbol->start : self->ended ? INT64_MAX : self->decoders[line]->horizon;
}

static LtLine earliest_line(const Waveform *self) {
    return self->lines > 1 && next_start(self, LT_LINE_B) < next_start(self, LT_LINE_A) ? LT_LINE_B : LT_LINE_A;
}

/* A read is timed one word of the nominal rate after its start, whatever it really took, since a packet's time is
 * worked back by as much. */
static LtTime read_time(const Waveform *self, LtTime start) {
    return MIN(start + lt_serial_word_time(&self->reader.link.serial), LT_LATEST_TIME);
}

static void put_symbol(Waveform *self, LtLine line, LtRead *read) {
    const LtSymbol *symbol = next_symbol(self, line);
    self->taken[line]++;
    self->idle_batches = 0;
    self->bytes[0] = (uint8_t)(symbol->value >> 8);
    self->bytes[1] = (uint8_t)symbol->value;
    self->mark = symbol->mark;
    *read = (LtRead){.line = self->reader.link.tap == LT_TAP_MERGED ? LT_LINE_A : line,
                     .time = read_time(self, symbol->start),
                     .bytes = self->bytes + !self->wide,
                     .marks = self->wide ? NULL : &self->mark,
                     .length = self->wide ? 2 : 1,
                     .measure = symbol->measure};
    if (self->wide && symbol->mark) {
        self->notice = (LtNotice){LT_NOTICE_BAD_PULSES, lt_pulse_damage};
        read->notice = &self->notice;
        read->length = 0;
    } else if (!self->told && *self->found) {
        self->notice = (LtNotice){LT_NOTICE_MEASURED, self->found};
        read->notice = &self->notice;
        self->told = true;
    }
}

/* An empty read, which lets out what the framer and the output hold. */
static bool put_tick(Waveform *self, LtRead *read) {
    gint64 now = g_get_monotonic_time();
    if (!self->piped || now - self->last_tick < TICK)
        return false;
    self->last_tick = now;
    self->reader.paused = now - self->last_input > PAUSE;
    for (size_t line = 0; line < self->lines; line++)
        self->reader.paused &= !self->decoders[line]->busy;
    *read = (LtRead){.time = read_time(self, next_start(self, earliest_line(self)))};
    return true;
}

static bool waveform_next(LtReader *reader, LtRead *read, GError **error) {
    Waveform *self = (Waveform *)reader;
    while (!next_symbol(self, earliest_line(self))) {
        if (self->ended) {
            if (self->error)
                g_propagate_prefixed_error(error, g_steal_pointer(&self->error), "%s: ", lt_input_name(self->input));
            return false;
        }
        if (put_tick(self, read))
            return true;
        if (can_pull(self)) {
            pull(self);
            watch_left_out(self, self->batch.changes, self->batch.count);
            decode(self, self->batch.changes, self->batch.count, self->batch.until);
        }
    }
    put_symbol(self, earliest_line(self), read);
    return true;
}

static void waveform_free(LtReader *reader) {
    Waveform *self = (Waveform *)reader;
    for (size_t line = 0; line < LT_LINE_COUNT; line++)
        g_clear_pointer(&self->decoders[line], lt_decoder_free);
    g_clear_pointer(&self->signal, lt_signal_free);
    g_clear_error(&self->error);
    g_free(self->found);
    g_free(self);
}

static uint64_t bits_of(const LtChoice *choice) {
    uint64_t bits = 0;
    for (size_t i = 0; i < choice->count; i++)
        bits |= lt_channel_bit(choice->channels[i]);
    return bits;
}

static bool choose_and_survey(Waveform *self, LtSurvey *survey, LtChoice *choice, GError **error) {
    LtSignal *signal = self->signal;
    const char *names = self->options->channels;
    size_t per_line = self->wide ? 2 : 1;
    if (names && !lt_channels_by_name(signal, names, per_line, choice, error))
        return false;
    signal->watched = bits_of(choice);
    for (size_t i = 0; !names && i < LT_MOST_CHANNELS; i++)
        signal->watched |= signal->names[i] ? lt_channel_bit(i) : 0;
    bool settled = self->reader.link.serial.baud || self->wide;
    run_survey(self, survey, choice, settled ? 2 : ENOUGH_EDGES);
    if (self->error && survey->most_edges < 2) {
        g_propagate_error(error, g_steal_pointer(&self->error));
        return false;
    }
    if (!names && !lt_channels_by_use(signal, survey->edges, per_line, choice, error))
        return false;
    self->lines = choice->count / per_line;
    self->left_out = signal->watched & ~bits_of(choice);
    if (survey->changes->len)
        self->left_out_levels = g_array_index(survey->changes, LtChange, survey->changes->len - 1).levels;
    return true;
}

static bool start_decoding(Waveform *self, GError **error) {
    g_autoptr(GArray) changes = g_array_sized_new(false, false, sizeof(LtChange), 1);
    LtSurvey survey = {changes};
    LtChoice choice = {0};
    LtLink *link = &self->reader.link;
    if (!choose_and_survey(self, &survey, &choice, error))
        return false;
    GString *found = g_string_new(NULL);
    if (self->wide) {
        link->serial = lt_protocol(link->protocol)->serial;
        lt_survey_pulses(&survey, &choice, self->decoders);
    } else {
        lt_survey_serial(&survey, self->signal, &choice, self->options->polarity, link, self->decoders, found);
        lt_import_remark(self->options, self->input, "%s", found->str);
    }
    self->found = g_utf8_make_valid(found->str, -1);
    g_string_free(found, true);
    if (link->tap != LT_TAP_MERGED)
        link->tap = self->lines > 1 ? LT_TAP_TWO_LINES : LT_TAP_ONE_SIDE;
    decode(self, (const LtChange *)changes->data, changes->len, survey.until);
    return true;
}

LtReader *lt_waveform_open(LtInput *input, const LtImportOptions *options, GError **error) {
    /* The line settings start as zeros, so those that the user gives stand out. */
    LtLink link = {.timed = true, .serial_chosen = true};
    if (!lt_import_choose_link(options, &link, false, error))
        return NULL;
    link.latency = 0;
    Waveform *self = g_new0(Waveform, 1);
    g_autoptr(LtReader) reader = &self->reader;
    self->reader = (LtReader){link, waveform_next, waveform_free};
    self->input = input;
    self->options = options;
    self->wide = lt_protocol_has(link.protocol, LT_WIDE_SYMBOLS);
    self->signal = lt_signal_open(input, options, error);
    if (self->signal) {
        self->piped = !lt_input_size(input) && !self->signal->seeks;
        lt_input_commit(input);
    }
    if (!self->signal || !start_decoding(self, error)) {
        g_prefix_error(error, "%s: ", lt_input_name(input));
        return NULL;
    }
    self->last_tick = g_get_monotonic_time();
    return g_steal_pointer(&reader);
}
