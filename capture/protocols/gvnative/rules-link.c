/* SPDX-License-Identifier: GPL-2.0-or-later
 * Level 2 on a serial link: each ACK and NAK is linked to its message, and retries are counted. */
#include "capture/protocols/gvnative/rules.h"

#include <string.h>

/* An ACK is sent at once. If it has not come by then, and the sender has gone on, it never will. */
#define ACK_PATIENCE (250 * LT_MILLISECOND)

LtLine lt_gvnative_link_next_to_acknowledge(const LtGvnativeStep *step) {
    const LtGvnativeSender *controller = &step->link->senders[LT_LINE_A], *router = &step->link->senders[LT_LINE_B];
    if ((controller->delivery == GV_WAITING) != (router->delivery == GV_WAITING))
        return controller->delivery == GV_WAITING ? LT_LINE_B : LT_LINE_A;
    if (controller->delivery == GV_WAITING)
        return router->last.index > controller->last.index ? LT_LINE_A : LT_LINE_B;
    return step->exchange->senders[LT_LINE_B].unacked.count ? LT_LINE_A : LT_LINE_B;
}

/* Some devices leave level 2 out, as all do on TCP. */
static bool acks_are_due(const LtGvnativeStep *step) {
    const LtGvnativeLink *link = step->link;
    bool conversing = link->senders[LT_LINE_A].has_spoken && link->senders[LT_LINE_B].has_spoken;
    return step->wire->other_side_heard && (link->last_ack || (!conversing && step->wire->word_time > 0));
}

/* Whether one of two messages could be a damaged copy of the other. */
static bool alike(const uint8_t *a, size_t a_length, const uint8_t *b, size_t b_length) {
    size_t shorter = MIN(a_length, b_length), from_start = 0, from_end = 0;
    for (size_t i = 0; i < shorter; i++) {
        from_start += a[i] == b[i];
        from_end += a[a_length - 1 - i] == b[b_length - 1 - i];
    }
    return 4 * (a_length == b_length ? from_start : from_start + from_end) >= 3 * shorter;
}

static bool is_retry(const LtGvnativeSender *sender, const LtGvnativeStep *step) {
    const LtMessage *wire = step->wire;
    if (sender->last_sound && step->sound)
        return sender->last_length == wire->length && memcmp(sender->last_bytes, wire->bytes, wire->length) == 0;
    bool only_paused = sender->delivery == GV_WAITING && sender->last_bytes[sender->last_length - 1] != LT_GV_EOT;
    return !only_paused && alike(sender->last_bytes, sender->last_length, wire->bytes, wire->length);
}

static void withdraw(const LtGvnativeStep *step, uint32_t index) {
    lt_queue_withdraw(lt_gvnative_requests(step), index);
    lt_gvnative_action_withdraw(step, index);
}

static void flag(const LtGvnativeStep *step, unsigned fault, LtLine culprit, const char *text) {
    LtReport report = lt_exchange_draft(step->exchange, fault, culprit, text);
    report.about = &step->link->senders[step->wire->line].last;
    report.since = step->link->last_ack;
    if (fault == GV_FAULT_RETRY) {
        report.in_info = true;
        report.row = lt_gvnative_faults[fault].summary;
    }
    lt_exchange_report(step->exchange, &report);
}

static void take_retry(LtGvnativeStep *step, const LtGvnativeSender *sender) {
    const LtOutcome *last = &sender->last_outcome;
    LtOutcome *outcome = step->exchange->outcome;
    LtLine line = step->wire->line;
    bool after_nak = sender->delivery == GV_NAKED;
    outcome->retries = (uint8_t)MIN(last->retries + 1, UINT8_MAX);
    outcome->retry_of = last->retries ? last->retry_of : sender->last.frame;
    char text[sizeof "Retry 255 after no ACK"];
    g_snprintf(text, sizeof text, "Retry %u after %s", outcome->retries, after_nak ? "NAK" : "no ACK");
    flag(step, after_nak ? GV_FAULT_RETRY : GV_FAULT_NO_ACK, after_nak ? line : lt_other_line(line), text);
    if (sender->last_sound || sender->last_duplicate) {
        step->duplicate = true;
        outcome->request_command = last->request_command;
        outcome->response_to = last->response_to;
        outcome->time = last->time;
    }
    if (line == LT_LINE_A)
        withdraw(step, sender->last.index);
}

/* Until an ACK or an answer is heard, the link may be one that works without ACKs, or the other end may be deaf. Only
 * a repeat that is no poll or keep-alive shows that the sender misses them. */
static bool may_work_without_acks(const LtGvnativeStep *step, LtGvnativeSender *sender) {
    LtGvnativeRole role = step->message ? step->message->command->role : GV_QUERY;
    bool keeps_alive =
        role == GV_QUIET && lt_request_overdue(&sender->last, step->wire, lt_exchange_timeout(step->exchange));
    bool routine = keeps_alive || (role == GV_POLL && step->message->bare) || step->wire->line == LT_LINE_B;
    if (step->link->last_ack || !sender->last_sound || (!routine && is_retry(sender, step)))
        return false;
    if (sender->delivery == GV_WAITING && !sender->unacked_noted)
        flag(step, GV_FAULT_NO_ACKS, lt_other_line(step->wire->line),
             "Packet " LT_ITS_PACKET
             " got no ACK, and none has been heard: the link works without them, or the other end is deaf");
    sender->unacked_noted |= sender->delivery == GV_WAITING;
    return true;
}

/* Returns whether the sender's earlier messages may yet get their ACKs. */
static bool check_turn(LtGvnativeStep *step, LtGvnativeSender *sender) {
    const LtMessage *wire = step->wire;
    if (may_work_without_acks(step, sender))
        return true;
    if (sender->delivery != GV_SETTLED && is_retry(sender, step)) {
        take_retry(step, sender);
        return false;
    }
    if (sender->delivery == GV_WAITING && sender->last_sound) {
        if (lt_request_overdue(&sender->last, wire, ACK_PATIENCE))
            flag(step, GV_FAULT_TOO_SOON, lt_other_line(wire->line),
                 "Packet " LT_ITS_PACKET " got no ACK, and its sender moves on");
        else
            flag(step, GV_FAULT_TOO_SOON, wire->line, "Sent before packet " LT_ITS_PACKET " was acknowledged");
        return true;
    }
    if (sender->delivery == GV_WAITING)
        lt_queue_withdraw(lt_gvnative_requests(step), sender->last.index);
    if (sender->acknowledged && wire->timed && wire->start + wire->uncertainty < sender->ack_time)
        flag(step, GV_FAULT_OVERLAP, wire->line, "Seems to begin before the ACK of packet " LT_ITS_PACKET);
    return false;
}

void lt_gvnative_link_sent(LtGvnativeStep *step) {
    const LtMessage *wire = step->wire;
    LtGvnativeSender *sender = &step->link->senders[wire->line];
    LtQueue *unacked = &step->exchange->senders[wire->line].unacked;
    sender->has_spoken = sender->has_spoken || step->sound;
    if (!sender->last_bytes || !acks_are_due(step) || !check_turn(step, sender))
        lt_queue_clear(unacked);

    /* Two adapters' reads can leave an ACK ahead of its message. */
    bool ack_came_first = sender->stray && wire->latency > 0 && wire->end - sender->ack_time < ACK_PATIENCE;
    sender->delivery = ack_came_first || wire->cut_off ? GV_SETTLED : GV_WAITING;
    sender->acknowledged = sender->stray = false;
    sender->last_bytes = g_realloc(sender->last_bytes, MAX(wire->length, LT_GV_BUFFER_SIZE));
    memcpy(sender->last_bytes, wire->bytes, wire->length);
    sender->last_length = wire->length;
    sender->last_sound = step->sound;
    sender->last_duplicate = step->duplicate;
    sender->last = *lt_exchange_enqueue(step->exchange, unacked,
                                        (LtRequest){step->exchange->outcome->command, LT_NO_ID, LT_NO_ID});
}

void lt_gvnative_link_answered(const LtGvnativeStep *step) {
    const LtMessage *wire = step->wire;
    LtLine line = lt_other_line(wire->line);
    LtGvnativeSender *sender = &step->link->senders[line];
    LtQueue *unacked = &step->exchange->senders[line].unacked;
    step->link->last_ack = wire->frame;
    while (unacked->count > 1 && lt_request_overdue(lt_queue_at(unacked, 0), wire, ACK_PATIENCE))
        lt_queue_withdraw(lt_gvnative_requests(step), lt_queue_take(unacked, 0).index);

    sender->ack_time = wire->start - wire->uncertainty;
    sender->acknowledged = unacked->count > 0;
    sender->stray = !sender->acknowledged;
    if (sender->stray) {
        lt_gvnative_check_acknowledgment(step, NULL);
        return;
    }
    LtRequest sent = lt_exchange_acknowledge(step->exchange);
    lt_gvnative_check_acknowledgment(step, &sent);
    bool refused = step->kind == LT_GVNATIVE_NAK;
    sender->delivery = refused ? GV_NAKED : GV_SETTLED;
    if (refused && line == LT_LINE_A) {
        withdraw(step, sent.index);
        lt_gvnative_protects_not_refreshed(step->link, sent.index);
    }
}
