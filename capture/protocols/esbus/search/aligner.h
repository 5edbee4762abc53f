/* SPDX-License-Identifier: GPL-2.0-or-later
 * Interleaves the tributaries' bytes with the controller's elements.
 *
 * The readings of the bus form a lattice. Each step takes the controller's next element, or some of line B, and is
 * weighed by the protocol (odds.c) and by the times of the reads (clock.c). search.c grows the
 * lattice and keeps the likely readings. settle.c follows the best of them once it is old enough, and sums over
 * the others to tell how sure each step is. Where reads come in wire order, only the cutting of line B is left to
 * choose. */
#pragma once

#include "capture/protocols/esbus/search/clock.h"
#include "capture/protocols/esbus/search/lexer.h"

typedef enum {
    LT_ESBUS_MOVE_CONTROLLER, /* the controller's next element */
    LT_ESBUS_MOVE_MISS,       /* the same, after a wait in vain */
    LT_ESBUS_MOVE_UNHEARD,    /* the same, after an answer that lies outside the capture */
    LT_ESBUS_MOVE_LOST,       /* the same, after an answer that the adapter lost */
    LT_ESBUS_MOVE_WAIT,       /* nothing, while line A is silent */
    LT_ESBUS_MOVE_ANSWER,     /* the rest take bytes of line B */
    LT_ESBUS_MOVE_UNASKED,
    LT_ESBUS_MOVE_ORPHAN, /* an answer to a request that lies outside the capture */
    LT_ESBUS_MOVE_RUN,    /* one more byte of a piece that has no length of its own */
} LtEsbusMove;

/* Who has missed what, in one reading. A tributary is known by its member's number. */
typedef struct {
    uint64_t silent, dead; /* a bit for each that missed its last request, and its last two */
    uint8_t suspect;       /* the last to miss out of the blue */
    uint8_t noisy;         /* the last to answer twice or in garbage, as two at one address do */
} LtEsbusRecord;

typedef struct {
    size_t position; /* in line B */
    size_t column;   /* the controller's next element */
    size_t eldest;   /* the first node of the same column */
    LtEsbusRecord record;
    double weight;    /* of all the readings that lead here */
    double hindsight; /* of all that lead on from here */
    float prepaid;    /* what a wait that is still open has been charged already */
    bool waiting;     /* for an answer */
    bool deaf;        /* line B has ended */
    uint16_t run;     /* how many more bytes the piece that ends here may take */
    /* The best of the steps that lead here. */
    uint8_t move, kind;
    bool garbled; /* it took an answer that no sound tributary gives */
    bool hasty;   /* it was taken while the bus seemed calm */
    size_t from;
    double best;
    float *gap; /* what is learned from the gap before the step, or NULL */
    float usual_gap, least, expected;
    LtEsbusClock clock;
} LtEsbusNode;

typedef struct {
    size_t from, to;
    double weight;
    LtEsbusMove move;
} LtEsbusEdge;

enum { LT_ESBUS_AFTER_BREAK = LT_ESBUS_REQUEST_COUNT, LT_ESBUS_AFTER_SELECT, LT_ESBUS_GAP_COUNT };

/* Decaying counts of requests, and of those whose answer was garbled, or was not the only one. */
typedef struct {
    float requests, garbled, doubled;
} LtEsbusNoise;

/* What has been learned of the whole bus. Counts decay, and times are in nanoseconds. */
typedef struct {
    float requests, misses;
    float mishaps;              /* the misses but for those of dead tributaries */
    float polls, breaks;        /* polls, and the BREAKs that came next */
    float timeouts, recoveries; /* certain misses, and the BREAKs that came next */
    float surplus;              /* the share of recent requests that got more than one answer */
    LtEsbusNoise noisy, quiet;  /* of the polls of a record's noisy tributary, and of all other requests */
    float losses;               /* bytes that seem lost, counted like `requests` */
    float late_rate;            /* how often an answer comes after the controller has given up */
    float answer_delay, timeout;
    float surplus_time;             /* from the end of one answer to the end of a second */
    float gaps[LT_ESBUS_GAP_COUNT]; /* the controller's, by what they follow */
    float scatter;                  /* the standard deviation of a gap, as a share of its mean */
} LtEsbusHabits;

/* A piece of the best reading. */
typedef struct {
    LtLine line;
    size_t start, length;
    LtEsbusMove move;
    LtEsbusKind kind;
    const LtEsbusElement *element; /* on line A */
    bool doubtful;                 /* of the miss that it ends, or of whose answer it is */
    bool habitual;                 /* an answer that nobody asked for, from a tributary that often gives one */
    uint16_t candidates[LT_ESBUS_MAX_CANDIDATES];
    size_t candidate_count;
    double end;           /* if the aligner is `clocked` */
    LtEsbusWindow bounds; /* on that */
} LtEsbusPiece;

typedef struct {
    const LtLink *link;
    const LtEsbusLine *lines;
    LtEsbusLexer *lexer;
    bool aligns;     /* the order of the reads is not that of the wire */
    bool clocked;    /* times are estimated */
    int strain;      /* rises while even the best reading fits the reads badly */
    float misfit;    /* the share of recent elements at which it did */
    bool backlogged; /* reads have lately been held up for longer than they show */
    LtTime reach;    /* how long after a byte one that came before it on the wire may be read */
    double effort;   /* the steps searched, less those that the time since has paid for */
    LtTime paced_at;

    LtEsbusRing nodes, edges;
    size_t frontier;                  /* the nodes from here on are those of `column` */
    size_t column, first_column;      /* the next element to take, and the first since joining */
    size_t first_position;            /* where line B was joined */
    LtTime joined_at, last_read_time; /* of either line */
    size_t learned_column;            /* the first whose gaps have not been learned from */
    size_t settled_column;            /* the first element that has not been handed over */
    size_t settled_position;          /* the same of line B, by the best reading */
    LtEsbusRing exits, exit_edges;    /* that leave the column being searched */
    void *path;                       /* room for the best reading */
    size_t path_size;

    LtEsbusHabits habits;
    LtEsbusClockModel model;
} LtEsbusAligner;

static inline LtEsbusNode *lt_esbus_node(const LtEsbusAligner *aligner, size_t index) {
    return lt_esbus_ring_at(&aligner->nodes, index);
}

static inline bool lt_esbus_takes_line_b(LtEsbusMove move) {
    return move >= LT_ESBUS_MOVE_ANSWER;
}

/* lattice.c */

void lt_esbus_aligner_init(LtEsbusAligner *aligner, const LtLink *link, const LtEsbusLine *lines, LtEsbusLexer *lexer);
void lt_esbus_aligner_clear(LtEsbusAligner *aligner);
/* Starts a new lattice at the ends of the lines. */
void lt_esbus_aligner_join(LtEsbusAligner *aligner, LtTime now);
/* Sets how far the reads are trusted, by what they have shown until `now`. */
void lt_esbus_aligner_pace(LtEsbusAligner *aligner, LtTime now);
/* Whether the search has used up its share of the time, and must keep to the likeliest readings to keep up. */
bool lt_esbus_is_hurried(const LtEsbusAligner *aligner);
/* Whether it is hurried, and has more ways out of the column in hand than it could keep. */
bool lt_esbus_is_crowded(const LtEsbusAligner *aligner);
/* Starts the lattice again where the bus was joined. */
void lt_esbus_aligner_rewind(LtEsbusAligner *aligner);

/* search.c */

/* Takes the elements that have settled, and at least the bytes of line B that are `due`. */
void lt_esbus_search(LtEsbusAligner *aligner, const LtEsbusPatience *patience, LtEsbusHorizon due);

/* settle.c */

/* Learns the gaps of the bus from the best reading, and takes the search back to where the bus was joined. Nothing may
 * have been handed over since. */
void lt_esbus_rehearse(LtEsbusAligner *aligner);
/* Hands over the best reading as far as the bytes that are `due`. Should the best reading have changed since the last
 * call, the pieces of line B may skip bytes or repeat them. Returns the first position of line B that is still needed.
 */
size_t lt_esbus_settle(LtEsbusAligner *aligner, LtEsbusHorizon due, void (*put)(void *, const LtEsbusPiece *),
                       void *self);
