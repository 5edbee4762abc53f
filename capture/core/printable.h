/* SPDX-License-Identifier: GPL-2.0-or-later
 * Makes text from a wire, a device or a file safe to show. */
#pragma once

#include <glib.h>

/* One line of valid UTF-8: control characters and invalid bytes become \xNN. A `length` of -1 ends at the NUL. */
char *lt_printable(const char *text, gssize length);
