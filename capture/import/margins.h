/* SPDX-License-Identifier: GPL-2.0-or-later
 * What libpcap passes over in a pcapng file: the packets' comments. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct LtMargins LtMargins;

LtMargins *lt_margins_new(void);
void lt_margins_free(LtMargins *margins);
/* The next bytes of the file. Whether it is sound is for libpcap to say: at any damage this only stops looking. */
void lt_margins_feed(LtMargins *margins, const void *bytes, size_t size);
/* The next comment of the packets up to `number`, to be freed, or NULL. */
char *lt_margins_take_comment(LtMargins *margins, uint64_t number);
