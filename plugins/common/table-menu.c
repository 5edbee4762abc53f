/* SPDX-License-Identifier: GPL-2.0-or-later
 * Statistics > linetap, which holds every protocol's tables.
 *
 * Wireshark lists a table flat or not at all. A plugin's own menu may have levels, so its items start the tables as
 * -z does. */
#include "plugins/common/table-rows.h"

#include <epan/plugin_if.h>
#include <epan/stat_tap_ui.h>
#include <string.h>

#define MENU_LABEL "linetap"

/* Wireshark counts each submenu as a level, even beside another, and aborts past five. So they go by kind of table. */
static const struct {
    const char *ending, *label;
} submenus[] = {{",crosspoints", "Crosspoints"}, {",errors", "Errors and Retries"}, {",times", "Response Times"}};

static int compare_label(const void *menu, const void *label) {
    return g_ascii_strcasecmp(((const ext_menu_t *)menu)->label, label);
}

static int compare_items(const void *left, const void *right) {
    const ext_menu_t *a = left, *b = right;
    int by_type = LT_COMPARE(b->type == EXT_MENUBAR_MENU, a->type == EXT_MENUBAR_MENU);
    return by_type ? by_type : compare_label(a, b->label);
}

/* The plugins load in any order, and the first makes the menu. */
static ext_menu_t *top_menu(int proto) {
    GList *found = g_list_find_custom(ext_menubar_get_entries(), MENU_LABEL, compare_label);
    return found ? found->data
                 : ext_menubar_set_parentmenu(ext_menubar_register_menu(proto, MENU_LABEL, true), "Statistics");
}

static ext_menu_t *menu_for(ext_menu_t *top, const char *command) {
    for (size_t i = 0; i < G_N_ELEMENTS(submenus); i++) {
        GList *found = g_list_find_custom(top->children, submenus[i].label, compare_label);
        if (g_str_has_suffix(command, submenus[i].ending))
            return found ? found->data : ext_menubar_add_submenu(top, submenus[i].label);
    }
    return top;
}

static void open_table(ext_menubar_gui_type gui _U_, void *window _U_, void *type) {
    if (process_stat_cmd_arg(((const LtTableType *)type)->command))
        start_requested_stats();
}

bool lt_table_add_to_menu(const LtTableType *type) {
    g_autofree char *protocol = g_strndup(type->command, strcspn(type->command, ","));
    int proto = proto_get_id_by_filter_name(protocol);
    if (proto < 0 || g_str_equal(protocol, MENU_LABEL))
        return false;
    ext_menu_t *top = top_menu(proto), *menu = menu_for(top, type->command);
    ext_menubar_add_entry(menu, type->title, NULL, open_table, (void *)type);
    menu->children = g_list_sort(menu->children, compare_items);
    top->children = g_list_sort(top->children, compare_items);
    return true;
}
