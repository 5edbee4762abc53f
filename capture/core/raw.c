/* SPDX-License-Identifier: GPL-2.0-or-later
 * Frames any protocol by cutting at idle gaps and BREAKs. */
#include "capture/core/protocol.h"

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
} RawFramer;

static LtTime idle_gap(const LtLink *link) {
    return MAX(SHORTEST_GAP, lt_serial_word_time(&link->serial) * 7 / 2);
}

static void put_run(RawFramer *raw, Run *run) {
    if (!run->length)
        return;
    LtPacket packet = lt_packet_of(raw->link, LT_RAW_BYTES, run->bytes, run->length);
    packet.faulty = packet.line_error;
    run->length = 0;
    lt_sink_put(&raw->sink, &packet);
}

/* Puts out the line's run, after the other line's if that began first. */
static void end_run(RawFramer *raw, LtLine line) {
    Run *run = &raw->runs[line];
    Run *other = &raw->runs[lt_other_line(line)];
    if (run->length && other->length && other->bytes[0].latest_end < run->bytes[0].latest_end)
        put_run(raw, other);
    put_run(raw, run);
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

static LtTime deadline(const RawFramer *raw, LtLine line) {
    const Run *run = &raw->runs[line];
    return run->length ? run->bytes[0].read_time + LT_FRAMER_MAX_HOLD : INT64_MAX;
}

/* A run stays open however idle the line seems, since the next read may hold many bytes and reach back to it. */
static void raw_advance(LtFramer *self, LtTime now) {
    RawFramer *raw = (RawFramer *)self;
    LtLine first = deadline(raw, LT_LINE_B) < deadline(raw, LT_LINE_A) ? LT_LINE_B : LT_LINE_A;
    if (deadline(raw, first) < now)
        end_run(raw, first);
    if (deadline(raw, lt_other_line(first)) < now)
        end_run(raw, lt_other_line(first));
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
