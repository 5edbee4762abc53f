/* SPDX-License-Identifier: GPL-2.0-or-later
 * TSL UMD's faults. Nothing is answered, so each shows in one message. */
#include "capture/protocols/tslumd/tslumd.h"

enum { ENDS_EARLY = LT_FAULT_OWN, BAD_ADDRESS, BAD_LENGTH, LONE_DLE, TOO_LONG, NUL_PADDING, DARK, UNDEFINED, COUNT };
enum { LONGEST_PACKET = 2048, MANY_CONNECTIONS = 5, HEADER_OF_127 = 0xff };

static const LtFault faults[COUNT] = {
    [LT_FAULT_BAD_CHECKSUM] = {"tslumd.bad_checksum", LT_BAD_CHECKSUM_ROW},
    [LT_FAULT_NOISE] = {"tslumd.noise", LT_NOISE_ROW},
    [LT_FAULT_CUT_SHORT] = {"tslumd.cut_short", LT_CUT_SHORT_ROW},
    [LT_FAULT_FRAGMENT] = {"tslumd.fragment", LT_FRAGMENT_ROW},
    [ENDS_EARLY] = {"tslumd.ends_early", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Message ends early",
                    .word = "cut_short"},
    [BAD_ADDRESS] = {"tslumd.bad_address", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Address above 126"},
    [BAD_LENGTH] = {"tslumd.bad_length", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Count or length does not fit"},
    [LONE_DLE] = {"tslumd.not_doubled", LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "FE not doubled inside the wrapper"},
    [TOO_LONG] = {"tslumd.too_long", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Packet of more than 2048 bytes"},
    [NUL_PADDING] = {"tslumd.nul_padding", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Label padded with NULs"},
    [DARK] = {"tslumd.dark", LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Lit display with brightness 0"},
    [UNDEFINED] = {"tslumd.undefined", LT_GROUP_UNDECODED, LT_SEVERITY_NOTE, "Data that the protocol does not define"},
};

typedef struct {
    unsigned forms, noted; /* a bit for each LtTslForm that was sent, and for each fault that has had its one Note */
    bool shared_packet;
    uint32_t last_frame;
    size_t ended_early; /* the length of the element before, if it did */
} State;

bool lt_tsl_has_shown_v4(const void *state) {
    return ((const State *)state)->forms & 1U << LT_TSL_V4;
}

/* A sender's habit is noted once for each link. */
static void note_habit(LtExchange *exchange, unsigned fault, const char *text) {
    State *state = exchange->state;
    if (!(state->noted & 1U << fault))
        lt_exchange_flag(exchange, fault, exchange->message->line, "%s", text);
    state->noted |= 1U << fault;
}

static void flag_broken(LtExchange *exchange, const LtTslMessage *parsed) {
    enum { FIRST_UTF8_LEAD = 0xc2, LAST_UTF8_LEAD = 0xf4 };
    const LtMessage *message = exchange->message;
    size_t before = ((const State *)exchange->state)->ended_early, joined = before + message->length;
    if (parsed->flaw == LT_TSL_NO_HEADER)
        lt_exchange_flag(exchange, BAD_ADDRESS, message->line,
                         "The header is 00, which address 128 wraps to, so no display takes it. Addresses end at 126");
    else if (parsed->form == LT_TSL_NOISE && before && (joined == LT_TSL_V3_SIZE || joined == LT_TSL_V4_SIZE))
        lt_exchange_flag(exchange, LT_FAULT_NOISE, message->line,
                         "Probably the rest of the message before: a serial server may have split it");
    else if (parsed->form == LT_TSL_NOISE || message->cut_off)
        lt_exchange_flag_fragment(exchange, false);
    else if (before && message->length == 1 && lt_within(message->bytes[0], FIRST_UTF8_LEAD, LAST_UTF8_LEAD))
        lt_exchange_flag(exchange, ENDS_EARLY, message->line,
                         "Message ends early: probably an accent in UTF-8, whose bytes look like headers");
    else
        lt_exchange_flag(exchange, ENDS_EARLY, message->line, "Message ends early, after %zu of its %d bytes",
                         message->length, message->length < LT_TSL_V3_SIZE ? LT_TSL_V3_SIZE : LT_TSL_V4_SIZE);
}

static void flag_flaw(LtExchange *exchange, const LtTslMessage *parsed) {
    const LtMessage *message = exchange->message;
    LtLine line = message->line;
    if (parsed->flaw == LT_TSL_BAD_CHECKSUM)
        lt_exchange_flag(exchange, LT_FAULT_BAD_CHECKSUM, line, "Bad checksum: %02X should be %02X",
                         parsed->bytes[LT_TSL_V3_SIZE], lt_tsl_checksum(parsed->bytes));
    else if (parsed->form == LT_TSL_V4)
        lt_exchange_flag(exchange, BAD_LENGTH, line, "The count of extra bytes is %u, and should be 2",
                         parsed->bytes[LT_TSL_V4_COUNT_AT]);
    else if (message->cut_off || parsed->length < LT_TSL_COUNT_SIZE)
        lt_exchange_flag_fragment(exchange, true);
    else if (parsed->flaw == LT_TSL_CUT_SHORT)
        lt_exchange_flag(exchange, LT_FAULT_CUT_SHORT, line, "Packet cut short: its count is %u, but %zu bytes follow",
                         lt_tsl_word(parsed->bytes), parsed->length - LT_TSL_COUNT_SIZE);
    else if (parsed->flaw == LT_TSL_BAD_COUNT)
        lt_exchange_flag(exchange, BAD_LENGTH, line, "The count of %u does not fit a packet of %zu bytes",
                         lt_tsl_word(parsed->bytes), message->length);
    else if (parsed->flaw == LT_TSL_LONE_DLE)
        lt_exchange_flag(exchange, LONE_DLE, line, "An FE inside the wrapper is not doubled");
    else
        lt_exchange_flag(exchange, BAD_LENGTH, line, "A display's length does not fit the packet's count");
}

static void check_contents(LtExchange *exchange, const LtTslMessage *parsed) {
    const uint8_t *bytes = parsed->bytes;
    LtLine line = exchange->message->line;
    bool v5 = lt_tsl_is_v5(parsed), utf16 = v5 && bytes[LT_TSL_FLAGS_AT] & LT_TSL_UTF16, odd = false;
    if (!v5 && bytes[0] == HEADER_OF_127)
        lt_exchange_flag(exchange, BAD_ADDRESS, line,
                         "The header is FF, for address 127. Addresses end at 126: the sender may count from 1");
    if (parsed->length > LONGEST_PACKET)
        note_habit(exchange, TOO_LONG, "The packet has more than 2048 bytes, which a receiver may drop");
    if (v5 ? bytes[LT_TSL_MINOR_AT] || bytes[LT_TSL_FLAGS_AT] > LT_TSL_UTF16
           : parsed->form == LT_TSL_V4 && bytes[LT_TSL_V4_COUNT_AT] >> 4)
        note_habit(exchange, UNDEFINED, "Screen control, or a version or flag that the protocol does not define");
    for (LtTslDisplay display = {0}; lt_tsl_next_display(parsed, &display);) {
        if (!display.has_text) {
            note_habit(exchange, UNDEFINED, "Control data in place of text, which the protocol does not define");
            continue;
        }
        odd |= utf16 && display.text_length % 2;
        if (display.text_length > utf16 && !bytes[display.text_at + display.text_length - 1] &&
            !(utf16 && bytes[display.end - 2]))
            note_habit(exchange, NUL_PADDING, "This sender pads labels with NULs, and not with spaces");
        if (!display.brightness && display.tally | display.colours[0] | display.colours[1])
            note_habit(exchange, DARK, "This sender lights lamps with brightness 0, which a display may show as dark");
    }
    if (odd)
        lt_exchange_flag(exchange, BAD_LENGTH, line, "A label in UTF-16 has an odd number of bytes");
}

static void mark_habits(LtExchange *exchange, LtTslForm form) {
    State *state = exchange->state;
    bool shares = state->last_frame == exchange->message->frame && !state->shared_packet;
    exchange->outcome->marks =
        (state->forms & 1U << form ? 0 : LT_TSL_FIRST_OF_FORM) | (shares ? LT_TSL_SHARES_PACKET : 0) |
        (!state->forms && exchange->connection == MANY_CONNECTIONS ? LT_TSL_MANY_CONNECTIONS : 0);
    state->forms |= 1U << form;
    state->shared_packet |= shares;
    state->last_frame = exchange->message->frame;
}

/* The end of a message can look like the start of one, so a recording's first bytes are given the benefit of doubt. */
static bool may_be_tail(const LtMessage *message, const LtTslMessage *parsed) {
    if (!message->opening || message->tcp)
        return false;
    if (parsed->form == LT_TSL_ENDS_EARLY)
        return message->length > LT_TSL_TEXT_AT &&
               !lt_tsl_is_label(message->bytes + LT_TSL_TEXT_AT, MIN(message->length, LT_TSL_V3_SIZE) - LT_TSL_TEXT_AT);
    return parsed->form == LT_TSL_BARE && parsed->flaw != LT_TSL_SOUND;
}

static void step(LtExchange *exchange) {
    LtMessage *message = exchange->message;
    State *state = exchange->state;
    LtTslMessage *parsed = exchange->parsed;
    if (message->tap != LT_TAP_TWO_LINES)
        message->line = LT_LINE_A;
    lt_tsl_parse(parsed, message->bytes, message->length);
    if (may_be_tail(message, parsed)) {
        lt_exchange_flag_fragment(exchange, false);
    } else if (parsed->form >= LT_TSL_ENDS_EARLY) {
        flag_broken(exchange, parsed);
    } else {
        if (parsed->flaw == LT_TSL_SOUND)
            check_contents(exchange, parsed);
        else
            flag_flaw(exchange, parsed);
        mark_habits(exchange, parsed->form);
    }
    state->ended_early = parsed->form == LT_TSL_ENDS_EARLY ? message->length : 0;
}

const LtRules lt_tslumd_rules = {
    .step = step,
    .pairing = LT_PAIR_NONE,
    .faults = faults,
    .fault_count = COUNT,
    .state_size = sizeof(State),
    .parsed_size = sizeof(LtTslMessage),
};
