/* SPDX-License-Identifier: GPL-2.0-or-later
 * The first pass: follows a link's conversation, and leaves its verdicts in each element's note. */
#pragma once

#include "plugins/gvnative/element.h"

typedef struct {
    unsigned response_timeout; /* milliseconds */
    unsigned refresh_interval; /* seconds, until the capture gives one */
} GvPreferences;

extern GvPreferences gv_preferences;

typedef enum { GV_SETTLED, GV_WAITING, GV_NAKED } GvDelivery;

/* What one end has sent on a serial link. */
typedef struct {
    LtPending unacknowledged;
    GvDelivery delivery; /* of the last message, which these describe: */
    uint8_t *last;
    size_t last_length;
    uint32_t last_index;
    bool last_sound;
    bool has_spoken;
    bool acknowledged, stray; /* what the other end's latest ACK or NAK was for: a message, or none */
    LtTime ack_time;          /* the earliest that it began */
} GvSender;

typedef enum { GV_ECHO_UNKNOWN, GV_ECHO_ON, GV_ECHO_OFF } GvEcho;

struct GvLink {
    bool swapped;
    int conviction; /* how many messages would have to say otherwise */

    GvSender senders[GV_END_COUNT];
    bool uses_acks;
    uint32_t sequences[GV_END_COUNT]; /* that are open, as in a note */

    LtPending requests;
    LtPending late;     /* given up on, but an answer is still linked */
    LtPending unechoed; /* takes that timed out while the echo may have been off */
    uint32_t owed;      /* answers to requests that were forgotten at the limit */
    LtTime last_reply;
    GvEcho echo;

    LtPending actions; /* that the MCPU may yet refuse, or a status confirm */
    LtPending protects;
    bool interval_known;
    uint32_t refresh_interval;
    LtTime refreshed, refreshed_before; /* the latest that the last two commands can have ended */
    uint32_t refresh_index;
};

/* Works out who sent the element, reads it if it is a message, and takes it into the link's state. */
void gv_follow(GvElement *element);

/* follow-link.c: ACK, NAK and retries on a serial link. */
GvEnd gv_link_next_to_acknowledge(const GvLink *link);
void gv_link_sent(GvElement *element);
void gv_link_answered(GvElement *element);
void gv_link_forget(GvLink *link);

/* follow-requests.c: which request each response answers, and which get none. */
void gv_request_sent(GvElement *element);
void gv_request_answered(GvElement *element);
/* Links a response to a request, as its answer or one of them. */
void gv_request_link(const GvElement *element, const LtRequest *request);
void gv_request_drop(GvLink *link, uint32_t index);
bool gv_request_awaits(const GvLink *link, const uint8_t *response_code);
void gv_requests_expire(const GvElement *element);
/* Something that the router sent could not be read, so any request may have been answered. */
void gv_requests_excuse(GvLink *link);
/* The echo may have been changed, so what it does from now on says nothing of earlier takes. */
void gv_requests_echo_set(GvLink *link);

/* follow-actions.c: what becomes of takes and protects. */
void gv_action_sent(const GvElement *element);
/* The request with this index has been refused, or has not arrived. */
void gv_action_withdraw(const GvElement *element, uint32_t index);
void gv_action_reported(const GvElement *element);
/* A status that tells of the takes before index `before`. */
void gv_action_check_status(const GvElement *element, uint32_t before);

/* follow-protects.c: protects, and the refreshing that keeps them. */
void gv_protects_change(const GvElement *element);
void gv_protects_withdraw(GvLink *link, uint32_t index);
void gv_protects_check(const GvElement *element);
void gv_protects_refresh(const GvElement *element);
/* The command with this index was NAKed, so it refreshed nothing. */
void gv_protects_not_refreshed(GvLink *link, uint32_t index);

static inline LtTime gv_response_timeout(void) {
    return gv_preferences.response_timeout * LT_MILLISECOND;
}
