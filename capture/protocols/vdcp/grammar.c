/* SPDX-License-Identifier: GPL-2.0-or-later
 * Cuts a line into messages, ACKs and NAKs. Nothing is escaped, so their first bytes also turn up in data. */
#include "capture/core/resync.h"
#include "capture/protocols/vdcp/vdcp.h"

enum {
    HEADER = 4,
    OVERHEAD = 3,
    LEAST_COUNT = 2,
    NAK_SIZE = 2,
    LONGEST = 512,
    MOST_ACKS_AHEAD = 4,
    UNUSED_NAK_BIT = 8
};

static bool promises(const LtBurst *burst, size_t *length) {
    const uint8_t *bytes = burst->bytes;
    bool framed = bytes[0] == LT_VDCP_STX && (burst->length == 1 || bytes[1] >= LEAST_COUNT);
    *length = framed                         ? (burst->length > 1 ? bytes[1] : LEAST_COUNT) + (size_t)OVERHEAD
              : bytes[0] == LT_VDCP_NAK_BYTE ? NAK_SIZE
                                             : 1;
    return framed || bytes[0] == LT_VDCP_NAK_BYTE || bytes[0] == LT_VDCP_ACK_BYTE;
}

static LtAnswer find_sound(const LtBurst *burst, size_t *length) {
    if (!promises(burst, length))
        return LT_NO;
    if (*length > burst->length)
        return burst->ended ? LT_NO : LT_NOT_YET;
    bool sound = burst->bytes[0] != LT_VDCP_STX || lt_vdcp_checksum(burst->bytes, *length) == burst->bytes[*length - 1];
    return sound ? LT_YES : LT_NO;
}

/* A known command with a good checksum. An ACK or NAK counts if that, or a pause, comes after it. */
static LtAnswer starts_message(const LtBurst *burst, size_t at) {
    for (int seen = 0; seen < MOST_ACKS_AHEAD; seen++) {
        if (at == burst->length)
            return burst->ended ? LT_YES : LT_NOT_YET;
        const LtBurst rest = {burst->bytes + at, burst->length - at, burst->ended};
        const uint8_t *bytes = rest.bytes;
        if (bytes[0] == LT_VDCP_STX && rest.length >= HEADER && !lt_vdcp_find(lt_vdcp_number(bytes)))
            return LT_NO;
        size_t length = 0;
        LtAnswer answer = find_sound(&rest, &length);
        if (answer != LT_YES || bytes[0] == LT_VDCP_STX)
            return answer;
        /* A NAK has one reason, and seldom more. */
        if (bytes[0] == LT_VDCP_NAK_BYTE && (!bytes[1] || bytes[1] & (bytes[1] - 1) || bytes[1] == UNUSED_NAK_BIT))
            return LT_NO;
        at += length;
    }
    return LT_YES;
}

/* A count that has lost a byte, or gained a bit, must not hold up the messages after it. */
static LtAnswer find_sound_soon(const LtBurst *burst, size_t *length) {
    LtAnswer answer = find_sound(burst, length);
    for (size_t at = 1; answer == LT_NOT_YET && at + HEADER < burst->length; at++)
        if (burst->bytes[at] == LT_VDCP_STX && starts_message(burst, at) == LT_YES &&
            !lt_vdcp_find(lt_vdcp_number(burst->bytes)))
            return LT_NO;
    return answer;
}

static LtCut cut(const LtSpan *span) {
    static const LtResync resync = {10 * LT_MILLISECOND, find_sound_soon, starts_message, promises};
    LtCut cut = lt_resync_cut(&resync, span);
    if (cut.sound) {
        cut.kind = span->bytes[0] == LT_VDCP_STX ? LT_VDCP_MESSAGE : cut.length == 1 ? LT_VDCP_ACK : LT_VDCP_NAK;
        cut.faulty = cut.kind == LT_VDCP_NAK;
        return cut;
    }
    size_t stray =
        span->bytes[0] == LT_VDCP_STX ? 0 : lt_vdcp_stray_9pin(span->bytes, cut.length ? cut.length : span->length);
    if (stray)
        return (LtCut){stray, LT_VDCP_NOISE, .faulty = true};
    if (cut.length) {
        LtVdcpMessage message;
        lt_vdcp_read(&message, span->bytes, cut.length);
        cut.kind = message.kind;
        cut.unfinished = message.kind == LT_VDCP_CUT_SHORT && cut.length == span->length;
    }
    return cut;
}

typedef struct {
    uint16_t number;
    uint8_t kind;
    bool sound, from_server;
} Gist;

static void digest(const LtElement *element, void *gist) {
    LtVdcpMessage message;
    lt_vdcp_read(&message, element->bytes, element->length);
    bool from_server =
        !message.sound ? element->line == LT_LINE_B : message.kind != LT_VDCP_MESSAGE || message.number & LT_VDCP_REPLY;
    *(Gist *)gist = (Gist){message.number, message.kind, message.sound, from_server};
}

static bool answers(const void *cause, const void *effect) {
    const Gist *command = cause, *reply = effect;
    if (command->from_server)
        return reply->kind == LT_VDCP_ACK && lt_vdcp_code(command->number) == (LT_VDCP_MACRO_STATUS | LT_VDCP_REPLY);
    return reply->from_server &&
           (!command->sound || !reply->sound || lt_vdcp_answers(command->number, reply->kind, reply->number));
}

const LtGrammar lt_vdcp_grammar = {.cut = cut,
                                   .digest = digest,
                                   .answers = answers,
                                   .gist_size = sizeof(Gist),
                                   .longest = LONGEST,
                                   .patience = LT_RESYNC_PATIENCE};
