/* SPDX-License-Identifier: GPL-2.0-or-later
 * The link layer of SW-P-08: which frame each ACK and NAK is for, and what is sent again. */
#pragma once

#include "plugins/probel/probel.h"

/* The frames of one side. */
typedef struct {
    LtPending unacked;
    LtRequest rejected;    /* the last to get a NAK, with that NAK's time */
    uint8_t since_nak;     /* counts down the frames that may be an answer to it */
    bool talks, answers;   /* this side has sent a frame, and an ACK or NAK */
    bool known_to_be_mute; /* it has been noted that this side sends no ACKs */
} Frames;

typedef struct {
    Frames frames[LT_LINE_COUNT];
} Acks;

/* For the first pass only. */
void probel_acks_begin(const Element *element, Acks *acks);
/* On a merged link: who would send an ACK or NAK now. */
LtLine probel_acks_sender(const Acks *acks);
void probel_acks_frame(const Element *element, Acks *acks, Exchange *exchange);
void probel_acks_answer(const Element *element, Acks *acks, Exchange *exchange, bool nak);
void probel_acks_expire(const Element *element, Acks *acks);

/* On every pass. */
void probel_show_answer(const Element *element, bool nak);
void probel_judge_acks(const Element *element);
