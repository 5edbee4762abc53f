/* SPDX-License-Identifier: GPL-2.0-or-later
 * Destinations and sources, whether a message gives them by index or by name. */
#include "capture/protocols/gvnative/describe.h"

LtId lt_gvnative_name_id(LtNames *names, const LtGvnativeMessage *message, const LtGvnativeValue *value) {
    const uint8_t *name = lt_gvnative_text(message, value);
    return lt_names_id(names, name, lt_unpadded_length(name, MIN(value->length, LT_NAME_LIMIT)));
}

LtId lt_gvnative_id(LtNames *names, const LtGvnativeMessage *message, const LtGvnativeValue *value) {
    if (!value)
        return LT_NO_ID;
    bool named = lt_gvnative_parameters[value->type].syntax == GV_AS_TEXT;
    return named ? lt_gvnative_name_id(names, message, value) : value->number;
}

LtGvnativeRoute lt_gvnative_route(LtNames *names, const LtGvnativeMessage *message, size_t entry) {
    const LtGvnativeValue *source = lt_gvnative_slot(message, entry, GV_SLOT_SOURCE);
    return (LtGvnativeRoute){
        .dest = lt_gvnative_id(names, message, lt_gvnative_slot(message, entry, GV_SLOT_DEST)),
        .source =
            source && lt_gvnative_is_no_source(message, source) ? GV_NO_SOURCE : lt_gvnative_id(names, message, source),
        .levels = lt_gvnative_levels(message, entry),
    };
}

/* In a list of names, each number comes just after its name. An error's definition comes just after its code. */
void lt_gvnative_learn_names(LtExchange *exchange, const LtGvnativeMessage *message) {
    for (size_t at = 0; at < message->value_count; at++) {
        const LtGvnativeValue *number = &message->values[at];
        bool error = number->type == GV_DEFINED_ERROR && at + 1 < message->value_count;
        if (!number->valid || (!error && lt_gvnative_parameters[number->type].syntax != GV_AS_INDEX))
            continue;
        const LtGvnativeValue *name = error ? number + 1 : number - 1;
        const uint8_t *text = lt_gvnative_text(message, name);
        lt_exchange_learn(exchange, error ? GV_ERROR_NAMES : lt_gvnative_parameters[number->type].names, number->number,
                          0, text, lt_unpadded_length(text, name->length));
    }
}
