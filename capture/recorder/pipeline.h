/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads in, packets out: the path that live recordings, logs and tests share. */
#pragma once

#include "capture/core/packet.h"

typedef struct LtPipeline LtPipeline;

LtPipeline *lt_pipeline_new(const LtLink *link, LtSink sink);
/* A notice that comes with bytes rides on the packet that holds the first of them. One without is an event: a packet
 * of its own, after the bytes read before it. */
void lt_pipeline_feed(LtPipeline *pipeline, const LtRead *read);
/* Every read before `now` has been fed. Only a live recording calls this, at least every 50 ms. */
void lt_pipeline_advance(LtPipeline *pipeline, LtTime now);
/* The line settings or the latency have changed, as when a relayed program sets its port. */
void lt_pipeline_retune(LtPipeline *pipeline, const LtSerial *serial, LtTime latency);
/* With --protocol auto on a live port: whether to set the ports to `next`, and then retune. Ask after each advance. */
bool lt_pipeline_wants_settings(LtPipeline *pipeline, LtSerial *next);
/* Whether the last verdict found that no protocol explains the line's traffic. */
bool lt_pipeline_is_garbled(const LtPipeline *pipeline, LtLine line);
/* The link as it is now understood, which differs from the first once a protocol is recognised. */
const LtLink *lt_pipeline_link(const LtPipeline *pipeline);
/* Whether any byte has been fed, and not yet put out in a packet. */
bool lt_pipeline_holds_bytes(const LtPipeline *pipeline);
/* Puts out all that is held, and frees the pipeline. */
void lt_pipeline_finish(LtPipeline *pipeline);
