/* SPDX-License-Identifier: GPL-2.0-or-later
 * Cuts a row of a table into cells. */
#include "capture/import/table.h"

#include <glib.h>
#include <string.h>

char lt_table_separator(const char *header) {
    char best = ',';
    size_t most = 0;
    for (const char *separator = ",;\t|"; *separator; separator++) {
        size_t count = 0;
        for (const char *at = strchr(header, *separator); at; at = strchr(at + 1, *separator))
            count++;
        if (count > most)
            best = *separator;
        most = MAX(most, count);
    }
    return best;
}

/* The quote that closes the cell, or NULL if the cell only happens to start with one. */
static char *closing_quote(char *cell, char separator) {
    char *at = *cell == '"' ? strchr(cell + 1, '"') : NULL;
    while (at && at[1] == '"')
        at = strchr(at + 2, '"');
    if (!at)
        return NULL;
    char after = at[1 + strspn(at + 1, " ")];
    return after == separator || !after ? at : NULL;
}

static void unquote(char *cell, const char *close) {
    char *to = cell;
    for (const char *from = cell + 1; from < close; from += *from == '"' ? 2 : 1)
        *to++ = *from;
    *to = '\0';
}

size_t lt_table_split(char *row, char separator, const char *cells[LT_TABLE_MAX_CELLS]) {
    size_t count = 0, filled = 0;
    for (char *cell = row, *next; cell; cell = next) {
        cell += strspn(cell, " ");
        char *close = closing_quote(cell, separator);
        next = strchr(close ? close : cell, separator);
        if (next)
            *next++ = '\0';
        if (close)
            unquote(cell, close);
        if (count < LT_TABLE_MAX_CELLS)
            cells[count] = g_strstrip(cell);
        count++;
        filled = *cell ? count : filled;
    }
    while (count < LT_TABLE_MAX_CELLS)
        cells[count++] = "";
    return filled;
}
