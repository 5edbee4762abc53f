/* SPDX-License-Identifier: GPL-2.0-or-later
 * A live link: opens its sources, waits on them and feeds the pipeline. */
#include "capture/source/live.h"

#include "capture/import/import.h"
#include "capture/source/calls.h"
#include "capture/source/demo.h"
#include "capture/source/join.h"
#include "capture/source/relay.h"

#include <string.h>

/* At the end, what has already arrived is read, in this many reads of each line. */
#define LAST_READS 64

struct LtLive {
    LtLiveOptions options;
    LtLink link;
    LtFeed feed;
    LtSourceContext context;
    LtSource *sources[LT_LINE_COUNT];
    LtRelay relay;
    LtCalls calls;
    LtJoin *join;
    LtReader *demo;
    LtRead demo_read; /* the next, when it is due */
    LtTime started;
    bool told_no_break;
    bool told_away[LT_LINE_COUNT];
};

static LtLine first_line(const LtLive *live) {
    return live->options.sources[LT_LINE_A] ? LT_LINE_A : LT_LINE_B;
}

static bool open_demo(LtLive *live, const char *name, GError **error) {
    LtProtocolId protocol = live->link.protocol;
    live->demo = lt_demo_open(name + strlen(LT_DEMO_PREFIX), protocol, error);
    if (!live->demo)
        return false;
    live->link = live->demo->link;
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
    live->context.transmits = mode != LT_LIVE_TAP;
    live->calls.relayed = mode == LT_LIVE_RELAY;
    if (mode == LT_LIVE_RELAY)
        lt_relay_prepare(&live->relay, live->options.sources, &live->link, live->options.framing_chosen);
    for (LtLine turn = 0; turn < LT_LINE_COUNT; turn++) {
        /* A relay's port comes first, so that it is ready when the program sees its pseudo-terminal. */
        LtLine line = mode == LT_LIVE_RELAY ? lt_other_line(turn) : turn;
        const char *name = live->options.sources[line];
        if (!name)
            continue;
        live->sources[line] = live->relay.ends[line] =
            lt_source_open(name, line, &live->link.serial, &live->context, error);
        if (!live->sources[line])
            return false;
    }
    live->link.relayed = mode != LT_LIVE_TAP;
    if (mode == LT_LIVE_JOIN) {
        live->options.sources[LT_LINE_A] = "linetap";
        live->join = lt_join_open(live->sources[LT_LINE_B], &live->feed, !live->link.serial_chosen, error);
    }
    survey(live);
    return mode != LT_LIVE_JOIN || live->join;
}

LtLive *lt_live_open(const LtLiveOptions *options, GError **error) {
    LtLive *live = g_new(LtLive, 1);
    *live = (LtLive){.options = *options, .link = options->link, .feed.clock = lt_clock_start()};
    live->context = (LtSourceContext){.clock = &live->feed.clock, .waiter = lt_waiter_new(error)};
    live->calls = (LtCalls){.sources = live->sources, .feed = &live->feed};
    const char *first = options->sources[first_line(live)];
    if (live->context.waiter &&
        (g_str_has_prefix(first, LT_DEMO_PREFIX) ? open_demo(live, first, error) : open_sources(live, error)))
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
    return live->told_away[line];
}

/* Only ESbus uses BREAK, and only its controller sends one. */
static void check_break(LtLive *live) {
    LtSource *source = live->sources[LT_LINE_A];
    if (live->told_no_break || !source || !source->hides_breaks || lt_live_link(live)->protocol != LT_PROTOCOL_ESBUS)
        return;
    live->told_no_break = true;
    lt_source_notice(source, LT_NOTICE_NO_BREAK,
                     "%s cannot report BREAK or parity errors, so BREAKs show only where it gives a 00 for them. An "
                     "FTDI adapter on this computer reports both.",
                     source->name);
}

void lt_live_start(LtLive *live, LtSink sink) {
    live->feed.pipeline = lt_pipeline_new(&live->link, sink);
    live->started = lt_live_now(live);
    lt_feed_advance(&live->feed, live->started);
    check_break(live);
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

static void take_chunk(LtLive *live, LtSource *source, const LtChunk *chunk) {
    LtTime time = source->read_at;
    if (live->join) {
        lt_join_receive(live->join, chunk, time);
        return;
    }
    if (live->options.mode == LT_LIVE_RELAY) {
        if (source->kind->asked)
            follow_program(live);
        if (lt_calls_put_through(&live->calls, source->line))
            lt_relay_pass(&live->relay, source->line, chunk);
    }
    lt_feed_bytes(&live->feed, source,
                  (LtRead){source->line, time, chunk->bytes, chunk->marked ? chunk->marks : NULL, chunk->length, NULL});
}

static void tell_away(LtLive *live, const LtSource *source) {
    if (source->kind->hosts || live->told_away[source->line])
        return;
    live->told_away[source->line] = true;
    lt_feed_event(&live->feed, source->line, LT_NOTICE_UNPLUGGED,
                  "%s was %s, and line %s is not heard. Recording goes on when it is back.", source->name,
                  source->kind == &lt_port_kind ? "unplugged" : "disconnected", lt_line_name(source->line));
}

/* False if the source has gone. */
static bool read_source(LtLive *live, LtSource *source) {
    LtChunk chunk;
    source->may_half_close = lt_calls_allow_half_close(&live->calls, source->line);
    bool present = lt_source_read(source, &chunk);
    if (chunk.length)
        take_chunk(live, source, &chunk);
    if ((!present || source->half_closed) && lt_calls_note_end(&live->calls, source->line))
        tell_away(live, source);
    return present;
}

static void reconnect(LtLive *live, LtSource *source) {
    if (!lt_source_reconnect(source) && source->unreachable)
        tell_away(live, source);
    if (!source->connected || !live->told_away[source->line])
        return;
    live->told_away[source->line] = false;
    lt_feed_event(&live->feed, source->line, LT_NOTICE_RECONNECTED, "%s is back%s%s, and line %s is heard again.",
                  source->name, source->device ? " as " : "", source->device ? source->device : "",
                  lt_line_name(source->line));
    if (survey(live))
        retune(live);
    if (live->join)
        lt_join_restart(live->join);
}

static LtTime next_attempt(const LtLive *live, LtLine line) {
    const LtSource *source = live->sources[line];
    return source && !source->connected && lt_calls_may_connect(&live->calls, line) ? source->retry_at : INT64_MAX;
}

/* Returns when to try again. */
static LtTime reconnect_due(LtLive *live, LtTime now) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        if (next_attempt(live, line) <= now)
            reconnect(live, live->sources[line]);
    return MIN(next_attempt(live, LT_LINE_A), next_attempt(live, LT_LINE_B));
}

static bool has_input(const LtLive *live, LtLine line) {
    return live->sources[line] && live->sources[line]->readiness.readable &&
           !(live->options.mode == LT_LIVE_RELAY && lt_relay_holds_back(&live->relay, line));
}

/* Writes and reads once on each source that is ready. False if a connection has changed. */
static bool serve(LtLive *live) {
    bool present = true;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtSource *source = live->sources[line];
        if (source && source->readiness.writable)
            lt_source_flush(source);
        if (has_input(live, line))
            present &= read_source(live, source);
    }
    return !lt_calls_tend(&live->calls) && present;
}

/* Or until a connection has changed. */
static void serve_for(LtLive *live, LtTime span) {
    lt_waiter_set_alarm(live->context.waiter, span);
    for (;;) {
        bool idle = !has_input(live, LT_LINE_A) && !has_input(live, LT_LINE_B);
        if (lt_waiter_wait(live->context.waiter, idle) || !serve(live))
            return;
    }
}

/* Tries each source, whatever the waiter has said of it. */
static void look(LtLive *live) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtSource *source = live->sources[line];
        if (source && source->connected)
            source->readiness.readable = source->readiness.writable = true;
    }
    serve(live);
}

/* A relay's settings are its program's. */
static bool may_try_settings(const LtLive *live) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        if (live->sources[line] && !live->sources[line]->kind->tune)
            return false;
    return live->options.mode == LT_LIVE_TAP && live->sources[first_line(live)];
}

/* --protocol auto listens at one setting after another. */
static void try_settings(LtLive *live) {
    LtSerial next;
    if (!may_try_settings(live) || !lt_pipeline_wants_settings(live->feed.pipeline, &next))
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
        /* These may be counted after the last byte that they could ride on. */
        while (source && source->notices[LT_NOTICE_COUNTED_ERRORS])
            lt_feed_bytes(&live->feed, source, (LtRead){.line = line, .time = now});
    }
    if (live->join)
        lt_join_tend(live->join, now);
    follow_program(live);
    try_settings(live);
    check_break(live);
    g_autofree char *step = lt_clock_check(&live->feed.clock);
    if (step)
        lt_feed_event(&live->feed, first_line(live), LT_NOTICE_CLOCK_STEP, "%s", step);
}

void lt_live_run(LtLive *live, LtTime until) {
    LtTime now = lt_live_now(live);
    do {
        LtTime retry_at = reconnect_due(live, now);
        serve_for(live, MIN(until, retry_at) - now);
        now = lt_live_now(live);
    } while (now < until);
    /* This comes after `now`, so the silence until then is real even if the process was held up. */
    look(live);
    play_demo(live, now);
    lt_feed_advance(&live->feed, now);
    tend(live, now);
}

void lt_live_mark(LtLive *live, const char *text) {
    play_demo(live, lt_live_now(live));
    lt_feed_event(&live->feed, first_line(live), LT_NOTICE_MARKER, "%s", text);
}

void lt_live_close(LtLive *live) {
    for (int i = 0; live->feed.pipeline && i < LAST_READS; i++)
        look(live);
    g_clear_pointer(&live->join, lt_join_close);
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        g_clear_pointer(&live->sources[line], lt_source_free);
    g_clear_pointer(&live->context.waiter, lt_waiter_free);
    g_clear_pointer(&live->demo, lt_reader_free);
    lt_feed_finish(&live->feed);
    g_free(live);
}
