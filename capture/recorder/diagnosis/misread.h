/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a UART makes of typical traffic when its settings are not the sender's. */
#pragma once

#include "capture/core/link.h"

typedef struct {
    const char *typical; /* as in a signature */
    LtSerial sender, receiver;
    bool reversed; /* the two wires of the pair are exchanged */
    bool rough;    /* a small sample of the traffic will do */
} LtMismatch;

typedef struct {
    float likelihood[256]; /* of each byte, as a multiple of its likelihood in noise */
    float error[256];      /* the chance that the byte comes with a parity or framing error */
} LtMisreading;

void lt_misread(const LtMismatch *mismatch, LtMisreading *misreading);
