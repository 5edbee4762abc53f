/* SPDX-License-Identifier: GPL-2.0-or-later
 * An instant as the local clock showed it. */
#include "capture/core/clock-text.h"

LtClockText lt_clock_text(LtTime time) {
    LtClockText clock = {""};
    time = MAX(time, 0);
    g_autoptr(GDateTime) local = g_date_time_new_from_unix_local(time / LT_SECOND);
    g_autofree char *seconds = g_date_time_format(local, "%Y-%m-%d %H:%M:%S");
    g_snprintf(clock.text, sizeof clock.text, "%s.%03d", seconds, (int)(time % LT_SECOND / LT_MILLISECOND));
    return clock;
}
