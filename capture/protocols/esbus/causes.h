/* SPDX-License-Identifier: GPL-2.0-or-later
 * Works out from a tributary's answers to its polls that it has restarted, or that two share its address. */
#pragma once

#include "capture/protocols/esbus/fold-summary.h"

typedef enum { ESBUS_NO_CAUSE, ESBUS_RESTARTED, ESBUS_DOUBLED, ESBUS_COLLIDED } LtEsbusCauseKind;

/* What one packet shows. */
typedef struct {
    uint8_t kind;  /* an LtEsbusCauseKind */
    bool news;     /* otherwise the packet is one more symptom of a cause that has been named */
    uint8_t count; /* of the polls missed before a restart, or of the spoilt ones among the last `polls` */
    uint8_t polls;
    uint32_t since; /* the first packet that it takes to find this cause again, or one that may follow; or 0 */
} LtEsbusCause;

typedef struct {
    uint64_t all, garbled;
} LtEsbusAnswerCount;

/* Of one address. All zeros at first. */
typedef struct {
    LtEsbusAnswerCount answers;
    uint32_t doubled, garbled; /* a bit for each of the last polls that were answered, the latest lowest */
    uint32_t last_symptom;     /* the number of the last poll that got two answers or a garbled one */
    uint32_t last_poll;        /* the number of the last that got a sound answer, or 0 */
    uint8_t status;            /* that answer, or 0 */
    uint8_t misses;            /* since then */
    bool shared;
} LtEsbusHistory;

/* `link` counts the answers of all the link's addresses. `poll` is the number of the request that is answered, or 0. */
LtEsbusCause lt_esbus_follow_answer(LtEsbusHistory *history, LtEsbusAnswerCount *link, const LtEsbusElement *element,
                                    bool line_error, uint32_t poll);
/* Returns the first packet that a restart after this miss would need, or 0. */
uint32_t lt_esbus_follow_miss(LtEsbusHistory *history);
/* Sound answers may be missing in a gap, so the symptoms on its two sides do not add up. */
void lt_esbus_follow_gap(LtEsbusHistory *history);
void lt_esbus_follow_tally(LtEsbusHistory *history, LtEsbusAnswerCount *link, const LtTally *tally);

/* The value of linetap.cause, or NULL. */
const char *lt_esbus_cause_word(LtEsbusCause cause);
/* Free it with g_free. */
char *lt_esbus_explain_cause(LtEsbusCause cause);
