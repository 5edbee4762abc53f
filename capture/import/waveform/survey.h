/* SPDX-License-Identifier: GPL-2.0-or-later
 * The start of a recording, which is kept until it has shown what the lines are and how to decode them. */
#pragma once

#include "capture/import/waveform/channels.h"
#include "capture/import/waveform/decoder.h"

typedef struct {
    GArray *changes; /* of LtChange */
    LtTime until;
    uint64_t edges[LT_MOST_CHANNELS];
    uint64_t most_edges; /* of any channel */
} LtSurvey;

void lt_survey_add(LtSurvey *survey, const LtBatch *batch);
/* Whether more would not help, or cannot be kept. `choice` may be empty. */
bool lt_survey_is_full(const LtSurvey *survey, const LtChoice *choice);

/* Each of these two makes a decoder for each line. */
void lt_survey_pulses(const LtSurvey *survey, const LtChoice *choice, LtDecoder **decoders);
/* `link` comes with only the line settings that the user gave, and leaves with all. `found` gets them in words. */
void lt_survey_serial(const LtSurvey *survey, const LtSignal *signal, const LtChoice *choice, LtPolarity polarity,
                      LtLink *link, LtDecoder **decoders, GString *found);
