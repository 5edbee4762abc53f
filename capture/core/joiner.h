/* SPDX-License-Identifier: GPL-2.0-or-later
 * For record --join: takes part in a link as a silent device, through an interface such as a box on a loop.
 * It does no I/O and has no clock. */
#pragma once

#include "capture/core/link.h"

typedef enum {
    LT_JOINING,
    LT_JOINED,
    LT_LEAVING,
    LT_LEFT,   /* the box passes frames on by itself again, or did not reply in time: close the port */
    LT_ABSENT, /* no box replied: start again at another rate, or give up */
} LtJoinState;

/* What to write to the box, at once. */
typedef struct {
    uint8_t bytes[3];
    size_t length; /* often 0 */
} LtJoinOutput;

/* Record the box's bytes as line B and the written ones as line A, in the order of the calls, on a relayed link. */
typedef struct {
    size_t size;           /* of `machine`, which starts zeroed and begins with its LtJoinState */
    const uint32_t *rates; /* that the box can be set to, in the order to try them, and then 0 */
    /* Call when the port is open at `baud` and its input is flushed, and again after it is reopened. */
    LtJoinOutput (*start)(void *machine, uint32_t baud, LtTime now);
    /* Call for each byte from the box. */
    LtJoinOutput (*receive)(void *machine, uint8_t byte, LtTime now);
    /* Harmless at any time. */
    LtJoinOutput (*advance)(void *machine, LtTime now);
    /* Call before closing the port, and go on while the state is LT_LEAVING, or the user's loop stays open. */
    LtJoinOutput (*leave)(void *machine, LtTime now);
} LtJoiner;
