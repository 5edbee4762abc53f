/* SPDX-License-Identifier: GPL-2.0-or-later
 * Makes one line's symbols from the changes of its channels. A decoder has no I/O and no clock. */
#pragma once

#include "capture/import/waveform/signal.h"

typedef struct {
    LtTime start;
    LtMeasure measure;
    uint16_t value;
    uint8_t mark; /* an LtMark. A wide symbol that is marked has no value */
} LtSymbol;

/* Implementations embed this first, and point to nothing else that must be freed. */
typedef struct LtDecoder LtDecoder;
struct LtDecoder {
    /* The changes since the last call, after which the levels last to `until`. */
    void (*feed)(LtDecoder *self, const LtChange *changes, size_t count, LtTime until);
    /* Optional: the recording has ended. */
    void (*finish)(LtDecoder *self);
    GArray *symbols; /* of LtSymbol, in order of time. The caller takes them out */
    LtTime horizon;  /* no symbol that is still to come starts before this */
    bool busy;       /* a symbol has begun */
};

static inline void lt_decoder_free(LtDecoder *decoder) {
    g_array_unref(decoder->symbols);
    g_free(decoder);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC(LtDecoder, lt_decoder_free)

/* The pulse code of the protocol with wide symbols, from a channel for each polarity. `resting` has the levels that the
 * channels keep between pulses. */
LtDecoder *lt_pulse_decoder_new(uint64_t high, uint64_t low, uint64_t resting);
/* What to say of a symbol that it marks. */
extern const char lt_pulse_damage[];

/* Takes glitches out of a channel. The output follows once the input has differed from it for `width` longer than it
 * has agreed, and a clean edge keeps its time. */
typedef struct {
    LtTime width, charge, now;
    bool input, output;
} LtDebounce;

/* The input has kept its level until `time`. Returns whether the output changed, and sets `edge` to when. */
static inline bool lt_debounce_advance(LtDebounce *filter, LtTime time, LtTime *edge) {
    LtTime span = time - filter->now;
    *edge = filter->now - filter->charge;
    filter->now = time;
    filter->charge = filter->input == filter->output ? MAX(filter->charge - span, 0) : filter->charge + span;
    if (filter->charge < filter->width)
        return false;
    filter->output = filter->input;
    filter->charge = 0;
    return true;
}

/* The output cannot turn out to have changed before this. */
static inline LtTime lt_debounce_settled(const LtDebounce *filter) {
    return filter->now - filter->charge;
}
