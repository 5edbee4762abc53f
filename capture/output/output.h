/* SPDX-License-Identifier: GPL-2.0-or-later
 * Packets in, pcapng out: through folding, the judge, the trigger and the filter, to files that rotate or to a pipe. */
#pragma once

#include "capture/output/filter.h"
#include "capture/output/pcapng.h"
#include "capture/output/rotation.h"

/* Hears sentences for a person. Either function may be NULL. */
typedef struct {
    void (*fault)(void *self, const char *text); /* each that the judge finds. It may hold any bytes from the wire */
    void (*remark)(void *self, const char *text);
    void *self;
} LtOutputListener;

typedef struct {
    const char *path; /* a file, a fifo, or "-" for standard output */
    bool overwrite;
    bool live; /* never wait for a slow reader: queue for it, and past the limit drop packets and mark the loss */
    const char *sources[LT_LINE_COUNT]; /* what each line was read from, or NULL */
    LtRotation rotation;
    bool fold;
    bool trigger;
    LtTime before, after; /* what the trigger keeps around a fault */
    const char *filter;   /* in libpcap's syntax, or NULL */
    LtOutputListener listener;
} LtOutputOptions;

typedef struct LtOutput LtOutput;

/* Opens the file or fifo and writes the headers. */
LtOutput *lt_output_open(const LtOutputOptions *options, const LtLink *link, GError **error);
LtSink lt_output_sink(LtOutput *output);
/* Every byte that was read before `now` has been put, so the judge can report a wait that has run out. */
void lt_output_advance(LtOutput *output, LtTime now);
/* Hands what is buffered to the kernel. A live recording calls this after each lt_pipeline_advance. */
bool lt_output_tick(LtOutput *output, LtTime now, GError **error);
/* Whether a write has failed, after which packets are ignored. The next tick or the close says why. */
bool lt_output_failed(const LtOutput *output);
const LtCounts *lt_output_counts(const LtOutput *output, LtLine line);
/* How many packets a slow reader has cost. */
uint64_t lt_output_dropped(const LtOutput *output);
/* A sentence on the last file that was deleted or emptied under a live recording, or NULL. */
const char *lt_output_mishap(const LtOutput *output);
/* The user wants an end, so closing gives up sooner on a reader that has stalled. */
void lt_output_hurry(LtOutput *output);
/* Writes what is held and the statistics, and frees the output. It waits for a slow reader, until a signal is caught or
 * the reader of a live recording stalls. */
bool lt_output_close(LtOutput *output, GError **error);
