/* SPDX-License-Identifier: GPL-2.0-or-later
 * What a UART makes of typical traffic when its settings are not the sender's. */
#pragma once

#include "capture/link.h"

typedef struct {
    double log_odds[256]; /* of each byte, against noise */
} LtMisreading;

/* `typical` is as in a signature. With `reversed`, the two wires of the pair are exchanged. */
void lt_misread(const char *typical, const LtSerial *sender, bool reversed, const LtSerial *receiver,
                LtMisreading *misreading);
