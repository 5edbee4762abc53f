/* SPDX-License-Identifier: GPL-2.0-or-later
 * What the driver's error marks say of the sender's parity, where the bytes themselves are right.
 *
 * A wrong parity marks every byte with an even number of ones, or every one with an odd number, or both. Some drivers
 * then mark the rest of the USB packet too, as they do for a BREAK. */
#include "capture/recorder/diagnosis/parity.h"

#include "capture/core/protocol.h"

#define FEWEST_IN_CLASS 10
#define FEWEST_READS 3
#define FEWEST_IN_FEW_READS 64
#define NEARLY_ALL 0.95
#define MOST 0.55
#define SMEAR ((size_t)64) /* bytes in a USB packet */

/* Bytes by whether they hold an odd number of ones. */
typedef struct {
    size_t seen[2], marked[2];
    uint8_t last_unmarked;
    bool unmarked_vary;
} Classes;

/* A UART that is out of step makes 00 and FF of nothing. */
static bool is_telling(uint8_t value) {
    return value != 0 && value != 0xff;
}

/* Some drivers mark a whole USB packet: the one that holds a BREAK, or the next. So a BREAK can explain a mark that
 * runs to the end of its read, if there is a NUL nearby or one may lie outside the stretch. */
static bool break_explains(const LtStretchLine *line, size_t at) {
    size_t end = lt_stretch_read_end(line, at);
    if (memchr(line->marks + at, LT_MARK_NONE, end - at))
        return false;
    size_t start = lt_stretch_read_start(line, at);
    if (!start || end == line->length)
        return true;
    start = MAX(lt_stretch_read_start(line, start - 1), at - MIN(at, 2 * SMEAR));
    return memchr(line->values + start, 0, MIN(lt_stretch_read_end(line, end), at + SMEAR) - start);
}

/* What else may have caused the marks on a line. */
typedef struct {
    bool breaks;
    const bool *damaged; /* for each byte, or NULL */
} Causes;

static bool damage_explains(const LtStretchLine *line, const bool *damaged, size_t at) {
    size_t start = lt_stretch_read_start(line, at), length = lt_stretch_read_end(line, at) - start;
    return damaged[at] || (memchr(damaged + start, true, length) && !memchr(line->marks + start, LT_MARK_NONE, length));
}

static void classify(const LtStretchLine *line, Causes causes, Classes *classes) {
    bool has_breaks = causes.breaks && memchr(line->values, 0, line->length);
    for (size_t i = 0; i < line->length; i++) {
        uint8_t value = line->values[i];
        bool marked = line->marks[i] != LT_MARK_NONE;
        if (!is_telling(value) || (marked && has_breaks && break_explains(line, i)) ||
            (causes.damaged && damage_explains(line, causes.damaged, i)))
            continue;
        classes->seen[__builtin_parity(value)]++;
        classes->marked[__builtin_parity(value)] += marked;
        if (!marked) {
            classes->unmarked_vary |= classes->last_unmarked && classes->last_unmarked != value;
            classes->last_unmarked = value;
        }
    }
}

static Classes classify_stretch(const LtStretch *stretch, Causes on_a, Causes on_b) {
    Classes classes = {0};
    classify(&stretch->lines[LT_LINE_A], on_a, &classes);
    classify(&stretch->lines[LT_LINE_B], on_b, &classes);
    return classes;
}

static bool all_marked(const Classes *classes, int odd) {
    return classes->seen[odd] >= FEWEST_IN_CLASS &&
           (double)classes->marked[odd] >= NEARLY_ALL * (double)classes->seen[odd];
}

static bool none_marked(const Classes *classes, int odd) {
    return classes->seen[odd] >= FEWEST_IN_CLASS && !classes->marked[odd];
}

static bool some_unmarked(const Classes *classes, int odd) {
    return (double)classes->marked[odd] < NEARLY_ALL * (double)classes->seen[odd];
}

/* Marks that follow the bytes' parity exactly are no smear, wherever the BREAKs are. But a few addresses can all be of
 * one class and their answers of the other. So at the protocol's own parity, the line with the BREAKs must show it. */
static bool marks_follow_parity(const LtStretch *stretch, const Causes *causes, bool usual_parity) {
    Classes classes = {0};
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        if (causes[line].breaks || !usual_parity)
            classify(&stretch->lines[line], (Causes){false, causes[line].damaged}, &classes);
    }
    return none_marked(&classes, 0) || none_marked(&classes, 1);
}

static bool marks_show_mistake(const LtStretch *stretch, const Causes *causes, bool usual_parity) {
    if (stretch->lines[LT_LINE_A].reads + stretch->lines[LT_LINE_B].reads < FEWEST_READS &&
        stretch->length < FEWEST_IN_FEW_READS)
        return false;
    Causes on_a = causes[LT_LINE_A], on_b = causes[LT_LINE_B];
    if (marks_follow_parity(stretch, causes, usual_parity))
        on_a.breaks = on_b.breaks = false;
    Classes classes = classify_stretch(stretch, on_a, on_b);
    if (!all_marked(&classes, 0) && !all_marked(&classes, 1))
        return false;
    bool one_class = some_unmarked(&classes, 0) || some_unmarked(&classes, 1);
    /* Where every sound byte is the same, as ACKs are, all the damaged ones can fall in the other class. */
    bool most_marked =
        (double)(classes.marked[0] + classes.marked[1]) > MOST * (double)(classes.seen[0] + classes.seen[1]);
    return !one_class || classes.unmarked_vary || most_marked;
}

/* What goes against the sender having a parity. */
typedef struct {
    char parity;
    unsigned unmarked; /* bytes without the mark that they would get, which rule it out */
    unsigned uncaused; /* marked reads with no byte that would be. A receiver that is out of step gives those too */
} Objections;

static void count_objections(const LtStretchLine *line, char own, Objections *objections) {
    for (size_t at = 0; at < line->length;) {
        bool marked = false, has_cause = false;
        for (size_t end = lt_stretch_read_end(line, at); at < end; at++) {
            uint8_t value = line->values[at];
            bool spoilt = lt_bit_after_data(own, value) != lt_bit_after_data(objections->parity, value);
            objections->unmarked += spoilt && is_telling(value) && line->marks[at] == LT_MARK_NONE;
            marked |= line->marks[at] != LT_MARK_NONE;
            has_cause |= spoilt || !is_telling(value);
        }
        objections->uncaused += marked && !has_cause;
    }
}

static bool far_more(unsigned many, unsigned few) {
    return many > 2 * few + 1;
}

LtParityGuess lt_guess_parity(const LtStretch *stretch, const LtLink *link, const LtFit *fits, LtLine controller) {
    Causes causes[LT_LINE_COUNT];
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        causes[line] = (Causes){!fits || (lt_protocol_has(link->protocol, LT_USES_BREAK) && line == controller),
                                fits ? fits[line].strays : NULL};
    char own = link->serial.parity, usual = lt_protocol(link->protocol)->serial.parity;
    if (!marks_show_mistake(stretch, causes, own == usual))
        return (LtParityGuess){0};
    /* The protocol's own parity comes first, and wins where the marks cannot decide. */
    Objections both[2] = {0}, *next = both;
    for (const char *parity = usual == 'E' ? "EON" : "NEO"; next < both + 2; parity++) {
        if (*parity == own)
            continue;
        next->parity = *parity;
        count_objections(&stretch->lines[LT_LINE_A], own, next);
        count_objections(&stretch->lines[LT_LINE_B], own, next++);
    }
    bool turned = both[0].unmarked == both[1].unmarked ? far_more(both[0].uncaused, both[1].uncaused)
                                                       : both[0].unmarked > both[1].unmarked;
    const Objections *first = &both[turned], *second = &both[!turned];
    bool ruled_out = far_more(second->unmarked, first->unmarked) ||
                     (second->parity != usual && far_more(second->uncaused, first->uncaused));
    return (LtParityGuess){first->parity, (char)(ruled_out ? 0 : second->parity)};
}

double lt_marked_share(const LtStretch *stretch) {
    Classes classes = classify_stretch(stretch, (Causes){.breaks = true}, (Causes){.breaks = true});
    return (double)(classes.marked[0] + classes.marked[1]) / (double)MAX(stretch->length, 1);
}
