/* SPDX-License-Identifier: GPL-2.0-or-later
 * An input as a stdio stream, with the GNU and musl C libraries. */
#include "capture/import/input.h"

#include <errno.h>

static ssize_t read_input(void *input, char *buffer, size_t size) {
    gssize count = lt_input_read(input, buffer, size, NULL);
    if (count < 0)
        errno = EIO;
    return count;
}

FILE *lt_input_stream(LtInput *input) {
    return fopencookie(input, "r", (cookie_io_functions_t){.read = read_input});
}
