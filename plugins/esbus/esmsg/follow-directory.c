/* SPDX-License-Identifier: GPL-2.0-or-later
 * The bus controller's linkage directory, as far as the capture shows it: Tech 3245 chapter 4, 2.2. */
#include "plugins/esbus/esmsg/follow.h"

typedef struct {
    LtEsmsgEnd destination;
    uint32_t added_in, confirmed_in;
    uint32_t removed_in; /* 0 while it stands. It is kept, since a message may be on its way */
} Linkage;

struct LtEsmsgLinkages {
    LtEsmsgLinkages *next; /* in the directory */
    bool listed;           /* there */
    bool overflowed;
    LtEsmsgEnd source;
    unsigned count;
    Linkage items[ESMSG_MAX_LINKAGES];
};

static LtEsmsgLinkages *linkages_from(const LtEsmsgLink *link, LtEsmsgEnd source) {
    const LtEsmsgMachine *machine = lt_esmsg_find_machine(link, source);
    return machine ? machine->linkages : NULL;
}

static Linkage *find_linkage(LtEsmsgLinkages *linkages, LtEsmsgEnd destination) {
    for (unsigned i = 0; linkages && i < linkages->count; i++)
        if (linkages->items[i].destination == destination)
            return &linkages->items[i];
    return NULL;
}

static Linkage *free_place(LtEsmsgLinkages *linkages) {
    if (linkages->count < ESMSG_MAX_LINKAGES)
        return &linkages->items[linkages->count++];
    for (unsigned i = 0; i < linkages->count; i++)
        if (linkages->items[i].removed_in)
            return &linkages->items[i];
    return NULL;
}

static LtEsmsgLinkages *listed_linkages(LtEsmsgLink *link, LtEsmsgEnd source) {
    LtEsmsgMachine *machine = lt_esmsg_machine(link, source);
    if (!machine->linkages)
        machine->linkages = wmem_new0(wmem_file_scope(), LtEsmsgLinkages);
    LtEsmsgLinkages *linkages = machine->linkages;
    if (!linkages->listed) {
        linkages->source = source;
        linkages->listed = true;
        linkages->next = link->directory;
        link->directory = linkages;
    }
    return linkages;
}

void lt_esmsg_directory_add(LtEsmsgLink *link, LtEsmsgRoute route, LtEsmsgEntryKind how, uint32_t frame) {
    LtEsmsgLinkages *linkages = listed_linkages(link, route.source);
    Linkage *linkage = find_linkage(linkages, route.destination);
    lt_esmsg_journal_add(frame, (LtEsmsgEntry){how, .route = route});
    lt_esmsg_share_dialect(link, route, frame);
    if (linkage && (!linkage->removed_in || linkage->removed_in == frame)) {
        linkage->removed_in = 0;
        linkage->confirmed_in = frame;
        return;
    }
    linkage = linkage ? linkage : free_place(linkages);
    if (linkage) {
        *linkage = (Linkage){route.destination, .added_in = frame, .confirmed_in = frame};
    } else if (!linkages->overflowed) {
        linkages->overflowed = true;
        lt_esmsg_journal_add(frame, (LtEsmsgEntry){ESMSG_ENTRY_FAULT, .value = ESMSG_FAULT_TOO_MANY_LINKAGES});
    }
}

void lt_esmsg_directory_remove(LtEsmsgLink *link, LtEsmsgRoute route, uint32_t frame) {
    Linkage *linkage = find_linkage(linkages_from(link, route.source), route.destination);
    if (linkage && !linkage->removed_in)
        linkage->removed_in = frame;
    lt_esmsg_journal_add(frame, (LtEsmsgEntry){ESMSG_ENTRY_REMOVED, .route = route});
}

void lt_esmsg_directory_prune(LtEsmsgLink *link, uint32_t frame) {
    for (LtEsmsgLinkages **slot = &link->directory; *slot;) {
        LtEsmsgLinkages *linkages = *slot;
        linkages->listed = false;
        for (const Linkage *linkage = linkages->items; linkage < linkages->items + linkages->count; linkage++) {
            if (!linkage->removed_in && linkage->confirmed_in != frame)
                lt_esmsg_directory_remove(link, (LtEsmsgRoute){linkages->source, linkage->destination}, frame);
            linkages->listed = linkages->listed || !linkage->removed_in;
        }
        if (linkages->listed)
            slot = &linkages->next;
        else
            *slot = linkages->next;
    }
}

static void undo_linkage(LtEsmsgLink *link, LtEsmsgRoute route, uint32_t refused_in, uint32_t frame) {
    Linkage *linkage = find_linkage(linkages_from(link, route.source), route.destination);
    if (linkage && linkage->added_in == refused_in && linkage->confirmed_in == refused_in) {
        lt_esmsg_directory_remove(link, route, frame);
        linkage->removed_in = refused_in;
    } else if (linkage && linkage->removed_in == refused_in) {
        listed_linkages(link, route.source);
        linkage->removed_in = 0;
        lt_esmsg_journal_add(frame, (LtEsmsgEntry){ESMSG_ENTRY_ASSIGNED, .route = route});
    }
}

void lt_esmsg_directory_undo(LtEsmsgLink *link, uint32_t refused_in, uint32_t frame) {
    for (const LtEsmsgEntry *next = lt_esmsg_journal_first(refused_in); next;) {
        LtEsmsgEntry entry = *next;
        if (entry.kind == ESMSG_ENTRY_ASSIGNED || entry.kind == ESMSG_ENTRY_REMOVED)
            undo_linkage(link, entry.route, refused_in, frame);
        next = lt_esmsg_journal_next(&entry);
    }
}

static LtEsmsgRouteVerdict judge_linkage(const LtEsmsgLink *link, const Linkage *linkage,
                                         const LtEsmsgForward *forward) {
    LtEsmsgEnd taken = forward->route.destination;
    uint16_t address = lt_esmsg_end_address(linkage->destination);
    if (linkage->removed_in && linkage->removed_in < forward->sent_in)
        return ESMSG_ROUTE_UNKNOWN;
    if (linkage->destination == taken)
        return ESMSG_ROUTE_RIGHT;
    const LtEsmsgStation *station = lt_esmsg_find_station(link, lt_esmsg_end_address(taken));
    if (station && lt_esmsg_in_group(&station->now, address))
        return ESMSG_ROUTE_RIGHT;
    if (linkage->removed_in || linkage->added_in > forward->sent_in)
        return ESMSG_ROUTE_UNKNOWN;
    bool stale = linkage->confirmed_in < MAX(link->gap_in, link->unplaced_in);
    bool only_machine_differs = address == lt_esmsg_end_address(taken);
    return stale || (only_machine_differs && !forward->destination_known) ? ESMSG_ROUTE_DOUBTFUL : ESMSG_ROUTE_WRONG;
}

static LtEsmsgRouteVerdict judge(const LtEsmsgLink *link, const LtEsmsgLinkages *linkages,
                                 const LtEsmsgForward *forward, LtEsmsgEnd *linked) {
    LtEsmsgRouteVerdict best = ESMSG_ROUTE_UNKNOWN;
    for (unsigned i = 0; linkages && i < linkages->count && best != ESMSG_ROUTE_RIGHT; i++) {
        LtEsmsgRouteVerdict verdict = judge_linkage(link, &linkages->items[i], forward);
        if (verdict != ESMSG_ROUTE_UNKNOWN && (best == ESMSG_ROUTE_UNKNOWN || verdict > best)) {
            best = verdict;
            *linked = linkages->items[i].destination;
        }
    }
    return best != ESMSG_ROUTE_RIGHT && linkages && linkages->overflowed ? ESMSG_ROUTE_UNKNOWN : best;
}

LtEsmsgRouteVerdict lt_esmsg_directory_judge(const LtEsmsgLink *link, const LtEsmsgForward *forward,
                                             LtEsmsgEnd *linked) {
    return judge(link, linkages_from(link, forward->route.source), forward, linked);
}

bool lt_esmsg_directory_excuses(const LtEsmsgLink *link, const LtEsmsgForward *forward) {
    const LtEsmsgStation *station = lt_esmsg_find_station(link, lt_esmsg_end_address(forward->route.source));
    if (forward->source_known || !station)
        return false;
    for (const LtEsmsgMachine *machine = station->machines; machine; machine = machine->next) {
        LtEsmsgEnd linked = 0;
        LtEsmsgRouteVerdict verdict = judge(link, machine->linkages, forward, &linked);
        if (verdict == ESMSG_ROUTE_RIGHT || verdict == ESMSG_ROUTE_DOUBTFUL)
            return true;
    }
    return false;
}
