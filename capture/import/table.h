/* SPDX-License-Identifier: GPL-2.0-or-later
 * The cells of a row of comma-separated values, as programs and spreadsheets write them. */
#pragma once

#include <stddef.h>

#define LT_TABLE_MAX_CELLS 64

/* The commonest of comma, semicolon, tab and bar in a header. */
char lt_table_separator(const char *header);
/* Cuts `row` into cells, which lose their quotes and the spaces around them. Cells past the last are empty. Returns
 * the number up to the last that is not empty, or more than the limit if there are too many. */
size_t lt_table_split(char *row, char separator, const char *cells[LT_TABLE_MAX_CELLS]);
