/* SPDX-License-Identifier: GPL-2.0-or-later
 * Peripheral Bus II, by which a switcher recalls and rolls clips: a letter, hex digits of fixed width, and CR. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/protocols/registry.h"

enum { LT_PBUS_MESSAGE, LT_PBUS_NOISE, LT_PBUS_SPARE };

#define LT_PBUS_DEVICES 24

/* A form of message. Each number is that of its digits, and 0 if it has no such part. */
typedef struct {
    const char *title;
    char letter;
    uint8_t bitmap, device, register_number, trigger;
    bool has_text;
    bool from_device;
} LtPbusForm;

extern const LtPbusForm lt_pbus_forms[];

typedef enum { LT_PBUS_SOUND, LT_PBUS_NO_CR, LT_PBUS_WRONG_DIGIT, LT_PBUS_WRONG_LENGTH } LtPbusFlaw;

typedef struct {
    const LtPbusForm *form; /* NULL if the bytes are no message */
    LtPbusFlaw flaw;        /* with one, the numbers are 0 */
    size_t digits;
    uint32_t bitmap, device, register_number, trigger;
} LtPbusMessage;

/* Whether the bytes start a device's reply, whose text may hold any letter. `sender` counts only with two lines. */
bool lt_pbus_is_reply(const uint8_t *bytes, size_t length, LtLine sender, bool two_lines);
LtPbusMessage lt_pbus_parse(const uint8_t *bytes, size_t length, bool reply);
/* Appends "device 2" or "devices 0, 23". */
void lt_pbus_say_devices(LtText *text, uint32_t bitmap);

extern const LtRules lt_pbus_rules;
