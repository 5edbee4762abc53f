/* SPDX-License-Identifier: GPL-2.0-or-later
 * The bytes that the ESbus framer holds of one line, and what their reads say of when they were sent. */
#include "capture/protocols/esbus/search/line.h"

#include <string.h>

/* Reads this close came from one wake-up. */
#define TOGETHER (60 * LT_MICROSECOND)
/* Reads that are late more often than this are not late through stalls: the latency is higher than the link says, or
 * the line is often idle. */
#define HABITUAL 0.2F
#define HIGHEST_USUAL_LATENCY (16 * LT_MILLISECOND)
/* Reads that are this far ahead of the wire prove a backlog. */
#define OUTRUN (2 * LT_MILLISECOND)
/* How long each proof of a backlog counts for. */
#define BACKLOG (200 * LT_MILLISECOND)
/* Reads are behind the beat if the mean lag of so many exceeds the least, and more than their jitter explains. */
#define TIMER_READS 24
#define LEAST_LAG (100.0F * LT_MICROSECOND)
#define READ_JITTER (500.0F * LT_MICROSECOND)
#define TELLING_LAG (800 * LT_MICROSECOND)
/* Two USB packets. */
#define SPILL_BYTES 128

void lt_esbus_line_clear(LtEsbusLine *line) {
    g_free(line->bytes);
    g_free(line->windows);
}

/* A stalled read holds what the adapter had sent by then, so the next one starts at most a latency before it. */
static void bound_last_read(LtEsbusLine *line) {
    const LtByte *first = lt_esbus_byte(line, line->last_read);
    size_t length = line->end - line->last_read;
    double word = (double)line->word, latency = (double)line->latency;
    double read = (double)first->read_time, previous = (double)line->previous_read_time;

    double packed = (double)first->latest_end;
    double floor = MAX(previous - latency, packed - latency - MAX(LT_ESBUS_MAX_STALL, 4 * (double)length * word));
    double earliest = line->was_stalled ? floor : MAX(floor, previous);
    if (!line->stalled && line->stall_rate < HABITUAL)
        earliest = MAX(earliest, read - latency);

    LtEsbusWindow *windows = &line->windows[line->last_read - line->first];
    for (size_t i = 0; i < length; i++) {
        double latest = (double)first[i].latest_end;
        windows[i] = (LtEsbusWindow){MIN(floor - LT_ESBUS_DELIVERY + (double)i * word, latest), -INFINITY, latest};
    }
    windows[0].earliest = MIN(earliest - LT_ESBUS_DELIVERY, packed);
}

static void time_last_read_exactly(LtEsbusLine *line) {
    for (size_t i = line->last_read - line->first; i < line->end - line->first; i++) {
        double end = (double)line->bytes[i].latest_end;
        line->windows[i] = (LtEsbusWindow){end, end, end};
    }
}

static LtTime last_read_time(const LtEsbusLine *line) {
    return line->end > line->first ? lt_esbus_byte(line, line->end - 1)->read_time : 0;
}

static bool follows_silence(const LtEsbusLine *line) {
    return last_read_time(line) - line->previous_read_time > line->latency + LT_ESBUS_DELIVERY;
}

static void judge_stall(LtEsbusLine *line, LtEsbusLine *other) {
    LtTime filled = (LtTime)(line->end - line->last_read - 1) * line->word;
    bool overfull = filled > line->latency + LT_ESBUS_DELIVERY;
    bool together = other->end > other->first && other->last_read >= other->first &&
                    last_read_time(line) - last_read_time(other) <= TOGETHER;
    LtTime latency = line->latency;
    LtTime interval = last_read_time(line) - line->previous_read_time;
    bool slow = latency > LT_ESBUS_SLOW_ADAPTER && line->last_read, overdue = slow && interval > latency + latency / 8;
    if (slow && lt_esbus_byte(line, line->end - 1)->mark == LT_MARK_BREAK)
        line->flush_rate += ((float)(interval < latency - latency / 32) - line->flush_rate) / 4;
    line->was_stalled = line->stalled || line->overdue;
    line->overdue = overdue;
    line->stalled = overfull || (together && follows_silence(line) && follows_silence(other)) ||
                    (overdue && line->overdue_rate < HABITUAL);
    line->overdue_rate += ((float)overdue - line->overdue_rate) / 16;
    line->stalls += line->stalled && line->stalls < G_MAXINT32;
    line->stall_rate += ((float)overfull - line->stall_rate) / 8;
    if (overfull && line->stall_rate > HABITUAL)
        line->latency = other->latency = MAX(latency, MIN(interval, HIGHEST_USUAL_LATENCY));
    else if (interval < latency / 2 && !lt_esbus_byte(line, line->end - 1)->mark)
        line->latency -= (latency - line->link->latency) / 32;
    if (together && line->stalled && !other->stalled) {
        other->stalled = true;
        bound_last_read(other);
    }
}

/* A timer that runs freely sends its reads a whole number of latencies apart. One that a byte starts sends them at any
 * time, but never sooner than a latency. */
static void judge_timer(LtEsbusLine *line) {
    LtTime latency = line->latency, interval = last_read_time(line) - line->previous_read_time;
    if (line->link->latency <= LT_ESBUS_SLOW_ADAPTER || !line->last_read)
        return;
    LtTime lag = interval < latency ? interval - latency : (interval + latency / 8) % latency - latency / 8;
    if (lag > 0 && lt_esbus_byte(line, line->end - 1)->mark == LT_MARK_BREAK)
        return;
    line->timer_reads += line->timer_reads < TIMER_READS;
    line->timer_lag += ((float)CLAMP(lag, -2 * TELLING_LAG, TELLING_LAG) - line->timer_lag) / (float)line->timer_reads;
    line->byte_starts_timer = line->timer_lag > LEAST_LAG + READ_JITTER / (float)line->timer_reads;
}

static void loosen(LtEsbusLine *line, size_t position) {
    for (; position < line->end; position++) {
        LtEsbusWindow *window = &line->windows[position - line->first];
        window->floor = MIN(window->floor, window->latest - LT_ESBUS_MAX_BACKLOG);
    }
}

static void loosen_since(LtEsbusLine *line, LtTime since) {
    size_t position = line->end;
    while (position > line->first && lt_esbus_byte(line, position - 1)->read_time >= since)
        position--;
    loosen(line, position);
}

/* A network or a pty hands over a backlog as many small reads, which then come faster than the wire could send them. */
static void judge_backlog(LtEsbusLine *line, LtEsbusLine *other) {
    LtTime now = last_read_time(line), drained = line->previous_read_time - line->latency - LT_ESBUS_DELIVERY;
    line->wire_end = MAX(line->wire_end, drained) + (LtTime)(line->end - line->last_read) * line->word;
    if (line->wire_end > now + OUTRUN) {
        line->wire_end = now;
        line->stalls += line->stalls < G_MAXINT32;
        if (now >= line->backlog_until) {
            loosen_since(line, now - LT_ESBUS_MAX_STALL);
            loosen_since(other, now - LT_ESBUS_MAX_STALL);
        }
        line->backlog_until = other->backlog_until = MIN(MAX(line->backlog_until, now) + BACKLOG, now + 20 * BACKLOG);
    }
    if (now < line->backlog_until)
        loosen(line, line->last_read);
}

void lt_esbus_line_append(LtEsbusLine *line, LtEsbusLine *other, const LtByte *bytes, size_t length) {
    size_t held = line->end - line->first;
    if (held + length > line->capacity) {
        line->capacity = 2 * (held + length);
        line->bytes = g_renew(LtByte, line->bytes, line->capacity);
        line->windows = g_renew(LtEsbusWindow, line->windows, line->capacity);
    }
    line->previous_read_time = last_read_time(line);
    line->last_read = line->end;
    line->end += length;
    memcpy(line->bytes + held, bytes, length * sizeof *bytes);
    for (size_t i = 0; i < length && !line->flags_breaks; i++)
        line->flags_breaks = bytes[i].mark == LT_MARK_BREAK;

    if (line->link->timed && line->link->latency) {
        judge_stall(line, other);
        judge_timer(line);
        bound_last_read(line);
        judge_backlog(line, other);
    } else {
        time_last_read_exactly(line);
    }
}

void lt_esbus_line_move(LtEsbusLine *line, size_t from, size_t to) {
    LtByte *bytes = line->bytes, moved = bytes[from - line->first];
    for (; from != to; from += from < to ? 1 : SIZE_MAX)
        bytes[from - line->first] = bytes[(from < to ? from + 1 : from - 1) - line->first];
    bytes[to - line->first] = moved;
}

void lt_esbus_line_release(LtEsbusLine *line, size_t position) {
    if (position < line->first + SPILL_BYTES + line->capacity / 4)
        return;
    size_t dropped = position - SPILL_BYTES - line->first;
    line->first += dropped;
    memmove(line->bytes, line->bytes + dropped, (line->end - line->first) * sizeof *line->bytes);
    memmove(line->windows, line->windows + dropped, (line->end - line->first) * sizeof *line->windows);
}

double lt_esbus_read_began(const LtEsbusLine *line, size_t position) {
    size_t first = position;
    while (first > line->first && !isfinite(lt_esbus_byte_window(line, first)->earliest))
        first--;
    return lt_esbus_byte_window(line, first)->earliest + (double)(line->word * (LtTime)(position - first));
}

double lt_esbus_silence_before(const LtEsbusLine *line, size_t position) {
    if (position <= line->first || !line->link->timed || !line->word)
        return 0;
    const LtEsbusWindow *window = lt_esbus_byte_window(line, position);
    return window->earliest - (double)line->word - window[-1].latest;
}

bool lt_esbus_parted(const LtEsbusLine *line, size_t position) {
    if (position <= line->first || position >= line->end)
        return false;
    const LtByte *byte = lt_esbus_byte(line, position);
    return (byte->serial != byte[-1].serial + 1 && lt_link_in_order(line->link)) ||
           lt_esbus_silence_before(line, position) > (double)(LT_ESBUS_TIMEOUT_WORDS * line->word);
}

size_t lt_esbus_block_end(const LtEsbusLine *line, size_t position) {
    return position + 2 + lt_esbus_data_length(position < line->end ? lt_esbus_byte(line, position)->value : 0);
}

bool lt_esbus_block_holds(const LtEsbusLine *line, size_t position) {
    size_t end = lt_esbus_block_end(line, position);
    if (end > line->end)
        return false;
    unsigned sum = 0;
    for (; position < end; position++)
        sum += lt_esbus_byte(line, position)->value;
    return (uint8_t)sum == 0;
}

size_t lt_esbus_recounted_end(const LtEsbusLine *line, size_t position, size_t after) {
    size_t sum = 0;
    for (size_t count = 0, at = position + 1; count <= LT_ESBUS_MAX_DATA && at < line->end; count++, at++) {
        sum += lt_esbus_byte(line, at)->value;
        if (count && at >= after && (uint8_t)(sum + count) == 0)
            return at + 1;
    }
    return 0;
}

size_t lt_esbus_bare_block_length(const LtEsbusLine *line, size_t position) {
    if (lt_esbus_value(line, position) == LT_ESBUS_ESC && lt_esbus_block_holds(line, position + 1))
        return lt_esbus_block_end(line, position + 1) - position;
    return lt_esbus_block_holds(line, position) ? lt_esbus_block_end(line, position) - position : 0;
}

static bool marks_touch_nul(const LtEsbusLine *line, size_t position) {
    size_t first = position, last = position;
    while (first > line->first && position - first < SPILL_BYTES && lt_esbus_byte(line, first)->mark)
        if (!lt_esbus_value(line, --first))
            return true;
    for (; last < MIN(line->end, position + SPILL_BYTES) && lt_esbus_byte(line, last)->mark; last++)
        if (!lt_esbus_value(line, last))
            return true;
    return false;
}

static bool reads_hold_nul(const LtEsbusLine *line, size_t position) {
    unsigned starts = 0;
    for (size_t i = position; i >= line->first && i <= position && position - i < SPILL_BYTES && starts < 2; i--) {
        if (!lt_esbus_value(line, i))
            return true;
        starts += lt_esbus_byte(line, i)->starts_read;
    }
    return false;
}

bool lt_esbus_mark_spilled(const LtEsbusLine *line, size_t position) {
    return marks_touch_nul(line, position) || (line->link->latency && reads_hold_nul(line, position));
}
