/* SPDX-License-Identifier: GPL-2.0-or-later
 * Holds the elements cut from two lines, and puts them out by their last bytes, with each cause before its effect. */
#include "capture/core/grammar-order.h"

#include "capture/core/protocol.h"

#include <stddef.h>

enum {
    MOST_HELD = 1024, /* of one line's elements */
    MOST_CAUSES = 32, /* that are remembered, or looked ahead for */
};

/* How late a busy host may be in reading an adapter, beyond the adapter's own latency. */
#define STALL (40 * LT_MILLISECOND)
/* Until replies have been timed, a request is expected to be answered within about twice this. */
#define FIRST_REPLY_DELAY (100 * LT_MILLISECOND)

/* A message calls for one of each. */
typedef enum { ANSWER_LINK, ANSWER_REPLY, ANSWER_COUNT } Answer;

typedef struct {
    LtPacket *packet;
    Answer role; /* what it is if it answers something */
    bool answered[ANSWER_COUNT];
    max_align_t gist[];
} Held;

typedef struct {
    GQueue held;
    GQueue causes; /* put out already, oldest first */
    bool awaited;
    uint64_t awaited_serial;
    LtTime delay[ANSWER_COUNT]; /* how long this line has lately taken to answer */
    /* A stall may explain one read that seems too late for its answer. If the next does too, the pairing is one out. */
    bool may_stall;
    LtTime stalled_read;
} Side;

struct LtOrder {
    const LtGrammar *grammar;
    const LtLink *link;
    LtSink sink;
    bool takes_turns; /* so damage is a reply like any other, and only the latest request can be answered */
    Side sides[LT_LINE_COUNT];
};

static void free_held(void *data) {
    Held *held = data;
    g_free(held->packet);
    g_free(held);
}

static const LtByte *last_byte(const Held *held) {
    return &held->packet->bytes[held->packet->length - 1];
}

static LtTime likely_end(const Held *held) {
    const LtByte *last = last_byte(held);
    return last->earliest_end + (last->latest_end - last->earliest_end) / 2;
}

static Held *head(const LtOrder *order, LtLine line) {
    const GList *first = order->sides[line].held.head;
    return first ? first->data : NULL;
}

/* By how much the reads say that `effect` began too early to follow `cause`. At 0 or less it may have. */
static LtTime too_early_by(const LtOrder *order, const Held *cause, const Held *effect) {
    LtTime latest_start = effect->packet->bytes[0].latest_end - lt_serial_word_time(&order->link->serial);
    return last_byte(cause)->earliest_end - latest_start;
}

static bool answers(const LtOrder *order, const Held *cause, const Held *effect) {
    return order->grammar->answers && order->grammar->answers(cause->gist, effect->gist);
}

/* The oldest element already put out that `effect` answers. With `timely`, only if the answer is not unusually late. */
static Held *find_cause(const LtOrder *order, const Held *effect, bool timely) {
    LtLine line = effect->packet->line;
    LtTime longest = 2 * (order->sides[line].delay[effect->role] + order->link->latency) + STALL;
    for (const GList *at = order->sides[lt_other_line(line)].causes.head; at; at = at->next) {
        Held *cause = at->data;
        if (!cause->answered[effect->role] && (!timely || effect->packet->time - likely_end(cause) <= longest) &&
            answers(order, cause, effect))
            return cause;
    }
    return NULL;
}

/* Whether `effect` answers an element that is still held. */
static bool cause_is_held(const LtOrder *order, const Held *effect) {
    const Side *other = &order->sides[lt_other_line(effect->packet->line)];
    const GList *at = other->held.head;
    for (int seen = 0; at && seen < MOST_CAUSES; at = at->next, seen++) {
        const Held *cause = at->data;
        bool stalled = other->may_stall || last_byte(cause)->read_time == other->stalled_read;
        if (too_early_by(order, cause, effect) <= (stalled ? STALL : 0) && answers(order, cause, effect))
            return true;
    }
    return false;
}

static bool goes_first(const LtOrder *order, const Held *a, const Held *b) {
    bool read_first = last_byte(a)->serial < last_byte(b)->serial;
    if (lt_link_in_order(order->link))
        return read_first;
    bool a_due = find_cause(order, a, true) != NULL, b_due = find_cause(order, b, true) != NULL;
    bool a_waits = !a_due && cause_is_held(order, a), b_waits = !b_due && cause_is_held(order, b);
    if (a_waits != b_waits)
        return b_waits;
    /* An ACK must have a cause, while a reply may be one more part of an earlier one. */
    if (a_waits && a->role != b->role)
        return a->role == ANSWER_REPLY;
    /* Most senders wait for an answer before they go on, so it comes first unless the times rule that out.
     * Even a reply waits for the ACK of its sender's last message. */
    if (a_due != b_due || (a_due && a->role != b->role)) {
        bool a_answers = a_due != b_due ? a_due : a->role == ANSWER_LINK;
        const Held *answer = a_answers ? a : b, *other = a_answers ? b : a;
        LtTime stall = answer->role == ANSWER_LINK ? STALL : 0;
        if (last_byte(answer)->earliest_end - stall <= last_byte(other)->latest_end)
            return a_answers;
    }
    return likely_end(a) == likely_end(b) ? read_first : likely_end(a) < likely_end(b);
}

/* Moves the time of an answer that seems to precede its cause, as far as its uncertainty allows. */
static void follow(LtPacket *packet, LtTime cause_end) {
    LtTime shift = CLAMP(cause_end - packet->time, 0, packet->uncertainty);
    packet->time += shift;
    packet->uncertainty += shift;
}

static void settle_cause(LtOrder *order, Held *effect) {
    Held *cause = find_cause(order, effect, true);
    if (!cause)
        cause = find_cause(order, effect, false);
    if (!cause)
        return;
    cause->answered[effect->role] = true;

    LtTime *delay = &order->sides[effect->packet->line].delay[effect->role];
    LtTime taken = CLAMP(effect->packet->time - likely_end(cause), 0, LT_SECOND);
    *delay += (taken - *delay) / (taken > *delay ? 2 : 8);

    Side *other = &order->sides[cause->packet->line];
    other->may_stall = too_early_by(order, cause, effect) <= 0;
    if (!other->may_stall)
        other->stalled_read = last_byte(cause)->read_time;
    follow(effect->packet, likely_end(cause));
}

static LtTime due_on(const LtOrder *order, LtLine line) {
    const Held *first = head(order, line);
    if (!first)
        return LT_NEVER;
    const LtByte *last = last_byte(first);
    const Side *other = &order->sides[lt_other_line(line)];
    if (order->sides[line].held.length > MOST_HELD)
        return last->read_time;
    if (other->awaited && other->awaited_serial < last->serial)
        return order->link->timed ? last->read_time + LT_FRAMER_MAX_HOLD : LT_NEVER;
    if (lt_link_in_order(order->link))
        return last->read_time;
    return last->read_time + MIN(order->link->latency + STALL, LT_FRAMER_MAX_HOLD);
}

LtTime lt_order_due(const LtOrder *order) {
    LtTime a = due_on(order, LT_LINE_A), b = due_on(order, LT_LINE_B);
    return MIN(a, b);
}

void lt_order_release(LtOrder *order) {
    const Held *a = head(order, LT_LINE_A), *b = head(order, LT_LINE_B);
    Side *side = &order->sides[a && (!b || goes_first(order, a, b)) ? LT_LINE_A : LT_LINE_B];
    Held *held = g_queue_pop_head(&side->held);
    if (!lt_link_in_order(order->link))
        settle_cause(order, held);
    lt_sink_put(&order->sink, held->packet);
    g_queue_push_tail(&side->causes, held);
    if (side->causes.length > (order->takes_turns ? 1 : MOST_CAUSES))
        free_held(g_queue_pop_head(&side->causes));
}

void lt_order_add(LtOrder *order, const LtPacket *packet, const LtElement *element, bool sound) {
    Held *held = g_malloc0(sizeof *held + order->grammar->gist_size);
    if (order->grammar->digest)
        order->grammar->digest(element, held->gist);
    held->packet = lt_packet_copy(packet);
    held->role = sound || order->takes_turns ? ANSWER_REPLY : ANSWER_LINK;
    g_queue_push_tail(&order->sides[packet->line].held, held);
}

void lt_order_await(LtOrder *order, LtLine line, const LtByte *last) {
    order->sides[line].awaited = last != NULL;
    order->sides[line].awaited_serial = last ? last->serial : 0;
}

static void reset(LtOrder *order) {
    for (int line = 0; line < LT_LINE_COUNT; line++) {
        g_queue_clear_full(&order->sides[line].held, free_held);
        g_queue_clear_full(&order->sides[line].causes, free_held);
        order->sides[line] = (Side){.delay[ANSWER_REPLY] = FIRST_REPLY_DELAY, .stalled_read = LT_NEVER};
    }
}

void lt_order_flush(LtOrder *order) {
    while (head(order, LT_LINE_A) || head(order, LT_LINE_B))
        lt_order_release(order);
    reset(order);
}

LtOrder *lt_order_new(const LtGrammar *grammar, const LtLink *link, LtSink sink) {
    LtOrder *order = g_new(LtOrder, 1);
    *order = (LtOrder){
        .grammar = grammar, .link = link, .sink = sink, .takes_turns = lt_protocol_has(link->protocol, LT_TAKES_TURNS)};
    reset(order);
    return order;
}

void lt_order_free(LtOrder *order) {
    reset(order);
    g_free(order);
}
