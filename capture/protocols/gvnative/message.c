/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads a message's parameters by its command's layout, in each of the forms that real devices send. */
#include "capture/protocols/gvnative/message.h"

#include <string.h>

enum { LARGEST_INDEX = 0xFFFFF };

bool lt_gvnative_read_hex(const uint8_t *digits, size_t length, uint32_t *number) {
    uint32_t read = 0;
    for (size_t i = 0; i < length; i++) {
        if (!g_ascii_isxdigit(digits[i]))
            return false;
        read = read << 4 | ((digits[i] & 15U) + (digits[i] > '9' ? 9 : 0));
    }
    *number = read;
    return length > 0 && length <= 2 * sizeof *number;
}

static int decimal(const uint8_t *digits, size_t length) {
    int number = 0;
    for (size_t i = 0; i < length; i++) {
        if (!g_ascii_isdigit(digits[i]))
            return -1;
        number = number * 10 + digits[i] - '0';
    }
    return number;
}

static bool is_date(const uint8_t *text, size_t length) {
    static const struct {
        uint8_t at, digits;
        int least, most;
    } parts[] = {{0, 4, 0, 9999}, {4, 2, 1, 12}, {6, 2, 1, 31}, {8, 2, 0, 23}, {10, 2, 0, 59}, {12, 2, 0, 59}};
    if (length != strlen("yyyymmddhhmmss"))
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++) {
        int number = decimal(text + parts[i].at, parts[i].digits);
        if (number < parts[i].least || number > parts[i].most)
            return false;
    }
    return true;
}

static bool is_word(const uint8_t *text, size_t length, const char *word) {
    return length == strlen(word) && g_ascii_strncasecmp((const char *)text, word, length) == 0;
}

static bool read_syntax(const LtGvnativeParameterType *type, const uint8_t *text, size_t length, uint32_t *number) {
    switch (type->syntax) {
    case GV_AS_TEXT:
        return true;
    case GV_AS_INDEX:
        return lt_gvnative_read_hex(text, length, number) && *number <= LARGEST_INDEX;
    case GV_AS_CODE:
        return lt_gvnative_read_hex(text, length, number) && *number <= UINT8_MAX;
    case GV_AS_CHANGES:
        return lt_gvnative_read_hex(text, length, number) && *number <= UINT16_MAX;
    case GV_AS_MCPU:
        *number = length >= 2 ? (uint32_t)decimal(text, 2) : UINT32_MAX;
        return *number != UINT32_MAX;
    case GV_AS_FLAG:
        *number = text[0] == (uint8_t)type->set;
        return length == 1 && (*number || text[0] == 'N');
    case GV_AS_SWITCH:
        *number = is_word(text, length, "ON");
        return *number || is_word(text, length, "OFF");
    case GV_AS_DATE:
        return is_date(text, length);
    default:
        return lt_gvnative_read_hex(text, length, number);
    }
}

static LtGvnativeValue typed(const LtGvnativeMessage *message, size_t at, LtGvnativeParameter parameter) {
    LtGvnativeValue value = message->values[at];
    const LtGvnativeParameterType *type = &lt_gvnative_parameters[parameter];
    const uint8_t *text = lt_gvnative_text(message, &value);
    size_t length = value.length;
    /* The port's settings come as Key=value, and the manual also prints "Echo = ON". */
    const uint8_t *equals =
        type->syntax == GV_AS_SWITCH || parameter == GV_CONTROLLABLE ? memchr(text, '=', length) : 0;
    if (equals) {
        const uint8_t *end = text + length;
        text = equals + 1;
        while (text < end && *text == ' ')
            text++;
        length = (size_t)(end - text);
    }
    value.type = parameter;
    value.slot = type->slot;
    value.valid = length > 0 && read_syntax(type, text, length, &value.number);
    return value;
}

/* An HT after the last parameter is optional, whichever way the message goes. */
static void split(LtGvnativeMessage *message) {
    size_t at = LT_GV_HEADER_SIZE, end = message->length - LT_GV_TRAILER_SIZE;
    message->no_separator = at < end && message->bytes[at] != LT_GV_HT;
    for (at += !message->no_separator; at < end; at++) {
        size_t start = at;
        while (at < end && message->bytes[at] != LT_GV_HT)
            at++;
        message->values[message->value_count++] =
            (LtGvnativeValue){(uint16_t)start, (uint16_t)(at - start), GV_OTHER, GV_SLOT_TEXT, at > start, 0};
    }
}

static bool fits(const LtGvnativeMessage *message, size_t at, LtGvnativeParameter parameter) {
    return at < message->value_count && typed(message, at, parameter).valid;
}

/* Routers differ in how many of an entry's optional parameters they send. Two flags show where the next begins. */
static bool entry_begins(const LtGvnativeMessage *message, size_t at) {
    const uint8_t *entry = message->command->entry;
    return entry[0] == GV_PROTECTED && fits(message, at, entry[0]) && fits(message, at + 1, entry[1]);
}

/* How many times the parameter at `layout` is there, from value `at` on. */
static unsigned repeats(const LtGvnativeMessage *message, const uint8_t *layout, size_t at) {
    if (layout[0] == GV_BEGIN_LEVELS)
        return (unsigned)__builtin_popcount(message->values[at - 1].number);
    /* A list of names has indexes only if they were asked for. */
    return layout[1] == GV_ON_TIE_LINE && fits(message, at, GV_ON_TIE_LINE) ? 0 : 1;
}

/* A router may have an empty name for something. A controller cannot use one. */
static bool may_be_empty(const LtGvnativeMessage *message, LtGvnativeParameter parameter) {
    return lt_gvnative_from_router(message->command) && lt_gvnative_parameters[parameter].syntax == GV_AS_TEXT;
}

static size_t read_layout(LtGvnativeMessage *message, const uint8_t *layout, size_t at) {
    for (bool optional = false; *layout != GV_END; layout++) {
        if (*layout == GV_OPTIONAL) {
            optional = true;
            continue;
        }
        if (optional && entry_begins(message, at))
            break;
        for (unsigned left = repeats(message, layout, at); left > 0; left--) {
            bool there = at < message->value_count, empty = !there || message->values[at].length == 0;
            if (empty && !optional && !message->missing && !may_be_empty(message, *layout))
                message->missing = *layout;
            if (!there)
                return at;
            message->values[at] = typed(message, at, *layout);
            message->bare = message->bare && (empty || !optional || *layout == GV_ERROR_COMMAND);
            at++;
        }
    }
    return at;
}

static bool only_empty_from(const LtGvnativeMessage *message, size_t at) {
    while (at < message->value_count && message->values[at].length == 0)
        at++;
    return at == message->value_count;
}

static void read_entries(LtGvnativeMessage *message) {
    size_t at = message->head_count;
    while (at < message->value_count && (message->values[at].length || !only_empty_from(message, at))) {
        message->entry_starts[message->entry_count++] = (uint16_t)at;
        at = read_layout(message, message->command->entry, at);
        message->bare = false;
    }
    message->value_count = at;
    if (message->entry_count == 0 && !message->missing && !lt_gvnative_from_router(message->command))
        message->missing = message->command->entry[0];
}

const LtGvnativeCommand *lt_gvnative_message_command(const uint8_t *bytes, size_t length, bool from_router) {
    size_t end = length - LT_GV_TRAILER_SIZE, start = LT_GV_HEADER_SIZE;
    start += start < end && bytes[start] == LT_GV_HT;
    return lt_gvnative_command_find(bytes + LT_GV_AT_CODE, bytes + start, end - start, from_router);
}

void lt_gvnative_message_read(LtGvnativeMessage *message, const uint8_t *bytes, size_t length,
                              const LtGvnativeCommand *command, LtGvnativeRoom *room) {
    *message = (LtGvnativeMessage){.bytes = bytes,
                                   .length = length,
                                   .command = command,
                                   .values = room->values,
                                   .entry_starts = room->entry_starts,
                                   .bare = true};
    split(message);
    message->head_count = read_layout(message, command->head, 0);
    if (command->entry_text) {
        read_entries(message);
    } else {
        message->bare = message->bare && only_empty_from(message, message->head_count);
        message->head_count = message->value_count;
    }
}

const LtGvnativeValue *lt_gvnative_value(LtGvnativeValues values, LtGvnativeParameter type) {
    for (const LtGvnativeValue *value = values.begin; value < values.end; value++)
        if (value->type == type && value->valid)
            return value;
    return NULL;
}

static const LtGvnativeValue *in_slot(LtGvnativeValues values, char slot) {
    for (const LtGvnativeValue *value = values.begin; value < values.end; value++)
        if (value->slot == slot && value->valid)
            return value;
    return NULL;
}

const LtGvnativeValue *lt_gvnative_slot(const LtGvnativeMessage *message, size_t entry, char slot) {
    const LtGvnativeValue *value = in_slot(lt_gvnative_entry(message, entry), slot);
    return value ? value : in_slot(lt_gvnative_head(message), slot);
}

uint32_t lt_gvnative_levels(const LtGvnativeMessage *message, size_t entry) {
    const LtGvnativeValue *value = lt_gvnative_slot(message, entry, GV_SLOT_LEVELS);
    if (!value)
        return GV_ALL_LEVELS;
    if (value->type != GV_LEVEL)
        return value->number;
    return value->number < GV_LEVEL_COUNT ? UINT32_C(1) << value->number : 0;
}

static bool reads(const LtGvnativeMessage *message, const LtGvnativeValue *value, const char *text) {
    return value->length == strlen(text) && memcmp(lt_gvnative_text(message, value), text, value->length) == 0;
}

bool lt_gvnative_is_no_source(const LtGvnativeMessage *message, const LtGvnativeValue *source) {
    bool indexed = lt_gvnative_parameters[source->type].syntax == GV_AS_INDEX;
    return indexed ? source->number >= GV_NO_SOURCE : reads(message, source, "NO_XPT");
}

const LtGvnativeValue *lt_gvnative_blamed_command(const LtGvnativeMessage *message) {
    const LtGvnativeValue *letters = lt_gvnative_value(lt_gvnative_head(message), GV_ERROR_COMMAND);
    return letters && !reads(message, letters, "MC") ? letters : NULL;
}
