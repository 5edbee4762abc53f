/* SPDX-License-Identifier: GPL-2.0-or-later
 * Chooses among the channels of a recording. */
#pragma once

#include "capture/import/waveform/signal.h"

/* Two lines, with two channels each in a pulse code. */
#define LT_MOST_CHOSEN 4

typedef struct {
    size_t count;
    size_t channels[LT_MOST_CHOSEN];
} LtChoice;

/* `names` are as --channels takes them. Each line has `per_line` channels. */
bool lt_channels_by_name(const LtSignal *signal, const char *names, size_t per_line, LtChoice *choice, GError **error);
/* Takes the only channel with edges, or lists those that have them. */
bool lt_channels_by_use(const LtSignal *signal, const uint64_t edges[LT_MOST_CHANNELS], size_t per_line,
                        LtChoice *choice, GError **error);
