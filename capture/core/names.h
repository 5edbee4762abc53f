/* SPDX-License-Identifier: GPL-2.0-or-later
 * The names that a router gives to its numbers. All connections to one router share them. */
#pragma once

#include "capture/core/text.h"

#define LT_NAME_LIMIT 64 /* longer names are cut to this many bytes */

/* A destination, source or level: its number as on the wire, or what lt_names_id gave for its name. */
typedef uint32_t LtId;
#define LT_NAMED UINT32_C(0x80000000)
#define LT_NO_ID UINT32_MAX

/* What is named. A protocol may add kinds of its own, from LT_NAMES_OWN. */
enum { LT_NAMES_NONE, LT_NAMES_OF_DESTS, LT_NAMES_OF_SOURCES, LT_NAMES_OF_LEVELS, LT_NAMES_OWN };

/* A kind alone is a space too: that of matrix 0 and of any level. */
static inline uint32_t lt_name_space(unsigned kind, int matrix, LtId level) {
    return kind | (uint32_t)MAX(matrix, 0) << 8 | (level & LT_NAMED ? 0 : (level + 1) << 16);
}

typedef struct LtNames LtNames;

/* The names as they stood before the message with this index. */
typedef struct {
    LtNames *names;
    uint32_t index;
} LtLabels;

/* Without `history` it has only the latest name of each number, and stops learning at a limit. */
LtNames *lt_names_new(bool history);
void lt_names_free(LtNames *names);
/* An empty name takes the old one away. */
void lt_names_learn(LtLabels labels, uint32_t space, uint32_t number, const uint8_t *name, size_t length);
/* Grows whenever any router's names change, which shows the packets that teach them. */
uint64_t lt_names_changes(void);
/* The same. Returns the name that this replaces, if that is another one and was given in the same `form`. Or NULL. */
const char *lt_names_learn_form(LtLabels labels, uint32_t space, uint32_t number, unsigned form, const uint8_t *name,
                                size_t length);

typedef struct {
    uint32_t space, number;
    const char *name;
} LtNamed;

/* A name from the user, which holds from the start until the router gives another. It may be out of date, so it labels
 * its number but never resolves to it, and no verdict rests on it. */
void lt_names_give(LtNames *names, const LtNamed *named);
/* Appends each number's latest name to an array of LtNamed. The names are copies, to be freed. */
void lt_names_list(const LtNames *names, GArray *list);

/* The same id for the same name, or LT_NO_ID past the limit. */
LtId lt_names_id(LtNames *names, const uint8_t *name, size_t length);
/* The name in `space`, or else that for any level, or NULL. It is printable UTF-8, and lasts as long as the names. */
const char *lt_label(LtLabels labels, uint32_t space, LtId id);
/* Appends the name, or else `word` and the number: "dest 5". */
void lt_text_id(LtText *text, LtLabels labels, uint32_t space, const char *word, LtId id);
/* The number that has this name, or `id` itself if it is a number or none is known. */
LtId lt_label_resolve(LtLabels labels, uint32_t space, LtId id);
