/* SPDX-License-Identifier: GPL-2.0-or-later
 * Random ESbus traffic and faults, for measuring the framer. */
#pragma once

#include "capture/protocols/esbus/simulation/wire.h"

#define LT_ESBUS_MAX_SIMULATED 64

typedef enum { LT_BREAK_WHEN_NEEDED, LT_BREAK_EVERY_CYCLE, LT_BREAK_EVERY_POLL, LT_BREAK_STYLE_COUNT } LtBreakStyle;

typedef enum {
    LT_FAULT_NONE,
    LT_FAULT_DEAD,    /* one tributary never answers */
    LT_FAULT_FLAKY,   /* it misses one poll in ten */
    LT_FAULT_SLOW,    /* it answers polls late, and the controller waits */
    LT_FAULT_TWIN,    /* two tributaries answer at its address */
    LT_FAULT_CORRUPT, /* one block in five has a wrong bit */
    LT_FAULT_LOSS,    /* the adapters lose one byte in a thousand */
    LT_FAULT_COUNT
} LtEsbusFault;

extern const char *const lt_break_style_names[LT_BREAK_STYLE_COUNT];
extern const char *const lt_esbus_fault_names[LT_FAULT_COUNT];

/* What two tributaries at one address make of a poll: the chance that the first answer is garbled, and of a second. */
typedef struct {
    double garbled, doubled;
} LtTwins;

typedef struct {
    uint32_t seed;
    LtTime duration; /* from the start of the capture */
    unsigned tributaries;
    LtBreakStyle breaks;
    LtEsbusFault fault;
    LtTwins twins;
    bool shuffled;     /* polls are not in order of address */
    bool serves_later; /* SVC is served after the cycle, and not at once */
    double service;    /* the chance of SVC at a poll */
    double busy;       /* and of BSY */
    double chores;     /* the chance that a cycle ends with a group assignment, or a block to all */
    double escapes;    /* or with an exchange in ESC mode */
    unsigned longest_block;
    LtTimeRange rest; /* after each cycle */
    LtTime frame;     /* cycles start at multiples of this, if it is not 0 */
    LtEsbusPace pace;
    LtEsbusTapping tapping;
} LtEsbusScenario;

/* A healthy bus that is joined mid-traffic with two adapters. All else about the bus, the adapters' timers and the
 * host's stalls is drawn from the seed. */
LtEsbusScenario lt_esbus_scenario(uint32_t seed, LtAdapterKind adapter, LtTime latency);

/* Free it through its reader. `culprit` gets the select address of the faulty tributary. */
LtEsbusWire *lt_esbus_traffic_new(const LtEsbusScenario *scenario, uint16_t *culprit);
