/* SPDX-License-Identifier: GPL-2.0-or-later
 * Native Protocol's rules on the exchange engine. In them line A is the controller and line B the router. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/protocols/gvnative/describe.h"

/* Its settings' `option` is the port's refresh interval in seconds, until the capture gives one. */
extern const LtRules lt_gvnative_rules;

/* An outcome's `command` is the id of any readable message's, and its `detail` is the packet of the take that it
 * confirms. This is its only mark. */
enum { GV_IN_SEQUENCE = 1 };

/* What the rules leave in exchange->parsed. */
typedef struct {
    LtGvnativeMessage message; /* if the outcome has a command */
    uint32_t sequence_start;   /* the index of the first message of its sequence */
    LtGvnativeRoom room;
} LtGvnativeParsed;

/* The rest is for the rules alone. */

enum {
    GV_FAULT_NOT_NATIVE = LT_FAULT_OWN,
    GV_FAULT_BAD_PARAMETER,
    GV_FAULT_BAD_COUNT,
    GV_FAULT_WRONG_DIRECTION,
    GV_FAULT_NAK,
    GV_FAULT_ACK_ON_TCP,
    GV_FAULT_NO_ACK,
    GV_FAULT_TOO_SOON,
    GV_FAULT_OTHER_SOURCE,
    GV_FAULT_LAPSE,
    GV_FAULT_BROKEN_SEQUENCE,
    GV_FAULT_RETRY,
    GV_FAULT_OVERLAP,
    GV_FAULT_STRAY_ACK,
    GV_FAULT_NEAR_LAPSE,
    GV_FAULT_TOO_LONG,
    GV_FAULT_UNKNOWN,
    GV_FAULT_DEPARTURE,
    GV_FAULT_SWAPPED,
    GV_FAULT_TIMED_OUT,
    GV_FAULT_NO_ACKS,
    GV_FAULT_CROSSED,
    GV_FAULT_COUNT
};

extern const LtFault lt_gvnative_faults[GV_FAULT_COUNT];

typedef enum { GV_SETTLED, GV_WAITING, GV_NAKED } LtGvnativeDelivery;

/* What one end has sent on a serial link. */
typedef struct {
    LtGvnativeDelivery delivery; /* of the last message, which these describe: */
    uint8_t *last_bytes;
    size_t last_length;
    LtRequest last;
    LtOutcome last_outcome;
    bool last_sound, last_duplicate;
    bool has_spoken, unacked_noted;
    bool acknowledged, stray; /* what the other end's latest ACK or NAK was for: a message, or none */
    LtTime ack_time;          /* the earliest that it began */
} LtGvnativeSender;

/* Messages that say more follows. */
typedef struct {
    uint32_t frame, index; /* of the first. The frame is 0 if none is open */
    uint8_t command;
    bool damaged; /* a part may be missing */
} LtGvnativeOpenSequence;

typedef enum { GV_ECHO_UNKNOWN, GV_ECHO_ON, GV_ECHO_OFF } LtGvnativeEcho;

/* The engine's `settled` requests are those that were given up on. An answer to one is still linked. */
typedef struct {
    bool swapped;   /* the router is on line A, or is the TCP client */
    int conviction; /* how many messages would have to say otherwise */

    LtGvnativeSender senders[LT_LINE_COUNT];
    uint32_t last_ack; /* the packet of the latest ACK or NAK, or 0 */
    LtGvnativeOpenSequence sequences[LT_LINE_COUNT];

    LtQueue unechoed;   /* takes that timed out while the echo may have been off */
    uint32_t forgotten; /* requests that were dropped at the limit, and whose answers are still to come */
    LtGvnativeEcho echo;
    uint32_t echo_since; /* the packet from which on the capture last showed that it is on */

    LtQueue actions;      /* that the MCPU may yet refuse, or a status confirm */
    LtQueue contradicted; /* takes whose first status had another source */
    LtQueue protects;
    bool reset_flag;      /* as KB F or BK f last left it */
    uint32_t flag_in;     /* the packet that did so, or 0 */
    uint32_t taken_in;    /* that of the latest take, or 0 */
    uint32_t reset_since; /* if the message in hand tells of a reset: the one of those two that makes it news */
    uint32_t refresh_interval;
    uint32_t interval_in;               /* the packet that gave it, or 0 */
    LtTime refreshed, refreshed_before; /* the latest that the last two commands can have ended */
    uint32_t refresh_index;
} LtGvnativeLink;

/* The message in hand. */
typedef struct {
    LtExchange *exchange;
    LtGvnativeLink *link;
    LtMessage *wire;
    LtGvnativeMessage *message; /* if it is readable, or NULL */
    LtGvnativeKind kind;
    bool sound;
    bool wrong_direction;   /* it is the other end's to send */
    bool duplicate;         /* a retry of a copy that was sound */
    uint32_t status_before; /* for a status: it tells of the takes before this index. Or 0 */
    uint32_t since;         /* the first packet that the request which it answers rests on, or 0 */
} LtGvnativeStep;

static inline bool lt_gvnative_is_acknowledgment(const LtGvnativeStep *step) {
    return step->kind == LT_GVNATIVE_ACK || step->kind == LT_GVNATIVE_NAK;
}

static inline LtQueue *lt_gvnative_requests(const LtGvnativeStep *step) {
    return &step->exchange->senders[LT_LINE_A].waiting;
}

static inline LtGvnativeRoute lt_gvnative_route_at(const LtGvnativeStep *step, size_t entry) {
    return lt_gvnative_route(step->exchange->labels.names, step->message, entry);
}

/* faults.c: what is wrong with a message by itself. */
void lt_gvnative_check_contents(const LtGvnativeStep *step);
/* Call once the message has been linked to its request. */
void lt_gvnative_check_refusal(const LtGvnativeStep *step);
/* For an ACK or NAK. `about` is what it answers, or NULL. */
void lt_gvnative_check_acknowledgment(const LtGvnativeStep *step, const LtRequest *about);

/* rules-link.c: ACK, NAK and retries on a serial link. */
LtLine lt_gvnative_link_next_to_acknowledge(const LtGvnativeStep *step);
void lt_gvnative_link_sent(LtGvnativeStep *step);
void lt_gvnative_link_answered(const LtGvnativeStep *step);

/* rules-requests.c: which request each response answers, and which get none. */
void lt_gvnative_request_sent(const LtGvnativeStep *step);
void lt_gvnative_request_answered(LtGvnativeStep *step);
bool lt_gvnative_request_awaits(const LtGvnativeStep *step, const uint8_t *response_code);
/* A status has shown that the take with this index was made, so it is owed no echo. */
void lt_gvnative_request_confirmed(const LtGvnativeStep *step, uint32_t index);
void lt_gvnative_requests_expire(const LtGvnativeStep *step);
/* Something that the router sent could not be read, so any request may have been answered. */
void lt_gvnative_requests_excuse(const LtGvnativeStep *step);
/* The echo may have been changed, so what it does from now on says nothing of earlier takes. */
void lt_gvnative_requests_echo_set(const LtGvnativeStep *step);
/* A request's `subject` is its destination and its `operand` its source. Either may be LT_NO_ID. */
void lt_gvnative_describe_request(LtText *text, const LtRequest *request, LtLabels labels);

/* rules-actions.c: what becomes of takes and protects. */
void lt_gvnative_action_sent(const LtGvnativeStep *step);
/* The request with this index has been refused, or has not arrived. */
void lt_gvnative_action_withdraw(const LtGvnativeStep *step, uint32_t index);
void lt_gvnative_action_reported(LtGvnativeStep *step);
void lt_gvnative_action_check_status(const LtGvnativeStep *step);

/* rules-routes.c: what the router's crosspoints are told. */
void lt_gvnative_tell_route(const LtGvnativeStep *step, LtRouteKind kind, const LtGvnativeRoute *route);
bool lt_gvnative_route_is_anothers(const LtGvnativeStep *step, const LtGvnativeRoute *route);
bool lt_gvnative_says_protected(const LtGvnativeMessage *message);
/* For a sound message. Takes are told by lt_gvnative_action_sent. */
void lt_gvnative_tell_routes(const LtGvnativeStep *step);

/* rules-protects.c: protects, and the refreshing that keeps them. */
void lt_gvnative_protects_change(const LtGvnativeStep *step);
void lt_gvnative_protects_check(const LtGvnativeStep *step);
void lt_gvnative_protects_refresh(const LtGvnativeStep *step);
/* The command with this index was NAKed, so it refreshed nothing. */
void lt_gvnative_protects_not_refreshed(LtGvnativeLink *link, uint32_t index);
