/* SPDX-License-Identifier: GPL-2.0-or-later
 * The dissector of a protocol that has a grammar and rules. The stream cuts messages from a serial capture, TCP or
 * UDP, and runs the rules. It shows their findings, NAME.response_to, .response_in and .time, and the -z tables. The
 * protocol adds only its own fields and Info text. */
#pragma once

#include "capture/core/exchange.h"
#include "plugins/common/fields.h"

G_STATIC_ASSERT(sizeof(LtValueName) == sizeof(value_string) &&
                offsetof(LtValueName, name) == offsetof(value_string, strptr));

typedef struct LtSilence LtSilence;

/* A serial link, a TCP connection or a pair of UDP ports. It lasts as long as the capture is open. */
typedef struct {
    bool tcp;      /* on a network: what is said here of TCP holds for UDP too */
    bool datagram; /* on UDP */
    bool timed;
    LtTap tap;                        /* for this message, since a line may be lost. LT_TAP_TWO_LINES on TCP */
    uint32_t server_id;               /* the same for all connections to one address and port */
    const char *names[LT_LINE_COUNT]; /* of who sends on each line: the descriptor's ends, with their addresses */
    void *state;                      /* the rules' own. Read it on the first pass only */
    LtExchange *exchange;             /* the stream's own, like `silence` */
    LtSilence *silence;
} LtStreamLink;

/* Whatever the grammar cut: a message, an ACK or NAK, or bytes that are none of these. */
typedef struct {
    packet_info *pinfo;
    tvbuff_t *tvb; /* exactly the message, joined up if it came in parts */
    const uint8_t *bytes;
    size_t length; /* at least 1 */
    bool sound;    /* by the grammar's own cut of these bytes */
    uint8_t kind;  /* as the grammar cut it, or as a serial capture says: do not trust it to fit the bytes */

    proto_item *item; /* the protocol's line: hang expert items on it, even when `tree` is NULL */
    proto_tree *tree; /* under `item`, or NULL if nobody will look at the protocol's fields */
    LtText *info;     /* starts empty, and goes to the Info column and `item`. NULL if neither is wanted */

    const LtStreamLink *link;
    LtLine line;                    /* A is the controller or TCP client. With one adapter, as the rules have judged */
    LtTime start, end, uncertainty; /* on TCP, the time of the segment that completes it, and 0 */
    LtTime word_time;               /* of one byte; 0 on TCP */
    LtTime latency;                 /* of the adapters; 0 on TCP */
    bool other_side_heard;          /* silence from the other end means something. Valid on the first pass */
    bool after_gap; /* traffic is missing just before it: forget what was pending, and accuse nobody of it */
    bool opening;   /* first on its line in mid-traffic or after a gap, so it may be the tail of a message */
    bool cut_off;   /* the capture, and not the sender, cut it short */
    /* For a message in a late TCP segment, or 0: what this end sent in that frame and since is newer than it. */
    uint32_t overtaken_at;

    bool first_pass;          /* change state now, and only now */
    uint32_t index;           /* counts the protocol's messages through the capture, and is the same on every pass */
    const LtOutcome *outcome; /* what the rules found */
    const void *parsed;       /* on the first pass, what they left in exchange->parsed. Otherwise NULL */
    LtLabels labels;          /* the names that the capture gave before it */
} LtPdu;

typedef struct {
    const LtProtocol *protocol; /* gives the name, grammar, rules, ends and default ports */
    const char *column;         /* for the Protocol column */
    void (*dissect)(LtPdu *pdu);
    const LtField *fields; /* each is registered as field_ids[row] */
    int *field_ids;
    size_t field_count;

    /* The rest are optional. */
    /* A field for each request whose wait a message ends: its packet if FT_FRAMENUM, and otherwise its command. */
    const LtField *unanswered;
    bool link_acks; /* the rules call lt_exchange_acknowledge, which gives NAME.ack_to, .ack_in and .ack_time */
    bool heuristic; /* also take other ports' connections that start with a sound message, as NAME_tcp */
    const char *timeout_preference; /* in place of "timeout" */
    const char *table_title;        /* in place of the descriptor's title */
    /* Whether a sound message can only come from the server. It tells the ends apart when a connection is
     * joined mid-stream on an unknown port. */
    bool (*from_server)(const LtElement *element);
    /* The end of a datagram is `final` for the grammar. The end of a TCP segment is not, so the bytes there may need
     * more, and yet be a sound message if none came. This is asked on the first pass whether to take them as one.
     * Without it, they are taken if they all came in that segment. */
    bool (*ends_with_segment)(const LtStreamLink *link, const LtElement *element);
} LtStreamType;

typedef struct LtStream LtStream;

/* Registers the protocol. Call from lt_plugin_register. `type` must be static. */
LtStream *lt_stream_register(const LtStreamType *type);
/* Call from lt_plugin_handoff. A default port that another dissector has, as Skinny has 2000, is shared with it. */
void lt_streams_handoff(void);

int lt_stream_proto(const LtStream *stream);
/* The protocol's preferences, to add more to. Do not call prefs_register_protocol as well. */
module_t *lt_stream_preferences(const LtStream *stream);
/* What the rules are run with. A preference may set its `option`. */
LtSettings *lt_stream_settings(const LtStream *stream);

static inline const char *lt_pdu_sender(const LtPdu *pdu) {
    return pdu->link->names[pdu->line];
}
