/* SPDX-License-Identifier: GPL-2.0-or-later
 * The list of a row's readings. */
#include "capture/import/paste/spelling.h"

static void clear_reading(void *reading) {
    g_byte_array_unref(((LtRowReading *)reading)->bytes);
}

GArray *lt_readings_new(void) {
    GArray *readings = g_array_new(FALSE, FALSE, sizeof(LtRowReading));
    g_array_set_clear_func(readings, clear_reading);
    return readings;
}

void lt_readings_add(GArray *readings, LtRowReading reading) {
    if (reading.bytes->len && readings->len < LT_MOST_READINGS)
        g_array_append_val(readings, reading);
    else
        clear_reading(&reading);
}
