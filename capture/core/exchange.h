/* SPDX-License-Identifier: GPL-2.0-or-later
 * The exchange engine follows one link's requests, replies, ACKs and retries, and finds its faults. The recorder
 * runs it as a judge, and a dissector runs it on the first pass and shows what it found.
 *
 * A protocol gives it an LtRules, whose `step` reads one message and says what it is:
 *
 *     static void step(LtExchange *exchange) {
 *         const LtMessage *message = exchange->message;
 *         LtRequest asked;
 *         if (!message->sound)
 *             lt_exchange_flag_fragment(exchange, message->bytes[0] == START);
 *         else if (message->line == LT_LINE_A)
 *             lt_exchange_request(exchange, (LtRequest){.command = message->bytes[1], .owed = true});
 *         else if (lt_exchange_reply(exchange, fit, NULL, &asked) && message->bytes[1] == NAK)
 *             lt_exchange_flag_about(exchange, LT_FAULT_REFUSED, LT_LINE_B, &asked, "Refuses " LT_ITS_TEXT);
 *     }
 *
 * Its descriptor then has `.rules = &rules, .new_judge = lt_exchange_judge_new`. */
#pragma once

#include "capture/core/causes.h"
#include "capture/core/protocol.h"
#include "capture/core/queue.h"
#include "capture/core/text.h"

/* Every table of faults starts with these. Leave out the rows that a protocol never raises, and number its own from
 * LT_FAULT_OWN. The macros complete a row: [LT_FAULT_NO_REPLY] = {"vdcp.no_reply", LT_NO_REPLY_ROW}. */
enum {
    LT_FAULT_NO_REPLY,
    LT_FAULT_REFUSED,
    LT_FAULT_BAD_CHECKSUM,
    LT_FAULT_NOISE,
    LT_FAULT_CUT_SHORT,
    LT_FAULT_FRAGMENT,
    LT_FAULT_OWN,
};

#define LT_NO_REPLY_ROW LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, "Request unanswered", .word = "no_reply"
#define LT_REFUSED_ROW LT_GROUP_RESPONSE_CODE, LT_SEVERITY_WARNING, "Command refused", .word = "refused"
#define LT_BAD_CHECKSUM_ROW LT_GROUP_CHECKSUM, LT_SEVERITY_WARNING, "Bad checksum", .word = "bad_checksum"
#define LT_NOISE_ROW LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Bytes outside any message", .word = "noise"
#define LT_CUT_SHORT_ROW LT_GROUP_PROTOCOL, LT_SEVERITY_WARNING, "Message cut short", .word = "cut_short"
#define LT_FRAGMENT_ROW LT_GROUP_PROTOCOL, LT_SEVERITY_NOTE, "Only part of a message"

/* Which request lt_exchange_reply chooses, of those that fit best. One whose wait has run out can still be chosen. */
typedef enum {
    LT_PAIR_NONE,     /* nothing is answered */
    LT_PAIR_LATEST,   /* the latest, for any number of replies. A request ends the wait of the one before */
    LT_PAIR_IN_ORDER, /* the oldest open one. It is closed, and older ones have been passed over: their waits end */
    LT_PAIR_OLDEST,   /* the oldest open one. It is closed, and older ones wait on */
    LT_PAIR_NEWEST,   /* the latest that fits, for any number of replies. The others wait on */
    LT_PAIR_OWN,      /* the rules search the queues and end the waits themselves, with the last calls in this file */
} LtPairing;

typedef struct {
    unsigned timeout_ms; /* how long a reply may take. Unless the pairing is LT_PAIR_OWN, 0 is for ever */
    unsigned option;     /* the protocol's own */
} LtSettings;

struct LtRules {
    /* Takes exchange->message. With one adapter, it first sets the message's `line` to whoever sent it. */
    void (*step)(LtExchange *exchange);
    LtPairing pairing;
    LtSettings defaults; /* the recorder's, and those of the dissector's preferences */
    const LtFault *faults;
    size_t fault_count;

    /* Appends a request's name, for the table of response times: "Play". Not needed with LT_PAIR_NONE. */
    void (*name_command)(LtText *text, uint16_t command);
    /* Appends a request from its command, subject and operand: "Take 5". Without it, the name is used. */
    void (*describe)(LtText *text, const LtRequest *request, LtLabels labels);

    /* The first packet in the protocol's state that a later finding may rest on, or 0: see LtJudge. May be NULL. */
    uint32_t (*recalls)(const LtExchange *exchange);

    size_t state_size;                /* of exchange->state */
    void (*clear_state)(void *state); /* frees what that points to. May be NULL */
    size_t parsed_size;               /* of exchange->parsed */
    bool routes;                      /* it calls lt_exchange_route, and so has crosspoints and causes */
    bool numbers_from_one;            /* on the wire, as on a panel */
};

/* What all links to one router or other server share. */
typedef struct {
    LtNames *names;
    LtCrosspoints crosspoints;
    LtCauses causes;
} LtRouter;

/* The messages that one end has sent. */
typedef struct {
    LtQueue waiting;    /* for a reply */
    LtQueue settled;    /* may still get one, but nobody is blamed if they do not */
    LtQueue unacked;    /* wait for a link's ACK or NAK */
    LtRequest progress; /* the request that had the last reply, with that reply's times */
    uint32_t acked;     /* the packet of the last message that had an ACK or NAK, or 0 */
} LtSender;

/* In the text of a finding about a request, these stand for its packet number and its description. A dissector keeps
 * each distinct text, so they also save memory. */
#define LT_ITS_PACKET "\001"
#define LT_ITS_TEXT "\002"

struct LtReport {
    unsigned fault; /* a row of the table. The engine's lt_router_faults follow its last */
    LtLine culprit;
    const char *text;       /* for the expert item */
    const LtRequest *about; /* or NULL */
    /* For the recorder, whose user sees no packet numbers. NULL: `text`, or with `about`, the summary and that. */
    const char *sentence;
    uint32_t since;  /* the first packet that it rests on, if that is before both `about` and this one. Or 0 */
    const char *row; /* its name in the table of errors, or NULL to keep it out of that */
    bool in_info;    /* the Info column shows the text */
    bool unanswered; /* it ends the wait of `about` */
    bool doubtful;   /* later passes leave it out once lt_exchange_clear has been called */
    /* The engine's: */
    uint8_t cause;  /* the LtCause that it names, or is a symptom of */
    bool suspected; /* the traffic has yet to show that cause, and may never */
};

/* Whoever runs the engine. Nothing that it is given outlives the call. */
typedef struct {
    const LtProtocol *protocol;
    const LtSettings *settings;
    void *parsed; /* parsed_size bytes */
    bool history; /* every LtOutcome lasts, so later messages add to it, and Notes are wanted */
    void (*report)(void *self, const LtExchange *exchange, const LtReport *report);
    void (*route)(void *self, const LtRouteEvent *event, bool changed); /* may be NULL */
    void *self;
} LtObserver;

struct LtExchange {
    /* For the message in hand: */
    LtMessage *message;
    LtOutcome *outcome;
    LtLabels labels;
    void *parsed; /* where the rules may leave it, so that the dissector's first pass need not parse it again */

    void *state; /* the protocol's own, zeroed at first. Rules forget what they must when message->after_gap */
    LtSender senders[LT_LINE_COUNT];
    bool swapped; /* set by rules that find the TCP client to be the router, so that the names change places */
    LtRouter *router;
    const LtRules *rules;
    const LtObserver *observer;
    const char *const *names; /* of who sends on each line */
    uint32_t connection;      /* counts the router's, from 1 */
    uint32_t host;            /* the observer may set it: the same for all of them from one address */
    uint32_t renamed_index;   /* one more than that of the last message that changed a name */
    bool just_advanced;
};

/* FOR RULES */

/* The message is a request: give its command, and whatever else of LtRequest's own that matching needs. */
void lt_exchange_request(LtExchange *exchange, LtRequest request);

/* How well a reply suits a request. 0 is not at all, and higher is better. LT_EXACT_FIT ends the search. */
#define LT_EXACT_FIT 100
typedef int LtReplyFit(const LtRequest *request, const void *reply);
/* The message is a reply. Returns whether it answers a request, and then copies that to `asked`, which may be NULL.
 * `reply` is passed on to `fit`, and with no `fit` every request fits. */
bool lt_exchange_reply(LtExchange *exchange, LtReplyFit *fit, const void *reply, LtRequest *asked);
/* The message is damaged, and may have been the reply to anything that waits, so nobody is blamed for those. */
void lt_exchange_excuse(LtExchange *exchange);
/* The requests from `line` will get no reply, and nobody is blamed: the link was reset. */
void lt_exchange_forget(LtExchange *exchange, LtLine line);
/* Ends the waits of the requests from `line`, with LT_FAULT_NO_REPLY for each that is owed a reply. */
void lt_exchange_end_waits(LtExchange *exchange, LtLine line);

/* Raises a fault on the message, against whoever sends on `culprit`. The text is a sentence without its full stop.
 * Pass bytes from the wire through lt_text_wire. A Warning also goes to the Info column and the table of errors. */
void lt_exchange_flag(LtExchange *exchange, unsigned fault, LtLine culprit, const char *format, ...)
    G_GNUC_PRINTF(4, 5);
/* The same for a fault that rests on an earlier message. */
void lt_exchange_flag_about(LtExchange *exchange, unsigned fault, LtLine culprit, const LtRequest *about,
                            const char *format, ...) G_GNUC_PRINTF(5, 6);
/* The bytes are no whole message. Raises LT_FAULT_CUT_SHORT if they begin as one and LT_FAULT_NOISE if not, or only
 * LT_FAULT_FRAGMENT where the capture itself lacks the rest. */
void lt_exchange_flag_fragment(LtExchange *exchange, bool begins);
/* The long way to raise a fault: what lt_exchange_flag would report, to change and then pass on. */
LtReport lt_exchange_draft(const LtExchange *exchange, unsigned fault, LtLine culprit, const char *text);
void lt_exchange_report(LtExchange *exchange, const LtReport *report);

/* Raises a fault that a later message may disprove. `about` keeps what lt_exchange_clear then needs. */
void lt_exchange_doubt(LtExchange *exchange, LtReport report, LtRequest *about);
void lt_exchange_clear(LtRequest *about);

/* Tells the router's crosspoints of a take, tally, protect, refusal or restart, and names any cause that this shows.
 * Call it after the message is linked to its request, and before any fault is raised about a take. */
void lt_exchange_route(LtExchange *exchange, LtRouteEvent event);
/* As lt_names_learn, with a Note if the name has changed. `form` tells a long name from a short one. */
void lt_exchange_learn(LtExchange *exchange, uint32_t space, uint32_t number, unsigned form, const uint8_t *name,
                       size_t length);

/* The earlier of two packets, where 0 is none. */
static inline uint32_t lt_earlier_packet(uint32_t one, uint32_t other) {
    return one && other ? MIN(one, other) : one | other;
}

/* FOR RULES WITH LT_PAIR_OWN */

static inline LtTime lt_exchange_timeout(const LtExchange *exchange) {
    return exchange->observer->settings->timeout_ms * LT_MILLISECOND;
}

/* Fills in the engine's part of a request, from the message. */
void lt_exchange_stamp(const LtExchange *exchange, LtRequest *request);
/* Stamps the request and puts it in the queue. */
LtRequest *lt_exchange_enqueue(const LtExchange *exchange, LtQueue *queue, LtRequest request);
/* Links the message to a request of the other end's, as its reply or one of them. */
void lt_exchange_answer(LtExchange *exchange, LtRequest *request);
/* The message shows that the other end has worked through its requests up to this index. */
void lt_exchange_progress(LtExchange *exchange, uint32_t index);
/* Whether the time-out has passed. The clock stands still while the other end answers what was asked before. */
bool lt_exchange_is_late(const LtExchange *exchange, const LtSender *sender, const LtRequest *request);
/* Marks a request from `line` as missed and raises `fault`, if the other end is heard. `text` may be NULL. */
void lt_exchange_miss(LtExchange *exchange, LtLine line, LtRequest *request, unsigned fault, const char *text);
/* The message is the ACK or NAK of the other end's oldest unacknowledged one, which must exist. Returns that. */
LtRequest lt_exchange_acknowledge(LtExchange *exchange);

/* FOR OBSERVERS */

LtJudgeNew lt_exchange_judge_new;

LtRouter *lt_router_new(bool history);
void lt_router_free(LtRouter *router);
/* All three must outlive it. */
LtExchange *lt_exchange_new(const LtObserver *observer, LtRouter *router, const char *const names[LT_LINE_COUNT]);
void lt_exchange_free(LtExchange *exchange);
/* `outcome` starts as zeros. */
void lt_exchange_step(LtExchange *exchange, LtMessage *message, LtOutcome *outcome);
/* Nothing was heard before `now`: reports each wait that has run out, once. */
void lt_exchange_advance(LtExchange *exchange, LtTime now);
/* The oldest request that is owed a reply, or NULL. `line` gets its sender. */
const LtRequest *lt_exchange_oldest_owed(const LtExchange *exchange, LtLine *line);
/* Appends `format` with LT_ITS_PACKET and LT_ITS_TEXT filled in. */
void lt_rules_write(const LtRules *rules, LtText *text, const char *format, const LtRequest *about, LtLabels labels);

static inline const LtFault *lt_rules_fault(const LtRules *rules, unsigned fault) {
    return fault < rules->fault_count ? &rules->faults[fault] : &lt_router_faults[fault - rules->fault_count];
}

static inline const char *lt_exchange_name(const LtExchange *exchange, LtLine line) {
    return exchange->names[exchange->swapped ? lt_other_line(line) : line];
}
