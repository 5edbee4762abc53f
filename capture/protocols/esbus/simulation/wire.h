/* SPDX-License-Identifier: GPL-2.0-or-later
 * A simulated ESbus: a controller's exchanges, laid out in time and heard through adapters. */
#pragma once

#include "capture/protocols/esbus/esbus.h"
#include "capture/simulation/adapter.h"

typedef struct {
    LtTime least, most;
} LtTimeRange;

/* How the bus is tapped. Of one side, `side` is heard, as line A. */
typedef struct {
    LtTap tap;
    LtLine side;
    LtTime declared_latency;
    LtAdapterModel adapters[LT_LINE_COUNT];
} LtEsbusTapping;

typedef struct {
    LtTimeRange gap;          /* before each of the controller's elements */
    LtTimeRange answer_delay; /* before each of a tributary's */
    LtTime timeout;           /* how long the controller waits */
    LtTime byte_gap;          /* between the bytes of an element */
    bool early_break;         /* receivers report a BREAK after its first word, and not at its end */
} LtEsbusPace;

/* A reader whose reads come from `play`. Controllers embed this first. */
typedef struct LtEsbusWire LtEsbusWire;
struct LtEsbusWire {
    LtReader reader;
    void (*play)(LtEsbusWire *wire); /* sends at least one element, or rests */
    LtTime duration;                 /* the last read is before this. 0 for no end */
    const LtWireByte *truth;         /* of each byte of the last read */

    GRand *chance;
    LtEsbusPace pace;
    LtTime now;
    bool needs_break;
    bool corrupts;      /* the next element has one byte wrong */
    LtTime extra_delay; /* comes before the next element */

    LtEsbusTapping tapping;
    LtAdapter *adapters[LT_LINE_COUNT];
    uint64_t elements;
    uint16_t tributary, missed;
};

/* `wire` is the start of a block from g_malloc, which the reader's free function frees. */
void lt_esbus_wire_init(LtEsbusWire *wire, const LtEsbusPace *pace, const LtEsbusTapping *tapping, uint32_t seed);
LtTime lt_esbus_wire_pick(LtEsbusWire *wire, LtTimeRange span);
bool lt_esbus_wire_happens(LtEsbusWire *wire, double probability);

void lt_esbus_wire_send(LtEsbusWire *wire, LtLine line, LtEsbusKind kind, const uint8_t *bytes, size_t length);
void lt_esbus_wire_break(LtEsbusWire *wire);
/* With a BREAK first, if the last exchange calls for one. */
void lt_esbus_wire_address(LtEsbusWire *wire, uint16_t address);
void lt_esbus_wire_character(LtEsbusWire *wire, LtLine line, LtEsbusCharacter character);
void lt_esbus_wire_block(LtEsbusWire *wire, LtLine line, const uint8_t *data, size_t length);
/* Waits out the time-out. */
void lt_esbus_wire_miss(LtEsbusWire *wire);

/* Whole exchanges. A block that is corrupted is refused and sent again. */
void lt_esbus_wire_deliver(LtEsbusWire *wire, uint16_t address, const uint8_t *data, size_t length, bool corrupted);
void lt_esbus_wire_fetch(LtEsbusWire *wire, uint16_t address, const uint8_t *data, size_t length, bool corrupted);
void lt_esbus_wire_assign(LtEsbusWire *wire, uint16_t address, uint8_t assignment);
