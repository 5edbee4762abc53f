/* SPDX-License-Identifier: GPL-2.0-or-later
 * An input as a stdio stream, with the GNU and musl C libraries. */
#include "capture/import/input.h"

#include <errno.h>

static ssize_t read_input(void *cookie, char *buffer, size_t size) {
    const LtInputWatch *watch = cookie;
    gssize count = lt_input_read(watch->input, buffer, size, NULL);
    if (count > 0)
        watch->see(watch->user, buffer, (size_t)count);
    if (count < 0)
        errno = EIO;
    return count;
}

FILE *lt_input_stream(LtInputWatch *watch) {
    return fopencookie(watch, "r", (cookie_io_functions_t){.read = read_input});
}
