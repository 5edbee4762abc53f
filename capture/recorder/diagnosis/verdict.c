/* SPDX-License-Identifier: GPL-2.0-or-later
 * Judges a stretch of traffic: how it should be read, and what is wrong with the set-up.
 *
 * A false alarm would hide real faults, so one unbroken run of the protocol's elements clears a line, however much
 * damage lies around it. */
#include "capture/recorder/diagnosis/verdict.h"

#include "capture/recorder/diagnosis/undecoded.h"

#define FEWEST_GARBLED 32 /* bytes in a stretch */
#define FEWEST_GARBLED_ON_LINE 12
#define FEWEST_UNEXPLAINED 100
#define FEWEST_UNEXPLAINED_UNMARKED 270 /* a short capture may lie inside one long message */
#define BITS_TO_CLEAR_A_BYTE 1.5
#define FEWEST_RAW 64
#define MOST_ON_SILENT_LINE 4 /* a floating pair can make a few bytes */
#define FEWEST_OF_BOTH_ENDS 4
#define SWAPPED_MAJORITY 6
#define SETTLED_LENGTH 96
#define SETTLED_VOTES 16
/* Longer than an adapter's latency and a host's stall together. */
#define SHORTEST_SILENCE (100 * LT_MILLISECOND)

#define FULLY_EXPLAINED 0.88
#define WELL_EXPLAINED 0.8
#define BADLY_EXPLAINED 0.6
#define HARDLY_EXPLAINED 0.25
#define WHOLLY_EXPLAINED 0.99
#define OFTEN_MARKED 0.1
#define MOSTLY_MARKED 0.3
#define SURE_BITS 48
#define LEAST_BITS 14

typedef struct {
    const LtProtocol *protocol;
    LtFit lines[LT_LINE_COUNT];
    unsigned bits;
    double explained;
    bool proven;
} Candidate;

static bool proves(const Candidate *candidate, LtLine line) {
    return candidate->lines[line].best_run >= lt_signature_of(candidate->protocol)->proof;
}

static Candidate measure(const LtProtocol *protocol, const LtStretch *stretch) {
    Candidate candidate = {.protocol = protocol};
    for (LtLine line = LT_LINE_A; protocol && line < LT_LINE_COUNT; line++) {
        candidate.lines[line] = lt_signature_fit(protocol, &stretch->lines[line]);
        candidate.bits += candidate.lines[line].bits;
        candidate.explained += (double)candidate.lines[line].explained / (double)stretch->length;
        candidate.proven |= proves(&candidate, line);
    }
    return candidate;
}

/* The protocol with the most evidence, of those that explain the stretch or have a run to prove them. */
static Candidate best_candidate(const LtStretch *stretch) {
    Candidate best = {0};
    for (size_t i = 0; lt_recognisable(i); i++) {
        Candidate candidate = measure(lt_recognisable(i), stretch);
        if ((candidate.explained >= WELL_EXPLAINED || candidate.proven) && candidate.bits > best.bits)
            best = candidate;
    }
    return best;
}

static bool is_sure(const Candidate *candidate) {
    return candidate->proven && candidate->bits >= SURE_BITS && candidate->explained >= BADLY_EXPLAINED;
}

static bool explains(const LtFit *fit, double share) {
    return (double)fit->explained >= share * (double)fit->length;
}

static bool is_beyond_chance(const Candidate *candidate) {
    return MAX(candidate->lines[LT_LINE_A].best_run, candidate->lines[LT_LINE_B].best_run) >= LT_BEYOND_CHANCE;
}

static bool allows_anything(const Candidate *candidate) {
    return candidate->lines[LT_LINE_A].allows_anything || candidate->lines[LT_LINE_B].allows_anything;
}

static bool has_errors(const LtStretchLine *line) {
    return memchr(line->marks, LT_MARK_ERROR, line->length);
}

static bool line_is_garbled(const Candidate *candidate, LtLine line) {
    const LtFit *fit = &candidate->lines[line];
    if (proves(candidate, line) || fit->length < FEWEST_GARBLED_ON_LINE || allows_anything(candidate) ||
        fit->bits >= MAX(lt_signature_of(candidate->protocol)->proof, BITS_TO_CLEAR_A_BYTE * fit->length))
        return false;
    /* Elements that carry no evidence explain anything, so they clear a line only with some that do. */
    bool evident = candidate->proven || lt_signature_of(candidate->protocol)->bare_data ||
                   3 * (size_t)fit->bits + fit->checked >= fit->length;
    return !evident || !explains(fit, BADLY_EXPLAINED);
}

/* A wrong setting turns the same messages into the same bytes, and some of those pass for the protocol's. */
static bool line_is_doubtful(const Candidate *candidate, const LtStretchLine *heard, LtLine line) {
    const LtFit *fit = &candidate->lines[line];
    if (fit->length < FEWEST_GARBLED || fit->best_run >= LT_BEYOND_CHANCE || allows_anything(candidate))
        return false;
    if (proves(candidate, line))
        return !explains(fit, BADLY_EXPLAINED);
    return !explains(fit, FULLY_EXPLAINED) || (fit->length >= FEWEST_UNEXPLAINED && has_errors(heard));
}

typedef struct {
    bool garbled[LT_LINE_COUNT], doubtful[LT_LINE_COUNT];
} Lines;

/* A few bad bytes make no flood, so they are left to the dissector unless a wrong setting explains them. */
static Lines find_bad_lines(const Candidate *chosen, const LtStretch *stretch, const LtLink *link, LtUrgency urgency) {
    Lines lines;
    size_t length = 0;
    bool marked = false;
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        lines.garbled[line] = line_is_garbled(chosen, line);
        lines.doubtful[line] = line_is_doubtful(chosen, &stretch->lines[line], line) && !lines.garbled[line];
        length += lines.garbled[line] ? stretch->lines[line].length : 0;
        marked |= lines.garbled[line] && has_errors(&stretch->lines[line]);
    }
    bool few = length < (marked ? FEWEST_UNEXPLAINED : FEWEST_UNEXPLAINED_UNMARKED);
    if (urgency == LT_CAN_WAIT || !((length && few) || lines.doubtful[LT_LINE_A] || lines.doubtful[LT_LINE_B]))
        return lines;
    bool mistaken = lt_other_settings_fit(stretch, link, chosen->protocol);
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        lines.garbled[line] = mistaken ? lines.garbled[line] || lines.doubtful[line] : lines.garbled[line] && !few;
        lines.doubtful[line] = false;
    }
    return lines;
}

static bool line_is_silent(const Candidate *candidate, LtLine line) {
    const LtFit *fit = &candidate->lines[line];
    const LtFit *other = &candidate->lines[lt_other_line(line)];
    bool may_be_silent = candidate->protocol->traits & LT_ONE_WAY && line == LT_LINE_B;
    return !may_be_silent && fit->length <= MOST_ON_SILENT_LINE && !fit->bits &&
           MAX(other->needs_other_side, other->sent_by[LT_LINE_B]) >= lt_signature_of(candidate->protocol)->enough;
}

/* Returns how many elements had a say. */
static unsigned judge_directions(const Candidate *candidate, const LtLink *link, LtReading *reading) {
    const LtFit *a = &candidate->lines[LT_LINE_A];
    const LtFit *b = &candidate->lines[LT_LINE_B];
    unsigned right = a->sent_by[LT_LINE_A] + b->sent_by[LT_LINE_B];
    unsigned wrong = a->sent_by[LT_LINE_B] + b->sent_by[LT_LINE_A];
    unsigned both = lt_signature_of(candidate->protocol)->merged_by_pairs
                        ? a->shows_both_ends
                        : MIN(a->sent_by[LT_LINE_A], a->sent_by[LT_LINE_B]);
    unsigned fewest = lt_signature_of(candidate->protocol)->votes;
    /* Noise and the data in a block hold some such elements too. */
    bool credible = candidate->proven || candidate->explained >= FULLY_EXPLAINED;
    reading->swapped = link->tap == LT_TAP_TWO_LINES && credible && wrong >= fewest && wrong > SWAPPED_MAJORITY * right;
    reading->merged = link->tap == LT_TAP_ONE_SIDE && both >= FEWEST_OF_BOTH_ENDS && 4 * both >= right + wrong;
    return right + wrong + a->shows_both_ends;
}

static bool judge_garbled(const LtStretch *stretch, LtUrgency urgency, LtVerdict *verdict) {
    if (urgency == LT_CAN_WAIT || stretch->length < FEWEST_GARBLED)
        return false;
    verdict->garbled = verdict->reading.unreadable[LT_LINE_A] = verdict->reading.unreadable[LT_LINE_B] = true;
    return true;
}

static bool judge_other(const LtProtocol *other, LtUrgency urgency, LtVerdict *verdict) {
    verdict->other = other;
    verdict->reading.unreadable[LT_LINE_A] = verdict->reading.unreadable[LT_LINE_B] = true;
    return urgency != LT_CAN_WAIT;
}

static void judge_parity(const LtStretch *stretch, const LtLink *link, const LtFit *fits, LtVerdict *verdict) {
    LtParityGuess guess = lt_guess_parity(stretch, link, fits, verdict->reading.swapped ? LT_LINE_B : LT_LINE_A);
    verdict->reading.parity = guess.likeliest;
    verdict->other_parity = guess.or_else;
}

/* Of two lines, one may be garbled or silent while the other is read. Returns whether both are known. */
static bool judge_each_line(const Candidate *chosen, const Lines *lines, const LtStretch *stretch, LtUrgency urgency,
                            LtVerdict *verdict) {
    bool long_enough = urgency == LT_FINAL || stretch->last_time - stretch->first_time >= SHORTEST_SILENCE;
    bool known = true;
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++) {
        bool garbled = lines->garbled[line], silent = long_enough && line_is_silent(chosen, line);
        verdict->reading.unreadable[line] = garbled;
        verdict->reading.half_heard |= garbled || silent;
        verdict->garbled |= garbled;
        verdict->silent[line] = silent;
        verdict->may_be_idle |=
            silent && chosen->lines[lt_other_line(line)].needs_other_side < lt_signature_of(chosen->protocol)->enough;
        known &= proves(chosen, line) || (urgency != LT_CAN_WAIT && (garbled || silent));
    }
    return known;
}

static bool judge_lines(const Candidate *chosen, const LtStretch *stretch, const LtLink *link, LtUrgency urgency,
                        LtVerdict *verdict) {
    Lines lines = find_bad_lines(chosen, stretch, link, urgency);
    for (LtLine line = LT_LINE_A; line < LT_LINE_COUNT; line++)
        verdict->proven |= proves(chosen, line) && !lines.garbled[line];
    if (!verdict->proven && (lines.garbled[LT_LINE_A] || lines.garbled[LT_LINE_B]))
        return judge_garbled(stretch, urgency, verdict);

    verdict->by_chance = verdict->proven && !is_beyond_chance(chosen) && chosen->explained < HARDLY_EXPLAINED;
    bool all_known = verdict->proven && !lines.doubtful[LT_LINE_A] && !lines.doubtful[LT_LINE_B];
    if (link->tap == LT_TAP_TWO_LINES)
        all_known &= judge_each_line(chosen, &lines, stretch, urgency, verdict);
    unsigned votes = judge_directions(chosen, link, &verdict->reading);
    if ((verdict->proven || chosen->explained >= FULLY_EXPLAINED) && !verdict->garbled)
        judge_parity(stretch, link, chosen->lines, verdict);
    /* Wrong settings can make bytes that pass for the protocol's, but then many of them are marked. */
    if (!verdict->garbled && !verdict->reading.parity && lt_marked_share(stretch) >= OFTEN_MARKED) {
        if (urgency == LT_CAN_WAIT)
            return false;
        if (stretch->length >= FEWEST_GARBLED && lt_other_settings_fit(stretch, link, chosen->protocol)) {
            *verdict = (LtVerdict){.reading.protocol = link->protocol};
            return judge_garbled(stretch, urgency, verdict);
        }
    }
    bool found = verdict->reading.swapped || verdict->reading.parity || verdict->reading.half_heard;
    bool seen_enough = stretch->length >= SETTLED_LENGTH && (votes >= SETTLED_VOTES || urgency == LT_PRESSED);
    return urgency == LT_FINAL || (all_known && (seen_enough || (found && urgency == LT_PRESSED)));
}

/* Raw bytes can be anything, so only their marks can show wrong settings. They are shown in any case. */
static bool judge_raw(const LtStretch *stretch, const LtLink *link, LtUrgency urgency, LtVerdict *verdict) {
    if (stretch->length < FEWEST_RAW)
        return urgency == LT_FINAL;
    Candidate best = best_candidate(stretch);
    if (lt_marked_share(stretch) >= MOSTLY_MARKED && !is_sure(&best)) {
        verdict->garbled = verdict->reading.unreadable[LT_LINE_A] = verdict->reading.unreadable[LT_LINE_B] = true;
        return urgency != LT_CAN_WAIT;
    }
    verdict->proven = true;
    judge_parity(stretch, link, NULL, verdict);
    return urgency != LT_CAN_WAIT;
}

static bool is_recognised(const Candidate *best, LtUrgency urgency) {
    bool shown = is_beyond_chance(best) || (best->proven && best->explained >= HARDLY_EXPLAINED) ||
                 (best->explained > WHOLLY_EXPLAINED && best->bits >= LEAST_BITS);
    return is_sure(best) || (shown && urgency != LT_CAN_WAIT);
}

static bool outweighs(const Candidate *best, const Candidate *chosen) {
    if (!best->proven || best->protocol == chosen->protocol || best->explained < FULLY_EXPLAINED)
        return false;
    bool holds = chosen->proven || allows_anything(chosen) ||
                 (lt_signature_of(chosen->protocol)->bare_data && chosen->explained >= FULLY_EXPLAINED &&
                  chosen->bits >= LEAST_BITS);
    return !holds || (is_sure(best) && best->bits > 2 * chosen->bits && best->explained >= chosen->explained);
}

bool lt_judge(const LtStretch *stretch, const LtLink *link, LtUrgency urgency, LtVerdict *verdict) {
    *verdict = (LtVerdict){.reading.protocol = link->protocol};
    if (!stretch->length)
        return false;
    if (link->protocol != LT_PROTOCOL_AUTO && !lt_named_protocol(link))
        return judge_raw(stretch, link, urgency, verdict);

    Candidate chosen = measure(lt_named_protocol(link), stretch);
    Candidate best = best_candidate(stretch);
    bool automatic = link->protocol == LT_PROTOCOL_AUTO;
    const LtProtocol *by_rate = lt_undecoded_by_rate(link->serial.baud);
    if (by_rate && stretch->length >= FEWEST_RAW && !(is_sure(&best) && best.explained >= FULLY_EXPLAINED))
        return judge_other(by_rate, urgency, verdict);
    if (automatic && !is_recognised(&best, urgency))
        return judge_garbled(stretch, urgency, verdict);
    if (automatic && best.protocol->id != LT_PROTOCOL_RAW) {
        verdict->reading.protocol = best.protocol->id;
        return urgency != LT_CAN_WAIT;
    }
    if (automatic || outweighs(&best, &chosen))
        return judge_other(best.protocol, urgency, verdict);
    return judge_lines(&chosen, stretch, link, urgency, verdict);
}
