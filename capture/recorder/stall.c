/* SPDX-License-Identifier: GPL-2.0-or-later
 * Finds where the host that wrote a log was held up, if the log has no notice of that, and adds the notices.
 *
 * A backlog is a silence on both lines, and then more bytes at once than the adapters could have held. Some logs always
 * look so: they have a row for each message, or come from a pty, which has no baud rate. So the reads must also be
 * unlike those before them. */
#include "capture/recorder/stall.h"

#define SHORTEST_STALL (250 * LT_MILLISECOND)
#define JITTER (2 * LT_MILLISECOND)
#define LONGEST_CATCH_UP (500 * LT_MILLISECOND)
#define MOST_HELD 1024
#define FEWEST_READS 16
#define FEWEST_TURNS 2
#define RARE 8 /* one in so many */

/* How much longer the read's bytes took on the wire than the adapter can have held them. */
static LtTime excess(const LtLink *link, const LtRead *read) {
    return ((LtTime)read->length - 1) * lt_serial_word_time(&link->serial) - link->latency;
}

static void put(LtStallWatch *watch, const LtRead *read) {
    watch->last_put = read->time;
    watch->after_bytes = read->length && !read->notice;
    watch->put(watch->self, read);
}

static void put_ordinary(LtStallWatch *watch, const LtLink *link, const LtRead *read) {
    if (read->length) {
        bool turn = watch->reads && read->line != watch->last_line;
        watch->reads++;
        watch->long_reads += excess(link, read) > 0;
        watch->turns += turn;
        watch->overlaps += turn && excess(link, read) > read->time - watch->last_put;
        watch->last_line = read->line;
    }
    put(watch, read);
}

static bool holds_backlog(const LtStallWatch *watch, const LtLink *link) {
    LtTime most[LT_LINE_COUNT] = {0};
    for (const GList *node = watch->held.head; node; node = node->next) {
        const LtRead *read = node->data;
        most[read->line] = MAX(most[read->line], excess(link, read));
    }
    bool reads_were_short = watch->reads >= FEWEST_READS && watch->long_reads * RARE < watch->reads;
    bool lines_took_turns = watch->turns >= FEWEST_TURNS && watch->overlaps * RARE < watch->turns;
    LtTime span = watch->last_long - ((const LtRead *)watch->held.head->data)->time;
    return (reads_were_short && MAX(most[LT_LINE_A], most[LT_LINE_B]) > JITTER) ||
           (lines_took_turns && MIN(most[LT_LINE_A], most[LT_LINE_B]) > span + JITTER);
}

static void put_notice(LtStallWatch *watch, LtNoticeCode code, const char *text) {
    put(watch, &(LtRead){.line = watch->last_line, .time = watch->last_put, .notice = &(LtNotice){code, text}});
}

void lt_stall_watch_flush(LtStallWatch *watch, const LtLink *link) {
    bool backlog = watch->held.head && holds_backlog(watch, link);
    if (backlog) {
        g_autofree char *text = g_strdup_printf(
            "The computer that made this log seems to have been held up for up to %.3f s, since a backlog follows. "
            "Its bytes may have come at any time in that, and in any order between the lines, so no reply to them is "
            "judged.",
            (double)(((const LtRead *)watch->held.head->data)->time - watch->last_put) / LT_SECOND);
        put_notice(watch, LT_NOTICE_HELD_UP, text);
    }
    while (watch->held.head) {
        g_autofree LtRead *read = g_queue_pop_head(&watch->held);
        if (backlog)
            put(watch, read);
        else
            put_ordinary(watch, link, read);
    }
    if (backlog)
        put_notice(watch, LT_NOTICE_CAUGHT_UP, "The backlog ends here.");
}

static bool joins_held(const LtStallWatch *watch, const LtLink *link, const LtRead *read) {
    return !read->notice && read->time - watch->last_long <= link->latency + JITTER && watch->held.length < MOST_HELD &&
           read->time - ((const LtRead *)watch->held.head->data)->time < LONGEST_CATCH_UP;
}

void lt_stall_watch_feed(LtStallWatch *watch, const LtLink *link, const LtRead *read) {
    if (watch->held.head && !joins_held(watch, link, read))
        lt_stall_watch_flush(watch, link);
    if (read->notice && (read->notice->code == LT_NOTICE_HELD_UP || read->notice->code == LT_NOTICE_CAUGHT_UP))
        watch->told = read->notice->code == LT_NOTICE_HELD_UP;
    /* With no latency, or from a relay, the log vouches for its times and its order. */
    bool opens = link->timed && link->latency && !link->relayed && !watch->told && watch->after_bytes &&
                 !read->notice && read->time - watch->last_put >= SHORTEST_STALL + link->latency;
    if (!watch->held.head && !opens) {
        put_ordinary(watch, link, read);
        return;
    }
    if (!watch->held.head || excess(link, read) > 0)
        watch->last_long = read->time;
    g_queue_push_tail(&watch->held, lt_read_copy(read));
}
