/* SPDX-License-Identifier: GPL-2.0-or-later
 * TSL UMD, which sends labels and lamps one way to displays. Versions 3.1, 4.0 and 5.0 share lines and ports. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/protocols/registry.h"

#define LT_TSL_LONGEST LT_PACKET_MAX_BYTES
#define LT_TSL_ALL 0xffff /* as a screen or a display of 5.0 */

/* 3.1 is a header, a control byte and the text. 4.0 adds a checksum, a count and the colours. */
enum { LT_TSL_HEADER = 0x80, LT_TSL_TEXT_AT = 2, LT_TSL_TEXT_SIZE = 16, LT_TSL_V3_SIZE = 18 };
enum { LT_TSL_V4_COUNT_AT = 19, LT_TSL_COLOURS_AT = 20, LT_TSL_V4_SIZE = 22 };
/* 5.0 is a count, a version, flags and a screen. Each display then has an index, a control word and a length. */
enum { LT_TSL_COUNT_SIZE = 2, LT_TSL_MINOR_AT = 2, LT_TSL_FLAGS_AT, LT_TSL_SCREEN_AT, LT_TSL_DISPLAYS_AT = 6 };
enum { LT_TSL_CONTROL_AT = 2, LT_TSL_LENGTH_AT = 4, LT_TSL_DISPLAY_SIZE = 6 };
enum { LT_TSL_UTF16 = 1, LT_TSL_SCREEN_CONTROL = 2 };
enum { LT_TSL_DLE = 0xfe, LT_TSL_STX = 2, LT_TSL_WRAPPER_SIZE = 2 };

/* Captures store these as the kinds of packet. */
typedef enum { LT_TSL_V3, LT_TSL_V4, LT_TSL_BARE, LT_TSL_WRAPPED, LT_TSL_ENDS_EARLY, LT_TSL_NOISE } LtTslForm;

typedef enum {
    LT_TSL_SOUND,
    LT_TSL_CUT_SHORT,
    LT_TSL_BAD_CHECKSUM,
    LT_TSL_BAD_COUNT,
    LT_TSL_BAD_LENGTH, /* of a display */
    LT_TSL_LONE_DLE,
    LT_TSL_NO_HEADER, /* noise that would be a message if its first byte were not 00 */
} LtTslFlaw;

typedef struct {
    LtTslForm form;
    LtTslFlaw flaw;
    size_t size;          /* on the wire, or 0 if more bytes are needed. Noise and damage may end sooner */
    bool open;            /* more bytes could have continued it */
    const uint8_t *bytes; /* without the wrapper and its doubling */
    size_t length;        /* of those, as far as the count allows */
    size_t displays;      /* that are whole */
    uint8_t unwrapped[LT_TSL_LONGEST];
} LtTslMessage;

/* Its places are in the message's `bytes`. */
typedef struct {
    size_t start, end;
    size_t text_at, text_length;
    bool has_text; /* if not, it has data that the protocol leaves undefined */
    uint16_t address;
    uint8_t tally, brightness;
    uint8_t colours[2], colour_count; /* in each: the right lamp, the text and the left lamp, two bits each from 0 */
} LtTslDisplay;

static inline uint16_t lt_tsl_word(const uint8_t *bytes) {
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

/* Whether it is 5.0, with enough bytes to show that. */
static inline bool lt_tsl_is_v5(const LtTslMessage *message) {
    return (message->form == LT_TSL_BARE || message->form == LT_TSL_WRAPPED) && message->length > LT_TSL_FLAGS_AT;
}

/* Reads what the bytes start with. With `final`, no more will come. */
void lt_tsl_read(LtTslMessage *message, const uint8_t *bytes, size_t length, bool final);
/* Reads bytes that the grammar has cut as one element. */
void lt_tsl_parse(LtTslMessage *message, const uint8_t *bytes, size_t length);
/* Moves on to the next whole display. `display` starts as zeros. */
bool lt_tsl_next_display(const LtTslMessage *message, LtTslDisplay *display);
/* The checksum that 4.0 puts after these 18 bytes. */
uint8_t lt_tsl_checksum(const uint8_t *bytes);
/* Whether the bytes are printable ASCII and then, perhaps, NULs. */
bool lt_tsl_is_label(const uint8_t *bytes, size_t length);
/* Whether whole displays fill a bare 5.0 packet of this length, whatever its count says. */
bool lt_tsl_displays_fill(const uint8_t *bytes, size_t length);

/* An outcome's marks. Each is set once for a link, and whether it departs from the protocol depends on the carrier. */
enum { LT_TSL_FIRST_OF_FORM = 1, LT_TSL_SHARES_PACKET = 2, LT_TSL_MANY_CONNECTIONS = 4 };

/* Whether the rules, whose state this is, have had a message of 4.0. */
bool lt_tsl_has_shown_v4(const void *state);

extern const LtRules lt_tslumd_rules;
