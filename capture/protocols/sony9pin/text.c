/* SPDX-License-Identifier: GPL-2.0-or-later
 * AMP on TCP. The client sends a word, four digits of length, that many characters and LF. The server sends bare hex,
 * with or without a SUM. No binary message starts as either does. */
#include "capture/protocols/sony9pin/sony9pin.h"

enum { WORD = 4, DIGITS = 4, PREFIX = WORD + DIGITS, HEADER_DIGITS = 4, CHANNEL_AT = PREFIX + 3 };

static const LtValueName words[] = {{LT_SONY_OPEN, "CRAT"}, {0, "CMDS"}, {LT_SONY_CLOSE, "STOP"}, {0}};

static bool ends_line(uint8_t byte) {
    return byte == '\n' || byte == '\r';
}

static const LtValueName *word_of(const uint8_t *bytes, size_t length) {
    for (const LtValueName *word = words; word->name; word++)
        if (memcmp(bytes, word->name, MIN(length, WORD)) == 0)
            return word;
    return NULL;
}

static bool starts_reply(uint8_t digit) {
    return digit == '1' || (digit >= '7' && digit <= '9');
}

static size_t count_digits(const uint8_t *text, size_t length) {
    size_t count = 0;
    while (count < length && g_ascii_isxdigit(text[count]))
        count++;
    return count;
}

static void unspell(const uint8_t *text, size_t count, uint8_t *bytes) {
    for (size_t i = 0; i < count; i++)
        bytes[i] =
            (uint8_t)(g_ascii_xdigit_value((char)text[2 * i]) * 16 + g_ascii_xdigit_value((char)text[2 * i + 1]));
}

static LtCut incomplete(const LtSpan *span) {
    return span->final ? (LtCut){span->length, LT_SONY_CUT_SHORT, .faulty = true, .unfinished = true} : (LtCut){0};
}

/* The LF is part of the message if it has come. */
static LtCut with_line_end(const LtSpan *span, size_t length, bool sound) {
    if (length < span->length && span->bytes[length] == '\r')
        length++;
    if (length < span->length && span->bytes[length] == '\n')
        length++;
    else if (length == span->length && !span->final)
        return (LtCut){0};
    return (LtCut){length, sound ? LT_SONY_MESSAGE : LT_SONY_NOISE, sound, !sound};
}

static LtCut cut_request(const LtSpan *span, const LtValueName *word) {
    size_t length = MIN(WORD, span->length), promised = 0;
    for (; length < MIN(PREFIX, span->length) && g_ascii_isdigit(span->bytes[length]); length++)
        promised = promised * 10 + (size_t)(span->bytes[length] - '0');
    bool counted = length == PREFIX;
    while (length < span->length && !ends_line(span->bytes[length]) && (!counted || length < PREFIX + promised))
        length++;
    bool whole = counted && length == PREFIX + promised;
    if (!whole && length == span->length)
        return incomplete(span);
    bool is_hex = whole && promised >= HEADER_DIGITS && promised % 2 == 0 &&
                  count_digits(span->bytes + PREFIX, promised) == promised;
    return with_line_end(span, length, word->value ? whole : is_hex);
}

static bool is_refusal(const uint8_t *text, size_t digits) {
    return digits >= HEADER_DIGITS && memcmp(text, "1111", HEADER_DIGITS) == 0;
}

/* The bytes of the reply that `count` bytes start, without its SUM. With no SUM to go by, the long form is taken only
 * where it is usual or it ends with the digits. */
static size_t reply_length(const uint8_t *bytes, size_t count) {
    size_t forms[LT_SONY_MOST_FORMS], last = lt_sony_forms(bytes, count, forms) - 1;
    return forms[last] > forms[0] + 1 && (forms[last] == count || forms[last] + 1 == count) ? forms[last] : forms[0];
}

static LtCut cut_reply(const LtSpan *span) {
    uint8_t bytes[LT_PACKET_MAX_BYTES / 2];
    size_t digits = count_digits(span->bytes, span->length), count = digits / 2;
    if (is_refusal(span->bytes, digits))
        return with_line_end(span, HEADER_DIGITS, true);
    unspell(span->bytes, count, bytes);
    size_t length = count ? reply_length(bytes, count) : 1;
    if (length > count)
        return digits == span->length ? incomplete(span) : with_line_end(span, digits, false);
    if (length == count && digits == span->length && !span->final)
        return (LtCut){0};
    length += length < count && bytes[length] == lt_sony_sum(bytes, length);
    return with_line_end(span, 2 * length, true);
}

bool lt_sony_cut_text(const LtSpan *span, LtCut *cut) {
    const LtValueName *word = word_of(span->bytes, span->length);
    if (word && (span->length > 1 || !span->final))
        *cut = cut_request(span, word);
    else if (starts_reply(span->bytes[0]) && (span->length == 1 ? !span->final : g_ascii_isxdigit(span->bytes[1])))
        *cut = cut_reply(span);
    else
        return false;
    return true;
}

static void read_word(LtSonyMessage *message, uint16_t number) {
    message->kind = LT_SONY_MESSAGE;
    message->number = number;
    message->command = lt_sony_find(number);
    message->parts.layout = "";
    message->fits = true;
}

bool lt_sony_read_text(LtSonyMessage *message, const uint8_t *bytes, size_t length, LtLine line) {
    LtCut cut;
    if (!lt_sony_cut_text(&(LtSpan){bytes, MIN(length, LT_PACKET_MAX_BYTES), .final = true}, &cut))
        return false;
    message->is_text = true;
    message->kind = cut.kind;
    if (!cut.sound)
        return true;
    const LtValueName *word = word_of(bytes, length);
    size_t start = word ? PREFIX : 0, count = count_digits(bytes + start, cut.length - start) / 2;
    if (word && word->value) {
        read_word(message, (uint16_t)word->value);
        while (ends_line(bytes[cut.length - 1]))
            cut.length--;
        /* A kind of channel and two digits of length come before its name. */
        if (cut.length > CHANNEL_AT)
            message->parts = (LtParts){"n*", bytes + CHANNEL_AT, cut.length - CHANNEL_AT};
    } else if (!word && is_refusal(bytes, cut.length)) {
        read_word(message, LT_SONY_OPEN_REFUSED);
    } else {
        unspell(bytes + start, count, message->spelt);
        size_t summed = word ? count : MIN(reply_length(message->spelt, count), count);
        lt_sony_read_body(message, message->spelt, summed, line);
        message->checksum = summed < count ? message->spelt + summed : NULL;
        message->text_start = start;
    }
    return true;
}
