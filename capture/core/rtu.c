/* SPDX-License-Identifier: GPL-2.0-or-later
 * The lengths are those of the MODBUS Application Protocol Specification V1.1b3, sections 6 and 7, with the address
 * and the CRC of MODBUS over Serial Line V1.02, section 2.5.1. */
#include "capture/core/rtu.h"

enum { SHORTEST = 4, EXCEPTION = 0x80, CRC_POLYNOMIAL = 0xA001 };

typedef struct {
    uint8_t fixed;    /* bytes, with the address and the CRC */
    uint8_t count_at; /* the place of a byte that counts more, or 0 */
} Shape;

/* By function: the request and the response. */
static const Shape shapes[][2] = {
    [1] = {{8}, {5, 2}},       [2] = {{8}, {5, 2}},     [3] = {{8}, {5, 2}},     [4] = {{8}, {5, 2}},
    [5] = {{8}, {8}},          [6] = {{8}, {8}},        [7] = {{4}, {5}},        [8] = {{8}, {8}},
    [11] = {{4}, {8}},         [12] = {{4}, {5, 2}},    [15] = {{9, 6}, {8}},    [16] = {{9, 6}, {8}},
    [17] = {{4}, {5, 2}},      [20] = {{5, 2}, {5, 2}}, [21] = {{5, 2}, {5, 2}}, [22] = {{10}, {10}},
    [23] = {{13, 10}, {5, 2}}, [24] = {{6}, {6, 3}},
};

/* 0 if the function is not known. Above `length` if the count has yet to come. */
static size_t due_length(const LtByte *bytes, size_t length, int direction) {
    uint8_t function = bytes[1].value & (EXCEPTION - 1);
    if (function >= G_N_ELEMENTS(shapes) || !shapes[function][0].fixed)
        return 0;
    Shape shape = bytes[1].value & EXCEPTION ? (Shape){5} : shapes[function][direction];
    return shape.fixed + (shape.count_at && shape.count_at < length ? bytes[shape.count_at].value : 0U);
}

static bool crc_is_good(const LtByte *bytes, size_t length) {
    unsigned crc = 0xffff;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i].value;
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
    }
    return crc == 0;
}

/* The longer wins, since a frame whose CRC ends in 00 also has a good one without that byte. */
size_t lt_rtu_frame(const LtByte *bytes, size_t length) {
    size_t found = 0;
    for (int direction = 0; direction < 2 && length >= SHORTEST; direction++) {
        size_t due = due_length(bytes, length, direction);
        if (due > found && due <= length && crc_is_good(bytes, due))
            found = due;
    }
    return found;
}

bool lt_rtu_is_unfinished(const LtByte *bytes, size_t length) {
    return length >= SHORTEST && MAX(due_length(bytes, length, 0), due_length(bytes, length, 1)) > length &&
           !lt_rtu_frame(bytes, length);
}
