/* SPDX-License-Identifier: GPL-2.0-or-later
 * A statistics table as a window under Statistics.
 *
 * Wireshark draws the window straight from the cells and never asks for them, so they are kept current with each
 * packet. It sorts by the first column, which therefore numbers the rows in the table's own order. */
#include "plugins/common/table-rows.h"

#include <epan/stat_tap_ui.h>

#define IN_NO_MENU REGISTER_STAT_GROUP_ENDPOINT_LIST /* a group that Wireshark has stopped showing */

typedef struct {
    stat_tap_table_ui ui;
    LtTable *table;
    stat_tap_table *cells;
    GPtrArray *retired; /* rows of cells that an earlier window may still point to */
} Window;

static GSList *windows;
static const char blank[] = "";

/* The column that the window shows at `place`. */
static size_t column_at(const LtTableType *type, size_t place) {
    return type->window_order ? type->window_order[place] : place;
}

static void set_text(stat_tap_table_item_type *cell, const char *text) {
    if (cell->value.string_value != blank)
        g_free((char *)cell->value.string_value);
    cell->value.string_value = text;
}

static void free_cell(stat_tap_table *cells _U_, unsigned row _U_, unsigned column, stat_tap_table_item_type *cell) {
    if (column)
        set_text(cell, blank);
}

static void reset_window(stat_tap_table *cells) {
    for (GSList *node = windows; node; node = node->next) {
        Window *window = node->data;
        if (window->ui.title != cells->title)
            continue;
        for (unsigned row = 0; row < cells->num_elements; row++) {
            for (unsigned column = 0; column < cells->num_fields; column++)
                free_cell(cells, row, column, &cells->elements[row][column]);
            g_ptr_array_add(window->retired, cells->elements[row]);
        }
        cells->num_elements = 0;
        lt_table_clear(window->table);
    }
}

static void open_window(stat_tap_table_ui *ui) {
    Window *window = (Window *)ui;
    window->cells = stat_tap_find_table(ui, ui->title);
    if (!window->cells) {
        g_ptr_array_set_size(window->retired, 0);
        window->cells = stat_tap_init_table(ui->title, (int)ui->nfields, 0, NULL);
        stat_tap_add_table(ui, window->cells);
    }
    reset_window(window->cells);
}

static void add_cells(Window *window) {
    g_autofree stat_tap_table_item_type *row = g_new0(stat_tap_table_item_type, window->ui.nfields);
    row[0] = (stat_tap_table_item_type){.type = TABLE_ITEM_UINT, .value.uint_value = window->cells->num_elements + 1};
    for (size_t i = 1; i < window->ui.nfields; i++)
        row[i] = (stat_tap_table_item_type){.type = TABLE_ITEM_STRING, .value.string_value = blank};
    stat_tap_init_table_row(window->cells, window->cells->num_elements, (unsigned)window->ui.nfields, row);
}

/* Swaps the row at `place` with the next if that belongs first. */
static bool order_pair(Window *window, unsigned place) {
    LtTableRow **rows = (LtTableRow **)window->table->rows->pdata + place;
    if (place + 1 >= window->table->rows->len || window->table->type->compare(rows[0]->figures, rows[1]->figures) <= 0)
        return false;
    LtTableRow *first = rows[0];
    rows[0] = rows[1];
    rows[1] = first;
    rows[0]->place--;
    rows[1]->place++;
    stat_tap_table_item_type **cells = window->cells->elements + place;
    for (size_t i = 1; i < window->ui.nfields; i++) {
        stat_tap_table_item_type cell = cells[0][i];
        cells[0][i] = cells[1][i];
        cells[1][i] = cell;
    }
    return true;
}

static void order_changed_rows(Window *window) {
    for (bool moved = true; moved;) {
        moved = false;
        for (unsigned i = 0; i < window->table->changed->len; i++) {
            const LtTableRow *row = window->table->changed->pdata[i];
            while ((row->place && order_pair(window, row->place - 1)) || order_pair(window, row->place))
                moved = true;
        }
    }
}

static tap_packet_status count_packet(void *data, packet_info *pinfo, epan_dissect_t *edt _U_, const void *tapped,
                                      tap_flags_t flags _U_) {
    Window *window = (Window *)((stat_data_t *)data)->stat_tap_data;
    LtTable *table = window->table;
    table->type->count(table, pinfo, tapped);
    while (window->cells->num_elements < table->rows->len)
        add_cells(window);
    if (table->type->compare)
        order_changed_rows(window);
    for (unsigned i = 0; i < table->changed->len; i++) {
        LtTableRow *row = table->changed->pdata[i];
        g_autofree char **texts = lt_table_describe(table, row);
        for (size_t place = 0; place < table->type->column_count; place++)
            set_text(&window->cells->elements[row->place][place + 1], texts[column_at(table->type, place)]);
        row->changed = false;
    }
    g_ptr_array_set_size(table->changed, 0);
    return TAP_PACKET_REDRAW;
}

/* The last column is stretched to the window's edge, so an empty one keeps figures beside their neighbours. */
static stat_tap_table_item *new_columns(const LtTableType *type, size_t *count) {
    stat_tap_table_item *columns = wmem_alloc_array(wmem_epan_scope(), stat_tap_table_item, type->column_count + 2);
    stat_tap_table_item *next = columns;
    *next++ = (stat_tap_table_item){TABLE_ITEM_UINT, TAP_ALIGN_RIGHT, "#", "%u"};
    for (size_t place = 0; place < type->column_count; place++) {
        const LtColumn *column = &type->columns[column_at(type, place)];
        *next++ = (stat_tap_table_item){TABLE_ITEM_STRING, column->numeric ? TAP_ALIGN_RIGHT : TAP_ALIGN_LEFT,
                                        column->title, "%s"};
    }
    if (next[-1].align == TAP_ALIGN_RIGHT)
        *next++ = (stat_tap_table_item){TABLE_ITEM_STRING, TAP_ALIGN_LEFT, "", "%s"};
    *count = (size_t)(next - columns);
    return columns;
}

void lt_table_register_window(const LtTableType *type) {
    static tap_param filter = {PARAM_FILTER, "filter", "Filter", NULL, true};
    size_t column_count = 0;
    stat_tap_table_item *columns = new_columns(type, &column_count);
    Window *window = wmem_new(wmem_epan_scope(), Window);
    *window = (Window){.ui = {.group = lt_table_add_to_menu(type) ? IN_NO_MENU : REGISTER_PACKET_STAT_GROUP_UNSORTED,
                              .title = type->title,
                              .tap_name = type->tap,
                              .cli_string = type->command,
                              .stat_tap_init_cb = open_window,
                              .packet_func = count_packet,
                              .stat_tap_reset_table_cb = reset_window,
                              .stat_tap_free_table_item_cb = free_cell,
                              .nfields = column_count,
                              .fields = columns,
                              .nparams = 1,
                              .params = &filter},
                       .table = lt_table_new(type),
                       .retired = g_ptr_array_new_with_free_func(g_free)};
    windows = g_slist_prepend(windows, window);
    register_stat_tap_table_ui(&window->ui);
}
