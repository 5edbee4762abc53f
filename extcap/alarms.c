/* SPDX-License-Identifier: GPL-2.0-or-later
 * Chooses which faults to tell a person of, so that a flood of them stays readable. */
#include "extcap/alarms.h"

#include <inttypes.h>

#define REPEAT_INTERVAL (60 * LT_SECOND)
#define PAUSE (3 * LT_SECOND)
#define BURST 10
#define FLOOD_INTERVAL (5 * LT_SECOND) /* between messages, after a burst */

char *lt_alarms_word(LtAlarms *alarms, const char *text, LtTime now) {
    if (!alarms->told)
        alarms->told = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    if (now >= alarms->minute_end) {
        g_hash_table_remove_all(alarms->told);
        alarms->minute_end = now + REPEAT_INTERVAL;
    }
    /* A fault that keeps coming is told once a minute, but a person who tries the same take again is told again. */
    LtTime *last = g_hash_table_lookup(alarms->told, text);
    bool keeps_coming = last && now - *last < PAUSE;
    if (last)
        *last = now;
    if (keeps_coming || alarms->busy_until - now > (BURST - 1) * FLOOD_INTERVAL) {
        alarms->untold++;
        return NULL;
    }
    g_hash_table_insert(alarms->told, g_strdup(text), g_memdup2(&now, sizeof now));
    alarms->busy_until = MAX(alarms->busy_until, now) + FLOOD_INTERVAL;
    uint64_t untold = alarms->untold;
    alarms->untold = 0;
    if (!untold)
        return g_strdup(text);
    return g_strdup_printf("%s (after %" PRIu64 " more fault%s, not shown)", text, untold, untold == 1 ? "" : "s");
}

void lt_alarms_clear(LtAlarms *alarms) {
    g_clear_pointer(&alarms->told, g_hash_table_unref);
}
