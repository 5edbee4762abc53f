/* SPDX-License-Identifier: GPL-2.0-or-later
 * The grammar of Grass Valley Native Protocol. */
#include "capture/protocols/gvnative/gvnative.h"

#include <string.h>

enum { NAK_SIZE = 4 };

int lt_gvnative_hex_pair(const uint8_t *digits) {
    int high = g_ascii_xdigit_value((char)digits[0]), low = g_ascii_xdigit_value((char)digits[1]);
    return high < 0 || low < 0 ? -1 : high * 16 + low;
}

uint8_t lt_gvnative_checksum(const uint8_t *message, size_t length) {
    unsigned sum = 0;
    for (size_t at = LT_GV_AT_PROTOCOL; at < length - LT_GV_TRAILER_SIZE; at++)
        sum += message[at];
    return (uint8_t)-sum;
}

static bool is_code(const uint8_t *code, const char *letters) {
    return memcmp(code, letters, 2) == 0;
}

bool lt_gvnative_is_response(const uint8_t *code) {
    return code[1] == 'Q' || is_code(code, "KB") || is_code(code, "ER") || is_code(code, "NY");
}

bool lt_gvnative_returns(const uint8_t *request, const uint8_t *response) {
    if (is_code(request, "QT"))
        return is_code(response, "ST");
    return request[0] == response[1] && g_ascii_toupper((char)request[1]) == g_ascii_toupper((char)response[0]);
}

LtGvnativeKind lt_gvnative_kind(const uint8_t *bytes, size_t length) {
    if (bytes[0] == LT_GV_SOH)
        return bytes[length - 1] == LT_GV_EOT ? LT_GVNATIVE_MESSAGE : LT_GVNATIVE_CUT_SHORT;
    if (bytes[0] == LT_GV_NAK)
        return LT_GVNATIVE_NAK;
    return bytes[0] == LT_GV_ACK && length == 1 ? LT_GVNATIVE_ACK : LT_GVNATIVE_NOISE;
}

bool lt_gvnative_wants_ack(const uint8_t *bytes, size_t length) {
    return bytes[0] == LT_GV_SOH || (bytes[0] != LT_GV_NAK && bytes[length - 1] == LT_GV_EOT);
}

static bool body_starts(const uint8_t *message, size_t length, const char *text) {
    size_t size = strlen(text);
    return length >= LT_GV_AT_CODE + size + LT_GV_TRAILER_SIZE && memcmp(message + LT_GV_AT_CODE, text, size) == 0;
}

/* ER also carries two kinds of good news: the echo, and the status of a protect. */
static bool is_refusal(const uint8_t *message, size_t length) {
    return is_code(message + LT_GV_AT_CODE, "ER") && !body_starts(message, length, "ER\t00") &&
           !body_starts(message, length, "ER\t01\tMC\t23");
}

static bool is_sound(const uint8_t *message, size_t length) {
    return length >= LT_GV_SHORTEST && message[LT_GV_AT_PROTOCOL] == LT_GV_PROTOCOL_ID &&
           lt_gvnative_hex_pair(message + length - LT_GV_TRAILER_SIZE) == lt_gvnative_checksum(message, length);
}

static LtCut whole_message(const uint8_t *bytes, size_t length) {
    bool sound = is_sound(bytes, length);
    bool faulty = !sound || is_refusal(bytes, length);
    return (LtCut){.length = length, .kind = LT_GVNATIVE_MESSAGE, .sound = sound, .faulty = faulty};
}

static LtCut unfinished(LtGvnativeKind kind, size_t length, bool final) {
    return (LtCut){.length = final ? length : 0, .kind = kind, .faulty = true, .unfinished = true};
}

/* ACK and NAK are sent at once, so one may fall inside a message that its sender has begun. */
static LtCut cut_message(const uint8_t *bytes, size_t length, bool final) {
    for (size_t at = 1; at < length; at++) {
        if (bytes[at] > LT_GV_ACK)
            continue;
        if (bytes[at] == LT_GV_ACK)
            return (LtCut){.length = 1, .kind = LT_GVNATIVE_ACK, .offset = at};
        if (bytes[at] == LT_GV_SOH)
            return (LtCut){.length = at, .kind = LT_GVNATIVE_CUT_SHORT, .faulty = true};
        if (bytes[at] != LT_GV_EOT)
            continue;
        size_t end = at + 1;
        if (end > NAK_SIZE && bytes[end - NAK_SIZE] == LT_GV_NAK && bytes[at - 2] == '7')
            return (LtCut){.length = NAK_SIZE, .kind = LT_GVNATIVE_NAK, .faulty = true, .offset = end - NAK_SIZE};
        return whole_message(bytes, end);
    }
    return unfinished(LT_GVNATIVE_CUT_SHORT, length, final);
}

/* Some devices leave out the code, or the EOT. */
static LtCut cut_nak(const uint8_t *bytes, size_t length, bool final) {
    size_t at = 1;
    while (at < length && at < NAK_SIZE - 1 && g_ascii_isxdigit(bytes[at]))
        at++;
    if (at == length) {
        LtCut bare = unfinished(LT_GVNATIVE_NAK, length, final);
        bare.usable = true;
        return bare;
    }
    return (LtCut){.length = at + (bytes[at] == LT_GV_EOT), .kind = LT_GVNATIVE_NAK, .faulty = true};
}

static LtCut cut_noise(const uint8_t *bytes, size_t length, bool final) {
    size_t at = 0;
    bool blank = true;
    while (at < length && bytes[at] != LT_GV_SOH && bytes[at] != LT_GV_ACK && bytes[at] != LT_GV_NAK) {
        blank = blank && (bytes[at] == '\r' || bytes[at] == '\n');
        if (bytes[at++] == LT_GV_EOT)
            return (LtCut){.length = at, .kind = LT_GVNATIVE_NOISE, .faulty = true};
    }
    return (LtCut){.length = at < length || final ? at : 0, .kind = LT_GVNATIVE_NOISE, .faulty = !blank};
}

static LtCut cut(const LtSpan *span) {
    switch (span->bytes[0]) {
    case LT_GV_SOH:
        return cut_message(span->bytes, span->length, span->final);
    case LT_GV_ACK:
        return (LtCut){.length = 1, .kind = LT_GVNATIVE_ACK};
    case LT_GV_NAK:
        return cut_nak(span->bytes, span->length, span->final);
    default:
        return cut_noise(span->bytes, span->length, span->final);
    }
}

typedef struct {
    bool acknowledges, wants_ack;
    bool has_code, asks;
    uint8_t code[2];
} Gist;

static void digest(const LtElement *element, void *data) {
    Gist *gist = data;
    gist->acknowledges = element->kind == LT_GVNATIVE_ACK || element->kind == LT_GVNATIVE_NAK;
    gist->wants_ack = lt_gvnative_wants_ack(element->bytes, element->length);
    gist->has_code = element->kind == LT_GVNATIVE_MESSAGE && element->length >= LT_GV_SHORTEST;
    if (gist->has_code) {
        memcpy(gist->code, element->bytes + LT_GV_AT_CODE, sizeof gist->code);
        gist->asks = !lt_gvnative_is_response(gist->code);
    }
}

static bool answers(const void *cause_gist, const void *effect_gist) {
    const Gist *cause = cause_gist, *effect = effect_gist;
    if (effect->acknowledges)
        return cause->wants_ack;
    return cause->asks && effect->has_code &&
           (is_code(effect->code, "ER") || lt_gvnative_returns(cause->code, effect->code));
}

const LtGrammar lt_gvnative_grammar = {.cut = cut,
                                       .digest = digest,
                                       .answers = answers,
                                       .gist_size = sizeof(Gist),
                                       .longest = LT_PACKET_MAX_BYTES,
                                       .patience = LT_GV_TIME_LIMIT,
                                       .patience_words = LT_GV_TIME_LIMIT_WORDS};
