/* SPDX-License-Identifier: GPL-2.0-or-later
 * Works out the baud rate, framing and polarity of serial lines from their first edges. */
#pragma once

#include "capture/import/waveform/uart.h"

/* How many of a line's edges are looked at. */
#define LT_TRACE_EDGES 4096

/* The start of one channel: the level that it begins with, and then its edges. */
typedef struct {
    uint64_t channel; /* its bit */
    size_t count;
    LtTime until;
    LtChange changes[LT_TRACE_EDGES + 1];
} LtTrace;

/* What is known beforehand. */
typedef struct {
    LtSerial given; /* by the user: the baud rate or the data bits may be 0 */
    LtPolarity polarity;
    LtSerial usual; /* the protocol's, which settles a tie */
    bool named;     /* the protocol is known, so `usual` is likely */
    double period;  /* of a sample, or 0 */
} LtExpected;

typedef struct {
    LtUartSettings uart;
    LtSerial serial; /* as a capture says it: the nominal rate, and 8S1 for words of 9 bits */
    size_t words, errors, different;
} LtLineFit;

/* bit-time.c */
/* The time of a bit, from `least` to `most` nanoseconds, that best explains the pulses, or 0 if none does. */
double lt_measure_bit_time(const LtTrace *traces, size_t count, const LtExpected *expected, double least, double most);
/* The rate that a device with this bit time was most likely set to. */
uint32_t lt_nominal_baud(double bit);

/* framing.c */
/* Sets a fit for each trace. The lines share their settings, unless they plainly differ. */
void lt_measure_lines(const LtTrace *traces, size_t count, const LtExpected *expected, LtLineFit *fits);

static inline bool lt_fit_is_poor(const LtLineFit *fit) {
    return 5 * fit->errors > fit->words;
}
