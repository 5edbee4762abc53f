/* SPDX-License-Identifier: GPL-2.0-or-later
 * The recorder's judge for every protocol that has rules. */
#include "capture/core/exchange.h"

enum { MOST_LINKS = 16 }; /* past it, the one that has been silent longest is forgotten */

typedef struct {
    uint32_t id;
    LtObserver observer;
    LtExchange *exchange;
    bool begun[LT_LINE_COUNT];
    uint32_t last_packets[LT_LINE_COUNT];
    bool silence_counts;
    uint32_t messages;
} Link;

typedef struct {
    LtJudge judge;
    LtFindingSink sink;
    uint32_t in_hand;    /* the number of the packet */
    uint32_t line_since; /* for a damaged message in hand, the packet before it on its line; or 0 */
    GQueue links;        /* the last to be heard is first */
} Judge;

static void write_sentence(LtText *text, const LtExchange *exchange, const LtReport *report) {
    const char *format = report->sentence ? report->sentence : report->text;
    if (report->unanswered) {
        const char *end = exchange->names[report->culprit];
        /* "Router" loses its capital, and "VTR" does not. */
        lt_text_format(text, "No reply from the %c%s to ", g_ascii_islower(end[1]) ? g_ascii_tolower(*end) : *end,
                       end + 1);
        format = LT_ITS_TEXT;
    } else if (strstr(format, LT_ITS_PACKET)) {
        lt_text_add(text, lt_rules_fault(exchange->rules, report->fault)->summary);
        format = ": " LT_ITS_TEXT;
    }
    lt_rules_write(exchange->rules, text, format, report->about, exchange->labels);
}

static void put_finding(void *self, const LtExchange *exchange, const LtReport *report) {
    const Judge *judge = self;
    LtText text;
    lt_text_clear(&text);
    write_sentence(&text, exchange, report);
    uint32_t packet = exchange->message->frame, since = report->about ? report->about->since : packet;
    /* Damage at the start of a line is taken for a capture that began in mid-message. */
    since = lt_earlier_packet(since, judge->line_since);
    const LtFinding finding = {.fault = lt_rules_fault(exchange->rules, report->fault),
                               .device = lt_exchange_name(exchange, report->culprit),
                               .text = text.text,
                               .packet = packet,
                               .since = lt_earlier_packet(report->since, since)};
    judge->sink.put(judge->sink.self, &finding);
}

/* A take may fail on a protect that was set hours before. */
static void keep_protect(void *self, const LtRouteEvent *event, bool changed) {
    const Judge *judge = self;
    if (changed && (event->kind == LT_ROUTE_PROTECTED || event->kind == LT_ROUTE_UNPROTECTED))
        judge->sink.put(judge->sink.self, &(LtFinding){.packet = judge->in_hand, .since = judge->in_hand});
}

static void free_link(void *data) {
    Link *link = data;
    LtRouter *router = link->exchange->router;
    lt_exchange_free(link->exchange);
    lt_router_free(router);
    g_free(link->observer.parsed);
    g_free(link);
}

static Link *link_of(Judge *judge, const LtCarrier *carrier, const LtProtocol *protocol) {
    for (GList *at = judge->links.head; at; at = at->next) {
        Link *link = at->data;
        if (link->id == carrier->link_id && link->observer.protocol == protocol) {
            g_queue_unlink(&judge->links, at);
            g_queue_push_head_link(&judge->links, at);
            return link;
        }
    }
    if (judge->links.length == MOST_LINKS)
        free_link(g_queue_pop_tail(&judge->links));
    Link *link = g_new(Link, 1);
    *link = (Link){.id = carrier->link_id,
                   .observer = {.protocol = protocol,
                                .settings = &protocol->rules->defaults,
                                .parsed = g_malloc(protocol->rules->parsed_size),
                                .report = put_finding,
                                .route = keep_protect,
                                .self = judge}};
    link->exchange = lt_exchange_new(&link->observer, lt_router_new(false), protocol->ends);
    g_queue_push_head(&judge->links, link);
    return link;
}

static void take(LtJudge *self, const LtCarrier *carrier) {
    const LtProtocol *protocol = lt_protocol(carrier->packet->link.protocol);
    if (!protocol || !protocol->rules || !carrier->packet->length)
        return;
    Link *link = link_of((Judge *)self, carrier, protocol);
    uint8_t joined[LT_PACKET_MAX_BYTES];
    LtMessage message = lt_message_of(protocol->grammar, carrier, joined);
    ((Judge *)self)->in_hand = carrier->number;
    message.index = link->messages++;
    message.opening = lt_message_opens(link->begun, carrier);
    link->silence_counts = message.timed && message.other_side_heard;
    ((Judge *)self)->line_since = message.sound || message.opening ? 0 : link->last_packets[carrier->packet->line];
    lt_exchange_step(link->exchange, &message, &(LtOutcome){0});
    ((Judge *)self)->line_since = 0;
    link->last_packets[carrier->packet->line] = carrier->number;
}

static void advance(LtJudge *self, LtTime now) {
    for (GList *at = ((Judge *)self)->links.head; at; at = at->next) {
        const Link *link = at->data;
        if (link->silence_counts)
            lt_exchange_advance(link->exchange, now);
    }
}

static bool is_waiting(const LtJudge *self) {
    const GList *latest = ((const Judge *)self)->links.head;
    if (!latest)
        return false;
    const LtExchange *exchange = ((const Link *)latest->data)->exchange;
    LtLine line = LT_LINE_A;
    for (; line < LT_LINE_COUNT; line++)
        if (exchange->senders[line].acked && exchange->senders[line].unacked.count)
            return true;
    return lt_exchange_oldest_owed(exchange, &line) != NULL;
}

static uint32_t recalls(const LtJudge *self) {
    const GList *latest = ((const Judge *)self)->links.head;
    if (!latest)
        return 0;
    const LtExchange *exchange = ((const Link *)latest->data)->exchange;
    LtLine line = LT_LINE_A;
    const LtRequest *owed = lt_exchange_oldest_owed(exchange, &line);
    uint32_t since = lt_earlier_packet(owed ? owed->since : 0, lt_causes_recalls(&exchange->router->causes));
    return lt_earlier_packet(since, exchange->rules->recalls ? exchange->rules->recalls(exchange) : 0);
}

static void free_judge(LtJudge *self) {
    g_queue_clear_full(&((Judge *)self)->links, free_link);
    g_free(self);
}

LtJudge *lt_exchange_judge_new(LtFindingSink sink) {
    Judge *judge = g_new(Judge, 1);
    *judge = (Judge){
        .judge = {.take = take, .advance = advance, .free = free_judge, .is_waiting = is_waiting, .recalls = recalls},
        .sink = sink};
    return &judge->judge;
}
