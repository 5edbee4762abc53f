/* SPDX-License-Identifier: GPL-2.0-or-later
 * The demo ESbus: an edit controller's panel, two video recorders and an audio recorder. */
#pragma once

#include "capture/core/read.h"

/* How long the demo's story takes. Then it starts again. */
#define LT_ESBUS_DEMO_LOOP (4 * LT_SECOND)

/* Endless, with times from 0. On the faulty bus the audio recorder drops out for a while, a block is corrupted, a
 * command is refused and a video recorder restarts. */
LtReader *lt_esbus_demo_new(bool faulty);
