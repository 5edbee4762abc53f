/* SPDX-License-Identifier: GPL-2.0-or-later
 * The hash of a table whose key is several numbers packed into a uint64_t. */
#pragma once

#include <stdint.h>

static inline unsigned lt_hash_packed(const void *key) {
    return (unsigned)(*(const uint64_t *)key * UINT64_C(0x9E3779B97F4A7C15) >> 32);
}
