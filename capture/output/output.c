/* SPDX-License-Identifier: GPL-2.0-or-later
 * Packets in, pcapng out: counting, then folding, numbering, the judge, the trigger, the filter and the writer. */
#include "capture/output/output.h"

#include "capture/core/error.h"
#include "capture/core/stored.h"
#include "capture/output/fold.h"
#include "capture/output/judging.h"
#include "capture/output/trigger.h"
#include "capture/output/writer.h"

#include <inttypes.h>

/* With a tick to spare, a killed recorder then loses under a second. */
#define LONGEST_UNWRITTEN (960 * LT_MILLISECOND)

struct LtOutput {
    LtOutputOptions options;
    GStringChunk *strings;
    LtLineStatistics statistics[LT_LINE_COUNT];
    uint16_t recording, sequence;
    LtSink after_counting, after_numbering;
    LtFold *fold;
    LtTime drafted; /* the time of the last packet in the last draft */
    LtJudging *judging;
    LtTrigger *trigger;
    LtFilter *filter;
    LtWriter *writer;
};

/* The judge's event for a wait that has run out has nothing to store. */
static void write_packet(void *writer, const LtPacket *packet) {
    if (!lt_packet_is_event(packet) || packet->notice_count)
        lt_writer_put(writer, packet);
}

static void draft_packet(void *self, const LtPacket *packet) {
    const LtOutput *output = self;
    if (output->filter)
        lt_filter_pass(output->filter, packet);
    else
        write_packet(output->writer, packet);
}

/* A hash of the first packet, so that the same log always gives the same file. */
static uint16_t name_recording(const LtOutput *output, const LtPacket *first) {
    uint32_t hash = (uint32_t)(first->time % INT32_MAX) * 31 + first->link->protocol;
    for (size_t i = 0; i < first->length; i++)
        hash = hash * 31 + first->bytes[i].value;
    return (uint16_t)(hash % (LT_RECORDING_LIVE - 1) + 1) | (output->options.live ? LT_RECORDING_LIVE : 0);
}

static void number_packet(void *self, const LtPacket *packet) {
    LtOutput *output = self;
    if (!output->recording)
        output->recording = name_recording(output, packet);
    LtPacket numbered = *packet;
    numbered.recording = output->recording;
    numbered.sequence = output->sequence;
    output->sequence += !lt_packet_is_event(packet);
    lt_sink_put(&output->after_numbering, &numbered);
}

static void count_packet(void *self, const LtPacket *packet) {
    LtOutput *output = self;
    LtLineStatistics *statistics = &output->statistics[packet->line];
    if (!statistics->seen.packets)
        statistics->first = packet->time;
    statistics->last = MAX(statistics->last, packet->time);
    statistics->seen.packets++;
    statistics->seen.bytes += packet->length;
    statistics->seen.faults += packet->faulty;
    lt_sink_put(&output->after_counting, packet);
}

static bool check_options(const LtOutputOptions *options, const LtLink *link, GError **error) {
    const char *fault = NULL;
    if (options->rotation.files && !lt_rotation_rotates(&options->rotation))
        fault = "files: alone never starts a new file: add filesize:, duration:, interval: or packets:";
    else if (lt_rotation_rotates(&options->rotation) && g_str_equal(options->path, "-"))
        fault = "standard output cannot be rotated: give -w the name of a file";
    else if (options->trigger && !link->timed)
        fault = "a trigger needs times, and the input has none: leave out --trigger";
    if (fault)
        g_set_error_literal(error, LT_ERROR, LT_ERROR_USAGE, fault);
    return !fault;
}

static void keep_options(LtOutput *output, const LtOutputOptions *options) {
    output->options = *options;
    output->strings = g_string_chunk_new(256);
    output->options.path = g_string_chunk_insert(output->strings, options->path);
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        if (options->sources[line])
            output->options.sources[line] = g_string_chunk_insert(output->strings, options->sources[line]);
    }
}

static void free_output(LtOutput *output) {
    g_clear_pointer(&output->filter, lt_filter_free);
    g_string_chunk_free(output->strings);
    g_free(output);
}

LtOutput *lt_output_open(const LtOutputOptions *options, const LtLink *link, GError **error) {
    if (!check_options(options, link, error))
        return NULL;
    LtOutput *output = g_new0(LtOutput, 1);
    keep_options(output, options);
    bool filtered = options->filter && *options->filter;
    output->filter = filtered ? lt_filter_new(options->filter, error) : NULL;
    if (!filtered || output->filter)
        output->writer = lt_writer_open(&output->options, link, output->statistics, error);
    if (!output->writer) {
        free_output(output);
        return NULL;
    }

    output->after_numbering = (LtSink){write_packet, output->writer};
    if (output->filter)
        output->after_numbering = lt_filter_sink(output->filter, output->after_numbering);
    if (options->trigger) {
        output->trigger = lt_trigger_new(options->before, options->after, output->after_numbering);
        output->after_numbering = lt_trigger_sink(output->trigger);
    }
    bool filters_faults = output->filter && lt_filter_asks_for_faults(output->filter);
    if (options->live || options->trigger || filters_faults) {
        output->judging = lt_judging_new(output->statistics, options->listener, output->after_numbering);
        output->after_numbering = lt_judging_sink(output->judging);
    }
    output->after_counting = (LtSink){number_packet, output};
    if (options->fold) {
        output->fold = lt_fold_new(output->after_counting);
        output->after_counting = lt_fold_sink(output->fold);
    }
    return output;
}

LtSink lt_output_sink(LtOutput *output) {
    return (LtSink){count_packet, output};
}

/* The summaries of a large or slow bus are seconds apart, or they would fill the disk. Between them, the file ends with
 * a draft of the next. */
static void draft_folded(LtOutput *output, LtTime now) {
    LtTime first = 0, last = 0;
    if (output->trigger || !lt_writer_takes_drafts(output->writer) || !lt_fold_holds(output->fold, &first, &last))
        return;
    bool has_draft = lt_writer_has_draft(output->writer);
    if ((has_draft && last == output->drafted) || now - (has_draft ? output->drafted : first) < LONGEST_UNWRITTEN)
        return;
    uint16_t sequence = output->sequence;
    LtSink after_numbering = output->after_numbering;
    /* The judge must see each packet once, when it is put out for good. */
    output->after_numbering = (LtSink){draft_packet, output};
    lt_writer_begin_draft(output->writer);
    lt_fold_peek(output->fold, &(LtSink){number_packet, output});
    lt_writer_end_draft(output->writer);
    output->after_numbering = after_numbering;
    output->sequence = sequence;
    output->drafted = last;
}

void lt_output_advance(LtOutput *output, LtTime now) {
    LtTime first = 0, last = 0;
    if (output->judging && !(output->fold && lt_fold_holds(output->fold, &first, &last)))
        lt_judging_advance(output->judging, now);
}

bool lt_output_tick(LtOutput *output, LtTime now, GError **error) {
    if (output->fold)
        lt_fold_advance(output->fold, now);
    bool written = lt_writer_tick(output->writer, now, error);
    if (output->fold && output->options.live)
        draft_folded(output, now);
    return written;
}

bool lt_output_failed(const LtOutput *output) {
    return lt_writer_failed(output->writer);
}

const LtCounts *lt_output_counts(const LtOutput *output, LtLine line) {
    return &output->statistics[line].seen;
}

uint64_t lt_output_dropped(const LtOutput *output) {
    return output->statistics[LT_LINE_A].dropped + output->statistics[LT_LINE_B].dropped;
}

const char *lt_output_mishap(const LtOutput *output) {
    return lt_writer_mishap(output->writer);
}

void lt_output_hurry(LtOutput *output) {
    lt_writer_hurry(output->writer);
}

static void say_nothing_was_kept(const LtOutput *output) {
    const LtOutputListener *listener = &output->options.listener;
    uint64_t packets = output->statistics[LT_LINE_A].seen.packets + output->statistics[LT_LINE_B].seen.packets;
    g_autofree char *text = g_strdup_printf("The trigger kept nothing: it found no fault in %" PRIu64
                                            " packet%s. To keep all the traffic, leave out --trigger.",
                                            packets, packets == 1 ? "" : "s");
    if (listener->remark)
        listener->remark(listener->self, text);
}

bool lt_output_close(LtOutput *output, GError **error) {
    g_clear_pointer(&output->fold, lt_fold_finish);
    g_clear_pointer(&output->judging, lt_judging_finish);
    if (output->trigger && !lt_trigger_has_fired(output->trigger))
        say_nothing_was_kept(output);
    g_clear_pointer(&output->trigger, lt_trigger_finish);
    bool written = lt_writer_close(output->writer, error);
    free_output(output);
    return written;
}
