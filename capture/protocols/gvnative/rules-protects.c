/* SPDX-License-Identifier: GPL-2.0-or-later
 * A router drops a port's protects if no level 4 command comes within the refresh interval. */
#include "capture/protocols/gvnative/rules.h"

/* A protect's `subject` is its destination, or LT_NO_ID if that is not known, and its `flags` are its levels. */
void lt_gvnative_protects_change(const LtGvnativeStep *step) {
    LtQueue *protects = &step->link->protects;
    LtGvnativeRoute route = lt_gvnative_route_at(step, 0);
    if (step->message->command->role == GV_PROTECT) {
        lt_exchange_enqueue(step->exchange, protects,
                            (LtRequest){step->exchange->outcome->command, route.dest, LT_NO_ID, .flags = route.levels});
        return;
    }
    for (uint32_t position = protects->count; position-- > 0;) {
        LtRequest *protect = lt_queue_at(protects, position);
        if (protect->subject == route.dest || protect->subject == LT_NO_ID || route.dest == LT_NO_ID)
            protect->flags &= ~route.levels;
        if (!protect->flags)
            lt_queue_remove(protects, position);
    }
}

static bool refreshes(const LtGvnativeStep *step) {
    return step->wire->line == LT_LINE_A && (!step->sound || step->message->command->role != GV_UNHEARD);
}

void lt_gvnative_protects_check(const LtGvnativeStep *step) {
    LtGvnativeLink *link = step->link;
    const LtMessage *wire = step->wire;
    const LtRequest *protect = lt_queue_oldest(&link->protects);
    uint32_t interval = link->interval_in ? link->refresh_interval : step->exchange->observer->settings->option;
    if (!protect || !interval || !wire->timed)
        return;
    LtTime silence = wire->start - wire->uncertainty - link->refreshed, limit = interval * LT_SECOND;
    bool lapsed = silence > limit;
    if (!lapsed && !(silence > limit / 10 * 9 && step->sound && refreshes(step)))
        return;
    LtText dest = {0}, text = {0};
    lt_gvnative_describe_id(&dest, step->exchange->labels, LT_NAMES_OF_DESTS, protect->subject);
    lt_text_format(&text, "The protect of %s in packet " LT_ITS_PACKET " %s: no command for %s %u s", dest.text,
                   lapsed ? "lapses" : "almost lapsed", lapsed ? "over" : "nearly", interval);
    LtReport report =
        lt_exchange_draft(step->exchange, lapsed ? GV_FAULT_LAPSE : GV_FAULT_NEAR_LAPSE, LT_LINE_A, text.text);
    report.about = protect;
    report.since = link->interval_in;
    lt_exchange_report(step->exchange, &report);
    if (lapsed)
        lt_queue_clear(&link->protects);
}

void lt_gvnative_protects_refresh(const LtGvnativeStep *step) {
    LtGvnativeLink *link = step->link;
    if (!refreshes(step))
        return;
    link->refreshed_before = link->refreshed;
    link->refreshed = step->wire->end + step->wire->uncertainty;
    link->refresh_index = step->wire->index;
}

void lt_gvnative_protects_not_refreshed(LtGvnativeLink *link, uint32_t index) {
    if (link->refresh_index == index)
        link->refreshed = link->refreshed_before;
}
