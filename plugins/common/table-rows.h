/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the two faces of a statistics table, the window and tshark's text, need of its rows. */
#pragma once

#include "plugins/common/table.h"

typedef struct {
    void *figures;
    unsigned place; /* in `rows` */
    bool changed;
} LtTableRow;

struct LtTable {
    const LtTableType *type;
    wmem_allocator_t *scope;
    GHashTable *by_key;
    GPtrArray *rows;    /* of LtTableRow */
    GPtrArray *changed; /* the rows that were fetched since their `changed` was cleared */
    GString **cells;
};

LtTable *lt_table_new(const LtTableType *type);
void lt_table_clear(LtTable *table);
void lt_table_free(LtTable *table);
/* The printable text of each column. Free it with g_strfreev. */
char **lt_table_describe(LtTable *table, const LtTableRow *row);

void lt_table_register_text(const LtTableType *type);
void lt_table_register_window(const LtTableType *type);
/* Returns false for a table that belongs to no one protocol, which stays in Statistics itself. */
bool lt_table_add_to_menu(const LtTableType *type);
