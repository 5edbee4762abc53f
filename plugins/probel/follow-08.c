/* SPDX-License-Identifier: GPL-2.0-or-later
 * The first pass over one element of SW-P-08: who sent it, and whether it is the rest of a broken frame. */
#include "plugins/probel/follow.h"

enum { DLE = LT_PROBEL08_DLE, TRAILER = LT_PROBEL08_TRAILER };

static LtLine likely_sender(const LtProbelFrame *frame, const LtProbelLink08 *link) {
    if (lt_probel_is_answer(frame))
        return lt_probel_acks_sender(link);
    if (frame->has_message)
        return lt_probel_usual_line(frame->message.command);
    const LtProbel08Content *content = &frame->content;
    if (content->opened && content->length > 0)
        return lt_probel_usual_line(&lt_probel08_commands[content->bytes[0]]);
    return LT_LINE_A;
}

/* Whether the two are one sound frame if the delimiter between them is read as data. */
static bool completes(const LtProbelPiece *piece, const LtProbel08Content *rest) {
    if (!piece->ref || !rest->closed || rest->opened == piece->closed)
        return false;
    uint8_t second = piece->closed ? LT_PROBEL08_ETX : LT_PROBEL08_STX;
    uint8_t count = rest->length >= TRAILER ? rest->bytes[rest->length - TRAILER] : rest->length ? second : DLE;
    return (uint8_t)(piece->sum + DLE + second + rest->sum) == 0 && count == (uint8_t)(piece->length + rest->length);
}

static void follow_pieces(const LtProbelElement *element, LtProbelPiece *piece, const LtProbelFrame *frame) {
    LtProbelNote *note = element->note;
    const LtProbel08Content *content = &frame->content;
    if (!frame->sound && !element->unit->after_gap && completes(piece, content)) {
        note->flags |= NOTE_REST;
        note->related = piece->ref;
        note->line = lt_probel_note(element, piece->ref)->line;
        lt_unit_sent_by(element->unit, note->line);
    }
    piece->ref = 0;
    if (!frame->sound && content->opened)
        *piece = (LtProbelPiece){lt_probel_ref(element), content->closed, content->sum, content->length};
}

static void follow_frame(const LtProbelElement *element, LtProbelLink08 *link, const LtProbelFrame *frame) {
    LtProbelNote *note = element->note;
    if (!frame->sound)
        note->flags |= NOTE_DAMAGED;
    else if (!frame->has_message)
        note->flags |= NOTE_EMPTY;
    else
        lt_probel_remember(element, &frame->message);
    lt_probel_acks_frame(element, link);
    if (frame->sound && frame->has_message)
        lt_probel_follow_message(element, &link->exchange, &frame->message);
}

void lt_probel_follow08(const LtProbelElement *element, const LtProbelFrame *frame) {
    LtUnit *unit = element->unit;
    LtProbelLink08 *link = unit->link->state;
    LtLine heard_on = unit->line;
    if (unit->after_gap)
        lt_probel_acks_forget(link);
    if (unit->link->tap == LT_TAP_MERGED)
        lt_unit_sent_by(unit, likely_sender(frame, link));
    else if (unit->link->tap == LT_TAP_ONE_SIDE)
        lt_unit_sent_by(unit, lt_probel_pair_sender(element, &link->exchange,
                                                    frame->sound && frame->has_message ? &frame->message : NULL));
    lt_probel_begin(element, &link->exchange);
    bool *joining = &link->joining[heard_on];
    element->note->flags |= *joining ? NOTE_TAIL : 0;
    *joining = (*joining || unit->opening) && lt_probel_is_answer(frame);

    if (lt_probel_is_answer(frame)) {
        lt_probel_acks_answer(element, link, frame->kind == LT_PROBEL_NAK);
    } else {
        follow_pieces(element, &link->pieces[heard_on], frame);
        if (frame->content.opened)
            follow_frame(element, link, frame);
    }
    lt_probel_acks_expire(element, link);
    lt_probel_expire(element, &link->exchange);
}
