/* SPDX-License-Identifier: GPL-2.0-or-later
 * A serial link, and how it is tapped. */
#include "capture/core/link.h"

#include "capture/core/error.h"

#include <string.h>

LtTime lt_serial_word_time(const LtSerial *serial) {
    if (!serial->baud)
        return 0;
    int bits = 1 + serial->data_bits + (serial->parity != 'N') + serial->stop_bits;
    return (bits * LT_SECOND + serial->baud / 2) / serial->baud;
}

bool lt_serial_parse_framing(LtSerial *serial, const char *text, GError **error) {
    if (strlen(text) != 3 || !strchr("5678", text[0]) || !strchr("NEOMSneoms", text[1]) || !strchr("12", text[2])) {
        g_set_error(error, LT_ERROR, LT_ERROR_USAGE,
                    "\"%s\" is not a framing: give 5 to 8 data bits, parity N, E, O, M or S, and 1 or 2 stop bits, "
                    "as in 8E1",
                    text);
        return false;
    }
    serial->data_bits = (uint8_t)g_ascii_digit_value(text[0]);
    serial->parity = g_ascii_toupper(text[1]);
    serial->stop_bits = (uint8_t)g_ascii_digit_value(text[2]);
    return true;
}

bool lt_serial_overlay(LtSerial *serial, const LtSerial *known) {
    LtSerial old = *serial;
    if (known->data_bits && known->parity && known->stop_bits)
        *serial = *known;
    serial->baud = known->baud ? known->baud : old.baud;
    return !lt_serial_equal(serial, &old);
}

const char *lt_serial_describe(const LtSerial *serial, char text[LT_SERIAL_TEXT_SIZE]) {
    g_snprintf(text, LT_SERIAL_TEXT_SIZE, "%u %u%c%u", serial->baud, serial->data_bits,
               g_ascii_isupper(serial->parity) ? serial->parity : '?', serial->stop_bits);
    return text;
}

const char *lt_line_name(LtLine line) {
    return line == LT_LINE_A ? "A" : "B";
}
