/* SPDX-License-Identifier: GPL-2.0-or-later
 * A Native Protocol message, read into typed values. */
#pragma once

#include "capture/framing/gvnative.h"
#include "plugins/gvnative/commands.h"

typedef struct {
    uint16_t offset, length;
    uint8_t type; /* a GvParameter */
    char slot;    /* its type's */
    bool valid;   /* not empty, and of its type's syntax */
    uint32_t number;
} GvValue;

typedef struct {
    const GvValue *begin, *end;
} GvValues;

typedef struct {
    const uint8_t *bytes;
    size_t length;
    const GvCommand *command;
    GvValue *values;
    size_t value_count, head_count;
    uint16_t *entry_starts;
    size_t entry_count;
    bool bare;           /* none of the command's optional parameters or entries is there */
    GvParameter missing; /* the first that is needed and not there, or GV_END */
    bool no_separator;   /* the letters are not followed by HT */
} GvMessage;

#define GV_ALL_LEVELS UINT32_MAX
/* An index at or above this stands for no source. */
#define GV_NO_SOURCE 0xFFFE

/* `bytes` has a header and a trailer, in both of these. */
const GvCommand *gv_message_command(const uint8_t *bytes, size_t length, bool from_router);
void gv_message_read(GvMessage *message, const uint8_t *bytes, size_t length, const GvCommand *command,
                     wmem_allocator_t *scope);

static inline GvValues gv_head(const GvMessage *message) {
    return (GvValues){message->values, message->values + message->head_count};
}

/* Empty past the last. */
static inline GvValues gv_entry(const GvMessage *message, size_t entry) {
    if (entry >= message->entry_count)
        return (GvValues){message->values, message->values};
    size_t end = entry + 1 < message->entry_count ? message->entry_starts[entry + 1] : message->value_count;
    return (GvValues){message->values + message->entry_starts[entry], message->values + end};
}

/* The first valid value of a type, or NULL. */
const GvValue *gv_value(GvValues values, GvParameter type);
/* The first valid value that plays a part in an entry, or else in the head, or NULL. */
const GvValue *gv_slot(const GvMessage *message, size_t entry, char slot);
/* The levels that an entry or the head gives, as a bitmap. */
uint32_t gv_levels(const GvMessage *message, size_t entry);
bool gv_is_no_source(const GvMessage *message, const GvValue *source);
/* Up to eight hex digits. */
bool gv_read_hex(const uint8_t *digits, size_t length, uint32_t *number);

static inline const uint8_t *gv_text(const GvMessage *message, const GvValue *value) {
    return message->bytes + value->offset;
}

static inline const uint8_t *gv_code(const GvMessage *message) {
    return message->bytes + LT_GV_AT_CODE;
}

static inline bool gv_more_follows(const GvMessage *message) {
    return message->bytes[LT_GV_AT_SEQUENCE] != LT_GV_LAST_OF_SEQUENCE;
}

/* How many routes the message gives: a command without entries has one, in its head. */
static inline size_t gv_route_count(const GvMessage *message) {
    return message->command->entry_text ? message->entry_count : 1;
}
