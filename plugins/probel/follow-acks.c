/* SPDX-License-Identifier: GPL-2.0-or-later
 * The link layer of SW-P-08. ACKs and NAKs name no frame, so each goes to the oldest that has had neither. */
#include "plugins/probel/follow.h"

/* The same frame twice within this time is taken for pipelining, and not for a retry. */
#define SHORTEST_RETRY (100 * LT_MILLISECOND)

enum {
    FRAMES_AFTER_NAK = 2, /* a sender may finish another frame before it acts on a NAK */
    TAKES_SEARCHED = 256,
};

static uint64_t fingerprint(const LtUnit *unit) {
    uint64_t hash = UINT64_C(0xCBF29CE484222325); /* FNV-1a */
    for (size_t i = 0; i < unit->length; i++)
        hash = (hash ^ unit->bytes[i]) * UINT64_C(0x100000001B3);
    return hash;
}

static const LtProbelNote *note_at(const LtProbelElement *element, const LtPending *queue, uint32_t position) {
    return lt_probel_request_note(element, lt_pending_at(queue, position));
}

/* A receiver may ignore what it cannot read, and a reply shows that the frame arrived. */
static bool needs_ack(const LtProbelNote *frame) {
    return !(frame->flags & (NOTE_DAMAGED | NOTE_EMPTY)) && !frame->reply.in;
}

void lt_probel_acks_forget(LtProbelLink08 *link) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        lt_pending_clear(&link->sent[line].unacked);
        link->sent[line].since_nak = 0;
        link->sent[line].talks = false;
    }
}

LtLine lt_probel_acks_sender(const LtProbelLink08 *link) {
    const LtRequest *of_a = lt_pending_at(&link->sent[LT_LINE_A].unacked, 0);
    const LtRequest *of_b = lt_pending_at(&link->sent[LT_LINE_B].unacked, 0);
    return of_b && (!of_a || of_b->index < of_a->index) ? LT_LINE_A : LT_LINE_B;
}

static bool same_dest(const LtProbelNote *a, const LtProbelNote *b) {
    return a->matrix == b->matrix && a->level == b->level && a->subject == b->subject;
}

/* The later take that this one undoes by repeating an earlier one, or 0. */
static LtProbelRef superseding_take(const LtProbelElement *element, LtProbelRef last_take) {
    const LtProbelNote *note = element->note;
    LtProbelRef later = 0;
    LtProbelRef ref = last_take;
    for (unsigned searched = 0; ref && searched < TAKES_SEARCHED; searched++) {
        const LtProbelNote *take = lt_probel_note(element, ref);
        if (same_dest(take, note) && take->operand == note->operand)
            return later;
        if (same_dest(take, note) && !later && !(take->flags & NOTE_NAKED))
            later = ref;
        ref = take->previous;
    }
    return 0;
}

static void follow_after_nak(const LtProbelElement *element, LtProbelSent *own, const LtProbelExchange *exchange,
                             uint64_t key) {
    LtProbelNote *note = element->note;
    own->since_nak--;
    if (lt_request_overdue(&own->rejected, element->unit, lt_probel_timeout(element)))
        return;
    bool take =
        note->flags & NOTE_READ && lt_probel_is(lt_probel_command_of(element, note), LT_PROBEL_REQUEST, LT_PROBEL_TAKE);
    LtProbelRef later = take ? superseding_take(element, exchange->last_take) : 0;
    if (later) {
        note->flags |= NOTE_SUPERSEDED;
        note->related = later;
    } else if (key == own->rejected.key) {
        note->flags |= NOTE_REPEAT;
        note->related = own->rejected.index + 1;
        own->since_nak = 0;
    }
}

static void follow_unacked(const LtProbelElement *element, LtProbelLink08 *link, uint64_t key) {
    const LtUnit *unit = element->unit;
    LtPending *unacked = &link->sent[unit->line].unacked;
    const LtProbelSent *other = &link->sent[lt_other_line(unit->line)];
    while (unacked->count > 0 && note_at(element, unacked, 0)->reply.in)
        lt_pending_remove(unacked, 0);
    if (unacked->count == 0 || (other->talks && !other->answers) || !unit->other_side_heard)
        return;
    const LtRequest *last = lt_pending_at(unacked, unacked->count - 1);
    bool timed = unit->link->timed;
    if (last->key != key || (timed && !lt_request_overdue(last, unit, SHORTEST_RETRY)))
        return;
    LtProbelNote *note = element->note;
    note->flags |= NOTE_REPEAT;
    note->related = last->index + 1;
    note->unacked = timed && needs_ack(lt_probel_note(element, note->related)) ? note->related : 0;
    lt_pending_withdraw(&link->exchange.requests[unit->line].waiting, last->index);
    lt_pending_remove(unacked, unacked->count - 1);
}

void lt_probel_acks_frame(const LtProbelElement *element, LtProbelLink08 *link) {
    LtProbelSent *own = &link->sent[element->unit->line];
    uint64_t key = fingerprint(element->unit);
    own->talks = true;
    if (own->since_nak > 0)
        follow_after_nak(element, own, &link->exchange, key);
    if (own->unacked.count > 0 && !element->note->related)
        follow_unacked(element, link, key);
    lt_pending_add(&own->unacked, element->unit, &element->note->ack)->key = key;
}

/* Frames that the receiver probably passed over in silence do not take an answer that is meant for the next. */
static bool passed_over(const LtProbelNote *frame, bool nak) {
    return nak ? frame->reply.in != 0 : (frame->flags & (NOTE_DAMAGED | NOTE_EMPTY)) != 0;
}

void lt_probel_acks_answer(const LtProbelElement *element, LtProbelLink08 *link, bool nak) {
    const LtUnit *unit = element->unit;
    LtProbelNote *note = element->note;
    LtLine line = lt_other_line(unit->line);
    LtProbelSent *frames = &link->sent[line];
    LtPending *unacked = &frames->unacked;
    link->sent[unit->line].answers = true;
    while (unacked->count > 1 && passed_over(note_at(element, unacked, 0), nak))
        lt_pending_remove(unacked, 0);
    if (unacked->count == 0) {
        note->flags |= frames->talks ? NOTE_SPARE : 0;
        return;
    }
    const LtRequest *frame = lt_pending_at(unacked, 0);
    lt_request_answer(frame, unit, &note->ack);
    note->related = frame->index + 1;
    if (nak) {
        lt_probel_note(element, note->related)->flags |= NOTE_NAKED;
        lt_pending_withdraw(&link->exchange.requests[line].waiting, frame->index);
        frames->rejected = *frame;
        frames->rejected.end = unit->end;
        frames->since_nak = FRAMES_AFTER_NAK;
    }
    lt_pending_remove(unacked, 0);
}

static void miss_ack(const LtProbelElement *element, LtProbelSent *receiver, LtProbelRef frame) {
    LtProbelNote *note = element->note;
    if (note->unacked || !element->unit->other_side_heard || !needs_ack(lt_probel_note(element, frame)))
        return;
    if (receiver->answers) {
        note->unacked = frame;
    } else if (!receiver->known_to_be_mute) {
        note->unacked = frame;
        note->flags |= NOTE_NEVER_ACKED;
        receiver->known_to_be_mute = true;
    }
}

void lt_probel_acks_expire(const LtProbelElement *element, LtProbelLink08 *link) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtPending *unacked = &link->sent[line].unacked;
        while (unacked->count > 0 &&
               lt_request_overdue(lt_pending_at(unacked, 0), element->unit, lt_probel_timeout(element))) {
            miss_ack(element, &link->sent[lt_other_line(line)], lt_pending_at(unacked, 0)->index + 1);
            lt_pending_remove(unacked, 0);
        }
    }
}
