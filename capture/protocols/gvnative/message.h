/* SPDX-License-Identifier: GPL-2.0-or-later
 * A Native Protocol message, read into typed values. */
#pragma once

#include "capture/protocols/gvnative/commands.h"
#include "capture/protocols/gvnative/gvnative.h"

typedef struct {
    uint16_t offset, length;
    uint8_t type; /* a LtGvnativeParameter */
    char slot;    /* its type's */
    bool valid;   /* not empty, and of its type's syntax */
    uint32_t number;
} LtGvnativeValue;

typedef struct {
    const LtGvnativeValue *begin, *end;
} LtGvnativeValues;

typedef struct {
    const uint8_t *bytes;
    size_t length;
    const LtGvnativeCommand *command;
    LtGvnativeValue *values;
    size_t value_count, head_count;
    uint16_t *entry_starts;
    size_t entry_count;
    bool bare;                   /* none of the command's optional parameters or entries is there */
    LtGvnativeParameter missing; /* the first that is needed and not there, or GV_END */
    bool no_separator;           /* the letters are not followed by HT */
} LtGvnativeMessage;

/* What a message's values and entries are kept in. It is large, and needs no clearing. */
typedef struct {
    LtGvnativeValue values[LT_PACKET_MAX_BYTES];
    uint16_t entry_starts[LT_PACKET_MAX_BYTES];
} LtGvnativeRoom;

#define GV_LEVEL_COUNT 32
#define GV_ALL_LEVELS UINT32_MAX
/* An index at or above this stands for no source. */
#define GV_NO_SOURCE 0xFFFE

/* Whether the bytes have a header and a trailer, as both of the next two need. */
static inline bool lt_gvnative_is_readable(const uint8_t *bytes, size_t length) {
    return lt_gvnative_kind(bytes, length) == LT_GVNATIVE_MESSAGE && length >= LT_GV_SHORTEST &&
           length <= LT_PACKET_MAX_BYTES;
}

/* A NAK's code, or -1. */
static inline int lt_gvnative_nak_code(const uint8_t *bytes, size_t length) {
    return length > 2 ? lt_gvnative_hex_pair(bytes + 1) : -1;
}

const LtGvnativeCommand *lt_gvnative_message_command(const uint8_t *bytes, size_t length, bool from_router);
void lt_gvnative_message_read(LtGvnativeMessage *message, const uint8_t *bytes, size_t length,
                              const LtGvnativeCommand *command, LtGvnativeRoom *room);

static inline LtGvnativeValues lt_gvnative_head(const LtGvnativeMessage *message) {
    return (LtGvnativeValues){message->values, message->values + message->head_count};
}

/* Empty past the last. */
static inline LtGvnativeValues lt_gvnative_entry(const LtGvnativeMessage *message, size_t entry) {
    if (entry >= message->entry_count)
        return (LtGvnativeValues){message->values, message->values};
    size_t end = entry + 1 < message->entry_count ? message->entry_starts[entry + 1] : message->value_count;
    return (LtGvnativeValues){message->values + message->entry_starts[entry], message->values + end};
}

/* The first valid value of a type, or NULL. */
const LtGvnativeValue *lt_gvnative_value(LtGvnativeValues values, LtGvnativeParameter type);
/* The first valid value that plays a part in an entry, or else in the head, or NULL. */
const LtGvnativeValue *lt_gvnative_slot(const LtGvnativeMessage *message, size_t entry, char slot);
/* The levels that an entry or the head gives, as a bitmap. */
uint32_t lt_gvnative_levels(const LtGvnativeMessage *message, size_t entry);
bool lt_gvnative_is_no_source(const LtGvnativeMessage *message, const LtGvnativeValue *source);
/* The letters of the command that an ER is for, or NULL. The MCPU gives none. */
const LtGvnativeValue *lt_gvnative_blamed_command(const LtGvnativeMessage *message);
/* Up to eight hex digits. */
bool lt_gvnative_read_hex(const uint8_t *digits, size_t length, uint32_t *number);

static inline const uint8_t *lt_gvnative_text(const LtGvnativeMessage *message, const LtGvnativeValue *value) {
    return message->bytes + value->offset;
}

static inline const uint8_t *lt_gvnative_code(const LtGvnativeMessage *message) {
    return message->bytes + LT_GV_AT_CODE;
}

static inline bool lt_gvnative_more_follows(const LtGvnativeMessage *message) {
    return message->bytes[LT_GV_AT_SEQUENCE] != LT_GV_LAST_OF_SEQUENCE;
}

/* How many routes the message gives: a command without entries has one, in its head. */
static inline size_t lt_gvnative_route_count(const LtGvnativeMessage *message) {
    return message->command->entry_text ? message->entry_count : 1;
}
