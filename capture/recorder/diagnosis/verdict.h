/* SPDX-License-Identifier: GPL-2.0-or-later
 * Judges a stretch of traffic: how it should be read, and what is wrong with the set-up. */
#pragma once

#include "capture/recorder/diagnosis/parity.h"
#include "capture/recorder/diagnosis/reading.h"
#include "capture/recorder/diagnosis/settings.h"

/* How much more traffic may be waited for. What is absent from a stretch counts only when there will be no more. */
typedef enum {
    LT_CAN_WAIT,
    LT_PRESSED, /* a live recording must write its packets, though the stretch may still grow */
    LT_FINAL,
} LtUrgency;

typedef struct {
    LtReading reading;
    const LtProtocol *other; /* the protocol that the traffic looks like, if it is not the one that is read */
    bool proven;             /* the protocol that is read has shown itself */
    bool by_chance;          /* but so briefly, amid so much else, that noise could have done it */
    bool garbled;            /* no protocol explains the traffic */
    char other_parity;       /* that may be the line's in place of the reading's, or 0 */
    bool silent[LT_LINE_COUNT];
    bool may_be_idle; /* nothing on the other line needs the silent one to have spoken */
} LtVerdict;

/* Returns false if the stretch does not decide. */
bool lt_judge(const LtStretch *stretch, const LtLink *link, LtUrgency urgency, LtVerdict *verdict);

/* Whether more traffic could change it. */
static inline bool lt_verdict_is_provisional(const LtVerdict *verdict) {
    return verdict->garbled || verdict->by_chance || verdict->other || verdict->silent[LT_LINE_A] ||
           verdict->silent[LT_LINE_B];
}
