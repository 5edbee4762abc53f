/* SPDX-License-Identifier: GPL-2.0-or-later
 * The linkage directory: Tech 3245 chapter 4, 2.2. */
#include "plugins/esbus/esmsg/directory.h"

typedef struct {
    EsmsgEnd destination;
    uint32_t added_in, confirmed_in;
    uint32_t removed_in; /* 0 while it stands. It is kept, since a message may be on its way */
} Linkage;

struct EsmsgLinkages {
    EsmsgLinkages *next; /* in the directory */
    bool listed;         /* there */
    bool overflowed;
    EsmsgEnd source;
    unsigned count;
    Linkage items[ESMSG_MAX_LINKAGES];
};

static EsmsgLinkages *linkages_from(const EsmsgLink *link, EsmsgEnd source) {
    const EsmsgMachine *machine = esmsg_find_machine(link, source);
    return machine ? machine->linkages : NULL;
}

static Linkage *find_linkage(EsmsgLinkages *linkages, EsmsgEnd destination) {
    for (unsigned i = 0; linkages && i < linkages->count; i++)
        if (linkages->items[i].destination == destination)
            return &linkages->items[i];
    return NULL;
}

static Linkage *free_place(EsmsgLinkages *linkages) {
    if (linkages->count < ESMSG_MAX_LINKAGES)
        return &linkages->items[linkages->count++];
    for (unsigned i = 0; i < linkages->count; i++)
        if (linkages->items[i].removed_in)
            return &linkages->items[i];
    return NULL;
}

static EsmsgLinkages *listed_linkages(EsmsgLink *link, EsmsgEnd source) {
    EsmsgMachine *machine = esmsg_machine(link, source);
    if (!machine->linkages)
        machine->linkages = wmem_new0(wmem_file_scope(), EsmsgLinkages);
    EsmsgLinkages *linkages = machine->linkages;
    if (!linkages->listed) {
        linkages->source = source;
        linkages->listed = true;
        linkages->next = link->directory;
        link->directory = linkages;
    }
    return linkages;
}

void esmsg_directory_add(EsmsgLink *link, EsmsgRoute route, EsmsgEntryKind how, uint32_t frame) {
    EsmsgLinkages *linkages = listed_linkages(link, route.source);
    Linkage *linkage = find_linkage(linkages, route.destination);
    esmsg_journal_add(frame, (EsmsgEntry){how, .route = route});
    esmsg_share_dialect(link, route, frame);
    if (linkage && !linkage->removed_in) {
        linkage->confirmed_in = frame;
        return;
    }
    linkage = linkage ? linkage : free_place(linkages);
    if (linkage) {
        *linkage = (Linkage){route.destination, .added_in = frame, .confirmed_in = frame};
    } else if (!linkages->overflowed) {
        linkages->overflowed = true;
        esmsg_journal_add(frame, (EsmsgEntry){ESMSG_ENTRY_FAULT, .value = ESMSG_FAULT_TOO_MANY_LINKAGES});
    }
}

void esmsg_directory_remove(EsmsgLink *link, EsmsgRoute route, uint32_t frame) {
    Linkage *linkage = find_linkage(linkages_from(link, route.source), route.destination);
    if (linkage && !linkage->removed_in)
        linkage->removed_in = frame;
    esmsg_journal_add(frame, (EsmsgEntry){ESMSG_ENTRY_REMOVED, .route = route});
}

void esmsg_directory_prune(EsmsgLink *link, uint32_t frame) {
    for (EsmsgLinkages **slot = &link->directory; *slot;) {
        EsmsgLinkages *linkages = *slot;
        linkages->listed = false;
        for (const Linkage *linkage = linkages->items; linkage < linkages->items + linkages->count; linkage++) {
            if (!linkage->removed_in && linkage->confirmed_in != frame)
                esmsg_directory_remove(link, (EsmsgRoute){linkages->source, linkage->destination}, frame);
            linkages->listed = linkages->listed || !linkage->removed_in;
        }
        if (linkages->listed)
            slot = &linkages->next;
        else
            *slot = linkages->next;
    }
}

void esmsg_directory_undo(EsmsgLink *link, uint32_t refused_in, uint32_t frame) {
    if (!esmsg_journal_find(refused_in, ESMSG_ENTRY_ASSIGNED) && !esmsg_journal_find(refused_in, ESMSG_ENTRY_REMOVED))
        return;
    for (EsmsgLinkages *linkages = link->directory; linkages; linkages = linkages->next) {
        for (Linkage *linkage = linkages->items; linkage < linkages->items + linkages->count; linkage++) {
            EsmsgRoute route = {linkages->source, linkage->destination};
            if (linkage->added_in == refused_in && linkage->confirmed_in == refused_in) {
                esmsg_directory_remove(link, route, frame);
                linkage->removed_in = refused_in;
            } else if (linkage->removed_in == refused_in) {
                linkage->removed_in = 0;
                esmsg_journal_add(frame, (EsmsgEntry){ESMSG_ENTRY_ASSIGNED, .route = route});
            }
        }
    }
}

static EsmsgRouteVerdict judge_linkage(const EsmsgLink *link, const Linkage *linkage, const EsmsgForward *forward) {
    EsmsgEnd taken = forward->route.destination;
    uint16_t address = esmsg_end_address(linkage->destination);
    if (linkage->removed_in && linkage->removed_in < forward->sent_in)
        return ESMSG_ROUTE_UNKNOWN;
    if (linkage->destination == taken)
        return ESMSG_ROUTE_RIGHT;
    const EsmsgStation *station = esmsg_find_station(link, esmsg_end_address(taken));
    if (station && esmsg_in_group(&station->now, address))
        return ESMSG_ROUTE_RIGHT;
    if (linkage->removed_in || linkage->added_in > forward->sent_in)
        return ESMSG_ROUTE_UNKNOWN;
    bool stale = linkage->confirmed_in < MAX(link->gap_in, link->unplaced_in);
    bool only_machine_differs = address == esmsg_end_address(taken);
    return stale || (only_machine_differs && !forward->destination_known) ? ESMSG_ROUTE_DOUBTFUL : ESMSG_ROUTE_WRONG;
}

static EsmsgRouteVerdict judge(const EsmsgLink *link, const EsmsgLinkages *linkages, const EsmsgForward *forward,
                               EsmsgEnd *linked) {
    EsmsgRouteVerdict best = ESMSG_ROUTE_UNKNOWN;
    for (unsigned i = 0; linkages && i < linkages->count && best != ESMSG_ROUTE_RIGHT; i++) {
        EsmsgRouteVerdict verdict = judge_linkage(link, &linkages->items[i], forward);
        if (verdict != ESMSG_ROUTE_UNKNOWN && (best == ESMSG_ROUTE_UNKNOWN || verdict > best)) {
            best = verdict;
            *linked = linkages->items[i].destination;
        }
    }
    return best != ESMSG_ROUTE_RIGHT && linkages && linkages->overflowed ? ESMSG_ROUTE_UNKNOWN : best;
}

EsmsgRouteVerdict esmsg_directory_judge(const EsmsgLink *link, const EsmsgForward *forward, EsmsgEnd *linked) {
    return judge(link, linkages_from(link, forward->route.source), forward, linked);
}

bool esmsg_directory_excuses(const EsmsgLink *link, const EsmsgForward *forward) {
    const EsmsgStation *station = esmsg_find_station(link, esmsg_end_address(forward->route.source));
    if (forward->source_known || !station)
        return false;
    for (const EsmsgMachine *machine = station->machines; machine; machine = machine->next) {
        EsmsgEnd linked = 0;
        EsmsgRouteVerdict verdict = judge(link, machine->linkages, forward, &linked);
        if (verdict == ESMSG_ROUTE_RIGHT || verdict == ESMSG_ROUTE_DOUBTFUL)
            return true;
    }
    return false;
}
