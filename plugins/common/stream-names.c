/* SPDX-License-Identifier: GPL-2.0-or-later
 * The preference NAME.names, and tshark -z NAME,names. */
#include "plugins/common/stream-names.h"

#include "capture/core/exchange.h"
#include "capture/import/name-list.h"

#include <epan/stat_tap_ui.h>
#include <glib/gstdio.h>
#include <wsutil/report_message.h>

struct LtGivenNames {
    const char *protocol;
    GHashTable *routers;
    const char *path;
    char *version; /* of the file that was read last */
    GArray *list;  /* or NULL */
};

void lt_given_names_load(LtGivenNames *given) {
    const char *path = given->path && !g_getenv(LT_READING_NAMES) ? given->path : "";
    GStatBuf file = {0};
    (void)g_stat(path, &file);
    g_autofree char *last = given->version;
    given->version = g_strdup_printf("%" G_GINT64_FORMAT " %" G_GINT64_FORMAT " %s", (gint64)file.st_mtime,
                                     (gint64)file.st_size, path);
    if (g_strcmp0(last, given->version) == 0)
        return;
    g_clear_pointer(&given->list, g_array_unref);
    g_autoptr(GError) error = NULL;
    if (*path)
        given->list = lt_name_list_read(path, (const char *[]){given->protocol, NULL}, &error);
    if (error)
        report_failure("The preference %s." LT_NAMES_WORD " is not used: %s", given->protocol, error->message);
}

void lt_given_names_apply(const LtGivenNames *given, LtNames *names) {
    for (unsigned i = 0; given->list && i < given->list->len; i++)
        lt_names_give(names, &g_array_index(given->list, LtNamed, i));
}

/* A table has room for one router, so it is the one with the most names. */
static void print_names(void *self) {
    const LtGivenNames *given = self;
    g_autoptr(GArray) most = lt_name_list_new();
    GHashTableIter routers;
    g_hash_table_iter_init(&routers, given->routers);
    for (void *router; g_hash_table_iter_next(&routers, NULL, &router);) {
        g_autoptr(GArray) list = lt_name_list_new();
        lt_names_list(((LtRouter *)router)->names, list);
        if (list->len > most->len) {
            g_array_unref(most);
            most = g_steal_pointer(&list);
        }
    }
    g_autofree char *table = lt_name_list_write(most);
    (void)fputs(table, stdout);
}

static LtStarted start_listing(const char *argument _U_, void *self) {
    GString *complaint = register_tap_listener("frame", self, NULL, 0, NULL, NULL, print_names, NULL);
    if (complaint) {
        report_failure("%s", complaint->str);
        g_string_free(complaint, true);
    }
    return LT_STARTED; /* NOLINT(readability-redundant-control-flow): it has a value from 4.6 on */
}

LtGivenNames *lt_given_names_register(const char *protocol, module_t *preferences, GHashTable *routers) {
    LtGivenNames *given = wmem_new(wmem_epan_scope(), LtGivenNames);
    *given = (LtGivenNames){protocol, routers, ""};
    prefs_register_filename_preference(
        preferences, LT_NAMES_WORD, "Names",
        "A CSV file or an earlier capture, with names for sources, destinations and levels", &given->path, false);
    stat_tap_ui command = {.group = REGISTER_STAT_GROUP_GENERIC,
                           .cli_string = wmem_strconcat(wmem_epan_scope(), protocol, "," LT_NAMES_WORD, NULL),
                           .tap_init_cb = start_listing};
    register_stat_tap_ui(wmem_memdup(wmem_epan_scope(), &command, sizeof command), given);
    return given;
}
