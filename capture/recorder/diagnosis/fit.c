/* SPDX-License-Identifier: GPL-2.0-or-later
 * How well each protocol's signature explains a line. */
#include "capture/recorder/diagnosis/fit.h"

#include "capture/recorder/diagnosis/undecoded.h"

/* A sound message of a grammar that has no signature counts as the weakest checksum would. */
#define BITS_OF_A_SOUND_MESSAGE 7

static const LtSignature from_grammar = {.proof = 5 * BITS_OF_A_SOUND_MESSAGE, .enough = 10, .votes = 4};

static bool is_recognisable(const LtProtocol *protocol) {
    return (protocol->signature || protocol->grammar) && !(protocol->traits & LT_NETWORK_ONLY);
}

const LtProtocol *lt_recognisable(size_t index) {
    for (const LtProtocol *const *row = lt_protocols; *row; row++) {
        if (is_recognisable(*row) && index-- == 0)
            return *row;
    }
    return lt_undecoded[index].title ? &lt_undecoded[index] : NULL;
}

const LtProtocol *lt_named_protocol(const LtLink *link) {
    const LtProtocol *protocol = lt_protocol(link->protocol);
    return is_recognisable(protocol) ? protocol : NULL;
}

const LtSignature *lt_signature_of(const LtProtocol *protocol) {
    return protocol->signature ? protocol->signature : &from_grammar;
}

static LtMatch match_grammar(const LtProtocol *protocol, const LtStretchLine *line, size_t at) {
    LtCut cut = lt_stretch_cut(protocol->grammar, line, at);
    if (cut.sound)
        return (LtMatch){cut.length, BITS_OF_A_SOUND_MESSAGE, .needs_other_side = !(protocol->traits & LT_ONE_WAY)};
    return (LtMatch){.length = cut.faulty ? 0 : cut.length,
                     .cut_off = cut.unfinished && at + cut.length == line->length};
}

LtFit lt_signature_fit(const LtProtocol *protocol, const LtStretchLine *line) {
    const LtSignature *signature = lt_signature_of(protocol);
    LtFit fit = {.length = line->length};
    unsigned run = 0;
    for (size_t at = 0; at < line->length;) {
        LtMatch match = signature->match ? signature->match(line, at) : match_grammar(protocol, line, at);
        if (match.cut_off && fit.explained == at)
            match.length = line->length - at;
        fit.checked += match.cut_off || match.bits >= LT_CHECKED_BITS ? match.length : 0;
        fit.strays[at] = !match.length;
        at += MAX(match.length, 1);
        run = match.length ? run + match.bits : 0;
        fit.best_run = MAX(fit.best_run, run);
        if (!match.length)
            continue;
        fit.explained += match.length;
        fit.bits += match.bits;
        fit.needs_other_side += match.needs_other_side;
        fit.allows_anything |= match.allows_anything;
        fit.shows_both_ends += match.shows_both_ends;
        for (LtLine sender = LT_LINE_A; sender < LT_LINE_COUNT; sender++)
            fit.sent_by[sender] += match.sent_by[sender];
    }
    return fit;
}
