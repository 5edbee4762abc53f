/* SPDX-License-Identifier: GPL-2.0-or-later
 * The steps that every protocol's rules are built from: links, time-outs, findings and routes. */
#include "capture/core/exchange.h"

LtRouter *lt_router_new(bool history) {
    LtRouter *router = g_new0(LtRouter, 1);
    router->names = lt_names_new(history);
    return router;
}

void lt_router_free(LtRouter *router) {
    lt_crosspoints_clear(&router->crosspoints);
    g_free(router->causes.takes);
    lt_names_free(router->names);
    g_free(router);
}

LtExchange *lt_exchange_new(const LtObserver *observer, LtRouter *router, const char *const names[LT_LINE_COUNT]) {
    const LtRules *rules = observer->protocol->rules;
    LtExchange *exchange = g_new(LtExchange, 1);
    *exchange = (LtExchange){.labels = {router->names},
                             .parsed = observer->parsed,
                             .state = g_malloc0(MAX(rules->state_size, 1)),
                             .router = router,
                             .rules = rules,
                             .observer = observer,
                             .names = names,
                             .connection = ++router->causes.connections};
    return exchange;
}

void lt_exchange_free(LtExchange *exchange) {
    for (LtLine line = 0; line < LT_LINE_COUNT; line++) {
        lt_queue_free(&exchange->senders[line].waiting);
        lt_queue_free(&exchange->senders[line].settled);
        lt_queue_free(&exchange->senders[line].unacked);
    }
    if (exchange->rules->clear_state)
        exchange->rules->clear_state(exchange->state);
    g_free(exchange->state);
    g_free(exchange);
}

void lt_exchange_forget(LtExchange *exchange, LtLine line) {
    lt_queue_clear(&exchange->senders[line].waiting);
    lt_queue_clear(&exchange->senders[line].settled);
    lt_queue_clear(&exchange->senders[line].unacked);
}

void lt_exchange_stamp(const LtExchange *exchange, LtRequest *request) {
    const LtMessage *message = exchange->message;
    request->frame = message->frame;
    request->since = request->since ? request->since : message->frame;
    request->index = message->index;
    request->end = message->end;
    request->uncertainty = message->uncertainty;
    request->outcome = exchange->observer->history ? exchange->outcome : NULL;
}

LtRequest *lt_exchange_enqueue(const LtExchange *exchange, LtQueue *queue, LtRequest request) {
    lt_exchange_stamp(exchange, &request);
    return lt_queue_put(queue, &request);
}

static LtSender *other_end(LtExchange *exchange) {
    return &exchange->senders[lt_other_line(exchange->message->line)];
}

static void link_to(const LtExchange *exchange, const LtRequest *request) {
    exchange->outcome->time = MAX(exchange->message->start - request->end, 0);
    exchange->outcome->request_command = request->command;
}

void lt_exchange_answer(LtExchange *exchange, LtRequest *request) {
    link_to(exchange, request);
    exchange->outcome->response_to = request->frame;
    exchange->outcome->first_reply = request->outcome ? !request->outcome->response_in : !request->answered;
    if (request->outcome && !request->outcome->response_in)
        request->outcome->response_in = exchange->message->frame;
    exchange->outcome->late = request->missed && !request->answered;
    request->answered = true;
    LtRequest *unacked = lt_queue_find(&other_end(exchange)->unacked, request->index);
    if (unacked)
        unacked->answered = true;
}

LtRequest lt_exchange_acknowledge(LtExchange *exchange) {
    LtSender *sender = other_end(exchange);
    LtRequest sent = lt_queue_take(&sender->unacked, 0);
    link_to(exchange, &sent);
    exchange->outcome->is_ack = true;
    exchange->outcome->ack = sender->acked = sent.frame;
    if (sent.outcome)
        sent.outcome->ack = exchange->message->frame;
    return sent;
}

void lt_exchange_progress(LtExchange *exchange, uint32_t index) {
    LtRequest *progress = &other_end(exchange)->progress;
    progress->index = index;
    progress->end = exchange->message->end;
    progress->uncertainty = exchange->message->uncertainty;
}

bool lt_exchange_is_late(const LtExchange *exchange, const LtSender *sender, const LtRequest *request) {
    LtTime timeout = lt_exchange_timeout(exchange);
    return lt_request_overdue(request, exchange->message, timeout) &&
           (request->index < sender->progress.index ||
            lt_request_overdue(&sender->progress, exchange->message, timeout));
}

void lt_exchange_excuse(LtExchange *exchange) {
    const LtQueue *waiting = &other_end(exchange)->waiting;
    for (uint32_t position = 0; position < waiting->count; position++)
        lt_queue_at(waiting, position)->owed = false;
}

static LtReport draft_miss(const LtExchange *exchange, LtLine line, const LtRequest *request, unsigned fault,
                           const char *text) {
    LtReport report = lt_exchange_draft(exchange, fault, lt_other_line(line),
                                        text ? text : "Packet " LT_ITS_PACKET " is unanswered: " LT_ITS_TEXT);
    report.about = request;
    report.unanswered = true;
    return report;
}

void lt_exchange_miss(LtExchange *exchange, LtLine line, LtRequest *request, unsigned fault, const char *text) {
    if (!exchange->message->other_side_heard)
        return;
    request->missed = true;
    if (request->outcome)
        request->outcome->unanswered = true;
    /* lt_exchange_advance named the next packet as the one that shows it. If a later one does, that is news. */
    if (request->announced && exchange->just_advanced)
        return;
    LtReport report = draft_miss(exchange, line, request, fault, text);
    lt_exchange_report(exchange, &report);
}

void lt_exchange_advance(LtExchange *exchange, LtTime now) {
    LtMessage silence = {.timed = true, .start = now};
    exchange->message = &silence;
    for (LtLine line = 0; line < LT_LINE_COUNT && lt_exchange_timeout(exchange); line++) {
        const LtSender *sender = &exchange->senders[line];
        for (uint32_t position = 0; position < sender->waiting.count; position++) {
            LtRequest *request = lt_queue_at(&sender->waiting, position);
            if (!request->owed || request->announced || !lt_exchange_is_late(exchange, sender, request))
                continue;
            request->announced = exchange->just_advanced = true;
            LtReport report = draft_miss(exchange, line, request, LT_FAULT_NO_REPLY, NULL);
            lt_exchange_report(exchange, &report);
        }
    }
    exchange->message = NULL;
}

const LtRequest *lt_exchange_oldest_owed(const LtExchange *exchange, LtLine *line) {
    for (*line = 0; *line < LT_LINE_COUNT; (*line)++) {
        const LtQueue *waiting = &exchange->senders[*line].waiting;
        for (uint32_t position = 0; position < waiting->count; position++)
            if (lt_queue_at(waiting, position)->owed)
                return lt_queue_at(waiting, position);
    }
    return NULL;
}

LtReport lt_exchange_draft(const LtExchange *exchange, unsigned fault, LtLine culprit, const char *text) {
    const LtFault *row = lt_rules_fault(exchange->rules, fault);
    bool warning = row->severity >= LT_SEVERITY_WARNING;
    return (LtReport){fault, culprit, text, .row = warning ? row->summary : NULL, .in_info = warning};
}

void lt_exchange_report(LtExchange *exchange, const LtReport *report) {
    const LtObserver *observer = exchange->observer;
    const LtRules *rules = exchange->rules;
    g_return_if_fail(report->fault < rules->fault_count + LT_ROUTER_FAULT_COUNT &&
                     lt_rules_fault(rules, report->fault)->name);
    bool warning = lt_rules_fault(rules, report->fault)->severity >= LT_SEVERITY_WARNING;
    LtReport explained = *report;
    if (warning && rules->routes && !report->cause)
        lt_causes_explain(exchange, &explained);
    if (warning || observer->history)
        observer->report(observer->self, exchange, &explained);
}

void lt_exchange_doubt(LtExchange *exchange, LtReport report, LtRequest *about) {
    about->doubted = exchange->observer->history ? exchange->outcome : NULL;
    report.about = about;
    report.doubtful = true;
    lt_exchange_report(exchange, &report);
}

void lt_exchange_clear(LtRequest *about) {
    if (about->doubted)
        about->doubted->cleared = true;
    about->doubted = NULL;
}

G_GNUC_PRINTF(5, 0)
static void flag(LtExchange *exchange, unsigned fault, LtLine culprit, const LtRequest *about, const char *format,
                 va_list arguments) {
    char text[2 * LT_TEXT_SIZE];
    g_vsnprintf(text, sizeof text, format, arguments);
    LtReport report = lt_exchange_draft(exchange, fault, culprit, text);
    report.about = about;
    lt_exchange_report(exchange, &report);
}

void lt_exchange_flag(LtExchange *exchange, unsigned fault, LtLine culprit, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    flag(exchange, fault, culprit, NULL, format, arguments);
    va_end(arguments);
}

void lt_exchange_flag_about(LtExchange *exchange, unsigned fault, LtLine culprit, const LtRequest *about,
                            const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    flag(exchange, fault, culprit, about, format, arguments);
    va_end(arguments);
}

void lt_exchange_flag_fragment(LtExchange *exchange, bool begins) {
    const LtMessage *message = exchange->message;
    if (message->cut_off)
        lt_exchange_flag(exchange, LT_FAULT_FRAGMENT, message->line, "The capture lacks the rest of this message");
    else if (begins)
        lt_exchange_flag(exchange, LT_FAULT_CUT_SHORT, message->line, "Message cut short");
    else if (message->opening)
        lt_exchange_flag(exchange, LT_FAULT_FRAGMENT, message->line,
                         "Probably the end of a message that began before the capture did");
    else
        lt_exchange_flag(exchange, LT_FAULT_NOISE, message->line, "Bytes outside any message");
}

void lt_rules_write(const LtRules *rules, LtText *text, const char *format, const LtRequest *about, LtLabels labels) {
    for (;; format++) {
        size_t plain = about ? strcspn(format, LT_ITS_PACKET LT_ITS_TEXT) : strlen(format);
        lt_text_part(text, format, plain);
        format += plain;
        if (!about || !*format)
            return;
        if (*format == *LT_ITS_PACKET)
            lt_text_number(text, about->frame);
        else if (rules->describe)
            rules->describe(text, about, labels);
        else
            rules->name_command(text, about->command);
    }
}

void lt_exchange_route(LtExchange *exchange, LtRouteEvent event) {
    const LtMessage *message = exchange->message;
    bool take = event.kind == LT_ROUTE_TAKE || event.kind == LT_ROUTE_ASSUMED_TAKE;
    event.controller = (uint8_t)(take ? message->line : lt_other_line(message->line));
    const LtRouteOrigin origin = {exchange->labels, lt_exchange_name(exchange, event.controller), message->frame,
                                  message->start, message->overtaken_at};
    bool changed = lt_causes_route(exchange, &event, &origin);
    if (exchange->observer->route)
        exchange->observer->route(exchange->observer->self, &event, changed);
}

void lt_exchange_learn(LtExchange *exchange, uint32_t space, uint32_t number, unsigned form, const uint8_t *name,
                       size_t length) {
    const char *old = lt_names_learn_form(exchange->labels, space, number, form, name, length);
    if (!old || exchange->renamed_index == exchange->message->index + 1)
        return;
    exchange->renamed_index = exchange->message->index + 1;
    LtText text = {0};
    lt_text_name(&text, name, MIN(length, LT_NAME_LIMIT));
    lt_exchange_flag(
        exchange, (unsigned)exchange->rules->fault_count + LT_ROUTER_FAULT_RENAMED, LT_LINE_B,
        "The name of number %u has changed from \"%s\" to \"%s\". A controller may still show or ask for the old one",
        number, old, text.text);
}
