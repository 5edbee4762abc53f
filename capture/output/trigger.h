/* SPDX-License-Identifier: GPL-2.0-or-later
 * Keeps only the packets around a fault, a warning or a marker. */
#pragma once

#include "capture/core/packet.h"

typedef struct LtTrigger LtTrigger;

LtTrigger *lt_trigger_new(LtTime before, LtTime after, LtSink next);
LtSink lt_trigger_sink(LtTrigger *trigger);
bool lt_trigger_has_fired(const LtTrigger *trigger);
void lt_trigger_finish(LtTrigger *trigger);
