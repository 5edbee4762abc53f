/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the C library of Windows lacks. */
#include "capture/os/libc.h"

#include <string.h>

void *memmem(const void *bytes, size_t size, const void *wanted, size_t wanted_size) {
    for (size_t at = 0; at + wanted_size <= size; at++)
        if (!wanted_size || memcmp((const char *)bytes + at, wanted, wanted_size) == 0)
            return (char *)bytes + at;
    return NULL;
}

void *memrchr(const void *bytes, int wanted, size_t size) {
    while (size--)
        if (((const unsigned char *)bytes)[size] == (unsigned char)wanted)
            return (char *)bytes + size;
    return NULL;
}
