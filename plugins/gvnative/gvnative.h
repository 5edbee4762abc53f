/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the parts of the Native Protocol dissector share: one element, and what the first pass works out about it. */
#pragma once

#include "plugins/common/names.h"
#include "plugins/common/pending.h"
#include "plugins/common/router-stats.h"
#include "plugins/gvnative/message.h"

/* A destination or a source: its index, or a name that lt_gvnative_name_id has given a number to. */
typedef uint32_t LtGvnativeId;
#define GV_NAMED UINT32_C(0x80000000)
#define GV_NO_ID UINT32_MAX

typedef struct {
    LtGvnativeId dest, source;
    uint32_t levels;
} LtGvnativeRoute;

typedef enum {
    GV_FOUND_WITHDRAWN,    /* `route`, asked for in `frame`, has been refused or has not arrived */
    GV_FOUND_OTHER_SOURCE, /* `route` was asked for in `frame`, but the source is `detail` */
    GV_FOUND_LAPSE,        /* of the protect of route.dest in `frame`, with a refresh interval of `detail` */
    GV_FOUND_NEAR_LAPSE,
    GV_FOUND_BROKEN_SEQUENCE, /* which began in `frame` */
} LtGvnativeFindingKind;

typedef struct LtGvnativeFinding LtGvnativeFinding;
struct LtGvnativeFinding {
    LtGvnativeFinding *next;
    LtGvnativeFindingKind kind;
    uint32_t frame, detail;
    LtGvnativeRoute route;
};

enum {
    GV_NOTE_FROM_ROUTER = 1 << 0,
    GV_NOTE_SWAPPED = 1 << 1,         /* the router is on line A, or is the TCP client */
    GV_NOTE_FIRST_SWAPPED = 1 << 2,   /* and this message shows it */
    GV_NOTE_WRONG_DIRECTION = 1 << 3, /* it is the other end's to send */
    GV_NOTE_AFTER_NAK = 1 << 4,
    GV_NOTE_DUPLICATE = 1 << 5, /* a retry of a copy that was sound */
    GV_NOTE_TOO_SOON = 1 << 6,  /* `earlier` has had no ACK */
    GV_NOTE_OVERLAPS = 1 << 7,  /* it began before the ACK of `earlier` */
    GV_NOTE_STRAY = 1 << 8,     /* an ACK or NAK with no message */
    GV_NOTE_FIRST_REPLY = 1 << 9,
    GV_NOTE_UNANSWERED = 1 << 10, /* set by a later element */
    GV_NOTE_CONFIRMED = 1 << 11,  /* set by a later element */
    GV_NOTE_WAITED = 1 << 12,     /* with GV_NOTE_TOO_SOON: its sender gave the ACK time enough */
};

/* Kept for each element, so it is small. */
typedef struct {
    LtPair reply, ack;
    LtGvnativeFinding *findings;
    uint32_t frame;
    uint32_t earlier;  /* a frame: the first copy of a retry, or the message that is still unacknowledged */
    uint32_t confirms; /* the frame of a take */
    /* Requests whose wait ended here make a list, of one more than their indexes. */
    uint32_t first_unanswered, next_unanswered;
    uint32_t sequence; /* 0, or one more than its place among the sequences */
    uint16_t part;     /* of the sequence, from 1 */
    uint16_t flags;
    uint8_t retries;
    uint8_t command, request; /* ids: its own, and that of the request that it answers */
} LtGvnativeNote;

typedef struct LtGvnativePart LtGvnativePart;
struct LtGvnativePart {
    LtGvnativePart *next;
    uint32_t frame;
    uint16_t length;
    uint8_t command;
    uint8_t bytes[];
};

typedef struct {
    uint32_t first_frame, last_frame; /* the second is 0 until it ends */
    uint32_t parts, entries;
    LtGvnativePart *first_kept, *last_kept; /* the first so many parts */
    uint8_t command;
    bool damaged; /* a part may be missing */
} LtGvnativeSequence;

typedef enum { GV_CONTROLLER, GV_ROUTER, GV_END_COUNT } LtGvnativeEnd;

typedef struct LtGvnativeLink LtGvnativeLink;

typedef struct {
    LtUnit *unit;
    LtGvnativeNote *note;
    LtGvnativeLink *link; /* on the first pass only */
    LtGvnativeKind kind;
    bool readable; /* it has a header and a trailer, and `message` is set */
    bool sound;
    LtGvnativeMessage message;
} LtGvnativeElement;

typedef struct {
    unsigned response_timeout; /* milliseconds */
    unsigned refresh_interval; /* seconds, until the capture gives one */
} LtGvnativePreferences;

extern LtGvnativePreferences lt_gvnative_preferences;

extern LtStream *lt_gvnative_stream;
extern LtNames *lt_gvnative_names;
extern LtRouterStats *lt_gvnative_stats;

/* The note of an element that has been seen. */
static inline LtGvnativeNote *lt_gvnative_note(uint32_t index) {
    return lt_stream_note(lt_gvnative_stream, index);
}

static inline bool lt_gvnative_is_acknowledgment(const LtGvnativeElement *element) {
    return element->kind == LT_GVNATIVE_ACK || element->kind == LT_GVNATIVE_NAK;
}

/* The command that the element answers, or NULL. */
static inline const LtGvnativeCommand *lt_gvnative_answered(const LtGvnativeElement *element) {
    return element->note->request ? lt_gvnative_command(element->note->request) : NULL;
}

/* A NAK's code, or -1. */
static inline int lt_gvnative_nak_code(const LtUnit *unit) {
    return unit->length > 2 ? lt_gvnative_hex_pair(unit->bytes + 1) : -1;
}

static inline LtGvnativeEnd lt_gvnative_sender(const LtGvnativeElement *element) {
    return element->note->flags & GV_NOTE_FROM_ROUTER ? GV_ROUTER : GV_CONTROLLER;
}

static inline LtGvnativeEnd lt_gvnative_other_end(LtGvnativeEnd end) {
    return end == GV_ROUTER ? GV_CONTROLLER : GV_ROUTER;
}

/* packet-gvnative.c */
void lt_gvnative_register(void);
void lt_gvnative_handoff(void);

/* follow-sequences.c: the sequence that the element is part of, or NULL. */
const LtGvnativeSequence *lt_gvnative_sequence_of(const LtGvnativeElement *element);

/* names.c */
void lt_gvnative_names_register(void);
/* What the statistics call one end. */
const char *lt_gvnative_device(const LtGvnativeElement *element, LtGvnativeEnd end);
/* GV_NO_ID if `value` is NULL. */
LtGvnativeId lt_gvnative_id(const LtGvnativeMessage *message, const LtGvnativeValue *value);
LtGvnativeId lt_gvnative_name_id(const uint8_t *name, size_t length);
/* The index, if the capture has given one for the name. */
LtGvnativeId lt_gvnative_resolve(const LtUnit *unit, LtGvnativeNameSpace space, LtGvnativeId id);
/* The name, printable, or NULL if none is known. */
const char *lt_gvnative_id_name(const LtUnit *unit, LtGvnativeNameSpace space, LtGvnativeId id);
/* An entry's route. A status with no source has GV_NO_SOURCE. */
LtGvnativeRoute lt_gvnative_route(const LtGvnativeMessage *message, size_t entry);
/* Remembers the names that a sound message lists. */
void lt_gvnative_learn_names(const LtGvnativeElement *element);

/* words.c */
/* Fills the Info column. */
void lt_gvnative_describe(const LtGvnativeElement *element);
/* `request` is what the message answers, or NULL. */
void lt_gvnative_describe_message(LtText *text, const LtUnit *unit, const LtGvnativeMessage *message,
                                  const LtGvnativeCommand *request);
void lt_gvnative_describe_entry(LtText *text, const LtUnit *unit, const LtGvnativeMessage *message, size_t entry);
void lt_gvnative_describe_value(LtText *text, const LtUnit *unit, const LtGvnativeMessage *message,
                                const LtGvnativeValue *value);
/* "CAM 1", or "source 4 (panel 5)". */
void lt_gvnative_describe_id(LtText *text, const LtUnit *unit, LtGvnativeNameSpace space, LtGvnativeId id);
/* "CAM 1 → MON 2 on level 0". */
void lt_gvnative_describe_route(LtText *text, const LtUnit *unit, const LtGvnativeRoute *route);
/* "NAK 75: checksum error". `code` is -1 if there is none. */
void lt_gvnative_describe_nak(LtText *text, int code);

/* tree.c */
void lt_gvnative_tree_register(int proto);
/* Call only if the unit has a tree. */
void lt_gvnative_tree_add(const LtGvnativeElement *element);

/* faults.c */
void lt_gvnative_faults_register(int proto);
/* Raises the expert items, adds the worst to the Info column, and counts errors and retries. */
void lt_gvnative_judge(const LtGvnativeElement *element);

/* stats.c: counts requests, replies and crosspoints. */
void lt_gvnative_count(const LtGvnativeElement *element);
