/* SPDX-License-Identifier: GPL-2.0-or-later
 * Names that a capture gives to numbers, as they stood at each element. Connections to one router share them. */
#pragma once

#include "plugins/common/stream.h"

#define LT_NAME_LIMIT 64 /* longer names are cut to this many bytes */

typedef struct LtNames LtNames;

/* Call from lt_plugin_register. It empties itself with each capture. */
LtNames *lt_names_new(void);
/* `space` is the protocol's own number for what is named, such as the sources of one matrix and level. An empty name
 * takes the old one away. Does nothing after the first pass. */
void lt_names_learn(LtNames *names, const LtUnit *unit, uint32_t space, uint32_t number, const uint8_t *name,
                    size_t length);
/* The name that an earlier element gave, as printable ASCII that lasts as long as the capture, or NULL. */
const char *lt_names_find(const LtNames *names, const LtUnit *unit, uint32_t space, uint32_t number);
/* The number that had this name at the element, or -1. */
int64_t lt_names_number(const LtNames *names, const LtUnit *unit, uint32_t space, const uint8_t *name, size_t length);
