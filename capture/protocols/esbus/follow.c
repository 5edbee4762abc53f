/* SPDX-License-Identifier: GPL-2.0-or-later
 * Reads ESbus packets, and links answers to their requests. */
#include "capture/protocols/esbus/judge.h"

static const struct {
    size_t least, most;
} lengths[LT_ESBUS_KIND_COUNT] = {
    [LT_ESBUS_BREAK] = {1, 1},
    [LT_ESBUS_ADDRESS] = {2, 2},
    [LT_ESBUS_CHARACTER] = {1, 1},
    [LT_ESBUS_GROUP_ASSIGN] = {1, 2},
    [LT_ESBUS_BLOCK] = {1, LT_ESBUS_MAX_BLOCK},
    [LT_ESBUS_BARE_BLOCK] = {3, LT_ESBUS_MAX_BLOCK},
    [LT_ESBUS_ESCAPED] = {1, SIZE_MAX},
    [LT_ESBUS_FRAGMENT] = {1, SIZE_MAX},
};

static LtEsbusElement element_of(const LtCarrier *carrier) {
    const LtStored *stored = carrier->packet;
    LtEsbusElement element = {.length = stored->length, .time = carrier->start};
    for (size_t i = 0; i < MIN(stored->length, sizeof element.head); i++)
        element.head[i] = stored->data[i];
    if (stored->kind < LT_ESBUS_KIND_COUNT && stored->length >= lengths[stored->kind].least &&
        stored->length <= lengths[stored->kind].most)
        element.kind = stored->kind;
    if (element.kind != LT_ESBUS_SUMMARY)
        element.hint = lt_esbus_hint_decode(stored->hint, stored->hint_length);
    return element;
}

static LtEsbusBlock block_of(const LtEsbusElement *element, const uint8_t *data) {
    LtEsbusBlock block = {.count_at =
                              element->kind == LT_ESBUS_BLOCK ? 1 : lt_esbus_bare_count_offset(data, element->length)};
    if (element->length <= block.count_at)
        return block;
    const uint8_t *count = data + block.count_at;
    size_t after_count = element->length - block.count_at - 1;
    block.whole = after_count > lt_esbus_data_length(*count);
    block.data_length = after_count - block.whole;
    block.good = after_count == lt_esbus_data_length(*count) + 1 &&
                 lt_esbus_checksum(count, 1 + block.data_length) == count[1 + block.data_length];
    return block;
}

LtEsbusReading lt_esbus_read(const LtCarrier *carrier) {
    LtEsbusReading reading = {.carrier = carrier, .data = carrier->packet->data, .element = element_of(carrier)};
    if (lt_esbus_is_block(&reading))
        reading.block = block_of(&reading.element, reading.data);
    return reading;
}

/* A packet that calls for an answer. */
typedef struct {
    uint32_t frame;
    LtEsbusRequest kind;
    LtTime end, uncertainty;
    uint8_t assignment;
    bool damaged;
    bool missed; /* its wait has ended, though a late answer may still come */
} Request;

/* What is open between the controller and one address. */
typedef struct {
    uint64_t key;
    uint32_t gaps; /* of the link, when this was last brought up to date */
    Request request;
    LtTime last_poll;
    LtEsbusBlockFate last_block[2]; /* to the tributary, and from it */
    bool lone_device;
    LtEsbusHistory history;
} Exchange;

typedef struct {
    uint32_t gaps;
    LtEsbusAnswerCount answers;
    bool heard;
} Link;

struct LtEsbusExchanges {
    GHashTable *by_address; /* of Exchange, by its key */
    GHashTable *links;      /* of Link, by its number */
};

LtEsbusExchanges *lt_esbus_exchanges_new(void) {
    LtEsbusExchanges *exchanges = g_new(LtEsbusExchanges, 1);
    exchanges->by_address = g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, g_free);
    exchanges->links = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    return exchanges;
}

void lt_esbus_exchanges_free(LtEsbusExchanges *exchanges) {
    g_hash_table_unref(exchanges->by_address);
    g_hash_table_unref(exchanges->links);
    g_free(exchanges);
}

static Link *link_of(LtEsbusExchanges *exchanges, const LtCarrier *carrier) {
    Link *link = g_hash_table_lookup(exchanges->links, GUINT_TO_POINTER(carrier->link_id));
    if (!link) {
        link = g_new0(Link, 1);
        g_hash_table_insert(exchanges->links, GUINT_TO_POINTER(carrier->link_id), link);
    }
    return link;
}

static Exchange *exchange_with(LtEsbusExchanges *exchanges, const LtCarrier *carrier, uint16_t address) {
    uint64_t key = (uint64_t)carrier->link_id << 16 | address;
    uint32_t gaps = link_of(exchanges, carrier)->gaps;
    Exchange *exchange = g_hash_table_lookup(exchanges->by_address, &key);
    if (!exchange) {
        exchange = g_new(Exchange, 1);
        *exchange = (Exchange){key, gaps, .last_poll = LT_NO_TIME};
        g_hash_table_insert(exchanges->by_address, &exchange->key, exchange);
    } else if (exchange->gaps != gaps) {
        *exchange = (Exchange){key, gaps, .last_poll = LT_NO_TIME, .lone_device = exchange->lone_device,
                               .history = exchange->history};
        lt_esbus_follow_gap(&exchange->history);
    }
    return exchange;
}

static LtEsbusRequest request_made(const LtEsbusReading *reading) {
    const LtEsbusElement *element = &reading->element;
    if (lt_esbus_is_block(reading))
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

static void link_miss(LtEsbusExchanges *exchanges, const LtEsbusReading *reading, LtEsbusLinks *links) {
    const LtEsbusHint *hint = &reading->element.hint;
    Exchange *exchange = exchange_with(exchanges, reading->carrier, hint->missed);
    Request *request = &exchange->request;
    if (hint->miss == LT_ESBUS_MISS_CERTAIN && hint->missed_request == LT_ESBUS_REQUEST_POLL)
        links->cause.since = lt_esbus_follow_miss(&exchange->history);
    if (!is_open(request, hint->missed_request) || request->missed)
        return;
    links->unanswered = request->frame;
    request->missed = true;
}

static void link_answer(const LtEsbusReading *reading, Exchange *exchange, LtEsbusLinks *links) {
    const LtCarrier *carrier = reading->carrier;
    const Request *request = &exchange->request;
    uint8_t character = lt_element_character(&reading->element);

    links->request = request->frame;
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
    if (request->kind == LT_ESBUS_REQUEST_TEN && reading->block.good) {
        links->shows_lone_device = !exchange->lone_device && lt_esbus_is_group(reading->element.hint.tributary);
        exchange->lone_device = true;
    }
    exchange->request.frame = 0;
}

static bool is_damaged(const LtEsbusReading *reading) {
    return lt_esbus_is_block(reading) &&
           (!reading->block.good || reading->element.hint.gap || reading->carrier->packet->line_error);
}

static void open_request(const LtEsbusReading *reading, Exchange *exchange, LtEsbusLinks *links, LtEsbusRequest kind) {
    const LtCarrier *carrier = reading->carrier;
    const LtEsbusElement *element = &reading->element;
    exchange->request =
        (Request){reading->carrier->number, kind, carrier->end, carrier->packet->uncertainty, 0, is_damaged(reading)};

    if (kind == LT_ESBUS_REQUEST_POLL && carrier->packet->link.timed) {
        if (exchange->last_poll != LT_NO_TIME)
            links->interval = lt_poll_interval(exchange->last_poll, carrier->start);
        exchange->last_poll = carrier->start;
    } else if (kind == LT_ESBUS_REQUEST_GROUP_ASSIGN && element->length == 2) {
        exchange->request.assignment = links->assignment = reading->data[1];
        links->assigns = lt_esbus_is_one_sided(reading);
    } else if (lt_esbus_is_block(reading)) {
        LtEsbusBlockFate *fate = &exchange->last_block[element->hint.from_tributary];
        bool answer_due = !lt_esbus_is_one_sided(reading) && !lt_esbus_is_group(element->hint.tributary);
        links->last_block = (uint8_t)*fate;
        links->other_refused = exchange->last_block[!element->hint.from_tributary] == ESBUS_BLOCK_REFUSED;
        *fate = answer_due ? ESBUS_BLOCK_UNANSWERED : ESBUS_BLOCK_TAKEN;
    }
}

LtEsbusLinks lt_esbus_pair(LtEsbusExchanges *exchanges, const LtEsbusReading *reading) {
    const LtEsbusHint *hint = &reading->element.hint;
    Link *link = link_of(exchanges, reading->carrier);
    LtEsbusLinks links = {.interval = LT_NO_TIME, .opens_link = !link->heard};
    link->heard = true;
    link->gaps += reading->carrier->after_gap;
    if (hint->miss)
        link_miss(exchanges, reading, &links);
    if (reading->element.kind == LT_ESBUS_BREAK)
        return links;

    Exchange *exchange = exchange_with(exchanges, reading->carrier, hint->tributary);
    if (hint->answers && is_open(&exchange->request, hint->answers))
        link_answer(reading, exchange, &links);
    uint32_t before_miss = links.cause.since;
    links.cause = lt_esbus_follow_answer(&exchange->history, &link->answers, &reading->element,
                                         reading->carrier->packet->line_error, links.request);
    links.cause.since = MAX(links.cause.since, before_miss);
    LtEsbusRequest request = request_made(reading);
    links.calls_for_answer = request != LT_ESBUS_REQUEST_NONE;
    if (request)
        open_request(reading, exchange, &links, request);
    links.lone_device =
        exchange->lone_device && lt_esbus_is_group(hint->tributary) && hint->tributary != LT_ESBUS_ALL_CALL;
    return links;
}

void lt_esbus_pair_summary(LtEsbusExchanges *exchanges, const LtCarrier *carrier, const LtSummary *summary) {
    Link *link = link_of(exchanges, carrier);
    link->gaps += carrier->after_gap;
    for (const LtTally *tally = summary->tallies; tally < summary->tallies + summary->tally_count; tally++) {
        if (!tally->polls)
            continue;
        Exchange *exchange = exchange_with(exchanges, carrier, (uint16_t)tally->address);
        lt_esbus_follow_tally(&exchange->history, &link->answers, tally);
        exchange->request.frame = 0;
        exchange->last_poll = summary->time + (LtTime)tally->last_poll * LT_MICROSECOND;
    }
}
