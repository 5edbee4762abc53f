/* SPDX-License-Identifier: GPL-2.0-or-later
 * Whether bytes from a network look like a grammar's. */
#include "plugins/common/stream-network.h"

/* A 7-bit checksum holds by chance too often, so fewer sound bytes than this convince only if nothing else follows. */
#define CONVINCING_LENGTH 8

/* The bytes must start with a sound message, and be mostly sound. ACKs and NAKs count neither way. */
static LtGuess guess_strictly(const LtGrammar *grammar, const uint8_t *bytes, size_t length, LtElement *first) {
    size_t sound = 0, at = 0;
    bool unfinished = false;
    while (at < length && lt_grammar_begins(grammar, LT_LINE_A, bytes[at])) {
        LtCut cut = lt_grammar_cut(grammar, (LtSpan){bytes + at, length - at, .final = false});
        unfinished = cut.length == 0;
        if (unfinished || cut.offset || (cut.faulty && !cut.sound))
            break;
        if (cut.sound && !sound)
            *first = (LtElement){bytes + at, cut.length, cut.kind};
        sound += cut.sound ? cut.length : 0;
        at += cut.length;
    }
    if (at == length ? sound > 0 : sound >= CONVINCING_LENGTH && sound >= length - at)
        return LT_GUESS_SURE;
    return unfinished && length < grammar->longest ? LT_GUESS_WAIT : LT_GUESS_NO;
}

/* The port is ours too, so damage and a start in mid-message are allowed, but not bytes that are mostly noise. */
static LtGuess guess_leniently(const LtGrammar *grammar, const uint8_t *bytes, size_t length, size_t noise_allowed,
                               LtElement *first) {
    enum { NOISE_FOR_EACH_SOUND_BYTE = 4, SURE_BYTES = 5 };
    size_t sound = 0, noise = 0;
    for (size_t at = 0; at < length;) {
        LtCut cut = lt_grammar_cut(grammar, (LtSpan){bytes + at, length - at, .final = true});
        if (cut.sound && !sound)
            *first = (LtElement){bytes + at, cut.length, cut.kind};
        sound += cut.sound ? cut.length : 0;
        noise += lt_grammar_begins(grammar, LT_LINE_A, bytes[at]) ? 0 : cut.length;
        at += cut.offset + cut.length;
    }
    if (noise > noise_allowed + NOISE_FOR_EACH_SOUND_BYTE * sound)
        return LT_GUESS_NO;
    return sound >= SURE_BYTES && sound >= noise ? LT_GUESS_SURE : LT_GUESS_LIKELY;
}

LtGuess lt_stream_guess(const LtGrammar *grammar, LtClaim claim, const uint8_t *bytes, size_t length,
                        LtElement *first) {
    enum { NOISE_ON_A_SHARED_PORT = 16, NOISE_ON_A_DEFAULT_PORT = 64 };
    if (claim == LT_CLAIM_GUESS)
        return guess_strictly(grammar, bytes, length, first);
    return guess_leniently(grammar, bytes, length,
                           claim == LT_CLAIM_SHARED ? NOISE_ON_A_SHARED_PORT : NOISE_ON_A_DEFAULT_PORT, first);
}

bool lt_stream_is_foreign(tvbuff_t *tvb) {
    static const char *const starts[] = {"GET ",   "POST ",        "PUT ",         "HEAD ",       "DELETE ", "OPTIONS ",
                                         "PATCH ", "CONNECT ",     "TRACE ",       "PRI * ",      "HTTP/",   "RTSP/",
                                         "SSH-",   "\x16\x03\x01", "\x16\x03\x03", "\x17\x03\x03"};
    for (size_t i = 0; i < G_N_ELEMENTS(starts); i++) {
        if (tvb_memeql(tvb, 0, (const uint8_t *)starts[i], strlen(starts[i])) == 0)
            return true;
    }
    return false;
}
