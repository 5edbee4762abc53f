/* SPDX-License-Identifier: GPL-2.0-or-later
 * Level 2 on a serial link: each ACK and NAK is linked to its message, and retries are counted. */
#include "plugins/gvnative/follow.h"

#include <string.h>

/* An ACK is sent at once. If it has not come by then, and the sender has gone on, it never will. */
#define ACK_PATIENCE (250 * LT_MILLISECOND)

LtGvnativeEnd lt_gvnative_link_next_to_acknowledge(const LtGvnativeLink *link) {
    const LtGvnativeSender *controller = &link->senders[GV_CONTROLLER], *router = &link->senders[GV_ROUTER];
    if ((controller->delivery == GV_WAITING) != (router->delivery == GV_WAITING))
        return controller->delivery == GV_WAITING ? GV_ROUTER : GV_CONTROLLER;
    if (controller->delivery == GV_WAITING)
        return router->last_index > controller->last_index ? GV_CONTROLLER : GV_ROUTER;
    return router->unacknowledged.count ? GV_CONTROLLER : GV_ROUTER;
}

void lt_gvnative_link_forget(LtGvnativeLink *link) {
    for (int end = 0; end < GV_END_COUNT; end++) {
        LtGvnativeSender *sender = &link->senders[end];
        lt_pending_clear(&sender->unacknowledged);
        sender->delivery = GV_SETTLED;
        sender->acknowledged = sender->stray = false;
    }
}

/* Some devices leave level 2 out, as all do on TCP. */
static bool acks_are_due(const LtGvnativeElement *element) {
    const LtGvnativeLink *link = element->link;
    bool conversing = link->senders[GV_CONTROLLER].has_spoken && link->senders[GV_ROUTER].has_spoken;
    return element->unit->other_side_heard && (link->uses_acks || (!conversing && element->unit->word_time > 0));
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

static bool is_retry(const LtGvnativeSender *sender, const LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    if (sender->last_sound && element->sound)
        return sender->last_length == unit->length && memcmp(sender->last, unit->bytes, unit->length) == 0;
    bool only_paused = sender->delivery == GV_WAITING && sender->last[sender->last_length - 1] != LT_GV_EOT;
    return !only_paused && alike(sender->last, sender->last_length, unit->bytes, unit->length);
}

static void withdraw(const LtGvnativeElement *element, uint32_t index) {
    lt_pending_withdraw(&element->link->requests, index);
    lt_gvnative_action_withdraw(element, index);
}

static void note_retry(LtGvnativeElement *element, LtGvnativeSender *sender) {
    const LtGvnativeNote *last = lt_gvnative_note(sender->last_index);
    LtGvnativeNote *note = element->note;
    note->retries = (uint8_t)MIN(last->retries + 1, UINT8_MAX);
    note->earlier = last->retries ? last->earlier : last->frame;
    note->flags |= sender->delivery == GV_NAKED ? GV_NOTE_AFTER_NAK : 0;
    if (sender->last_sound || last->flags & GV_NOTE_DUPLICATE) {
        note->flags |= GV_NOTE_DUPLICATE;
        note->request = last->request;
        note->reply.to = last->reply.to;
        note->reply.time = last->reply.time;
    }
    if (lt_gvnative_sender(element) == GV_CONTROLLER)
        withdraw(element, sender->last_index);
    lt_pending_clear(&sender->unacknowledged);
}

static void judge(LtGvnativeElement *element, LtGvnativeSender *sender) {
    const LtUnit *unit = element->unit;
    LtGvnativeNote *note = element->note;
    const LtGvnativeNote *last = lt_gvnative_note(sender->last_index);
    if (sender->delivery != GV_SETTLED && is_retry(sender, element)) {
        note_retry(element, sender);
    } else if (sender->delivery == GV_WAITING && sender->last_sound) {
        const LtRequest *awaited = lt_pending_at(&sender->unacknowledged, sender->unacknowledged.count - 1);
        bool waited = awaited && lt_request_overdue(awaited, unit, ACK_PATIENCE);
        note->flags |= GV_NOTE_TOO_SOON | (waited ? GV_NOTE_WAITED : 0);
        note->earlier = last->frame;
    } else {
        if (sender->delivery == GV_WAITING)
            lt_pending_withdraw(&element->link->requests, sender->last_index);
        lt_pending_clear(&sender->unacknowledged);
        if (sender->acknowledged && unit->link->timed && unit->start + unit->uncertainty < sender->ack_time) {
            note->flags |= GV_NOTE_OVERLAPS;
            note->earlier = last->frame;
        }
    }
}

void lt_gvnative_link_sent(LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    LtGvnativeSender *sender = &element->link->senders[lt_gvnative_sender(element)];
    sender->has_spoken = sender->has_spoken || element->sound;
    if (sender->last && acks_are_due(element))
        judge(element, sender);
    else
        lt_pending_clear(&sender->unacknowledged);

    /* Two adapters' reads can leave an ACK ahead of its message. */
    bool ack_came_first = sender->stray && unit->latency > 0 && unit->end - sender->ack_time < ACK_PATIENCE;
    sender->delivery = ack_came_first || unit->cut_off ? GV_SETTLED : GV_WAITING;
    sender->acknowledged = sender->stray = false;
    sender->last = wmem_realloc(wmem_file_scope(), sender->last, MAX(unit->length, LT_GV_BUFFER_SIZE));
    memcpy(sender->last, unit->bytes, unit->length);
    sender->last_length = unit->length;
    sender->last_index = unit->index;
    sender->last_sound = element->sound;
    lt_pending_add(&sender->unacknowledged, unit, &element->note->ack);
}

void lt_gvnative_link_answered(LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    LtGvnativeEnd end = lt_gvnative_other_end(lt_gvnative_sender(element));
    LtGvnativeSender *sender = &element->link->senders[end];
    LtPending *waiting = &sender->unacknowledged;
    element->link->uses_acks = true;
    while (waiting->count > 1 && lt_request_overdue(lt_pending_at(waiting, 0), unit, ACK_PATIENCE)) {
        lt_pending_withdraw(&element->link->requests, lt_pending_at(waiting, 0)->index);
        lt_pending_remove(waiting, 0);
    }

    const LtRequest *message = lt_pending_at(waiting, 0);
    sender->ack_time = unit->start - unit->uncertainty;
    sender->acknowledged = message != NULL;
    sender->stray = !message;
    if (!message) {
        element->note->flags |= unit->other_side_heard && sender->last && !unit->opening ? GV_NOTE_STRAY : 0;
        return;
    }
    lt_request_answer(message, unit, &element->note->ack);
    element->note->request = lt_gvnative_note(message->index)->command;
    bool refused = element->kind == LT_GVNATIVE_NAK;
    sender->delivery = refused ? GV_NAKED : GV_SETTLED;
    if (refused && end == GV_CONTROLLER) {
        withdraw(element, message->index);
        lt_gvnative_protects_not_refreshed(element->link, message->index);
    }
    lt_pending_remove(waiting, 0);
}
