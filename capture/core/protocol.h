/* SPDX-License-Identifier: GPL-2.0-or-later
 * The descriptor: all that shared code knows of a protocol. */
#pragma once

#include "capture/core/folding.h"
#include "capture/core/grammar.h"
#include "capture/core/joiner.h"
#include "capture/core/judge.h"
#include "capture/core/signature.h"

typedef enum {
    LT_USES_BREAK = 1 << 0,   /* its controller sends BREAK */
    LT_NEVER_IDLE = 1 << 1,   /* its controller never stops polling, so silence is a fault */
    LT_ONE_WAY = 1 << 2,      /* nothing is answered, so line B is silent */
    LT_WIDE_SYMBOLS = 1 << 3, /* it has frames of 11 bits, each stored as two bytes, and no serial line */
    LT_NETWORK_ONLY = 1 << 4, /* it has no serial form, so --protocol does not offer it */
    LT_JOINABLE = 1 << 5,     /* it has a joiner */
    LT_TAKES_TURNS = 1 << 6,  /* each request gets one reply and no ACK besides, and the next waits for it */
} LtTrait;

#define LT_WIDE_SYMBOL_MASK 0x7ff

/* Display filters for the Wireshark profile's colours, buttons and columns. Any may be NULL. */
typedef struct {
    const char *message; /* what is left when the polling and the acknowledgements are hidden */
    const char *routine; /* the polling and the acknowledgements */
    const char *answer;
    const char *take;
    const char *no_answer;
    const char *never_answered; /* a request, marked on the second pass */
    const char *in_doubt;
    const char *response_time; /* a field */
} LtProfileFilters;

typedef struct LtRules LtRules;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): there are few, and the order is for the reader. */
typedef struct {
    LtProtocolId id;
    const char *name;                  /* as --protocol takes it, and the name of its dissector */
    const char *title;                 /* as people say it */
    LtSerial serial;                   /* the default line settings */
    unsigned traits;                   /* of LtTrait */
    const char *ends[LT_LINE_COUNT];   /* who sends on each line: "Controller" and "Router" */
    const char *tcp_ports, *udp_ports; /* that are decoded by default, such as "2000,2002", or NULL */

    const LtGrammar *grammar; /* or NULL, if it has a framer of its own */
    LtFramerNew *new_framer;
    const LtRules *rules;         /* for the exchange engine, or NULL if it has a judge of its own */
    LtJudgeNew *new_judge;        /* or NULL, if its framer finds all its faults */
    LtFoldingNew *new_folding;    /* or NULL, if --fold leaves its traffic whole */
    const LtSignature *signature; /* NULL: worked out from the grammar */
    /* Plays its demo. Without one, the demos are samples/NAME-healthy.log and NAME-faulty.log. */
    LtReader *(*new_simulation)(bool faulty);
    const LtJoiner *joiner;
    /* With LT_USES_BREAK: the kinds of a BREAK's packet and of the address that follows it. */
    uint8_t break_kind, address_kind;
    LtProtocolId carries; /* the protocol that this is a serial form of, or 0 */
    const char *symbols;  /* what its wide symbols are called, in the plural */
    LtProfileFilters filters;
} LtProtocol;

extern const LtProtocol lt_protocol_raw, lt_protocol_auto;
/* The registry, in the order that users see, with raw and auto last. It ends with NULL. */
extern const LtProtocol *const lt_protocols[];

/* NULL for the number of a later release's protocol. */
const LtProtocol *lt_protocol(LtProtocolId id);
const LtProtocol *lt_protocol_find(const char *name, GError **error);
/* The first that has the trait. */
const LtProtocol *lt_protocol_with(LtTrait trait);
/* The serial form of a protocol with wide symbols. */
const LtProtocol *lt_protocol_carrying(LtProtocolId id);
/* The protocol with rules that has this among its default TCP ports, or NULL. */
const LtProtocol *lt_protocol_on_tcp_port(uint16_t port);
/* The names that --protocol takes, with commas between. Free it with g_free. */
char *lt_protocol_names(void);

static inline bool lt_protocol_has(LtProtocolId id, LtTrait trait) {
    const LtProtocol *protocol = lt_protocol(id);
    return protocol && protocol->traits & trait;
}

/* The framer of the link's protocol. */
LtFramerNew lt_protocol_framer_new;
/* Two timed lines at the protocol's default settings, with no latency. */
LtLink lt_protocol_default_link(LtProtocolId id);
/* Whether the line settings are only the protocol's defaults, which another protocol's may replace. */
bool lt_protocol_settings_are_open(const LtLink *link);
