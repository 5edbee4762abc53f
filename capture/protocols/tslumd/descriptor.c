/* SPDX-License-Identifier: GPL-2.0-or-later
 * TSL UMD's descriptor, with its grammar and how its traffic is recognised. */
#include "capture/core/resync.h"
#include "capture/protocols/tslumd/tslumd.h"

/* The least time between two reads that may be a pause between packets. */
#define PAUSE (2 * LT_MILLISECOND)

/* Senders rarely use what 5.0 leaves undefined, and other bytes that are read as a packet mostly do. */
static bool is_unlikely(const LtTslMessage *message) {
    bool unlikely =
        lt_tsl_is_v5(message) && (message->bytes[LT_TSL_MINOR_AT] || message->bytes[LT_TSL_FLAGS_AT] > LT_TSL_UTF16);
    for (LtTslDisplay display = {0}; !unlikely && lt_tsl_next_display(message, &display);)
        unlikely = !display.has_text;
    return unlikely;
}

/* Whether a message starts here, by enough evidence to end damage. */
static LtAnswer starts_message(const uint8_t *bytes, size_t length) {
    LtTslMessage message;
    lt_tsl_read(&message, bytes, length, false);
    if (length == 1)
        return LT_NOT_YET;
    if (message.form == LT_TSL_WRAPPED)
        return message.length > LT_TSL_SCREEN_AT ? LT_YES : message.open ? LT_NOT_YET : LT_NO;
    if (message.form == LT_TSL_BARE) {
        if (message.flaw == LT_TSL_BAD_LENGTH || is_unlikely(&message))
            return LT_NO;
        return message.open ? LT_NOT_YET : message.displays ? LT_YES : LT_NO;
    }
    if (message.form == LT_TSL_NOISE || message.length < LT_TSL_TEXT_AT ||
        !lt_tsl_is_label(bytes + LT_TSL_TEXT_AT, MIN(message.length, LT_TSL_V3_SIZE) - LT_TSL_TEXT_AT))
        return LT_NO;
    return message.length >= LT_TSL_V3_SIZE ? LT_YES : message.open ? LT_NOT_YET : LT_NO;
}

/* Where the next message starts, or `end` if none does before that, or 0 if more bytes are needed to tell. */
static size_t next_start(const LtSpan *span, size_t end) {
    for (size_t at = 1; at < end; at++) {
        LtAnswer answer = starts_message(span->bytes + at, span->length - at);
        if (answer == LT_NOT_YET && !span->final)
            return 0;
        if (answer == LT_YES || (answer == LT_NOT_YET && span->bytes[at] >= LT_TSL_HEADER))
            return at;
    }
    return end;
}

/* A bare packet that has lost bytes takes in the start of the next, and may still look sound. That start comes after a
 * pause, and its packet runs past the end of this one. The result is as next_start's. */
static size_t swallowed_start(const LtSpan *span, const LtTslMessage *message) {
    for (size_t at = 1; span->timing && at < message->size; at++) {
        const uint8_t *bytes = span->bytes + at;
        if (span->timing[at].read_time - span->timing[at - 1].read_time < PAUSE)
            continue;
        if (!message->open && at + 1 < span->length && at + LT_TSL_COUNT_SIZE + lt_tsl_word(bytes) <= message->size)
            continue;
        LtAnswer answer = starts_message(bytes, span->length - at);
        if (answer == LT_YES || (answer == LT_NOT_YET && !span->final))
            return answer == LT_YES ? at : 0;
    }
    return message->size;
}

static size_t end_of_bare(const LtSpan *span, const LtTslMessage *message) {
    size_t size = message->length;
    /* The count is too small, and the rest of the datagram is no second packet. */
    if (span->final && size < span->length && lt_tsl_displays_fill(span->bytes, span->length) &&
        starts_message(span->bytes + size, span->length - size) != LT_YES)
        return span->length;
    bool fills_datagram = span->final && size == span->length && !message->open;
    bool damaged = !fills_datagram && (message->flaw == LT_TSL_BAD_LENGTH || is_unlikely(message));
    if (!damaged)
        return swallowed_start(span, message);
    size_t end = next_start(span, size);
    return end < size ? end : message->size;
}

static LtCut cut(const LtSpan *span) {
    LtTslMessage message;
    lt_tsl_read(&message, span->bytes, span->length, span->final);
    if (message.form == LT_TSL_NOISE) {
        size_t end = next_start(span, span->length);
        return (LtCut){end < span->length || span->final ? end : 0, LT_TSL_NOISE, .faulty = true};
    }
    size_t size = message.form == LT_TSL_BARE ? end_of_bare(span, &message) : message.size;
    bool sound = size && size == message.size && message.flaw == LT_TSL_SOUND;
    /* The checksum of 4.0 may still follow 18 bytes, if the host has stalled. */
    return (LtCut){size, (uint8_t)message.form, sound, !sound, message.open && size == span->length, .usable = sound};
}

static const LtGrammar grammar = {cut, .longest = LT_TSL_LONGEST};

static LtMatch match(const LtStretchLine *line, size_t at) {
    enum { BITS_OF_A_BLANK = 4, BITS_OF_A_LABEL = 20, BITS_OF_A_DISPLAY = 12, BITS_OF_A_CHECKSUM = 12 };
    const uint8_t *bytes = line->values + at;
    LtTslMessage message;
    lt_tsl_read(&message, bytes, line->length - at, true);
    LtAnswer answer = message.form == LT_TSL_NOISE ? LT_NO : starts_message(bytes, line->length - at);
    /* One packet may be longer than the stretch. */
    bool long_one = message.flaw == LT_TSL_CUT_SHORT && message.open && message.displays >= 3 &&
                    message.size > message.displays * (LT_TSL_DISPLAY_SIZE + 1) + (size_t)2 * LT_TSL_DISPLAYS_AT;
    if (answer == LT_NO || (message.flaw != LT_TSL_SOUND && !long_one))
        return (LtMatch){.cut_off = answer != LT_NO && message.open};
    unsigned bits = message.form == LT_TSL_V4 ? BITS_OF_A_CHECKSUM : 0;
    if (lt_tsl_is_v5(&message))
        bits = BITS_OF_A_LABEL + BITS_OF_A_DISPLAY * (unsigned)message.displays;
    else
        bits += bytes[LT_TSL_TEXT_AT] && bytes[LT_TSL_TEXT_AT + 1] ? BITS_OF_A_LABEL : BITS_OF_A_BLANK;
    return lt_match_sent_by(LT_LINE_A, message.size, bits, false);
}

static const char typical[] = "80-9f 30-33 43 41 4d 20 31-39 20 20 20 20 20 20 20 20 20 20 20,"
                              "80-9f 30-33 41-5a 41-5a 41-5a 41-5a 20 30-39 20 20 20 20 20 20 20 20 20 20,"
                              "fe 02 0f 00 00 00 00 00 00-1f 00 c0-d5 00 05 00 43 41 4d 20 31-39";

/* Either adapter may be on the only pair. */
static const LtSignature signature = {match, .proof = 36, .enough = 10, .votes = 4, .typical = {typical, typical}};

const LtProtocol lt_protocol_tslumd = {
    .id = LT_PROTOCOL_TSLUMD,
    .name = "tslumd",
    .title = "TSL UMD",
    .serial = {38400, 8, 'E', 1},
    .traits = LT_ONE_WAY,
    .ends = {"Sender", "Displays"},
    .tcp_ports = "8900,8901,40001",
    .udp_ports = "8900,8901,40001",
    .grammar = &grammar,
    .rules = &lt_tslumd_rules,
    .new_judge = lt_exchange_judge_new,
    .signature = &signature,
    .filters = {.message = "tslumd.version", .take = "tslumd.changed"},
};
