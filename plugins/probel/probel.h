/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the SW-P-02 and SW-P-08 dissectors share. Each unwraps its messages, and the rest is the same for both. */
#pragma once

#include "capture/protocols/probel/probel02.h"
#include "capture/protocols/probel/probel08.h"
#include "plugins/common/fields.h"
#include "plugins/common/names.h"
#include "plugins/common/pending.h"
#include "plugins/common/router-stats.h"

typedef enum { SWP02 = 1, SWP08 = 2, BOTH = SWP02 | SWP08 } LtProbelDialect;

/* The fields that no layout has. They follow those of LtProbelField. */
typedef enum {
    FIELD_COMMAND = LT_PROBEL_FIELD_COUNT,
    FIELD_DATA,
    FIELD_STRAY,
    FIELD_BYTE_COUNT,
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
    FIELD_COUNT
} LtProbelOwnField;

typedef enum {
    FAULT_CHECKSUM,
    FAULT_STRAY,
    FAULT_CUT_SHORT,
    FAULT_FRAGMENT,
    FAULT_HIGH_BIT,
    FAULT_OVERLONG,
    FAULT_PACING,
    FAULT_UNDOUBLED,
    FAULT_BYTE_COUNT,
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
    FAULT_COUNT
} LtProbelFault;

/* One of the two protocols. */
typedef struct {
    LtProbelDialect dialect;
    const char *title;
    const LtProbelCommand *commands;
    const LtProbelCommand *(*command)(uint8_t code, size_t body_length);

    int proto, ett_entry, ett_number;
    int fields[FIELD_COUNT];
    expert_field experts[FAULT_COUNT];
    LtPairFields response, ack;
    LtStream *stream;
    LtNames *names;
    LtRouterStats *stats;
    unsigned timeout_ms;
    unsigned pacing; /* SW-P-02: in characters */
} LtProbel;

/* 0, or one more than an element's index. */
typedef uint32_t LtProbelRef;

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
};

/* What the first pass found out about an element. */
typedef struct {
    LtPair reply, ack;
    uint32_t frame, flags;
    LtProbelRef related;     /* what it answers, repeats or completes */
    LtProbelRef missed;      /* the first of the requests whose wait it ends */
    LtProbelRef next_missed; /* the next of those, in a request's own note */
    union {
        LtProbelRef
            previous; /* the take before a take, or the crosspoint that was staged before a staged one or a go */
        uint32_t due; /* the number that a part of a list should have started at */
    };
    union {
        LtProbelRef unacked; /* SW-P-08: the frame whose wait for an ACK it ends */
        uint32_t pause_us;   /* SW-P-02 */
    };
    uint16_t subject;
    uint16_t operand; /* the source, the protecting device, or the size of a salvo or a list */
    uint16_t length;  /* of the body */
    uint8_t matrix, level, code, line;
} LtProbelNote;

/* The element in hand. */
typedef struct {
    LtProbel *probel;
    LtUnit *unit;
    LtProbelNote *note;
} LtProbelElement;

/* An element of SW-P-08, unwrapped. */
typedef struct {
    LtProbelKind kind;
    bool sound;
    bool has_message;
    LtProbelMessage message;
    LtProbel08Content content;
} LtProbelFrame;

/* A place in a buffer. For a message, that of its command byte. */
typedef struct {
    tvbuff_t *tvb;
    int offset;
} LtProbelView;

static inline LtProbelView lt_probel_further(LtProbelView view, size_t bytes) {
    return (LtProbelView){view.tvb, view.offset + (int)bytes};
}

static inline LtProbelRef lt_probel_ref(const LtProbelElement *element) {
    return element->unit->index + 1;
}

static inline LtProbelNote *lt_probel_note(const LtProbelElement *element, LtProbelRef ref) {
    return lt_stream_note(element->probel->stream, ref - 1);
}

static inline LtProbelNote *lt_probel_request_note(const LtProbelElement *element, const LtRequest *request) {
    return lt_stream_note(element->probel->stream, request->index);
}

static inline const LtProbelCommand *lt_probel_command_of(const LtProbelElement *element, const LtProbelNote *note) {
    return element->probel->command(note->code, note->length);
}

static inline LtTime lt_probel_timeout(const LtProbelElement *element) {
    return element->probel->timeout_ms * LT_MILLISECOND;
}

/* The manual's "two character times" are 500 microseconds at 38,400 bit/s, where two bytes take 521. */
static inline LtTime lt_probel_least_pause(const LtProbelElement *element) {
    enum { PERCENT = 96 };
    return element->unit->word_time * MIN(element->probel->pacing, UINT16_MAX) * PERCENT / 100;
}

static inline bool lt_probel_is_answer(const LtProbelFrame *frame) {
    return frame->kind == LT_PROBEL_ACK || frame->kind == LT_PROBEL_NAK;
}

/* packet-probel*.c */
void lt_probel_register(LtProbel *probel, const LtStreamType *type, const char *full_name);
void lt_probel02_register(void);
void lt_probel02_handoff(void);
void lt_probel08_register(void);
void lt_probel08_handoff(void);

/* tree.c */
typedef enum { SAY_NOTHING, SAY_VALUE, SAY_IF_SET } LtProbelSaying;

typedef struct {
    LtProbelDialect dialects;
    LtProbelSaying saying; /* how the Info column gives it */
    const char *word;      /* for that */
    LtField field;
} LtProbelFieldType;

extern const LtProbelFieldType lt_probel_fields[FIELD_COUNT];
void lt_probel_register_fields(LtProbel *probel);
/* `field` is an LtProbelOwnField or an LtProbelField, that holds a number or a boolean. */
proto_item *lt_probel_add(const LtProbelElement *element, proto_tree *tree, unsigned field, LtProbelView view,
                          size_t size, uint32_t value);
void lt_probel_add_generated(const LtProbelElement *element, LtProbelOwnField field, uint32_t value);
void lt_probel_add_bytes(const LtProbelElement *element, LtProbelOwnField field, LtProbelView view, size_t length);
void lt_probel_add_checksum(const LtProbelElement *element, LtProbelView view, uint8_t found, uint8_t expected);
/* Bytes that the protocol has decoded, as a tab of their own if anybody will look. */
LtProbelView lt_probel_view_of(const LtProbelElement *element, const uint8_t *bytes, size_t length);
/* Shows the whole element as bytes, in the tree and the Info column. */
void lt_probel_show_bytes(const LtProbelElement *element, const char *what);

/* tree-messages.c: fills the tree and the Info column. */
void lt_probel_show(const LtProbelElement *element, const LtProbelMessage *message, LtProbelView view);

/* faults.c */
void lt_probel_register_faults(LtProbel *probel);
/* Raises the fault against whoever sends on `culprit`. A Warning's text also goes to the Info column. */
void lt_probel_flag(const LtProbelElement *element, LtProbelFault fault, LtLine culprit, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
void lt_probel_judge_checksum(const LtProbelElement *element, uint8_t found, uint8_t expected);
/* SW-P-02: the checksum and bit 7 of a whole message, and the pause before any element. */
void lt_probel_judge_damage(const LtProbelElement *element, uint8_t expected);
void lt_probel_judge_pacing(const LtProbelElement *element);
/* Stray bytes, and a message that stops early. `cause` may be empty. */
void lt_probel_show_stray(const LtProbelElement *element);
void lt_probel_show_cut_short(const LtProbelElement *element, const char *cause);

/* names.c */
/* The name of the entry, without its padding. */
const uint8_t *lt_probel_entry_name(const LtProbelMessage *message, const LtProbelEntry *entry, size_t *length);
bool lt_probel_has_names(const LtProbelMessage *message);
/* Whether earlier names belong beside its numbers. */
bool lt_probel_uses_labels(const LtProbelMessage *message);
void lt_probel_learn_names(const LtProbelElement *element, const LtProbelMessage *message);
/* The name that the capture has given to the destination, source or device among `values`, or NULL. */
const char *lt_probel_label(const LtProbelElement *element, const LtProbelValues *values, LtProbelField field);

/* words.c */
void lt_probel_describe(const LtProbelElement *element, const LtProbelMessage *message);
void lt_probel_describe_entry(const LtProbelElement *element, const LtProbelMessage *message,
                              const LtProbelEntry *entry, LtText *text);
/* Writes an earlier message to `text` and returns it. */
const char *lt_probel_describe_note(const LtProbelElement *element, const LtProbelNote *note, LtText *text);
/* The numbers that a note keeps. */
LtProbelValues lt_probel_note_values(const LtProbelElement *element, const LtProbelNote *note);

/* faults-frames.c: SW-P-08's link layer. */
/* A whole frame that is not sound, or has no command. */
void lt_probel_judge_frame(const LtProbelElement *element, const LtProbelFrame *frame);
/* A frame with no end, and the rest of one that ended too early. */
void lt_probel_show_unended(const LtProbelElement *element, const LtProbel08Content *content);
void lt_probel_show_rest(const LtProbelElement *element, const LtProbelFrame *frame);
void lt_probel_judge_acks(const LtProbelElement *element, const LtProbelFrame *frame);

/* faults-messages.c */
void lt_probel_judge_length(const LtProbelElement *element, const LtProbelMessage *message);
void lt_probel_judge(const LtProbelElement *element, const LtProbelMessage *message);
void lt_probel_judge_waits(const LtProbelElement *element);
/* Whether a tally says that its destination does not exist. */
bool lt_probel_denies_dest(const LtProbelElement *element, const LtProbelMessage *message);

/* stats.c */
void lt_probel_count(const LtProbelElement *element, const LtProbelMessage *message);
void lt_probel_count_unanswered(const LtProbelElement *element, const LtProbelNote *request);
