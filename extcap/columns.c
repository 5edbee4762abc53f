/* SPDX-License-Identifier: GPL-2.0-or-later
 * A table for a terminal, with each column as wide as its widest cell. */
#include "extcap/columns.h"

#include <stdio.h>
#include <string.h>

GPtrArray *lt_columns_new(const char *const *headings) {
    GPtrArray *table = g_ptr_array_new_with_free_func((GDestroyNotify)g_strfreev);
    lt_columns_add(table, headings);
    return table;
}

void lt_columns_add(GPtrArray *table, const char *const *cells) {
    g_ptr_array_add(table, g_strdupv((char **)cells));
}

static int width_of(const GPtrArray *table, size_t column) {
    size_t width = 0;
    for (guint row = 0; row < table->len; row++) {
        const char *cell = ((char **)table->pdata[row])[column];
        width = MAX(width, cell ? strlen(cell) : 0);
    }
    return (int)width;
}

void lt_columns_print(const GPtrArray *table) {
    for (guint row = 0; row < table->len; row++) {
        char **cells = table->pdata[row];
        for (size_t column = 0; cells[column]; column++) {
            const char *cell = *cells[column] ? cells[column] : "-";
            if (cells[column + 1])
                printf("%-*s  ", width_of(table, column), cell);
            else
                puts(cell);
        }
    }
}
