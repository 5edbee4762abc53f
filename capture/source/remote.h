/* SPDX-License-Identifier: GPL-2.0-or-later
 * The line settings of a link that is heard through an RFC 2217 server. */
#pragma once

#include "capture/recorder/pipeline.h"
#include "capture/source/source.h"

/* Whether a server has yet to tell or confirm its settings. */
bool lt_remote_is_settling(LtSource *const sources[LT_LINE_COUNT]);
/* Whether a server has reported its settings since the last call. A tap's other line then listens at them too. */
bool lt_remote_follow(LtSource *const sources[LT_LINE_COUNT]);
/* If a server's line has proved unreadable, sets it as the other line is if that is read, or else to `usual`, the
 * named protocol's settings. Says whether it did. */
bool lt_remote_rescue(LtSource *const sources[LT_LINE_COUNT], const LtPipeline *pipeline, const LtSerial *usual);
