/* SPDX-License-Identifier: GPL-2.0-or-later
 * A statistics table, as a window under Statistics and as tshark -z. */
#pragma once

#include "plugins/common/compat.h"

/* Below, at or above 0 as `a` is below, at or above `b`: what a GCompareFunc returns. */
#define LT_COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

typedef struct LtTable LtTable;

typedef struct {
    const char *title;
    bool numeric; /* aligned to the right */
} LtColumn;

typedef struct {
    const char *title;   /* "ESbus Tributaries" */
    const char *command; /* "esbus,tributaries" */
    const char *tap;
    const LtColumn *columns;
    size_t column_count;
    size_t row_size; /* of the struct that a row's figures are kept in */
    /* Takes a tapped packet into the rows that lt_table_row gives. */
    void (*count)(LtTable *table, packet_info *pinfo, const void *data);
    /* Appends the text of each column to its cell, which starts empty. Text from the wire is escaped for it. */
    void (*describe)(const void *row, GString **cells);
    GCompareFunc compare;        /* of two rows; NULL keeps them in the order that they were made */
    const char *if_empty;        /* what tshark prints for a table with no rows */
    const uint8_t *window_order; /* the columns as the window has them, or NULL for the same order */
    /* Scripts rely on the columns that a release printed. If these are set, `command` prints only the first so many,
     * and `full_command` prints all. */
    size_t released_columns;
    const char *full_command;
} LtTableType;

/* Call from the plugin's proto_register function, after register_tap. `type` must be static. */
void lt_table_register(const LtTableType *type);
/* The row for `key`, zeroed when it is new. Fetch it again for each change. */
void *lt_table_row(LtTable *table, const char *key);
/* Memory that lasts as long as the rows, for their strings and collections. */
wmem_allocator_t *lt_table_scope(LtTable *table);
/* A copy of `text` in that memory, or else `old` if `text` is the same or NULL. */
const char *lt_table_keep_text(LtTable *table, const char *old, const char *text);
