/* SPDX-License-Identifier: GPL-2.0-or-later
 * The serial link of a PIL-Box. A frame is a high byte and a low byte, and a sender leaves the high byte out when it
 * equals the last one that crossed the link in either direction.
 *
 *   form    high                   low
 *   8-bit   0 0 1 c2 c1 c0 d7 0    1 d6 d5 d4 d3 d2 d1 d0
 *   7-bit   0 0 1 c2 c1 c0 d7 d6   0 1 d5 d4 d3 d2 d1 d0 */
#pragma once

#include "capture/core/link.h"

#include <stddef.h>

#define LT_PILBOX_ACK 0x0d /* of a high byte; optional */

/* Commands from the computer to the box. They do not go onto the loop, and the reply is their low byte. */
enum {
    LT_PILBOX_TDIS = 0x494,
    LT_PILBOX_COFI = 0x495,
    LT_PILBOX_CON = 0x496,
    LT_PILBOX_COFF = 0x497,
    LT_PILBOX_SSRQ = 0x49c,
    LT_PILBOX_CSRQ = 0x49d,
};

/* Those above, and 49E and 49F, which pyILPER also answers. */
static inline bool lt_pilbox_is_command(uint16_t frame) {
    return (frame & ~0xbU) == LT_PILBOX_TDIS;
}

static inline bool lt_pilbox_is_high(uint8_t byte) {
    return (byte & 0xe0) == 0x20;
}

static inline bool lt_pilbox_is_low(uint8_t byte) {
    return byte >= 0x40;
}

static inline uint16_t lt_pilbox_frame(uint8_t high, uint8_t low) {
    return (uint16_t)(low & 0x80 ? (high & 0x1e) << 6 | (low & 0x7f) : (high & 0x1f) << 6 | (low & 0x3f));
}

/* The bytes of a frame in the 8-bit form. */
static inline uint8_t lt_pilbox_high(uint16_t frame) {
    return (uint8_t)(0x20 | (frame >> 6 & 0x1e));
}

static inline uint8_t lt_pilbox_low(uint16_t frame) {
    return (uint8_t)(0x80 | frame);
}

/* Whether `byte` replies to `command`, in either form. */
static inline bool lt_pilbox_is_reply(uint16_t command, uint8_t byte) {
    return lt_pilbox_is_low(byte) && (byte & 0x3f) == (command & 0x3f);
}
