/* SPDX-License-Identifier: GPL-2.0-or-later
 * Cuts the controller's line, or a merged one, into ESbus elements without looking at the other line. */
#pragma once

#include "capture/protocols/esbus/search/bus.h"
#include "capture/protocols/esbus/search/line.h"
#include "capture/protocols/esbus/search/ring.h"

/* What has been seen of one address. */
typedef struct {
    uint32_t seen;
    uint8_t number;   /* from 1 to 64, in order of appearance and then round again */
    size_t last_poll; /* the element, plus one */
    /* What the aligner learns. */
    float asked, missed; /* decaying counts of requests and of certain misses */
    float suspected;     /* the same of all misses, each by how probable it is */
    float lateness;      /* how often the answer seems late */
    uint32_t lates;      /* and how many times it has */
    float polls, breaks; /* decaying counts of polls, and of the BREAKs that came next */
    float pause;         /* how long the controller rests before it polls this address, or 0 if not known */
} LtEsbusMember;

typedef struct {
    size_t start;
    size_t length;
    LtEsbusToken token;
    bool cut_short, unfinished;
    bool corrupt; /* a block that is cut short or fails its checksum */
    bool served;  /* a poll of a tributary that is then sent TEN, so the answer was probably SVC */
    /* The bus as the element leaves it. */
    bool excused, enabled;
    uint8_t state, request;
    uint16_t tributary;
    /* The aligner's: how probably this request got no answer, one that was lost, and the one at `answer`. */
    float missed, lost, answer_holds;
    size_t answer;
} LtEsbusElement;

typedef struct {
    LtEsbusLine *line;
    size_t position;
    LtEsbusBus bus;
    bool joined;       /* a boundary between elements has been found */
    bool confirmed;    /* and something other than an address has followed */
    bool adrift;       /* the last block may not have ended where its count said */
    int splits;        /* until then: the reads that began inside an address, less those that began with one */
    int unsure_pairs;  /* how many more addresses that is counted over */
    uint8_t statuses;  /* since the last address. They show that the one pair that is heard is the tributaries' */
    unsigned anchored; /* for this many more addresses, the last BREAK vouches for their pairing */
    bool loose_breaks; /* the adapter has reported a BREAK out of turn */
    LtEsbusRing elements;
    LtEsbusMember *members;
    uint8_t last_number;
} LtEsbusLexer;

/* How long bytes may wait for what follows them. */
typedef struct {
    LtEsbusHorizon settled; /* anything sent straight after such a byte has been read */
    LtEsbusHorizon overdue; /* such a byte can wait no longer */
    bool ending;            /* no more will come */
} LtEsbusPatience;

void lt_esbus_lexer_init(LtEsbusLexer *lexer, LtEsbusLine *line);
void lt_esbus_lexer_clear(LtEsbusLexer *lexer);
/* What comes next is joined mid-traffic. */
void lt_esbus_lexer_rejoin(LtEsbusLexer *lexer);
/* Appends to `elements` all that can be decided. */
void lt_esbus_lex(LtEsbusLexer *lexer, const LtEsbusPatience *patience);

static inline LtEsbusMember *lt_esbus_member(const LtEsbusLexer *lexer, uint16_t address) {
    return &lexer->members[lt_esbus_address_index(address)];
}

static inline LtEsbusElement *lt_esbus_element(const LtEsbusLexer *lexer, size_t index) {
    return lt_esbus_ring_at(&lexer->elements, index);
}

static inline LtEsbusToken lt_esbus_token(const LtEsbusLine *line, LtEsbusKind kind, size_t start, size_t length) {
    const LtByte *bytes = lt_esbus_byte(line, start);
    return (LtEsbusToken){.kind = (uint8_t)kind, .first = bytes[0].value, .second = bytes[length > 1].value};
}
