/* SPDX-License-Identifier: GPL-2.0-or-later
 * Says in one line what a message does: "Take CAM 1 → MON 2, level 0". */
#include "plugins/probel/probel.h"

static const char *lead_of(const LtProbelCommand *command) {
    return command->topic == LT_PROBEL_TAKE || command->topic == LT_PROBEL_TALLY ? " " : ": ";
}

static void say_name(const LtProbelMessage *message, const LtProbelEntry *entry, const char *lead, LtText *text) {
    size_t length = 0;
    const uint8_t *name = lt_probel_entry_name(message, entry, &length);
    lt_text_add(text, lead);
    lt_text_add(text, length ? "" : "(no name)");
    lt_text_name(text, name, length);
}

void lt_probel_describe_entry(const LtPdu *pdu, const LtProbelMessage *message, const LtProbelEntry *entry,
                              LtText *text) {
    LtProbelValues values = lt_probel_entry_values(message, entry);
    lt_probel_say_values(lt_probel_uses_labels(message) ? &pdu->labels : NULL, &values, entry->values.present, "",
                         text);
    if (lt_probel_has_names(message))
        say_name(message, entry, ": ", text);
}

static void say_entries(const LtPdu *pdu, const LtProbelMessage *message, LtText *text) {
    for (size_t i = 0; i < message->entries && !text->full; i++) {
        LtProbelEntry entry;
        lt_probel_entry(message, i, &entry);
        if (lt_probel_has_names(message)) {
            say_name(message, &entry, i ? ", " : ": ", text);
        } else {
            lt_text_add(text, i ? "; " : ": ");
            lt_probel_describe_entry(pdu, message, &entry, text);
        }
    }
}

/* A few entries leave room in the line for what is wrong with the message. */
static void say_list(const LtPdu *pdu, const LtProbelMessage *message, LtText *text) {
    enum { MOST_ENTRIES = 2, MOST_NAMES = 4 };
    LtProbelMessage start = *message;
    start.entries = MIN(message->entries, (size_t)(lt_probel_has_names(message) ? MOST_NAMES : MOST_ENTRIES));
    if (message->layout->list == LT_PROBEL_REST || message->layout->list == LT_PROBEL_LOCKS) {
        lt_text_format(text, ": %zu listed", message->entries);
    } else if (message->layout->list == LT_PROBEL_COUNTED_RESET &&
               lt_probel_value(&message->head, LT_PROBEL_ENTRIES) == LT_PROBEL_RESET) {
        lt_text_add(text, ": the controller has been reset");
    } else if (message->entries == 0) {
        lt_text_add(text, ": empty");
    } else if (lt_probel_has_names(message) || !lt_probel_has(&message->head, LT_PROBEL_FIRST)) {
        say_entries(pdu, &start, text);
        if (start.entries < message->entries)
            lt_text_format(text, " and %zu more", message->entries - start.entries);
    }
}

void lt_probel_describe(const LtPdu *pdu, const LtProbelMessage *message) {
    LtText *text = pdu->info;
    const LtProbelValues *head = &message->head;
    const LtLabels *labels = lt_probel_uses_labels(message) ? &pdu->labels : NULL;
    lt_probel_say_command(message->command, message->code, text);
    if (!message->layout) {
        if (message->length)
            lt_text_format(text, ", %zu byte%s", message->length, plurality(message->length, "", "s"));
    } else if (message->layout->list == LT_PROBEL_NO_LIST) {
        lt_probel_say_values(labels, head, lt_probel_worth_saying(message->command), lead_of(message->command), text);
    } else {
        unsigned first = lt_probel_value(head, LT_PROBEL_FIRST);
        bool ranged = lt_probel_has(head, LT_PROBEL_FIRST) && message->entries > 0;
        if (ranged)
            lt_text_format(text, ", %ss %u to %zu", lt_probel_wordings[message->numbered].word, first,
                           first + message->entries - 1);
        uint64_t said =
            LT_PROBEL_BIT(LT_PROBEL_FIRST) | LT_PROBEL_BIT(LT_PROBEL_ENTRIES) | LT_PROBEL_BIT(LT_PROBEL_NAME_LENGTH);
        lt_probel_say_values(labels, head, lt_probel_worth_saying(message->command) & ~said, ", ", text);
        say_list(pdu, message, text);
    }
}
