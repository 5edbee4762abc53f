/* SPDX-License-Identifier: GPL-2.0-or-later
 * Works out the sender's line settings from what a receiver with other settings made of its traffic. */
#pragma once

#include "capture/recorder/diagnosis/fit.h"

typedef struct {
    LtSerial serial;
    bool reversed[LT_LINE_COUNT];
    const LtProtocol *protocol; /* whose typical traffic it explains best */
    double score;               /* the log of its odds against noise */
    double prior;               /* the part of the score that owes nothing to the traffic */
    bool rough;                 /* it was too far behind to be worth an exact score */
} LtGuess;

/* An array of LtGuess, likeliest first. `expected` is the protocol that the user named, or NULL. */
GArray *lt_guess_settings(const LtStretch *stretch, const LtLink *link, const LtProtocol *expected);

/* The score of the stretch as an unknown protocol that is read rightly, to set against a guess's. */
double lt_score_as_unknown(const LtStretch *stretch, const LtLink *link);

/* Whether other settings, or a reversed pair, explain the stretch far better than the link's own do. */
bool lt_other_settings_fit(const LtStretch *stretch, const LtLink *link, const LtProtocol *expected);

/* Whether the stop bit is in another place, which puts a receiver out of step. */
static inline bool lt_frames_otherwise(const LtSerial *a, const LtSerial *b) {
    return a->data_bits + (a->parity != 'N') != b->data_bits + (b->parity != 'N');
}
