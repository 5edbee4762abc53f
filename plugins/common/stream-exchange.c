/* SPDX-License-Identifier: GPL-2.0-or-later
 * Runs the exchange engine on the first pass, keeps what it finds, and shows that on every pass. */
#include "plugins/common/health.h"
#include "plugins/common/info.h"
#include "plugins/common/stream-names.h"
#include "plugins/common/stream-tables.h"

enum { RESPONSE_TO, RESPONSE_IN, RESPONSE_TIME, ACK_TO, ACK_IN, ACK_TIME, UNANSWERED, FIELD_COUNT };
enum { FINDING = UINT8_MAX };

/* What all findings with the same text have in common. */
typedef struct {
    const char *text, *row;
    uint16_t fault;
    uint8_t cause;
    bool has_request, in_info, unanswered, suspected, doubtful;
} Wording;

typedef struct {
    uint8_t kind; /* FINDING */
    uint8_t culprit;
    uint16_t command;
    uint32_t frame, subject, operand; /* of the request that it is about */
    uint32_t wording;
} Finding;

/* A message has those from its outcome's first_item up to the next message's. */
typedef union {
    Finding finding;
    LtRouteEvent route;
} Item;

struct LtExchanges {
    LtSettings settings;
    LtObserver observer;
    int fields[FIELD_COUNT];
    expert_field *experts;
    GPtrArray *links;    /* of LtExchange */
    GHashTable *routers; /* by server id */
    LtGivenNames *given; /* NULL unless the protocol is a router's */
    LtChunks items, wordings;
    wmem_map_t *wording_ids; /* one more than the place */
    bool keeps_routes;       /* every one of the message in hand, even if it changes nothing */
    bool tapped;
};

static unsigned hash_wording(const void *wording) {
    return g_str_hash(((const Wording *)wording)->text);
}

static gboolean same_wording(const void *left, const void *right) {
    const Wording *a = left, *b = right;
    return a->fault == b->fault && a->has_request == b->has_request && a->in_info == b->in_info &&
           a->unanswered == b->unanswered && a->cause == b->cause && a->suspected == b->suspected &&
           a->doubtful == b->doubtful && strcmp(a->text, b->text) == 0 && g_strcmp0(a->row, b->row) == 0;
}

static uint32_t wording_of(LtExchanges *exchanges, const LtReport *report) {
    Wording wording = {report->text,       report->row,           (uint16_t)report->fault,
                       report->cause,      report->about != NULL, report->in_info,
                       report->unanswered, report->suspected,     report->doubtful};
    uint32_t id = GPOINTER_TO_UINT(wmem_map_lookup(exchanges->wording_ids, &wording));
    if (!id) {
        wording.text = wmem_strdup(wmem_file_scope(), wording.text);
        wording.row = wording.row ? wmem_strdup(wmem_file_scope(), wording.row) : NULL;
        Wording *kept = lt_chunks_add(&exchanges->wordings);
        *kept = wording;
        id = exchanges->wordings.count;
        wmem_map_insert(exchanges->wording_ids, kept, GUINT_TO_POINTER(id));
    }
    return id - 1;
}

static void keep_finding(void *self, const LtExchange *exchange G_GNUC_UNUSED, const LtReport *report) {
    LtExchanges *exchanges = self;
    static const LtRequest none;
    const LtRequest *about = report->about ? report->about : &none;
    ((Item *)lt_chunks_add(&exchanges->items))->finding =
        (Finding){FINDING,        (uint8_t)report->culprit,     about->command, about->frame, about->subject,
                  about->operand, wording_of(exchanges, report)};
}

/* A dump that is sent again and again would fill memory. So unless a table is open, as in tshark it is from the start,
 * the entries after a message's first are kept only if they change something. */
static void keep_route(void *self, const LtRouteEvent *event, bool changed) {
    LtExchanges *exchanges = self;
    bool shows_in_table = event->kind >= LT_ROUTE_ASSUMED_TAKE && event->kind <= LT_ROUTE_REFUSAL;
    if (shows_in_table && (changed || exchanges->keeps_routes)) {
        ((Item *)lt_chunks_add(&exchanges->items))->route = *event;
        exchanges->keeps_routes = exchanges->tapped;
    }
}

void lt_exchanges_add_link(LtStream *stream, LtStreamLink *link) {
    LtExchanges *exchanges = stream->exchanges;
    LtRouter *router = g_hash_table_lookup(exchanges->routers, GUINT_TO_POINTER(link->server_id));
    if (!router) {
        router = lt_router_new(true);
        if (exchanges->given)
            lt_given_names_apply(exchanges->given, router->names);
        g_hash_table_insert(exchanges->routers, GUINT_TO_POINTER(link->server_id), router);
    }
    link->exchange = lt_exchange_new(&exchanges->observer, router, link->names);
    link->state = link->exchange->state;
    g_ptr_array_add(exchanges->links, link->exchange);
}

void lt_exchanges_step(LtStream *stream, LtPdu *pdu) {
    LtExchanges *exchanges = stream->exchanges;
    const LtStreamLink *link = pdu->link;
    exchanges->tapped = have_tap_listener(stream->tap);
    pdu->labels = (LtLabels){link->exchange->router->names, pdu->index};
    pdu->parsed = pdu->first_pass ? exchanges->observer.parsed : NULL;
    if (!pdu->first_pass) {
        pdu->outcome = lt_chunks_at(&stream->outcomes, pdu->index);
        return;
    }
    LtMessage message = {.bytes = pdu->bytes,
                         .length = pdu->length,
                         .kind = pdu->kind,
                         .sound = pdu->sound,
                         .line = pdu->line,
                         .frame = pdu->pinfo->num,
                         .index = pdu->index,
                         .tap = link->tap,
                         .timed = link->timed,
                         .tcp = link->tcp,
                         .start = pdu->start,
                         .end = pdu->end,
                         .uncertainty = pdu->uncertainty,
                         .word_time = pdu->word_time,
                         .latency = pdu->latency,
                         .other_side_heard = pdu->other_side_heard,
                         .after_gap = pdu->after_gap,
                         .opening = pdu->opening,
                         .cut_off = pdu->cut_off,
                         .overtaken_at = pdu->overtaken_at};
    LtOutcome *outcome = lt_chunks_add(&stream->outcomes);
    outcome->first_item = exchanges->items.count;
    exchanges->keeps_routes = true;
    lt_exchange_step(link->exchange, &message, outcome);
    pdu->outcome = outcome;
}

static const char *name_of(const LtPdu *pdu, LtLine line) {
    return pdu->link->names[pdu->outcome->swapped ? lt_other_line(line) : line];
}

static void show_links(const int *fields, const LtPdu *pdu) {
    const LtOutcome *outcome = pdu->outcome;
    if (outcome->ack)
        lt_add_number(pdu->tree, fields[outcome->is_ack ? ACK_TO : ACK_IN], pdu->tvb, outcome->ack);
    if (outcome->is_ack && pdu->link->timed)
        lt_add_time(pdu->tree, fields[ACK_TIME], pdu->tvb, outcome->time);
    if (outcome->response_in)
        lt_add_number(pdu->tree, fields[RESPONSE_IN], pdu->tvb, outcome->response_in);
    if (outcome->response_to)
        lt_add_number(pdu->tree, fields[RESPONSE_TO], pdu->tvb, outcome->response_to);
    if (outcome->response_to && pdu->link->timed)
        lt_add_time(pdu->tree, fields[RESPONSE_TIME], pdu->tvb, outcome->time);
}

static bool is_fault(const LtRules *rules, size_t fault) {
    const LtFault *row =
        fault < rules->fault_count ? &rules->faults[fault] : &lt_router_faults[fault - rules->fault_count];
    return row->severity >= LT_SEVERITY_WARNING;
}

/* The element's own text goes into Info first, so that the remark can stand before or after it. */
static void remark(const LtPdu *pdu, bool fault, const char *text) {
    if (pdu->info->length) {
        col_append_sep_str(pdu->pinfo->cinfo, COL_INFO, "; ", pdu->info->text);
        proto_item_append_text(pdu->item, ": %s", pdu->info->text);
        lt_text_clear(pdu->info);
    }
    lt_info_remark(pdu->pinfo, fault, text);
}

static void show_finding(const LtStream *stream, const LtPdu *pdu, const Finding *finding, const Wording *wording) {
    const LtExchanges *exchanges = stream->exchanges;
    const LtField *unanswered = stream->type->unanswered;
    const LtRequest about = {finding->command, finding->subject, finding->operand, .frame = finding->frame};
    const char *device = name_of(pdu, finding->culprit);
    LtText text;
    lt_text_clear(&text);
    lt_rules_write(stream->protocol->rules, &text, wording->text, wording->has_request ? &about : NULL, pdu->labels);
    if (wording->unanswered && unanswered && pdu->tree)
        lt_add_number(pdu->tree, exchanges->fields[UNANSWERED], pdu->tvb,
                      unanswered->type == FT_FRAMENUM ? finding->frame : finding->command);
    (wording->suspected ? lt_flag_suspected : lt_flag_caused)(pdu->pinfo, pdu->item,
                                                              &exchanges->experts[wording->fault], device,
                                                              lt_router_faults[wording->cause].word, text.text);
    if (wording->in_info && pdu->info)
        remark(pdu, is_fault(stream->protocol->rules, wording->fault), text.text);
    if (exchanges->tapped && wording->row)
        lt_stream_count(stream, pdu, (LtTableEvent){LT_EVENT_ERROR, .device = device, .what = wording->row});
    if (exchanges->tapped && wording->unanswered)
        lt_stream_count(stream, pdu, (LtTableEvent){LT_EVENT_UNANSWERED, finding->command});
}

static void count_route(const LtStream *stream, const LtPdu *pdu, const LtRouteEvent *route) {
    const LtRouteOrigin origin = {pdu->labels, name_of(pdu, route->controller), pdu->pinfo->num, pdu->start,
                                  pdu->overtaken_at};
    lt_stream_count(stream, pdu, (LtTableEvent){LT_EVENT_ROUTE, .route = route, .origin = origin});
}

/* Returns whether it has left any for the other round. What concerns the message itself comes before the waits that
 * it ends. */
static bool show_items(const LtStream *stream, const LtPdu *pdu, bool waits) {
    const LtExchanges *exchanges = stream->exchanges;
    bool last = pdu->index + 1 == stream->outcomes.count, left = false;
    uint32_t end =
        last ? exchanges->items.count : ((LtOutcome *)lt_chunks_at(&stream->outcomes, pdu->index + 1))->first_item;
    for (uint32_t at = pdu->outcome->first_item; at < end; at++) {
        const Item *item = lt_chunks_at(&exchanges->items, at);
        if (item->finding.kind == FINDING) {
            const Wording *wording = lt_chunks_at(&exchanges->wordings, item->finding.wording);
            if (wording->doubtful && pdu->outcome->cleared)
                continue;
            if (wording->unanswered == waits)
                show_finding(stream, pdu, &item->finding, wording);
            else
                left = true;
        } else if (exchanges->tapped && !waits) {
            count_route(stream, pdu, &item->route);
        }
    }
    return left;
}

void lt_exchanges_show(const LtStream *stream, const LtPdu *pdu) {
    const LtOutcome *outcome = pdu->outcome;
    if (pdu->tree)
        show_links(stream->exchanges->fields, pdu);
    if (stream->exchanges->tapped && outcome->is_request)
        lt_stream_count(stream, pdu, (LtTableEvent){LT_EVENT_REQUEST, outcome->command});
    if (stream->exchanges->tapped && outcome->first_reply)
        lt_stream_count(stream, pdu,
                        (LtTableEvent){LT_EVENT_REPLY, outcome->request_command, outcome->time, .late = outcome->late});
    if (show_items(stream, pdu, false))
        show_items(stream, pdu, true);
}

static LtBool end_capture(wmem_allocator_t *scope G_GNUC_UNUSED, wmem_cb_event_t event G_GNUC_UNUSED, void *self) {
    LtExchanges *exchanges = self;
    g_ptr_array_set_size(exchanges->links, 0);
    g_hash_table_remove_all(exchanges->routers);
    return false;
}

void lt_exchanges_start_capture(LtStream *stream) {
    LtExchanges *exchanges = stream->exchanges;
    exchanges->items = (LtChunks){.item_size = sizeof(Item)};
    exchanges->wordings = (LtChunks){.item_size = sizeof(Wording)};
    exchanges->wording_ids = wmem_map_new(wmem_file_scope(), hash_wording, same_wording);
    wmem_register_callback(wmem_file_scope(), end_capture, exchanges);
    if (exchanges->given)
        lt_given_names_load(exchanges->given);
}

static void register_fields(const LtStream *stream) {
    LtField rows[FIELD_COUNT] = {
        [RESPONSE_TO] = {".response_to", "Response to", FT_FRAMENUM, .strings = FRAMENUM_TYPE(FT_FRAMENUM_REQUEST),
                         .blurb = "The request that this answers"},
        [RESPONSE_IN] = {".response_in", "Response in", FT_FRAMENUM, .strings = FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE),
                         .blurb = "The first answer to this request"},
        [RESPONSE_TIME] = {".time", "Response time", FT_RELATIVE_TIME,
                           .blurb = "From the end of the request to the start of this"},
        [ACK_TO] = {".ack_to", "Answers the message in", FT_FRAMENUM, .strings = FRAMENUM_TYPE(FT_FRAMENUM_ACK),
                    .blurb = "The message that this ACK or NAK is for"},
        [ACK_IN] = {".ack_in", "ACK or NAK in", FT_FRAMENUM, .blurb = "The link's answer to this message"},
        [ACK_TIME] = {".ack_time", "Time to ACK or NAK", FT_RELATIVE_TIME,
                      .blurb = "From the end of the message to the start of this"},
    };
    for (size_t row = 0; row < UNANSWERED; row++)
        if (row < ACK_TO ? stream->protocol->rules->pairing == LT_PAIR_NONE : !stream->type->link_acks)
            rows[row].name = NULL;
    if (stream->type->unanswered)
        rows[UNANSWERED] = *stream->type->unanswered;
    lt_register_fields(stream->proto, rows, stream->exchanges->fields, FIELD_COUNT);
}

LtSettings *lt_stream_settings(const LtStream *stream) {
    return &stream->exchanges->settings;
}

void lt_exchanges_register(LtStream *stream) {
    const LtRules *rules = stream->protocol->rules;
    LtExchanges *exchanges = stream->exchanges = wmem_new(wmem_epan_scope(), LtExchanges);
    *exchanges = (LtExchanges){
        .settings = rules->defaults,
        .observer = {.protocol = stream->protocol,
                     .settings = &exchanges->settings,
                     .parsed = wmem_alloc(wmem_epan_scope(), MAX(rules->parsed_size, 1)),
                     .history = true,
                     .report = keep_finding,
                     .route = keep_route,
                     .self = exchanges},
        .experts = wmem_alloc_array(wmem_epan_scope(), expert_field, rules->fault_count + LT_ROUTER_FAULT_COUNT),
        .links = g_ptr_array_new_with_free_func((GDestroyNotify)lt_exchange_free),
        .routers = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)lt_router_free),
    };
    register_fields(stream);
    lt_register_faults(stream->proto, rules->faults, exchanges->experts, rules->fault_count);
    if (rules->routes)
        lt_register_faults(stream->proto, lt_router_faults, exchanges->experts + rules->fault_count,
                           LT_ROUTER_FAULT_COUNT);
    if (rules->routes)
        exchanges->given = lt_given_names_register(stream->protocol->name, stream->preferences, exchanges->routers);
    lt_stream_register_tables(stream);
    const char *preference = stream->type->timeout_preference;
    if (rules->pairing != LT_PAIR_NONE)
        prefs_register_uint_preference(stream->preferences, preference ? preference : "timeout", "Time-out (ms)",
                                       "How long a request may wait before it is flagged as unanswered", 10,
                                       &exchanges->settings.timeout_ms);
}
