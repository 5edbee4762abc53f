/* SPDX-License-Identifier: GPL-2.0-or-later
 * The crosspoint table as last seen, with who made each change. */
#include "plugins/common/router-stats-private.h"

#include <string.h>

typedef enum { STATE_UNKNOWN, STATE_ASKED, STATE_REPORTED } State;

typedef struct {
    State state;
    LtNamed source;
    const char *by;
    uint32_t frame, changes;
} Setting;

typedef struct {
    const char *router;
    uint32_t server_id;
    int32_t matrix;
    LtNamed level, dest;
    Setting now, before; /* `before` is what a refusal goes back to */
    bool other_levels;   /* the row is for all levels, but some have rows of their own */
} Row;

/* The keys of one destination's rows. */
typedef struct {
    const char *all_levels;
    wmem_list_t *levels;
} Dest;

/* For each table that is open, a map of its destinations. */
static GHashTable *indexes;

static LtBool forget_index(wmem_allocator_t *scope G_GNUC_UNUSED, wmem_cb_event_t event G_GNUC_UNUSED, void *table) {
    g_hash_table_remove(indexes, table);
    return false;
}

static Dest *find_dest(LtTable *table, const char *key) {
    wmem_allocator_t *scope = lt_table_scope(table);
    if (!indexes)
        indexes = g_hash_table_new(NULL, NULL);
    wmem_map_t *index = g_hash_table_lookup(indexes, table);
    if (!index) {
        index = wmem_map_new(scope, wmem_str_hash, g_str_equal);
        g_hash_table_insert(indexes, table, index);
        wmem_register_callback(scope, forget_index, table);
    }
    Dest *dest = wmem_map_lookup(index, key);
    if (!dest) {
        dest = wmem_new0(scope, Dest);
        dest->levels = wmem_list_new(scope);
        wmem_map_insert(index, wmem_strdup(scope, key), dest);
    }
    return dest;
}

static bool is_given(LtNamed named) {
    return named.number != LT_NO_NUMBER || named.name;
}

static int compare_named(LtNamed a, LtNamed b) {
    if (a.number == LT_NO_NUMBER && b.number == LT_NO_NUMBER)
        return g_strcmp0(a.name, b.name);
    return LT_COMPARE(a.number, b.number);
}

static bool same_named(LtNamed a, LtNamed b) {
    if (a.name && b.name && (a.number == LT_NO_NUMBER || b.number == LT_NO_NUMBER))
        return strcmp(a.name, b.name) == 0;
    return compare_named(a, b) == 0;
}

static const char *keep_text(LtTable *table, const char *kept, const char *text) {
    if (!text || g_strcmp0(kept, text) == 0)
        return text ? kept : NULL;
    return wmem_strdup(lt_table_scope(table), text);
}

/* Adds what `named` says to what is known of the same thing. */
static void learn(LtTable *table, LtNamed *known, LtNamed named) {
    if (named.number != LT_NO_NUMBER)
        known->number = named.number;
    if (named.name)
        known->name = keep_text(table, known->name, named.name);
}

static void update(LtTable *table, Row *row, const LtCrosspoint *crosspoint, uint32_t frame) {
    Setting *now = &row->now;
    bool same = now->state != STATE_UNKNOWN && same_named(now->source, crosspoint->source);
    if (crosspoint->news == LT_CROSSPOINT_REFUSED) {
        if (now->state == STATE_ASKED && (same || !is_given(crosspoint->source)))
            *now = row->before;
        return;
    }
    /* The router has kept the source that it had, so the take changed nothing. */
    if (crosspoint->news == LT_CROSSPOINT_REPORTED && now->state == STATE_ASKED && !same &&
        row->before.state != STATE_UNKNOWN && same_named(row->before.source, crosspoint->source)) {
        *now = row->before;
        same = true;
    }
    if (!same) {
        bool change = now->state != STATE_UNKNOWN || crosspoint->by;
        row->before = *now;
        *now = (Setting){
            .state = STATE_ASKED,
            .source = {LT_NO_NUMBER, NULL},
            .by = keep_text(table, now->by, crosspoint->by),
            .frame = frame,
            .changes = now->changes + change,
        };
    }
    learn(table, &now->source, crosspoint->source);
    if (crosspoint->news == LT_CROSSPOINT_REPORTED)
        now->state = STATE_REPORTED;
}

static char *add_to_key(packet_info *pinfo, const char *key, LtNamed named) {
    if (named.number == LT_NO_NUMBER && named.name)
        return wmem_strdup_printf(pinfo->pool, "%s\n'%s", key, named.name);
    return wmem_strdup_printf(pinfo->pool, "%s\n%d", key, named.number);
}

static void add_row(LtTable *table, Dest *dest, const char *key, const LtRouterEvent *event) {
    const LtNamed nothing = {LT_NO_NUMBER, NULL};
    Row row = {.router = wmem_strdup(lt_table_scope(table), event->link->names[LT_LINE_B]),
               .server_id = event->link->server_id,
               .matrix = event->crosspoint.matrix,
               .level = nothing,
               .dest = nothing};
    char *kept = wmem_strdup(lt_table_scope(table), key);
    if (!is_given(event->crosspoint.level)) {
        dest->all_levels = kept;
    } else {
        wmem_list_append(dest->levels, kept);
        if (dest->all_levels) {
            Row *all = lt_table_row(table, dest->all_levels);
            all->other_levels = true;
            row.now = all->now;
            row.before = all->before;
        }
    }
    *(Row *)lt_table_row(table, key) = row;
}

static void count_crosspoint(LtTable *table, packet_info *pinfo, const LtRouterEvent *event) {
    const LtCrosspoint *crosspoint = &event->crosspoint;
    char *matrix_key = wmem_strdup_printf(pinfo->pool, "%u %d", event->link->server_id, crosspoint->matrix);
    char *dest_key = add_to_key(pinfo, matrix_key, crosspoint->dest);
    Dest *dest = find_dest(table, dest_key);
    if (!is_given(crosspoint->level) && wmem_list_count(dest->levels)) {
        for (wmem_list_frame_t *at = wmem_list_head(dest->levels); at; at = wmem_list_frame_next(at))
            update(table, lt_table_row(table, wmem_list_frame_data(at)), crosspoint, pinfo->num);
        if (!dest->all_levels)
            return;
    }
    char *key = add_to_key(pinfo, dest_key, crosspoint->level);
    if (!((Row *)lt_table_row(table, key))->router)
        add_row(table, dest, key, event);
    Row *row = lt_table_row(table, key);
    learn(table, &row->level, crosspoint->level);
    learn(table, &row->dest, crosspoint->dest);
    update(table, row, crosspoint, pinfo->num);
}

static void count(LtTable *table, packet_info *pinfo, const void *data) {
    for (const LtRouterEvent *event = data; event; event = event->next)
        if (event->kind == LT_EVENT_CROSSPOINT)
            count_crosspoint(table, pinfo, event);
}

static void describe_named(GString *cell, LtNamed named, bool on_panels, const char *otherwise) {
    if (named.number != LT_NO_NUMBER)
        g_string_append_printf(cell, "%d", named.number);
    if (named.number != LT_NO_NUMBER && on_panels)
        g_string_append_printf(cell, " (panel %u)", (unsigned)named.number + 1);
    if (named.name)
        g_string_append_printf(cell, "%s%s", cell->len ? " " : "", named.name);
    if (!is_given(named))
        g_string_append(cell, otherwise);
}

static void describe(const void *data, GString **cells) {
    const Row *row = data;
    const Setting *now = &row->now;
    g_string_append(*cells, row->router);
    if (row->matrix != LT_NO_NUMBER)
        g_string_append_printf(*cells, ", matrix %d", row->matrix);
    describe_named(*++cells, row->dest, true, "");
    describe_named(*++cells, row->level, false, row->other_levels ? "any others" : "all");
    if (now->state == STATE_UNKNOWN) {
        g_string_append(*++cells, "unknown");
        g_string_append(*++cells, "take refused");
        return;
    }
    describe_named(*++cells, now->source, true, "none");
    g_string_append(*++cells, now->state == STATE_REPORTED ? "reported" : "asked for");
    g_string_append(*++cells, now->by ? now->by : now->changes ? "another controller or a panel" : "");
    g_string_append_printf(*++cells, "%u", now->frame);
    g_string_append_printf(*++cells, "%u", now->changes);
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
