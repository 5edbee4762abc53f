/* SPDX-License-Identifier: GPL-2.0-or-later
 * A router that drops its connections or falls silent and comes back with other routes, or says that it restarted. */
#include "capture/core/causes-private.h"

/* A request that waits this long, while the router says nothing on any connection, makes a silence. */
#define SHORTEST_SILENCE (2 * LT_SECOND)
/* How long after its return the router's answers are compared with what it had, and what it sends unasked. */
#define ANSWERS_COMPARED (30 * LT_SECOND)
#define NEWS_COMPARED (2 * LT_SECOND)

enum { ENOUGH_LOST = 2 };

/* The message in hand is the router's. A connection that outlasts a drop shows that the router never left. */
static void hear_router(const LtExchange *exchange) {
    LtOutage *outage = &exchange->router->causes.outage;
    const LtMessage *message = exchange->message;
    bool dropped = outage->dropped_after && exchange->connection > outage->dropped_after;
    bool silent = outage->owed_in && message->timed && message->start - outage->owed_at > SHORTEST_SILENCE;
    if ((dropped || silent) && outage->heard_in) {
        outage->left_in = outage->since = outage->heard_in;
        outage->back_in = message->frame;
        outage->back_at = message->start;
        outage->length = message->start - outage->heard_at;
        outage->by_drop = dropped;
        outage->was_restart = false;
        outage->kept = outage->lost = 0;
        outage->last_lost = NULL;
    }
    outage->owed_in = outage->dropped_after = 0;
    outage->missed = false;
    outage->heard_in = message->frame;
    outage->heard_at = message->start;
}

void lt_causes_heard(LtExchange *exchange) {
    LtOutage *outage = &exchange->router->causes.outage;
    const LtMessage *message = exchange->message;
    if (message->line == LT_LINE_B && message->sound) {
        hear_router(exchange);
    } else if (message->line == LT_LINE_A && !outage->owed_in && message->other_side_heard) {
        const LtRequest *request = lt_queue_newest(&exchange->senders[LT_LINE_A].waiting);
        if (request && request->owed && request->index == message->index) {
            outage->owed_in = message->frame;
            outage->owed_at = message->end;
        }
    }
}

void lt_causes_closed(LtExchange *exchange, LtLine line, LtTime now) {
    LtCauses *causes = &exchange->router->causes;
    if ((line == LT_LINE_B) != exchange->swapped)
        causes->outage.dropped_after = causes->connections;
    else if (now - causes->outage.owed_at <= SHORTEST_SILENCE)
        causes->outage.owed_in = 0;
}

void lt_causes_explain_silence(LtOutage *outage, LtReport *report, bool of_take) {
    uint32_t frame = report->about->frame;
    bool in_latest = frame > outage->left_in && frame < outage->back_in;
    if (in_latest || frame > outage->heard_in) {
        outage->missed |= !in_latest && !of_take;
        report->cause = LT_CAUSE_RESTART;
        report->suspected = !(in_latest && outage->was_restart);
    }
}

bool lt_causes_just_back(LtExchange *exchange) {
    const LtOutage *outage = &exchange->router->causes.outage;
    hear_router(exchange);
    return outage->back_in && !outage->was_restart && exchange->message->start - outage->back_at <= ANSWERS_COMPARED;
}

static void name_restart(LtExchange *exchange, uint32_t since, const LtText *text) {
    LtCauses *causes = &exchange->router->causes;
    causes->outage.was_restart = true;
    causes->outage.named_in = exchange->message->frame;
    causes->outage.named_at = exchange->message->start;
    causes->settled = causes->take_count;
    causes->blind_until = exchange->message->start + LT_SECOND;
    lt_causes_name(exchange, LT_CAUSE_RESTART, LT_LINE_B, since, text);
}

/* The router tells each connection, and its routes may have shown it already. */
void lt_causes_restarted(LtExchange *exchange) {
    const LtOutage *outage = &exchange->router->causes.outage;
    bool just_back = lt_causes_just_back(exchange);
    if (!just_back && outage->named_in && exchange->message->timed &&
        exchange->message->start - outage->named_at <= NEWS_COMPARED)
        return;
    LtText text = {0};
    lt_text_add(&text, "The router says that it has restarted, so routes and protects may be lost. Check its power "
                       "and its log");
    name_restart(exchange, just_back ? outage->left_in : exchange->router->causes.outage.heard_in, &text);
}

/* The crosspoint of the clue that nothing has reported or asked for since the router left, or NULL. */
static const LtCrosspoint *from_before(const LtClue *clue) {
    uint32_t left_in = clue->causes->outage.left_in;
    const LtCrosspoint *crosspoint = NULL;
    while ((crosspoint = lt_destination_next(clue->destination, crosspoint, clue->levels)))
        if (crosspoint->now.state != LT_CONNECTION_UNKNOWN &&
            MAX(crosspoint->reported_in, crosspoint->asked_in) <= left_in)
            break;
    return crosspoint;
}

/* An operator may change a route while the router is out of reach. So one is enough only if the router was asked for
 * it, and either a take had made it or the router has shown none that it kept. */
void lt_causes_check_restart(const LtClue *clue) {
    LtExchange *exchange = clue->exchange;
    LtOutage *outage = &clue->causes->outage;
    const LtCrosspoint *crosspoint = lt_causes_just_back(exchange) ? from_before(clue) : NULL;
    bool asked = lt_clue_was_asked_for(clue, NULL);
    if (!crosspoint || (!asked && exchange->message->start - outage->back_at > NEWS_COMPARED))
        return;
    if (lt_clue_compare(clue, crosspoint->now.source) != LT_ROUTE_WAS_OTHER) {
        outage->kept++;
        return;
    }
    if (outage->last_lost == clue->destination)
        return;
    outage->last_lost = clue->destination;
    outage->since = lt_earlier_packet(outage->since, MAX(crosspoint->reported_in, crosspoint->asked_in));
    outage->lost += asked && (crosspoint->now.by || !outage->kept) ? ENOUGH_LOST : 1;
    if (outage->lost < ENOUGH_LOST)
        return;
    LtText text = {0};
    lt_text_format(&text, "The router %s, and came back after %u s with other routes: ",
                   outage->by_drop ? "dropped its connections" : "fell silent",
                   (unsigned)((MAX(outage->length, 0) + LT_SECOND / 2) / LT_SECOND));
    lt_causes_say_dest(&text, exchange, clue->destination);
    lt_text_add(&text, " has lost ");
    lt_causes_say_source(&text, clue, crosspoint->now.source);
    lt_text_add(&text, ". It probably restarted: check its power and its log");
    name_restart(exchange, outage->since, &text);
}
