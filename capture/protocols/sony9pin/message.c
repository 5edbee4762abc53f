/* SPDX-License-Identifier: GPL-2.0-or-later
 * The forms of a message, and what one holds. */
#include "capture/protocols/sony9pin/sony9pin.h"

enum { HEADER = 2, COUNT_SIZE = 2, APPEND = 0x4f16, BLACKMAGIC_GROUP = 0x80 };
/* Bits by CMD1's high nibble: the groups that any maker uses, and those in which AMP has its long form. */
enum { USED_GROUPS = 0x3fd7, LONG_GROUPS = 0x1514 };

size_t lt_sony_forms(const uint8_t *bytes, size_t length, size_t forms[LT_SONY_MOST_FORMS]) {
    size_t count = 0, plain = HEADER + (bytes[0] & 0x0fU);
    if (plain < HEADER + COUNT_SIZE || length < HEADER + COUNT_SIZE || !(LONG_GROUPS >> (bytes[0] >> 4) & 1)) {
        forms[0] = plain;
        return 1;
    }
    size_t counted = HEADER + COUNT_SIZE + ((size_t)bytes[2] << 8 | bytes[3]);
    const LtSonyCommand *command = lt_sony_find(lt_sony_number(bytes));
    bool always_long = command && command->long_cmd1 == bytes[0] && counted < LT_PACKET_MAX_BYTES;
    if (always_long)
        forms[count++] = counted;
    /* HyperDeck's manual prints this one with the name's count alone, and the two times after the name. */
    if (always_long && (bytes[0] << 8 | bytes[1]) == APPEND)
        forms[count++] = counted + 2 * (size_t)LT_TIMECODE_SIZE;
    forms[count++] = plain;
    if (!always_long && counted < LT_PACKET_MAX_BYTES)
        forms[count++] = counted;
    return count;
}

static bool choose_row(LtSonyMessage *message, const LtSonyCommand *first, LtParts parts) {
    for (const LtSonyCommand *row = first; row && row->number == message->number; row++) {
        parts.layout = row->layout;
        if (lt_parts_choose(&parts)) {
            message->command = row;
            message->parts = parts;
            return true;
        }
    }
    return false;
}

static void read_number(LtSonyMessage *message, const uint8_t *bytes, LtLine line) {
    message->has_number = true;
    message->number = lt_sony_number(bytes);
    /* Blackmagic's commands share a group with Odetics' replies. */
    bool other_maker =
        (bytes[0] & 0xf0) == BLACKMAGIC_GROUP && line == lt_other_line(lt_sony_usual_line(message->number));
    message->command = other_maker ? NULL : lt_sony_find(message->number);
}

void lt_sony_read_body(LtSonyMessage *message, const uint8_t *bytes, size_t length, LtLine line) {
    message->kind = LT_SONY_MESSAGE;
    message->first = bytes;
    message->expected = lt_sony_sum(bytes, length);
    read_number(message, bytes, line);
    const LtSonyCommand *row = message->command;
    const LtParts plain = {"x*", bytes + HEADER, length - HEADER};
    bool is_plain = plain.length == (bytes[0] & 0x0fU);
    bool is_long = plain.length >= COUNT_SIZE && plain.length - COUNT_SIZE == ((size_t)bytes[2] << 8 | bytes[3]);
    const LtParts counted = is_long ? (LtParts){"x*", plain.data + COUNT_SIZE, plain.length - COUNT_SIZE, COUNT_SIZE}
                                    : (LtParts){"x*", plain.data, plain.length, COUNT_SIZE};
    bool long_first = !is_plain || (row && row->long_cmd1 == bytes[0]);
    message->parts = is_plain ? plain : counted;
    message->fits = long_first ? choose_row(message, row, counted) || (is_plain && choose_row(message, row, plain))
                               : choose_row(message, row, plain) || (is_long && choose_row(message, row, counted));
}

void lt_sony_read(LtSonyMessage *message, const uint8_t *bytes, size_t length, LtLine line, bool tcp) {
    memset(message, 0, offsetof(LtSonyMessage, spelt));
    message->first = bytes;
    if (tcp && lt_sony_read_text(message, bytes, length, line))
        return;
    size_t forms[LT_SONY_MOST_FORMS], count = lt_sony_forms(bytes, length, forms);
    bool whole = false, unfinished = false;
    for (size_t i = 0; i < count; i++) {
        whole |= forms[i] + 1 == length;
        unfinished |= i == 0 && forms[i] >= length;
    }
    /* A line that is held low gives NULs, and those add up. */
    if (length >= HEADER && !bytes[0] && !bytes[1])
        return;
    bool in_use = USED_GROUPS >> (bytes[0] >> 4) & 1;
    if (whole && (in_use || lt_sony_sum(bytes, length - 1) == bytes[length - 1])) {
        lt_sony_read_body(message, bytes, length - 1, line);
        message->checksum = bytes + length - 1;
    } else if (unfinished && (length < HEADER ? in_use : lt_sony_find(lt_sony_number(bytes)) != NULL)) {
        message->kind = LT_SONY_CUT_SHORT;
        if (length >= HEADER)
            read_number(message, bytes, line);
    }
}
