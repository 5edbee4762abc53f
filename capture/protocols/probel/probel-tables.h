/* SPDX-License-Identifier: GPL-2.0-or-later
 * Shorthand for writing the two tables of Pro-Bel commands. */
#pragma once

#include "capture/protocols/probel/probel.h"

// clang-format off
#define BITS(field, at, mask) {LT_PROBEL_##field, at, mask, 0, 0}
#define BYTE(field, at) BITS(field, at, 0xFF)
/* Two bytes of eight bits, and two of seven. */
#define WORD(field, at) {LT_PROBEL_##field, at, 0xFF, (at) + 1, 0xFF}
#define WORD14(field, at) {LT_PROBEL_##field, at, 0x7F, (at) + 1, 0x7F}
/* Ten bits: three from the upper or lower half of a multiplier byte, and seven from a byte of their own. */
#define UPPER(field, multiplier, at) {LT_PROBEL_##field, multiplier, 0x70, at, 0x7F}
#define LOWER(field, multiplier, at) {LT_PROBEL_##field, multiplier, 0x07, at, 0x7F}
#define CROSSPOINT(at) UPPER(DEST, at, (at) + 1), LOWER(SOURCE, at, (at) + 2), BITS(BAD_SOURCE, at, 0x08)

#define LAYOUT(bytes, about, ...) {.size = (bytes), .subject = LT_PROBEL_##about, .head = {__VA_ARGS__}}
#define LIST(kind, bytes, counter) .list = LT_PROBEL_##kind, .entry_size = (bytes), .numbered = LT_PROBEL_##counter

#define ASKS(name, topic, layout, traits) {name, LT_PROBEL_REQUEST | (traits), LT_PROBEL_##topic, layout}
#define TELLS(name, topic, layout, traits) {name, LT_PROBEL_REPLY | (traits), LT_PROBEL_##topic, layout}
/* Commands of which only the name is published. */
#define NAMED_REQUEST(name) ASKS(name, NO_TOPIC, NULL, LT_PROBEL_EITHER_WAY)
#define NAMED_REPLY(name) TELLS(name, NO_TOPIC, NULL, LT_PROBEL_EITHER_WAY)
// clang-format on

/* The layouts that are the same in both protocols. */
static const LtProbelLayout nothing = {0};
static const LtProbelLayout go_group = LAYOUT(2, SALVO, BYTE(ACTION, 0), BITS(SALVO, 1, 0x7F));
static const LtProbelLayout group_done = LAYOUT(2, SALVO, BYTE(RESULT, 0), BITS(SALVO, 1, 0x7F));
static const LtProbelLayout device = LAYOUT(2, DEVICE, LOWER(DEVICE, 0, 1));
static const LtProbelLayout device_name = {
    .size = 2, .subject = LT_PROBEL_DEVICE, .head = {LOWER(DEVICE, 0, 1)}, LIST(ONE_NAME, 8, NO_FIELD)};
static const LtProbelLayout dual_status =
    LAYOUT(2, NO_FIELD, BITS(ACTIVE_CARD, 0, 0x01), BITS(ACTIVE, 0, 0x02), BYTE(IDLE_CARD, 1));
static const LtProbelLayout refusal = LAYOUT(0, REFUSED, BYTE(REFUSED, 0));
