/* SPDX-License-Identifier: GPL-2.0-or-later
 * Works back from the time of a read to bounds on when each of its bytes ended. */
#include "capture/core/timing.h"

/* How much longer than its bytes show a reader that was seen to stall may have stalled. */
#define UNSEEN_STALL (30 * LT_MILLISECOND)

static LtTime first_earliest_end(const LtTiming *timing, const LtLink *link, LtTime read_time, LtTime latest_end) {
    if (!link->latency)
        return latest_end;
    LtTime held_longest = read_time - link->latency;
    if (held_longest <= latest_end)
        return held_longest;
    /* More bytes than one latency holds: the reader stalled, at some time since its last read. */
    LtTime stalled = latest_end - link->latency - UNSEEN_STALL;
    return timing->heard ? MAX(stalled, timing->read_time - link->latency) : stalled;
}

void lt_timing_bound(LtTiming *timing, const LtLink *link, LtByte *bytes, size_t length) {
    if (!link->timed)
        return;
    LtTime word = lt_serial_word_time(&link->serial);
    LtTime read_time = bytes[0].read_time;
    LtTime latest = read_time - (LtTime)(length - 1) * word;
    LtTime earliest = first_earliest_end(timing, link, read_time, latest);
    /* A pty or a serial server can deliver faster than the baud rate. Its bytes still came after the last. */
    LtTime floor = timing->heard ? timing->earliest_end : INT64_MIN;
    if (timing->heard)
        earliest = MAX(earliest, floor + word);

    for (size_t i = 0; i < length; i++, latest += word, earliest += word) {
        bytes[i].latest_end = MAX(latest, floor);
        bytes[i].earliest_end = MIN(earliest, bytes[i].latest_end);
    }
    *timing = (LtTiming){true, read_time, bytes[length - 1].earliest_end};
}

LtReads lt_timing_reads(const LtPacket *packet) {
    const LtByte *last = &packet->bytes[packet->length - 1];
    LtTime word = packet->link->timed ? lt_serial_word_time(&packet->link->serial) : 0;
    LtTime following = word ? (last->read_time - last->latest_end) / word : 0;
    return (LtReads){packet->bytes[0].read_time, last->read_time, (uint16_t)CLAMP(following, 0, UINT16_MAX)};
}

LtTime lt_timing_end(const LtLink *link, LtTime start, size_t length, LtReads reads) {
    LtTime word = link->timed ? lt_serial_word_time(&link->serial) : 0;
    LtTime unbroken = start + (LtTime)length * word;
    LtTime least_held = reads.following * word, most_held = MAX(link->latency, least_held);
    bool paused = link->timed && reads.last > reads.first && reads.last - most_held > unbroken;
    return paused ? reads.last - (least_held + most_held) / 2 : unbroken;
}
