/* SPDX-License-Identifier: GPL-2.0-or-later
 * The first pass over one element of SW-P-02: who sent it, and whether too soon. */
#include "plugins/probel/follow.h"

static void follow_pacing(const LtProbelElement *element, LtProbelLink02 *link) {
    const LtUnit *unit = element->unit;
    LtTime pause = unit->start - link->last_sent.end;
    LtTime doubt = unit->uncertainty + link->last_sent.uncertainty;
    if (link->last_sent.frame && pause + doubt < lt_probel_least_pause(element) && pause + doubt >= -unit->word_time) {
        element->note->flags |= NOTE_HASTY;
        element->note->pause_us = (uint32_t)(MAX(pause + doubt, 0) / LT_MICROSECOND);
    }
    link->last_sent = lt_request_of(unit, NULL);
}

static LtLine likely_sender(const LtProbelElement *element, LtProbelLink02 *link, const LtProbelMessage *message,
                            bool sound) {
    const LtUnit *unit = element->unit;
    if (unit->link->tap == LT_TAP_ONE_SIDE)
        return lt_probel_pair_sender(element, &link->exchange, sound ? message : NULL);
    if (message)
        return lt_probel_usual_line(message->command);
    bool has_command = unit->length > 1 && unit->bytes[0] == LT_PROBEL02_START;
    return has_command ? lt_probel_usual_line(&lt_probel02_commands[unit->bytes[1]]) : unit->line;
}

/* Whether the element is surely a message of the controller's. With one adapter, that takes one of its own commands. */
static bool is_paced(const LtUnit *unit, LtProbelKind kind, const LtProbelMessage *message) {
    if (unit->line != LT_LINE_A || !unit->link->timed)
        return false;
    if (unit->link->tap == LT_TAP_TWO_LINES)
        return message || kind == LT_PROBEL_EXTENDED;
    return message && (message->command->traits & (LT_PROBEL_REQUEST | LT_PROBEL_EITHER_WAY)) == LT_PROBEL_REQUEST;
}

void lt_probel_follow02(const LtProbelElement *element, LtProbelKind kind, const LtProbelMessage *message, bool sound) {
    LtUnit *unit = element->unit;
    LtProbelLink02 *link = unit->link->state;
    bool *open_ended = &link->open_ended[unit->line];
    if (unit->link->tap != LT_TAP_TWO_LINES)
        lt_unit_sent_by(unit, likely_sender(element, link, message, sound));
    lt_probel_begin(element, &link->exchange);
    if (unit->after_gap)
        link->last_sent.frame = 0;
    if (lt_probel_least_pause(element) > 0 && is_paced(unit, kind, message))
        follow_pacing(element, link);
    element->note->flags |= *open_ended ? NOTE_TAIL : 0;
    *open_ended = false;
    if (message && sound) {
        *open_ended = message->command->traits & LT_PROBEL_OPEN || (unit->link->tcp && !message->command->layout);
        lt_probel_remember(element, message);
        lt_probel_follow_message(element, &link->exchange, message);
    }
    lt_probel_expire(element, &link->exchange);
}
