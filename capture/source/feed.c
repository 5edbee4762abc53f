/* SPDX-License-Identifier: GPL-2.0-or-later
 * Hands what live sources read to the pipeline, with the time and the sources' notices. */
#include "capture/source/feed.h"

#include <string.h>

/* So that framing a batch never holds up the next read for long. */
#define LARGEST_BATCH 4096

/* The recorder looks at its lines many times in this span. A longer absence counts if bytes waited meanwhile. */
#define SHORTEST_HOLD_UP (250 * LT_MILLISECOND)
#define SHORTEST_IDLE_HOLD_UP LT_SECOND
/* What waited in a driver, an adapter or a server comes in long reads, with less than this between them. */
#define CATCH_UP (50 * LT_MILLISECOND)
#define LONGEST_CATCH_UP (500 * LT_MILLISECOND)
#define LONG_READ 256

/* In the batch, this is followed by the bytes, any marks and any notice's text. */
typedef struct {
    LtTime time;
    uint32_t length, text_size;
    uint8_t line, notice_code;
    bool marked;
} Entry;

static size_t size_of(const Entry *entry) {
    return sizeof *entry + (size_t)entry->length * (1U + entry->marked) + entry->text_size;
}

static void feed_batch(LtFeed *feed) {
    Entry entry;
    for (size_t at = 0; at < feed->batch_size; at += size_of(&entry)) {
        memcpy(&entry, feed->batch + at, sizeof entry);
        const uint8_t *bytes = feed->batch + at + sizeof entry;
        LtNotice notice = {entry.notice_code, (const char *)feed->batch + at + size_of(&entry) - entry.text_size};
        feed->time = MAX(feed->time, entry.time);
        lt_pipeline_feed(feed->pipeline,
                         &(LtRead){entry.line, feed->time, bytes, entry.marked ? bytes + entry.length : NULL,
                                   entry.length, entry.text_size ? &notice : NULL});
    }
    lt_feed_forget(feed);
}

static uint8_t *extend_batch(LtFeed *feed, size_t size) {
    feed->batch_size += size;
    if (feed->batch_size > feed->batch_room) {
        feed->batch_room = 2 * feed->batch_size;
        feed->batch = g_realloc(feed->batch, feed->batch_room);
    }
    return feed->batch + feed->batch_size - size;
}

static void add_read(LtFeed *feed, const LtRead *read) {
    Entry entry = {read->time, (uint32_t)read->length, .line = (uint8_t)read->line, .marked = read->marks != NULL};
    if (read->notice) {
        entry.notice_code = (uint8_t)read->notice->code;
        entry.text_size = (uint32_t)strlen(read->notice->text) + 1;
    }
    uint8_t *end = mempcpy(extend_batch(feed, size_of(&entry)), &entry, sizeof entry);
    if (read->length)
        end = mempcpy(end, read->bytes, read->length);
    if (read->marks)
        end = mempcpy(end, read->marks, read->length);
    if (read->notice)
        memcpy(end, read->notice->text, entry.text_size);
    if (feed->pipeline && feed->batch_size >= LARGEST_BATCH)
        feed_batch(feed);
}

/* Takes over `text`. */
static void add_event(LtFeed *feed, LtTime packet_time, LtNoticeCode code, char *text) {
    add_read(feed, &(LtRead){.line = feed->line, .time = packet_time, .notice = &(LtNotice){code, text}});
    g_free(text);
}

static char *describe_hold_up(LtTime away, LtTime sleep) {
    return g_strdup_printf(
        "The %s for %.3f s. %sBytes that waited meanwhile may have come at any time in it, and in any order between "
        "the lines, so no reply to them is judged.",
        sleep ? "computer slept" : "recorder was held up", (double)(away + sleep) / LT_SECOND,
        sleep ? "It heard nothing while it slept. " : "");
}

/* Comes before anything of the time `now` is fed. What interrupts is put before the gap, so that no framer takes the
 * gap for silence. */
static void watch_clock(LtFeed *feed, LtTime now, LtTime shortest_hold_up) {
    if (!feed->pipeline)
        return;
    LtTime last = feed->awake_at ? feed->awake_at : now, before_gap = lt_feed_packet_time(feed, last);
    LtClockNews news = lt_clock_check(&feed->clock);
    feed->awake_at = MAX(last, now);
    if (news.sleep || (now - last >= shortest_hold_up && !feed->simulated)) {
        add_event(feed, before_gap, LT_NOTICE_HELD_UP, describe_hold_up(now - last, news.sleep));
        feed->woke_at = now;
        feed->late_until = now + CATCH_UP;
    } else if (news.jump) {
        add_event(feed, before_gap, LT_NOTICE_TIME_JUMP,
                  g_strdup_printf("Packet times jump forward by %.3f s here, to follow the computer's clock. Nothing "
                                  "is timed across the jump.",
                                  (double)news.jump / LT_SECOND));
    }
    if (news.step)
        add_event(feed, lt_feed_packet_time(feed, now), LT_NOTICE_CLOCK_STEP, lt_clock_describe(&feed->clock, &news));
}

void lt_feed_read(LtFeed *feed, const LtRead *read) {
    watch_clock(feed, read->time, read->length ? SHORTEST_HOLD_UP : SHORTEST_IDLE_HOLD_UP);
    if (feed->late_until && read->length >= LONG_READ)
        feed->late_until = MIN(read->time + CATCH_UP, feed->woke_at + LONGEST_CATCH_UP);
    LtRead timed = *read;
    timed.time = lt_feed_packet_time(feed, read->time);
    add_read(feed, &timed);
}

void lt_feed_bytes(LtFeed *feed, LtSource *source, LtRead read) {
    if (!source->waiting_notices) {
        lt_feed_read(feed, &read);
        return;
    }
    LtNoticeCode code = 0;
    while (!(source->waiting_notices & LT_NOTICE_BIT(code)))
        code++;
    g_autofree char *text = g_steal_pointer(&source->notices[code]);
    source->waiting_notices &= ~LT_NOTICE_BIT(code);
    read.notice = &(LtNotice){code, text};
    lt_feed_read(feed, &read);
}

void lt_feed_event(LtFeed *feed, LtLine line, LtNoticeCode code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    lt_feed_read(feed, &(LtRead){.line = line, .time = lt_feed_now(feed), .notice = &(LtNotice){code, text}});
}

void lt_feed_advance(LtFeed *feed, LtTime now) {
    watch_clock(feed, now, SHORTEST_IDLE_HOLD_UP);
    LtTime time = lt_feed_packet_time(feed, now);
    if (feed->late_until && now >= feed->late_until) {
        add_event(feed, time, LT_NOTICE_CAUGHT_UP, g_strdup("The recorder has caught up, and reads promptly again."));
        feed->late_until = 0;
    }
    feed_batch(feed);
    feed->time = MAX(feed->time, time);
    lt_pipeline_advance(feed->pipeline, feed->time);
}

void lt_feed_retune(LtFeed *feed, const LtLink *link) {
    feed_batch(feed);
    lt_pipeline_retune(feed->pipeline, &link->serial, link->latency);
}

void lt_feed_forget(LtFeed *feed) {
    feed->batch_size = 0;
}

void lt_feed_finish(LtFeed *feed) {
    if (feed->pipeline)
        feed_batch(feed);
    g_clear_pointer(&feed->batch, g_free);
    g_clear_pointer(&feed->pipeline, lt_pipeline_finish);
}
