/* SPDX-License-Identifier: GPL-2.0-or-later
 * A router's names from outside a capture: a table as a spreadsheet saves it, or an earlier capture. */
#pragma once

#include "capture/core/names.h"

/* Set for the tshark that reads an earlier capture, which must not load names in its turn. */
#define LT_READING_NAMES "LINETAP_READING_NAMES"
/* The preference NAME.names, and the statistic NAME,names. */
#define LT_NAMES_WORD "names"

/* An array of LtNamed, which owns the names. */
GArray *lt_name_list_new(void);
/* Such an array, never empty, or NULL with `error` set. Of a capture, it has what the routers of these `protocols` said
 * last. The list of protocols' names ends with NULL. */
GArray *lt_name_list_read(const char *path, const char *const *protocols, GError **error);
/* Sorts the list, and returns it as a table that lt_name_list_read takes. To be freed. */
char *lt_name_list_write(GArray *list);
