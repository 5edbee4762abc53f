/* SPDX-License-Identifier: GPL-2.0-or-later
 * The link layer of SW-P-08. ACKs and NAKs name no frame, so each goes to the oldest that has had neither. */
#include "capture/protocols/probel/rules.h"

/* The same frame twice within this time is taken for pipelining, and not for a retry. */
#define SHORTEST_RETRY (100 * LT_MILLISECOND)

enum {
    FRAMES_AFTER_NAK = 2, /* a sender may finish another frame before it acts on a NAK */
    NAKED = 1,            /* in the flags of a take */
};

/* An unacknowledged frame's `key` is this, its `flags` are its flaw, and its `detail` is whether its receiver had
 * spoken before it. */
static uint64_t fingerprint(const LtMessage *message) {
    uint64_t hash = UINT64_C(0xCBF29CE484222325); /* FNV-1a */
    for (size_t i = 0; i < message->length; i++)
        hash = (hash ^ message->bytes[i]) * UINT64_C(0x100000001B3);
    return hash;
}

static LtProbelLink08 *link_of(const LtProbelStep *step) {
    return step->exchange->state;
}

LtLine lt_probel_acks_sender(const LtExchange *exchange) {
    const LtRequest *of_a = lt_queue_oldest(&exchange->senders[LT_LINE_A].unacked);
    const LtRequest *of_b = lt_queue_oldest(&exchange->senders[LT_LINE_B].unacked);
    return of_b && (!of_a || of_b->index < of_a->index) ? LT_LINE_A : LT_LINE_B;
}

static bool is_take(const LtProbelStep *step) {
    return step->message && step->message->layout &&
           lt_probel_is(step->message->command, LT_PROBEL_REQUEST, LT_PROBEL_TAKE);
}

/* Whether the take undoes a later one by repeating an earlier one. */
static bool flag_superseded(const LtProbelStep *step) {
    const LtQueue *takes = &link_of(step)->takes;
    const LtRequest *later = NULL, *take = NULL;
    uint32_t position = takes->count;
    for (; position > 0; position--) {
        take = lt_queue_at(takes, position - 1);
        if (take->subject == step->self.subject && take->operand == step->self.operand)
            break;
        if (take->subject == step->self.subject && !later && !(take->flags & NAKED))
            later = take;
    }
    if (!position || !later)
        return false;
    LtReport report = lt_exchange_draft(
        step->exchange, LT_PROBEL_FAULT_SUPERSEDED, lt_probel_line(step),
        "After a NAK, repeats a superseded take: the route flips back from packet " LT_ITS_PACKET ", " LT_ITS_TEXT);
    report.about = later;
    report.sentence = "After a NAK, the controller repeats an old take, which undoes " LT_ITS_TEXT;
    report.since = MIN(take->frame, link_of(step)->sent[lt_probel_line(step)].rejected.frame);
    lt_exchange_report(step->exchange, &report);
    return true;
}

static void flag_retry(LtProbelStep *step, const LtRequest *original) {
    step->repeats = true;
    step->original = original->index;
    step->exchange->outcome->retry_of = original->frame;
    LtReport report = lt_exchange_draft(step->exchange, LT_PROBEL_FAULT_RETRY, lt_probel_line(step),
                                        "Retry of packet " LT_ITS_PACKET);
    report.about = original;
    report.row = lt_probel08_faults[LT_PROBEL_FAULT_RETRY].summary;
    lt_exchange_report(step->exchange, &report);
}

/* Returns whether the frame is its sender's answer to the NAK. */
static bool answers_nak(LtProbelStep *step, LtProbelSent *own, uint64_t key) {
    own->since_nak--;
    if (lt_request_overdue(&own->rejected, step->exchange->message, lt_exchange_timeout(step->exchange)))
        return false;
    if (is_take(step) && flag_superseded(step))
        return true;
    if (key != own->rejected.key)
        return false;
    flag_retry(step, &own->rejected);
    own->since_nak = 0;
    return true;
}

/* A receiver may ignore what it cannot read, and a reply shows that the frame arrived. */
static bool needs_ack(const LtRequest *frame) {
    return !frame->flags && !frame->answered;
}

static void flag_no_ack(LtProbelStep *step, LtLine receiver, const LtRequest *frame) {
    LtReport report =
        lt_exchange_draft(step->exchange, LT_PROBEL_FAULT_NO_ACK, receiver, "Packet " LT_ITS_PACKET " got no ACK");
    report.about = frame;
    report.since = link_of(step)->sent[receiver].answer.frame;
    lt_exchange_report(step->exchange, &report);
    step->missed_an_ack = true;
}

static void check_for_retry(LtProbelStep *step, uint64_t key) {
    const LtMessage *message = step->exchange->message;
    LtSender *sender = &step->exchange->senders[message->line];
    const LtProbelSent *other = &link_of(step)->sent[lt_other_line(message->line)];
    while (sender->unacked.count > 0 && lt_queue_at(&sender->unacked, 0)->answered)
        lt_queue_remove(&sender->unacked, 0);
    const LtRequest *last = lt_queue_newest(&sender->unacked);
    if (!last || (other->talks && !other->answer.frame) || !message->other_side_heard || last->key != key ||
        (message->timed && !lt_request_overdue(last, message, SHORTEST_RETRY)))
        return;
    flag_retry(step, last);
    if (message->timed && needs_ack(last))
        flag_no_ack(step, lt_other_line(message->line), last);
    lt_queue_withdraw(&sender->waiting, last->index);
    lt_queue_remove(&sender->unacked, sender->unacked.count - 1);
}

void lt_probel_acks_frame(LtProbelStep *step, unsigned flaw) {
    LtProbelSent *own = &link_of(step)->sent[lt_probel_line(step)];
    LtQueue *unacked = &step->exchange->senders[lt_probel_line(step)].unacked;
    uint64_t key = fingerprint(step->exchange->message);
    own->talks = true;
    bool explained = own->since_nak > 0 && answers_nak(step, own, key);
    if (unacked->count > 0 && !explained && !(step->exchange->outcome->marks & LT_PROBEL_REST_OF))
        check_for_retry(step, key);
    LtRequest *frame = lt_queue_put(unacked, &step->self);
    frame->key = key;
    frame->flags = flaw;
    frame->detail = link_of(step)->sent[lt_other_line(lt_probel_line(step))].talks;
    if (is_take(step))
        lt_queue_put(&link_of(step)->takes, &step->self);
}

static void reject(const LtProbelStep *step, const LtRequest *frame) {
    LtExchange *exchange = step->exchange;
    LtLine line = lt_probel_line(step), sender = lt_other_line(line);
    LtReport report =
        lt_exchange_draft(exchange, LT_PROBEL_FAULT_NAK, frame->flags ? sender : line,
                          "Rejects packet " LT_ITS_PACKET ", though its checksum is good here: " LT_ITS_TEXT);
    report.about = frame;
    if (frame->flags == LT_PROBEL_EMPTY) {
        report.text = "Rejects packet " LT_ITS_PACKET ", which is an empty message";
        report.sentence = "An empty message was rejected with NAK";
    } else if (frame->flags) {
        report.text = "Rejects packet " LT_ITS_PACKET ", which is damaged";
        report.sentence = "A damaged frame was rejected with NAK";
    }
    lt_exchange_report(exchange, &report);

    LtRequest *take = lt_queue_find(&link_of(step)->takes, frame->index);
    if (take) {
        take->flags = NAKED;
        lt_probel_route_refusal(step, take);
    }
    lt_queue_withdraw(&exchange->senders[sender].waiting, frame->index);
    LtProbelSent *sent = &link_of(step)->sent[sender];
    sent->rejected = *frame;
    sent->rejected.end = step->self.end;
    sent->since_nak = FRAMES_AFTER_NAK;
}

/* Frames that the receiver probably passed over in silence do not take an answer that is meant for the next. */
static bool passed_over(const LtRequest *frame, bool nak) {
    return nak ? frame->answered : frame->flags != 0;
}

void lt_probel_acks_answer(const LtProbelStep *step, bool nak) {
    LtExchange *exchange = step->exchange;
    LtLine line = lt_probel_line(step);
    LtQueue *unacked = &exchange->senders[lt_other_line(line)].unacked;
    link_of(step)->sent[line].answer = step->self;
    lt_exchange_clear(&link_of(step)->sent[line].ignored);
    while (unacked->count > 1 && passed_over(lt_queue_at(unacked, 0), nak))
        lt_queue_remove(unacked, 0);
    if (unacked->count > 0) {
        LtRequest frame = lt_exchange_acknowledge(exchange);
        if (nak)
            reject(step, &frame);
    } else if (nak) {
        lt_exchange_flag(exchange, LT_PROBEL_FAULT_NAK, line, "Rejects a frame that is not in the capture, or noise");
    } else if (link_of(step)->sent[lt_other_line(line)].talks) {
        lt_exchange_flag(exchange, LT_PROBEL_FAULT_SPARE_ACK, line, "No frame is waiting for this ACK");
    }
}

static void miss_ack(LtProbelStep *step, LtLine line, const LtRequest *frame) {
    LtProbelSent *receiver = &link_of(step)->sent[line];
    if (step->missed_an_ack || !step->exchange->message->other_side_heard || !needs_ack(frame))
        return;
    if (receiver->answer.frame) {
        flag_no_ack(step, line, frame);
    } else if (!receiver->known_to_be_mute) {
        /* A device that has said nothing yet may be starting up, and may miss one frame. */
        bool again = receiver->ignored.frame || frame->detail;
        receiver->ignored = *frame;
        if (!again)
            return;
        lt_exchange_doubt(step->exchange,
                          lt_exchange_draft(step->exchange, LT_PROBEL_FAULT_NEVER_ACKS, line,
                                            "Packet " LT_ITS_PACKET
                                            " got no ACK, from a device that has sent none so far"),
                          &receiver->ignored);
        step->missed_an_ack = receiver->known_to_be_mute = true;
    }
}

/* The clock stands still while the receiver works through the frames before. */
static bool ack_is_overdue(const LtProbelStep *step, LtLine receiver, const LtRequest *frame) {
    const LtRequest *answer = &link_of(step)->sent[receiver].answer;
    LtTime timeout = lt_exchange_timeout(step->exchange);
    return lt_request_overdue(frame, step->exchange->message, timeout) &&
           (!answer->frame || lt_request_overdue(answer, step->exchange->message, timeout));
}

void lt_probel_acks_expire(LtProbelStep *step) {
    LtExchange *exchange = step->exchange;
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtQueue *unacked = &exchange->senders[line].unacked;
        while (unacked->count > 0 && ack_is_overdue(step, lt_other_line(line), lt_queue_at(unacked, 0))) {
            miss_ack(step, lt_other_line(line), lt_queue_at(unacked, 0));
            lt_queue_remove(unacked, 0);
        }
    }
}
