/* SPDX-License-Identifier: GPL-2.0-or-later
 * A table for a terminal, with each column as wide as its widest cell. */
#pragma once

#include <glib.h>

/* Starts a table with these headings, which end with NULL. Free it with g_ptr_array_unref. */
GPtrArray *lt_columns_new(const char *const *headings);
/* Copies a row, which ends with NULL. An empty cell is shown as a dash. */
void lt_columns_add(GPtrArray *table, const char *const *cells);
void lt_columns_print(const GPtrArray *table);
