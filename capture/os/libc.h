/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the C library of Windows lacks. The Windows build includes this before every file. */
#pragma once

#include <stddef.h>

/* No call of Windows gives this error, which it reports as a full disk. */
#define EDQUOT 1122

void *memmem(const void *bytes, size_t size, const void *wanted, size_t wanted_size);
void *memrchr(const void *bytes, int wanted, size_t size);
