/* SPDX-License-Identifier: GPL-2.0-or-later
 * Chooses the next line settings to listen at, while --protocol auto has recognised nothing. */
#pragma once

#include "capture/core/stretch.h"

/* All zeros at first. */
typedef struct {
    uint32_t tried; /* a bit for each of the usual settings */
} LtHunt;

/* The settings that the stretch points to, of those that have not been tried. False once all have been: `next` then
 * starts another round. */
bool lt_hunt_next(LtHunt *hunt, const LtStretch *stretch, const LtLink *link, LtSerial *next);
