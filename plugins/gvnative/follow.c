/* SPDX-License-Identifier: GPL-2.0-or-later
 * The first pass over one element: who sent it, and which parts of the link's state it bears on. */
#include "plugins/gvnative/follow.h"

enum { FIRM_CONVICTION = 3 };

void lt_gvnative_add_finding(const LtGvnativeElement *element, LtGvnativeFinding finding) {
    finding.next = element->note->findings;
    element->note->findings = wmem_memdup(wmem_file_scope(), &finding, sizeof finding);
}

static bool router_by_content(const LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    if (lt_gvnative_is_acknowledgment(element))
        return lt_gvnative_link_next_to_acknowledge(element->link) == GV_ROUTER;
    if (unit->bytes[0] != LT_GV_SOH || unit->length < LT_GV_HEADER_SIZE)
        return false;
    const uint8_t *code = unit->bytes + LT_GV_AT_CODE;
    return lt_gvnative_is_response(code) || (code[0] == 'S' && lt_gvnative_request_awaits(element->link, code));
}

/* The messages say which end is which, since lines get swapped. A few that go the wrong way do not undo that. */
static void weigh_direction(LtGvnativeElement *element, bool agrees) {
    LtGvnativeLink *link = element->link;
    if (agrees) {
        link->conviction = MIN(link->conviction + 1, FIRM_CONVICTION);
    } else if (link->conviction > 0) {
        link->conviction--;
        element->note->flags |= GV_NOTE_WRONG_DIRECTION;
    } else {
        link->swapped = !link->swapped;
        element->note->flags |= link->swapped ? GV_NOTE_FIRST_SWAPPED : 0;
    }
}

static void identify(LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    LtGvnativeLink *link = element->link;
    bool merged = unit->link->tap == LT_TAP_MERGED, on_b = unit->line == LT_LINE_B;
    bool from_router = merged ? router_by_content(element) : on_b != link->swapped;
    if (element->readable) {
        const LtGvnativeCommand *command = lt_gvnative_message_command(unit->bytes, unit->length, from_router);
        lt_gvnative_message_read(&element->message, unit->bytes, unit->length, command, unit->pinfo->pool);
        if (!merged && element->sound && !command->unknown && !lt_gvnative_goes_either_way(command)) {
            weigh_direction(element, lt_gvnative_from_router(command) == from_router);
            from_router = on_b != link->swapped;
        }
    }
    element->note->flags |= (from_router ? GV_NOTE_FROM_ROUTER : 0) | (link->swapped ? GV_NOTE_SWAPPED : 0);
}

static void forget(const LtGvnativeElement *element) {
    LtGvnativeLink *link = element->link;
    lt_gvnative_link_forget(link);
    lt_pending_clear(&link->requests);
    lt_pending_clear(&link->late);
    lt_pending_clear(&link->unechoed);
    lt_pending_clear(&link->actions);
    link->owed = 0;
    link->sequences[GV_CONTROLLER] = link->sequences[GV_ROUTER] = 0;
    link->refreshed = link->refreshed_before = element->unit->end + element->unit->uncertainty;
}

/* The router has the last word, but until it answers, a command is believed where that accuses nobody. */
static void learn_settings(const LtGvnativeElement *element) {
    LtGvnativeLink *link = element->link;
    LtGvnativeValues head = lt_gvnative_head(&element->message);
    bool from_router = lt_gvnative_sender(element) == GV_ROUTER;
    const LtGvnativeValue *echo = lt_gvnative_value(head, GV_ECHO), *interval = lt_gvnative_value(head, GV_INTERVAL);
    if (echo)
        lt_gvnative_requests_echo_set(link);
    if (echo && !echo->number)
        link->echo = GV_ECHO_OFF;
    else if (echo && (from_router || link->echo == GV_ECHO_OFF))
        link->echo = from_router ? GV_ECHO_ON : GV_ECHO_UNKNOWN;
    if (interval && (from_router || interval->number <= UINT8_MAX)) {
        link->refresh_interval = interval->number;
        link->interval_known = true;
    }
}

static void follow_request(LtGvnativeElement *element) {
    lt_gvnative_requests_expire(element);
    lt_gvnative_sequence_add(element);
    lt_gvnative_request_sent(element);
    lt_gvnative_protects_refresh(element);
    if (lt_gvnative_is_action(element->message.command) && !element->message.missing)
        lt_gvnative_action_sent(element);
}

static void follow_response(LtGvnativeElement *element) {
    lt_gvnative_request_answered(element);
    lt_gvnative_sequence_add(element);
    if (element->message.command->role == GV_NAMES)
        lt_gvnative_learn_names(element);
}

static void follow_message(LtGvnativeElement *element) {
    if (lt_gvnative_sender(element) == GV_CONTROLLER)
        follow_request(element);
    else if (!(element->note->flags & GV_NOTE_DUPLICATE))
        follow_response(element);
    if (element->message.command->head[0] == GV_SELECTOR)
        learn_settings(element);
}

/* On a serial link the damage may be the tap's alone, and then the other end acts on the message. */
static void follow_damage(LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    if (!lt_gvnative_wants_ack(unit->bytes, unit->length))
        return;
    if (lt_gvnative_sender(element) == GV_ROUTER || (unit->link->tap == LT_TAP_MERGED && !element->readable))
        lt_gvnative_requests_excuse(element->link);
    else if (element->readable && !unit->link->tcp && !lt_gvnative_from_router(element->message.command))
        lt_gvnative_request_sent(element);
    if (lt_gvnative_sender(element) == GV_CONTROLLER && !unit->link->tcp)
        lt_gvnative_protects_refresh(element);
    lt_gvnative_sequence_damaged(element);
}

void lt_gvnative_follow(LtGvnativeElement *element) {
    const LtUnit *unit = element->unit;
    element->link = unit->link->state;
    element->note->frame = unit->pinfo->num;
    if (unit->after_gap)
        forget(element);
    identify(element);
    lt_gvnative_protects_check(element);

    if (!unit->link->tcp && lt_gvnative_is_acknowledgment(element))
        lt_gvnative_link_answered(element);
    else if (!unit->link->tcp && lt_gvnative_wants_ack(unit->bytes, unit->length))
        lt_gvnative_link_sent(element);

    if (!element->sound)
        follow_damage(element);
    else if (!(element->note->flags & GV_NOTE_WRONG_DIRECTION))
        follow_message(element);
    lt_gvnative_requests_expire(element);
    if (element->readable)
        element->note->command = lt_gvnative_command_id(element->message.command);
}
