/* SPDX-License-Identifier: GPL-2.0-or-later
 * The link layer of SW-P-08. ACKs and NAKs name no frame, so each goes to the oldest that has had neither. */
#include "plugins/probel/acks.h"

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

static const Note *note_at(const Element *element, const LtPending *queue, uint32_t position) {
    return probel_note(element, lt_pending_at(queue, position)->index + 1);
}

/* A receiver may ignore what it cannot read, and a reply shows that the frame arrived. */
static bool needs_ack(const Note *frame) {
    return !(frame->flags & (NOTE_DAMAGED | NOTE_EMPTY)) && !frame->reply.in;
}

void probel_acks_begin(const Element *element, Acks *acks) {
    for (LtLine line = 0; element->unit->after_gap && line < LT_LINE_COUNT; line++) {
        lt_pending_clear(&acks->frames[line].unacked);
        acks->frames[line].since_nak = 0;
        acks->frames[line].talks = false;
    }
}

LtLine probel_acks_sender(const Acks *acks) {
    const LtRequest *of_a = lt_pending_at(&acks->frames[LT_LINE_A].unacked, 0);
    const LtRequest *of_b = lt_pending_at(&acks->frames[LT_LINE_B].unacked, 0);
    return of_b && (!of_a || of_b->index < of_a->index) ? LT_LINE_A : LT_LINE_B;
}

static bool same_dest(const Note *a, const Note *b) {
    return a->matrix == b->matrix && a->level == b->level && a->subject == b->subject;
}

/* The later take that this one undoes by repeating an earlier one, or 0. */
static Ref superseding_take(const Element *element, Ref last_take) {
    const Note *note = element->note;
    Ref later = 0;
    Ref ref = last_take;
    for (unsigned searched = 0; ref && searched < TAKES_SEARCHED; searched++) {
        const Note *take = probel_note(element, ref);
        if (same_dest(take, note) && take->operand == note->operand)
            return later;
        if (same_dest(take, note) && !later && !(take->flags & NOTE_NAKED))
            later = ref;
        ref = take->previous;
    }
    return 0;
}

static void follow_after_nak(const Element *element, Frames *own, const Exchange *exchange, uint64_t key) {
    Note *note = element->note;
    own->since_nak--;
    if (lt_request_overdue(&own->rejected, element->unit, probel_timeout(element)))
        return;
    bool take =
        note->flags & NOTE_READ && lt_probel_is(probel_command_of(element, note), LT_PROBEL_REQUEST, LT_PROBEL_TAKE);
    Ref later = take ? superseding_take(element, exchange->last_take) : 0;
    if (later) {
        note->flags |= NOTE_SUPERSEDED;
        note->related = later;
    } else if (key == own->rejected.key) {
        note->flags |= NOTE_REPEAT;
        note->related = own->rejected.index + 1;
        own->since_nak = 0;
    }
}

static void follow_unacked(const Element *element, Acks *acks, Exchange *exchange, uint64_t key) {
    const LtUnit *unit = element->unit;
    LtPending *unacked = &acks->frames[unit->line].unacked;
    const Frames *other = &acks->frames[lt_other_line(unit->line)];
    while (unacked->count > 0 && note_at(element, unacked, 0)->reply.in)
        lt_pending_remove(unacked, 0);
    if (unacked->count == 0 || (other->talks && !other->answers) || !unit->other_side_heard)
        return;
    const LtRequest *last = lt_pending_at(unacked, unacked->count - 1);
    bool timed = unit->link->timed;
    if (last->key != key || (timed && !lt_request_overdue(last, unit, SHORTEST_RETRY)))
        return;
    Note *note = element->note;
    note->flags |= NOTE_REPEAT;
    note->related = last->index + 1;
    note->unacked = timed && needs_ack(probel_note(element, note->related)) ? note->related : 0;
    probel_withdraw(element, exchange, unit->line, note->related);
    lt_pending_remove(unacked, unacked->count - 1);
}

void probel_acks_frame(const Element *element, Acks *acks, Exchange *exchange) {
    Frames *own = &acks->frames[element->unit->line];
    uint64_t key = fingerprint(element->unit);
    own->talks = true;
    if (own->since_nak > 0)
        follow_after_nak(element, own, exchange, key);
    if (own->unacked.count > 0 && !element->note->related)
        follow_unacked(element, acks, exchange, key);
    lt_pending_add(&own->unacked, element->unit, &element->note->ack)->key = key;
}

/* Frames that the receiver probably passed over in silence do not take an answer that is meant for the next. */
static bool passed_over(const Note *frame, bool nak) {
    return nak ? frame->reply.in != 0 : (frame->flags & (NOTE_DAMAGED | NOTE_EMPTY)) != 0;
}

void probel_acks_answer(const Element *element, Acks *acks, Exchange *exchange, bool nak) {
    const LtUnit *unit = element->unit;
    Note *note = element->note;
    LtLine line = lt_other_line(unit->line);
    Frames *frames = &acks->frames[line];
    LtPending *unacked = &frames->unacked;
    acks->frames[unit->line].answers = true;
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
        probel_note(element, note->related)->flags |= NOTE_NAKED;
        probel_withdraw(element, exchange, line, note->related);
        frames->rejected = *frame;
        frames->rejected.end = unit->end;
        frames->since_nak = FRAMES_AFTER_NAK;
    }
    lt_pending_remove(unacked, 0);
}

static void miss_ack(const Element *element, Frames *receiver, Ref frame) {
    Note *note = element->note;
    if (note->unacked || !element->unit->other_side_heard || !needs_ack(probel_note(element, frame)))
        return;
    if (receiver->answers) {
        note->unacked = frame;
    } else if (!receiver->known_to_be_mute) {
        note->unacked = frame;
        note->flags |= NOTE_NEVER_ACKED;
        receiver->known_to_be_mute = true;
    }
}

void probel_acks_expire(const Element *element, Acks *acks) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        LtPending *unacked = &acks->frames[line].unacked;
        while (unacked->count > 0 &&
               lt_request_overdue(lt_pending_at(unacked, 0), element->unit, probel_timeout(element))) {
            miss_ack(element, &acks->frames[lt_other_line(line)], lt_pending_at(unacked, 0)->index + 1);
            lt_pending_remove(unacked, 0);
        }
    }
}

static void flag_nak(const Element *element) {
    const LtUnit *unit = element->unit;
    const Note *frame = element->note->related ? probel_note(element, element->note->related) : NULL;
    LtText text;
    if (!frame)
        probel_flag(element, FAULT_NAK, unit->line, "Rejects a frame that is not in the capture, or noise");
    else if (frame->flags & (NOTE_DAMAGED | NOTE_EMPTY))
        probel_flag(element, FAULT_NAK, frame->line, "Rejects packet %u, which is %s", frame->frame,
                    frame->flags & NOTE_EMPTY ? "an empty message" : "damaged");
    else
        probel_flag(element, FAULT_NAK, unit->line, "Rejects packet %u, though its checksum is good here: %s",
                    frame->frame, probel_describe_note(element, frame, &text));
}

void probel_show_answer(const Element *element, bool nak) {
    LtUnit *unit = element->unit;
    lt_text_add(unit->info, nak ? "NAK" : "ACK");
    if (unit->tree)
        probel_add(element, unit->tree, nak ? FIELD_NAK : FIELD_ACK, (View){unit->tvb, 0}, unit->length, true);
    if (nak)
        flag_nak(element);
    else if (element->note->flags & NOTE_SPARE)
        probel_flag(element, FAULT_SPARE_ACK, unit->line, "No frame is waiting for this ACK");
}

void probel_judge_acks(const Element *element) {
    const Note *note = element->note;
    LtLine line = element->unit->line;
    LtText text;
    lt_pair_show(&element->probel->ack, element->unit, &note->ack);
    if (note->flags & NOTE_REPEAT) {
        uint32_t original = probel_note(element, note->related)->frame;
        lt_text_add(element->unit->info, " (retry)");
        probel_add_generated(element, FIELD_RETRANSMISSION, original);
        probel_flag(element, FAULT_RETRY, line, "Retry of packet %u", original);
    }
    if (note->flags & NOTE_SUPERSEDED) {
        const Note *later = probel_note(element, note->related);
        probel_flag(element, FAULT_SUPERSEDED, line,
                    "After a NAK, repeats a superseded take: the route flips back from packet %u, %s", later->frame,
                    probel_describe_note(element, later, &text));
    }
    if (!note->unacked)
        return;
    const Note *frame = probel_note(element, note->unacked);
    if (note->flags & NOTE_NEVER_ACKED)
        probel_flag(element, FAULT_NEVER_ACKS, lt_other_line(frame->line),
                    "Packet %u got no ACK, from a device that has sent none so far", frame->frame);
    else
        probel_flag(element, FAULT_NO_ACK, lt_other_line(frame->line), "Packet %u got no ACK", frame->frame);
}
