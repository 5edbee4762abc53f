/* SPDX-License-Identifier: GPL-2.0-or-later
 * Names that a capture gives to numbers, as they stood at each element. */
#include "plugins/common/names.h"

#include <string.h>

typedef struct Entry Entry;

typedef struct {
    uint32_t since; /* the index of the element that said so */
    const Entry *partner;
} Version;

/* A number with the names that it has had, or a name with the numbers that have had it. */
struct Entry {
    uint32_t server_id, space, number;
    uint32_t version_count;
    const char *name; /* NULL in a number's entry */
    Version *versions;
};

struct LtNames {
    wmem_map_t *entries;
};

static unsigned hash_entry(const void *key) {
    const Entry *entry = key;
    const uint32_t parts[] = {entry->server_id, entry->space, entry->name ? wmem_str_hash(entry->name) : entry->number};
    return wmem_strong_hash((const uint8_t *)parts, sizeof parts);
}

static gboolean same_entry(const void *left, const void *right) {
    const Entry *a = left, *b = right;
    return a->server_id == b->server_id && a->space == b->space && a->number == b->number &&
           g_strcmp0(a->name, b->name) == 0;
}

LtNames *lt_names_new(void) {
    LtNames *names = wmem_new(wmem_epan_scope(), LtNames);
    names->entries = wmem_map_new_autoreset(wmem_epan_scope(), wmem_file_scope(), hash_entry, same_entry);
    return names;
}

static Entry number_key(const LtUnit *unit, uint32_t space, uint32_t number) {
    return (Entry){.server_id = unit->link->server_id, .space = space, .number = number};
}

static Entry name_key(const LtUnit *unit, uint32_t space, const uint8_t *name, size_t length, LtText *text) {
    lt_text_clear(text);
    lt_text_wire(text, name, MIN(length, LT_NAME_LIMIT));
    return (Entry){.server_id = unit->link->server_id, .space = space, .name = text->text};
}

static Entry *entry_for(LtNames *names, Entry key) {
    Entry *entry = wmem_map_lookup(names->entries, &key);
    if (!entry) {
        entry = wmem_memdup(wmem_file_scope(), &key, sizeof key);
        entry->name = key.name ? wmem_strdup(wmem_file_scope(), key.name) : NULL;
        wmem_map_insert(names->entries, entry, entry);
    }
    return entry;
}

static void set_partner(Entry *entry, const Entry *partner, uint32_t since) {
    size_t count = entry->version_count;
    if (count && entry->versions[count - 1].partner == partner)
        return;
    if ((count & (count - 1)) == 0)
        entry->versions = wmem_realloc(wmem_file_scope(), entry->versions, MAX(2 * count, 1) * sizeof(Version));
    entry->versions[entry->version_count++] = (Version){since, partner};
}

static const Entry *partner_at(const Entry *entry, uint32_t index) {
    uint32_t low = 0, high = entry ? entry->version_count : 0;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (entry->versions[middle].since < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? entry->versions[low - 1].partner : NULL;
}

void lt_names_learn(LtNames *names, const LtUnit *unit, uint32_t space, uint32_t number, const uint8_t *name,
                    size_t length) {
    if (!unit->first_pass)
        return;
    LtText text;
    Entry *numbered = entry_for(names, number_key(unit, space, number));
    Entry *named = length ? entry_for(names, name_key(unit, space, name, length, &text)) : NULL;
    set_partner(numbered, named, unit->index);
    if (named)
        set_partner(named, numbered, unit->index);
}

const char *lt_names_find(const LtNames *names, const LtUnit *unit, uint32_t space, uint32_t number) {
    const Entry key = number_key(unit, space, number);
    const Entry *named = partner_at(wmem_map_lookup(names->entries, &key), unit->index);
    return named ? named->name : NULL;
}

int64_t lt_names_number(const LtNames *names, const LtUnit *unit, uint32_t space, const uint8_t *name, size_t length) {
    LtText text;
    const Entry key = name_key(unit, space, name, length, &text);
    const Entry *named = wmem_map_lookup(names->entries, &key);
    const Entry *numbered = partner_at(named, unit->index);
    return numbered && partner_at(numbered, unit->index) == named ? (int64_t)numbered->number : -1;
}
