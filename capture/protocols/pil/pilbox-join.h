/* SPDX-License-Identifier: GPL-2.0-or-later
 * Joins a loop through a PIL-Box, as a silent device that passes each frame on. */
#pragma once

#include "capture/core/joiner.h"
#include "capture/protocols/pil/pilbox.h"

/* How long the box has to reply to a command. */
#define LT_PILBOX_JOIN_PATIENCE LT_SECOND

typedef struct {
    LtJoinState state;
    LtTime deadline; /* while joining or leaving, call `advance` when this has passed */
    /* The rest is private. */
    uint16_t command;
    uint8_t high;
    bool acknowledges, after_high;
} LtPilboxJoin;

extern const LtJoiner lt_pilbox_joiner;
