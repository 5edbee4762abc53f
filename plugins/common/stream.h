/* SPDX-License-Identifier: GPL-2.0-or-later
 * A grammar's elements, one at a time and with the same context, from a serial capture, TCP or UDP. */
#pragma once

#include "capture/core/grammar.h"
#include "plugins/common/text.h"

typedef struct LtSilence LtSilence;

/* A serial link, a TCP connection or a pair of UDP ports. It lasts as long as the capture is open. */
typedef struct {
    bool tcp;      /* on a network: what is said here of TCP holds for UDP too */
    bool datagram; /* on UDP */
    bool timed;
    LtTap tap;                        /* for this element, since a line may be lost. LT_TAP_TWO_LINES on TCP */
    uint32_t server_id;               /* the same for all connections to one address and port */
    const char *names[LT_LINE_COUNT]; /* of who sends on each line: "Controller" and "Router", or their addresses */
    void *state;                      /* link_size bytes, zeroed at first. Use it on the first pass only */
    LtSilence *silence;               /* the stream's own */
} LtStreamLink;

/* One element. */
typedef struct {
    packet_info *pinfo;
    tvbuff_t *tvb; /* exactly the element, joined up if it came in parts */
    const uint8_t *bytes;
    size_t length; /* at least 1 */
    bool sound;    /* by the grammar's own cut of these bytes */
    uint8_t kind;  /* as the grammar cut it, or as a serial capture says: do not trust it to fit the bytes */

    proto_item *item; /* the protocol's line: hang expert items on it, even when `tree` is NULL */
    proto_tree *tree; /* under `item`, or NULL if nobody will look at the protocol's fields */
    LtText *info;     /* starts empty, and goes to the Info column and `item`. NULL if neither is wanted */

    const LtStreamLink *link;
    LtLine line; /* A is the controller or TCP client. With one adapter it may be wrong: see lt_unit_sent_by */
    LtTime start, end, uncertainty; /* on TCP, the time of the segment that completes it, and 0 */
    LtTime word_time;               /* of one byte; 0 on TCP */
    LtTime latency;                 /* of the adapters; 0 on TCP */
    bool other_side_heard;          /* silence from the other end means something. Valid on the first pass */
    bool after_gap; /* traffic is missing just before it: forget what was pending, and accuse nobody of it */
    bool opening;   /* first on its line in mid-traffic or after a gap, so it may be the tail of an element */
    bool cut_off;   /* the capture, and not the sender, cut it short */
    /* For an element in a late TCP segment, or 0: what this end sent in that frame and since is newer than it. */
    uint32_t overtaken_at;

    bool first_pass; /* change state now, and only now */
    uint32_t index;  /* counts the protocol's elements through the capture, and is the same on every pass */
    void *note;      /* note_size bytes, zeroed at first and kept for every pass. Its address never changes */
} LtUnit;

/* The oldest request on a link for which silence is a fault. */
typedef struct {
    uint32_t frame; /* or 0 if there is none */
    LtLine owed_by;
} LtDebt;

typedef struct {
    const char *name;   /* the protocol's filter name, "gvnative" */
    const char *column; /* for the Protocol column */
    const LtGrammar *grammar;
    LtProtocolId serial; /* its descriptor gives the ends, and the defaults of NAME.tcp.port and NAME.udp.port */
    bool heuristic;      /* also take other ports' connections that start with a sound message, as NAME_tcp */
    size_t link_size;
    size_t note_size; /* the stream itself keeps 16 bytes a packet */
    void (*dissect)(LtUnit *unit);
    /* Asked on the first pass, once a link has been silent for longer than the time-out. */
    LtDebt (*debt)(const LtStreamLink *link);
    const unsigned *timeout_ms;
    /* Whether a sound message can only come from the server. It tells the ends apart when a connection is
     * joined mid-stream on an unknown port. */
    bool (*from_server)(const LtElement *element);
    /* The end of a datagram is `final` for the grammar. The end of a TCP segment is not, so the bytes there may need
     * more, and yet be a sound message if none came. This is asked on the first pass whether to take them as one.
     * Without it, they are taken if they all came in that segment. */
    bool (*ends_with_segment)(const LtStreamLink *link, const LtElement *element);
} LtStreamType;

typedef struct LtStream LtStream;

/* Call from lt_plugin_register, after proto_register_protocol. `type` must be static. */
LtStream *lt_stream_register(const LtStreamType *type, int proto);
/* The protocol's preferences, to add more to. Do not call prefs_register_protocol as well. */
module_t *lt_stream_preferences(const LtStream *stream);
/* Call from lt_plugin_handoff. A default port that another dissector has, as Skinny has 2000, is shared with it. */
void lt_stream_handoff(LtStream *stream);

/* With one adapter, says who sent the element: sets its `line`, Source and Destination. Elsewhere it does nothing. */
void lt_unit_sent_by(LtUnit *unit, LtLine line);
/* The note of an element that has been seen, by its index. */
void *lt_stream_note(const LtStream *stream, uint32_t index);

static inline const char *lt_unit_sender(const LtUnit *unit) {
    return unit->link->names[unit->line];
}

static inline const char *lt_unit_receiver(const LtUnit *unit) {
    return unit->link->names[lt_other_line(unit->line)];
}
