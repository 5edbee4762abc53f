/* SPDX-License-Identifier: GPL-2.0-or-later
 * A live link: opens its sources, waits on them and feeds the pipeline. */
#include "capture/source/live.h"

#include "capture/import/import.h"
#include "capture/source/demo.h"
#include "capture/source/join.h"
#include "capture/source/relay.h"

#include <poll.h>
#include <string.h>

/* At the end, what has already arrived is read, in at most this many reads of each line. */
#define LAST_READS 64

struct LtLive {
    LtLiveOptions options;
    LtLink link;
    LtFeed feed;
    LtSource *sources[LT_LINE_COUNT];
    LtRelay relay;
    LtJoin *join;
    LtReader *demo;
    LtRead demo_read; /* the next, when it is due */
    LtTime started;
};

static bool open_demo(LtLive *live, const char *name, GError **error) {
    LtProtocolId protocol = live->link.protocol;
    live->demo = lt_demo_open(name + strlen(LT_DEMO_PREFIX), protocol, error);
    if (!live->demo)
        return false;
    live->link = live->demo->link;
    live->link.settings_open = false;
    if (live->options.protocol_chosen)
        live->link.protocol = protocol;
    live->options.sources[LT_LINE_A] = name;
    live->options.sources[LT_LINE_B] = live->link.tap == LT_TAP_TWO_LINES ? name : NULL;
    live->options.mode = LT_LIVE_TAP;
    return live->demo->next(live->demo, &live->demo_read, error);
}

/* Takes the link's settings and latency from its sources, and says whether the latency is another. */
static bool survey(LtLive *live) {
    LtTime old = live->link.latency;
    LtTime latency = 0;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        if (live->sources[line]) {
            live->link.serial = live->sources[line]->serial;
            latency = MAX(latency, live->sources[line]->latency);
        }
    }
    if (!live->options.latency_chosen)
        live->link.latency = latency;
    return live->link.latency != old;
}

static void retune(LtLive *live) {
    survey(live);
    lt_feed_retune(&live->feed, &live->link);
}

static bool open_sources(LtLive *live, GError **error) {
    LtLiveMode mode = live->options.mode;
    for (LtLine turn = 0; turn < LT_LINE_COUNT; turn++) {
        /* A relay's port comes first, so that it is ready when the program sees its pseudo-terminal. */
        LtLine line = mode == LT_LIVE_RELAY ? lt_other_line(turn) : turn;
        const char *name = live->options.sources[line];
        if (!name)
            continue;
        live->sources[line] = live->relay.ends[line] =
            lt_source_open(name, line, &live->link.serial, mode != LT_LIVE_TAP, lt_live_now(live), error);
        if (!live->sources[line])
            return false;
        live->link.settings_open &= mode == LT_LIVE_TAP && live->sources[line]->kind->tune;
    }
    live->relay.asked = live->link.serial;
    live->link.relayed = mode != LT_LIVE_TAP;
    if (mode == LT_LIVE_JOIN) {
        live->options.sources[LT_LINE_A] = "linetap";
        live->join = lt_join_open(live->sources[LT_LINE_B], &live->feed, !live->options.serial_chosen, error);
    }
    survey(live);
    return mode != LT_LIVE_JOIN || live->join;
}

LtLive *lt_live_open(const LtLiveOptions *options, GError **error) {
    LtLive *live = g_new(LtLive, 1);
    *live = (LtLive){.options = *options, .link = options->link, .feed.clock = lt_clock_start()};
    const char *first = options->sources[options->sources[LT_LINE_A] ? LT_LINE_A : LT_LINE_B];
    if (g_str_has_prefix(first, LT_DEMO_PREFIX) ? open_demo(live, first, error) : open_sources(live, error))
        return live;
    lt_live_close(live);
    return NULL;
}

const LtLink *lt_live_link(const LtLive *live) {
    return live->feed.pipeline ? lt_pipeline_link(live->feed.pipeline) : &live->link;
}

LtTime lt_live_now(const LtLive *live) {
    return lt_feed_now(&live->feed);
}

const char *lt_live_source(const LtLive *live, LtLine line) {
    return live->options.sources[line];
}

bool lt_live_is_away(const LtLive *live, LtLine line) {
    const LtSource *source = live->sources[line];
    return source && !source->connected && !source->kind->hosts;
}

void lt_live_start(LtLive *live, LtSink sink) {
    live->feed.pipeline = lt_pipeline_new(&live->link, sink);
    live->started = lt_live_now(live);
    lt_feed_advance(&live->feed, live->started);
}

/* The reads keep their simulated times, so a busy computer makes no faults. */
static void play_demo(LtLive *live, LtTime now) {
    while (live->demo && live->started + live->demo_read.time <= now) {
        live->demo_read.time += live->started;
        lt_feed_read(&live->feed, &live->demo_read);
        if (!live->demo->next(live->demo, &live->demo_read, NULL))
            g_clear_pointer(&live->demo, lt_reader_free);
    }
}

static void follow_program(LtLive *live) {
    if (live->options.mode == LT_LIVE_RELAY && lt_relay_follow(&live->relay))
        retune(live);
}

/* Whether there were bytes. */
static bool read_source(LtLive *live, LtSource *source, LtTime now) {
    LtChunk chunk;
    if (!lt_source_read(source, now, &chunk) && !source->kind->hosts)
        lt_feed_event(&live->feed, source->line, LT_NOTICE_UNPLUGGED,
                      "%s was %s, and line %s is not heard. Recording goes on when it is back.", source->name,
                      source->kind == &lt_port_kind ? "unplugged" : "disconnected", lt_line_name(source->line));
    if (!chunk.length)
        return false;
    LtTime time = lt_live_now(live);
    if (live->join) {
        lt_join_receive(live->join, &chunk, time);
        return true;
    }
    if (live->options.mode == LT_LIVE_RELAY) {
        if (source->kind->asked)
            follow_program(live);
        lt_relay_pass(&live->relay, source->line, &chunk, time);
    }
    lt_feed_bytes(&live->feed, source,
                  (LtRead){source->line, time, chunk.bytes, chunk.marked ? chunk.marks : NULL, chunk.length, NULL});
    return true;
}

static void reconnect(LtLive *live, LtSource *source, LtTime now) {
    if (!lt_source_reconnect(source, now) || source->kind->hosts)
        return;
    lt_feed_event(&live->feed, source->line, LT_NOTICE_RECONNECTED, "%s is back%s%s, and line %s is heard again.",
                  source->name, source->device ? " as " : "", source->device ? source->device : "",
                  lt_line_name(source->line));
    if (survey(live))
        retune(live);
    if (live->join)
        lt_join_restart(live->join);
}

static struct pollfd interest(const LtLive *live, const LtSource *source) {
    if (!source || !source->connected)
        return (struct pollfd){.fd = -1};
    bool held = live->options.mode == LT_LIVE_RELAY && lt_relay_holds_back(&live->relay, source->line);
    short events = (short)((held ? 0 : POLLIN) | (source->outgoing->len ? POLLOUT : 0));
    return (struct pollfd){.fd = events ? source->fd : -1, .events = events};
}

/* Waits once, until `until` at the latest, and says whether any bytes came. */
static bool serve(LtLive *live, LtTime now, LtTime until) {
    struct pollfd fds[LT_LINE_COUNT];
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtSource *source = live->sources[line];
        if (source && !source->connected && source->retry_at <= now)
            reconnect(live, source, now);
        if (source && !source->connected)
            until = MIN(until, source->retry_at);
        fds[line] = interest(live, source);
    }
    LtTime wait = MAX(until - now, 0);
    if (poll(fds, LT_LINE_COUNT, (int)((wait + LT_MILLISECOND - 1) / LT_MILLISECOND)) <= 0)
        return false;
    bool got_bytes = false;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtSource *source = live->sources[line];
        if (source && fds[line].revents & POLLOUT)
            lt_source_flush(source);
        if (source && fds[line].revents & ~POLLOUT)
            got_bytes |= read_source(live, source, now);
    }
    return got_bytes;
}

/* --protocol auto listens at one setting after another. */
static void try_settings(LtLive *live) {
    LtSerial next;
    if (!lt_pipeline_wants_settings(live->feed.pipeline, &next))
        return;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        if (live->sources[line])
            lt_source_tune(live->sources[line], &next, NULL);
    retune(live);
}

static void tend(LtLive *live, LtTime now) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtSource *source = live->sources[line];
        if (source && source->connected && source->kind->tend)
            source->kind->tend(source, now);
    }
    if (live->join)
        lt_join_tend(live->join, now);
    follow_program(live);
    try_settings(live);
    g_autofree char *step = lt_clock_check(&live->feed.clock);
    if (step)
        lt_feed_event(&live->feed, live->options.sources[LT_LINE_A] ? LT_LINE_A : LT_LINE_B, LT_NOTICE_CLOCK_STEP, "%s",
                      step);
}

void lt_live_run(LtLive *live, LtTime until) {
    /* The last look comes after `now`, so the silence until then is real even if this process was held up. */
    LtTime now = 0;
    do {
        now = lt_live_now(live);
        serve(live, now, until);
    } while (now < until);
    play_demo(live, now);
    lt_feed_advance(&live->feed, now);
    tend(live, now);
}

void lt_live_mark(LtLive *live, const char *text) {
    play_demo(live, lt_live_now(live));
    lt_feed_event(&live->feed, live->options.sources[LT_LINE_A] ? LT_LINE_A : LT_LINE_B, LT_NOTICE_MARKER, "%s", text);
}

void lt_live_close(LtLive *live) {
    for (int i = 0; live->feed.pipeline && i < LAST_READS; i++)
        if (!serve(live, lt_live_now(live), 0))
            break;
    g_clear_pointer(&live->join, lt_join_close);
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        g_clear_pointer(&live->sources[line], lt_source_free);
    g_clear_pointer(&live->demo, lt_reader_free);
    lt_feed_finish(&live->feed);
    g_free(live);
}
