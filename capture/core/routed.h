/* SPDX-License-Identifier: GPL-2.0-or-later
 * Whether a take would change anything. */
#pragma once

#include "capture/core/exchange.h"

/* Whether the router has reported this source on any level of the destination. */
static inline bool lt_exchange_has_route(const LtExchange *exchange, LtId dest, LtId source) {
    const LtDestination *destination = lt_crosspoints_find(&exchange->router->crosspoints, LT_NO_MATRIX, dest);
    const LtCrosspoint *level = destination ? destination->levels : NULL;
    while (level && level->now.source != source)
        level = level->next;
    level = level || !destination ? level : destination->all_levels;
    return level && level->now.state == LT_CONNECTION_REPORTED && level->now.source == source;
}
