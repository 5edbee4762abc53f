/* SPDX-License-Identifier: GPL-2.0-or-later
 * A protocol whose elements can be cut from one line's bytes alone. The recorder and TCP share its grammar. */
#pragma once

#include "capture/framing/framer.h"

typedef struct {
    size_t length; /* 0: more bytes are needed */
    uint8_t kind;
    bool sound;  /* a whole message with a good checksum */
    bool faulty; /* damage, a NAK or a refusal */
    /* Above 0, the element starts here, inside another that is not yet complete, as an ACK may inside a frame.
     * The caller takes its bytes out, and cuts again from the start. */
    size_t offset;
} LtCut;

typedef struct {
    const uint8_t *bytes;
    size_t length;
    uint8_t kind;
} LtElement;

typedef struct {
    /* The first element of `bytes`. More bytes never change a cut that was made. With `final`, or with `longest`
     * bytes, there is always one. */
    LtCut (*cut)(const uint8_t *bytes, size_t length, bool final);
    /* Whether `effect`, on the other line, is what `cause` calls for: its ACK or NAK, or its reply. */
    bool (*answers)(const LtElement *cause, const LtElement *effect);
    size_t longest; /* at most LT_PACKET_MAX_BYTES */
} LtGrammar;

/* Cuts each line by the grammar, and puts the elements of two adapters in causal order. */
LtFramer *lt_grammar_framer_new(const LtGrammar *grammar, const LtLink *link, LtSink sink);
