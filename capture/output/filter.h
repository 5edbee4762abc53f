/* SPDX-License-Identifier: GPL-2.0-or-later
 * The capture filter: libpcap's language over a stored packet, with a few words for its parts. */
#pragma once

#include "capture/core/packet.h"

typedef struct LtFilter LtFilter;

LtFilter *lt_filter_new(const char *text, GError **error);
bool lt_filter_accepts(LtFilter *filter, const LtPacket *packet);
void lt_filter_free(LtFilter *filter);

bool lt_filter_check(const char *text, GError **error);
