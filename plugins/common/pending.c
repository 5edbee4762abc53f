/* SPDX-License-Identifier: GPL-2.0-or-later
 * Messages that wait for a reply or an ACK, and the links between the two. */
#include "plugins/common/pending.h"

static LtRequest *slot(const LtPending *pending, uint32_t position) {
    return &pending->ring[(pending->first + position) & (pending->capacity - 1)];
}

static void grow(LtPending *pending) {
    uint32_t capacity = MAX(2 * pending->capacity, 2);
    LtRequest *ring = wmem_alloc_array(wmem_file_scope(), LtRequest, capacity);
    for (uint32_t position = 0; position < pending->count; position++)
        ring[position] = *slot(pending, position);
    wmem_free(wmem_file_scope(), pending->ring);
    *pending = (LtPending){.ring = ring, .capacity = capacity, .count = pending->count};
}

LtRequest *lt_pending_add(LtPending *pending, const LtUnit *unit, LtPair *pair) {
    if (pending->count == LT_PENDING_LIMIT)
        lt_pending_remove(pending, 0);
    if (pending->count == pending->capacity)
        grow(pending);
    LtRequest *request = slot(pending, pending->count++);
    *request = (LtRequest){
        .pair = pair,
        .frame = unit->pinfo->num,
        .index = unit->index,
        .end = unit->end,
        .uncertainty = unit->uncertainty,
    };
    return request;
}

LtRequest *lt_pending_at(const LtPending *pending, uint32_t position) {
    return position < pending->count ? slot(pending, position) : NULL;
}

int lt_pending_find(const LtPending *pending, uint32_t command, uint64_t key) {
    for (uint32_t position = 0; position < pending->count; position++) {
        const LtRequest *request = slot(pending, position);
        if (request->command == command && request->key == key)
            return (int)position;
    }
    return -1;
}

void lt_pending_remove(LtPending *pending, uint32_t position) {
    if (position >= pending->count)
        return;
    pending->count--;
    if (position <= pending->count / 2) {
        for (; position > 0; position--)
            *slot(pending, position) = *slot(pending, position - 1);
        pending->first++;
    } else {
        for (; position < pending->count; position++)
            *slot(pending, position) = *slot(pending, position + 1);
    }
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
    static const struct {
        const char *title, *name, *blurb;
    } texts[][3] = {
        [LT_PAIR_RESPONSE] = {{"Response to", "response_to", "The request that this answers"},
                              {"Response in", "response_in", "The first answer to this request"},
                              {"Response time", "time", "From the end of the request to the start of this"}},
        [LT_PAIR_ACK] = {{"Answers the message in", "ack_to", "The message that this ACK or NAK is for"},
                         {"ACK or NAK in", "ack_in", "The link's answer to this message"},
                         {"Time to ACK or NAK", "ack_time", "From the end of the message to the start of this"}},
    };
    *fields = (LtPairFields){-1, -1, -1};
    bool ack = kind == LT_PAIR_ACK;
    const hf_register_info shapes[] = {
        {&fields->to,
         {NULL, NULL, FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(ack ? FT_FRAMENUM_ACK : FT_FRAMENUM_REQUEST), 0, NULL,
          HFILL}},
        {&fields->in,
         {NULL, NULL, FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(ack ? FT_FRAMENUM_NONE : FT_FRAMENUM_RESPONSE), 0, NULL,
          HFILL}},
        {&fields->time, {NULL, NULL, FT_RELATIVE_TIME, BASE_NONE, NULL, 0, NULL, HFILL}},
    };
    hf_register_info *infos = wmem_memdup(wmem_epan_scope(), shapes, sizeof shapes);
    for (size_t i = 0; i < G_N_ELEMENTS(shapes); i++) {
        infos[i].hfinfo.name = texts[kind][i].title;
        infos[i].hfinfo.abbrev =
            wmem_strdup_printf(wmem_epan_scope(), "%s.%s", proto_get_protocol_filter_name(proto), texts[kind][i].name);
        infos[i].hfinfo.blurb = texts[kind][i].blurb;
    }
    proto_register_field_array(proto, infos, G_N_ELEMENTS(shapes));
}

void lt_pair_show(const LtPairFields *fields, const LtUnit *unit, const LtPair *pair) {
    if (!unit->tree)
        return;
    if (pair->in)
        proto_item_set_generated(proto_tree_add_uint(unit->tree, fields->in, unit->tvb, 0, 0, pair->in));
    if (!pair->to)
        return;
    proto_item_set_generated(proto_tree_add_uint(unit->tree, fields->to, unit->tvb, 0, 0, pair->to));
    if (unit->link->timed) {
        const nstime_t time = {(time_t)(pair->time / LT_SECOND), (int)(pair->time % LT_SECOND)};
        proto_item_set_generated(proto_tree_add_time(unit->tree, fields->time, unit->tvb, 0, 0, &time));
    }
}
