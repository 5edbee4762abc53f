/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads a Pro-Bel message by its command's layout. */
#include "capture/protocols/probel/probel.h"

enum { LEVEL_MAP_BYTES = 4, LEVELS_PER_BYTE = 7, LOCKS_PER_BYTE = 4, NAMES_OF_DESTS = 2 };

static void read_parts(LtProbelValues *values, const LtProbelPart *part, const uint8_t *bytes, size_t length) {
    for (; part->field != LT_PROBEL_NO_FIELD; part++) {
        if (part->at >= length || part->low_at >= length)
            continue;
        unsigned high = (unsigned)(bytes[part->at] & part->mask) >> __builtin_ctz(part->mask);
        lt_probel_set(values, part->field, high * (part->low_mask + 1U) + (bytes[part->low_at] & part->low_mask));
    }
}

static uint32_t level_map(const uint8_t *body) {
    uint32_t map = 0;
    for (size_t i = 0; i < LEVEL_MAP_BYTES; i++)
        map = map << LEVELS_PER_BYTE | (body[i] & 0x7FU);
    return map;
}

static unsigned nth_level(uint32_t map, size_t index) {
    while (index-- > 0)
        map &= map - 1;
    return (unsigned)__builtin_ctz(map);
}

/* For a code that is not known, the names are taken to fill the message. */
static size_t name_width(const LtProbelMessage *message, size_t room) {
    static const uint8_t widths[] = {4, 8, 12, 16, 32};
    size_t code = lt_probel_value(&message->head, LT_PROBEL_NAME_LENGTH);
    size_t count = lt_probel_value(&message->head, LT_PROBEL_ENTRIES);
    return code < G_N_ELEMENTS(widths) ? widths[code] : MAX(room / MAX(count, 1), 1);
}

static size_t promised_entries(const LtProbelMessage *message, size_t room) {
    const LtProbelLayout *layout = message->layout;
    size_t count = lt_probel_value(&message->head, LT_PROBEL_ENTRIES);
    switch (layout->list) {
    case LT_PROBEL_COUNTED_RESET:
        return count == LT_PROBEL_RESET ? 0 : count;
    case LT_PROBEL_ONE_NAME:
        return 1;
    case LT_PROBEL_LEVELS:
        return (size_t)__builtin_popcount(level_map(message->body));
    case LT_PROBEL_LOCKS:
        return (size_t)(MAX(lt_probel_value(&message->head, LT_PROBEL_SIZE), layout->size) - layout->size);
    case LT_PROBEL_REST:
        return room / layout->entry_size;
    default:
        return count;
    }
}

static void measure_list(LtProbelMessage *message) {
    const LtProbelLayout *layout = message->layout;
    size_t room = message->length - layout->size;
    size_t promised = promised_entries(message, room);
    message->entry_size = layout->list == LT_PROBEL_NAMES ? name_width(message, room) : layout->entry_size;
    message->expected = layout->size + promised * message->entry_size;
    message->entries = MIN(promised, room / message->entry_size);
    if (layout->list == LT_PROBEL_LOCKS)
        message->entries *= LOCKS_PER_BYTE;
    bool renames_dests = lt_probel_value(&message->head, LT_PROBEL_NAME_TYPE) == NAMES_OF_DESTS;
    message->numbered = renames_dests ? LT_PROBEL_DEST : layout->numbered;
}

static void leave_unread(LtProbelMessage *message, size_t expected) {
    message->layout = NULL;
    message->expected = expected;
    message->head.present = 0;
    message->numbered = LT_PROBEL_NO_FIELD;
    message->entries = message->entry_size = 0;
}

void lt_probel_read(LtProbelMessage *message, const LtProbelCommand *command, const uint8_t *data, size_t length) {
    const LtProbelLayout *layout = command->layout;
    message->code = data[0];
    message->command = command;
    message->body = data + 1;
    message->length = length - 1;
    leave_unread(message, layout ? layout->size : message->length);
    if (layout && message->length >= layout->size) {
        message->layout = layout;
        if (command->traits & LT_PROBEL_OPEN || message->length <= (size_t)layout->size + layout->optional)
            message->expected = message->length;
        read_parts(&message->head, layout->head, message->body, message->length);
        if (layout->list != LT_PROBEL_NO_LIST)
            measure_list(message);
    }
    if (command->traits & LT_PROBEL_INFERRED && message->expected != message->length)
        leave_unread(message, message->length);
}

void lt_probel_entry(const LtProbelMessage *message, size_t index, LtProbelEntry *entry) {
    const LtProbelLayout *layout = message->layout;
    bool locks = layout->list == LT_PROBEL_LOCKS;
    entry->size = message->entry_size;
    entry->at = layout->size + (locks ? index / LOCKS_PER_BYTE : index * entry->size);
    entry->values.present = 0;
    read_parts(&entry->values, layout->entry, message->body + entry->at, entry->size);
    if (locks)
        lt_probel_set(&entry->values, LT_PROBEL_LOCKED, message->body[entry->at] >> index % LOCKS_PER_BYTE & 1U);
    if (layout->list == LT_PROBEL_LEVELS)
        lt_probel_set(&entry->values, message->numbered, nth_level(level_map(message->body), index));
    else if (message->numbered != LT_PROBEL_NO_FIELD)
        lt_probel_set(&entry->values, message->numbered,
                      lt_probel_value(&message->head, LT_PROBEL_FIRST) + (unsigned)index);
}

LtProbelValues lt_probel_entry_values(const LtProbelMessage *message, const LtProbelEntry *entry) {
    LtProbelValues values = message->head;
    for (LtProbelField field = 0; field < LT_PROBEL_FIELD_COUNT; field++)
        if (lt_probel_has(&entry->values, field))
            lt_probel_set(&values, field, entry->values.of[field]);
    return values;
}

uint16_t lt_probel_subject(const LtProbelMessage *message) {
    return message->layout ? lt_probel_value(&message->head, message->layout->subject) : 0;
}

LtProbelGist lt_probel_gist(const LtProbelMessage *message) {
    return (LtProbelGist){LT_PROBEL_MESSAGE, message->command, message->code, lt_probel_subject(message),
                          message->head};
}

static bool agree(const LtProbelGist *request, const LtProbelGist *reply, LtProbelField field) {
    return !lt_probel_has(&request->head, field) ||
           lt_probel_value(&request->head, field) == lt_probel_value(&reply->head, field);
}

bool lt_probel_answers(const void *cause, const void *effect) {
    const LtProbelGist *request = cause, *reply = effect;
    const LtProbelCommand *asked = request->command;
    if (reply->kind == LT_PROBEL_ACK || reply->kind == LT_PROBEL_NAK)
        return request->kind == LT_PROBEL_MESSAGE;
    if (!asked || !reply->command)
        return false;
    if (reply->command->topic == LT_PROBEL_REFUSAL)
        return lt_probel_value(&reply->head, LT_PROBEL_REFUSED) == request->code;
    if (!(asked->traits & LT_PROBEL_REQUEST) || asked->topic == LT_PROBEL_NO_TOPIC ||
        !lt_probel_is(reply->command, LT_PROBEL_REPLY, asked->topic))
        return false;
    if (asked->traits & LT_PROBEL_ALL)
        return true;
    return request->subject == reply->subject && (lt_probel_lists(asked) || (agree(request, reply, LT_PROBEL_MATRIX) &&
                                                                             agree(request, reply, LT_PROBEL_LEVEL) &&
                                                                             agree(request, reply, LT_PROBEL_SOURCE)));
}

LtLine lt_probel_usual_line(const LtProbelCommand *command) {
    bool reply = command->traits & LT_PROBEL_REPLY;
    bool reversed = command->traits & LT_PROBEL_REVERSED;
    return reply == reversed ? LT_LINE_A : LT_LINE_B;
}

LtCut lt_probel_cut_rest(LtProbelKind kind, size_t length, bool final) {
    bool full = length >= LT_PROBEL_LONGEST;
    if (!final && !full)
        return (LtCut){0};
    return (LtCut){.length = length, .kind = kind, .faulty = true, .unfinished = !full && kind != LT_PROBEL_STRAY};
}

uint8_t lt_probel_sum(const uint8_t *bytes, size_t length) {
    unsigned sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += bytes[i];
    return (uint8_t)sum;
}
