/* SPDX-License-Identifier: GPL-2.0-or-later
 * One message as the exchange engine takes it, from a serial link or a network, and what the engine finds. */
#pragma once

#include "capture/core/grammar.h"
#include "capture/core/judge.h"

/* Whatever a grammar cut: a message, an ACK or NAK, or bytes that are none of these. */
typedef struct {
    const uint8_t *bytes;
    size_t length; /* at least 1 */
    uint8_t kind;  /* as the grammar cut it, or as a capture says: do not trust it to fit the bytes */
    bool sound;    /* by the grammar's own cut of these bytes */
    /* A is the controller's. Unless `tap` is LT_TAP_TWO_LINES it may be wrong, and the rules put it right. */
    LtLine line;
    uint32_t frame; /* the number of its packet */
    uint32_t index; /* rises with each message, since a packet may hold several */

    LtTap tap;
    bool timed, tcp;
    LtTime start, end, uncertainty;
    LtTime word_time, latency; /* of one byte, and of the adapters. 0 on a network */

    bool other_side_heard; /* silence from the other end means something */
    bool after_gap;        /* traffic is missing just before it. The engine has emptied its own queues */
    bool opening;          /* first on its line in mid-traffic or after a gap, so it may be the tail of a message */
    bool cut_off;          /* the capture, and not the sender, cut it short */
    /* In a late TCP segment, or 0: what this end sent in that packet and since is newer than it. */
    uint32_t overtaken_at;
} LtMessage;

/* What the engine found out about a message. A dissector keeps one for each, so it is small. */
typedef struct {
    LtTime time;                       /* from the end of what it answers to its own start */
    uint32_t response_to, response_in; /* packet numbers, or 0 */
    uint32_t ack;                      /* what it acknowledges if `is_ack`, and otherwise its ACK or NAK */
    uint32_t retry_of;
    uint32_t detail;          /* the protocol's own, for its dissector: what cannot be read from the bytes alone */
    uint32_t first_item;      /* the observer's own */
    uint16_t command;         /* of a request */
    uint16_t request_command; /* of what it answers or acknowledges */
    uint8_t retries;
    uint8_t marks; /* the protocol's own, like `detail` */
    uint8_t line;  /* who sent it */
    bool is_request : 1, is_ack : 1, first_reply : 1;
    bool unanswered : 1; /* a later message ended the wait for its reply */
    bool unheard : 1;    /* the capture lacks the side that would answer it */
    bool swapped : 1;
    bool late : 1;    /* it answers a request that had been counted as unanswered */
    bool cleared : 1; /* a later message has disproved its doubtful findings */
} LtOutcome;

/* Whether a serial packet is the first on its line. `begun` starts as zeros, and belongs to the link. */
bool lt_message_opens(bool begun[LT_LINE_COUNT], const LtCarrier *carrier);
/* A serial packet's message, but for its index and `opening`. If its start went out in earlier packets, the whole is
 * put together in `joined`. */
LtMessage lt_message_of(const LtGrammar *grammar, const LtCarrier *carrier, uint8_t joined[LT_PACKET_MAX_BYTES]);
