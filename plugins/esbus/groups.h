/* SPDX-License-Identifier: GPL-2.0-or-later
 * The supervisory groups that a tributary is in, and the byte after GRP that changes them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define ESBUS_GROUP_JOIN 0x80   /* without it, leave */
#define ESBUS_GROUP_NUMBER 0x7f /* 0 is every group */
#define ESBUS_GROUP_COUNT (ESBUS_GROUP_NUMBER + 1)

/* All zeros is none. */
typedef struct {
    uint8_t bits[ESBUS_GROUP_COUNT / 8];
} LtEsbusGroups;

static inline bool lt_esbus_groups_has(const LtEsbusGroups *groups, unsigned number) {
    return number > 0 && number < ESBUS_GROUP_COUNT && groups->bits[number / 8] >> number % 8 & 1;
}

static inline void lt_esbus_groups_set(LtEsbusGroups *groups, unsigned number, bool member) {
    uint8_t bit = (uint8_t)(1U << number % 8), *byte = &groups->bits[number / 8];
    *byte = member ? *byte | bit : *byte & (uint8_t)~bit;
}

static inline void lt_esbus_groups_assign(LtEsbusGroups *groups, uint8_t byte) {
    if (byte & ESBUS_GROUP_NUMBER)
        lt_esbus_groups_set(groups, byte & ESBUS_GROUP_NUMBER, byte & ESBUS_GROUP_JOIN);
    else
        memset(groups, byte & ESBUS_GROUP_JOIN ? UINT8_MAX : 0, sizeof *groups);
}
