/* SPDX-License-Identifier: GPL-2.0-or-later
 * Decodes asynchronous serial words and BREAKs from one channel. */
#pragma once

#include "capture/import/waveform/decoder.h"

typedef struct {
    uint64_t channel;  /* its bit */
    bool inverted;     /* it idles low */
    double bit;        /* the real time of one, in nanoseconds */
    uint8_t data_bits; /* up to 9 */
    char parity;
    /* The clock as measured so far: `bits` took `span` nanoseconds. */
    double span, bits;
} LtUartSettings;

LtDecoder *lt_uart_new(const LtUartSettings *settings);
/* With the clock as measured up to now. */
const LtUartSettings *lt_uart_settings(const LtDecoder *decoder);
/* `word` has the data bits, and above them the parity bit. */
bool lt_uart_parity_holds(unsigned word, unsigned data_bits, char parity);
