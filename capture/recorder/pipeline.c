/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads in, packets out: the path that live recordings, logs and tests share.
 *
 * The first reads are held until the set-up has been judged, so that a wrong one gives one notice and no flood of
 * faults. While it is wrong, later reads are judged in the same way, in case it is put right. */
#include "capture/recorder/pipeline.h"

#include "capture/core/protocol.h"
#include "capture/recorder/diagnosis/advice.h"
#include "capture/recorder/diagnosis/hunt.h"
#include "capture/recorder/stage.h"
#include "capture/recorder/stall.h"

#define LIVE_HOLD (150 * LT_MILLISECOND)
/* A message that is not yet recognised can only be written as bytes, so it is worth a longer wait. */
#define LIVE_HOLD_UNRECOGNISED (2 * LT_SECOND)
#define NO_TRAFFIC_AFTER (3 * LT_SECOND)
#define NO_TRAFFIC_AT_END LT_SECOND
#define LATER_STRETCH 256
#define HUNTING_STRETCH 48
/* With so many cuts in a stretch, a line that seems silent has probably been filtered out. */
#define CUTS_OF_A_FILTER 2
#define MOST_HELD_READS (2 * LT_STRETCH_SIZE)

struct LtPipeline {
    LtStallWatch stalls; /* of a log: a live recording marks its own */
    LtStage *stage;
    GQueue held; /* of LtRead */
    LtStretch stretch;
    size_t judged_length;
    unsigned cuts; /* places in the stretch where traffic was left out */
    bool examining, has_verdict;
    bool interrupted[LT_LINE_COUNT], garbled[LT_LINE_COUNT];
    LtNoticeSet said;

    bool live, heard;
    LtTime start, now;
    bool may_retune, wants_settings;
    LtHunt hunt;
    LtSerial wanted;
};

static const LtLink *link_of(const LtPipeline *pipeline) {
    return lt_stage_link(pipeline->stage);
}

/* Wide symbols come from no serial line. A relay has the settings of the program that it serves. */
static bool needs_examining(const LtLink *link) {
    return link->protocol == LT_PROTOCOL_AUTO || (!lt_protocol_has(link->protocol, LT_WIDE_SYMBOLS) && !link->relayed);
}

static bool settings_are_open(const LtLink *link) {
    return link->protocol == LT_PROTOCOL_AUTO && lt_protocol_settings_are_open(link);
}

static void take_read(void *self, const LtRead *read);

LtPipeline *lt_pipeline_new(const LtLink *link, LtSink sink) {
    LtPipeline *pipeline = g_new0(LtPipeline, 1);
    pipeline->stalls = (LtStallWatch){take_read, pipeline};
    pipeline->stage = lt_stage_new(link, sink);
    pipeline->examining = needs_examining(link);
    return pipeline;
}

static bool has_said(const LtPipeline *pipeline, LtNoticeCode code) {
    return pipeline->said >> code & 1;
}

/* Takes over `text`. */
static void say(LtPipeline *pipeline, LtNoticeCode code, char *text) {
    if (!has_said(pipeline, code))
        lt_stage_remark(pipeline->stage, &(LtNotice){code, text});
    pipeline->said |= LT_NOTICE_BIT(code);
    g_free(text);
}

static bool is_hunting(const LtPipeline *pipeline) {
    return pipeline->may_retune && link_of(pipeline)->protocol == LT_PROTOCOL_AUTO;
}

static void want_settings(LtPipeline *pipeline, LtSerial serial) {
    pipeline->wanted = serial;
    pipeline->wants_settings = true;
}

static void explain_garbled(LtPipeline *pipeline, const LtVerdict *verdict) {
    if (pipeline->wants_settings)
        return;
    if (is_hunting(pipeline)) {
        pipeline->wants_settings = true;
        if (lt_hunt_next(&pipeline->hunt, &pipeline->stretch, link_of(pipeline), &pipeline->wanted))
            return;
    }
    if (has_said(pipeline, LT_NOTICE_UNRECOGNISED) || has_said(pipeline, LT_NOTICE_WRONG_PROTOCOL))
        return;
    LtNoticeCode code = LT_NOTICE_UNRECOGNISED;
    char *text = lt_advise_garbled(&pipeline->stretch, link_of(pipeline), verdict, &code);
    say(pipeline, code, text);
    pipeline->said |= LT_NOTICE_BIT(LT_NOTICE_UNRECOGNISED);
}

static void explain(LtPipeline *pipeline, const LtVerdict *verdict) {
    const LtLink *link = link_of(pipeline);
    if (verdict->garbled)
        explain_garbled(pipeline, verdict);
    if (verdict->other)
        say(pipeline, LT_NOTICE_WRONG_PROTOCOL, lt_advise_other_protocol(link, verdict->other));
    if (verdict->reading.parity && pipeline->may_retune)
        want_settings(pipeline, (LtSerial){link->serial.baud, 8, verdict->reading.parity, 1});
    else if (verdict->reading.parity)
        say(pipeline, LT_NOTICE_WRONG_PARITY, lt_advise_parity(link, verdict));
    if (verdict->reading.swapped)
        say(pipeline, LT_NOTICE_SWAPPED, lt_advise_swapped());
    if (verdict->reading.merged)
        say(pipeline, LT_NOTICE_MERGED, lt_advise_merged());
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        if (verdict->silent[line] && !pipeline->interrupted[line] && pipeline->cuts < CUTS_OF_A_FILTER)
            say(pipeline, verdict->may_be_idle ? LT_NOTICE_IDLE : LT_NOTICE_SILENT,
                lt_advise_silent_line(line, verdict));
    }
}

static void release(LtPipeline *pipeline) {
    while (pipeline->held.head) {
        g_autofree LtRead *read = g_queue_pop_head(&pipeline->held);
        lt_stage_feed(pipeline->stage, read);
    }
}

static void start_stretch(LtPipeline *pipeline) {
    release(pipeline);
    lt_stretch_clear(&pipeline->stretch);
    pipeline->judged_length = pipeline->cuts = 0;
}

static void adopt_protocol(LtPipeline *pipeline, const LtReading *reading) {
    const LtLink *link = link_of(pipeline);
    /* A port has the settings that it was given. A log that names none most likely had the protocol's. */
    if (!pipeline->live && settings_are_open(link))
        lt_stage_retune(pipeline->stage, &lt_protocol(reading->protocol)->serial, link->latency);
    lt_stage_read_as(pipeline->stage, reading);
    say(pipeline, LT_NOTICE_RECOGNISED, lt_advise_recognised(link));
    pipeline->has_verdict = pipeline->wants_settings = false;
    pipeline->examining = needs_examining(link);
}

static void examine(LtPipeline *pipeline, LtUrgency urgency) {
    LtVerdict verdict;
    pipeline->judged_length = pipeline->stretch.length;
    bool decided = lt_judge(&pipeline->stretch, link_of(pipeline), urgency, &verdict);
    if (decided && verdict.reading.protocol != link_of(pipeline)->protocol) {
        adopt_protocol(pipeline, &verdict.reading);
        if (lt_stage_has_backlog(pipeline->stage)) {
            start_stretch(pipeline);
            return;
        }
        decided = pipeline->examining && lt_judge(&pipeline->stretch, link_of(pipeline), urgency, &verdict);
    }
    /* A line that was wrong is not cleared by a last few bytes that prove nothing. */
    if (decided && (verdict.proven || !pipeline->has_verdict || lt_verdict_is_provisional(&verdict))) {
        lt_stage_read_as(pipeline->stage, &verdict.reading);
        explain(pipeline, &verdict);
        for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
            pipeline->garbled[line] = verdict.garbled && verdict.reading.unreadable[line];
        pipeline->has_verdict = true;
        pipeline->examining = lt_verdict_is_provisional(&verdict);
    }
    if (decided || urgency == LT_FINAL || !pipeline->examining)
        start_stretch(pipeline);
}

static void take_read(void *self, const LtRead *read) {
    LtPipeline *pipeline = self;
    pipeline->heard |= read->length || (read->notice && lt_notice_kinds[read->notice->code].interrupts);
    /* A backlog comes one line at a time, which says nothing true of the wiring. Its protocol can still be told. */
    bool held_up = read->notice && read->notice->code == LT_NOTICE_HELD_UP;
    if (held_up && pipeline->examining) {
        examine(pipeline, LT_PRESSED);
        start_stretch(pipeline);
    }
    bool backlog = lt_stage_has_backlog(pipeline->stage) && link_of(pipeline)->protocol != LT_PROTOCOL_AUTO;
    if (!pipeline->examining || held_up || backlog) {
        release(pipeline);
        lt_stage_feed(pipeline->stage, read);
        return;
    }
    if (read->notice && read->notice->code == LT_NOTICE_UNPLUGGED)
        pipeline->interrupted[read->line] = true;
    pipeline->cuts += read->notice && read->notice->code == LT_NOTICE_SKIPPED;
    g_queue_push_tail(&pipeline->held, lt_read_copy(read));
    if (read->length)
        lt_stretch_add(&pipeline->stretch, read);

    size_t length = pipeline->stretch.length;
    size_t full = is_hunting(pipeline) ? HUNTING_STRETCH : pipeline->has_verdict ? LATER_STRETCH : LT_STRETCH_SIZE;
    if (length >= full || pipeline->held.length >= MOST_HELD_READS)
        examine(pipeline, LT_FINAL);
    else if (length > pipeline->judged_length + pipeline->judged_length / 4)
        examine(pipeline, LT_CAN_WAIT);
}

void lt_pipeline_feed(LtPipeline *pipeline, const LtRead *read) {
    if (pipeline->live)
        take_read(pipeline, read);
    else
        lt_stall_watch_feed(&pipeline->stalls, link_of(pipeline), read);
}

static void watch_for_traffic(LtPipeline *pipeline, LtTime patience) {
    const LtLink *link = link_of(pipeline);
    if (!pipeline->live || pipeline->heard || link->relayed || pipeline->now - pipeline->start < patience)
        return;
    pipeline->heard = true;
    g_autofree char *text = lt_advise_no_traffic(link, pipeline->now - pipeline->start);
    LtNotice notice = {lt_protocol_has(link->protocol, LT_NEVER_IDLE) ? LT_NOTICE_SILENT : LT_NOTICE_IDLE, text};
    start_stretch(pipeline);
    lt_stage_feed(pipeline->stage, &(LtRead){.time = pipeline->now, .notice = &notice});
}

static bool has_waited(const LtPipeline *pipeline, LtTime span) {
    return pipeline->held.head && pipeline->now - ((LtRead *)pipeline->held.head->data)->time >= span;
}

void lt_pipeline_advance(LtPipeline *pipeline, LtTime now) {
    lt_stall_watch_flush(&pipeline->stalls, link_of(pipeline));
    if (!pipeline->live)
        pipeline->start = now;
    pipeline->live = true;
    pipeline->now = now;
    if (has_waited(pipeline, LIVE_HOLD))
        examine(pipeline, LT_PRESSED);
    bool unrecognised = link_of(pipeline)->protocol == LT_PROTOCOL_AUTO && pipeline->stretch.length;
    if (has_waited(pipeline, unrecognised ? LIVE_HOLD_UNRECOGNISED : LIVE_HOLD))
        release(pipeline);
    watch_for_traffic(pipeline, NO_TRAFFIC_AFTER);
    if (!pipeline->held.head)
        lt_stage_advance(pipeline->stage, now);
    else
        lt_stage_advance(pipeline->stage, ((LtRead *)pipeline->held.head->data)->time);
}

void lt_pipeline_retune(LtPipeline *pipeline, const LtSerial *serial, LtTime latency) {
    lt_stall_watch_flush(&pipeline->stalls, link_of(pipeline));
    if (pipeline->examining && !pipeline->may_retune)
        examine(pipeline, LT_FINAL);
    start_stretch(pipeline);
    lt_stage_retune(pipeline->stage, serial, latency);
}

bool lt_pipeline_wants_settings(LtPipeline *pipeline, LtSerial *next) {
    pipeline->may_retune |= settings_are_open(link_of(pipeline));
    bool wanted = pipeline->wants_settings;
    pipeline->wants_settings = false;
    *next = pipeline->wanted;
    return wanted;
}

bool lt_pipeline_is_garbled(const LtPipeline *pipeline, LtLine line) {
    return pipeline->garbled[line];
}

const LtLink *lt_pipeline_link(const LtPipeline *pipeline) {
    return link_of(pipeline);
}

bool lt_pipeline_holds_bytes(const LtPipeline *pipeline) {
    return pipeline->stalls.held.head || pipeline->held.head || lt_stage_holds_bytes(pipeline->stage);
}

void lt_pipeline_finish(LtPipeline *pipeline) {
    pipeline->may_retune = false;
    lt_stall_watch_flush(&pipeline->stalls, link_of(pipeline));
    if (pipeline->examining)
        examine(pipeline, LT_FINAL);
    watch_for_traffic(pipeline, NO_TRAFFIC_AT_END);
    lt_stage_finish(pipeline->stage);
    g_free(pipeline);
}
