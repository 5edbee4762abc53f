/* SPDX-License-Identifier: GPL-2.0-or-later
 * Holds the elements cut from two lines, and puts them out by their last bytes, with each cause before its effect. */
#pragma once

#include "capture/core/grammar.h"

#define LT_NEVER INT64_MAX

typedef struct LtOrder LtOrder;

LtOrder *lt_order_new(const LtGrammar *grammar, const LtLink *link, LtSink sink);
/* Copies the packet. `element` is the whole that the packet's bytes are, or end. */
void lt_order_add(LtOrder *order, const LtPacket *packet, const LtElement *element, bool sound);
/* The last byte of `line` that is not yet in an element, or NULL. What the other line sent later waits for it. */
void lt_order_await(LtOrder *order, LtLine line, const LtByte *last);
/* When the next packet must go out, or LT_NEVER. */
LtTime lt_order_due(const LtOrder *order);
/* Puts out one packet. There must be one. */
void lt_order_release(LtOrder *order);
/* Puts out every packet, and forgets what was waiting for an answer. */
void lt_order_flush(LtOrder *order);
void lt_order_free(LtOrder *order);
