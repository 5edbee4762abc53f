/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the SW-P-02 and SW-P-08 dissectors share. Each unwraps its messages, and the rest is the same for both. */
#pragma once

#include "capture/framing/probel/probel.h"
#include "plugins/common/names.h"
#include "plugins/common/pending.h"
#include "plugins/common/router-stats.h"

typedef enum { SWP02 = 1, SWP08 = 2, BOTH = SWP02 | SWP08 } Dialect;

/* The fields that no layout has. They follow those of LtProbelField. */
typedef enum {
    FIELD_COMMAND = LT_PROBEL_FIELD_COUNT,
    FIELD_DATA,
    FIELD_STRAY,
    FIELD_COUNT,
    FIELD_CHECKSUM,
    FIELD_CHECKSUM_STATUS,
    FIELD_CHECKSUM_EXPECTED,
    FIELD_EXTENDED_DATA,
    FIELD_ACK,
    FIELD_NAK,
    FIELD_NAME,
    FIELD_DEST_PANEL,
    FIELD_SOURCE_PANEL,
    FIELD_DEST_LABEL,
    FIELD_SOURCE_LABEL,
    FIELD_DEVICE_LABEL,
    FIELD_UNANSWERED,
    FIELD_NO_RESPONSE,
    FIELD_RETRANSMISSION,
    FIELD_UNBROKEN,
    FIELD_TOTAL
} Field;

typedef enum {
    FAULT_CHECKSUM,
    FAULT_STRAY,
    FAULT_CUT_SHORT,
    FAULT_FRAGMENT,
    FAULT_HIGH_BIT,
    FAULT_OVERLONG,
    FAULT_PACING,
    FAULT_UNDOUBLED,
    FAULT_COUNT,
    FAULT_EMPTY,
    FAULT_NAK,
    FAULT_NO_ACK,
    FAULT_NEVER_ACKS,
    FAULT_SPARE_ACK,
    FAULT_RETRY,
    FAULT_SUPERSEDED,
    FAULT_LENGTH,
    FAULT_UNKNOWN,
    FAULT_DIRECTION,
    FAULT_REFUSED,
    FAULT_UNANSWERED,
    FAULT_IGNORED,
    FAULT_LATE,
    FAULT_TOO_MANY,
    FAULT_OTHER_SOURCE,
    FAULT_OTHER_LEVEL,
    FAULT_PROTECT,
    FAULT_GAP,
    FAULT_LATE_START,
    FAULT_HARDWARE,
    FAULT_CONDITION,
    FAULT_TOTAL
} Fault;

/* One of the two protocols. */
typedef struct {
    Dialect dialect;
    const char *title;
    const LtProbelCommand *commands;
    const LtProbelCommand *(*command)(uint8_t code, size_t body_length);

    int proto, ett_entry, ett_number;
    int fields[FIELD_TOTAL];
    expert_field experts[FAULT_TOTAL];
    LtPairFields response, ack;
    LtStream *stream;
    LtNames *names;
    LtRouterStats *stats;
    unsigned timeout_ms;
} Probel;

/* 0, or one more than an element's index. */
typedef uint32_t Ref;

enum {
    NOTE_READ = 1 << 0,        /* its numbers are known */
    NOTE_DAMAGED = 1 << 1,     /* its receiver cannot have understood it */
    NOTE_EMPTY = 1 << 2,       /* a frame with no command */
    NOTE_UNHEARD = 1 << 3,     /* the capture lacks the side that would answer it */
    NOTE_MISSED = 1 << 4,      /* the wait for its reply ran out */
    NOTE_NAKED = 1 << 5,       /* so it did nothing */
    NOTE_FIRST_REPLY = 1 << 6, /* to `related` */
    NOTE_LATE = 1 << 7,
    NOTE_OTHER_PLACE = 1 << 8, /* its matrix or level is not the one asked for */
    NOTE_GAP = 1 << 9,         /* it does not start at `due` */
    NOTE_UNBROKEN = 1 << 10,   /* its list has had no gap so far */
    NOTE_REPEAT = 1 << 11,     /* of `related` */
    NOTE_SUPERSEDED = 1 << 12, /* by `related` */
    NOTE_TOO_MANY = 1 << 13,
    NOTE_NEVER_ACKED = 1 << 14, /* `unacked` went to a device that acknowledges nothing */
    NOTE_SPARE = 1 << 15,       /* an ACK with no frame to answer */
    NOTE_HASTY = 1 << 16,       /* it came `pause_us` after the one before */
    NOTE_TAIL = 1 << 17,        /* stray bytes that are probably the end of a sound message */
    NOTE_REST = 1 << 18,        /* it completes `related` */
    NOTE_OVERTAKEN = 1 << 19,   /* a take that is still waiting, though later replies suggest that it is lost */
};

/* What the first pass found out about an element. */
typedef struct {
    LtPair reply, ack;
    uint32_t frame, flags;
    Ref related;     /* what it answers, repeats or completes */
    Ref missed;      /* the first of the requests whose wait it ends */
    Ref next_missed; /* the next of those, in a request's own note */
    union {
        Ref previous; /* the take before a take, or the crosspoint that was staged before a staged one or a go */
        uint32_t due; /* the number that a part of a list should have started at */
    };
    union {
        Ref unacked;       /* SW-P-08: the frame whose wait for an ACK it ends */
        uint32_t pause_us; /* SW-P-02 */
    };
    uint16_t subject;
    uint16_t operand; /* the source, the protecting device, or the size of a salvo or a list */
    uint16_t length;  /* of the body */
    uint8_t matrix, level, code, line;
} Note;

/* The most crosspoints of one salvo that are followed: the last ones staged. */
#define PROBEL_SALVO_LIMIT 4096

typedef struct {
    Ref last;
    uint16_t count;
} Salvo;

/* The requests of one side. */
typedef struct {
    LtPending waiting;
    LtPending settled;  /* may still be answered, but nobody is blamed if they are not */
    Ref newest_served;  /* the newest that has had a reply */
    LtRequest progress; /* the one that had the last reply, with that reply's time */
    bool overflowed;
} Requests;

/* What one link's requests and replies need remembered. A gap in the capture clears it. */
typedef struct {
    Requests requests[LT_LINE_COUNT];
    Ref last_take;
    Salvo *salvos;
    int router_votes; /* with one pair tapped: above 0 if that seems to be the router's */
} Exchange;

/* The element in hand. */
typedef struct {
    Probel *probel;
    LtUnit *unit;
    Note *note;
} Element;

/* A place in a buffer. For a message, that of its command byte. */
typedef struct {
    tvbuff_t *tvb;
    int offset;
} View;

static inline View probel_further(View view, size_t bytes) {
    return (View){view.tvb, view.offset + (int)bytes};
}

static inline Ref probel_ref(const Element *element) {
    return element->unit->index + 1;
}

static inline Note *probel_note(const Element *element, Ref ref) {
    return lt_stream_note(element->probel->stream, ref - 1);
}

static inline const LtProbelCommand *probel_command_of(const Element *element, const Note *note) {
    return element->probel->command(note->code, note->length);
}

static inline LtTime probel_timeout(const Element *element) {
    return element->probel->timeout_ms * LT_MILLISECOND;
}

/* plugin.c */
void probel_register(Probel *probel, const LtStreamType *type, const char *full_name);
void probel02_register(void);
void probel02_handoff(void);
void probel08_register(void);
void probel08_handoff(void);

/* fields.c */
typedef enum { SAY_NOTHING, SAY_NUMBER, SAY_MEANING, SAY_IF_SET } Saying;

typedef struct {
    Dialect dialects;
    const char *name, *title;
    enum ftenum type;
    Saying saying;    /* how the Info column gives it */
    const char *word; /* for that */
    const value_string *meanings;
} FieldType;

extern const FieldType probel_fields[FIELD_TOTAL];
void probel_register_fields(Probel *probel);
/* `field` is a Field or an LtProbelField, that holds a number or a boolean. */
proto_item *probel_add(const Element *element, proto_tree *tree, unsigned field, View view, size_t size,
                       uint32_t value);
void probel_add_generated(const Element *element, Field field, uint32_t value);
void probel_add_bytes(const Element *element, Field field, View view, size_t length);
void probel_add_checksum(const Element *element, View view, uint8_t found, uint8_t expected);
/* Bytes that the protocol has decoded, as a tab of their own if anybody will look. */
View probel_view_of(const Element *element, const uint8_t *bytes, size_t length);

/* faults.c */
void probel_register_faults(Probel *probel);
/* Raises the fault against whoever sends on `culprit`. A Warning's text also goes to the Info column. */
void probel_flag(const Element *element, Fault fault, LtLine culprit, const char *format, ...) G_GNUC_PRINTF(4, 5);
void probel_flag_bad_checksum(const Element *element, uint8_t found, uint8_t expected);
/* Shows the whole element as bytes. */
void probel_show_bytes(const Element *element, const char *what);
/* Stray bytes, and a message that stops early. `cause` may be empty. */
void probel_show_stray(const Element *element);
void probel_show_cut_short(const Element *element, const char *cause);

/* labels.c */
/* The name of the entry, without its padding. */
const uint8_t *probel_entry_name(const LtProbelMessage *message, const LtProbelEntry *entry, size_t *length);
bool probel_has_names(const LtProbelMessage *message);
/* Whether earlier names belong beside its numbers. */
bool probel_uses_labels(const LtProbelMessage *message);
void probel_learn_names(const Element *element, const LtProbelMessage *message);
/* The name that the capture has given to the destination, source or device among `values`, or NULL. */
const char *probel_label(const Element *element, const LtProbelValues *values, LtProbelField field);

/* show.c and describe.c */
void probel_show(const Element *element, const LtProbelMessage *message, View view);
void probel_describe(const Element *element, const LtProbelMessage *message);
/* The head's values with the entry's laid over them. */
LtProbelValues probel_entry_values(const LtProbelMessage *message, const LtProbelEntry *entry);
void probel_describe_entry(const Element *element, const LtProbelMessage *message, const LtProbelEntry *entry,
                           LtText *text);
void probel_describe_command(const LtProbelCommand *command, uint8_t code, LtText *text);
/* Writes an earlier message to `text` and returns it. */
const char *probel_describe_note(const Element *element, const Note *note, LtText *text);
/* The numbers that a note keeps. */
LtProbelValues probel_note_values(const Element *element, const Note *note);

/* exchange.c: for the first pass only */
/* Who sends on the one pair that is tapped. `message` is NULL unless the element is a sound one. */
LtLine probel_pair_sender(const Element *element, Exchange *exchange, const LtProbelMessage *message);
void probel_begin(const Element *element, Exchange *exchange);
void probel_remember(const Element *element, const LtProbelMessage *message);
void probel_follow(const Element *element, Exchange *exchange, const LtProbelMessage *message);
/* Stops waiting for a reply to the request. */
void probel_withdraw(const Element *element, Exchange *exchange, LtLine line, Ref request);
/* Ends the waits that have run out by now. */
void probel_expire(const Element *element, Exchange *exchange);

/* verdicts.c: on every pass */
void probel_judge(const Element *element, const LtProbelMessage *message);
void probel_judge_waits(const Element *element);
/* Whether a tally says that its destination does not exist. */
bool probel_denies_dest(const Element *element, const LtProbelMessage *message);

/* statistics.c: on every pass */
void probel_count(const Element *element, const LtProbelMessage *message);
void probel_count_unanswered(const Element *element, const Note *request);
