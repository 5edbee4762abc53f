/* SPDX-License-Identifier: GPL-2.0-or-later
 * Frames any protocol by cutting at idle gaps and BREAKs, and after each frame that is sound as Modbus RTU. */
#include "capture/core/protocol.h"
#include "capture/core/rtu.h"

#include <string.h>

/* An idle gap, as Modbus RTU has it, is three and a half words of silence, and at least this. */
#define SHORTEST_GAP (1750 * LT_MICROSECOND)

typedef struct {
    LtByte bytes[LT_PACKET_MAX_BYTES];
    size_t length;
} Run;

typedef struct {
    LtFramer framer;
    const LtLink *link;
    LtSink sink;
    Run runs[LT_LINE_COUNT];
    bool rtu;       /* a Modbus frame has been seen */
    unsigned asked; /* the subject of the last packet, even a damaged one, if that was on line A */
    LtTime free_at; /* when the last frame ended */
} RawFramer;

static LtTime idle_gap(const LtLink *link) {
    return MAX(SHORTEST_GAP, lt_serial_word_time(&link->serial) * 7 / 2);
}

/* The bytes that go in the next packet of a run. */
typedef struct {
    Run *run;
    size_t length;
    bool frame;
} Head;

static Head head_of(const RawFramer *raw, Run *run) {
    size_t length = lt_rtu_frame(run->bytes, run->length);
    if (length)
        return (Head){run, length, true};
    length = raw->rtu ? 0 : run->length;
    while (length < run->length && !lt_rtu_frame(run->bytes + length, run->length - length))
        length++;
    return (Head){run, length, false};
}

/* One end speaks at a time, so a frame's time is moved up to the end of the one that was put before it. */
static void follow_frame(RawFramer *raw, LtPacket *packet) {
    LtTime shift = raw->link->timed ? CLAMP(raw->free_at - packet->time, 0, 2 * raw->link->latency) : 0;
    packet->time += shift;
    packet->uncertainty += shift;
    raw->free_at = packet->time + (LtTime)packet->length * lt_serial_word_time(&raw->link->serial);
    raw->rtu = true;
}

static void put_head(RawFramer *raw, Head head) {
    Run *run = head.run;
    LtPacket packet = lt_packet_of(raw->link, LT_RAW_BYTES, run->bytes, head.length);
    packet.faulty = packet.line_error;
    if (head.frame)
        follow_frame(raw, &packet);
    raw->asked = packet.line == LT_LINE_A && head.length > 1 ? lt_rtu_subject(run->bytes) : 0;
    lt_sink_put(&raw->sink, &packet);
    run->length -= head.length;
    memmove(run->bytes, run->bytes + head.length, run->length * sizeof *run->bytes);
}

static void put_run(RawFramer *raw, Run *run) {
    while (run->length)
        put_head(raw, head_of(raw, run));
}

static bool may_precede(Head first, Head second) {
    return first.run->bytes[first.length - 1].earliest_end <= second.run->bytes[0].latest_end;
}

/* Where the times allow either order, a response follows its request at once, and otherwise waits for it. */
static bool goes_before(const RawFramer *raw, Head other, Head own) {
    const LtByte *others = other.run->bytes, *owns = own.run->bytes;
    if (!(other.frame || own.frame) || lt_link_in_order(raw->link) ||
        !(may_precede(other, own) || may_precede(own, other)))
        return others->latest_end < owns->latest_end;
    if (may_precede(other, own) != may_precede(own, other))
        return may_precede(other, own);
    Head response = others->line == LT_LINE_B ? other : own;
    bool answers = raw->asked && (!response.frame || lt_rtu_subject(response.run->bytes) == raw->asked);
    return answers == (others->line == LT_LINE_B);
}

/* Puts out the line's next packet, after those of the other line that came first. */
static void put_next(RawFramer *raw, LtLine line) {
    Run *other = &raw->runs[lt_other_line(line)];
    Head own = head_of(raw, &raw->runs[line]);
    while (other->length && goes_before(raw, head_of(raw, other), own))
        put_head(raw, head_of(raw, other));
    put_head(raw, own);
}

static void end_run(RawFramer *raw, LtLine line) {
    while (raw->runs[line].length)
        put_next(raw, line);
}

static void put_break(RawFramer *raw, const LtByte *byte) {
    end_run(raw, byte->line);
    put_run(raw, &raw->runs[lt_other_line(byte->line)]);
    LtPacket packet = lt_packet_of(raw->link, LT_RAW_BREAK, byte, 1);
    packet.line_error = false;
    /* A BREAK is reported once a whole word of it has passed, so it is timed as any byte is. */
    lt_sink_put(&raw->sink, &packet);
}

static bool follows_gap(const RawFramer *raw, const Run *run, const LtByte *byte) {
    if (!run->length)
        return false;
    if (!raw->link->timed)
        return byte->starts_read;
    LtTime silence =
        byte->earliest_end - lt_serial_word_time(&raw->link->serial) - run->bytes[run->length - 1].latest_end;
    return silence > idle_gap(raw->link);
}

/* Whether the other line had certainly stopped, and this one was idle, before `byte` began: a change of speaker. */
static bool hands_over(const RawFramer *raw, const LtByte *byte) {
    const Run *other = &raw->runs[lt_other_line(byte->line)];
    if (!raw->link->timed || raw->link->relayed)
        return true;
    return other->length && !raw->link->latency && !raw->runs[byte->line].length &&
           other->bytes[other->length - 1].latest_end + lt_serial_word_time(&raw->link->serial) <= byte->earliest_end;
}

static void raw_feed(LtFramer *self, const LtByte *bytes, size_t length) {
    RawFramer *raw = (RawFramer *)self;
    LtLine line = bytes[0].line;
    Run *run = &raw->runs[line];
    if (hands_over(raw, bytes))
        put_run(raw, &raw->runs[lt_other_line(line)]);
    for (const LtByte *byte = bytes; byte < bytes + length; byte++) {
        if (byte->mark == LT_MARK_BREAK) {
            put_break(raw, byte);
            continue;
        }
        if (run->length == LT_PACKET_MAX_BYTES || follows_gap(raw, run, byte))
            end_run(raw, line);
        run->bytes[run->length++] = *byte;
    }
}

/* A long Modbus frame on a slow line takes more than the usual hold to arrive. */
static LtTime deadline(const RawFramer *raw, LtLine line) {
    const Run *run = &raw->runs[line];
    if (!run->length)
        return INT64_MAX;
    bool arriving = raw->rtu && lt_rtu_is_unfinished(run->bytes, run->length);
    return run->bytes[arriving ? run->length - 1 : 0].read_time + LT_FRAMER_MAX_HOLD;
}

/* A run stays open however idle the line seems, since the next read may hold many bytes and reach back to it. */
static void raw_advance(LtFramer *self, LtTime now) {
    RawFramer *raw = (RawFramer *)self;
    for (;;) {
        LtLine first = deadline(raw, LT_LINE_B) < deadline(raw, LT_LINE_A) ? LT_LINE_B : LT_LINE_A;
        if (deadline(raw, first) >= now)
            return;
        put_next(raw, first);
    }
}

static void raw_flush(LtFramer *self, LtFlushReason reason G_GNUC_UNUSED) {
    end_run((RawFramer *)self, LT_LINE_B);
    end_run((RawFramer *)self, LT_LINE_A);
}

static void raw_free(LtFramer *self) {
    g_free(self);
}

LtFramer *lt_raw_framer_new(const LtLink *link, LtSink sink) {
    RawFramer *raw = g_new0(RawFramer, 1);
    raw->framer = (LtFramer){raw_feed, raw_advance, raw_flush, raw_free};
    raw->link = link;
    raw->sink = sink;
    return &raw->framer;
}

const LtProtocol lt_protocol_raw = {LT_PROTOCOL_RAW,
                                    "raw",
                                    "Raw bytes",
                                    {9600, 8, 'N', 1},
                                    .ends = {"Line A", "Line B"},
                                    .new_framer = lt_raw_framer_new};

/* Until it is recognised, traffic is framed as raw bytes. */
const LtProtocol lt_protocol_auto = {LT_PROTOCOL_AUTO,
                                     "auto",
                                     "Protocol to be recognised",
                                     {38400, 8, 'E', 1},
                                     .ends = {"Line A", "Line B"},
                                     .new_framer = lt_raw_framer_new};
