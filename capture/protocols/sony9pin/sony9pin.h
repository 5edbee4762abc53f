/* SPDX-License-Identifier: GPL-2.0-or-later
 * Sony 9-pin, with the additions of Odetics, AMP, EVS and Blackmagic: CMD1, CMD2, data and their sum. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/core/layout.h"

/* Captures store these. */
enum { LT_SONY_NOISE, LT_SONY_MESSAGE, LT_SONY_CUT_SHORT };

/* A command's number is CMD1 without its count, and then CMD2. */
enum {
    LT_SONY_ACK = 0x1001,
    LT_SONY_NAK = 0x1012,
    LT_SONY_STATUS_SENSE = 0x6020,
    LT_SONY_STATUS = 0x7020,
    /* AMP's words on TCP. No command has a low nibble in CMD1. */
    LT_SONY_OPEN = 0x0101,
    LT_SONY_CLOSE = 0x0102,
    LT_SONY_OPEN_REFUSED = 0x1111,
};

/* The kinds of part in a layout, besides time codes. */
enum {
    LT_SONY_CLIP = 'N',
    LT_SONY_FOLDER = 'F',
    LT_SONY_TIME_WANTED = 'c',
    LT_SONY_DEVICE_TYPE = 'd',
    LT_SONY_CLIPS_SKIPPED = 'j',
    LT_SONY_NAK_BITS = 'k',
    LT_SONY_CHANNEL = 'n',
    LT_SONY_STATUS_WANTED = 'q',
    LT_SONY_SPEED = 's',
    LT_SONY_USER_BITS = 'u',
    LT_SONY_VALUE = 'v',
    LT_SONY_STATUS_BYTES = 'z',
};

typedef struct { // NOLINT(clang-analyzer-optin.performance.Padding): most rows give only the first few members
    uint16_t number;
    const char *name;
    const char *layout;
    bool polled;       /* it only asks, though it is not in the sense group */
    uint8_t long_cmd1; /* the CMD1 with which AMP always sends it in the long form, or 0 */
} LtSonyCommand;

/* The first of the rows with this number, which follow each other; or NULL. */
const LtSonyCommand *lt_sony_find(uint16_t number);
void lt_sony_name_command(LtText *text, uint16_t number);
/* Who sends it, going by its number alone. */
LtLine lt_sony_usual_line(uint16_t number);
bool lt_sony_is_poll(uint16_t number);

static inline uint16_t lt_sony_number(const uint8_t *header) {
    return (uint16_t)((header[0] & 0xf0) << 8 | header[1]);
}

static inline uint8_t lt_sony_sum(const uint8_t *bytes, size_t length) {
    uint8_t sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += bytes[i];
    return sum;
}

/* What one element holds. */
typedef struct {
    uint8_t kind;
    bool has_number; /* it is a message, or the start of one with both of its command bytes */
    uint16_t number;
    const LtSonyCommand *command; /* or NULL */
    LtParts parts;                /* of a whole message */
    bool fits;                    /* its data is as the command's row has it */
    const uint8_t *first;         /* CMD1 */
    const uint8_t *checksum;      /* or NULL */
    uint8_t expected;
    bool is_text;      /* AMP's form on TCP */
    size_t text_start; /* of the hex digits, where `first` is `spelt` */
    uint8_t spelt[LT_PACKET_MAX_BYTES / 2];
} LtSonyMessage;

/* `line` is who sent it, or LT_LINE_COUNT if that is not known. */
void lt_sony_read(LtSonyMessage *message, const uint8_t *bytes, size_t length, LtLine line, bool tcp);
/* The lengths without SUM that a message with this start may have, the likeliest first. Returns how many. */
enum { LT_SONY_MOST_FORMS = 3 };
size_t lt_sony_forms(const uint8_t *bytes, size_t length, size_t forms[LT_SONY_MOST_FORMS]);
/* Fills in a message from its bytes, of which `length` come before any SUM. */
void lt_sony_read_body(LtSonyMessage *message, const uint8_t *bytes, size_t length, LtLine line);

/* Whether the span starts as AMP's text does. `cut` is then its first element. */
bool lt_sony_cut_text(const LtSpan *span, LtCut *cut);
bool lt_sony_read_text(LtSonyMessage *message, const uint8_t *bytes, size_t length, LtLine line);

/* In LtOutcome.marks. */
enum {
    LT_SONY_NO_MESSAGE = 1 << 0,   /* though it may look like one, it is the end of another */
    LT_SONY_STATUS_KNOWN = 1 << 1, /* `detail` is the number of the first status byte */
};

typedef struct {
    bool local;
    uint32_t late[2];    /* the requests whose replies were the last two, if those were late */
    bool replies_summed; /* a reply in text had a SUM */
} LtSonyState;

extern const LtGrammar lt_sony_grammar;
extern const LtRules lt_sony_rules;
LtFoldingNew lt_sony_folding_new;
