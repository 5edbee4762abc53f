/* SPDX-License-Identifier: GPL-2.0-or-later
 * Follows each take to its end, hands on the reports that no take explains, and ties symptoms to their causes. */
#include "capture/core/causes-private.h"

#define CAUSE(word, summary)                                                                                           \
    { ".cause." word, LT_GROUP_SEQUENCE, LT_SEVERITY_WARNING, summary, NULL, word }

const LtFault lt_router_faults[LT_ROUTER_FAULT_COUNT] = {
    [LT_CAUSE_CONTENTION] = CAUSE("contention", "Two controllers fight over a destination"),
    [LT_CAUSE_OVERRIDDEN] = CAUSE("overridden", "Something that is not heard undoes takes"),
    [LT_CAUSE_OFFSET] = CAUSE("offset", "Takes land on the wrong number"),
    [LT_CAUSE_OTHER_LEVEL] = CAUSE("other_level", "Takes come back on another level or matrix"),
    [LT_CAUSE_PROTECTED] = CAUSE("protected", "Take fails on a protected destination"),
    [LT_CAUSE_RESTART] = CAUSE("restart", "The router restarted"),
    [LT_ROUTER_FAULT_RENAMED] = {".name_changed", LT_GROUP_SEQUENCE, LT_SEVERITY_NOTE, "A name has changed"},
};

/* How long a router may take to report a take, and other connections to hear of it. */
#define SLOWEST_TAKE (10 * LT_SECOND)
#define SLOWEST_BROADCAST LT_SECOND

static void say_id(LtText *text, const LtExchange *exchange, const char *noun, uint32_t space, LtId id) {
    const char *label = lt_label(exchange->labels, space, id);
    if (label)
        lt_text_add(text, label);
    else if (id & LT_NAMED)
        lt_text_format(text, "no %s", noun);
    else if (exchange->rules->numbers_from_one)
        lt_text_format(text, "%s %u", noun, id);
    else
        lt_text_format(text, "%s %u (panel %u)", noun, id, id + 1);
}

void lt_causes_say_dest(LtText *text, const LtExchange *exchange, const LtDestination *destination) {
    say_id(text, exchange, "dest", lt_name_space(LT_NAMES_OF_DESTS, destination->matrix, LT_NO_ID), destination->dest);
}

void lt_causes_say_source(LtText *text, const LtClue *clue, LtId source) {
    say_id(text, clue->exchange, "source", lt_name_space(LT_NAMES_OF_SOURCES, clue->event->matrix, clue->event->level),
           source);
}

void lt_causes_name(LtExchange *exchange, LtCause cause, LtLine culprit, uint32_t since, const LtText *text) {
    uint32_t *named = &exchange->router->causes.named_index[cause];
    if (*named == exchange->message->index + 1)
        return;
    *named = exchange->message->index + 1;
    LtReport report = lt_exchange_draft(exchange, (unsigned)exchange->rules->fault_count + cause, culprit, text->text);
    report.since = since;
    report.cause = cause;
    lt_exchange_report(exchange, &report);
}

LtRouteWas lt_clue_compare(const LtClue *clue, LtId source) {
    source = lt_route_resolve(clue->event, clue->exchange->labels, LT_NAMES_OF_SOURCES, source);
    if (source == clue->source)
        return LT_ROUTE_WAS_SAME;
    bool comparable = !((source ^ clue->source) & LT_NAMED) || source == LT_NO_ID || clue->source == LT_NO_ID;
    return comparable ? LT_ROUTE_WAS_OTHER : LT_ROUTE_WAS_UNKNOWN;
}

LtTake *lt_clue_take(const LtClue *clue, uint32_t number) {
    LtTake *take;
    for (int tries = 0; tries < LT_TAKES_SEARCHED && (take = lt_take_numbered(clue->causes, number)); tries++) {
        if (take->levels & clue->levels)
            return take;
        number = take->earlier;
    }
    return NULL;
}

bool lt_clue_was_asked_for(const LtClue *clue, const LtTake *take) {
    uint32_t request = clue->exchange->outcome->response_to;
    return request && (!take || request != take->frame);
}

static void add_take(const LtClue *clue, const char *controller) {
    LtCauses *causes = clue->causes;
    const LtExchange *exchange = clue->exchange;
    uint32_t number = ++causes->take_count;
    if (number < LT_TAKES_KEPT && (number & (number - 1)) == 0)
        causes->takes = g_renew(LtTake, causes->takes, 2 * (size_t)number);
    LtTake *take = &causes->takes[number % LT_TAKES_KEPT];
    if (number > LT_TAKES_KEPT && exchange->message->start - take->time < SLOWEST_BROADCAST)
        causes->blind_until = exchange->message->start + SLOWEST_BROADCAST;
    *take = (LtTake){.destination = clue->destination,
                     .source = clue->source,
                     .levels = clue->levels,
                     .number = number,
                     .earlier = clue->destination->last_take,
                     .frame = exchange->message->frame,
                     .index = exchange->message->index,
                     .time = exchange->message->start,
                     .controller = controller,
                     .connection = exchange->connection,
                     .host = exchange->host,
                     .assumed = clue->event->kind == LT_ROUTE_ASSUMED_TAKE};
    clue->destination->last_take = number;
    lt_causes_check_contention(clue, take);
}

/* Returns whether the take has failed because its destination is protected, and says so. */
static bool fail(LtExchange *exchange, LtTake *take) {
    const LtDestination *destination = take->destination;
    if (!(destination->protected_levels & take->levels))
        return false;
    if (take->run)
        return take->fate == LT_TAKE_FAILED;
    take->fate = LT_TAKE_FAILED;
    take->run = 1;
    LtText text = {0};
    lt_text_add(&text, "The take failed because ");
    lt_causes_say_dest(&text, exchange, destination);
    lt_text_add(&text, " is protected or locked. Release it at the panel or controller that holds it");
    lt_causes_name(exchange, LT_CAUSE_PROTECTED, LT_LINE_B, lt_earlier_packet(take->frame, destination->protected_in),
                   &text);
    return true;
}

static void refuse(const LtClue *clue) {
    LtExchange *exchange = clue->exchange;
    LtTake *take = lt_clue_take(clue, clue->destination->last_take);
    for (int tries = 0; take && tries < LT_TAKES_SEARCHED; tries++, take = lt_clue_take(clue, take->earlier)) {
        if (take->fate != LT_TAKE_OPEN || take->connection != exchange->connection ||
            (clue->source != LT_NO_ID && lt_clue_compare(clue, take->source) == LT_ROUTE_WAS_OTHER))
            continue;
        bool arrived = exchange->message->line == LT_LINE_B && !exchange->outcome->is_ack;
        take->fate = arrived ? LT_TAKE_FAILED : LT_TAKE_LOST;
        if (arrived)
            fail(exchange, take);
        return;
    }
}

/* A router may refuse a take, and then say why. */
static void check_protect(const LtClue *clue) {
    LtTake *take = lt_clue_take(clue, clue->destination->last_take);
    if (take && take->fate == LT_TAKE_FAILED && clue->exchange->message->start - take->time <= SLOWEST_BROADCAST)
        fail(clue->exchange, take);
}

static LtRouteWas last_reported(const LtClue *clue) {
    LtRouteWas was = LT_ROUTE_WAS_UNKNOWN;
    const LtCrosspoint *crosspoint = NULL;
    while ((crosspoint = lt_destination_next(clue->destination, crosspoint, clue->levels))) {
        const LtConnection *known =
            crosspoint->now.state == LT_CONNECTION_ASKED ? &crosspoint->before : &crosspoint->now;
        LtRouteWas here = known->state == LT_CONNECTION_REPORTED ? lt_clue_compare(clue, known->source) : was;
        was = MAX(was, here);
    }
    return was;
}

/* Whether a take that was heard is the reason for the report. The oldest that waits for one has then landed. */
static bool land(const LtClue *clue, LtTake *latest) {
    LtTime now = clue->exchange->message->start;
    LtTake *oldest = NULL, *take = latest;
    bool explained = false;
    for (int tries = 0; take && tries < LT_TAKES_SEARCHED; tries++, take = lt_clue_take(clue, take->earlier)) {
        bool landed = take->fate == LT_TAKE_LANDED || take->fate == LT_TAKE_OVERRIDDEN;
        if (take != latest && now - take->time > (landed ? SLOWEST_BROADCAST : SLOWEST_TAKE))
            break;
        if (lt_clue_compare(clue, take->source) == LT_ROUTE_WAS_OTHER)
            continue;
        explained = true;
        if (landed) {
            take->landed_levels |= clue->levels;
            break;
        }
        oldest = take;
    }
    if (oldest) {
        oldest->fate = LT_TAKE_LANDED;
        oldest->landed_levels = clue->levels;
        oldest->landed_on = clue->exchange->connection;
    }
    return explained;
}

static void take_report(LtClue *clue) {
    LtTake *take = lt_clue_take(clue, clue->destination->last_take);
    if (land(clue, take)) {
        clue->causes->outage.kept++;
        return;
    }
    clue->was = last_reported(clue);
    lt_causes_check_restart(clue);
    bool waits = take && take->fate == LT_TAKE_OPEN && take->connection == clue->exchange->connection &&
                 clue->exchange->message->start - take->time <= SLOWEST_TAKE;
    /* A take on all levels leaves alone those that its source lacks. */
    bool sure = waits && (take->levels != UINT64_MAX || clue->levels == UINT64_MAX);
    if (sure && !lt_clue_was_asked_for(clue, take) && fail(clue->exchange, take))
        return;
    if (!lt_causes_check_strays(clue) && clue->was == LT_ROUTE_WAS_OTHER)
        lt_causes_check_override(clue, take);
}

static LtClue clue_of(LtExchange *exchange, const LtRouteEvent *event) {
    LtRouter *router = exchange->router;
    return (LtClue){exchange,
                    &router->causes,
                    event,
                    lt_crosspoints_reach(&router->crosspoints, event, exchange->labels),
                    lt_route_resolve(event, exchange->labels, LT_NAMES_OF_SOURCES, event->source),
                    lt_route_levels(event, exchange->labels)};
}

bool lt_causes_is_anothers(LtExchange *exchange, const LtRouteEvent *report) {
    const LtClue clue = clue_of(exchange, report);
    const LtTake *take = clue.destination ? lt_clue_take(&clue, clue.destination->last_take) : NULL;
    for (int tries = 0; take && tries < LT_TAKES_SEARCHED && exchange->message->start - take->time <= SLOWEST_BROADCAST;
         tries++, take = lt_clue_take(&clue, take->earlier))
        if (take->connection != exchange->connection && lt_clue_compare(&clue, take->source) == LT_ROUTE_WAS_SAME &&
            !(take->destination->protected_levels & take->levels))
            return true;
    return false;
}

bool lt_causes_route(LtExchange *exchange, const LtRouteEvent *event, const LtRouteOrigin *origin) {
    LtRouter *router = exchange->router;
    if (event->kind == LT_ROUTE_RESTART)
        lt_causes_restarted(exchange);
    else if (event->kind == LT_ROUTE_SALVO)
        router->causes.blind_until = origin->time + 2 * SLOWEST_BROADCAST;
    LtClue clue = clue_of(exchange, event);
    bool reports = event->kind == LT_ROUTE_TALLY || event->kind == LT_ROUTE_CONFIRMATION;
    if (clue.destination && reports && !origin->overtaken_at)
        take_report(&clue);
    bool changed = lt_crosspoints_apply(&router->crosspoints, event, origin);
    if (!clue.destination || origin->overtaken_at)
        return changed;
    if (event->kind == LT_ROUTE_TAKE || event->kind == LT_ROUTE_ASSUMED_TAKE)
        add_take(&clue, origin->controller);
    else if (event->kind == LT_ROUTE_REFUSAL)
        refuse(&clue);
    else if (event->kind == LT_ROUTE_PROTECTED)
        check_protect(&clue);
    return changed;
}

void lt_causes_gap(LtExchange *exchange) {
    LtCauses *causes = &exchange->router->causes;
    causes->settled = causes->before_gap = causes->take_count;
    causes->outage.owed_in = 0;
}

/* A rule that has no request at hand gives only the packet. */
static LtTake *take_behind(const LtExchange *exchange, const LtReport *report) {
    const LtCauses *causes = &exchange->router->causes;
    uint32_t frame = report->about ? report->about->frame : report->since;
    LtTake *take;
    for (uint32_t number = causes->take_count; frame && (take = lt_take_numbered(causes, number)); number--) {
        if (report->about ? take->index == report->about->index && take->frame == frame : take->frame == frame)
            return take;
        if (take->frame < frame)
            break;
    }
    return NULL;
}

static bool means(const LtFault *fault, const char *word) {
    return strcmp(lt_fault_word(fault), word) == 0;
}

void lt_causes_explain(LtExchange *exchange, LtReport *report) {
    const LtFault *fault = lt_rules_fault(exchange->rules, report->fault);
    bool silence = means(fault, "no_reply");
    if (report->culprit != LT_LINE_B || !(silence || means(fault, "mismatch") || means(fault, "refused")))
        return;
    bool of_link = (silence && !report->unanswered) || (exchange->outcome && exchange->outcome->is_ack && !silence);
    LtTake *take = of_link ? NULL : take_behind(exchange, report);
    if (take && (take->fate == LT_TAKE_OFFSET || take->fate == LT_TAKE_OTHER_LEVEL)) {
        report->cause = take->fate == LT_TAKE_OFFSET ? LT_CAUSE_OFFSET : LT_CAUSE_OTHER_LEVEL;
        report->suspected = take->run < 2;
    } else if (take && take->fate == LT_TAKE_OVERRIDDEN) {
        report->cause = LT_CAUSE_OVERRIDDEN;
        report->suspected = take->run < 2;
    } else if (take && take->fate != LT_TAKE_LANDED && take->fate != LT_TAKE_LOST && exchange->outcome &&
               fail(exchange, take)) {
        report->cause = LT_CAUSE_PROTECTED;
    } else if (silence && report->about) {
        lt_causes_explain_silence(&exchange->router->causes.outage, report, take_behind(exchange, report) != NULL);
    }
}

uint32_t lt_causes_recalls(const LtCauses *causes) {
    bool away = causes->outage.missed;
    uint32_t since = away ? causes->outage.heard_in : 0;
    const LtTake *take;
    for (uint32_t back = 0; back < LT_TAKES_SEARCHED && (take = lt_take_numbered(causes, causes->take_count - back));
         back++)
        if (away || take->fate >= LT_TAKE_OVERRIDDEN || (take->fate == LT_TAKE_OPEN && !take->assumed && !back))
            since = lt_earlier_packet(since, take->frame);
    return since;
}
