/* SPDX-License-Identifier: GPL-2.0-or-later
 * LRC's types, and the parsing of a message into its arguments and their values. */
#include "capture/protocols/lrc/lrc.h"

#define MOST_DIGITS 9

const LtLrcTypeRow lt_lrc_types[] = {
    [LT_LRC_XPOINT] = {"XPOINT", {"Take", "Ask for the source of", "Connected", "Tally"}},
    [LT_LRC_XPRESET] = {"XPRESET", {"Preset", "Ask for the preset of", "Preset made", "Preset is"}},
    [LT_LRC_XBUFFER] = {"XBUFFER", {"Buffer", "Ask for the buffer", "Buffer changed", "Buffer is"}},
    [LT_LRC_XDISCONNECT] = {"XDISCONNECT", {"Disconnect", "Ask if disconnected", "Disconnected", "Is disconnected"}},
    [LT_LRC_XSALVO] = {"XSALVO", {"Fire salvo", "Ask for salvos", "Salvo changed", "Salvo"}},
    [LT_LRC_LOCK] = {"LOCK", {"Lock", "Ask for the lock of", "Lock changed", "Lock of"}},
    [LT_LRC_PROTECT] = {"PROTECT", {"Protect", "Ask for the protection of", "Protection changed", "Protection of"}},
    [LT_LRC_SRC] = {"SRC", {"Change source", "Ask about sources", "Source changed", "Source"}},
    [LT_LRC_DEST] = {"DEST", {"Change destination", "Ask about destinations", "Destination changed", "Destination"}},
    [LT_LRC_CHANNELS] = {"CHANNELS", {"Change levels", "Ask about levels", "Levels changed", "Levels"}},
    [LT_LRC_PROTOCOL] = {"PROTOCOL", {"Change protocol", "Ask about the protocol", "Protocol changed", "Protocol"}},
    [LT_LRC_CONNECTION] = {"CONNECTION",
                           {"Change connection", "Ask about the connection", "Connection changed", "Connection"}},
    [LT_LRC_DBCHANGE] = {"DBCHANGE", {"Change database", "Ask about the database", "Database changed", "Database"}},
    [LT_LRC_UNKNOWN] = {"", {"Change", "Query", "Notice", "Reply"}},
};

bool lt_lrc_is(const LtLrcMessage *message, LtLrcRange range, const char *text) {
    const uint8_t *bytes = message->bytes + range.offset;
    size_t same = 0;
    while (same < range.length && text[same] && bytes[same] == (uint8_t)text[same])
        same++;
    return same == range.length && !text[same];
}

/* The backslash at the message's end stops every scan. */
static LtLrcRange word_at(const uint8_t *bytes, size_t at) {
    size_t end = at;
    while (g_ascii_isalnum(bytes[end]) || bytes[end] == '_')
        end++;
    return (LtLrcRange){(uint16_t)at, (uint16_t)(end - at)};
}

/* Returns the place after it, or 0 if there is none. */
static size_t take_argument(LtLrcMessage *message, size_t at, size_t end) {
    const uint8_t *bytes = message->bytes;
    LtLrcRange name = word_at(bytes, at);
    uint8_t kind = bytes[at += name.length];
    if (!name.length || (kind != '#' && kind != '$' && kind != '&') || bytes[at + 1] != '{')
        return 0;
    const uint8_t *value = bytes + at + 2, *close = memchr(value, '}', (size_t)(bytes + end - value));
    if (!close)
        return 0;
    message->arguments[message->count++] =
        (LtLrcArgument){name, {(uint16_t)(at + 2), (uint16_t)(close - value)}, kind == '#'};
    return (size_t)(close + 1 - bytes);
}

void lt_lrc_parse(LtLrcMessage *message, const uint8_t *bytes, size_t length) {
    static const char operators[LT_LRC_OPERATOR_COUNT] = {':', '?', '!', '%'};
    message->bytes = NULL;
    message->count = 0;
    message->well_formed = message->lacks_separator = false;
    if (length < 2 || length > LT_LRC_LONGEST || bytes[0] != '~' || bytes[length - 1] != '\\')
        return;
    message->word = word_at(bytes, 1);
    size_t at = 1 + message->word.length, end = length - 1;
    const char *sign = memchr(operators, bytes[at++], sizeof operators);
    if (!sign || !message->word.length)
        return;
    message->bytes = bytes;
    message->operation = (LtLrcOperator)(sign - operators);
    for (message->type = 0;
         message->type < LT_LRC_UNKNOWN && !lt_lrc_is(message, message->word, lt_lrc_types[message->type].word);)
        message->type++;
    while (at && at < end) {
        at = take_argument(message, at, end);
        message->lacks_separator |= at && at < end && bytes[at] != ';';
        at += at && bytes[at] == ';';
    }
    message->well_formed = at == end;
}

const LtLrcArgument *lt_lrc_argument(const LtLrcMessage *message, const char *name) {
    for (size_t i = 0; i < message->count; i++) {
        if (lt_lrc_is(message, message->arguments[i].name, name))
            return &message->arguments[i];
    }
    return NULL;
}

static uint32_t number_of(const LtLrcMessage *message, LtLrcRange range) {
    uint32_t number = 0;
    for (size_t at = range.offset; at < (size_t)range.offset + range.length; at++) {
        if (!g_ascii_isdigit(message->bytes[at]))
            return LT_NO_ID;
        number = number * 10 + (message->bytes[at] - '0');
    }
    return range.length && range.length <= MOST_DIGITS ? number : LT_NO_ID;
}

bool lt_lrc_next_of(const LtLrcMessage *message, const LtLrcArgument *argument, size_t *offset, LtLrcValue *value) {
    if (*offset >= argument->value.length)
        return false;
    uint16_t start = (uint16_t)(argument->value.offset + *offset), length = 0, head = 0;
    while (*offset + length < argument->value.length && message->bytes[start + length] != ',')
        length++;
    while (head < length && message->bytes[start + head] != '.')
        head++;
    *offset += length + 1U;
    *value = (LtLrcValue){{start, length},
                          {start, head},
                          {(uint16_t)(start + head + 1), (uint16_t)MAX(length - head - 1, 0)},
                          .is_name = !argument->is_number};
    value->number = value->is_name ? LT_NO_ID : number_of(message, value->head);
    value->level = number_of(message, value->tail);
    return true;
}

bool lt_lrc_next(const LtLrcMessage *message, const char *name, LtLrcCursor *cursor, LtLrcValue *value) {
    for (; cursor->argument < message->count; cursor->argument++, cursor->offset = 0) {
        const LtLrcArgument *argument = &message->arguments[cursor->argument];
        if (lt_lrc_is(message, argument->name, name) && lt_lrc_next_of(message, argument, &cursor->offset, value))
            return true;
    }
    return false;
}
