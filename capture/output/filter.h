/* SPDX-License-Identifier: GPL-2.0-or-later
 * The capture filter: libpcap's language over a stored packet, with a few words for its parts. */
#pragma once

#include "capture/core/packet.h"

typedef struct LtFilter LtFilter;

LtFilter *lt_filter_new(const char *text, GError **error);
/* Gives `next` the packets that match, and the notices of the others. */
LtSink lt_filter_sink(LtFilter *filter, LtSink next);
/* The same for a packet that the judge has not seen, and that no later one can need. */
void lt_filter_pass(LtFilter *filter, const LtPacket *packet);
/* Whether it has the word `fault`, which also matches the packets that a Warning rests on. */
bool lt_filter_asks_for_faults(const LtFilter *filter);
void lt_filter_free(LtFilter *filter);

bool lt_filter_check(const char *text, GError **error);
