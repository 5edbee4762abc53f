/* SPDX-License-Identifier: GPL-2.0-or-later
 * What framers make of reads: packets, one for each element of a protocol. */
#pragma once

#include "capture/core/read.h"

#define LT_PACKET_MAX_BYTES 4096
#define LT_PACKET_MAX_HINT 60000
#define LT_PACKET_MAX_NOTICES 8

/* A byte with everything that is known of it. Framers pass it on unchanged, so the reads can be rebuilt. */
typedef struct {
    uint64_t serial; /* its place among all the bytes read, from both lines */
    LtTime read_time;
    LtTime earliest_end, latest_end; /* bounds on when its stop bit ended */
    LtMeasure measure;
    uint8_t value;
    uint8_t mark; /* an LtMark */
    uint8_t line; /* an LtLine */
    bool starts_read;
} LtByte;

typedef struct {
    const LtLink *link;
    LtLine line;
    uint8_t kind;       /* the protocol's own number for this kind of element */
    LtTime time;        /* when its first bit began */
    LtTime uncertainty; /* how far, either way, the true time may be from `time` */
    bool line_error;    /* a byte is marked, and the protocol does not explain the mark away */
    bool faulty;        /* damage, a refusal or a miss: the framer's part of what the judge finds */
    bool unreadable;    /* the set-up is wrong and a notice has said so: shown as bytes, and never flagged */
    const LtByte *bytes;
    size_t length;       /* 0 for an event or a summary */
    const uint8_t *hint; /* what the framer worked out, for the protocol's dissector, in a layout that they share */
    size_t hint_length;
    const LtNotice *notices;
    size_t notice_count;
    /* Set by the output. They let a reader tell merged recordings apart, and see where packets are missing. */
    uint16_t recording, sequence;
    /* Set by the output's judge, and not stored. */
    uint32_t reach;        /* how many of the packets before this one it takes to judge this one again */
    bool warned;           /* its dissector will show a Warning on it */
    bool needed;           /* to judge another packet again */
    bool from_damage;      /* its Warning is about an exchange in which an earlier packet was `faulty` */
    bool in_exchange;      /* an exchange was under way before it */
    bool exchange_goes_on; /* one is under way after it */
} LtPacket;

static inline bool lt_packet_is_event(const LtPacket *packet) {
    return !packet->length && !packet->hint_length;
}

/* Whether it has a fault, a warning or a marker, and so fires the trigger. */
bool lt_packet_is_noteworthy(const LtPacket *packet);

/* Takes packets. Nothing that a packet points to outlives the call. */
typedef struct {
    void (*put)(void *self, const LtPacket *packet);
    void *self;
} LtSink;

static inline void lt_sink_put(const LtSink *sink, const LtPacket *packet) {
    sink->put(sink->self, packet);
}

/* For a packet that is left out: puts its notices, if it has any, as an event. */
void lt_sink_put_notices(const LtSink *sink, const LtPacket *packet);

/* A packet of at least one byte, with its line, time, uncertainty and line error as its bytes alone give them. */
LtPacket lt_packet_of(const LtLink *link, uint8_t kind, const LtByte *bytes, size_t length);

/* A packet with no bytes. */
LtPacket lt_packet_event(const LtLink *link, LtLine line, LtTime time, const LtNotice *notices, size_t count);

/* A copy, link and all, in one allocation. Free it with g_free. */
LtPacket *lt_packet_copy(const LtPacket *packet);
