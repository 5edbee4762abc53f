/* SPDX-License-Identifier: GPL-2.0-or-later
 * PIL's three-level pulse code, from a channel for the high pulses and one for the low (sections 1.4 and 3.2).
 *
 * A one is a high pulse and then a low, and a zero the reverse. The first of a frame's eleven bits, the sync bit, has
 * its pulses twice. The line is idle after each bit. */
#include "capture/import/waveform/decoder.h"

/* Section 3.2: a pulse of 20 ns is not sensed, and one of 650 ns is. 300 ns at 0 V is not idle, and 1.7 us is. */
#define SHORTEST_PULSE 200
#define SHORTEST_IDLE 900
/* A bit takes at most 13.9 us, and a sync bit 17.5 us. */
#define LONGEST_IDLE (30 * LT_MICROSECOND)
#define FRAME_BITS 11

/* A bit's pulses in turn, 1 for high, after a leading 1. */
enum { NO_PULSES = 0x1, ZERO = 0x5, ONE = 0x6, SYNC_ZERO = 0x15, SYNC_ONE = 0x1A, TOO_MANY = 0x20 };
enum { LOW, HIGH };

const char lt_pulse_damage[] = "Pulses here make no frame of the pulse code in section 1.4. Check the loop, the "
                               "comparators' thresholds, and that the analyser takes 4 MHz or more.";

typedef struct {
    LtDecoder decoder;
    uint64_t channels[2], resting;
    LtDebounce filters[2];
    bool started;
    LtTime began; /* the recording */
    unsigned pulses;
    LtTime bit_start, idle_since;
    unsigned bits, frame;
    LtTime frame_start;
    bool damaged; /* it has been said, and no whole frame has come since */
    bool synced;  /* a sync bit has been seen */
} Pulses;

/* The recording may begin inside a frame, which is no damage. */
static void put_damage(Pulses *self) {
    LtSymbol symbol = {.start = self->bits ? self->frame_start : self->bit_start, .mark = LT_MARK_ERROR};
    self->bits = 0;
    if (self->damaged || (!self->synced && symbol.start - self->began < FRAME_BITS * LONGEST_IDLE / 2))
        return;
    g_array_append_val(self->decoder.symbols, symbol);
    self->damaged = true;
}

static void end_bit(Pulses *self) {
    unsigned pulses = self->pulses;
    bool sync = pulses == SYNC_ZERO || pulses == SYNC_ONE, plain = pulses == ZERO || pulses == ONE;
    self->pulses = NO_PULSES;
    if (!(self->bits ? plain : sync))
        put_damage(self);
    if (sync) {
        self->frame_start = self->bit_start;
        self->frame = 0;
        self->synced = true;
    } else if (!self->bits) {
        return;
    }
    self->frame = self->frame << 1 | (pulses == ONE || pulses == SYNC_ONE);
    if (++self->bits < FRAME_BITS)
        return;
    LtSymbol symbol = {.start = self->frame_start, .value = (uint16_t)self->frame};
    g_array_append_val(self->decoder.symbols, symbol);
    self->bits = 0;
    self->damaged = false;
}

static void stay_idle(Pulses *self, LtTime until) {
    if (self->pulses != NO_PULSES && until - self->idle_since >= SHORTEST_IDLE)
        end_bit(self);
    if (self->bits && until - self->idle_since > LONGEST_IDLE)
        put_damage(self);
}

/* `active` is as it was before the edge. */
static void take_edge(Pulses *self, bool active[2], int polarity, LtTime time) {
    if (!active[LOW] && !active[HIGH])
        stay_idle(self, time);
    active[polarity] = !active[polarity];
    if (!active[polarity]) {
        self->idle_since = time;
        return;
    }
    if (self->pulses == NO_PULSES)
        self->bit_start = time;
    self->pulses = MIN(self->pulses << 1 | (unsigned)polarity, TOO_MANY);
}

static void advance(Pulses *self, LtTime time) {
    bool active[2] = {self->filters[LOW].output, self->filters[HIGH].output}, changed[2];
    LtTime edges[2];
    for (int polarity = LOW; polarity <= HIGH; polarity++)
        changed[polarity] = lt_debounce_advance(&self->filters[polarity], time, &edges[polarity]);
    int first = edges[HIGH] < edges[LOW] ? HIGH : LOW;
    if (changed[first])
        take_edge(self, active, first, edges[first]);
    if (changed[!first])
        take_edge(self, active, !first, edges[!first]);
}

static void feed(LtDecoder *decoder, const LtChange *changes, size_t count, LtTime until) {
    Pulses *self = (Pulses *)decoder;
    for (const LtChange *change = changes; change < changes + count; change++) {
        if (!self->started)
            self->began = change->time;
        self->started = true;
        advance(self, change->time);
        for (int polarity = LOW; polarity <= HIGH; polarity++)
            self->filters[polarity].input = (change->levels ^ self->resting) & self->channels[polarity];
    }
    advance(self, until);
    LtTime settled = MIN(lt_debounce_settled(&self->filters[LOW]), lt_debounce_settled(&self->filters[HIGH]));
    if (!self->filters[LOW].output && !self->filters[HIGH].output)
        stay_idle(self, settled);
    /* A channel that sticks must not hold up the other point's frames. */
    else if (settled - self->bit_start > LONGEST_IDLE) {
        put_damage(self);
        self->pulses = TOO_MANY;
        self->bit_start = settled;
    }
    decoder->busy = self->bits || self->pulses != NO_PULSES;
    decoder->horizon = self->bits ? self->frame_start : decoder->busy ? self->bit_start : settled;
}

/* A list of changes may end with the last pulse. */
static void finish(LtDecoder *decoder) {
    Pulses *self = (Pulses *)decoder;
    if (self->bits == FRAME_BITS - 1 && (self->pulses == ZERO || self->pulses == ONE))
        end_bit(self);
}

LtDecoder *lt_pulse_decoder_new(uint64_t high, uint64_t low, uint64_t resting) {
    Pulses *self = g_new(Pulses, 1);
    *self = (Pulses){{feed, finish, g_array_new(false, false, sizeof(LtSymbol))},
                     {[LOW] = low, [HIGH] = high},
                     resting,
                     {{.width = SHORTEST_PULSE}, {.width = SHORTEST_PULSE}},
                     .pulses = NO_PULSES};
    return &self->decoder;
}
