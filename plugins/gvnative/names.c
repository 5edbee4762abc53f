/* SPDX-License-Identifier: GPL-2.0-or-later
 * Names for the two ends, and for destinations and sources, whether a message gives them by index or by name. */
#include "plugins/gvnative/gvnative.h"

#include <string.h>

LtNames *lt_gvnative_names;

static wmem_map_t *ids_by_name;
static wmem_array_t *names_by_id;

const char *lt_gvnative_device(const LtGvnativeElement *element, LtGvnativeEnd end) {
    const LtStreamLink *link = element->unit->link;
    bool swapped = link->tcp && element->note->flags & GV_NOTE_SWAPPED;
    return link->names[(end == GV_ROUTER) != swapped ? LT_LINE_B : LT_LINE_A];
}

static void start_capture(void) {
    ids_by_name = wmem_map_new(wmem_file_scope(), wmem_str_hash, g_str_equal);
    names_by_id = wmem_array_new(wmem_file_scope(), sizeof(char *));
}

void lt_gvnative_names_register(void) {
    lt_gvnative_names = lt_names_new();
    register_init_routine(start_capture);
}

static size_t unpadded(const uint8_t *name, size_t length) {
    while (length > 0 && name[length - 1] == ' ')
        length--;
    return length;
}

LtGvnativeId lt_gvnative_name_id(const uint8_t *name, size_t length) {
    LtText text;
    lt_text_clear(&text);
    lt_text_wire(&text, name, unpadded(name, MIN(length, LT_NAME_LIMIT)));
    LtGvnativeId id = GPOINTER_TO_UINT(wmem_map_lookup(ids_by_name, text.text));
    if (!id) {
        char *kept = wmem_strdup(wmem_file_scope(), text.text);
        id = GV_NAMED | wmem_array_get_count(names_by_id);
        wmem_array_append_one(names_by_id, kept);
        wmem_map_insert(ids_by_name, kept, GUINT_TO_POINTER(id));
    }
    return id;
}

LtGvnativeId lt_gvnative_id(const LtGvnativeMessage *message, const LtGvnativeValue *value) {
    if (!value)
        return GV_NO_ID;
    bool named = lt_gvnative_parameters[value->type].syntax == GV_AS_TEXT;
    return named ? lt_gvnative_name_id(lt_gvnative_text(message, value), value->length) : value->number;
}

const char *lt_gvnative_id_name(const LtUnit *unit, LtGvnativeNameSpace space, LtGvnativeId id) {
    if (id == GV_NO_ID)
        return NULL;
    if (id & GV_NAMED)
        return *(char **)wmem_array_index(names_by_id, id & ~GV_NAMED);
    return lt_names_find(lt_gvnative_names, unit, space, id);
}

LtGvnativeId lt_gvnative_resolve(const LtUnit *unit, LtGvnativeNameSpace space, LtGvnativeId id) {
    if (id == GV_NO_ID || !(id & GV_NAMED))
        return id;
    const char *name = lt_gvnative_id_name(unit, space, id);
    int64_t index = lt_names_number(lt_gvnative_names, unit, space, (const uint8_t *)name, strlen(name));
    return index < 0 ? id : (LtGvnativeId)index;
}

LtGvnativeRoute lt_gvnative_route(const LtGvnativeMessage *message, size_t entry) {
    const LtGvnativeValue *source = lt_gvnative_slot(message, entry, GV_SLOT_SOURCE);
    return (LtGvnativeRoute){
        .dest = lt_gvnative_id(message, lt_gvnative_slot(message, entry, GV_SLOT_DEST)),
        .source = source && lt_gvnative_is_no_source(message, source) ? GV_NO_SOURCE : lt_gvnative_id(message, source),
        .levels = lt_gvnative_levels(message, entry),
    };
}

/* In a list of names, each number comes just after its name. An error's definition comes just after its code. */
void lt_gvnative_learn_names(const LtGvnativeElement *element) {
    const LtGvnativeMessage *message = &element->message;
    for (size_t at = 0; at < message->value_count; at++) {
        const LtGvnativeValue *number = &message->values[at];
        bool error = number->type == GV_DEFINED_ERROR && at + 1 < message->value_count;
        if (!number->valid || (!error && lt_gvnative_parameters[number->type].syntax != GV_AS_INDEX))
            continue;
        const LtGvnativeValue *name = error ? number + 1 : number - 1;
        const uint8_t *text = lt_gvnative_text(message, name);
        lt_names_learn(lt_gvnative_names, element->unit,
                       error ? GV_ERROR_NAMES : lt_gvnative_parameters[number->type].names, number->number, text,
                       unpadded(text, name->length));
    }
}
