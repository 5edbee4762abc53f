/* SPDX-License-Identifier: GPL-2.0-or-later
 * Links a tributary's messages to the copies that the controller passes on. They are matched message by message,
 * since the controller adds its own selections and may block anew. */
#include "plugins/esbus/esmsg/follow.h"

#define PROMPT LT_SECOND /* a message that has waited longer was probably dropped */

typedef struct {
    LtEsmsgMoment moment;
    LtEsmsgDigest digest; /* of length 0 once it is given up */
    LtEsmsgEnd source;
    bool source_known;
    uint8_t served_count;
    LtEsmsgEnd served[ESMSG_MAX_LINKAGES];
} Relayed;

typedef struct {
    Relayed *original;
    LtEsmsgForward forward;
    LtEsmsgRouteVerdict verdict;
    LtEsmsgEnd linked;
} Match;

static bool is_relayed(const LtEsmsgNode *message) {
    return message->live && (lt_esmsg_is_for_machine(message->value) || message->value == ESMSG_NO_OPERATION);
}

static LtEsmsgEnd end_of(const LtEsmsgBlock *block, const LtEsmsgNode *message) {
    return lt_esmsg_end(block->context.address, message->selection.machine);
}

static bool waited(const LtEsmsgBlock *block, const Relayed *relayed, LtTime time) {
    return block->context.timed && lt_esmsg_elapsed(relayed->moment, block->moment) > time;
}

/* Copies go to the oldest original. So that one lost message does not put every later one out of step, a sender that
 * says the same again gives up what the controller has passed over. */
static void offer(const LtEsmsgBlock *block, const LtEsmsgNode *message) {
    LtEsmsgRing *ring = &block->link->relayed;
    Relayed offered = {block->moment, lt_esmsg_digest(message->bytes, (size_t)message->length), end_of(block, message),
                       .source_known = message->selection.known};
    for (unsigned age = 0; age < ring->count; age++) {
        Relayed *older = lt_esmsg_ring_at(ring, age);
        if (!lt_esmsg_same_digest(older->digest, offered.digest) || older->source != offered.source)
            continue;
        if (older->moment.frame < block->link->controller_in || waited(block, older, PROMPT))
            older->digest.length = 0;
    }
    *(Relayed *)lt_esmsg_ring_push(ring, sizeof offered, ESMSG_MAX_RELAYED) = offered;
}

static bool has_served(const Relayed *relayed, LtEsmsgEnd destination) {
    for (unsigned i = 0; i < relayed->served_count; i++)
        if (relayed->served[i] == destination)
            return true;
    return relayed->served_count == G_N_ELEMENTS(relayed->served);
}

/* A second copy, or one to the sender's own address, needs a linkage. Without, it is the controller's own message. */
static bool is_plausible(const Match *match) {
    LtEsmsgRoute route = match->forward.route;
    if (has_served(match->original, route.destination))
        return false;
    return match->verdict == ESMSG_ROUTE_RIGHT ||
           (match->original->served_count == 0 &&
            lt_esmsg_end_address(route.source) != lt_esmsg_end_address(route.destination));
}

static Match find_original(const LtEsmsgBlock *block, const LtEsmsgNode *message) {
    const LtEsmsgRing *ring = &block->link->relayed;
    LtEsmsgDigest digest = lt_esmsg_digest(message->bytes, (size_t)message->length);
    Match best = {0};
    for (unsigned age = ring->count; age-- > 0 && best.verdict != ESMSG_ROUTE_RIGHT;) {
        Relayed *relayed = lt_esmsg_ring_at(ring, age);
        if (!lt_esmsg_same_digest(relayed->digest, digest) || !relayed->moment.frame ||
            lt_esmsg_is_cut_off(block, relayed->moment) || waited(block, relayed, ESMSG_LONGEST_FORWARD))
            continue;
        Match match = {relayed, .forward = {{relayed->source, end_of(block, message)},
                                            relayed->source_known,
                                            message->selection.known,
                                            relayed->moment.frame}};
        match.verdict = lt_esmsg_directory_judge(block->link, &match.forward, &match.linked);
        if (is_plausible(&match) && (!best.original || match.verdict > best.verdict))
            best = match;
    }
    return best;
}

static bool is_journalled(uint32_t frame, const LtEsmsgForward *forward) {
    for (const LtEsmsgEntry *entry = lt_esmsg_journal_first(frame); entry; entry = lt_esmsg_journal_next(entry))
        if (entry->kind == ESMSG_ENTRY_FORWARD && entry->value == forward->sent_in &&
            entry->route.source == forward->route.source && entry->route.destination == forward->route.destination)
            return true;
    return false;
}

static bool pass_on(const LtEsmsgBlock *block, const LtEsmsgNode *message) {
    Match match = find_original(block, message);
    if (!match.original)
        return false;
    uint32_t frame = block->moment.frame;
    LtEsmsgRoute route = match.forward.route;
    match.original->served[match.original->served_count++] = route.destination;
    if (is_journalled(frame, &match.forward))
        return true;
    lt_esmsg_journal_link(match.original->moment, ESMSG_ENTRY_FORWARDED_IN, block->moment, ESMSG_ENTRY_FORWARDED_FROM);
    lt_esmsg_journal_add(frame, (LtEsmsgEntry){ESMSG_ENTRY_FORWARD, match.forward.sent_in, .route = route});
    if (match.verdict >= ESMSG_ROUTE_UNKNOWN) {
        lt_esmsg_share_dialect(block->link, route, frame);
    } else {
        bool doubtful =
            match.verdict == ESMSG_ROUTE_DOUBTFUL || lt_esmsg_directory_excuses(block->link, &match.forward);
        lt_esmsg_journal_add(frame, (LtEsmsgEntry){doubtful ? ESMSG_ENTRY_DOUBTFUL_ROUTE : ESMSG_ENTRY_MISROUTE,
                                                   match.linked, .route = route});
    }
    return true;
}

bool lt_esmsg_forwards_take(const LtEsmsgBlock *block, const LtEsmsgParse *parse) {
    if (block->context.address == ESMSG_NO_ADDRESS)
        return false;
    unsigned copies = 0, others = 0;
    for (const LtEsmsgNode *message = parse->messages; message; message = message->next_message) {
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
