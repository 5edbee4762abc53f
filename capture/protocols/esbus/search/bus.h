/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows the state of an ESbus through elements that are in wire order. */
#pragma once

#include "capture/protocols/esbus/esbus.h"

/* As much of an element as the state depends on. */
typedef struct {
    uint8_t kind; /* an LtEsbusKind */
    uint8_t first, second;
    bool from_tributary;
    bool incomplete;
} LtEsbusToken;

/* All zeroes is a bus that has just been joined. */
typedef struct {
    LtEsbusState state;
    uint16_t tributary;
    LtEsbusRequest request; /* what awaits an answer */
    bool excused;           /* and may rightly get none */
    bool enabled;           /* the last element was TEN */
    bool unheeded;          /* the address in force was sent to idle tributaries */
    LtEsbusRequest overdue; /* the last request, if the controller gave up on it and has asked nothing since */
    uint16_t overdue_from;
    uint16_t only_awake; /* the selected tributary has been polled, and the others are still idle; or 0 */
    bool shows_breaks;   /* one has been seen. A serial server may drop them all */
} LtEsbusBus;

void lt_esbus_lose_track(LtEsbusBus *bus);
/* Moves the bus on, and fills in what the order of elements alone can tell: a wait that the token ends is a certain
 * miss. Without `both_sides`, answers are taken to have come. */
void lt_esbus_bus_step(LtEsbusBus *bus, const LtEsbusToken *token, bool both_sides, LtEsbusHint *hint);
/* On a line that carries both directions: whether the element that starts with `value` is a tributary's. */
bool lt_esbus_tributary_sends(const LtEsbusBus *bus, uint8_t value);
