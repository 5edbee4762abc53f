/* SPDX-License-Identifier: GPL-2.0-or-later
 * GVG-100's commands. Pairs the switcher's answers with the editor's addresses and blocks, and finds the faults. */
#include "capture/protocols/gvg100/gvg100.h"

#define AN_ADDRESS 0x100

enum { NO_SWITCHER = LT_FAULT_OWN, LINE_ERROR, NOT_SELECTED, FAULT_COUNT };

static const LtFault faults[FAULT_COUNT] = {
    [LT_FAULT_NO_REPLY] = {"gvg100.no_reply", LT_NO_REPLY_ROW},
    [LT_FAULT_REFUSED] = {"gvg100.refused", LT_REFUSED_ROW},
    [LT_FAULT_NOISE] = {"gvg100.noise", LT_NOISE_ROW},
    [LT_FAULT_CUT_SHORT] = {"gvg100.cut_short", LT_CUT_SHORT_ROW},
    [LT_FAULT_FRAGMENT] = {"gvg100.fragment", LT_FRAGMENT_ROW},
    [NO_SWITCHER] = {"gvg100.no_switcher", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Address unanswered",
                     .word = "no_reply"},
    [LINE_ERROR] = {"gvg100.rejected", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Switcher reports a line error",
                    .word = "refused"},
    [NOT_SELECTED] = {"gvg100.not_selected", LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING,
                      "Block sent while the switcher is not selected"},
};

static const LtGvg100Command commands[LT_GVG100_WRITE] = {
    [0x41] = {"program bus", LT_GVG100_SOURCE},
    [0x42] = {"preset bus", LT_GVG100_SOURCE},
    [0x43] = {"key bus", LT_GVG100_SOURCE},
    [0x44] = {"second key bus", LT_GVG100_SOURCE},
    [0x45] = {"analogue control", LT_GVG100_ANALOGUE},
    [0x46] = {"lamp on", LT_GVG100_BUTTON},
    [0x47] = {"lamp off", LT_GVG100_BUTTON},
    [0x48] = {"wipe pattern", LT_GVG100_NUMBER},
    [0x4a] = {"transition mode"},
    [0x4c] = {"auto transition rate", LT_GVG100_RATE},
    [0x4d] = {"key transition rate", LT_GVG100_RATE},
    [0x5a] = {"learn memory", LT_GVG100_NUMBER},
    [0x5b] = {"recall memory", LT_GVG100_NUMBER},
    [0x5e] = {"memory transfer"},
    [0x6c] = {"version"},
    [0x72] = {"all stop"},
    [0x7b] = {"press", LT_GVG100_BUTTON},
    [0x7d] = {"fade to black rate", LT_GVG100_RATE},
};

const LtGvg100Command *lt_gvg100_command(uint8_t code) {
    return &commands[code & ~LT_GVG100_WRITE];
}

void lt_gvg100_name_command(LtText *text, uint16_t code) {
    const char *title = lt_gvg100_command((uint8_t)code)->title;
    if (code >= AN_ADDRESS) {
        lt_text_format(text, "Address 0x%02x", code - AN_ADDRESS);
    } else if (!title) {
        lt_text_format(text, "%s 0x%02x", code & LT_GVG100_WRITE ? "Write" : "Read", code);
    } else if (code & LT_GVG100_WRITE) {
        lt_text_part(text, &(char){g_ascii_toupper(*title)}, 1);
        lt_text_add(text, title + 1);
    } else {
        lt_text_add(text, "Read ");
        lt_text_add(text, title);
    }
}

uint8_t lt_gvg100_kind(uint8_t kind, const uint8_t *bytes, size_t length) {
    bool fits = kind == LT_GVG100_BLOCK ? length > 1 && length == 1U + bytes[0] : length == 1;
    return fits && kind < LT_GVG100_CUT_SHORT ? kind : LT_GVG100_CUT_SHORT;
}

typedef struct {
    LtRequest address; /* that waits for its 84, if its frame is set */
    LtRequest nak;     /* since which the switcher hears nothing, likewise */
    LtLine pair;       /* with one pair tapped: whose it seems to be */
} State;

static int fit_address(const LtRequest *request, const void *reply G_GNUC_UNUSED) {
    return request->command >= AN_ADDRESS ? LT_EXACT_FIT : 0;
}

static int fit_block(const LtRequest *request, const void *reply) {
    const uint8_t *bytes = reply;
    if (request->command >= AN_ADDRESS)
        return 0;
    bool due = bytes[0] == 1 ? request->command & LT_GVG100_WRITE || bytes[LT_GVG100_AT_STATUS] != LT_GVG100_ACCEPTED
                             : bytes[LT_GVG100_AT_COMMAND] == (request->command ^ LT_GVG100_WRITE);
    return due ? LT_EXACT_FIT : 1;
}

/* A write and the reply to a read look alike, so the open read tells them apart. */
static LtLine sender_of(const LtExchange *exchange, uint8_t kind) {
    const LtMessage *message = exchange->message;
    const uint8_t *bytes = message->bytes;
    if (kind == LT_GVG100_ACK || kind == LT_GVG100_NAK || (kind == LT_GVG100_BLOCK && bytes[0] == 1))
        return LT_LINE_B;
    if (kind == LT_GVG100_BREAK || kind == LT_GVG100_ADDRESS ||
        (kind == LT_GVG100_BLOCK && !(bytes[LT_GVG100_AT_COMMAND] & LT_GVG100_WRITE)))
        return LT_LINE_A;
    if (message->tap == LT_TAP_ONE_SIDE)
        return message->line == LT_LINE_B ? LT_LINE_B : ((const State *)exchange->state)->pair;
    const LtRequest *open = lt_queue_oldest(&exchange->senders[LT_LINE_A].waiting);
    return open && kind == LT_GVG100_BLOCK && fit_block(open, bytes) == LT_EXACT_FIT ? LT_LINE_B : LT_LINE_A;
}

static void take_break(LtExchange *exchange, State *state) {
    if (state->address.frame && exchange->message->other_side_heard) {
        exchange->outcome->marks = LT_GVG100_UNANSWERED;
        exchange->outcome->detail = state->address.command - AN_ADDRESS;
        lt_exchange_flag_about(exchange, NO_SWITCHER, LT_LINE_B, &state->address, "Nobody answered " LT_ITS_TEXT "%s",
                               (exchange->outcome->detail | 1) == LT_GVG100_POLL ? "" : ", and a switcher's is 0x30");
    }
    state->address.frame = 0;
    lt_exchange_forget(exchange, LT_LINE_A);
}

static void take_from_editor(LtExchange *exchange, State *state, uint8_t kind) {
    const uint8_t *bytes = exchange->message->bytes;
    if (kind == LT_GVG100_BREAK) {
        take_break(exchange, state);
    } else if (kind == LT_GVG100_ADDRESS) {
        state->address = (LtRequest){.command = AN_ADDRESS + bytes[0], .since = exchange->message->frame - 1};
        lt_exchange_request(exchange, state->address);
        lt_exchange_stamp(exchange, &state->address);
    } else if (kind == LT_GVG100_BLOCK && bytes[0] > 1) {
        if (state->nak.frame)
            lt_exchange_flag_about(exchange, NOT_SELECTED, LT_LINE_A, &state->nak,
                                   "The switcher hears nothing after its 85 in packet " LT_ITS_PACKET
                                   ", until a BREAK and its address");
        lt_exchange_request(
            exchange, (LtRequest){bytes[LT_GVG100_AT_COMMAND], .owed = !state->nak.frame && !state->address.frame});
    } else {
        lt_exchange_flag_fragment(exchange, false);
    }
}

static void take_from_switcher(LtExchange *exchange, State *state, uint8_t kind) {
    const uint8_t *bytes = exchange->message->bytes;
    LtRequest asked;
    if (kind == LT_GVG100_ACK) {
        lt_exchange_reply(exchange, fit_address, NULL, NULL);
        state->address.frame = state->nak.frame = 0;
    } else if (kind == LT_GVG100_NAK) {
        lt_exchange_flag(exchange, LINE_ERROR, LT_LINE_B,
                         "The switcher met a line error, and has dropped what was queued");
        lt_exchange_forget(exchange, LT_LINE_A);
        state->address.frame = 0;
        state->nak = (LtRequest){.command = AN_ADDRESS + LT_GVG100_NAK_BYTE};
        lt_exchange_stamp(exchange, &state->nak);
    } else if (kind == LT_GVG100_BLOCK) {
        bool answers = lt_exchange_reply(exchange, fit_block, bytes, &asked);
        if (bytes[0] == 1 && bytes[LT_GVG100_AT_STATUS] == LT_GVG100_REFUSED)
            lt_exchange_flag_about(exchange, LT_FAULT_REFUSED, LT_LINE_B, answers ? &asked : NULL,
                                   answers ? "Refuses " LT_ITS_TEXT : "Refuses a block");
    } else {
        lt_exchange_flag_fragment(exchange, false);
    }
}

static void step(LtExchange *exchange) {
    LtMessage *message = exchange->message;
    State *state = exchange->state;
    uint8_t kind = lt_gvg100_kind(message->kind, message->bytes, message->length);
    if (message->after_gap)
        state->address.frame = state->nak.frame = 0;
    if (message->tap != LT_TAP_TWO_LINES)
        state->pair = message->line = sender_of(exchange, kind);
    if (kind == LT_GVG100_CUT_SHORT) {
        /* Any byte can be a count, so the tail of a block looks like the start of one. */
        lt_exchange_flag_fragment(exchange, !message->opening);
        if (message->line == LT_LINE_B) {
            lt_exchange_reply(exchange, NULL, NULL, NULL);
            lt_exchange_excuse(exchange);
            state->address.frame = 0;
        }
    } else if (message->line == LT_LINE_A) {
        take_from_editor(exchange, state, kind);
    } else {
        take_from_switcher(exchange, state, kind);
    }
}

static uint32_t recalls(const LtExchange *exchange) {
    const State *state = exchange->state;
    return lt_earlier_packet(state->address.frame ? state->address.since : 0, state->nak.frame);
}

const LtRules lt_gvg100_rules = {
    .step = step,
    .pairing = LT_PAIR_IN_ORDER,
    .defaults = {.timeout_ms = 1000}, /* The protocol sets none. */
    .faults = faults,
    .fault_count = FAULT_COUNT,
    .name_command = lt_gvg100_name_command,
    .recalls = recalls,
    .state_size = sizeof(State),
};
