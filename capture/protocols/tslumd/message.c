/* SPDX-License-Identifier: GPL-2.0-or-later
 * Tells the versions of TSL UMD apart, and reads their messages. No first byte settles it: the count of 5.0 may look
 * like a header of 3.1, and its wrapper like a message to display 126. */
#include "capture/protocols/tslumd/tslumd.h"

enum { V4_COMMAND = 0x40, V5_CONTROL_DATA = 0x8000, COLOUR_BITS = 0x3f, LEAST_COUNT = 4 };
/* A later version or flag is allowed for, as long as it cannot be the text of 3.1. */
enum { LAST_MINOR = 7, LAST_FLAGS = 0x1f };
/* As 5.0, NULs up to here would set display 0 twice. */
enum { BLANK_SIZE = 16 };

uint8_t lt_tsl_checksum(const uint8_t *bytes) {
    unsigned sum = 0;
    for (size_t at = 0; at < LT_TSL_V3_SIZE; at++)
        sum += bytes[at];
    return -sum & 0x7f;
}

bool lt_tsl_is_label(const uint8_t *bytes, size_t length) {
    size_t at = 0;
    while (at < length && g_ascii_isprint(bytes[at]))
        at++;
    while (at < length && !bytes[at])
        at++;
    return at == length;
}

/* The place of the next byte with bit 7 set, or `end`. */
static size_t next_header(const uint8_t *bytes, size_t at, size_t end) {
    while (at < end && bytes[at] < LT_TSL_HEADER)
        at++;
    return at;
}

static bool next_v5_display(const uint8_t *bytes, size_t length, LtTslDisplay *display) {
    size_t start = MAX(display->end, LT_TSL_DISPLAYS_AT), text_at = start + LT_TSL_DISPLAY_SIZE;
    if (start + LT_TSL_LENGTH_AT > length || bytes[LT_TSL_FLAGS_AT] & LT_TSL_SCREEN_CONTROL)
        return false;
    unsigned control = lt_tsl_word(bytes + start + LT_TSL_CONTROL_AT);
    size_t end = text_at <= length ? text_at + lt_tsl_word(bytes + start + LT_TSL_LENGTH_AT) : text_at;
    bool has_text = !(control & V5_CONTROL_DATA);
    if (end > length && has_text)
        return false;
    /* Control data has no defined layout. Some senders give it a length, and otherwise it fills the packet. */
    if (end > length) {
        text_at = start + LT_TSL_LENGTH_AT;
        end = length;
    }
    *display = (LtTslDisplay){start,
                              end,
                              text_at,
                              end - text_at,
                              has_text,
                              lt_tsl_word(bytes + start),
                              .brightness = control >> 6 & 3,
                              .colours = {control & COLOUR_BITS},
                              .colour_count = 1};
    return true;
}

bool lt_tsl_next_display(const LtTslMessage *message, LtTslDisplay *display) {
    const uint8_t *bytes = message->bytes;
    if (lt_tsl_is_v5(message))
        return next_v5_display(bytes, message->length, display);
    if (message->form > LT_TSL_V4 || display->end)
        return false;
    *display = (LtTslDisplay){.end = message->length,
                              .text_at = LT_TSL_TEXT_AT,
                              .text_length = LT_TSL_TEXT_SIZE,
                              .has_text = message->form == LT_TSL_V3 || !(bytes[1] & V4_COMMAND),
                              .address = bytes[0] - LT_TSL_HEADER,
                              .tally = bytes[1] & 15,
                              .brightness = bytes[1] >> 4 & 3};
    for (size_t at = LT_TSL_COLOURS_AT; at < MIN(message->length, LT_TSL_V4_SIZE); at++)
        display->colours[display->colour_count++] = bytes[at] & COLOUR_BITS;
    return true;
}

/* Counts the whole displays, and returns where they end. */
static size_t walk(const uint8_t *bytes, size_t length, size_t *count) {
    LtTslDisplay display = {.end = LT_TSL_DISPLAYS_AT};
    *count = 0;
    while (next_v5_display(bytes, length, &display))
        ++*count;
    return display.end;
}

bool lt_tsl_displays_fill(const uint8_t *bytes, size_t length) {
    size_t count;
    return walk(bytes, length, &count) == length && count;
}

/* Whether a display runs past the count, which may show before the packet is complete. */
static bool overruns(const uint8_t *bytes, size_t length, size_t end, size_t promised) {
    if (length < LT_TSL_DISPLAYS_AT || bytes[LT_TSL_FLAGS_AT] & LT_TSL_SCREEN_CONTROL || end == promised)
        return false;
    size_t text_at = end + LT_TSL_DISPLAY_SIZE;
    return length == promised ||
           (text_at <= length && text_at + lt_tsl_word(bytes + end + LT_TSL_LENGTH_AT) > promised);
}

static size_t promised_length(const uint8_t *bytes, size_t length) {
    return length < LT_TSL_COUNT_SIZE ? SIZE_MAX : LT_TSL_COUNT_SIZE + (size_t)lt_tsl_word(bytes);
}

static void judge_v5(LtTslMessage *message) {
    size_t promised = promised_length(message->bytes, message->length);
    size_t end = walk(message->bytes, message->length, &message->displays);
    if (overruns(message->bytes, message->length, end, promised))
        message->flaw = LT_TSL_BAD_LENGTH;
    else if (message->length < MAX(promised, LT_TSL_DISPLAYS_AT))
        message->flaw = LT_TSL_CUT_SHORT;
}

static bool begins_as_v5(const uint8_t *bytes, size_t length) {
    return promised_length(bytes, length) >= LT_TSL_COUNT_SIZE + LEAST_COUNT &&
           (length <= LT_TSL_MINOR_AT || bytes[LT_TSL_MINOR_AT] <= LAST_MINOR) &&
           (length <= LT_TSL_FLAGS_AT || bytes[LT_TSL_FLAGS_AT] <= LAST_FLAGS);
}

/* Each of these returns false if the bytes are not of its form. */
static bool read_bare(LtTslMessage *message, const uint8_t *bytes, size_t length) {
    size_t promised = promised_length(bytes, length);
    if (length < LT_TSL_COUNT_SIZE || promised > LT_TSL_LONGEST || !begins_as_v5(bytes, length))
        return false;
    message->form = LT_TSL_BARE;
    message->bytes = bytes;
    message->size = message->length = MIN(length, promised);
    message->open = length < promised;
    judge_v5(message);
    return true;
}

static bool read_wrapped(LtTslMessage *message, const uint8_t *bytes, size_t length) {
    if (length < LT_TSL_WRAPPER_SIZE || bytes[0] != LT_TSL_DLE || bytes[1] != LT_TSL_STX)
        return false;
    uint8_t *inside = message->unwrapped;
    size_t at = LT_TSL_WRAPPER_SIZE, count = 0;
    bool lone = false, undecided = false;
    while (at < length && count < MAX(promised_length(inside, count), LT_TSL_DISPLAYS_AT)) {
        bool dle = bytes[at] == LT_TSL_DLE;
        int next = at + 1 < length ? bytes[at + 1] : LT_PAST_THE_END;
        if (dle && next == LT_TSL_STX)
            break;
        lone |= dle && next != LT_TSL_DLE;
        undecided = dle && next == LT_PAST_THE_END;
        inside[count++] = bytes[at];
        at += dle && next == LT_TSL_DLE ? 2 : 1;
        if (count == LT_TSL_SCREEN_AT && !undecided && !begins_as_v5(inside, count))
            return false;
    }
    message->form = LT_TSL_WRAPPED;
    message->bytes = inside;
    message->length = count;
    message->size = at;
    message->open = undecided || (at == length && count < MAX(promised_length(inside, count), LT_TSL_DISPLAYS_AT));
    judge_v5(message);
    if (lone && message->flaw != LT_TSL_CUT_SHORT)
        message->flaw = LT_TSL_LONE_DLE;
    return true;
}

/* A 19th byte with bit 7 clear means 4.0, unless it is rather the header 00 of the next message. */
static bool goes_on_as_v4(const uint8_t *bytes, size_t length) {
    if (length <= LT_TSL_V3_SIZE || bytes[LT_TSL_V3_SIZE] >= LT_TSL_HEADER)
        return false;
    return bytes[LT_TSL_V3_SIZE] || !lt_tsl_checksum(bytes) || length == LT_TSL_V4_COUNT_AT ||
           bytes[LT_TSL_V4_COUNT_AT] == LT_TSL_V4_SIZE - LT_TSL_COLOURS_AT;
}

static size_t size_with_header(const uint8_t *bytes, size_t length) {
    if (!goes_on_as_v4(bytes, length))
        return LT_TSL_V3_SIZE;
    return LT_TSL_COLOURS_AT + (length > LT_TSL_V4_COUNT_AT ? bytes[LT_TSL_V4_COUNT_AT] & 15 : 0);
}

static void read_with_header(LtTslMessage *message, const uint8_t *bytes, size_t length) {
    size_t wanted = size_with_header(bytes, length), size = next_header(bytes, 1, MIN(wanted, length));
    message->form = size < wanted ? LT_TSL_ENDS_EARLY : size == LT_TSL_V3_SIZE ? LT_TSL_V3 : LT_TSL_V4;
    message->bytes = bytes;
    message->size = message->length = size;
    message->open = size == length && message->form != LT_TSL_V4;
    message->displays = size == wanted;
    message->flaw = size < wanted ? LT_TSL_CUT_SHORT : LT_TSL_SOUND;
    if (message->form == LT_TSL_V4 && bytes[LT_TSL_V3_SIZE] != lt_tsl_checksum(bytes))
        message->flaw = LT_TSL_BAD_CHECKSUM;
    else if (message->form == LT_TSL_V4 && size != LT_TSL_V4_SIZE && bytes[LT_TSL_V4_COUNT_AT] >> 4 == 0)
        message->flaw = LT_TSL_BAD_COUNT;
}

static bool divides_at_headers(const uint8_t *bytes, size_t length) {
    for (size_t at = 0, size = 0; at < length; at += size) {
        size = size_with_header(bytes + at, length - at);
        if (bytes[at] < LT_TSL_HEADER || next_header(bytes, at + 1, MIN(at + size, length)) != at + size)
            return false;
    }
    return true;
}

/* Whether, so far, it is a message of 3.1 or 4.0 whose NULs could pass for the version and flags of 5.0. */
static bool is_nearly_blank(const uint8_t *bytes, size_t length) {
    enum { NULS_AT = LT_TSL_TEXT_AT + 2 };
    return bytes[0] >= LT_TSL_HEADER && (length <= NULS_AT || !bytes[NULS_AT]) &&
           (length <= LT_TSL_TEXT_AT ||
            lt_tsl_is_label(bytes + LT_TSL_TEXT_AT, MIN(length, BLANK_SIZE) - LT_TSL_TEXT_AT));
}

static bool read_v5(LtTslMessage *message, const uint8_t *bytes, size_t length, bool final) {
    if (length >= BLANK_SIZE && is_nearly_blank(bytes, length))
        return false;
    if (final && promised_length(bytes, length) == length && lt_tsl_displays_fill(bytes, length)) {
        message->form = LT_TSL_BARE;
        message->size = length;
        judge_v5(message);
        return true;
    }
    if (!read_wrapped(message, bytes, length) && !read_bare(message, bytes, length))
        return false;
    return !(final && message->open && divides_at_headers(bytes, length));
}

void lt_tsl_read(LtTslMessage *message, const uint8_t *bytes, size_t length, bool final) {
    memset(message, 0, offsetof(LtTslMessage, unwrapped));
    message->form = LT_TSL_NOISE;
    message->bytes = bytes;
    message->size = message->length = length;
    if (!read_v5(message, bytes, length, final) && bytes[0] >= LT_TSL_HEADER)
        read_with_header(message, bytes, length);
    if (message->open && !final)
        message->size = 0;
}

static bool lacks_header(const uint8_t *bytes, size_t length) {
    return !bytes[0] && (length % LT_TSL_V3_SIZE == 0 || length % LT_TSL_V4_SIZE == 0) &&
           (bytes[1] || bytes[LT_TSL_TEXT_AT]) && lt_tsl_is_label(bytes + LT_TSL_TEXT_AT, LT_TSL_TEXT_SIZE);
}

void lt_tsl_parse(LtTslMessage *message, const uint8_t *bytes, size_t length) {
    lt_tsl_read(message, bytes, MIN(length, LT_TSL_LONGEST), true);
    if (message->size < length && lt_tsl_is_v5(message))
        message->flaw = LT_TSL_BAD_COUNT;
    else if (message->size < length)
        message->form = LT_TSL_NOISE;
    if (message->form != LT_TSL_NOISE)
        return;
    message->displays = 0;
    if (lacks_header(bytes, length)) {
        message->flaw = LT_TSL_NO_HEADER;
    } else if (message->size == length && length >= LT_TSL_DISPLAYS_AT && lt_tsl_word(bytes) &&
               !lt_tsl_word(bytes + LT_TSL_MINOR_AT)) {
        message->form = LT_TSL_BARE;
        message->flaw = LT_TSL_BAD_COUNT;
        walk(bytes, length, &message->displays);
    }
}
