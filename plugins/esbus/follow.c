/* SPDX-License-Identifier: GPL-2.0-or-later
 * Links ESbus answers to their requests. All of the dissector's state is here, and changes on the first pass only. */
#include "plugins/esbus/esbus.h"

/* A packet that calls for an answer. */
typedef struct {
    uint32_t frame;
    LtEsbusRequest kind;
    LtTime end, uncertainty;
    uint8_t assignment;
    bool damaged;
} Request;

/* What is open between the controller and one address. */
typedef struct {
    uint64_t key;
    uint32_t gaps; /* of the link, when this was last brought up to date */
    Request request;
    LtTime last_poll;
    LtEsbusBlockFate last_block[2]; /* to the tributary, and from it */
    bool lone_device;
} Exchange;

static GArray *frames;        /* LtEsbusLinks, by frame number */
static wmem_map_t *exchanges; /* by link and address */
static wmem_map_t *gap_counts;

static LtEsbusLinks *links_of(uint32_t frame) {
    if (frame >= frames->len)
        g_array_set_size(frames, frame + 1);
    return &g_array_index(frames, LtEsbusLinks, frame);
}

static uint32_t gaps_of(const LtCarrier *carrier) {
    return GPOINTER_TO_UINT(wmem_map_lookup(gap_counts, GUINT_TO_POINTER(carrier->link_id)));
}

static void count_gap(const LtCarrier *carrier) {
    if (carrier->after_gap)
        wmem_map_insert(gap_counts, GUINT_TO_POINTER(carrier->link_id), GUINT_TO_POINTER(gaps_of(carrier) + 1));
}

static Exchange *exchange_with(const LtCarrier *carrier, uint16_t address) {
    Exchange fresh = {
        .key = (uint64_t)carrier->link_id << 16 | address, .gaps = gaps_of(carrier), .last_poll = LT_NO_TIME};
    Exchange *exchange = wmem_map_lookup(exchanges, &fresh.key);
    if (!exchange) {
        exchange = wmem_memdup(wmem_file_scope(), &fresh, sizeof fresh);
        wmem_map_insert(exchanges, &exchange->key, exchange);
    } else if (exchange->gaps != fresh.gaps) {
        fresh.lone_device = exchange->lone_device;
        *exchange = fresh;
    }
    return exchange;
}

static LtEsbusRequest request_made(const LtEsbusPacket *packet) {
    const LtEsbusElement *element = &packet->element;
    if (lt_esbus_is_block(packet))
        return element->hint.from_tributary ? LT_ESBUS_REQUEST_TRIBUTARY_BLOCK : LT_ESBUS_REQUEST_BLOCK;
    if (element->hint.from_tributary)
        return LT_ESBUS_REQUEST_NONE;
    if (lt_element_is_poll(element))
        return LT_ESBUS_REQUEST_POLL;
    if (element->kind == LT_ESBUS_GROUP_ASSIGN)
        return LT_ESBUS_REQUEST_GROUP_ASSIGN;
    uint8_t character = lt_element_character(element);
    if (character == LT_ESBUS_ESC)
        return LT_ESBUS_REQUEST_ESC;
    return character == LT_ESBUS_TEN ? LT_ESBUS_REQUEST_TEN : LT_ESBUS_REQUEST_NONE;
}

/* A capture filter may have dropped the request that the hint means. */
static bool is_open(const Request *request, LtEsbusRequest meant) {
    if (meant == LT_ESBUS_REQUEST_GROUP_BLOCK)
        return request->frame && request->kind != LT_ESBUS_REQUEST_TRIBUTARY_BLOCK;
    return request->frame && request->kind == meant;
}

static void link_miss(const LtEsbusPacket *packet, LtEsbusLinks *links) {
    const LtEsbusHint *hint = &packet->element.hint;
    const Request *request = &exchange_with(packet->carrier, hint->missed)->request;
    if (!is_open(request, hint->missed_request) || links_of(request->frame)->timeout)
        return;
    links->unanswered = request->frame;
    links_of(request->frame)->timeout = packet->pinfo->num;
}

static void link_answer(const LtEsbusPacket *packet, Exchange *exchange, LtEsbusLinks *links) {
    const LtCarrier *carrier = packet->carrier;
    const Request *request = &exchange->request;
    uint8_t character = lt_element_character(&packet->element);

    links->request = request->frame;
    links_of(request->frame)->response = packet->pinfo->num;
    if (carrier->packet->link.timed) {
        links->interval = carrier->start > request->end ? carrier->start - request->end : 0;
        links->uncertainty_us = (uint32_t)((request->uncertainty + carrier->packet->uncertainty) / LT_MICROSECOND);
    }
    links->answers_block = request->kind == LT_ESBUS_REQUEST_BLOCK || request->kind == LT_ESBUS_REQUEST_TRIBUTARY_BLOCK;
    links->answers_damaged = request->damaged;
    if (links->answers_block && (character == LT_ESBUS_ACK || character == LT_ESBUS_NAK))
        exchange->last_block[request->kind == LT_ESBUS_REQUEST_TRIBUTARY_BLOCK] =
            character == LT_ESBUS_ACK ? ESBUS_BLOCK_TAKEN : ESBUS_BLOCK_REFUSED;
    if (request->kind == LT_ESBUS_REQUEST_GROUP_ASSIGN && character == LT_ESBUS_ACK) {
        links->assigns = true;
        links->assignment = request->assignment;
    }
    /* Several members of a group could not send one good block between them. */
    if (request->kind == LT_ESBUS_REQUEST_TEN && packet->block.good)
        exchange->lone_device = true;
    exchange->request.frame = 0;
}

static bool is_damaged(const LtEsbusPacket *packet) {
    return lt_esbus_is_block(packet) &&
           (!packet->block.good || packet->element.hint.gap || packet->carrier->packet->line_error);
}

static void open_request(const LtEsbusPacket *packet, Exchange *exchange, LtEsbusLinks *links, LtEsbusRequest kind) {
    const LtCarrier *carrier = packet->carrier;
    const LtEsbusElement *element = &packet->element;
    exchange->request =
        (Request){packet->pinfo->num, kind, carrier->end, carrier->packet->uncertainty, 0, is_damaged(packet)};

    if (kind == LT_ESBUS_REQUEST_POLL && carrier->packet->link.timed) {
        if (exchange->last_poll != LT_NO_TIME)
            links->interval = lt_poll_interval(exchange->last_poll, carrier->start);
        exchange->last_poll = carrier->start;
    } else if (kind == LT_ESBUS_REQUEST_GROUP_ASSIGN && element->length == 2) {
        exchange->request.assignment = links->assignment = packet->data[1];
        links->assigns = lt_esbus_is_one_sided(packet);
    } else if (lt_esbus_is_block(packet)) {
        LtEsbusBlockFate *fate = &exchange->last_block[element->hint.from_tributary];
        bool answer_due = !lt_esbus_is_one_sided(packet) && !lt_esbus_is_group(element->hint.tributary);
        links->last_block = (uint8_t)*fate;
        links->other_refused = exchange->last_block[!element->hint.from_tributary] == ESBUS_BLOCK_REFUSED;
        *fate = answer_due ? ESBUS_BLOCK_UNANSWERED : ESBUS_BLOCK_TAKEN;
    }
}

static LtEsbusLinks first_pass(const LtEsbusPacket *packet) {
    const LtEsbusHint *hint = &packet->element.hint;
    LtEsbusLinks links = {.interval = LT_NO_TIME};
    count_gap(packet->carrier);
    if (hint->miss)
        link_miss(packet, &links);
    if (packet->element.kind == LT_ESBUS_BREAK)
        return links;

    Exchange *exchange = exchange_with(packet->carrier, hint->tributary);
    if (hint->answers && is_open(&exchange->request, hint->answers))
        link_answer(packet, exchange, &links);
    LtEsbusRequest request = request_made(packet);
    if (request)
        open_request(packet, exchange, &links, request);
    links.lone_device =
        exchange->lone_device && lt_esbus_is_group(hint->tributary) && hint->tributary != LT_ESBUS_ALL_CALL;
    return links;
}

void lt_esbus_follow(LtEsbusPacket *packet) {
    if (PINFO_FD_VISITED(packet->pinfo)) {
        packet->links = *links_of(packet->pinfo->num);
    } else {
        packet->links = first_pass(packet);
        *links_of(packet->pinfo->num) = packet->links;
    }
    LtEsbusElement *element = &packet->element;
    element->poll_interval = lt_element_is_poll(element) ? packet->links.interval : LT_NO_TIME;
    element->response_time = packet->links.request ? packet->links.interval : LT_NO_TIME;
    element->response_uncertainty = packet->links.uncertainty_us * LT_MICROSECOND;
}

void lt_esbus_follow_summary(const LtEsbusPacket *packet, const LtSummary *summary) {
    if (PINFO_FD_VISITED(packet->pinfo))
        return;
    count_gap(packet->carrier);
    for (const LtTally *tally = summary->tallies; tally < summary->tallies + summary->tally_count; tally++) {
        if (!tally->polls)
            continue;
        Exchange *exchange = exchange_with(packet->carrier, (uint16_t)tally->address);
        exchange->request.frame = 0;
        exchange->last_poll = summary->time + (LtTime)tally->last_poll * LT_MICROSECOND;
    }
}

static void start_capture(void) {
    frames = g_array_new(FALSE, TRUE, sizeof(LtEsbusLinks));
    exchanges = wmem_map_new(wmem_file_scope(), wmem_int64_hash, g_int64_equal);
    gap_counts = wmem_map_new(wmem_file_scope(), g_direct_hash, g_direct_equal);
}

static void end_capture(void) {
    g_clear_pointer(&frames, g_array_unref);
}

void lt_esbus_follow_register(void) {
    register_init_routine(start_capture);
    register_cleanup_routine(end_capture);
}
