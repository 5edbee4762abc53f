/* SPDX-License-Identifier: GPL-2.0-or-later
 * A router drops a port's protects if no level 4 command comes within the refresh interval. */
#include "plugins/gvnative/follow.h"

/* A protect's `key` is its destination, or GV_NO_ID if that is not known, and its `flags` are its levels. */
void lt_gvnative_protects_change(const LtGvnativeElement *element) {
    LtPending *protects = &element->link->protects;
    LtGvnativeRoute route = lt_gvnative_route(&element->message, 0);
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

static bool refreshes(const LtGvnativeElement *element) {
    return lt_gvnative_sender(element) == GV_CONTROLLER &&
           (!element->sound || element->message.command->role != GV_UNHEARD);
}

void lt_gvnative_protects_check(const LtGvnativeElement *element) {
    LtGvnativeLink *link = element->link;
    const LtUnit *unit = element->unit;
    const LtRequest *protect = lt_pending_at(&link->protects, 0);
    uint32_t interval = link->interval_known ? link->refresh_interval : lt_gvnative_preferences.refresh_interval;
    if (!protect || !interval || !unit->link->timed)
        return;
    LtTime silence = unit->start - unit->uncertainty - link->refreshed, limit = interval * LT_SECOND;
    bool lapsed = silence > limit;
    if (!lapsed && !(silence > limit / 10 * 9 && element->sound && refreshes(element)))
        return;
    lt_gvnative_add_finding(element,
                            (LtGvnativeFinding){.kind = lapsed ? GV_FOUND_LAPSE : GV_FOUND_NEAR_LAPSE,
                                                .frame = protect->frame,
                                                .detail = interval,
                                                .route = {(LtGvnativeId)protect->key, GV_NO_ID, protect->flags}});
    if (lapsed)
        lt_pending_clear(&link->protects);
}

void lt_gvnative_protects_refresh(const LtGvnativeElement *element) {
    LtGvnativeLink *link = element->link;
    if (!refreshes(element))
        return;
    link->refreshed_before = link->refreshed;
    link->refreshed = element->unit->end + element->unit->uncertainty;
    link->refresh_index = element->unit->index;
}

void lt_gvnative_protects_not_refreshed(LtGvnativeLink *link, uint32_t index) {
    if (link->refresh_index == index)
        link->refreshed = link->refreshed_before;
}
