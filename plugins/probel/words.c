/* SPDX-License-Identifier: GPL-2.0-or-later
 * Says in one line what a message does: "Take CAM 1 → MON 2, level 0". */
#include "plugins/probel/probel.h"

#define BIT(field) (UINT64_C(1) << (field))

LtProbelValues lt_probel_note_values(const LtProbelElement *element, const LtProbelNote *note) {
    LtProbelValues values = {0};
    const LtProbelLayout *layout = lt_probel_command_of(element, note)->layout;
    if (!(note->flags & NOTE_READ))
        return values;
    for (const LtProbelPart *part = layout->head; part->field != LT_PROBEL_NO_FIELD; part++) {
        if (part->field == layout->subject)
            lt_probel_set(&values, part->field, note->subject);
        else if (part->field == LT_PROBEL_SOURCE || part->field == LT_PROBEL_DEVICE)
            lt_probel_set(&values, part->field, note->operand);
        else if (part->field == LT_PROBEL_MATRIX)
            lt_probel_set(&values, part->field, note->matrix);
        else if (part->field == LT_PROBEL_LEVEL)
            lt_probel_set(&values, part->field, note->level);
    }
    return values;
}

static void say_number(LtText *text, const char *word, unsigned number) {
    lt_text_add(text, word);
    lt_text_add(text, " ");
    lt_text_number(text, number);
}

/* `element` is NULL where names do not belong. */
static void say_end(const LtProbelElement *element, const LtProbelValues *values, LtProbelField field, LtText *text) {
    const char *label = element ? lt_probel_label(element, values, field) : NULL;
    if (label) {
        lt_text_add(text, label);
        return;
    }
    say_number(text, lt_probel_fields[field].word, values->of[field]);
    say_number(text, " (panel", values->of[field] + 1U);
    lt_text_add(text, ")");
}

static void say_detail(const LtProbelElement *element, const LtProbelValues *values, LtProbelField field,
                       LtText *text) {
    const LtProbelFieldType *type = &lt_probel_fields[field];
    if (type->saying == SAY_IF_SET) {
        lt_text_add(text, type->word);
        return;
    }
    const char *said = NULL;
    if (type->field.strings)
        said = try_val_to_str(values->of[field], type->field.strings);
    else if (field == LT_PROBEL_DEVICE && element)
        said = lt_probel_label(element, values, field);
    if (said)
        lt_text_add(text, said);
    else
        say_number(text, type->word, values->of[field]);
}

/* Says the fields in `wanted`, after `lead` if there are any. */
static void say_values(const LtProbelElement *element, const LtProbelValues *values, uint64_t wanted, const char *lead,
                       LtText *text) {
    wanted &= values->present;
    bool source = wanted & BIT(LT_PROBEL_SOURCE);
    bool dest = wanted & BIT(LT_PROBEL_DEST);
    if (source) {
        lt_text_add(text, lead);
        say_end(element, values, LT_PROBEL_SOURCE, text);
    }
    if (dest) {
        lt_text_add(text, source ? LT_ARROW : lead);
        say_end(element, values, LT_PROBEL_DEST, text);
    }
    const char *separator = source || dest ? ", " : lead;
    for (; wanted; wanted &= wanted - 1) {
        LtProbelField field = (LtProbelField)__builtin_ctzll(wanted);
        LtProbelSaying saying = lt_probel_fields[field].saying;
        bool only_if_set = saying == SAY_IF_SET || field == LT_PROBEL_MATRIX;
        if (saying == SAY_NOTHING || (only_if_set && values->of[field] == 0))
            continue;
        lt_text_add(text, separator);
        say_detail(element, values, field, text);
        separator = ", ";
    }
}

static const char *lead_of(const LtProbelCommand *command) {
    return command->topic == LT_PROBEL_TAKE || command->topic == LT_PROBEL_TALLY ? " " : ": ";
}

static uint64_t worth_saying(const LtProbelCommand *command) {
    return lt_probel_ignores_level(command->topic) ? ~BIT(LT_PROBEL_LEVEL) : UINT64_MAX;
}

static void say_command(const LtProbelCommand *command, uint8_t code, LtText *text) {
    if (!command->name)
        say_number(text, "Unknown command", code);
    else
        lt_text_add(text, lt_probel_is(command, LT_PROBEL_REQUEST, LT_PROBEL_TAKE) ? "Take" : command->name);
}

const char *lt_probel_describe_note(const LtProbelElement *element, const LtProbelNote *note, LtText *text) {
    lt_text_clear(text);
    const LtProbelCommand *command = lt_probel_command_of(element, note);
    say_command(command, note->code, text);
    if (command->name && command->topic != LT_PROBEL_TAKE)
        lt_text_format(text, " (%u)", note->code);
    LtProbelValues values = lt_probel_note_values(element, note);
    say_values(element, &values, worth_saying(command), command->topic == LT_PROBEL_TAKE ? " " : ", ", text);
    return text->text;
}

static void say_name(const LtProbelMessage *message, const LtProbelEntry *entry, const char *lead, LtText *text) {
    size_t length = 0;
    const uint8_t *name = lt_probel_entry_name(message, entry, &length);
    lt_text_add(text, lead);
    lt_text_add(text, length ? "" : "(no name)");
    lt_text_wire(text, name, length);
}

void lt_probel_describe_entry(const LtProbelElement *element, const LtProbelMessage *message,
                              const LtProbelEntry *entry, LtText *text) {
    LtProbelValues values = lt_probel_entry_values(message, entry);
    say_values(lt_probel_uses_labels(message) ? element : NULL, &values, entry->values.present, "", text);
    if (lt_probel_has_names(message))
        say_name(message, entry, ": ", text);
}

static void say_entries(const LtProbelElement *element, const LtProbelMessage *message, LtText *text) {
    for (size_t i = 0; i < message->entries && !text->full; i++) {
        LtProbelEntry entry;
        lt_probel_entry(message, i, &entry);
        if (lt_probel_has_names(message)) {
            say_name(message, &entry, i ? ", " : ": ", text);
        } else {
            lt_text_add(text, i ? "; " : ": ");
            lt_probel_describe_entry(element, message, &entry, text);
        }
    }
}

/* A few entries leave room in the line for what is wrong with the message. */
static void say_list(const LtProbelElement *element, const LtProbelMessage *message, LtText *text) {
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
        say_entries(element, &start, text);
        if (start.entries < message->entries)
            lt_text_format(text, " and %zu more", message->entries - start.entries);
    }
}

void lt_probel_describe(const LtProbelElement *element, const LtProbelMessage *message) {
    LtText *text = element->unit->info;
    const LtProbelValues *head = &message->head;
    const LtProbelElement *labels = lt_probel_uses_labels(message) ? element : NULL;
    say_command(message->command, message->code, text);
    if (!message->layout) {
        if (message->length)
            lt_text_format(text, ", %zu byte%s", message->length, plurality(message->length, "", "s"));
    } else if (message->layout->list == LT_PROBEL_NO_LIST) {
        say_values(labels, head, worth_saying(message->command), lead_of(message->command), text);
    } else {
        unsigned first = lt_probel_value(head, LT_PROBEL_FIRST);
        bool ranged = lt_probel_has(head, LT_PROBEL_FIRST) && message->entries > 0;
        if (ranged)
            lt_text_format(text, ", %ss %u to %zu", lt_probel_fields[message->numbered].word, first,
                           first + message->entries - 1);
        uint64_t said = BIT(LT_PROBEL_FIRST) | BIT(LT_PROBEL_ENTRIES) | BIT(LT_PROBEL_NAME_LENGTH);
        say_values(labels, head, worth_saying(message->command) & ~said, ", ", text);
        say_list(element, message, text);
    }
}
