/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds the changes in a stream of samples. */
#pragma once

#include "capture/import/waveform/signal.h"

typedef struct LtSamples LtSamples;
struct LtSamples {
    LtSignal signal;
    /* As lt_input_read. */
    gssize (*read)(LtSamples *self, void *buffer, size_t size, GError **error);
    size_t width; /* of a sample: 1 to 8 bytes, the lowest channels first */
    uint64_t count, levels;
    size_t start, end;
    uint8_t buffer[1 << 16];
};

/* Sets up all but `read`, the names and `clear`. */
void lt_samples_init(LtSamples *samples, size_t width, double rate);
/* A rate as sigrok writes it, or 0. */
double lt_samples_parse_rate(const char *text);
