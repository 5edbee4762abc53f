/* SPDX-License-Identifier: GPL-2.0-or-later
 * The first pass: follows a link's conversation, and leaves its verdicts in each element's note. */
#pragma once

#include "plugins/gvnative/gvnative.h"

typedef enum { GV_SETTLED, GV_WAITING, GV_NAKED } LtGvnativeDelivery;

/* What one end has sent on a serial link. */
typedef struct {
    LtPending unacknowledged;
    LtGvnativeDelivery delivery; /* of the last message, which these describe: */
    uint8_t *last;
    size_t last_length;
    uint32_t last_index;
    bool last_sound;
    bool has_spoken;
    bool acknowledged, stray; /* what the other end's latest ACK or NAK was for: a message, or none */
    LtTime ack_time;          /* the earliest that it began */
} LtGvnativeSender;

typedef enum { GV_ECHO_UNKNOWN, GV_ECHO_ON, GV_ECHO_OFF } LtGvnativeEcho;

struct LtGvnativeLink {
    bool swapped;
    int conviction; /* how many messages would have to say otherwise */

    LtGvnativeSender senders[GV_END_COUNT];
    bool uses_acks;
    uint32_t sequences[GV_END_COUNT]; /* that are open, as in a note */

    LtPending requests;
    LtPending late;     /* given up on, but an answer is still linked */
    LtPending unechoed; /* takes that timed out while the echo may have been off */
    uint32_t owed;      /* answers to requests that were forgotten at the limit */
    LtTime last_reply;
    LtGvnativeEcho echo;

    LtPending actions; /* that the MCPU may yet refuse, or a status confirm */
    LtPending protects;
    bool interval_known;
    uint32_t refresh_interval;
    LtTime refreshed, refreshed_before; /* the latest that the last two commands can have ended */
    uint32_t refresh_index;
};

/* Works out who sent the element, reads it if it is a message, and takes it into the link's state. */
void lt_gvnative_follow(LtGvnativeElement *element);
void lt_gvnative_add_finding(const LtGvnativeElement *element, LtGvnativeFinding finding);

/* follow-link.c: ACK, NAK and retries on a serial link. */
LtGvnativeEnd lt_gvnative_link_next_to_acknowledge(const LtGvnativeLink *link);
void lt_gvnative_link_sent(LtGvnativeElement *element);
void lt_gvnative_link_answered(LtGvnativeElement *element);
void lt_gvnative_link_forget(LtGvnativeLink *link);

/* follow-requests.c: which request each response answers, and which get none. */
void lt_gvnative_request_sent(LtGvnativeElement *element);
void lt_gvnative_request_answered(LtGvnativeElement *element);
/* Links a response to a request, as its answer or one of them. */
void lt_gvnative_request_link(const LtGvnativeElement *element, const LtRequest *request);
bool lt_gvnative_request_awaits(const LtGvnativeLink *link, const uint8_t *response_code);
void lt_gvnative_requests_expire(const LtGvnativeElement *element);
LtDebt lt_gvnative_debt(const LtStreamLink *stream_link);
/* Something that the router sent could not be read, so any request may have been answered. */
void lt_gvnative_requests_excuse(LtGvnativeLink *link);
/* The echo may have been changed, so what it does from now on says nothing of earlier takes. */
void lt_gvnative_requests_echo_set(LtGvnativeLink *link);

/* follow-actions.c: what becomes of takes and protects. */
void lt_gvnative_action_sent(const LtGvnativeElement *element);
/* The request with this index has been refused, or has not arrived. */
void lt_gvnative_action_withdraw(const LtGvnativeElement *element, uint32_t index);
void lt_gvnative_action_reported(const LtGvnativeElement *element);
/* A status that tells of the takes before index `before`. */
void lt_gvnative_action_check_status(const LtGvnativeElement *element, uint32_t before);

/* follow-protects.c: protects, and the refreshing that keeps them. */
void lt_gvnative_protects_change(const LtGvnativeElement *element);
void lt_gvnative_protects_check(const LtGvnativeElement *element);
void lt_gvnative_protects_refresh(const LtGvnativeElement *element);
/* The command with this index was NAKed, so it refreshed nothing. */
void lt_gvnative_protects_not_refreshed(LtGvnativeLink *link, uint32_t index);

/* follow-sequences.c: messages that say more follows. */
void lt_gvnative_sequences_register(void);
void lt_gvnative_sequence_add(const LtGvnativeElement *element);
void lt_gvnative_sequence_damaged(const LtGvnativeElement *element);

static inline LtTime lt_gvnative_response_timeout(void) {
    return lt_gvnative_preferences.response_timeout * LT_MILLISECOND;
}
