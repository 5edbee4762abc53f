/* SPDX-License-Identifier: GPL-2.0-or-later
 * The bytes that the ESbus framer holds of one line, and what their reads say of when they were sent. */
#pragma once

#include "capture/core/packet.h"
#include "capture/protocols/esbus/esbus.h"

#include <math.h>

/* The longest host stall that the framer waits for before it judges. */
#define LT_ESBUS_MAX_STALL (34 * LT_MILLISECOND)

/* The same once the reads have shown a backlog. */
#define LT_ESBUS_MAX_BACKLOG (84 * LT_MILLISECOND)

/* How long a read may return after its adapter sent it, on a host that is not stalled. */
#define LT_ESBUS_DELIVERY (400 * LT_MICROSECOND)

/* Above this latency, a read of a busy line holds several exchanges. */
#define LT_ESBUS_SLOW_ADAPTER (4 * LT_MILLISECOND)

/* Bounds on when a byte or an element ended, in nanoseconds. */
typedef struct {
    double floor;    /* holds even if the host stalled */
    double earliest; /* holds unless it stalled unseen. -INFINITY but for the first byte of a read */
    double latest;
} LtEsbusWindow;

/* The same as a guess: where the edges of reads show that it ended. Bytes inside a read show nothing, and have infinite
 * edges. */
typedef struct {
    double low, high;
} LtEsbusEdges;

/* Divides old bytes from new. Time moves it on, and so does the count of bytes, for links whose time stands still. */
typedef struct {
    LtTime time;
    uint64_t serial;
} LtEsbusHorizon;

static inline bool lt_esbus_before(const LtByte *byte, LtEsbusHorizon horizon) {
    return byte->read_time < horizon.time || byte->serial < horizon.serial;
}

/* A byte's position counts from the line's first. */
typedef struct {
    const LtLink *link;
    LtTime word;
    LtTime latency; /* the link's, or more if the reads show it */
    LtByte *bytes;
    LtEsbusWindow *windows;
    size_t first, end, capacity;
    size_t done;               /* the bytes before this are in packets */
    size_t last_read;          /* the position of the newest read */
    LtTime previous_read_time; /* of the read before that */
    bool stalled, was_stalled; /* whether those two reads were delayed */
    uint32_t stalls;           /* how many reads have been */
    float flush_rate;       /* how often a read that ends in BREAK comes before the latency is up, as an FTDI's does */
    LtTime wire_end;        /* the earliest that the bytes read can have ended, if each read held all that had come */
    LtTime backlog_until;   /* reads have outrun the wire, so until then they show only how late a byte can be */
    float timer_lag;        /* by how much recent reads have come after a whole number of latencies */
    int timer_reads;        /* how many of them that is the mean of */
    bool byte_starts_timer; /* and the latency timer does not run freely */
    bool flags_breaks;      /* the adapter has reported a BREAK */
    bool overdue;           /* the newest read came well over a latency after the one before */
    float overdue_rate;     /* the share of recent reads that did */
    float stall_rate;       /* the share of recent reads that held more than a latency's bytes */
} LtEsbusLine;

void lt_esbus_line_clear(LtEsbusLine *line);
/* Adds a read. One that returns together with the `other` line's, after a silence, shows that both were stalled. */
void lt_esbus_line_append(LtEsbusLine *line, LtEsbusLine *other, const LtByte *bytes, size_t length);
/* Moves the byte at `from` to `to`, and those between up by one. The windows stay as they are. */
void lt_esbus_line_move(LtEsbusLine *line, size_t from, size_t to);
/* Lets go of the bytes before `position`. */
void lt_esbus_line_release(LtEsbusLine *line, size_t position);

static inline const LtByte *lt_esbus_byte(const LtEsbusLine *line, size_t position) {
    return &line->bytes[position - line->first];
}

/* -1 past the end. */
static inline int lt_esbus_value(const LtEsbusLine *line, size_t position) {
    return position < line->end ? lt_esbus_byte(line, position)->value : -1;
}

static inline const LtEsbusWindow *lt_esbus_byte_window(const LtEsbusLine *line, size_t position) {
    return &line->windows[position - line->first];
}

static inline LtEsbusWindow lt_esbus_window(const LtEsbusLine *line, size_t start, size_t length) {
    LtEsbusWindow window = *lt_esbus_byte_window(line, start);
    for (size_t i = 1; i < length; i++) {
        const LtEsbusWindow *next = lt_esbus_byte_window(line, start + i);
        window.earliest = MAX(window.earliest + (double)line->word, next->earliest);
        window.floor = MAX(window.floor + (double)line->word, next->floor);
        window.latest = next->latest;
    }
    return window;
}

/* Where a byte starts the latency timer, the first of a read ended a whole latency before it. */
static inline double lt_esbus_timer_edge(const LtEsbusLine *line, size_t start, size_t length) {
    if (!line->byte_starts_timer || length > 2)
        return INFINITY;
    for (size_t i = 0; i < length; i++) {
        const LtByte *byte = lt_esbus_byte(line, start + i);
        if (byte->starts_read)
            return (double)(byte->read_time - line->latency + (LtTime)(length - 1 - i) * line->word) +
                   LT_ESBUS_DELIVERY;
    }
    return INFINITY;
}

/* `window` is that of the same bytes. */
static inline LtEsbusEdges lt_esbus_edges(const LtEsbusLine *line, size_t start, size_t length,
                                          const LtEsbusWindow *window) {
    const LtByte *last = lt_esbus_byte(line, start + length - 1);
    if (start + length < line->end && !last[1].starts_read)
        return (LtEsbusEdges){window->earliest, length > 2 ? window->latest : lt_esbus_timer_edge(line, start, length)};
    bool flushed = last->mark == LT_MARK_BREAK && line->flush_rate > 0.5F;
    return (LtEsbusEdges){flushed ? MAX(window->earliest, window->latest - LT_ESBUS_DELIVERY) : window->earliest,
                          window->latest};
}

/* The earliest that this byte can have ended, by its own read, unless the host stalled unseen. */
double lt_esbus_read_began(const LtEsbusLine *line, size_t position);
/* How long the line was silent before this byte at the least, unless the host stalled unseen. */
double lt_esbus_silence_before(const LtEsbusLine *line, size_t position);
/* Whether a time-out, or a byte of the other line, seems to have come between this byte and the one before. */
bool lt_esbus_parted(const LtEsbusLine *line, size_t position);
/* Where the block whose count is at `position` should end, which may be past the bytes that are held. */
size_t lt_esbus_block_end(const LtEsbusLine *line, size_t position);
/* Whether that block is all there, with the right checksum. */
bool lt_esbus_block_holds(const LtEsbusLine *line, size_t position);
/* The first end beyond `after` at which that block would hold had its count been another, or 0. */
size_t lt_esbus_recounted_end(const LtEsbusLine *line, size_t position, size_t after);
/* The length of the sound block without STX that starts here, or 0. */
size_t lt_esbus_bare_block_length(const LtEsbusLine *line, size_t position);
/* Whether the byte's mark may have spilled over from a BREAK in the same USB packet, or in the one before. */
bool lt_esbus_mark_spilled(const LtEsbusLine *line, size_t position);
