/* SPDX-License-Identifier: GPL-2.0-or-later
 * What Pro-Bel's SW-P-02 and SW-P-08 share: commands as tables, and the walker that reads them. */
#pragma once

#include "capture/protocols/registry.h"

/* The most bytes in one element. Longer runs are cut. */
#define LT_PROBEL_LONGEST 1024

/* Captures store these numbers: add to them, never renumber. */
typedef enum {
    LT_PROBEL_STRAY,
    LT_PROBEL_MESSAGE,
    LT_PROBEL_CUT_SHORT,
    LT_PROBEL_ACK,      /* SW-P-08 */
    LT_PROBEL_NAK,      /* SW-P-08 */
    LT_PROBEL_EXTENDED, /* SW-P-02x */
} LtProbelKind;

typedef enum {
    LT_PROBEL_NO_FIELD,
    LT_PROBEL_MATRIX,
    LT_PROBEL_LEVEL,
    LT_PROBEL_DEST,
    LT_PROBEL_SOURCE,
    LT_PROBEL_DEVICE,
    LT_PROBEL_SALVO,
    LT_PROBEL_SALVO_INDEX,
    LT_PROBEL_FIRST,
    LT_PROBEL_ENTRIES,
    LT_PROBEL_SIZE,
    LT_PROBEL_DEST_COUNT,
    LT_PROBEL_SOURCE_COUNT,
    LT_PROBEL_FIRST_DEST,
    LT_PROBEL_FIRST_SOURCE,
    LT_PROBEL_NAME_TYPE,
    LT_PROBEL_NAME_LENGTH,
    LT_PROBEL_ACTION,
    LT_PROBEL_RESULT,
    LT_PROBEL_VALIDITY,
    LT_PROBEL_PROTECTION,
    LT_PROBEL_FUNCTION,
    LT_PROBEL_MONITOR_ROW,
    LT_PROBEL_CARD,
    LT_PROBEL_ACTIVE_CARD,
    LT_PROBEL_IDLE_CARD,
    LT_PROBEL_STATUS,
    LT_PROBEL_REFUSED,
    LT_PROBEL_SUPPORTED,
    LT_PROBEL_BAD_SOURCE,
    LT_PROBEL_UPDATE_OFF,
    LT_PROBEL_ACTIVE,
    LT_PROBEL_IDLE,
    LT_PROBEL_BUS_FAULT,
    LT_PROBEL_OVERHEAT,
    LT_PROBEL_LOCKED,
    LT_PROBEL_FIELD_COUNT
} LtProbelField;

/* A number in the bits `mask` of one byte. With `low_mask`, those are its high bits and another byte has the rest. */
typedef struct {
    uint8_t field; /* LT_PROBEL_NO_FIELD ends a list of parts */
    uint8_t at, mask;
    uint8_t low_at, low_mask;
} LtProbelPart;

/* What follows the head of a message. */
typedef enum {
    LT_PROBEL_NO_LIST,
    LT_PROBEL_COUNTED,       /* as many entries as the head says */
    LT_PROBEL_COUNTED_RESET, /* the same, but LT_PROBEL_RESET stands for none */
    LT_PROBEL_NAMES,         /* counted, and as wide as the head says */
    LT_PROBEL_ONE_NAME,
    LT_PROBEL_LEVELS, /* one for each bit of the head, which is a map of 28 levels */
    LT_PROBEL_LOCKS,  /* four sources to a byte, up to the size in the head */
    LT_PROBEL_REST,   /* as many as there is room for */
} LtProbelList;

#define LT_PROBEL_RESET 127

typedef struct {
    uint8_t size;     /* of the head */
    uint8_t optional; /* further bytes that the head may have */
    uint8_t subject;  /* the field that ties a reply to its request */
    LtProbelPart head[8];
    uint8_t list; /* an LtProbelList */
    uint8_t entry_size;
    uint8_t numbered; /* the field that counts the entries, up from LT_PROBEL_FIRST */
    LtProbelPart entry[5];
} LtProbelLayout;

/* What a request and its reply have in common. */
typedef enum {
    LT_PROBEL_NO_TOPIC,
    LT_PROBEL_TALLY,
    LT_PROBEL_TAKE,
    LT_PROBEL_STAGE,
    LT_PROBEL_GO,
    LT_PROBEL_SALVO_TALLY,
    LT_PROBEL_TIE_LINE,
    LT_PROBEL_PROTECT_TALLY,
    LT_PROBEL_PROTECT,
    LT_PROBEL_UNPROTECT,
    LT_PROBEL_DEVICE_NAME,
    LT_PROBEL_DATABASE,
    LT_PROBEL_ROUTER_STATUS,
    LT_PROBEL_LOCK_STATUS,
    LT_PROBEL_DUAL_STATUS,
    LT_PROBEL_CONFIGURATION,
    LT_PROBEL_COMMAND_LIST,
    LT_PROBEL_KEEP_ALIVE,
    LT_PROBEL_REFUSAL, /* answers the command that it names */
    /* From here on, a reply is a list that may come in several messages. */
    LT_PROBEL_TALLY_DUMP,
    LT_PROBEL_PROTECT_DUMP,
    LT_PROBEL_SOURCE_NAMES,
    LT_PROBEL_DEST_NAMES,
    LT_PROBEL_ASSOCIATION_NAMES,
    LT_PROBEL_UMD_LABELS,
} LtProbelTopic;

enum {
    LT_PROBEL_REQUEST = 1 << 0,
    LT_PROBEL_REPLY = 1 << 1,      /* or news that nobody asked for */
    LT_PROBEL_EITHER_WAY = 1 << 2, /* controllers and routers both send it */
    LT_PROBEL_REVERSED = 1 << 3,   /* the router asks, and the controller replies */
    LT_PROBEL_OPTIONAL = 1 << 4,   /* sound routers may ignore it */
    LT_PROBEL_ALL = 1 << 5,        /* asks for a whole list */
    LT_PROBEL_OPEN = 1 << 6,       /* more may follow the head, in a layout that is not published */
    LT_PROBEL_INFERRED = 1 << 7,   /* laid out like its relatives, and decoded only if the length agrees */
};

typedef struct {
    const char *name; /* NULL for an unknown command */
    uint8_t traits;
    uint8_t topic;
    const LtProbelLayout *layout; /* NULL if it is not published */
} LtProbelCommand;

typedef struct {
    uint64_t present; /* a bit for each field */
    uint16_t of[LT_PROBEL_FIELD_COUNT];
} LtProbelValues;

typedef struct {
    uint8_t code;
    const LtProbelCommand *command;
    const LtProbelLayout *layout; /* NULL if the body cannot be read by the command's */
    const uint8_t *body;          /* what follows the command byte */
    size_t length;
    size_t expected; /* the length that the command calls for */
    LtProbelValues head;
    uint8_t numbered;
    size_t entries, entry_size; /* the entries that the body has room for */
} LtProbelMessage;

typedef struct {
    size_t at, size; /* in the body */
    LtProbelValues values;
} LtProbelEntry;

/* What the order of two adapters' elements depends on. */
typedef struct {
    LtProbelKind kind;
    const LtProbelCommand *command; /* NULL if it has none, and then the rest is zero too */
    uint8_t code;
    uint16_t subject;
    LtProbelValues head;
} LtProbelGist;

static inline bool lt_probel_has(const LtProbelValues *values, LtProbelField field) {
    return (values->present >> field & 1) != 0;
}

/* 0 if the field is absent. */
static inline uint16_t lt_probel_value(const LtProbelValues *values, LtProbelField field) {
    return lt_probel_has(values, field) ? values->of[field] : 0;
}

static inline void lt_probel_set(LtProbelValues *values, LtProbelField field, unsigned value) {
    values->present |= UINT64_C(1) << field;
    values->of[field] = (uint16_t)value;
}

static inline bool lt_probel_is(const LtProbelCommand *command, unsigned trait, LtProbelTopic topic) {
    return (command->traits & trait) && command->topic == topic;
}

static inline bool lt_probel_lists(const LtProbelCommand *command) {
    return command->topic >= LT_PROBEL_TALLY_DUMP;
}

static inline bool lt_probel_about_names(unsigned topic) {
    return topic >= LT_PROBEL_SOURCE_NAMES;
}

/* Of all names, only those of sources belong to a level. */
static inline bool lt_probel_ignores_level(unsigned topic) {
    return topic > LT_PROBEL_SOURCE_NAMES;
}

/* Reads `data`, a command byte and its body. Any length from 1 is safe, and `data` must outlive the message. */
void lt_probel_read(LtProbelMessage *message, const LtProbelCommand *command, const uint8_t *data, size_t length);
/* `index` is below message->entries. */
void lt_probel_entry(const LtProbelMessage *message, size_t index, LtProbelEntry *entry);
/* The head's values with the entry's laid over them. */
LtProbelValues lt_probel_entry_values(const LtProbelMessage *message, const LtProbelEntry *entry);
/* The value of the layout's subject, or 0. */
uint16_t lt_probel_subject(const LtProbelMessage *message);
LtProbelGist lt_probel_gist(const LtProbelMessage *message);
/* For LtGrammar: whether one LtProbelGist is just what another calls for, or its refusal, ACK or NAK. */
bool lt_probel_answers(const void *cause, const void *effect);
/* The line that carries the command, if A is the controller's. */
LtLine lt_probel_usual_line(const LtProbelCommand *command);
/* A cut that only the end of the input, or the limit on length, can make. Until then it asks for more bytes. */
LtCut lt_probel_cut_rest(LtProbelKind kind, size_t length, bool final);
/* The sum that both checksums are made of. */
uint8_t lt_probel_sum(const uint8_t *bytes, size_t length);
