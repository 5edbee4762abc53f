/* SPDX-License-Identifier: GPL-2.0-or-later
 * A live link: opens its sources, waits on them and feeds the pipeline. */
#include "capture/source/live.h"

#include "capture/core/protocol.h"
#include "capture/import/import.h"
#include "capture/source/calls.h"
#include "capture/source/demo.h"
#include "capture/source/join.h"
#include "capture/source/relay.h"
#include "capture/source/remote.h"

#include <string.h>

/* At the end, what has already arrived is read, in this many reads of each line. */
#define LAST_READS 64
#define SETTLING_STEP (2 * LT_MILLISECOND)
/* A server that has kept a connection for this long has not refused it. */
#define ADMITTED_AFTER (500 * LT_MILLISECOND)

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
    if (live->feed.pipeline)
        lt_feed_retune(&live->feed, &live->link);
}

static const char *heard_by(const LtSource *source) {
    return source->kind->pull ? "the link" : source->line == LT_LINE_A ? "line A" : "line B";
}

static void tell_away(LtLive *live, LtSource *source) {
    g_autofree char *why = g_steal_pointer(&source->why_lost);
    if (source->kind->hosts || live->told_away[source->line])
        return;
    live->told_away[source->line] = true;
    lt_feed_event(&live->feed, source->line, LT_NOTICE_UNPLUGGED,
                  "%s was %s, and %s is not heard. Recording goes on when it is back.%s%s", source->name,
                  source->kind == &lt_port_kind || source->kind == &lt_usb_kind ? "unplugged" : "disconnected",
                  heard_by(source), why ? " " : "", why ? why : "");
}

static void tell_back(LtLive *live, LtSource *source) {
    source->turned_away = false;
    if (!live->told_away[source->line])
        return;
    live->told_away[source->line] = false;
    lt_feed_event(&live->feed, source->line, LT_NOTICE_RECONNECTED, "%s is back%s%s, and %s is heard again.",
                  source->name, source->device ? " as " : "", source->device ? source->device : "", heard_by(source));
    if (survey(live))
        retune(live);
    if (live->join)
        lt_join_restart(live->join);
}

static void feed_chunk(LtLive *live, LtSource *source, const LtChunk *chunk) {
    lt_feed_bytes(&live->feed, source,
                  (LtRead){source->line, source->read_at, chunk->bytes, chunk->marked ? chunk->marks : NULL,
                           chunk->length, NULL});
}

static bool follow_servers(LtLive *live) {
    if (!lt_remote_follow(live->sources))
        return false;
    LtSerial old = live->link.serial;
    live->link.serial_chosen = true;
    if (survey(live) || !lt_serial_equal(&old, &live->link.serial))
        retune(live);
    return true;
}

/* This and `settle` return whether a server has told its settings. */
static bool tend_sources(LtLive *live, LtTime now) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtSource *source = live->sources[line];
        if (source && source->connected && source->kind->tend)
            source->kind->tend(source, now);
    }
    return follow_servers(live);
}

/* Records what has come, and passes nothing on. */
static void overhear(LtLive *live, LtSource *source) {
    LtChunk chunk;
    if (!lt_source_read(source, &chunk))
        tell_away(live, source);
    if (chunk.length)
        feed_chunk(live, source, &chunk);
}

/* Waits for the servers to tell their settings, so that the link starts with them. What comes meanwhile is kept. */
static bool settle(LtLive *live) {
    bool told = false;
    while (lt_remote_is_settling(live->sources)) {
        g_usleep(SETTLING_STEP / LT_MICROSECOND);
        for (LtLine line = 0; line < LT_LINE_COUNT; line++)
            if (live->sources[line] && live->sources[line]->connected)
                overhear(live, live->sources[line]);
        told |= tend_sources(live, lt_live_now(live));
    }
    return told;
}

static void tell(void *live, LtLine line, const LtNotice *notice) {
    lt_feed_event(&((LtLive *)live)->feed, line, notice->code, "%s", notice->text);
}

static void hear(void *listener, const LtRead *read) {
    LtLive *live = listener;
    follow_servers(live);
    lt_feed_read(&live->feed, read);
}

static bool hears_both_lines(const LtLive *live) {
    return live->sources[LT_LINE_A] && live->sources[LT_LINE_A]->kind->pull;
}

static bool open_sources(LtLive *live, GError **error) {
    LtLiveMode mode = live->options.mode;
    live->context.transmits = mode != LT_LIVE_TAP;
    live->context.between_sockets = mode == LT_LIVE_RELAY && strstr(live->options.sources[LT_LINE_A], "://") &&
                                    strstr(live->options.sources[LT_LINE_B], "://");
    live->context.baud_chosen = live->options.baud_chosen;
    live->context.framing_chosen = live->options.framing_chosen;
    live->context.tell = tell;
    live->context.hear = hear;
    live->context.listener = live;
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
        /* Its pseudo-terminal then starts as the server is, and only the program's changes are passed on. */
        if (mode == LT_LIVE_RELAY && !turn && settle(live))
            lt_relay_prepare(&live->relay, live->options.sources, &live->link, true);
    }
    if (mode != LT_LIVE_RELAY)
        settle(live);
    live->link.relayed = mode != LT_LIVE_TAP || hears_both_lines(live);
    if (hears_both_lines(live)) {
        live->link.tap = LT_TAP_TWO_LINES;
        live->options.sources[LT_LINE_B] = live->options.sources[LT_LINE_A];
    }
    if (mode == LT_LIVE_JOIN) {
        live->options.sources[LT_LINE_A] = "linetap";
        live->join = lt_join_open(lt_protocol(live->link.protocol), live->sources[LT_LINE_B], &live->feed,
                                  !live->link.serial_chosen, error);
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

LtTime lt_live_packet_time(const LtLive *live, LtTime time) {
    return lt_feed_packet_time(&live->feed, time);
}

bool lt_live_holds_bytes(const LtLive *live) {
    return lt_pipeline_holds_bytes(live->feed.pipeline);
}

const char *lt_live_source(const LtLive *live, LtLine line) {
    return live->options.sources[line];
}

bool lt_live_is_away(const LtLive *live, LtLine line) {
    return live->told_away[hears_both_lines(live) ? LT_LINE_A : line];
}

/* Only a controller sends BREAK. */
static void check_break(LtLive *live) {
    LtSource *source = live->sources[LT_LINE_A];
    if (live->told_no_break || !source || !source->hides_breaks ||
        !lt_protocol_has(lt_live_link(live)->protocol, LT_USES_BREAK))
        return;
    live->told_no_break = true;
    lt_source_notice(source, LT_NOTICE_NO_BREAK,
                     "%s cannot report BREAK or parity errors, so BREAKs show only where it gives a 00 for them. An "
                     "FTDI adapter on this computer reports both.",
                     source->name);
}

void lt_live_start(LtLive *live, LtSink sink) {
    live->feed.pipeline = lt_pipeline_new(&live->link, sink);
    live->feed.line = first_line(live);
    live->feed.simulated = live->demo || hears_both_lines(live);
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
    if (source->turned_away)
        tell_back(live, source);
    if (live->join) {
        lt_join_receive(live->join, chunk, source->read_at);
        return;
    }
    if (live->options.mode == LT_LIVE_RELAY) {
        if (source->kind->asked)
            follow_program(live);
        if (lt_calls_put_through(&live->calls, source->line))
            lt_relay_pass(&live->relay, source->line, chunk);
    }
    feed_chunk(live, source, chunk);
}

/* False if the source has gone. */
static bool read_source(LtLive *live, LtSource *source) {
    LtChunk chunk;
    source->may_half_close = lt_calls_allow_half_close(&live->calls, source->line);
    bool present = lt_source_read(source, &chunk);
    follow_servers(live);
    if (chunk.length)
        take_chunk(live, source, &chunk);
    if ((!present || source->half_closed) && lt_calls_note_end(&live->calls, source->line))
        tell_away(live, source);
    return present;
}

static void reconnect(LtLive *live, LtSource *source) {
    if (!lt_source_reconnect(source) && source->unreachable)
        tell_away(live, source);
    if (source->connected && !source->turned_away)
        tell_back(live, source);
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

/* A relay's settings are its program's, and a server's port may have other users. */
static bool may_try_settings(const LtLive *live) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++)
        if (live->sources[line] && live->sources[line]->kind != &lt_port_kind)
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

static void rescue_servers(LtLive *live) {
    const LtLink *named = &live->options.link;
    if (live->options.mode == LT_LIVE_TAP && named->protocol != LT_PROTOCOL_AUTO &&
        named->protocol != LT_PROTOCOL_RAW && lt_remote_rescue(live->sources, live->feed.pipeline, &named->serial))
        retune(live);
}

static void tend(LtLive *live, LtTime now) {
    tend_sources(live, now);
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtSource *source = live->sources[line];
        if (source && source->connected && source->turned_away && now - source->connected_at >= ADMITTED_AFTER)
            tell_back(live, source);
        /* These may be counted after the last byte that they could ride on. */
        while (source && source->notices[LT_NOTICE_COUNTED_ERRORS])
            lt_feed_bytes(&live->feed, source, (LtRead){.line = line, .time = now});
    }
    if (live->join)
        lt_join_tend(live->join, now);
    follow_program(live);
    try_settings(live);
    rescue_servers(live);
    check_break(live);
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
    live->context.ending = true;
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
