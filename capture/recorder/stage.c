/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs a link's reads through its framer, in the way that the link is understood, and keeps notices in their place. */
#include "capture/recorder/stage.h"

#include "capture/core/protocol.h"
#include "capture/core/timing.h"
#include "capture/recorder/diagnosis/breaks.h"
#include "capture/recorder/waiting.h"

/* Before a hold-up, a line may have gone unread for this long while the other was read. */
#define UNREAD_BEFORE_HOLD_UP (50 * LT_MILLISECOND)
/* No recorder takes longer to catch up, so the notice of that was cut out. */
#define LONGEST_BACKLOG (2 * LT_SECOND)

/* What is read after a hold-up has times that say little, and no order between the lines. So it is framed as a log
 * without times is, with each line heard alone. */
typedef struct {
    bool open;
    LtTime since;
    LtTime first_read; /* or 0 */
    LtLine line;       /* of the last read */
} Backlog;

struct LtStage {
    LtLink link;        /* as packets give it */
    LtLink framed_link; /* as the framer must take it */
    LtReading reading;
    bool unplugged[LT_LINE_COUNT];
    Backlog backlog;
    LtTiming timing[LT_LINE_COUNT];
    LtTime now, last_packet_time;
    GArray *bytes; /* of the read in hand */
    LtFramer *framer;
    LtBreakWatch breaks;
    LtWaiting waiting;
};

static void widen(const LtStage *stage, LtPacket *packet) {
    LtTime word = lt_serial_word_time(&stage->link.serial), latest = packet->bytes[0].read_time;
    LtTime earliest = stage->backlog.since - UNREAD_BEFORE_HOLD_UP - stage->link.latency - word;
    packet->time = MAX(packet->bytes[0].latest_end - word, stage->backlog.since);
    if (stage->link.relayed)
        packet->time = MAX(packet->time, stage->last_packet_time);
    packet->uncertainty = MAX(packet->time - earliest, latest - packet->time);
}

static void stamp(LtStage *stage, LtPacket *packet) {
    if (stage->backlog.open && packet->length)
        widen(stage, packet);
    /* A relay saw the true order, which times that are worked back must not contradict. */
    LtTime floor = stage->link.relayed ? stage->last_packet_time : 0;
    stage->last_packet_time = packet->time = stage->link.timed ? MAX(packet->time, floor) : 0;
    packet->link = &stage->link;
}

static void add_rider(LtStage *stage, LtLine line, const LtNotice *notice, uint64_t serial) {
    LtPacket event = lt_packet_event(&stage->link, line, stage->now, notice, 1);
    lt_waiting_add_rider(&stage->waiting, &event, serial);
}

static void add_event(LtStage *stage, LtLine line, const LtNotice *notice) {
    LtPacket event = lt_packet_event(&stage->link, line, stage->now, notice, 1);
    lt_waiting_add_packet(&stage->waiting, &event);
}

static void put_framed(void *self, const LtPacket *framed) {
    LtStage *stage = self;
    LtPacket packet = *framed;
    if (stage->link.swapped)
        packet.line = lt_other_line(packet.line);
    if (stage->reading.parity && packet.line_error)
        packet.line_error = packet.faulty = false;
    const LtNotice *notice = lt_break_watch_packet(&stage->breaks, framed);
    if (notice)
        add_rider(stage, packet.line, notice, packet.bytes[0].serial);
    stamp(stage, &packet);
    lt_waiting_put(&stage->waiting, &packet);
}

static void put_unreadable(LtStage *stage, const LtByte *bytes, size_t length) {
    for (size_t at = 0; at < length; at += LT_PACKET_MAX_BYTES) {
        LtPacket packet = lt_packet_of(&stage->link, LT_RAW_BYTES, bytes + at, MIN(length - at, LT_PACKET_MAX_BYTES));
        packet.unreadable = true;
        stamp(stage, &packet);
        lt_waiting_add_packet(&stage->waiting, &packet);
    }
}

static void flush(LtStage *stage, LtFlushReason reason) {
    stage->framer->flush(stage->framer, reason);
}

static void update_framer(LtStage *stage) {
    LtLink link = stage->link;
    bool deaf = stage->reading.half_heard || stage->unplugged[LT_LINE_A] || stage->unplugged[LT_LINE_B];
    bool timed = link.timed && !stage->backlog.open;
    link.protocol = stage->reading.protocol;
    link.swapped = stage->reading.swapped;
    link.half_heard = (deaf || stage->backlog.open) && link.tap == LT_TAP_TWO_LINES;
    link.tap = stage->reading.merged ? LT_TAP_MERGED : link.tap;
    if (stage->framer && link.protocol == stage->link.protocol && link.swapped == stage->link.swapped &&
        link.half_heard == stage->link.half_heard && link.tap == stage->link.tap && timed == stage->framed_link.timed)
        return;
    if (stage->framer) {
        flush(stage, LT_FLUSH_INTERRUPTION);
        stage->framer->free(stage->framer);
    }
    stage->link = link;
    stage->framed_link = lt_link_as_heard(&link);
    stage->framed_link.timed = timed;
    stage->framer = lt_protocol_framer_new(&stage->framed_link, (LtSink){put_framed, stage});
}

LtStage *lt_stage_new(const LtLink *link, LtSink sink) {
    LtStage *stage = g_new0(LtStage, 1);
    stage->link = *link;
    stage->reading.protocol = link->protocol;
    stage->bytes = g_array_new(false, false, sizeof(LtByte));
    stage->waiting.next = sink;
    update_framer(stage);
    return stage;
}

const LtLink *lt_stage_link(const LtStage *stage) {
    return &stage->link;
}

void lt_stage_read_as(LtStage *stage, const LtReading *reading) {
    if (memcmp(reading->unreadable, stage->reading.unreadable, sizeof reading->unreadable) != 0)
        flush(stage, LT_FLUSH_INTERRUPTION);
    stage->reading = *reading;
    update_framer(stage);
}

void lt_stage_retune(LtStage *stage, const LtSerial *serial, LtTime latency) {
    flush(stage, LT_FLUSH_INTERRUPTION);
    stage->link.serial = stage->framed_link.serial = *serial;
    stage->link.latency = stage->framed_link.latency = latency;
}

void lt_stage_remark(LtStage *stage, const LtNotice *notice) {
    add_rider(stage, LT_LINE_A, notice, stage->waiting.bytes_in);
}

/* Flush first, since packets are stamped as they go out. */
static void follow_hold_up(LtStage *stage, bool held_up) {
    LtTime since = stage->backlog.open ? stage->backlog.since : stage->now;
    stage->backlog = (Backlog){.open = held_up && stage->link.timed, .since = since};
    update_framer(stage);
}

bool lt_stage_has_backlog(const LtStage *stage) {
    return stage->backlog.open;
}

static void take_notice(LtStage *stage, const LtRead *read) {
    LtNoticeCode code = read->notice->code;
    if (lt_notice_kinds[code].ends) {
        flush(stage, LT_FLUSH_END);
        return;
    }
    lt_break_watch_notice(&stage->breaks, code);
    if (lt_notice_kinds[code].interrupts)
        flush(stage, LT_FLUSH_INTERRUPTION);
    if (read->length || lt_notice_kinds[code].rides)
        add_rider(stage, read->line, read->notice, stage->waiting.bytes_in);
    else
        add_event(stage, read->line, read->notice);
    if (code == LT_NOTICE_HELD_UP || code == LT_NOTICE_CAUGHT_UP)
        follow_hold_up(stage, code == LT_NOTICE_HELD_UP);
    if (code == LT_NOTICE_UNPLUGGED || code == LT_NOTICE_RECONNECTED) {
        stage->unplugged[read->line] = code == LT_NOTICE_UNPLUGGED;
        update_framer(stage);
    }
}

static void take_bytes(LtStage *stage, const LtRead *read) {
    bool unreadable = stage->reading.unreadable[read->line];
    LtLine line = stage->link.swapped && !unreadable ? lt_other_line(read->line) : read->line;
    if (stage->backlog.open && read->line != stage->backlog.line)
        flush(stage, LT_FLUSH_INTERRUPTION);
    stage->backlog.line = read->line;
    if (!stage->backlog.first_read)
        stage->backlog.first_read = stage->now;
    g_array_set_size(stage->bytes, (unsigned)read->length);
    LtByte *bytes = (LtByte *)stage->bytes->data;
    for (size_t i = 0; i < read->length; i++) {
        bytes[i] = (LtByte){.serial = stage->waiting.bytes_in++,
                            .read_time = stage->now,
                            .measure = i ? 0 : read->measure,
                            .value = read->bytes[i],
                            .mark = read->marks ? read->marks[i] : LT_MARK_NONE,
                            .line = line,
                            .starts_read = i == 0};
    }
    lt_timing_bound(&stage->timing[read->line], &stage->link, bytes, read->length);
    if (unreadable)
        put_unreadable(stage, bytes, read->length);
    else
        stage->framer->feed(stage->framer, bytes, read->length);
}

void lt_stage_feed(LtStage *stage, const LtRead *read) {
    lt_stage_advance(stage, read->time);
    if (read->notice)
        take_notice(stage, read);
    const Backlog *backlog = &stage->backlog;
    if (backlog->open && backlog->first_read && stage->now - backlog->first_read > LONGEST_BACKLOG) {
        flush(stage, LT_FLUSH_INTERRUPTION);
        follow_hold_up(stage, false);
    }
    if (read->length)
        take_bytes(stage, read);
}

void lt_stage_advance(LtStage *stage, LtTime now) {
    if (!stage->link.timed)
        return;
    stage->now = MAX(stage->now, now);
    if (stage->framed_link.timed)
        stage->framer->advance(stage->framer, stage->now);
}

bool lt_stage_holds_bytes(const LtStage *stage) {
    return stage->waiting.bytes_out != stage->waiting.bytes_in;
}

void lt_stage_finish(LtStage *stage) {
    flush(stage, LT_FLUSH_END);
    lt_waiting_finish(&stage->waiting);
    stage->framer->free(stage->framer);
    g_array_unref(stage->bytes);
    g_free(stage);
}
