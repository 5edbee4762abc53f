/* SPDX-License-Identifier: GPL-2.0-or-later
 * Messages that wait for a reply or an ACK, and the links between the two. */
#include "plugins/common/pending.h"

#include "plugins/common/fields.h"

static void grow(LtPending *pending) {
    uint32_t capacity = MAX(2 * pending->capacity, 2);
    LtRequest *ring = wmem_alloc_array(wmem_file_scope(), LtRequest, capacity);
    for (uint32_t position = 0; position < pending->count; position++)
        ring[position] = *lt_pending_slot(pending, position);
    wmem_free(wmem_file_scope(), pending->ring);
    *pending = (LtPending){.ring = ring, .capacity = capacity, .count = pending->count};
}

LtRequest *lt_pending_put(LtPending *pending, LtRequest request) {
    if (pending->count == LT_PENDING_LIMIT)
        lt_pending_remove(pending, 0);
    if (pending->count == pending->capacity)
        grow(pending);
    LtRequest *kept = lt_pending_slot(pending, pending->count++);
    *kept = request;
    return kept;
}

void lt_pending_remove(LtPending *pending, uint32_t position) {
    if (position >= pending->count)
        return;
    pending->count--;
    if (position <= pending->count / 2) {
        for (; position > 0; position--)
            *lt_pending_slot(pending, position) = *lt_pending_slot(pending, position - 1);
        pending->first++;
    } else {
        for (; position < pending->count; position++)
            *lt_pending_slot(pending, position) = *lt_pending_slot(pending, position + 1);
    }
}

LtRequest lt_pending_take(LtPending *pending, uint32_t position) {
    LtRequest request = *lt_pending_slot(pending, position);
    lt_pending_remove(pending, position);
    return request;
}

void lt_pending_withdraw(LtPending *pending, uint32_t index) {
    for (uint32_t position = pending->count; position-- > 0 && lt_pending_slot(pending, position)->index >= index;)
        if (lt_pending_slot(pending, position)->index == index)
            lt_pending_remove(pending, position);
}

void lt_pending_clear(LtPending *pending) {
    pending->count = 0;
}

void lt_request_answer(const LtRequest *request, const LtUnit *unit, LtPair *pair) {
    pair->to = request->frame;
    pair->time = MAX(unit->start - request->end, 0);
    if (request->pair && !request->pair->in)
        request->pair->in = unit->pinfo->num;
}

bool lt_request_overdue(const LtRequest *request, const LtUnit *unit, LtTime limit) {
    return unit->link->timed && unit->start - request->end > limit + unit->uncertainty + request->uncertainty;
}

void lt_pair_register(LtPairFields *fields, int proto, LtPairKind kind) {
    const LtField rows[][LT_PAIR_FIELD_COUNT] = {
        [LT_PAIR_RESPONSE] = {{".response_to", "Response to", FT_FRAMENUM,
                               .strings = FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), .blurb = "The request that this answers"},
                              {".response_in", "Response in", FT_FRAMENUM,
                               .strings = FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE),
                               .blurb = "The first answer to this request"},
                              {".time", "Response time", FT_RELATIVE_TIME,
                               .blurb = "From the end of the request to the start of this"}},
        [LT_PAIR_ACK] = {{".ack_to", "Answers the message in", FT_FRAMENUM, .strings = FRAMENUM_TYPE(FT_FRAMENUM_ACK),
                          .blurb = "The message that this ACK or NAK is for"},
                         {".ack_in", "ACK or NAK in", FT_FRAMENUM, .blurb = "The link's answer to this message"},
                         {".ack_time", "Time to ACK or NAK", FT_RELATIVE_TIME,
                          .blurb = "From the end of the message to the start of this"}},
    };
    lt_register_fields(proto, rows[kind], fields->ids, LT_PAIR_FIELD_COUNT);
}

void lt_pair_show(const LtPairFields *fields, const LtUnit *unit, const LtPair *pair) {
    if (!unit->tree)
        return;
    if (pair->in)
        lt_add_number(unit->tree, fields->ids[LT_PAIR_IN], unit->tvb, pair->in);
    if (pair->to)
        lt_add_number(unit->tree, fields->ids[LT_PAIR_TO], unit->tvb, pair->to);
    if (pair->to && unit->link->timed)
        lt_add_time(unit->tree, fields->ids[LT_PAIR_TIME], unit->tvb, pair->time);
}
