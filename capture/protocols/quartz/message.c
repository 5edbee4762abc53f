/* SPDX-License-Identifier: GPL-2.0-or-later
 * Quartz's commands, and the parsing of a message by its command's pattern. */
#include "capture/protocols/quartz/quartz.h"

#define MOST_DIGITS 9

/* In a pattern, l is a level and L one or more. d, s and n are a destination, a source and another number, and D and S
 * are lists of the first two. t is text to the end, a comma is itself, and - is a source or a dash. What follows ? is
 * there whole or not at all, up to the next |. A pattern that ends in * is repeated. The first row that fits counts. */
const LtQuartzCommand lt_quartz_commands[] = {
    {"S", "Take", "Ld,s", LT_QUARTZ_ROUTE},
    {"U", "Update", "Ld,s", LT_QUARTZ_ROUTE, .from_router = true},
    {"I", "Interrogate", "ld", LT_QUARTZ_TALLY},
    {"L", "List routes", "ld,-", LT_QUARTZ_TALLY},
    {"M", "Multiple take", "?L|D,S?,|*", LT_QUARTZ_DONE},
    {"F", "Fire salvo", "n", LT_QUARTZ_DONE},
    {"A", "Acknowledge", "t", LT_QUARTZ_DONE, .from_router = true},
    {"E", "Error", "", LT_QUARTZ_ERROR, .from_router = true},
    {"P", "The router has restarted", "", LT_QUARTZ_RESTART, .from_router = true},
    {"BL", "Lock", "d", LT_QUARTZ_LOCK, .optional_reply = true},
    {"BU", "Unlock", "d", LT_QUARTZ_LOCK, .optional_reply = true},
    {"BI", "Ask for the lock of", "d", LT_QUARTZ_LOCK},
    {"BA", "Lock of", "d,n", LT_QUARTZ_LOCK, .from_router = true},
    {"RD", "Ask for the name of", "d", LT_QUARTZ_NAME},
    {"RS", "Ask for the name of", "s", LT_QUARTZ_NAME},
    {"RL", "Ask for the name of", "l", LT_QUARTZ_NAME},
    {"RE", "Ask for the long name of", "d", LT_QUARTZ_NAME},
    {"RT", "Ask for the long name of", "s", LT_QUARTZ_NAME},
    {"RM", "Ask for the long name of", "l", LT_QUARTZ_NAME},
    {"RAD", "Name of", "?d,|t", LT_QUARTZ_NAME, .from_router = true},
    {"RAS", "Name of", "?s,|t", LT_QUARTZ_NAME, .from_router = true},
    {"RAL", "Name of", "?l,|t", LT_QUARTZ_NAME, .from_router = true},
    {"RAE", "Long name of", "?d,|t", LT_QUARTZ_NAME, .from_router = true},
    {"RAT", "Long name of", "?s,|t", LT_QUARTZ_NAME, .from_router = true},
    {"RAM", "Long name of", "?l,|t", LT_QUARTZ_NAME, .from_router = true},
    {"WD", "Set the name of", "d,t", LT_QUARTZ_NAME},
    {"WS", "Set the name of", "s,t", LT_QUARTZ_NAME},
    {"WL", "Set the name of", "l,t", LT_QUARTZ_NAME},
    {"WE", "Set the long name of", "d,t", LT_QUARTZ_NAME},
    {"WT", "Set the long name of", "s,t", LT_QUARTZ_NAME},
    {"WM", "Set the long name of", "l,t", LT_QUARTZ_NAME},
    {"QC", "Select salvo", "?n|", LT_QUARTZ_DONE},
    {"QR", "Empty salvo", "?n|", LT_QUARTZ_DONE},
    {"QS", "Set salvo", "?n|", LT_QUARTZ_DONE},
    {"QD", "Delete salvo", "?n|", LT_QUARTZ_DONE},
    {"QL", "List salvo", "?n|", LT_QUARTZ_DONE},
    {"#01", "Are you there?", "", LT_QUARTZ_DONE},
    {"#", "Engineering command", "t", LT_QUARTZ_DONE, .optional_reply = true},
    {"?", "Engineering command", "t", LT_QUARTZ_DONE, .optional_reply = true},
    {"!", "Engineering command", "t", LT_QUARTZ_DONE, .optional_reply = true},
    {"&", "Engineering command", "t", LT_QUARTZ_DONE, .optional_reply = true},
    {"", "Unknown command", "t", LT_QUARTZ_DONE, .optional_reply = true},
};

static const char tally_pattern[] = "Ld,s?,|*";

typedef struct {
    LtQuartzMessage *message;
    const uint8_t *bytes;
    size_t at, end;
} Parser;

static int peek(const Parser *parser) {
    return parser->at < parser->end ? parser->bytes[parser->at] : -1;
}

static bool skip(Parser *parser, int byte) {
    bool found = peek(parser) == byte;
    parser->at += found;
    return found;
}

static bool add_item(Parser *parser, LtQuartzItemType type, size_t length, uint32_t value) {
    parser->message->items[parser->message->count++] =
        (LtQuartzItem){value, (uint16_t)parser->at, (uint16_t)length, type};
    parser->at += length;
    return true;
}

static bool take_level(Parser *parser) {
    int letter = peek(parser);
    return lt_within(letter, 'A', 'Z') &&
           add_item(parser, LT_QUARTZ_LEVEL, 1, letter == 'V' ? 0 : (uint32_t)(letter - 'A') + (letter < 'V'));
}

static bool take_levels(Parser *parser) {
    size_t start = parser->at;
    while (take_level(parser))
        continue;
    return parser->at > start;
}

static bool take_number(Parser *parser, LtQuartzItemType type) {
    uint32_t value = 0;
    size_t length = 0;
    for (; parser->at + length < parser->end && g_ascii_isdigit(parser->bytes[parser->at + length]); length++)
        value = value * 10 + (parser->bytes[parser->at + length] - '0');
    return length && length <= MOST_DIGITS && add_item(parser, type, length, value);
}

static bool take_list(Parser *parser, LtQuartzItemType type) {
    bool taken = take_number(parser, type);
    while (taken && (skip(parser, '+') || skip(parser, '-')))
        taken = take_number(parser, type);
    return taken;
}

static bool take(Parser *parser, char symbol) {
    switch (symbol) {
    case 'l':
        return take_level(parser);
    case 'L':
        return take_levels(parser);
    case 'd':
    case 's':
        return take_number(parser, symbol == 'd' ? LT_QUARTZ_DEST : LT_QUARTZ_SOURCE);
    case 'D':
    case 'S':
        return take_list(parser, symbol == 'D' ? LT_QUARTZ_DEST : LT_QUARTZ_SOURCE);
    case 'n':
        return take_number(parser, LT_QUARTZ_NUMBER);
    case '-':
        return skip(parser, '-') || take_number(parser, LT_QUARTZ_SOURCE);
    case 't':
        return add_item(parser, LT_QUARTZ_TEXT, parser->end - parser->at, 0);
    default:
        return skip(parser, symbol);
    }
}

/* Returns the place of the | that ends it. */
static const char *take_optional(Parser *parser, const char *symbol) {
    size_t at = parser->at, count = parser->message->count;
    while (*symbol != '|' && take(parser, *symbol))
        symbol++;
    if (*symbol != '|') {
        parser->at = at;
        parser->message->count = count;
    }
    return strchr(symbol, '|');
}

static bool follows_pattern(Parser parser, const char *pattern) {
    parser.message->count = 0;
    for (const char *symbol = pattern; *symbol;) {
        if (*symbol == '?')
            symbol = take_optional(&parser, symbol + 1) + 1;
        else if (*symbol == '*')
            symbol = parser.at < parser.end ? pattern : "";
        else if (!take(&parser, *symbol++))
            return false;
    }
    return parser.at == parser.end;
}

const LtQuartzCommand *lt_quartz_command(const uint8_t *bytes, size_t length) {
    for (const LtQuartzCommand *command = lt_quartz_commands;; command++) {
        size_t same = 0;
        while (command->letters[same] && 1 + same < length && (uint8_t)command->letters[same] == bytes[1 + same])
            same++;
        if (!command->letters[same])
            return command;
    }
}

/* Engineers' commands and unknown ones have no row each, so their own digits or letters name them. */
static size_t command_length(const LtQuartzCommand *command, const uint8_t *bytes) {
    size_t length = strlen(command->letters);
    bool numbered = *command->letters == '#', lettered = !numbered && !g_ascii_isupper(*command->letters);
    while ((numbered && length < strlen("#01") && g_ascii_isdigit(bytes[1 + length])) ||
           (lettered && g_ascii_isalpha(bytes[1 + length])))
        length++;
    return length;
}

void lt_quartz_parse(LtQuartzMessage *message, const uint8_t *bytes, size_t length) {
    message->command = NULL;
    message->count = 0;
    message->well_formed = false;
    if (length < 2 || length > LT_QUARTZ_LONGEST || bytes[0] != '.' || bytes[length - 1] != '\r')
        return;
    const LtQuartzCommand *command = message->command = lt_quartz_command(bytes, length);
    message->command_length = command_length(command, bytes);
    const Parser parser = {message, bytes, 1 + message->command_length, length - 1};
    bool tally = command->from_router && command->topic == LT_QUARTZ_DONE && follows_pattern(parser, tally_pattern);
    message->topic = tally ? LT_QUARTZ_TALLY : command->topic;
    message->well_formed =
        tally || (follows_pattern(parser, command->pattern) && message->command_length && !g_ascii_islower(bytes[1]));
}

const LtQuartzItem *lt_quartz_item(const LtQuartzMessage *message, LtQuartzItemType type) {
    for (const LtQuartzItem *item = message->items; item < message->items + message->count; item++) {
        if (item->type == type)
            return item;
    }
    return NULL;
}

bool lt_quartz_next_route(const LtQuartzMessage *message, size_t *at, LtQuartzRoute *route) {
    *route = (LtQuartzRoute){0, LT_NO_ID, LT_NO_ID};
    const LtQuartzItem *first = message->items + *at, *item = first, *end = message->items + message->count;
    for (; item < end && item->type == LT_QUARTZ_LEVEL; item++)
        route->levels |= 1U << item->value;
    if (item < end && item->type == LT_QUARTZ_DEST)
        route->dest = item++->value;
    if (item < end && item->type == LT_QUARTZ_SOURCE)
        route->source = item++->value;
    *at += (size_t)(item - first);
    return item > first;
}

void lt_quartz_say_route(LtText *text, const LtQuartzRoute *route, LtLabels labels) {
    static const char letters[] = "VABCDEFGHIJKLMNOPQRSTUWXYZ";
    if (route->source != LT_NO_ID)
        lt_text_id(text, labels, LT_NAMES_OF_SOURCES, "source", route->source);
    if (route->source != LT_NO_ID && route->dest != LT_NO_ID)
        lt_text_add(text, LT_ARROW);
    if (route->dest != LT_NO_ID)
        lt_text_id(text, labels, LT_NAMES_OF_DESTS, "dest", route->dest);
    if (route->levels && route->dest != LT_NO_ID)
        lt_text_add(text, ", ");
    if (route->levels)
        lt_text_add(text, route->levels & (route->levels - 1) ? "levels " : "level ");
    for (uint32_t rest = route->levels; rest; rest &= rest - 1)
        lt_text_part(text, &letters[g_bit_nth_lsf(rest, -1)], 1);
}
