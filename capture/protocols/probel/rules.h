/* SPDX-License-Identifier: GPL-2.0-or-later
 * The rules of SW-P-02 and SW-P-08 on the exchange engine. Each unwraps its messages, and the rest is shared. */
#pragma once

#include "capture/protocols/probel/describe.h"
#include "capture/protocols/probel/probel02.h"
#include "capture/protocols/probel/probel08.h"

extern const LtRules lt_probel02_rules, lt_probel08_rules;

/* A message, unwrapped. The rules leave it in exchange->parsed. */
typedef struct {
    LtProbelKind kind;
    bool sound;
    bool has_message;
    uint8_t checksum; /* SW-P-02: what it should be */
    LtProbelMessage message;
    LtProbel08Content content; /* in SW-P-02, only the bytes and length, of an 02x body */
} LtProbelFrame;

/* Each takes the bytes as they are, since a stored kind may not fit them. */
void lt_probel02_read_frame(LtProbelFrame *frame, const LtElement *element, bool cut_off);
void lt_probel08_read_frame(LtProbelFrame *frame, const LtElement *element, bool cut_off);
/* Whether an SW-P-02 tally says that its destination does not exist. */
bool lt_probel02_denies_dest(const LtProbelMessage *message);

/* In LtOutcome.marks. The `detail` of a Go is the number of crosspoints that were staged. */
enum {
    LT_PROBEL_TAIL = 1 << 0,     /* stray bytes that are probably the end of a sound message */
    LT_PROBEL_REST_OF = 1 << 1,  /* it completes a frame that an undoubled DLE broke */
    LT_PROBEL_UNBROKEN = 1 << 2, /* its list has had no gap up to `detail` */
};

/* The rest is for the rules alone. */

enum {
    LT_PROBEL_FAULT_HIGH_BIT = LT_FAULT_OWN,
    LT_PROBEL_FAULT_OVERLONG,
    LT_PROBEL_FAULT_PACING,
    LT_PROBEL_FAULT_UNDOUBLED,
    LT_PROBEL_FAULT_BYTE_COUNT,
    LT_PROBEL_FAULT_EMPTY,
    LT_PROBEL_FAULT_NAK,
    LT_PROBEL_FAULT_NO_ACK,
    LT_PROBEL_FAULT_NEVER_ACKS,
    LT_PROBEL_FAULT_SPARE_ACK,
    LT_PROBEL_FAULT_RETRY,
    LT_PROBEL_FAULT_SUPERSEDED,
    LT_PROBEL_FAULT_LENGTH,
    LT_PROBEL_FAULT_UNKNOWN,
    LT_PROBEL_FAULT_DIRECTION,
    LT_PROBEL_FAULT_IGNORED,
    LT_PROBEL_FAULT_LATE,
    LT_PROBEL_FAULT_TOO_MANY,
    LT_PROBEL_FAULT_OTHER_SOURCE,
    LT_PROBEL_FAULT_OTHER_LEVEL,
    LT_PROBEL_FAULT_PROTECT,
    LT_PROBEL_FAULT_GAP,
    LT_PROBEL_FAULT_LATE_START,
    LT_PROBEL_FAULT_HARDWARE,
    LT_PROBEL_FAULT_CONDITION,
    LT_PROBEL_FAULT_OTHER_MATRIX,
    LT_PROBEL_FAULT_SPARSE,
    LT_PROBEL_FAULT_CROSSED,
    LT_PROBEL_FAULT_OTHER_ACTION,
    LT_PROBEL_FAULT_UNDEFINED,
    LT_PROBEL_FAULT_UNLISTED,
    LT_PROBEL_FAULT_NO_TAKE,
    LT_PROBEL_FAULT_MUTE_MATRIX,
    LT_PROBEL_FAULT_QUIET_SALVO,
    LT_PROBEL_FAULT_COUNT
};

extern const LtFault lt_probel02_faults[LT_PROBEL_FAULT_COUNT], lt_probel08_faults[LT_PROBEL_FAULT_COUNT];

/* What the common controllers wait before they give up. */
#define LT_PROBEL_TIMEOUT_MS 1000

/* A message as an LtRequest. Its `command` is its code with these bits. Its `subject` has its matrix, its level and the
 * layout's subject. Its `operand` is the source, the protecting device, a Go's action or result, or the size of a list.
 */
enum { LT_PROBEL_NO_BODY = 1 << 8, LT_PROBEL_UNREAD = 1 << 9, LT_PROBEL_OF_02 = 1 << 10 };

static inline uint8_t lt_probel_matrix_of(const LtRequest *request) {
    return (uint8_t)(request->subject >> 24);
}

static inline uint8_t lt_probel_level_of(const LtRequest *request) {
    return (uint8_t)(request->subject >> 16);
}

static inline uint16_t lt_probel_subject_of(const LtRequest *request) {
    return (uint16_t)request->subject;
}

/* A set of commands or matrices. */
typedef struct {
    uint64_t bits[4];
} LtProbelSet;

/* What a link has shown of its router. */
typedef struct {
    uint32_t listed_in;                  /* the packet of its list of commands, or 0 */
    LtProbelSet listed;                  /* with those that have been noted as lacking */
    LtProbelSet answered, missed, noted; /* matrices */
    LtRequest salvo; /* a Go that has set crosspoints, if its frame is set and no Connected has come since */
} LtProbelHabits;

/* What a link of either protocol needs remembered. It stands first in their states. */
typedef struct {
    uint32_t newest_served[LT_LINE_COUNT]; /* 0, or one more than the index of the newest request with a reply */
    bool overflowed[LT_LINE_COUNT];
    bool running_late[LT_LINE_COUNT]; /* the last reply was late */
    LtProbelHabits habits;
    GArray **staged;  /* for each salvo, of LtRouteEvent */
    GQueue fired;     /* the salvos of the latest Go commands */
    int router_votes; /* with one pair tapped: above 0 if that seems to be the router's */
} LtProbelLink;

/* The SW-P-08 frames of one side. */
typedef struct {
    LtRequest rejected;    /* the last to get a NAK, with that NAK's time */
    uint8_t since_nak;     /* counts down the frames that may be an answer to it */
    LtRequest answer;      /* this side's last ACK or NAK, if its frame is set */
    LtRequest ignored;     /* the last frame that it left without one before that, if its frame is set */
    bool talks;            /* this side has sent a frame */
    bool known_to_be_mute; /* it has been noted that this side sends no ACKs */
} LtProbelSent;

/* A damaged frame, which may prove to be the first part of one that an undoubled DLE broke in two. */
typedef struct {
    uint32_t frame; /* or 0 */
    LtLine sender;
    bool closed;
    uint8_t sum;
    size_t length;
} LtProbelFragment;

typedef struct {
    LtProbelLink link;
    LtProbelSent sent[LT_LINE_COUNT];
    LtQueue takes;
    LtProbelFragment fragments[LT_LINE_COUNT];
    bool joining[LT_LINE_COUNT]; /* only ACKs and NAKs have been heard since the capture began in mid-traffic */
} LtProbelLink08;

/* The message in hand. */
typedef struct {
    LtExchange *exchange;
    LtProbelLink *link;
    const LtProbelMessage *message; /* NULL unless it is sound */
    LtRequest self;
    bool repeats; /* the frame with the index `original` */
    uint32_t original;
    bool missed_an_ack; /* a message reports only one */
} LtProbelStep;

static inline LtLine lt_probel_line(const LtProbelStep *step) {
    return step->exchange->message->line;
}

/* rules.c */
/* `dialect` is LT_PROBEL_OF_02 or 0. `message` is NULL unless it is sound, here and below. */
void lt_probel_begin(LtProbelStep *step, LtExchange *exchange, const LtProbelMessage *message, unsigned dialect);
/* Who sends on the one pair that is tapped. */
LtLine lt_probel_pair_sender(const LtExchange *exchange, const LtProbelMessage *message);
void lt_probel_check_contents(const LtProbelStep *step);
void lt_probel_take_message(LtProbelStep *step);
void lt_probel_flag_checksum(LtExchange *exchange, uint8_t found, uint8_t expected);
void lt_probel_flag_stray(LtExchange *exchange);
/* `cause` follows "Cut short". */
void lt_probel_flag_cut_short(LtExchange *exchange, const char *cause);
void lt_probel_name_command(LtText *text, uint16_t command);
void lt_probel_describe_request(LtText *text, const LtRequest *request, LtLabels labels);
/* The numbers that a request keeps. */
LtProbelValues lt_probel_request_values(const LtRequest *request);

/* rules-requests.c: which request each reply answers, and which get none. */
void lt_probel_add_request(const LtProbelStep *step);
/* Returns whether it answers a request, and copies that to `asked`. Sets `confirms` if it shows a take as made.
 * A take that is answered with another source becomes the newest settled request. */
bool lt_probel_take_reply(const LtProbelStep *step, LtRequest *asked, bool *confirms);
/* Ends the waits that have run out by now. */
void lt_probel_expire(const LtProbelStep *step);

/* rules-routes.c: what the router's crosspoints are told. */
void lt_probel_route_request(const LtProbelStep *step);
/* `asked` is the request that the reply answers, or NULL. */
void lt_probel_route_reply(const LtProbelStep *step, const LtRequest *asked, bool confirms);
bool lt_probel_route_is_anothers(const LtProbelStep *step);
/* Does nothing unless the request is a take. */
void lt_probel_route_refusal(const LtProbelStep *step, const LtRequest *request);
/* Takes an LtProbelLink. */
void lt_probel_forget_salvos(void *state);

/* rules-habits.c: Notes on what the router cannot or does not do. */
/* For a sound message. `asked` is the request that it answers, or NULL. */
void lt_probel_habits_learn(const LtProbelStep *step, const LtRequest *asked);
void lt_probel_habits_miss(const LtProbelStep *step, const LtRequest *request);
void lt_probel_habits_expire(const LtProbelStep *step);

/* rules-acks.c: which frame of SW-P-08 each ACK and NAK is for, and what is sent again. */
enum { LT_PROBEL_DAMAGED = 1, LT_PROBEL_EMPTY = 2 };
/* On a merged link: who would send an ACK or NAK now. */
LtLine lt_probel_acks_sender(const LtExchange *exchange);
/* `flaw` is one of those above, or 0. */
void lt_probel_acks_frame(LtProbelStep *step, unsigned flaw);
void lt_probel_acks_answer(const LtProbelStep *step, bool nak);
void lt_probel_acks_expire(LtProbelStep *step);
