/* SPDX-License-Identifier: GPL-2.0-or-later
 * Folds the unchanged poll cycles of an idle ESbus into summary packets.
 *
 * A cycle ends when a tributary is polled for the second time. The last cycle and the present one are held, and a
 * cycle is folded once the next has passed without news. News puts out the summary, what is held, and the rest of its
 * own cycle. */
#include "capture/protocols/esbus/fold.h"

#include "capture/core/timing.h"
#include "capture/protocols/esbus/fold-summary.h"

enum {
    MAX_CYCLE_PACKETS = 1024, /* a longer cycle is cut in parts */
    MISSES_KEPT = 10,         /* a tributary must miss this many polls in a row before its silence is no news */
    BYTES_PER_SECOND = 400,   /* the most that summaries take: 35 MB a day */
    SUMMARY_BYTES = 112,      /* in a file, roughly */
    TALLY_BYTES = 32,
    CYCLES_EXPECTED = 4,       /* how long a status that somebody kept giving is still expected */
    SILENT = LT_ESBUS_SVC + 1, /* in place of a status */
};

/* Short enough that the polls of a small bus are written within a second. */
#define SHORTEST_WAIT (750 * LT_MILLISECOND)
#define LONGEST_WAIT (60 * LT_SECOND)

typedef struct {
    LtTime last_poll;
    uint64_t cycle;         /* in which it was last polled, or 0 */
    uint16_t before, after; /* who was polled next to it */
    uint8_t status;         /* its last, or 0 */
    uint8_t silence;        /* goes up with each miss, and is halved by an answer */
} Tributary;

typedef struct {
    LtPacket *packet;
    LtEsbusElement element;
} Held;

typedef struct {
    LtFolding folding;
    LtSink next;
    Tributary tributaries[LT_ESBUS_ADDRESS_COUNT];
    uint64_t expected_until[SILENT + 1]; /* the cycle in which each status is no longer the usual one of anybody */

    uint16_t polled; /* last */
    bool awaiting;   /* the last packet was that poll */
    LtTime poll_end, poll_uncertainty;
    LtTime last_heard;

    uint64_t cycle, first_cycle; /* the present one, and the first since traffic went missing */
    size_t cycle_packets;
    LtTime cycle_start, cycle_time;
    bool has_news;          /* the present cycle, which is therefore not held */
    GArray *last, *present; /* of Held */

    LtSummary summary;
    LtTally tallies[LT_SUMMARY_MAX_TALLIES];
    LtLink summary_link;
    LtTime summary_uncertainty, last_written;
} Fold;

static void free_held(void *held) {
    g_free(((Held *)held)->packet);
}

static GArray *new_cycle(void) {
    GArray *cycle = g_array_new(FALSE, FALSE, sizeof(Held));
    g_array_set_clear_func(cycle, free_held);
    return cycle;
}

static void peek_summary(const Fold *fold, const LtSink *sink) {
    if (!fold->summary.packets)
        return;
    g_autoptr(GByteArray) hint = g_byte_array_new();
    lt_summary_encode(&fold->summary, hint);
    LtPacket packet = {
        .link = &fold->summary_link,
        .kind = LT_ESBUS_SUMMARY,
        .time = fold->summary.time,
        .uncertainty = fold->summary_uncertainty,
        .hint = hint->data,
        .hint_length = hint->len,
    };
    for (size_t i = 0; i < fold->summary.tally_count; i++)
        packet.faulty |= fold->tallies[i].misses != 0;
    lt_sink_put(sink, &packet);
}

static void put_summary(Fold *fold) {
    peek_summary(fold, &fold->next);
    fold->summary = (LtSummary){.tallies = fold->tallies};
}

static void peek_cycle(const GArray *cycle, const LtSink *sink) {
    for (unsigned i = 0; i < cycle->len; i++)
        lt_sink_put(sink, g_array_index(cycle, Held, i).packet);
}

static void peek(const LtFolding *self, const LtSink *sink) {
    const Fold *fold = (const Fold *)self;
    peek_summary(fold, sink);
    peek_cycle(fold->last, sink);
    peek_cycle(fold->present, sink);
}

static bool holds(const LtFolding *self, LtTime *first, LtTime *last) {
    const Fold *fold = (const Fold *)self;
    const GArray *cycle = fold->last->len ? fold->last : fold->present;
    if (!fold->summary.packets && !cycle->len)
        return false;
    *first = fold->summary.packets ? fold->summary.time : g_array_index(cycle, Held, 0).packet->time;
    *last = fold->last_heard;
    return true;
}

static void put_all(Fold *fold, LtTime now) {
    peek(&fold->folding, &fold->next);
    fold->summary = (LtSummary){.tallies = fold->tallies};
    g_array_set_size(fold->last, 0);
    g_array_set_size(fold->present, 0);
    fold->has_news = true;
    fold->last_written = now;
}

/* These two are what the dissector will find. */
static LtTime end_of(const LtPacket *packet) {
    return lt_timing_end(packet->link, packet->time, packet->length, lt_timing_reads(packet));
}

static LtTime stored_uncertainty(const LtPacket *packet) {
    return (packet->uncertainty + LT_MICROSECOND - 1) / LT_MICROSECOND * LT_MICROSECOND;
}

static void fold_packet(Fold *fold, const Held *held) {
    LtSummary *summary = &fold->summary;
    if (summary->tally_count + LT_ELEMENT_MAX_TALLIES > LT_SUMMARY_MAX_TALLIES)
        put_summary(fold);
    if (!summary->packets) {
        fold->summary_link = *held->packet->link;
        fold->summary_uncertainty = held->packet->uncertainty;
    }
    lt_summary_add(summary, &held->element);
    LtTime duration = end_of(held->packet) - summary->time;
    summary->duration = (uint64_t)MAX(duration, (LtTime)summary->duration);
}

static void start_cycle(Fold *fold, LtTime now) {
    GArray *oldest = fold->last;
    bool polls = false;
    for (unsigned i = 0; i < oldest->len; i++) {
        fold_packet(fold, &g_array_index(oldest, Held, i));
        polls |= lt_element_is_poll(&g_array_index(oldest, Held, i).element);
    }
    fold->summary.cycles += polls;
    g_array_set_size(oldest, 0);
    fold->last = fold->present;
    fold->present = oldest;

    fold->cycle_time = fold->cycle > 1 ? now - fold->cycle_start : 0;
    fold->cycle_start = now;
    fold->cycle++;
    fold->cycle_packets = 0;
    fold->has_news = false;
}

static Tributary *tributary_at(Fold *fold, uint16_t address) {
    return &fold->tributaries[lt_esbus_address_index(address)];
}

/* A request and its answer or miss are never parted. */
static bool starts_cycle(Fold *fold, const LtEsbusElement *element) {
    if (element->hint.answers || element->hint.miss)
        return false;
    return fold->cycle_packets >= MAX_CYCLE_PACKETS ||
           (lt_element_is_poll(element) && tributary_at(fold, element->hint.tributary)->cycle == fold->cycle);
}

static bool is_known_to_give(const Tributary *tributary, uint8_t status) {
    return tributary->status == status && (status != SILENT || tributary->silence >= MISSES_KEPT);
}

/* Where the reads cannot decide, it is no news that one of the candidates has done as it did before. With none named,
 * it may be any tributary. */
static bool is_expected_of_any(Fold *fold, const LtEsbusHint *hint, uint16_t likeliest, uint8_t status) {
    bool expected = is_known_to_give(tributary_at(fold, likeliest), status);
    for (size_t i = 0; i < hint->candidate_count; i++)
        expected |= is_known_to_give(tributary_at(fold, hint->candidates[i]), status);
    return expected || (!hint->candidate_count && fold->cycle < fold->expected_until[status]);
}

/* Takes in a status, or SILENT, and returns whether it is a change. */
static bool follow_outcome(Fold *fold, const LtEsbusHint *hint, uint16_t address, uint8_t status, bool doubtful) {
    Tributary *tributary = tributary_at(fold, address);
    if (doubtful && is_expected_of_any(fold, hint, address, status))
        return false;
    bool changed = !is_known_to_give(tributary, status);
    if (!changed)
        fold->expected_until[status] = fold->cycle + CYCLES_EXPECTED;
    tributary->status = status;
    tributary->silence =
        (uint8_t)(status == SILENT ? MIN(tributary->silence + 1, 2 * MISSES_KEPT) : tributary->silence / 2);
    return changed;
}

/* Each of these three returns whether the element is news. */
static bool follow_poll(Fold *fold, const LtPacket *packet, LtEsbusElement *element) {
    uint16_t address = element->hint.tributary;
    Tributary *tributary = tributary_at(fold, address);
    Tributary *previous = tributary_at(fold, fold->polled);
    /* Either neighbour will do, since a controller may poll one tributary between all the others. */
    bool in_order = tributary->cycle && (tributary->before == fold->polled || previous->after == address);
    if (tributary->cycle >= fold->first_cycle && packet->link->timed)
        element->poll_interval = lt_poll_interval(tributary->last_poll, packet->time);

    tributary->before = fold->polled;
    tributary->cycle = fold->cycle;
    tributary->last_poll = packet->time;
    previous->after = fold->polled = address;
    fold->poll_end = end_of(packet);
    fold->poll_uncertainty = stored_uncertainty(packet);
    LtEsbusState state = element->hint.state;
    return !in_order || lt_esbus_is_group(address) || element->hint.miss == LT_ESBUS_MISS_CERTAIN ||
           (state != LT_ESBUS_STATE_UNKNOWN && state != LT_ESBUS_STATE_ACTIVE && state != LT_ESBUS_STATE_POLL);
}

static bool follow_status(Fold *fold, const LtPacket *packet, LtEsbusElement *element) {
    uint8_t status = element->head[0];
    bool changed = follow_outcome(fold, &element->hint, element->hint.tributary, status, element->hint.doubtful);

    bool paired = fold->awaiting && element->hint.answers && element->hint.tributary == fold->polled;
    if (paired && packet->link->timed) {
        element->response_time = MAX(packet->time - fold->poll_end, 0);
        element->response_uncertainty = fold->poll_uncertainty + stored_uncertainty(packet);
    }
    return changed || status == LT_ESBUS_NAK || status == LT_ESBUS_RST || (element->hint.answers && !paired) ||
           lt_esbus_is_group(element->hint.tributary);
}

static bool follow_miss(Fold *fold, const LtEsbusHint *hint) {
    if (hint->missed_request != LT_ESBUS_REQUEST_POLL)
        return true;
    bool changed = follow_outcome(fold, hint, hint->missed, SILENT, hint->miss == LT_ESBUS_MISS_DOUBTFUL);
    return changed || !fold->awaiting || hint->missed != fold->polled;
}

static bool is_news(Fold *fold, const LtPacket *packet, LtEsbusElement *element) {
    const LtEsbusHint *hint = &element->hint;
    bool news = packet->notice_count || packet->line_error || (packet->faulty && !hint->miss) || hint->late ||
                hint->gap || hint->cut_short || hint->unfinished;
    if (hint->miss)
        news |= follow_miss(fold, hint);
    if (lt_element_is_poll(element))
        news |= follow_poll(fold, packet, element);
    else if (lt_element_is_status(element))
        news |= follow_status(fold, packet, element);
    else
        news |= element->kind != LT_ESBUS_BREAK;
    fold->awaiting = lt_element_is_poll(element);
    return news;
}

static bool follows_gap(const LtPacket *packet) {
    for (size_t i = 0; i < packet->notice_count; i++)
        if (lt_notice_kinds[packet->notices[i].code].interrupts)
            return true;
    return packet->unreadable;
}

static LtEsbusElement element_of(const LtPacket *packet) {
    LtEsbusElement element = {.time = packet->time, .poll_interval = LT_NO_TIME, .response_time = LT_NO_TIME};
    if (packet->unreadable || !packet->length)
        return element;
    element.kind = packet->kind;
    element.length = packet->length;
    element.hint = lt_esbus_hint_decode(packet->hint, packet->hint_length);
    for (size_t i = 0; i < MIN(packet->length, sizeof element.head); i++)
        element.head[i] = packet->bytes[i].value;
    return element;
}

static void advance(LtFolding *self, LtTime now) {
    Fold *fold = (Fold *)self;
    LtTime patience = CLAMP(2 * fold->cycle_time, SHORTEST_WAIT, LONGEST_WAIT);
    LtTime size = SUMMARY_BYTES + TALLY_BYTES * (LtTime)fold->summary.tally_count;
    if (now - fold->last_heard > patience) {
        put_all(fold, now); /* the polling has stopped */
    } else if (fold->summary.packets &&
               now - fold->last_written >= MAX(size * LT_SECOND / BYTES_PER_SECOND, SHORTEST_WAIT)) {
        put_summary(fold);
        fold->last_written = now;
    }
}

static void take(LtFolding *self, const LtPacket *packet) {
    Fold *fold = (Fold *)self;
    Held held = {.element = element_of(packet)};
    advance(self, packet->time);
    fold->last_heard = packet->time;

    if (follows_gap(packet)) {
        put_all(fold, packet->time);
        fold->first_cycle = ++fold->cycle;
    }
    if (starts_cycle(fold, &held.element))
        start_cycle(fold, packet->time);
    fold->cycle_packets++;
    if (is_news(fold, packet, &held.element))
        put_all(fold, packet->time);

    if (fold->has_news) {
        lt_sink_put(&fold->next, packet);
    } else {
        held.packet = lt_packet_copy(packet);
        g_array_append_val(fold->present, held);
    }
}

static void finish(LtFolding *self) {
    Fold *fold = (Fold *)self;
    put_all(fold, fold->last_heard);
    g_array_unref(fold->last);
    g_array_unref(fold->present);
    g_free(fold);
}

LtFolding *lt_esbus_folding_new(LtSink next) {
    Fold *fold = g_new0(Fold, 1);
    fold->folding = (LtFolding){take, advance, holds, peek, finish};
    fold->next = next;
    fold->cycle = fold->first_cycle = 1;
    fold->last = new_cycle();
    fold->present = new_cycle();
    fold->summary.tallies = fold->tallies;
    return &fold->folding;
}
