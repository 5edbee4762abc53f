/* SPDX-License-Identifier: GPL-2.0-or-later
 * Makes text from a wire, a device or a file safe to show. */
#include "capture/core/printable.h"

#include "capture/core/text.h"

#include <string.h>

char *lt_printable(const char *text, gssize length) {
    const char *end = text + (length < 0 ? strlen(text) : (size_t)length);
    GString *safe = g_string_sized_new((size_t)(end - text));
    while (text < end) {
        gunichar character = g_utf8_get_char_validated(text, end - text);
        if (lt_shows_as_itself(character)) {
            g_string_append_unichar(safe, character);
            text = g_utf8_next_char(text);
        } else {
            g_string_append_printf(safe, "\\x%02x", (unsigned char)*text++);
        }
    }
    return g_string_free(safe, false);
}
