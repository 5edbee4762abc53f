/* SPDX-License-Identifier: GPL-2.0-or-later
 * The rows of a statistics table. */
#include "capture/core/printable.h"
#include "capture/os/process.h"
#include "plugins/common/table-rows.h"

void lt_table_register(const LtTableType *type) {
    /* The first to register a -z command keeps it. Wireshark's own opens the window; tshark's aligns no columns. */
    if (!lt_process_is("wireshark"))
        lt_table_register_text(type);
    lt_table_register_window(type);
}

LtTable *lt_table_new(const LtTableType *type) {
    LtTable *table = g_new(LtTable, 1);
    *table = (LtTable){.type = type,
                       .scope = wmem_allocator_new(WMEM_ALLOCATOR_BLOCK),
                       .by_key = g_hash_table_new(g_str_hash, g_str_equal),
                       .rows = g_ptr_array_new(),
                       .changed = g_ptr_array_new(),
                       .cells = g_new(GString *, type->column_count)};
    for (size_t i = 0; i < type->column_count; i++)
        table->cells[i] = g_string_new(NULL);
    return table;
}

void lt_table_clear(LtTable *table) {
    g_hash_table_remove_all(table->by_key);
    g_ptr_array_set_size(table->rows, 0);
    g_ptr_array_set_size(table->changed, 0);
    wmem_free_all(table->scope);
}

void lt_table_free(LtTable *table) {
    for (size_t i = 0; i < table->type->column_count; i++)
        g_string_free(table->cells[i], true);
    g_free(table->cells);
    g_ptr_array_unref(table->changed);
    g_ptr_array_unref(table->rows);
    g_hash_table_unref(table->by_key);
    wmem_destroy_allocator(table->scope);
    g_free(table);
}

void *lt_table_row(LtTable *table, const char *key) {
    LtTableRow *row = g_hash_table_lookup(table->by_key, key);
    if (!row) {
        row = wmem_new(table->scope, LtTableRow);
        *row = (LtTableRow){.figures = wmem_alloc0(table->scope, table->type->row_size), .place = table->rows->len};
        g_hash_table_insert(table->by_key, wmem_strdup(table->scope, key), row);
        g_ptr_array_add(table->rows, row);
    }
    if (!row->changed)
        g_ptr_array_add(table->changed, row);
    row->changed = true;
    return row->figures;
}

wmem_allocator_t *lt_table_scope(LtTable *table) {
    return table->scope;
}

const char *lt_table_keep_text(LtTable *table, const char *old, const char *text) {
    return !text || g_strcmp0(old, text) == 0 ? old : wmem_strdup(table->scope, text);
}

char **lt_table_describe(LtTable *table, const LtTableRow *row) {
    size_t count = table->type->column_count;
    for (size_t i = 0; i < count; i++)
        g_string_truncate(table->cells[i], 0);
    table->type->describe(row->figures, table->cells);
    char **texts = g_new0(char *, count + 1);
    for (size_t i = 0; i < count; i++)
        texts[i] = lt_printable(table->cells[i]->str, (gssize)table->cells[i]->len);
    return texts;
}
