/* SPDX-License-Identifier: GPL-2.0-or-later
 * Works out the sender's line settings from what a receiver with other settings made of its traffic.
 *
 * Each likely setting is tried on a model of the receiver, and scored by how well the bytes that come out match those
 * that were read. Marks are left out of that, since drivers smear them or give none. */
#include "capture/diagnosis/settings.h"

#include "capture/diagnosis/misread.h"

#include <math.h>

/* Priors, as logs of odds. */
#define OWN_BAUD 2.0
#define OTHER_PROTOCOL (-8.0)
#define OTHER_FRAMING (-3.0)
#define REVERSED (-3.0)
#define FAR_BETTER 12.0

/* What it takes for the marks on one class of bytes to show a wrong parity. */
#define FEWEST_IN_CLASS 10
#define FEWEST_READS 3
#define NEARLY_ALL 0.95
#define MOST 0.55
#define SMEAR ((size_t)64) /* bytes in a USB packet */

static const struct {
    uint32_t baud;
    double prior;
} rates[] = {{1200, -3}, {2400, -2},  {4800, -1.5}, {9600, 0},   {19200, 0},
             {38400, 0}, {57600, -1}, {76800, -3},  {115200, 0}, {230400, -2}};

typedef struct {
    const LtLink *link;
    /* Traffic repeats, so a byte that is seen again says less than it did the first time. */
    double weights[LT_LINE_COUNT][256];
    GArray *guesses;
} Search;

static void weigh(Search *search, const LtStretch *stretch) {
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        double *weights = search->weights[line];
        for (size_t i = 0; i < stretch->lines[line].length; i++)
            weights[stretch->lines[line].values[i]]++;
        for (unsigned byte = 0; byte < 256; byte++)
            weights[byte] = pow(weights[byte], 0.7);
    }
}

static double score_line(const double weights[256], const LtMisreading *misreading) {
    double score = 0;
    for (unsigned byte = 0; byte < 256; byte++)
        score += weights[byte] * misreading->log_odds[byte];
    return score;
}

static void try_settings(Search *search, const LtSignature *signature, LtSerial serial, double prior) {
    g_autofree char *both = g_strjoin(",", signature->typical[LT_LINE_A], signature->typical[LT_LINE_B], NULL);
    const char *traffic[] = {signature->typical[LT_LINE_A], signature->typical[LT_LINE_B], both};
    bool symmetric = g_str_equal(traffic[0], traffic[1]);
    LtGuess guess = {.serial = serial, .signature = signature};
    double best[LT_LINE_COUNT] = {-INFINITY, -INFINITY};
    for (size_t i = 0; i < (symmetric ? 1 : G_N_ELEMENTS(traffic)) * 2; i++) {
        bool reversed = i % 2;
        LtMisreading misreading;
        lt_misread(traffic[i / 2], &serial, reversed, &search->link->serial, &misreading);
        for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
            bool could_carry = symmetric || search->link->tap != LT_TAP_TWO_LINES || i / 2 == line;
            double score = score_line(search->weights[line], &misreading) + reversed * REVERSED;
            if (could_carry && score > best[line]) {
                best[line] = score;
                guess.reversed[line] = reversed;
            }
        }
    }
    guess.score = prior + best[LT_LINE_A] + best[LT_LINE_B];
    g_array_append_val(search->guesses, guess);
}

static void try_protocol(Search *search, const LtSignature *signature) {
    LtSerial usual = lt_signature_serial(signature);
    LtSerial serial = usual;
    bool own_rate_tried = false;
    for (size_t i = 0; i < G_N_ELEMENTS(rates); i++) {
        serial.baud = rates[i].baud;
        own_rate_tried |= serial.baud == search->link->serial.baud;
        try_settings(search, signature, serial, rates[i].prior + (serial.baud == usual.baud) * OWN_BAUD);
    }
    serial.baud = search->link->serial.baud;
    if (!own_rate_tried)
        try_settings(search, signature, serial, 0);
    for (const char *parity = "NEO"; *parity; parity++) {
        serial.parity = *parity;
        if (serial.parity != usual.parity)
            try_settings(search, signature, serial, OTHER_FRAMING);
    }
}

static int likelier_first(const void *first, const void *second) {
    double difference = ((const LtGuess *)second)->score - ((const LtGuess *)first)->score;
    return (difference > 0) - (difference < 0);
}

GArray *lt_guess_settings(const LtStretch *stretch, const LtLink *link, const LtSignature *expected) {
    Search search = {.link = link, .guesses = g_array_new(false, false, sizeof(LtGuess))};
    weigh(&search, stretch);
    for (const LtSignature *signature = lt_signatures; signature < lt_signatures + lt_signature_count; signature++) {
        if (signature->typical[LT_LINE_A] && (!expected || signature == expected))
            try_protocol(&search, signature);
        else if (signature->typical[LT_LINE_A])
            try_settings(&search, signature, lt_signature_serial(signature), OTHER_PROTOCOL);
    }
    g_array_sort(search.guesses, likelier_first);
    return search.guesses;
}

bool lt_other_settings_fit(const LtStretch *stretch, const LtLink *link, const LtSignature *expected) {
    if (!link->serial.baud)
        return false;
    g_autoptr(GArray) guesses = lt_guess_settings(stretch, link, expected);
    const LtGuess *best = &g_array_index(guesses, LtGuess, 0);
    for (const LtGuess *own = best; own < best + guesses->len; own++) {
        if (own->serial.baud == link->serial.baud && (own->serial.parity == 'N') == (link->serial.parity == 'N'))
            return best->score >
                   (own->reversed[LT_LINE_A] || own->reversed[LT_LINE_B] ? 0 : MAX(own->score, 0)) + FAR_BETTER;
    }
    return false;
}

/* Bytes by whether they hold an odd number of ones. */
typedef struct {
    size_t seen[2], marked[2];
    uint8_t last_unmarked;
    bool unmarked_vary;
} Classes;

/* Some drivers mark a whole USB packet: the one that holds a BREAK, or the next. So a BREAK can explain a mark that
 * runs to the end of its read, if there is a NUL nearby or one may lie outside the stretch. */
static bool break_explains(const LtStretchLine *line, size_t at) {
    for (size_t later = at + 1; later < line->length && !line->starts_read[later]; later++) {
        if (line->marks[later] == LT_MARK_NONE)
            return false;
    }
    return at < SMEAR || at + SMEAR > line->length || memchr(line->values + at - SMEAR, 0, 2 * SMEAR);
}

static void classify(const LtStretchLine *line, bool has_breaks, Classes *classes) {
    has_breaks = has_breaks && memchr(line->values, 0, line->length);
    for (size_t i = 0; i < line->length; i++) {
        uint8_t value = line->values[i];
        bool marked = line->marks[i] != LT_MARK_NONE;
        /* A UART that is out of step makes 00 and FF of nothing. */
        if (value == 0 || value == 0xff || (marked && has_breaks && break_explains(line, i)))
            continue;
        classes->seen[__builtin_parity(value)]++;
        classes->marked[__builtin_parity(value)] += marked;
        if (!marked) {
            classes->unmarked_vary |= classes->last_unmarked && classes->last_unmarked != value;
            classes->last_unmarked = value;
        }
    }
}

static Classes classify_stretch(const LtStretch *stretch, bool has_breaks) {
    Classes classes = {0};
    classify(&stretch->lines[LT_LINE_A], has_breaks, &classes);
    classify(&stretch->lines[LT_LINE_B], has_breaks, &classes);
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

char lt_guess_parity(const LtStretch *stretch, const LtLink *link, char usual, bool has_breaks) {
    /* Marks that follow the bytes' parity exactly are no smear, wherever the BREAKs are. */
    Classes classes = classify_stretch(stretch, false);
    if (!none_marked(&classes, 0) && !none_marked(&classes, 1))
        classes = classify_stretch(stretch, has_breaks);
    if (stretch->lines[LT_LINE_A].reads + stretch->lines[LT_LINE_B].reads < FEWEST_READS && stretch->length < 64)
        return 0;
    if (!all_marked(&classes, 0) && !all_marked(&classes, 1))
        return 0;

    char own = link->serial.parity;
    bool one_class = some_unmarked(&classes, 0) || some_unmarked(&classes, 1);
    /* Where every sound byte is the same, as ACKs are, all the damaged ones can fall in the other class. */
    bool most_marked =
        (double)(classes.marked[0] + classes.marked[1]) > MOST * (double)(classes.seen[0] + classes.seen[1]);
    if (one_class && !classes.unmarked_vary && !most_marked)
        return 0;
    /* With no parity expected, a parity bit of 0 is a bad stop bit. With one expected, a stop bit is a parity bit. */
    if (one_class && own == 'N')
        return some_unmarked(&classes, 1) ? 'E' : 'O';
    if (one_class)
        return 'N';
    if (own != usual)
        return usual;
    return own == 'E' ? 'O' : 'E';
}

double lt_marked_share(const LtStretch *stretch) {
    Classes classes = classify_stretch(stretch, true);
    return (double)(classes.marked[0] + classes.marked[1]) / (double)MAX(stretch->length, 1);
}
