/* SPDX-License-Identifier: GPL-2.0-or-later
 * The first pass: follows a link's conversation, and leaves its verdicts in each element's note. */
#pragma once

#include "plugins/probel/probel.h"

typedef struct {
    LtProbelRef last;
    uint16_t count;
} LtProbelSalvo;

/* The requests of one side. */
typedef struct {
    LtPending waiting;
    LtPending settled;         /* may still be answered, but nobody is blamed if they are not */
    LtProbelRef newest_served; /* the newest that has had a reply */
    LtRequest progress;        /* the one that had the last reply, with that reply's time */
    bool overflowed;
} LtProbelRequests;

/* What one link's requests and replies need remembered. A gap in the capture clears it. */
typedef struct {
    LtProbelRequests requests[LT_LINE_COUNT];
    LtProbelRef last_take;
    LtProbelSalvo *salvos;
    int router_votes; /* with one pair tapped: above 0 if that seems to be the router's */
} LtProbelExchange;

/* The SW-P-08 frames of one side. */
typedef struct {
    LtPending unacked;
    LtRequest rejected;    /* the last to get a NAK, with that NAK's time */
    uint8_t since_nak;     /* counts down the frames that may be an answer to it */
    bool talks, answers;   /* this side has sent a frame, and an ACK or NAK */
    bool known_to_be_mute; /* it has been noted that this side sends no ACKs */
} LtProbelSent;

/* A damaged frame, which may prove to be the first part of one that an undoubled DLE broke in two. */
typedef struct {
    LtProbelRef ref;
    bool closed;
    uint8_t sum;
    size_t length;
} LtProbelPiece;

typedef struct {
    LtProbelExchange exchange;      /* first, so that the link can be read as this alone */
    LtRequest last_sent;            /* the times of the controller's last message, if `frame` is set */
    bool open_ended[LT_LINE_COUNT]; /* the last message has no known length, and was cut at a good checksum */
} LtProbelLink02;

typedef struct {
    LtProbelExchange exchange; /* first, so that the link can be read as this alone */
    LtProbelSent sent[LT_LINE_COUNT];
    LtProbelPiece pieces[LT_LINE_COUNT];
    bool joining[LT_LINE_COUNT]; /* only ACKs and NAKs have been heard since the capture began in mid-traffic */
} LtProbelLink08;

/* follow-02.c and follow-08.c: each works out who sent the element, and takes it into the link's state.
 * `message` is NULL unless the kind is LT_PROBEL_MESSAGE. */
void lt_probel_follow02(const LtProbelElement *element, LtProbelKind kind, const LtProbelMessage *message, bool sound);
void lt_probel_follow08(const LtProbelElement *element, const LtProbelFrame *frame);

/* follow.c: the steps that both take. */
/* Who sends on the one pair that is tapped. `message` is NULL unless the element is a sound one. */
LtLine lt_probel_pair_sender(const LtProbelElement *element, LtProbelExchange *exchange,
                             const LtProbelMessage *message);
void lt_probel_begin(const LtProbelElement *element, LtProbelExchange *exchange);
void lt_probel_remember(const LtProbelElement *element, const LtProbelMessage *message);
void lt_probel_follow_message(const LtProbelElement *element, LtProbelExchange *exchange,
                              const LtProbelMessage *message);

/* follow-requests.c: which request each reply answers, and which get none. */
void lt_probel_add_request(const LtProbelElement *element, LtProbelRequests *requests, const LtProbelCommand *command);
void lt_probel_take_reply(const LtProbelElement *element, LtProbelRequests *requests, const LtProbelMessage *message);
LtDebt lt_probel_debt(const LtStreamLink *link);
/* Ends the waits that have run out by now. */
void lt_probel_expire(const LtProbelElement *element, LtProbelExchange *exchange);

/* follow-acks.c: which frame each ACK and NAK is for, and what is sent again. */
void lt_probel_acks_forget(LtProbelLink08 *link);
/* On a merged link: who would send an ACK or NAK now. */
LtLine lt_probel_acks_sender(const LtProbelLink08 *link);
void lt_probel_acks_frame(const LtProbelElement *element, LtProbelLink08 *link);
void lt_probel_acks_answer(const LtProbelElement *element, LtProbelLink08 *link, bool nak);
void lt_probel_acks_expire(const LtProbelElement *element, LtProbelLink08 *link);
