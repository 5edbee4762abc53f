/* SPDX-License-Identifier: GPL-2.0-or-later
 * A line of text for the Info column. */
#include "plugins/common/text.h"

#include <string.h>

static const char ellipsis[] = "\xe2\x80\xa6";

void lt_text_clear(LtText *text) {
    text->length = 0;
    text->full = false;
    text->text[0] = '\0';
}

void lt_text_part(LtText *text, const char *utf8, size_t length) {
    if (!text || text->full)
        return;
    size_t room = LT_TEXT_SIZE - sizeof ellipsis - text->length;
    if (length > room) {
        text->full = true;
        for (length = room; length > 0 && (utf8[length] & 0xC0) == 0x80;)
            length--;
    }
    memcpy(text->text + text->length, utf8, length);
    text->length += length;
    if (text->full) {
        memcpy(text->text + text->length, ellipsis, sizeof ellipsis);
        text->length += sizeof ellipsis - 1;
    }
    text->text[text->length] = '\0';
}

void lt_text_add(LtText *text, const char *utf8) {
    if (text)
        lt_text_part(text, utf8, strlen(utf8));
}

void lt_text_number(LtText *text, uint32_t number) {
    if (!text)
        return;
    char digits[sizeof "4294967295"] = "";
    size_t end = sizeof digits - 1, start = end;
    do {
        digits[--start] = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    lt_text_part(text, digits + start, end - start);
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
