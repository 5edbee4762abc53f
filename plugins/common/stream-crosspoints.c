/* SPDX-License-Identifier: GPL-2.0-or-later
 * The crosspoint table as last seen, with who made each change. It replays the tapped events on crosspoints of its
 * own, so that it follows a display filter. */
#include "plugins/common/stream-tables.h"

typedef struct {
    LtId id;
    const char *name; /* or NULL */
} Named;

typedef struct {
    const char *router;
    uint32_t server_id;
    int matrix;
    Named level, dest, source;
    LtConnection now;
    bool other_levels; /* the row is for all levels, but some have rows of their own */
    bool from_one;
} Row;

typedef struct {
    LtTable *table;
    const LtTableEvent *event;
} Change;

/* For each table that is open, a map from a server's id to its crosspoints. */
static GHashTable *routers_of_tables;

static LtBool forget_routers(wmem_allocator_t *scope G_GNUC_UNUSED, wmem_cb_event_t event G_GNUC_UNUSED, void *table) {
    g_hash_table_remove(routers_of_tables, table);
    return false;
}

static void free_crosspoints(void *crosspoints) {
    lt_crosspoints_clear(crosspoints);
    g_free(crosspoints);
}

static LtCrosspoints *crosspoints_of(LtTable *table, uint32_t server_id) {
    if (!routers_of_tables)
        routers_of_tables = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_hash_table_unref);
    GHashTable *routers = g_hash_table_lookup(routers_of_tables, table);
    if (!routers) {
        routers = g_hash_table_new_full(NULL, NULL, NULL, free_crosspoints);
        g_hash_table_insert(routers_of_tables, table, routers);
        wmem_register_callback(lt_table_scope(table), forget_routers, table);
    }
    LtCrosspoints *crosspoints = g_hash_table_lookup(routers, GUINT_TO_POINTER(server_id));
    if (!crosspoints) {
        crosspoints = g_new0(LtCrosspoints, 1);
        crosspoints->unlimited = true;
        g_hash_table_insert(routers, GUINT_TO_POINTER(server_id), crosspoints);
    }
    return crosspoints;
}

static void set_named(const Change *change, Named *named, uint32_t space, LtId id) {
    const char *name = lt_label(change->event->origin.labels, space, id);
    *named = (Named){id, name || id == named->id ? lt_table_keep_text(change->table, named->name, name) : NULL};
}

/* A row has its own copy of each text, since a window may outlast its capture. */
static void copy_to_row(void *self, const LtDestination *destination, const LtCrosspoint *crosspoint) {
    const Change *change = self;
    const LtStreamLink *link = change->event->link;
    char key[sizeof "ffffffff ffffffffffffffff ffffffff"];
    g_snprintf(key, sizeof key, "%x %" PRIx64 " %x", link->server_id, destination->key, crosspoint->level);
    Row *row = lt_table_row(change->table, key);
    int matrix = destination->matrix;
    const char *by = crosspoint->now.by ? lt_table_keep_text(change->table, row->now.by, crosspoint->now.by) : NULL;
    row->router = lt_table_keep_text(change->table, row->router, link->names[LT_LINE_B]);
    row->server_id = link->server_id;
    row->matrix = matrix;
    set_named(change, &row->level, lt_name_space(LT_NAMES_OF_LEVELS, matrix, LT_NO_ID), crosspoint->level);
    set_named(change, &row->dest, lt_name_space(LT_NAMES_OF_DESTS, matrix, LT_NO_ID), destination->dest);
    set_named(change, &row->source, lt_name_space(LT_NAMES_OF_SOURCES, matrix, crosspoint->level),
              crosspoint->now.source);
    row->now = crosspoint->now;
    row->now.by = by;
    row->other_levels = destination->levels != NULL;
    row->from_one = link->exchange->rules->numbers_from_one;
}

static void count(LtTable *table, packet_info *pinfo G_GNUC_UNUSED, const void *data) {
    for (const LtTableEvent *event = data; event; event = event->next) {
        if (event->kind != LT_EVENT_ROUTE)
            continue;
        Change change = {table, event};
        LtCrosspoints *crosspoints = crosspoints_of(table, event->link->server_id);
        crosspoints->touched = copy_to_row;
        crosspoints->self = &change;
        lt_crosspoints_apply(crosspoints, event->route, &event->origin);
        crosspoints->self = NULL;
    }
}

static void describe_named(GString *cell, Named named, bool on_panels, const char *otherwise) {
    if (!(named.id & LT_NAMED))
        g_string_append_printf(cell, "%u", named.id);
    if (!(named.id & LT_NAMED) && on_panels)
        g_string_append_printf(cell, " (panel %u)", named.id + 1);
    if (named.name)
        g_string_append_printf(cell, "%s%s", cell->len ? " " : "", named.name);
    if (named.id == LT_NO_ID)
        g_string_append(cell, otherwise);
}

static void describe(const void *data, GString **cells) {
    const Row *row = data;
    const LtConnection *now = &row->now;
    g_string_append(*cells, row->router);
    if (row->matrix != LT_NO_MATRIX)
        g_string_append_printf(*cells, ", matrix %d", row->matrix);
    describe_named(*++cells, row->dest, !row->from_one, "");
    describe_named(*++cells, row->level, false, row->other_levels ? "any others" : "all");
    if (now->state == LT_CONNECTION_UNKNOWN) {
        g_string_append(*++cells, "unknown");
        g_string_append(*++cells, "take refused");
        return;
    }
    describe_named(*++cells, row->source, !row->from_one, "none");
    g_string_append(*++cells, now->state == LT_CONNECTION_REPORTED ? "reported" : "asked for");
    g_string_append(*++cells, now->by ? now->by : now->changes ? "another controller or a panel" : "");
    g_string_append_printf(*++cells, "%u", now->frame);
    g_string_append_printf(*++cells, "%u", now->changes);
}

/* What has no number comes first, in the order of its names. */
static int compare_named(Named a, Named b) {
    if (a.id & b.id & LT_NAMED)
        return g_strcmp0(a.name, b.name);
    return LT_COMPARE((int32_t)a.id, (int32_t)b.id);
}

static int compare(const void *left, const void *right) {
    const Row *a = left, *b = right;
    if (a->server_id != b->server_id)
        return LT_COMPARE(a->server_id, b->server_id);
    if (a->matrix != b->matrix)
        return LT_COMPARE(a->matrix, b->matrix);
    int order = compare_named(a->dest, b->dest);
    return order ? order : compare_named(a->level, b->level);
}

static const LtColumn columns[] = {
    {"Router", false}, {"Destination", false}, {"Level", false},       {"Source", false},
    {"State", false},  {"Changed by", false},  {"Since packet", true}, {"Changes", true},
};

const LtTableType lt_crosspoint_table = {
    .columns = columns,
    .column_count = G_N_ELEMENTS(columns),
    .row_size = sizeof(Row),
    .count = count,
    .describe = describe,
    .compare = compare,
    .if_empty = "no crosspoints",
};
