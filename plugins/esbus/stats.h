/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the two tables of ESbus statistics share. */
#pragma once

#include "plugins/common/table.h"
#include "plugins/esbus/esbus.h"

#define ESBUS_TAP "esbus"
#define ESBUS_KEY_SIZE 16

/* What is never folded, and so is counted here and not in a tally. */
typedef struct {
    uint64_t blocks_to, blocks_from, errors;
} LtEsbusTraffic;

/* One packet, be it an element or a summary. */
typedef struct {
    uint32_t link_id;
    LtLink link;
    bool after_gap;
    LtSummary summary;
    const char **names; /* one for each tally */

    uint16_t address; /* that the rest is about */
    const char *name;
    LtEsbusTraffic traffic;
    bool resets, assigns, lone_device;
    uint8_t assignment;
} LtEsbusEvent;

extern const LtTableType lt_esbus_tributary_table, lt_esbus_bus_table;

/* Each fills cells from `cell` on, and returns the next. */
GString **lt_esbus_put_count(GString **cell, uint64_t count);
/* scale * part / whole, or a dash if there is no whole. */
GString **lt_esbus_put_ratio(GString **cell, uint64_t part, uint64_t whole, double scale);
/* The mean of `count` times that add up to `microseconds`. */
GString **lt_esbus_put_milliseconds(GString **cell, uint64_t microseconds, uint64_t count);
/* The shortest, the mean and the longest. */
GString **lt_esbus_put_spread(GString **cell, const LtSpread *spread);
