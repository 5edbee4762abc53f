/* SPDX-License-Identifier: GPL-2.0-or-later
 * Forwards are matched message by message, since the controller adds its own selections and may block anew. */
#include "plugins/esbus/esmsg/forwards.h"

#include "plugins/esbus/esmsg/directory.h"

#define PROMPT LT_SECOND /* a message that has waited longer was probably dropped */

typedef struct {
    EsmsgMoment moment;
    EsmsgDigest digest; /* of length 0 once it is given up */
    EsmsgEnd source;
    bool source_known;
    uint8_t served_count;
    EsmsgEnd served[ESMSG_MAX_LINKAGES];
} Relayed;

typedef struct {
    Relayed *original;
    EsmsgForward forward;
    EsmsgRouteVerdict verdict;
    EsmsgEnd linked;
} Match;

static bool is_relayed(const EsmsgNode *message) {
    return message->live && (esmsg_is_for_machine(message->value) || message->value == ESMSG_NO_OPERATION);
}

static EsmsgEnd end_of(const EsmsgBlock *block, const EsmsgNode *message) {
    return esmsg_end(block->context.address, message->selection.machine);
}

static bool waited(const EsmsgBlock *block, const Relayed *relayed, LtTime time) {
    return block->context.timed && esmsg_elapsed(relayed->moment, block->moment) > time;
}

/* Copies go to the oldest original. So that one lost message does not put every later one out of step, a sender that
 * says the same again gives up what the controller has passed over. */
static void offer(const EsmsgBlock *block, const EsmsgNode *message) {
    EsmsgRing *ring = &block->link->relayed;
    Relayed offered = {block->moment, esmsg_digest(message->bytes, (size_t)message->length), end_of(block, message),
                       .source_known = message->selection.known};
    for (unsigned age = 0; age < ring->count; age++) {
        Relayed *older = esmsg_ring_at(ring, age);
        if (!esmsg_same_digest(older->digest, offered.digest) || older->source != offered.source)
            continue;
        if (older->moment.frame < block->link->controller_in || waited(block, older, PROMPT))
            older->digest.length = 0;
    }
    *(Relayed *)esmsg_ring_push(ring, sizeof offered, ESMSG_MAX_RELAYED) = offered;
}

static bool has_served(const Relayed *relayed, EsmsgEnd destination) {
    for (unsigned i = 0; i < relayed->served_count; i++)
        if (relayed->served[i] == destination)
            return true;
    return relayed->served_count == G_N_ELEMENTS(relayed->served);
}

/* A second copy, or one to the sender's own address, needs a linkage. Without, it is the controller's own message. */
static bool is_plausible(const Match *match) {
    EsmsgRoute route = match->forward.route;
    if (has_served(match->original, route.destination))
        return false;
    return match->verdict == ESMSG_ROUTE_RIGHT ||
           (match->original->served_count == 0 &&
            esmsg_end_address(route.source) != esmsg_end_address(route.destination));
}

static Match find_original(const EsmsgBlock *block, const EsmsgNode *message) {
    const EsmsgRing *ring = &block->link->relayed;
    EsmsgDigest digest = esmsg_digest(message->bytes, (size_t)message->length);
    Match best = {0};
    for (unsigned age = ring->count; age-- > 0 && best.verdict != ESMSG_ROUTE_RIGHT;) {
        Relayed *relayed = esmsg_ring_at(ring, age);
        if (!esmsg_same_digest(relayed->digest, digest) || !relayed->moment.frame ||
            esmsg_is_cut_off(block, relayed->moment) || waited(block, relayed, ESMSG_LONGEST_FORWARD))
            continue;
        Match match = {relayed, .forward = {{relayed->source, end_of(block, message)},
                                            relayed->source_known,
                                            message->selection.known,
                                            relayed->moment.frame}};
        match.verdict = esmsg_directory_judge(block->link, &match.forward, &match.linked);
        if (is_plausible(&match) && (!best.original || match.verdict > best.verdict))
            best = match;
    }
    return best;
}

static bool is_journalled(uint32_t frame, const EsmsgForward *forward) {
    for (const EsmsgEntry *entry = esmsg_journal_first(frame); entry; entry = esmsg_journal_next(entry))
        if (entry->kind == ESMSG_ENTRY_FORWARD && entry->value == forward->sent_in &&
            entry->route.source == forward->route.source && entry->route.destination == forward->route.destination)
            return true;
    return false;
}

static bool pass_on(const EsmsgBlock *block, const EsmsgNode *message) {
    Match match = find_original(block, message);
    if (!match.original)
        return false;
    uint32_t frame = block->moment.frame;
    EsmsgRoute route = match.forward.route;
    match.original->served[match.original->served_count++] = route.destination;
    if (is_journalled(frame, &match.forward))
        return true;
    esmsg_journal_link(match.original->moment, ESMSG_ENTRY_FORWARDED_IN, block->moment, ESMSG_ENTRY_FORWARDED_FROM);
    esmsg_journal_add(frame, (EsmsgEntry){ESMSG_ENTRY_FORWARD, match.forward.sent_in, .route = route});
    if (match.verdict >= ESMSG_ROUTE_UNKNOWN) {
        esmsg_share_dialect(block->link, route, frame);
    } else {
        bool doubtful = match.verdict == ESMSG_ROUTE_DOUBTFUL || esmsg_directory_excuses(block->link, &match.forward);
        esmsg_journal_add(frame, (EsmsgEntry){doubtful ? ESMSG_ENTRY_DOUBTFUL_ROUTE : ESMSG_ENTRY_MISROUTE,
                                              match.linked, .route = route});
    }
    return true;
}

bool esmsg_forwards_take(const EsmsgBlock *block, const EsmsgParse *parse) {
    if (block->context.address == ESMSG_NO_ADDRESS)
        return false;
    unsigned copies = 0, others = 0;
    for (const EsmsgNode *message = parse->messages; message; message = message->next_message) {
        if (!is_relayed(message))
            continue;
        if (block->context.from_tributary)
            offer(block, message);
        else if (pass_on(block, message))
            copies++;
        else
            others++;
    }
    if (copies + others > 0)
        block->link->controller_in = block->moment.frame;
    return copies > 0 && others == 0;
}
