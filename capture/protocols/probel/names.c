/* SPDX-License-Identifier: GPL-2.0-or-later
 * The names that a capture gives to sources, destinations and devices. */
#include "capture/protocols/probel/describe.h"

#include <string.h>

enum { NAMES_OF_SOURCES = 0 };

static uint32_t space(LtProbelField field, const LtProbelValues *values, LtId level) {
    if (field == LT_PROBEL_DEVICE)
        return LT_NAMES_OWN;
    return lt_name_space(field == LT_PROBEL_DEST ? LT_NAMES_OF_DESTS : LT_NAMES_OF_SOURCES,
                         lt_probel_value(values, LT_PROBEL_MATRIX), level);
}

bool lt_probel_has_names(const LtProbelMessage *message) {
    return message->layout && (message->layout->list == LT_PROBEL_NAMES || message->layout->list == LT_PROBEL_ONE_NAME);
}

const uint8_t *lt_probel_entry_name(const LtProbelMessage *message, const LtProbelEntry *entry, size_t *length) {
    const uint8_t *start = message->body + entry->at;
    const uint8_t *limit = start + entry->size;
    const uint8_t *nul = memchr(start, '\0', entry->size);
    const uint8_t *end = nul ? nul : limit;
    while (start < end && *start == ' ')
        start++;
    while (end > start && end[-1] == ' ')
        end--;
    *length = (size_t)(end - start);
    return start;
}

/* Source associations and UMD labels are numbered apart from the sources of a crosspoint, so they name nothing. */
static LtProbelField named_field(const LtProbelMessage *message) {
    if (message->command->topic == LT_PROBEL_DEVICE_NAME)
        return LT_PROBEL_DEVICE;
    if (message->numbered == LT_PROBEL_DEST)
        return LT_PROBEL_DEST;
    bool renames_sources = lt_probel_has(&message->head, LT_PROBEL_NAME_TYPE) &&
                           lt_probel_value(&message->head, LT_PROBEL_NAME_TYPE) == NAMES_OF_SOURCES;
    return renames_sources || message->command->topic == LT_PROBEL_SOURCE_NAMES ? LT_PROBEL_SOURCE : LT_PROBEL_NO_FIELD;
}

/* Controllers ask for the source names of one level and use them on all, so names are also kept for any level. */
void lt_probel_learn_names(LtExchange *exchange, const LtProbelMessage *message) {
    LtProbelField field = lt_probel_has_names(message) ? named_field(message) : LT_PROBEL_NO_FIELD;
    for (size_t i = 0; field != LT_PROBEL_NO_FIELD && i < message->entries; i++) {
        LtProbelEntry entry;
        lt_probel_entry(message, i, &entry);
        LtProbelValues values = lt_probel_entry_values(message, &entry);
        size_t length = 0;
        const uint8_t *name = lt_probel_entry_name(message, &entry, &length);
        uint32_t number = lt_probel_value(&values, field);
        LtId level = field == LT_PROBEL_SOURCE ? lt_probel_value(&values, LT_PROBEL_LEVEL) : LT_NO_ID;
        if (level != LT_NO_ID)
            lt_names_learn(exchange->labels, space(field, &values, LT_NO_ID), number, name, length);
        lt_exchange_learn(exchange, space(field, &values, level), number, (unsigned)entry.size, name, length);
    }
}

const char *lt_probel_label(LtLabels labels, const LtProbelValues *values, LtProbelField field) {
    LtId level = field == LT_PROBEL_SOURCE ? lt_probel_value(values, LT_PROBEL_LEVEL) : LT_NO_ID;
    return lt_label(labels, space(field, values, level), lt_probel_value(values, field));
}

bool lt_probel_uses_labels(const LtProbelMessage *message) {
    unsigned topic = message->command->topic;
    return !lt_probel_has_names(message) && topic != LT_PROBEL_ASSOCIATION_NAMES && topic != LT_PROBEL_UMD_LABELS;
}
