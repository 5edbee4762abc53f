/* SPDX-License-Identifier: GPL-2.0-or-later
 * Harris and Imagine LRC, the Logical Router Control protocol: ~, a type, an operator, arguments and a backslash. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/protocols/registry.h"

#define LT_LRC_LONGEST LT_PACKET_MAX_BYTES

enum { LT_LRC_MESSAGE, LT_LRC_CUT_SHORT, LT_LRC_NOISE, LT_LRC_SPARE };

typedef enum {
    LT_LRC_XPOINT,
    LT_LRC_XPRESET,
    LT_LRC_XBUFFER,
    LT_LRC_XDISCONNECT,
    LT_LRC_XSALVO,
    LT_LRC_LOCK,
    LT_LRC_PROTECT,
    LT_LRC_SRC,
    LT_LRC_DEST,
    LT_LRC_CHANNELS,
    LT_LRC_PROTOCOL,
    LT_LRC_CONNECTION,
    LT_LRC_DBCHANGE,
    LT_LRC_UNKNOWN,
} LtLrcType;

/* The controller sends the first two, and the router answers each with the one that is two further on. */
typedef enum { LT_LRC_CHANGE, LT_LRC_QUERY, LT_LRC_NOTICE, LT_LRC_REPLY, LT_LRC_OPERATOR_COUNT } LtLrcOperator;

typedef struct {
    const char *word;
    const char *titles[LT_LRC_OPERATOR_COUNT];
} LtLrcTypeRow;

extern const LtLrcTypeRow lt_lrc_types[LT_LRC_UNKNOWN + 1];

/* Some of a message's bytes. */
typedef struct {
    uint16_t offset, length;
} LtLrcRange;

typedef struct {
    LtLrcRange name, value; /* the value is what is inside the braces */
    bool is_number;
} LtLrcArgument;

typedef struct {
    const uint8_t *bytes; /* NULL if they are no message */
    LtLrcRange word;
    LtLrcType type;
    LtLrcOperator operation;
    bool well_formed; /* if not, the arguments are those before the mistake */
    bool lacks_separator;
    size_t count;
    LtLrcArgument arguments[LT_LRC_LONGEST / (sizeof "D#{}" - 1)];
} LtLrcMessage;

/* One value of a list, such as 4.2 in D#{4.2,5.2}. A number that is not there, or not readable, is LT_NO_ID. */
typedef struct {
    LtLrcRange whole, head, tail; /* the head is before any dot, and the tail after it */
    uint32_t number, level;
    bool is_name;
} LtLrcValue;

/* A place among the values of all arguments with one name. It starts as zeros. */
typedef struct {
    size_t argument, offset;
} LtLrcCursor;

void lt_lrc_parse(LtLrcMessage *message, const uint8_t *bytes, size_t length);
bool lt_lrc_is(const LtLrcMessage *message, LtLrcRange range, const char *text);
/* The first argument with this name, or NULL. */
const LtLrcArgument *lt_lrc_argument(const LtLrcMessage *message, const char *name);
/* Reads the argument's value at `*offset`, which starts as 0, and moves that on. False if there are no more. */
bool lt_lrc_next_of(const LtLrcMessage *message, const LtLrcArgument *argument, size_t *offset, LtLrcValue *value);
/* The same through all arguments with this name. */
bool lt_lrc_next(const LtLrcMessage *message, const char *name, LtLrcCursor *cursor, LtLrcValue *value);

extern const LtRules lt_lrc_rules;
