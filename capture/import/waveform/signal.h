/* SPDX-License-Identifier: GPL-2.0-or-later
 * A logic analyser's recording, whatever its file: named channels, and the times at which their levels change. */
#pragma once

#include "capture/import/import.h"

#define LT_MOST_CHANNELS 64
#define LT_BATCH_SIZE 4096

typedef struct {
    LtTime time;
    uint64_t levels; /* a bit for each channel */
} LtChange;

/* The first change of a recording gives the levels that it starts with. */
typedef struct {
    size_t count;
    LtTime until; /* the last levels are known to last to here */
    LtChange changes[LT_BATCH_SIZE];
} LtBatch;

/* Implementations embed this first. */
typedef struct LtSignal LtSignal;
struct LtSignal {
    /* Adds to a batch that is empty. False at the end, or with `error` set; the batch is sound even then. */
    bool (*pull)(LtSignal *self, LtBatch *batch, GError **error);
    /* Whether `pull` has work to do without reading the input. */
    bool (*has_more)(LtSignal *self);
    /* Optional: frees what the implementation points to. */
    void (*clear)(LtSignal *self);
    char *names[LT_MOST_CHANNELS]; /* NULL where there is no channel */
    uint64_t watched;              /* changes of other channels may be left out */
    double period;                 /* of a sample in nanoseconds, or 0 if the file does not say */
    bool seeks;                    /* it has read all of a pipe, so nothing arrives live */
};

/* The input and the options outlive the signal. */
typedef LtSignal *LtSignalOpen(LtInput *input, const LtImportOptions *options, GError **error);
/* Of whichever format the input is. */
LtSignalOpen lt_signal_open;
LtSignalOpen lt_session_open, lt_samples_open, lt_vcd_open, lt_digital_open;

void lt_signal_free(LtSignal *signal);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(LtSignal, lt_signal_free)

/* Whether the first bytes of a file are raw samples. */
bool lt_samples_recognise(const uint8_t *bytes, size_t size);
/* Whether the input's first rows are of that format. */
bool lt_vcd_recognise(LtInput *input);
bool lt_digital_recognise(LtInput *input);

/* sigrok-cli puts a row that starts with this before some of its output. */
#define LT_SIGROK_RATE_ROW "META samplerate: "

static inline uint64_t lt_channel_bit(size_t channel) {
    return UINT64_C(1) << channel;
}
