/* SPDX-License-Identifier: GPL-2.0-or-later
 * --fold for any protocol that has a grammar and rules. The protocol only says which messages are routine. */
#pragma once

#include "capture/core/exchange.h"
#include "capture/core/layout.h"

typedef struct {
    bool is_routine;  /* said again, it changes nothing that the rules keep: a poll, or what may answer one */
    uint32_t topic;   /* what it is about. A message that answers nothing is compared with the last on its topic */
    uint64_t content; /* a hash of all that counts as a change */
    uint32_t clock;   /* a time code in it, in seconds, which may run but not jump */
} LtRoutine;

/* Asked about each sound message in which the rules found no fault, just after they have taken it. */
typedef LtRoutine LtRoutineTest(const LtExchange *exchange, const LtMessage *message);

/* A routine message whose content is its parts, but for the time codes. */
LtRoutine lt_routine_of(uint32_t topic, LtParts parts);

LtFolding *lt_exchange_folding_new(LtSink next, LtRoutineTest *test);
