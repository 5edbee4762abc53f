/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds the changes in a stream of samples, and reads files of nothing else. */
#include "capture/import/waveform/samples.h"

#include "capture/core/error.h"
#include "capture/import/clock.h"

#include <string.h>

#define BYTES_TO_JUDGE 512

static inline uint64_t load(const uint8_t *bytes, size_t width) {
    uint64_t value = 0;
    for (size_t i = 0; i < width; i++)
        value |= (uint64_t)bytes[i] << (8 * i);
    return value;
}

static inline uint64_t load_word(const uint8_t *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return GUINT64_FROM_LE(word);
}

/* Of four words. */
static inline uint64_t differences(const uint8_t *at, size_t stride, uint64_t same) {
    return (load_word(at) ^ same) | (load_word(at + stride) ^ same) | (load_word(at + 2 * stride) ^ same) |
           (load_word(at + 3 * stride) ^ same);
}

static LtTime time_of(const LtSamples *self, uint64_t sample) {
    return (LtTime)MIN((double)sample * self->signal.period + 0.5, (double)LT_LATEST_TIME);
}

/* As many samples as fit in a word are compared at once, since nearly all are like the one before. */
static void scan(LtSamples *self, LtBatch *batch) {
    const size_t width = self->width, stride = sizeof(uint64_t) / width * width;
    const uint64_t watched = self->signal.watched & (UINT64_MAX >> (64 - 8 * width));
    uint64_t spread = 0, levels = self->levels & watched;
    for (size_t i = 0; i < stride; i += width)
        spread |= lt_channel_bit(8 * i);
    const uint8_t *first = self->buffer + self->start, *at = first, *end = self->buffer + self->end;
    if (!self->count && (size_t)(end - at) >= width)
        batch->changes[batch->count++] = (LtChange){0, levels = load(at, width) & watched};
    while (batch->count < LT_BATCH_SIZE) {
        while ((size_t)(end - at) >= 4 * sizeof(uint64_t) &&
               !(differences(at, stride, levels * spread) & watched * spread))
            at += 4 * stride;
        while ((size_t)(end - at) >= sizeof(uint64_t) && (load_word(at) & watched * spread) == levels * spread)
            at += stride;
        while ((size_t)(end - at) >= width && (load(at, width) & watched) == levels)
            at += width;
        if ((size_t)(end - at) < width)
            break;
        levels = load(at, width) & watched;
        batch->changes[batch->count++] = (LtChange){time_of(self, self->count + (size_t)(at - first) / width), levels};
        at += width;
    }
    self->levels = levels;
    self->count += (size_t)(at - first) / width;
    self->start += (size_t)(at - first);
    batch->until = time_of(self, self->count);
}

static bool has_more(LtSignal *signal) {
    const LtSamples *self = (LtSamples *)signal;
    return self->end - self->start >= self->width;
}

static bool pull(LtSignal *signal, LtBatch *batch, GError **error) {
    LtSamples *self = (LtSamples *)signal;
    if (!has_more(signal)) {
        self->end -= self->start;
        memmove(self->buffer, self->buffer + self->start, self->end);
        self->start = 0;
        gssize count = self->read(self, self->buffer + self->end, sizeof self->buffer - self->end, error);
        if (count <= 0)
            return false;
        self->end += (size_t)count;
    }
    scan(self, batch);
    return true;
}

void lt_samples_init(LtSamples *samples, size_t width, double rate) {
    samples->signal.pull = pull;
    samples->signal.has_more = has_more;
    samples->signal.period = (double)LT_SECOND / rate;
    samples->width = width;
}

double lt_samples_parse_rate(const char *text) {
    LtImportOptions parsed = {0};
    return lt_import_set_options(&parsed, NULL, NULL, NULL, text, NULL) ? parsed.samplerate : 0;
}

/* The share of bytes that are the same as the one `distance` before. */
static double repeats(const uint8_t *bytes, size_t size, size_t distance) {
    size_t same = 0;
    for (size_t i = distance; i < size; i++)
        same += bytes[i] == bytes[i - distance];
    return size > distance ? (double)same / (double)(size - distance) : 0;
}

/* Returns the length of the row that gives the rate, or 0 if there is none. */
static size_t read_rate_row(const uint8_t *bytes, size_t size, double *rate) {
    const size_t label = strlen(LT_SIGROK_RATE_ROW);
    const uint8_t *end = memchr(bytes, '\n', size);
    if (!end || (size_t)(end - bytes) < label || memcmp(bytes, LT_SIGROK_RATE_ROW, label) != 0)
        return 0;
    g_autofree char *text = g_strndup((const char *)bytes + label, (size_t)(end - bytes) - label);
    *rate = lt_samples_parse_rate(g_strchomp(text));
    return (size_t)(end - bytes) + 1;
}

/* Text has rows, and letters that differ. Samples mostly repeat, and seldom pass through the value of a line end. */
bool lt_samples_recognise(const uint8_t *bytes, size_t size) {
    double rate;
    size_t row = read_rate_row(bytes, size, &rate), printable = 0;
    bytes += row;
    size -= row;
    for (size_t i = 0; i < size; i++)
        printable += g_ascii_isprint(bytes[i]) || g_ascii_isspace(bytes[i]);
    bool rows = memchr(bytes, '\n', size) || memchr(bytes, '\r', size);
    return size && ((!rows && 5 * printable < size) || MAX(repeats(bytes, size, 1), repeats(bytes, size, 2)) > 0.8);
}

typedef struct {
    LtSamples samples;
    LtInput *input;
} Raw;

static gssize read_input(LtSamples *samples, void *buffer, size_t size, GError **error) {
    return lt_input_read(((Raw *)samples)->input, buffer, size, error);
}

/* A format's name may end in the number of channels. Otherwise 16 show by two bytes that take turns. */
static size_t width_of(const char *format, const uint8_t *bytes, size_t size) {
    size_t channels = format ? g_ascii_strtoull(format + strcspn(format, "0123456789"), NULL, 10) : 0;
    if (channels)
        return channels / 8;
    return repeats(bytes, size, 1) < 0.2 && repeats(bytes, size, 2) > 0.5 ? 2 : 1;
}

LtSignal *lt_samples_open(LtInput *input, const LtImportOptions *options, GError **error) {
    uint8_t start[BYTES_TO_JUDGE];
    gssize size = lt_input_read_fully(input, start, sizeof start, error);
    if (size < 0)
        return NULL;
    double rate = 0;
    size_t row = read_rate_row(start, (size_t)size, &rate);
    if (options->samplerate)
        rate = options->samplerate;
    if (!rate) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE, "raw samples have no times; give their rate with --samplerate");
        return NULL;
    }
    lt_input_seek(input, row);
    Raw *raw = g_new0(Raw, 1);
    raw->input = input;
    raw->samples.read = read_input;
    lt_samples_init(&raw->samples, width_of(options->format, start + row, (size_t)size - row), rate);
    for (size_t channel = 0; channel < 8 * raw->samples.width; channel++)
        raw->samples.signal.names[channel] = g_strdup_printf("D%zu", channel);
    return &raw->samples.signal;
}
