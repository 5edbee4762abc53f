/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the driver's error marks say of the sender's parity, where the bytes themselves are right. */
#pragma once

#include "capture/recorder/diagnosis/fit.h"

typedef struct {
    char likeliest; /* 0 if the marks show no mistake */
    char or_else;   /* another that the marks fit as well, or 0 */
} LtParityGuess;

/* `fits` says how the link's protocol explains each line, and is NULL for raw bytes. */
LtParityGuess lt_guess_parity(const LtStretch *stretch, const LtLink *link, const LtFit *fits, LtLine controller);

/* The share of the bytes that are marked with an error that no BREAK explains. */
double lt_marked_share(const LtStretch *stretch);

/* The bit that follows the data bits: with no parity, the stop bit. */
static inline bool lt_bit_after_data(char parity, unsigned byte) {
    return parity == 'E' ? __builtin_parity(byte) : parity == 'O' ? !__builtin_parity(byte) : parity != 'S';
}
