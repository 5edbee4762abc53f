/* SPDX-License-Identifier: GPL-2.0-or-later
 * Hands what live sources read to the pipeline, with the time and the sources' notices. */
#include "capture/source/feed.h"

#define LARGEST_BATCH 4096

static void feed_batch(LtFeed *feed) {
    for (LtRead *read; (read = g_queue_pop_head(&feed->batch)); g_free(read)) {
        read->time = feed->time = MAX(feed->time, read->time);
        lt_pipeline_feed(feed->pipeline, read);
    }
    feed->batch_bytes = 0;
}

void lt_feed_read(LtFeed *feed, const LtRead *read) {
    g_queue_push_tail(&feed->batch, lt_read_copy(read));
    feed->batch_bytes += read->length;
    if (feed->pipeline && feed->batch_bytes >= LARGEST_BATCH)
        feed_batch(feed);
}

/* Only ESbus uses BREAK, and only its controller sends one. */
static void check_break(LtFeed *feed, LtSource *source) {
    if (feed->told_no_break || !source->hides_breaks || source->line != LT_LINE_A || !feed->pipeline ||
        lt_pipeline_link(feed->pipeline)->protocol != LT_PROTOCOL_ESBUS)
        return;
    feed->told_no_break = true;
    lt_source_notice(
        source, LT_NOTICE_NO_BREAK,
        "%s cannot report BREAK or parity errors, so BREAKs show only where it gives a 00 for them. An FTDI "
        "adapter on this computer reports both.",
        source->name);
}

void lt_feed_bytes(LtFeed *feed, LtSource *source, LtRead read) {
    check_break(feed, source);
    LtNotice notice = {0};
    g_autofree char *text = NULL;
    for (LtNoticeCode code = 0; code < LT_NOTICE_COUNT && !text; code++) {
        notice.code = code;
        notice.text = text = g_steal_pointer(&source->notices[code]);
    }
    read.notice = text ? &notice : NULL;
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
    feed_batch(feed);
    feed->time = MAX(feed->time, now);
    lt_pipeline_advance(feed->pipeline, feed->time);
}

void lt_feed_retune(LtFeed *feed, const LtLink *link) {
    feed_batch(feed);
    lt_pipeline_retune(feed->pipeline, &link->serial, link->latency);
}

void lt_feed_forget(LtFeed *feed) {
    g_queue_clear_full(&feed->batch, g_free);
}

void lt_feed_finish(LtFeed *feed) {
    if (feed->pipeline)
        feed_batch(feed);
    lt_feed_forget(feed);
    g_clear_pointer(&feed->pipeline, lt_pipeline_finish);
}
