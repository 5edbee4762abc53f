/* SPDX-License-Identifier: GPL-2.0-or-later
 * A statistics table as tshark -z prints it. */
#include "plugins/common/table-rows.h"

#include <epan/stat_tap_ui.h>
#include <stdio.h>
#include <stdlib.h>

#define GUTTER 2
#define SHORTEST_RULE 60

static tap_packet_status count_packet(void *data, packet_info *pinfo, epan_dissect_t *edt _U_, const void *tapped,
                                      tap_flags_t flags _U_) {
    LtTable *table = data;
    table->type->count(table, pinfo, tapped);
    return TAP_PACKET_REDRAW;
}

static int compare_rows(const void *a, const void *b, void *data) {
    const LtTable *table = data;
    return table->type->compare((*(LtTableRow *const *)a)->figures, (*(LtTableRow *const *)b)->figures);
}

/* The titles, and then each row. */
static GPtrArray *describe_lines(LtTable *table) {
    const LtTableType *type = table->type;
    GPtrArray *lines = g_ptr_array_new_with_free_func((GDestroyNotify)g_strfreev);
    char **titles = g_new0(char *, type->column_count + 1);
    for (size_t i = 0; i < type->column_count; i++)
        titles[i] = g_strdup(type->columns[i].title);
    g_ptr_array_add(lines, titles);
    if (type->compare)
        g_ptr_array_sort_with_data(table->rows, compare_rows, table);
    for (unsigned i = 0; i < table->rows->len; i++)
        g_ptr_array_add(lines, lt_table_describe(table, table->rows->pdata[i]));
    return lines;
}

static size_t printed_columns(const LtTableType *type) {
    return type->released_columns ? type->released_columns : type->column_count;
}

static void print_line(const LtTableType *type, char **cells, const int *widths) {
    g_autoptr(GString) line = g_string_new(NULL);
    for (size_t i = 0; i < printed_columns(type); i++) {
        int padding = widths[i] - (int)g_utf8_strlen(cells[i], -1);
        int before = type->columns[i].numeric ? padding : 0;
        g_string_append_printf(line, "%*s%s%*s", before, "", cells[i], padding - before + GUTTER, "");
    }
    puts(g_strchomp(line->str));
}

static void print_table(void *data) {
    LtTable *table = data;
    const LtTableType *type = table->type;
    g_autoptr(GPtrArray) lines = describe_lines(table);
    g_autofree int *widths = g_new0(int, type->column_count);
    int total = -GUTTER;
    for (size_t column = 0; column < printed_columns(type); column++) {
        for (unsigned i = 0; i < lines->len; i++)
            widths[column] = MAX(widths[column], (int)g_utf8_strlen(((char **)lines->pdata[i])[column], -1));
        total += widths[column] + GUTTER;
    }

    g_autofree char *rule = g_strnfill((size_t)MAX(total, SHORTEST_RULE), '=');
    printf("%s\n%s\n", rule, type->title);
    if (!table->rows->len && type->if_empty)
        puts(type->if_empty);
    else
        for (unsigned i = 0; i < lines->len; i++)
            print_line(type, lines->pdata[i], widths);
    puts(rule);
}

static void clear_table(void *table) {
    lt_table_clear(table);
}

static void free_table(void *table) {
    lt_table_free(table);
}

static LtStarted start(const char *argument, void *data) {
    const LtTableType *type = data;
    const char *rest = argument + strlen(type->command);
    GString *fault = *rest && *rest != ',' ? g_string_new("a comma must come before the filter")
                                           : register_tap_listener(type->tap, lt_table_new(type),
                                                                   *rest ? rest + 1 : NULL, TL_REQUIRES_NOTHING,
                                                                   clear_table, count_packet, print_table, free_table);
    if (fault) {
        fprintf(stderr, "tshark: -z %s: %s; the form is -z %s[,FILTER]\n", argument, fault->str, type->command);
        exit(1);
    }
    return LT_STARTED; // NOLINT(readability-redundant-control-flow): it has a value from 4.6 on
}

void lt_table_register_text(const LtTableType *type) {
    stat_tap_ui command = {.group = REGISTER_STAT_GROUP_GENERIC, .cli_string = type->command, .tap_init_cb = start};
    register_stat_tap_ui(&command, (void *)type);
    if (type->released_columns) {
        LtTableType *full = wmem_memdup(wmem_epan_scope(), type, sizeof *type);
        full->command = type->full_command;
        full->released_columns = 0;
        lt_table_register_text(full);
    }
}
