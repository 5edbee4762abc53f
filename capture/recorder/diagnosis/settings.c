/* SPDX-License-Identifier: GPL-2.0-or-later
 * Works out the sender's line settings from what a receiver with other settings made of its traffic.
 *
 * Each likely setting is tried on a model of the receiver, and scored by how well the bytes that come out match those
 * that were read. A byte's mark counts too, as far as the driver's marks can be trusted. */
#include "capture/recorder/diagnosis/settings.h"

#include "capture/recorder/diagnosis/misread.h"

#include <math.h>

/* Priors, as logs of odds. */
#define OWN_BAUD 2.0
#define OTHER_PROTOCOL (-8.0)
#define OTHER_FRAMING (-3.0)
#define REVERSED (-3.0)
#define REVERSED_TOO (-9.0) /* as well as at other settings */
#define FAR_BETTER 12.0

#define LEADERS 5U

/* Traffic repeats, so a byte that is seen again says less than it did the first time. */
#define REPEAT_POWER 0.7
/* The model's own errors do not average out, so a line counts for at most this many bytes. */
#define MOST_EVIDENCE 50
/* Of the reads with an error and several bytes: the share that hold a sound byte too, if marks are not smeared. */
#define MIXED_READS 0.25

static const struct {
    uint32_t baud;
    double prior;
} rates[] = {{1200, -3}, {2400, -2},  {4800, -1.5}, {9600, 0},   {19200, 0},
             {38400, 0}, {57600, -1}, {76800, -3},  {115200, 0}, {230400, -2}};

typedef enum { SOUND, SPOILT, UNKNOWN, STATE_COUNT } State;

typedef struct {
    double weights[256][STATE_COUNT];
    double trust;
} Tally;

typedef struct {
    const LtStretch *stretch;
    const LtLink *link;
    const LtProtocol *expected;
    Tally tallies[LT_LINE_COUNT];
    GArray *guesses;
    double as_set; /* the score of the link's own settings and wiring, or of noise where that is better */
} Search;

typedef enum { MARKS_NONE, MARKS_SMEARED, MARKS_EXACT } Marks;

static Marks judge_marks(const LtStretch *stretch) {
    unsigned marked = 0, several = 0, mixed = 0;
    for (const LtStretchLine *line = stretch->lines; line < stretch->lines + LT_LINE_COUNT; line++) {
        for (size_t at = 0; at < line->length;) {
            unsigned bytes = 0, errors = 0;
            for (size_t end = lt_stretch_read_end(line, at); at < end; at++) {
                bytes += line->values[at] != 0;
                errors += line->marks[at] == LT_MARK_ERROR && line->values[at];
            }
            marked += errors > 0;
            several += errors && bytes > 1;
            mixed += errors && errors < bytes;
        }
    }
    return !marked ? MARKS_NONE : mixed > MIXED_READS * several ? MARKS_EXACT : MARKS_SMEARED;
}

/* Drivers give BREAKs as NULs and NULs as BREAKs, so the mark of a NUL says nothing. */
static State state_of(const LtStretchLine *line, size_t at, Marks marks) {
    if (marks == MARKS_NONE || !line->values[at])
        return UNKNOWN;
    if (line->marks[at] == LT_MARK_NONE)
        return SOUND;
    bool alone = line->starts_read[at] && lt_stretch_read_end(line, at) == at + 1;
    return marks == MARKS_EXACT || alone ? SPOILT : UNKNOWN;
}

static void weigh(const LtStretchLine *line, Marks marks, Tally *tally) {
    for (size_t at = 0; at < line->length; at++)
        tally->weights[line->values[at]][state_of(line, at, marks)]++;
    double total = 0;
    for (unsigned byte = 0; byte < 256; byte++) {
        double *weights = tally->weights[byte], count = weights[SOUND] + weights[SPOILT] + weights[UNKNOWN];
        for (State state = SOUND; count && state < STATE_COUNT; state++)
            total += weights[state] *= pow(count, REPEAT_POWER - 1);
    }
    tally->trust = total > MOST_EVIDENCE ? MOST_EVIDENCE / total : 1;
}

/* The line carries what `first` and `second` carry, in equal parts. In noise, every other byte is spoilt. */
static double score_line(const Tally *tally, const LtMisreading *first, const LtMisreading *second) {
    double score = 0;
    for (unsigned byte = 0; byte < 256; byte++) {
        double either = first->likelihood[byte] + second->likelihood[byte];
        double spoilt = first->likelihood[byte] * first->error[byte] + second->likelihood[byte] * second->error[byte];
        const double odds[STATE_COUNT] = {[SOUND] = either - spoilt, [SPOILT] = spoilt, [UNKNOWN] = either / 2};
        for (State state = SOUND; state < STATE_COUNT; state++)
            score += tally->weights[byte][state] ? tally->weights[byte][state] * log(odds[state]) : 0;
    }
    return score * tally->trust;
}

/* A single adapter may be on either pair, or hear both. */
static void score_lines(const Search *search, const LtProtocol *protocol, LtMismatch mismatch,
                        double scores[LT_LINE_COUNT]) {
    LtMisreading from[LT_LINE_COUNT], *a = &from[LT_LINE_A], *b = &from[LT_LINE_B];
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        mismatch.typical = lt_signature_of(protocol)->typical[line];
        lt_misread(&mismatch, &from[line]);
        scores[line] = score_line(&search->tallies[line], &from[line], &from[line]);
    }
    const Tally *alone = &search->tallies[LT_LINE_A];
    if (search->link->tap != LT_TAP_TWO_LINES)
        scores[LT_LINE_A] = fmax(scores[LT_LINE_A], fmax(score_line(alone, b, b), score_line(alone, a, b)));
}

static void score_guess(Search *search, LtGuess *guess) {
    const LtSerial *own = &search->link->serial;
    const LtProtocol *protocol = guess->protocol;
    bool as_given =
        protocol == search->expected && guess->serial.baud == own->baud && !lt_frames_otherwise(&guess->serial, own);
    guess->rough &= !as_given;
    double straight[LT_LINE_COUNT], reversed[LT_LINE_COUNT], as_set = 0;
    LtMismatch mismatch = {.sender = guess->serial, .receiver = *own, .rough = guess->rough};
    score_lines(search, protocol, mismatch, straight);
    mismatch.reversed = true;
    score_lines(search, protocol, mismatch, reversed);
    double reversal = guess->serial.baud == own->baud ? REVERSED : REVERSED_TOO;
    guess->score = guess->prior;
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        /* A line that shows the protocol speaks for the settings, however unusual its traffic. */
        if (as_given && lt_signature_fit(protocol, &search->stretch->lines[line]).best_run >= LT_BEYOND_CHANCE)
            reversed[line] = straight[line] = MAX(straight[line], 0);
        guess->reversed[line] = reversed[line] + reversal > straight[line];
        guess->score += MAX(reversed[line] + reversal, straight[line]);
        as_set += MAX(straight[line], 0);
    }
    if (as_given)
        search->as_set = MAX(search->as_set, as_set);
}

static void try_settings(Search *search, const LtProtocol *protocol, LtSerial serial, double prior) {
    LtGuess guess = {.serial = serial, .protocol = protocol, .prior = prior, .rough = true};
    score_guess(search, &guess);
    g_array_append_val(search->guesses, guess);
}

static void try_protocol(Search *search, const LtProtocol *protocol) {
    LtSerial usual = protocol->serial;
    LtSerial serial = usual;
    bool own_rate_tried = false;
    for (size_t i = 0; i < G_N_ELEMENTS(rates); i++) {
        serial.baud = rates[i].baud;
        own_rate_tried |= serial.baud == search->link->serial.baud;
        try_settings(search, protocol, serial, rates[i].prior + (serial.baud == usual.baud) * OWN_BAUD);
    }
    serial.baud = search->link->serial.baud;
    if (!own_rate_tried)
        try_settings(search, protocol, serial, 0);
    for (const char *parity = "NEO"; *parity; parity++) {
        serial.parity = *parity;
        if (serial.parity != usual.parity)
            try_settings(search, protocol, serial, OTHER_FRAMING);
    }
}

static int likelier_first(const void *first, const void *second) {
    double difference = ((const LtGuess *)second)->score - ((const LtGuess *)first)->score;
    return (difference > 0) - (difference < 0);
}

/* Sorts the guesses, and scores the leaders exactly. So each further protocol costs only its rough scores. */
static void rank(Search *search) {
    for (bool settled = false; !settled;) {
        g_array_sort(search->guesses, likelier_first);
        settled = true;
        for (unsigned i = 0; i < MIN(LEADERS, search->guesses->len); i++) {
            LtGuess *guess = &g_array_index(search->guesses, LtGuess, i);
            if (!guess->rough)
                continue;
            guess->rough = settled = false;
            score_guess(search, guess);
        }
    }
}

/* Returns the guesses. */
static GArray *run_search(Search *search, Marks marks) {
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        weigh(&search->stretch->lines[line], marks, &search->tallies[line]);
    search->guesses = g_array_new(false, false, sizeof(LtGuess));
    for (size_t i = 0; lt_recognisable(i); i++) {
        const LtProtocol *protocol = lt_recognisable(i);
        if (lt_signature_of(protocol)->typical[LT_LINE_A] && (!search->expected || protocol == search->expected))
            try_protocol(search, protocol);
        else if (lt_signature_of(protocol)->typical[LT_LINE_A])
            try_settings(search, protocol, protocol->serial, OTHER_PROTOCOL);
    }
    rank(search);
    return search->guesses;
}

GArray *lt_guess_settings(const LtStretch *stretch, const LtLink *link, const LtProtocol *expected) {
    return run_search(&(Search){stretch, link, expected}, judge_marks(stretch));
}

double lt_score_as_unknown(const LtStretch *stretch, const LtLink *link) {
    /* Text, and two kinds of binary message. Those hold mostly small numbers, and bytes with the top bit to start. */
    static const char *const typical[] = {
        "20-7e 20 30-39 30-39 41-5a 61-7a 61-7a 2c-2e 20-7e 30-39 61-7a 41-5a 0a-0d",
        "00 00 00 00 00-03 00-0f 00-3f 00-ff 00-ff,ff 01 00 00 00-1f 00-7f 00-ff",
        "80-91 01 00-07 00-0f 00-1f 40-5f 00-7f ff,80-ff 00-03 00-7f 00-ff ff",
    };
    double total = 0;
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        Tally tally = {0};
        weigh(&stretch->lines[line], MARKS_NONE, &tally);
        double best = 0;
        for (size_t i = 0; i < G_N_ELEMENTS(typical); i++) {
            LtMisreading reading;
            lt_misread(&(LtMismatch){typical[i], link->serial, link->serial}, &reading);
            best = fmax(best, score_line(&tally, &reading, &reading));
        }
        total += best;
    }
    return total;
}

/* Damage is marked too, so only the bytes themselves may raise the alarm. */
bool lt_other_settings_fit(const LtStretch *stretch, const LtLink *link, const LtProtocol *expected) {
    if (!link->serial.baud || (expected && !lt_signature_of(expected)->typical[LT_LINE_A]))
        return false;
    Search search = {stretch, link, expected};
    g_autoptr(GArray) guesses = run_search(&search, MARKS_NONE);
    return g_array_index(guesses, LtGuess, 0).score > search.as_set + FAR_BETTER;
}
