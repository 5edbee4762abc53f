/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the spellings share. */
#include "capture/import/paste/spelling.h"

#include "capture/import/scan.h"

#include <string.h>

#define DEL 0x7F

const char *lt_reading_rest(const LtRowReading *reading) {
    return reading->end + strspn(reading->end, " \t\"'`)]}>,;.|*");
}

const char *lt_scan_control_name(const char *at, uint8_t *value) {
    static const char *const names[] = {"NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS",
                                        "HT",  "LF",  "VT",  "FF",  "CR",  "SO",  "SI",  "DLE", "DC1",
                                        "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM",  "SUB",
                                        "ESC", "FS",  "GS",  "RS",  "US",  "SP",  "TAB", "DEL"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const char *end = lt_scan_word(at, names[i]);
        *value = i <= ' ' ? (uint8_t)i : *names[i] == 'T' ? '\t' : DEL;
        if (end && !g_ascii_isalpha(*end))
            return end;
    }
    return NULL;
}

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
