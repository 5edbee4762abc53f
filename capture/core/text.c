/* SPDX-License-Identifier: GPL-2.0-or-later
 * A line of text for the Info column or a finding. */
#include "capture/core/text.h"

void lt_text_clear(LtText *text) {
    text->length = 0;
    text->full = false;
    text->text[0] = '\0';
}

void lt_text_overflow(LtText *text, const char *utf8, size_t length) {
    if (text->full)
        return;
    length = MIN(length - 1, LT_TEXT_ROOM - text->length);
    while (length > 0 && (utf8[length] & 0xC0) == 0x80)
        length--;
    memcpy(text->text + text->length, utf8, length);
    memcpy(text->text + text->length + length, LT_ELLIPSIS, sizeof LT_ELLIPSIS);
    text->length += length + strlen(LT_ELLIPSIS);
    text->full = true;
}

void lt_text_number(LtText *text, uint32_t number) {
    if (!text)
        return;
    enum { MOST_DIGITS = 10 };
    char spare[MOST_DIGITS + 1];
    size_t length = 1;
    for (uint64_t power = 10; power <= number; power *= 10)
        length++;
    bool fits = !text->full && length <= LT_TEXT_ROOM - text->length;
    char *digits = fits ? text->text + text->length : spare;
    digits[length] = '\0';
    for (size_t at = length - 1; at > 0; at--, number /= 10)
        digits[at] = (char)('0' + number % 10);
    digits[0] = (char)('0' + number);
    if (fits)
        text->length += length;
    else
        lt_text_overflow(text, spare, length);
}

void lt_text_wire(LtText *text, const uint8_t *bytes, size_t length) {
    static const char hex[] = "0123456789abcdef";
    for (size_t at = 0; text && !text->full && at < length; at++) {
        size_t start = at;
        while (at < length && g_ascii_isprint(bytes[at]))
            at++;
        lt_text_part(text, (const char *)bytes + start, at - start);
        if (at < length) {
            const char escape[] = {'\\', 'x', hex[bytes[at] >> 4], hex[bytes[at] & 15]};
            lt_text_part(text, escape, sizeof escape);
        }
    }
}

size_t lt_unpadded_length(const uint8_t *bytes, size_t length) {
    while (length && (bytes[length - 1] == ' ' || bytes[length - 1] == 0))
        length--;
    return length;
}

bool lt_shows_as_itself(gunichar character) {
    return g_unichar_validate(character) && g_unichar_isprint(character) &&
           g_unichar_type(character) != G_UNICODE_LINE_SEPARATOR &&
           g_unichar_type(character) != G_UNICODE_PARAGRAPH_SEPARATOR;
}

void lt_text_name(LtText *text, const uint8_t *bytes, size_t length) {
    length = text ? lt_unpadded_length(bytes, length) : 0;
    bool utf8 = g_utf8_validate_len((const char *)bytes, length, NULL);
    for (size_t at = 0, size = 0; at < length && !text->full; at += size) {
        gunichar character = utf8 ? g_utf8_get_char((const char *)bytes + at) : bytes[at];
        char encoded[6];
        size = utf8 ? (size_t)g_utf8_skip[bytes[at]] : 1;
        if (character >= 0x80 && lt_shows_as_itself(character))
            lt_text_part(text, encoded, (size_t)g_unichar_to_utf8(character, encoded));
        else
            lt_text_wire(text, bytes + at, size);
    }
}

void lt_text_format(LtText *text, const char *format, ...) {
    if (!text)
        return;
    char formatted[LT_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(formatted, sizeof formatted, format, arguments);
    va_end(arguments);
    lt_text_add(text, formatted);
}

const char *lt_value_name(uint32_t value, const LtValueName *table) {
    while (table->name && table->value != value)
        table++;
    return table->name;
}
