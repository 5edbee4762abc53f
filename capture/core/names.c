/* SPDX-License-Identifier: GPL-2.0-or-later
 * Names that a router gives to numbers, as they stood at each message. */
#include "capture/core/names.h"

#include "capture/core/hash.h"

#include "capture/core/text.h"

enum { MOST_WITHOUT_HISTORY = 1 << 17, ANY_LEVEL_MASK = 0xFFFF, GIVEN_FORM = INT_MAX };

typedef struct {
    uint32_t since; /* the index of the message after the one that said so */
    LtId partner;
} Version;

/* A number with the names that it has had, or a name with the numbers that have had it. */
typedef struct {
    uint64_t key; /* its space and its id */
    uint32_t version_count;
    unsigned form; /* of the latest name */
    Version *versions;
} Entry;

struct LtNames {
    bool history;
    GHashTable *entries; /* NULL until a name is learnt */
    GHashTable *ids;     /* from a name. NULL until one is met */
    GPtrArray *texts;    /* by id */
};

static uint64_t changes;

uint64_t lt_names_changes(void) {
    return changes;
}

static void free_entry(void *entry) {
    g_free(((Entry *)entry)->versions);
    g_free(entry);
}

LtNames *lt_names_new(bool history) {
    LtNames *names = g_new0(LtNames, 1);
    names->history = history;
    return names;
}

void lt_names_free(LtNames *names) {
    g_clear_pointer(&names->entries, g_hash_table_unref);
    g_clear_pointer(&names->ids, g_hash_table_unref);
    g_clear_pointer(&names->texts, g_ptr_array_unref);
    g_free(names);
}

LtId lt_names_id(LtNames *names, const uint8_t *name, size_t length) {
    if (!names->ids) {
        names->ids = g_hash_table_new(g_str_hash, g_str_equal);
        names->texts = g_ptr_array_new_with_free_func(g_free);
    }
    LtText text;
    lt_text_clear(&text);
    lt_text_name(&text, name, MIN(length, LT_NAME_LIMIT));
    LtId id = GPOINTER_TO_UINT(g_hash_table_lookup(names->ids, text.text));
    if (id)
        return id;
    if (!names->history && names->texts->len == MOST_WITHOUT_HISTORY)
        return LT_NO_ID;
    char *kept = g_strdup(text.text);
    id = LT_NAMED | names->texts->len;
    g_ptr_array_add(names->texts, kept);
    g_hash_table_insert(names->ids, kept, GUINT_TO_POINTER(id));
    return id;
}

/* Returns the partner that it replaces, if that had the same form, or LT_NO_ID. */
static LtId set_partner(LtLabels labels, uint32_t space, LtId id, LtId partner, unsigned form) {
    LtNames *names = labels.names;
    if (!names->entries)
        names->entries = g_hash_table_new_full(lt_hash_packed, g_int64_equal, free_entry, NULL);
    uint64_t key = (uint64_t)space << 32 | id;
    Entry *entry = g_hash_table_lookup(names->entries, &key);
    if (!entry) {
        if (!names->history && g_hash_table_size(names->entries) == MOST_WITHOUT_HISTORY)
            return LT_NO_ID;
        entry = g_new0(Entry, 1);
        entry->key = key;
        g_hash_table_add(names->entries, entry);
    }
    LtId old = entry->version_count ? entry->versions[entry->version_count - 1].partner : LT_NO_ID;
    bool same_form = entry->form == form;
    entry->form = form;
    if (entry->version_count && old == partner)
        return LT_NO_ID;
    size_t count = names->history ? entry->version_count : 0;
    if ((count & (count - 1)) == 0)
        entry->versions = g_renew(Version, entry->versions, MAX(2 * count, 1));
    entry->versions[count] = (Version){form == GIVEN_FORM ? 0 : labels.index + 1, partner};
    entry->version_count = (uint32_t)count + 1;
    changes++;
    return same_form ? old : LT_NO_ID;
}

static LtId partner_of(LtLabels labels, uint32_t space, LtId id) {
    uint64_t key = (uint64_t)space << 32 | id;
    const Entry *entry = labels.names->entries ? g_hash_table_lookup(labels.names->entries, &key) : NULL;
    uint32_t low = 0, high = entry ? entry->version_count : 0;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (entry->versions[middle].since <= labels.index)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? entry->versions[low - 1].partner : LT_NO_ID;
}

const char *lt_names_learn_form(LtLabels labels, uint32_t space, uint32_t number, unsigned form, const uint8_t *name,
                                size_t length) {
    LtId named = length ? lt_names_id(labels.names, name, length) : LT_NO_ID;
    LtId old = set_partner(labels, space, number, named, form);
    if (named != LT_NO_ID)
        set_partner(labels, space, named, number, form);
    return old == LT_NO_ID ? NULL : lt_label(labels, space, old);
}

void lt_names_learn(LtLabels labels, uint32_t space, uint32_t number, const uint8_t *name, size_t length) {
    lt_names_learn_form(labels, space, number, 0, name, length);
}

void lt_names_give(LtNames *names, const LtNamed *named) {
    LtId id = lt_names_id(names, (const uint8_t *)named->name, strlen(named->name));
    set_partner((LtLabels){names}, named->space, named->number, id, GIVEN_FORM);
}

void lt_names_list(const LtNames *names, GArray *list) {
    if (!names->entries)
        return;
    GHashTableIter entries;
    g_hash_table_iter_init(&entries, names->entries);
    for (void *at; g_hash_table_iter_next(&entries, &at, NULL);) {
        const Entry *entry = at;
        LtId latest = entry->versions[entry->version_count - 1].partner;
        if (entry->key & LT_NAMED || latest == LT_NO_ID)
            continue;
        LtNamed named = {(uint32_t)(entry->key >> 32), (uint32_t)entry->key,
                         g_strdup(names->texts->pdata[latest & ~LT_NAMED])};
        g_array_append_val(list, named);
    }
}

const char *lt_label(LtLabels labels, uint32_t space, LtId id) {
    if (!labels.names->texts)
        return NULL;
    LtId named = id & LT_NAMED ? id : partner_of(labels, space, id);
    if (named == LT_NO_ID && space > ANY_LEVEL_MASK)
        named = partner_of(labels, space & ANY_LEVEL_MASK, id);
    return (named & ~LT_NAMED) < labels.names->texts->len ? labels.names->texts->pdata[named & ~LT_NAMED] : NULL;
}

LtId lt_label_resolve(LtLabels labels, uint32_t space, LtId id) {
    if (id == LT_NO_ID || !(id & LT_NAMED))
        return id;
    LtId number = partner_of(labels, space, id);
    return number != LT_NO_ID && partner_of(labels, space, number) == id ? number : id;
}

void lt_text_id(LtText *text, LtLabels labels, uint32_t space, const char *word, LtId id) {
    const char *label = text && id != LT_NO_ID ? lt_label(labels, space, id) : NULL;
    lt_text_add(text, label ? label : word);
    if (!label && !(id & LT_NAMED)) {
        lt_text_add(text, " ");
        lt_text_number(text, id);
    }
}
