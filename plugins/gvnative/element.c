/* SPDX-License-Identifier: GPL-2.0-or-later
 * What an element speaks of: the two ends, and destinations and sources, whether by index or by name. */
#include "plugins/gvnative/element.h"

#include <string.h>

LtNames *gv_names;

static wmem_map_t *ids_by_name;
static wmem_array_t *names_by_id;

const char *gv_device(const GvElement *element, GvEnd end) {
    const LtStreamLink *link = element->unit->link;
    bool swapped = link->tcp && element->note->flags & GV_NOTE_SWAPPED;
    return link->names[(end == GV_ROUTER) != swapped ? LT_LINE_B : LT_LINE_A];
}

void gv_add_finding(const GvElement *element, GvFinding finding) {
    finding.next = element->note->findings;
    element->note->findings = wmem_memdup(wmem_file_scope(), &finding, sizeof finding);
}

static void start_capture(void) {
    ids_by_name = wmem_map_new(wmem_file_scope(), wmem_str_hash, g_str_equal);
    names_by_id = wmem_array_new(wmem_file_scope(), sizeof(char *));
}

void gv_ids_register(void) {
    gv_names = lt_names_new();
    register_init_routine(start_capture);
}

static size_t unpadded(const uint8_t *name, size_t length) {
    while (length > 0 && name[length - 1] == ' ')
        length--;
    return length;
}

GvId gv_name_id(const uint8_t *name, size_t length) {
    LtText text;
    lt_text_clear(&text);
    lt_text_wire(&text, name, unpadded(name, MIN(length, LT_NAME_LIMIT)));
    GvId id = GPOINTER_TO_UINT(wmem_map_lookup(ids_by_name, text.text));
    if (!id) {
        char *kept = wmem_strdup(wmem_file_scope(), text.text);
        id = GV_NAMED | wmem_array_get_count(names_by_id);
        wmem_array_append_one(names_by_id, kept);
        wmem_map_insert(ids_by_name, kept, GUINT_TO_POINTER(id));
    }
    return id;
}

GvId gv_id(const GvMessage *message, const GvValue *value) {
    if (!value)
        return GV_NO_ID;
    bool named = gv_parameters[value->type].syntax == GV_AS_TEXT;
    return named ? gv_name_id(gv_text(message, value), value->length) : value->number;
}

const char *gv_id_name(const LtUnit *unit, GvNameSpace space, GvId id) {
    if (id == GV_NO_ID)
        return NULL;
    if (id & GV_NAMED)
        return *(char **)wmem_array_index(names_by_id, id & ~GV_NAMED);
    return lt_names_find(gv_names, unit, space, id);
}

GvId gv_resolve(const LtUnit *unit, GvNameSpace space, GvId id) {
    if (id == GV_NO_ID || !(id & GV_NAMED))
        return id;
    const char *name = gv_id_name(unit, space, id);
    int64_t index = lt_names_number(gv_names, unit, space, (const uint8_t *)name, strlen(name));
    return index < 0 ? id : (GvId)index;
}

GvRoute gv_route(const GvMessage *message, size_t entry) {
    const GvValue *source = gv_slot(message, entry, GV_SLOT_SOURCE);
    return (GvRoute){
        .dest = gv_id(message, gv_slot(message, entry, GV_SLOT_DEST)),
        .source = source && gv_is_no_source(message, source) ? GV_NO_SOURCE : gv_id(message, source),
        .levels = gv_levels(message, entry),
    };
}

/* In a list of names, each number comes just after its name. An error's definition comes just after its code. */
void gv_learn_names(const GvElement *element) {
    const GvMessage *message = &element->message;
    for (size_t at = 0; at < message->value_count; at++) {
        const GvValue *number = &message->values[at];
        bool error = number->type == GV_DEFINED_ERROR && at + 1 < message->value_count;
        if (!number->valid || (!error && gv_parameters[number->type].syntax != GV_AS_INDEX))
            continue;
        const GvValue *name = error ? number + 1 : number - 1;
        const uint8_t *text = gv_text(message, name);
        lt_names_learn(gv_names, element->unit, error ? GV_ERROR_NAMES : gv_parameters[number->type].names,
                       number->number, text, unpadded(text, name->length));
    }
}
