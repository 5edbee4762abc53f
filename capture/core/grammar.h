/* SPDX-License-Identifier: GPL-2.0-or-later
 * A protocol whose elements can be cut from one line's bytes alone. The recorder and TCP share its grammar. */
#pragma once

#include "capture/core/framer.h"

/* How long a sender may pause in mid-message. Until then the message has no last byte, so LT_FRAMER_MAX_HOLD does not
 * apply. After it the start is put out as cut short, and is still joined to the rest if that makes it sound. */
#define LT_GRAMMAR_PATIENCE (750 * LT_MILLISECOND)

/* The bytes of one line that no element has taken yet. */
typedef struct {
    const uint8_t *bytes;
    size_t length;
    LtLine line;          /* A is the controller's. With one adapter it may be wrong */
    bool final;           /* no more bytes will come */
    const uint8_t *marks; /* an LtMark for each byte, or NULL */
    /* When each byte was read, and on what link. Both are NULL where that is not known, as on TCP. */
    const LtByte *timing;
    const LtLink *link;
    uint8_t previous_kind; /* of the element before on a serial line. 0 at the start, and on a network */
} LtSpan;

static inline bool lt_span_is_break(const LtSpan *span, size_t at) {
    return span->marks && span->marks[at] == LT_MARK_BREAK;
}

/* The shortest that the line can have been idle between the byte at `at` and the one before. 0 if nothing proves it. */
LtTime lt_span_pause(const LtSpan *span, size_t at);

typedef struct {
    size_t length; /* 0: more bytes are needed */
    uint8_t kind;
    bool sound;      /* a whole message with a good checksum */
    bool faulty;     /* damage, a NAK or a refusal */
    bool unfinished; /* only `final` ended it: the start of an element that more bytes could complete, and not noise */
    bool usable;     /* though unfinished, it is all that some senders send, so the rest is not worth a long wait */
    /* Above 0, the element starts here, inside another that is not yet complete, as an ACK may inside a frame.
     * The caller takes its bytes out, and cuts again from the start. */
    size_t offset;
} LtCut;

typedef struct {
    const uint8_t *bytes;
    size_t length;
    uint8_t kind;
    LtLine line;
} LtElement;

typedef struct {
    /* The first element of the span. More bytes never change a cut that was made. With `final`, or with `longest`
     * bytes, there is always one. */
    LtCut (*cut)(const LtSpan *span);
    /* Writes what `answers` needs of an element to `gist`, which is gist_size zeros. Each is compared many times.
     * A one-way protocol needs neither. */
    void (*digest)(const LtElement *element, void *gist);
    /* Whether `effect`, on the other line, is what `cause` calls for: its ACK or NAK, or its reply. Both are gists. */
    bool (*answers)(const void *cause, const void *effect);
    size_t gist_size;
    size_t longest;          /* at most LT_PACKET_MAX_BYTES */
    LtTime patience;         /* in place of LT_GRAMMAR_PATIENCE, or 0 */
    unsigned patience_words; /* on a slow link, the time of so many bytes if that is longer */
    bool has_breaks;         /* so an error mark means nothing in a read with a BREAK, which some drivers smear */
} LtGrammar;

/* A packet's hint, if it has one: a byte of these flags, then the element's bytes that went out in earlier packets. */
enum {
    LT_GRAMMAR_CUT_OFF = 1, /* the recording ended or was interrupted inside the element */
    LT_GRAMMAR_GOES_ON = 2, /* noise that was put out while it was still coming, so that no byte waits long */
};

/* The grammar's first cut of a span of at least one byte. It looks at no more than `longest` of them. */
static inline LtCut lt_grammar_cut(const LtGrammar *grammar, LtSpan span) {
    span.final |= span.length >= grammar->longest;
    span.length = MIN(span.length, grammar->longest);
    return grammar->cut(&span);
}

/* Whether an element other than noise can start with this byte. */
static inline bool lt_grammar_begins(const LtGrammar *grammar, LtLine line, uint8_t byte) {
    LtCut cut = grammar->cut(&(LtSpan){&byte, 1, line, true});
    return cut.unfinished || !cut.faulty;
}

/* Cuts each line by the grammar, and puts the elements of two adapters in causal order. */
LtFramer *lt_grammar_framer_new(const LtGrammar *grammar, const LtLink *link, LtSink sink);
