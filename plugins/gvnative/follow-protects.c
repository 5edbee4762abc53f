/* SPDX-License-Identifier: GPL-2.0-or-later
 * A router drops a port's protects if no level 4 command comes within the refresh interval. */
#include "plugins/gvnative/follow.h"

/* A protect's `key` is its destination, or GV_NO_ID if that is not known, and its `flags` are its levels. */
void gv_protects_change(const GvElement *element) {
    LtPending *protects = &element->link->protects;
    GvRoute route = gv_route(&element->message, 0);
    if (element->message.command->role == GV_PROTECT) {
        LtRequest *protect = lt_pending_add(protects, element->unit, NULL);
        protect->key = route.dest;
        protect->flags = route.levels;
        return;
    }
    for (uint32_t position = protects->count; position-- > 0;) {
        LtRequest *protect = lt_pending_at(protects, position);
        if (protect->key == route.dest || protect->key == GV_NO_ID || route.dest == GV_NO_ID)
            protect->flags &= ~route.levels;
        if (!protect->flags)
            lt_pending_remove(protects, position);
    }
}

void gv_protects_withdraw(GvLink *link, uint32_t index) {
    for (uint32_t position = link->protects.count; position-- > 0;)
        if (lt_pending_at(&link->protects, position)->index == index)
            lt_pending_remove(&link->protects, position);
}

static bool refreshes(const GvElement *element) {
    return gv_sender(element) == GV_CONTROLLER && (!element->sound || element->message.command->role != GV_UNHEARD);
}

void gv_protects_check(const GvElement *element) {
    GvLink *link = element->link;
    const LtUnit *unit = element->unit;
    const LtRequest *protect = lt_pending_at(&link->protects, 0);
    uint32_t interval = link->interval_known ? link->refresh_interval : gv_preferences.refresh_interval;
    if (!protect || !interval || !unit->link->timed)
        return;
    LtTime silence = unit->start - unit->uncertainty - link->refreshed, limit = interval * LT_SECOND;
    bool lapsed = silence > limit;
    if (!lapsed && !(silence > limit / 10 * 9 && element->sound && refreshes(element)))
        return;
    gv_add_finding(element, (GvFinding){.kind = lapsed ? GV_FOUND_LAPSE : GV_FOUND_NEAR_LAPSE,
                                        .frame = protect->frame,
                                        .detail = interval,
                                        .route = {(GvId)protect->key, GV_NO_ID, protect->flags}});
    if (lapsed)
        lt_pending_clear(&link->protects);
}

void gv_protects_refresh(const GvElement *element) {
    GvLink *link = element->link;
    if (!refreshes(element))
        return;
    link->refreshed_before = link->refreshed;
    link->refreshed = element->unit->end + element->unit->uncertainty;
    link->refresh_index = element->unit->index;
}

void gv_protects_not_refreshed(GvLink *link, uint32_t index) {
    if (link->refresh_index == index)
        link->refreshed = link->refreshed_before;
}
