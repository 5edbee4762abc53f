/* SPDX-License-Identifier: GPL-2.0-or-later
 * One element of Native Protocol, and what the first pass works out about it for every pass to show. */
#pragma once

#include "plugins/common/names.h"
#include "plugins/common/pending.h"
#include "plugins/gvnative/message.h"

/* A destination or a source: its index, or a name that gv_name_id has given a number to. */
typedef uint32_t GvId;
#define GV_NAMED UINT32_C(0x80000000)
#define GV_NO_ID UINT32_MAX

typedef struct {
    GvId dest, source;
    uint32_t levels;
} GvRoute;

typedef enum {
    GV_FOUND_WITHDRAWN,    /* `route`, asked for in `frame`, has been refused or has not arrived */
    GV_FOUND_OTHER_SOURCE, /* `route` was asked for in `frame`, but the source is `detail` */
    GV_FOUND_LAPSE,        /* of the protect of route.dest in `frame`, with a refresh interval of `detail` */
    GV_FOUND_NEAR_LAPSE,
    GV_FOUND_BROKEN_SEQUENCE, /* which began in `frame` */
} GvFindingKind;

typedef struct GvFinding GvFinding;
struct GvFinding {
    GvFinding *next;
    GvFindingKind kind;
    uint32_t frame, detail;
    GvRoute route;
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
};

/* Kept for each element, so it is small. */
typedef struct {
    LtPair reply, ack;
    GvFinding *findings;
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
} GvNote;

typedef enum { GV_CONTROLLER, GV_ROUTER, GV_END_COUNT } GvEnd;

typedef struct GvLink GvLink;

typedef struct {
    LtUnit *unit;
    GvNote *note;
    GvLink *link; /* on the first pass only */
    LtGvnativeKind kind;
    bool readable; /* it has a header and a trailer, and `message` is set */
    bool sound;
    GvMessage message;
} GvElement;

extern LtStream *gv_stream;
extern LtNames *gv_names;

static inline GvEnd gv_sender(const GvElement *element) {
    return element->note->flags & GV_NOTE_FROM_ROUTER ? GV_ROUTER : GV_CONTROLLER;
}

static inline GvEnd gv_other_end(GvEnd end) {
    return end == GV_ROUTER ? GV_CONTROLLER : GV_ROUTER;
}

/* What the statistics call one end. */
const char *gv_device(const GvElement *element, GvEnd end);
void gv_add_finding(const GvElement *element, GvFinding finding);

void gv_ids_register(void);
/* GV_NO_ID if `value` is NULL. */
GvId gv_id(const GvMessage *message, const GvValue *value);
GvId gv_name_id(const uint8_t *name, size_t length);
/* The index, if the capture has given one for the name. */
GvId gv_resolve(const LtUnit *unit, GvNameSpace space, GvId id);
/* The name, printable, or NULL if none is known. */
const char *gv_id_name(const LtUnit *unit, GvNameSpace space, GvId id);
/* An entry's route. A status with no source has GV_NO_SOURCE. */
GvRoute gv_route(const GvMessage *message, size_t entry);
/* Remembers the names that a sound message lists. */
void gv_learn_names(const GvElement *element);
