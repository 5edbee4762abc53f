/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads in, packets out: the path that live recordings, logs and tests share. */
#include "capture/pipeline.h"

#include "capture/protocol.h"
#include "capture/timing.h"
#include "capture/waiting.h"

struct LtPipeline {
    LtLink link;
    LtTap full_tap; /* with every adapter plugged in */
    bool unplugged[LT_LINE_COUNT];
    LtTiming timing[LT_LINE_COUNT];
    LtTime now, last_packet_time;
    GArray *bytes; /* of the read in hand */
    LtFramer *framer;
    LtWaiting waiting;
};

static void put_packet(void *self, const LtPacket *framed) {
    LtPipeline *pipeline = self;
    LtPacket packet = *framed;
    /* A relay saw the true order, which times that are worked back must not contradict. */
    LtTime floor = pipeline->link.relayed ? pipeline->last_packet_time : 0;
    packet.time = pipeline->link.timed ? MAX(packet.time, floor) : 0;
    pipeline->last_packet_time = packet.time;
    lt_waiting_put(&pipeline->waiting, &packet);
}

static void start_framer(LtPipeline *pipeline) {
    if (pipeline->framer)
        pipeline->framer->free(pipeline->framer);
    pipeline->framer =
        lt_protocol(pipeline->link.protocol)->new_framer(&pipeline->link, (LtSink){put_packet, pipeline});
}

LtPipeline *lt_pipeline_new(const LtLink *link, LtSink sink) {
    LtPipeline *pipeline = g_new0(LtPipeline, 1);
    pipeline->link = *link;
    pipeline->full_tap = link->tap;
    pipeline->bytes = g_array_new(false, false, sizeof(LtByte));
    lt_waiting_init(&pipeline->waiting, &pipeline->link, sink);
    start_framer(pipeline);
    return pipeline;
}

/* While one adapter of two is away, silence on its line means nothing. */
static void follow_plugging(LtPipeline *pipeline, LtLine line, LtNoticeCode code) {
    if (pipeline->full_tap != LT_TAP_TWO_LINES || (code != LT_NOTICE_UNPLUGGED && code != LT_NOTICE_RECONNECTED))
        return;
    pipeline->unplugged[line] = code == LT_NOTICE_UNPLUGGED;
    bool deaf = pipeline->unplugged[LT_LINE_A] || pipeline->unplugged[LT_LINE_B];
    pipeline->link.tap = deaf ? LT_TAP_ONE_SIDE : LT_TAP_TWO_LINES;
    start_framer(pipeline);
}

static void take_notice(LtPipeline *pipeline, const LtRead *read) {
    if (lt_notice_kinds[read->notice->code].interrupts)
        pipeline->framer->flush(pipeline->framer);
    if (read->length)
        lt_waiting_add_rider(&pipeline->waiting, read->notice, read->line, pipeline->waiting.bytes_in, pipeline->now);
    else
        lt_waiting_add_event(&pipeline->waiting, read->notice, read->line, pipeline->now);
    follow_plugging(pipeline, read->line, read->notice->code);
}

static void take_bytes(LtPipeline *pipeline, const LtRead *read) {
    g_array_set_size(pipeline->bytes, (unsigned)read->length);
    LtByte *bytes = (LtByte *)pipeline->bytes->data;
    for (size_t i = 0; i < read->length; i++) {
        bytes[i] = (LtByte){.serial = pipeline->waiting.bytes_in++,
                            .read_time = pipeline->now,
                            .value = read->bytes[i],
                            .mark = read->marks ? read->marks[i] : LT_MARK_NONE,
                            .line = read->line,
                            .starts_read = i == 0};
    }
    lt_timing_bound(&pipeline->timing[read->line], &pipeline->link, bytes, read->length);
    pipeline->framer->feed(pipeline->framer, bytes, read->length);
}

void lt_pipeline_feed(LtPipeline *pipeline, const LtRead *read) {
    lt_pipeline_advance(pipeline, read->time);
    if (read->notice)
        take_notice(pipeline, read);
    if (read->length)
        take_bytes(pipeline, read);
}

void lt_pipeline_advance(LtPipeline *pipeline, LtTime now) {
    if (!pipeline->link.timed)
        return;
    pipeline->now = MAX(pipeline->now, now);
    pipeline->framer->advance(pipeline->framer, pipeline->now);
}

void lt_pipeline_retune(LtPipeline *pipeline, const LtSerial *serial, LtTime latency) {
    pipeline->framer->flush(pipeline->framer);
    pipeline->link.serial = *serial;
    pipeline->link.latency = latency;
}

bool lt_pipeline_wants_settings(LtPipeline *pipeline G_GNUC_UNUSED, LtSerial *next G_GNUC_UNUSED) {
    return false;
}

const LtLink *lt_pipeline_link(const LtPipeline *pipeline) {
    return &pipeline->link;
}

void lt_pipeline_finish(LtPipeline *pipeline) {
    pipeline->framer->flush(pipeline->framer);
    lt_waiting_finish(&pipeline->waiting);
    pipeline->framer->free(pipeline->framer);
    g_array_unref(pipeline->bytes);
    g_free(pipeline);
}
