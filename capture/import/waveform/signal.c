/* SPDX-License-Identifier: GPL-2.0-or-later
 * The formats of waveforms, and the choice among them. */
#include "capture/import/waveform/signal.h"

#include "capture/import/pcap.h"
#include "capture/import/waveform/waveform.h"

#include <string.h>

#define BYTES_TO_RECOGNISE 512

static const struct {
    const char *name;
    LtSignalOpen *open;
} formats[] = {
    {"sr", lt_session_open},        {"vcd", lt_vcd_open},          {"digital", lt_digital_open},
    {"samples", lt_samples_open},   {"samples8", lt_samples_open}, {"samples16", lt_samples_open},
    {"samples32", lt_samples_open},
};

static LtSignalOpen *named(const char *name) {
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
        if (g_ascii_strcasecmp(name, formats[i].name) == 0)
            return formats[i].open;
    return NULL;
}

bool lt_waveform_is_format(const char *name) {
    return name && named(name);
}

char *lt_waveform_format_names(void) {
    GString *names = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++)
        g_string_append_printf(names, "%s%s", i ? ", " : "", formats[i].name);
    return g_string_free(names, false);
}

/* Raw samples have no mark of their own, so they are looked for only when the user has spoken of a waveform. */
static LtSignalOpen *by_content(LtInput *input, const LtImportOptions *options) {
    uint8_t start[BYTES_TO_RECOGNISE] = {0};
    gssize size = lt_input_read_fully(input, start, sizeof start, NULL);
    if (size <= 0 || lt_pcap_is_magic(start))
        return NULL;
    if (memcmp(start, "PK\x03\x04", 4) == 0)
        return lt_session_open;
    bool hinted = options->samplerate || options->channels || memcmp(start, "META ", 5) == 0;
    if (hinted && lt_samples_recognise(start, (size_t)size))
        return lt_samples_open;
    if (lt_vcd_recognise(input))
        return lt_vcd_open;
    return lt_digital_recognise(input) ? lt_digital_open : NULL;
}

static LtSignalOpen *choose(LtInput *input, const LtImportOptions *options) {
    LtSignalOpen *open = options->format ? named(options->format) : by_content(input, options);
    lt_input_seek(input, 0);
    return open;
}

bool lt_waveform_recognise(LtInput *input, const LtImportOptions *options) {
    return choose(input, options);
}

LtSignal *lt_signal_open(LtInput *input, const LtImportOptions *options, GError **error) {
    LtSignalOpen *open = choose(input, options);
    return (open ? open : lt_samples_open)(input, options, error);
}

void lt_signal_free(LtSignal *signal) {
    if (signal->clear)
        signal->clear(signal);
    for (size_t i = 0; i < LT_MOST_CHANNELS; i++)
        g_free(signal->names[i]);
    g_free(signal);
}
