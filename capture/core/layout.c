/* SPDX-License-Identifier: GPL-2.0-or-later
 * Walks a message's data by its layout, and reads the time codes in it. */
#include "capture/core/layout.h"

enum { DROP_FRAME = 0x40 };

/* Of frames, seconds, minutes and hours. The other bits are flags. */
static const uint8_t digit_masks[LT_TIMECODE_SIZE] = {0x3f, 0x7f, 0x7f, 0x3f};

static bool ends_layout(char letter) {
    return letter == '\0' || letter == '|';
}

uint32_t lt_part_number(const LtPart *part) {
    uint32_t number = 0;
    for (size_t i = 0; i < part->length; i++)
        number = number << 8 | part->bytes[i];
    return number;
}

bool lt_parts_next(LtParts *parts, LtPart *part) {
    char kind = *parts->layout;
    if (ends_layout(kind))
        return false;
    const char *next = parts->layout + 1;
    size_t skipped = 0, size = kind == LT_PART_TIME ? LT_TIMECODE_SIZE : LT_PADDED_NAME_SIZE;
    if (kind >= 'a') {
        size = *next == '*' ? parts->length : (size_t)(*next - '0');
        next++;
    } else if (kind != LT_PART_TIME && parts->count_size) {
        skipped = parts->count_size;
        size = lt_part_number(&(LtPart){.bytes = parts->data, .length = MIN(skipped, parts->length)});
    }
    if (skipped + size > parts->length)
        return false;
    *part = (LtPart){kind, parts->data + skipped, size};
    parts->data += skipped + size;
    parts->length -= skipped + size;
    if (*next != '+')
        parts->layout = next;
    else if (!parts->length)
        parts->layout = next + 1;
    return true;
}

bool lt_parts_choose(LtParts *parts) {
    for (const char *layout = parts->layout ? parts->layout : ""; layout;) {
        parts->layout = layout;
        LtParts trial = *parts;
        LtPart part;
        while (lt_parts_next(&trial, &part))
            continue;
        if (!trial.length && ends_layout(*trial.layout))
            return true;
        layout = strchr(trial.layout, '|');
        layout = layout ? layout + 1 : NULL;
    }
    parts->layout = "x*";
    return false;
}

LtPart lt_parts_find(LtParts parts, char kind) {
    for (LtPart part; lt_parts_next(&parts, &part);)
        if (part.kind == kind)
            return part;
    return (LtPart){0};
}

const uint8_t *lt_parts_bad_time(LtParts parts) {
    for (LtPart part; lt_parts_next(&parts, &part);)
        if (part.kind == LT_PART_TIME && !lt_timecode_is_bcd(part.bytes))
            return part.bytes;
    return NULL;
}

bool lt_timecode_is_bcd(const uint8_t *time) {
    for (size_t i = 0; i < LT_TIMECODE_SIZE; i++)
        if ((time[i] & 0x0f) > 9)
            return false;
    return true;
}

bool lt_timecode_is_time_of_day(const uint8_t *time) {
    return (time[1] & digit_masks[1]) < 0x60 && (time[2] & digit_masks[2]) < 0x60 && (time[3] & digit_masks[3]) < 0x24;
}

unsigned lt_timecode_seconds(const uint8_t *time) {
    unsigned seconds = 0;
    for (size_t i = LT_TIMECODE_SIZE - 1; i > 0; i--)
        seconds = seconds * 60 + (unsigned)((time[i] & digit_masks[i]) >> 4) * 10 + (time[i] & 0x0fU);
    return seconds;
}

void lt_text_timecode(LtText *text, const uint8_t *time) {
    char written[] = "00:00:00:00";
    for (size_t i = 0; i < LT_TIMECODE_SIZE; i++) {
        char *digits = written + 3 * (LT_TIMECODE_SIZE - 1 - i);
        digits[0] = (char)('0' + ((time[i] & digit_masks[i]) >> 4));
        digits[1] = (char)('0' + (time[i] & 0x0f));
    }
    if (time[0] & DROP_FRAME)
        written[sizeof "00:00:00" - 1] = ';';
    lt_text_part(text, written, sizeof written - 1);
}

void lt_text_bits(LtText *text, uint32_t bits, const char *const *names, size_t count) {
    const char *comma = "";
    for (unsigned bit = 0; bits && text; bit++, bits >>= 1) {
        if (!(bits & 1))
            continue;
        lt_text_add(text, comma);
        comma = ", ";
        if (bit < count && names[bit])
            lt_text_add(text, names[bit]);
        else
            lt_text_format(text, "bit %u", bit);
    }
}
